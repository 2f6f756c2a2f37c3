"""The settings that working groups use, each against a sum made by hand."""

from dataclasses import dataclass, fields, replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import a4apy as a4a
from a4apy.errors import collect_warnings
from tests.by_hand import known_stock, projected

pytestmark = pytest.mark.filterwarnings("error::a4apy.A4AWarning")
STOCK = known_stock(spawn=0.3)
RECRUITS = 1000.0
USUAL_F = float(STOCK.fbar[-3:].mean())


def varied(values, seed, low=0.7, high=1.3):
    return values * np.random.default_rng(seed).uniform(low, high, values.shape)


def with_discards(stock=STOCK):
    """Every field differs from year to year, so that the years averaged matter."""
    share = varied(0 * stock.catch_n + 1, 1, 0.3, 0.9)
    kept, thrown = varied(1.2 * stock.catch_wt, 2), varied(0.5 * stock.catch_wt, 3)
    return stock.replace(
        landings_n=stock.catch_n * share,
        discards_n=stock.catch_n * (1 - share),
        landings_wt=kept,
        discards_wt=thrown,
        catch_wt=share * kept + (1 - share) * thrown,
        harvest=varied(stock.harvest, 4),
        m=varied(stock.m, 5),
    )


def series(name, stock=STOCK, **arguments):
    return a4a.forecast(stock, recruitment=RECRUITS, **arguments).series(name).values[0]


def fbar_of(stock, f):
    first, last = stock.fbar_ages
    return float(f.sel(age=slice(first, last)).mean())


@pytest.mark.parametrize("mixed", [True, False])
def test_each_mean_has_its_own_years(mixed):
    stock = with_discards()
    years = {"biology": 5, "selectivity": (2022, 2028), "status_quo": [2025, 2029]} | ({"landed": 2} if mixed else {})
    result = a4a.forecast(stock, years=years, fmult=1, discard_ages=(1, 2))
    f = stock.harvest.sel(year=slice(2022, 2028)).mean("year")
    f = f / fbar_of(stock, f) * float(stock.fbar.sel(year=[2025, 2029]).mean())
    share = (stock.landings_n / stock.catch_n)[:, -2 if mixed else -3 :].mean("year")
    m, whole, kept, thrown = (
        stock.quants[x][:, -5:].mean("year") for x in ("m", "catch_wt", "landings_wt", "discards_wt")
    )
    caught = result.series("stock_n")[0].sel(year=2031) * f / (f + m) * (1 - np.exp(-f - m))
    mixture = share * kept + (1 - share) * thrown
    weight = mixture if mixed else whole
    expected = {
        "catch": (caught * weight).sum(),
        "landings": (caught * weight * share * kept / mixture).sum(),
        "f_landings": fbar_of(stock, f * share),
        "f_discards": (f * (1 - share))[:2].mean(),
    }
    assert result.table().iloc[0][list(expected)].tolist() == pytest.approx([float(x) for x in expected.values()])
    for name, values in {"harvest": f, "catch_n": caught, "discards_n": caught * (1 - share)}.items():
        np.testing.assert_allclose(result.series(name)[0].sel(year=2031), values)
        np.testing.assert_allclose(result.at_age_table()[name]["fmult 1", 2031], values)


@pytest.mark.parametrize("dropped", [("discards_n", "discards_wt"), ("landings_n", "landings_wt")])
def test_one_part_and_the_catch_give_the_other(dropped):
    stock, years = with_discards(), {"landed": 4}
    found = a4a.forecast(stock.replace(**dict.fromkeys(dropped)), years=years).table()
    pd.testing.assert_frame_equal(found, a4a.forecast(stock, years=years).table())


def test_a_series_by_year_is_a_path():
    path = pd.Series({2032: 0.1, 2031: 0.4, 2033: 0.25})
    expected = projected(STOCK, [USUAL_F, 0.4, 0.1, 0.25, 0.25], lambda ssb: RECRUITS)
    assert series("catch", fbar=path)[:-1] == pytest.approx(expected[:-1, 0])
    assert series("ssb", fbar=path.to_xarray().rename(index="year")) == pytest.approx(expected[:, 1])
    mixed = {2031: {"catch": expected[1, 0]}, 2032: {"fbar": 0.1}, 2033: {"ssb": expected[4, 1]}}
    assert series("fbar", path=mixed)[1:-1] == pytest.approx([0.4, 0.1, 0.25])
    table = a4a.forecast(
        STOCK, fbar={"plan": path, "flat": 0.2}, fmult=path, path={"mixed": mixed}, recruitment=RECRUITS
    ).table()
    assert table.index.tolist() == ["plan", "flat", "fmult 0.4; 0.1; 0.25", "mixed"]
    with pytest.warns(a4a.A4AWarning, match="For one path, give a Series"):
        assert len(a4a.forecast(STOCK, fbar=path.to_dict()).table()) == 3


def test_several_intermediate_years():
    expected = projected(STOCK, [USUAL_F, 0.15, 0.5, 0.2, 0.2], lambda ssb: RECRUITS)
    arguments = {"intermediate_catch": {2031: expected[1, 0]}, "intermediate_fbar": pd.Series({2032: 0.5})}
    result = a4a.forecast(STOCK, fbar=0.2, recruitment=RECRUITS, **arguments)
    changes = 100 * (np.array([expected[4, 1] / expected[3, 1], expected[3, 0] / expected[2, 0]]) - 1)
    assert result.advice_year == 2033
    assert result.table().iloc[0].tolist() == pytest.approx([0.2, expected[3, 0], expected[4, 1], *changes, 1])
    assert result.intermediate_table()["value"]["catch"].tolist() == pytest.approx(expected[:3, 0])
    assert series("fbar", intermediate_years=2)[:2] == pytest.approx([USUAL_F] * 2)
    assert series("fbar", intermediate_fbar=[0.1, 0.3])[:2].tolist() == [0.1, 0.3]


@given(tac=st.floats(0, 900))
def test_a_tac_caps_status_quo(tac):
    usual = projected(STOCK, [USUAL_F], lambda ssb: RECRUITS)[0, 0]
    assert series("catch", intermediate_tac=tac, fmult=1)[0] == pytest.approx(min(tac, usual), abs=1e-9)


def test_landings_targets():
    assert series("landings", with_discards(), landings=100, intermediate_landings=150)[:2] == pytest.approx([150, 100])


@pytest.mark.parametrize(("btrigger", "blim", "share"), [(0.5, 0.1, 1), (2, 0.1, 0.5), (0.5, 1.05, None), (2, 100, 0)])
def test_the_msy_approach(btrigger, blim, share):
    """The points are multiples of SSB: in the advice year, and after a year at Fmsy."""
    now = projected(STOCK, [USUAL_F] * 2, lambda ssb: RECRUITS)[1, 1]
    after = projected(STOCK, [USUAL_F, 0.4, 0.4], lambda ssb: RECRUITS)[2, 1]
    points = a4a.AgreedPoints(fmsy=0.4, btrigger=btrigger * now, blim=blim * after)
    with collect_warnings() as said:
        result = a4a.forecast(STOCK, points=points, recruitment=RECRUITS)
    row = result.table().loc["MSY approach"]
    assert row["ssb"] == pytest.approx(points.blim) if share is None else row["fbar"] == pytest.approx(0.4 * share)
    assert row["below_blim"] == any("'MSY approach' leaves SSB below Blim" in own for own in said) == (share == 0)
    assert any("Blim clause" in note for note in result.notes) == (not share)


def test_the_standard_table_names_its_years_and_what_it_lacks():
    points = a4a.AgreedPoints(fmsy=0.2, fp05=0.3)
    result = a4a.forecast(STOCK, points=points, previous_tac=200, previous_advice=400, fbar={"mine": 0.1})
    table = result.table()
    rows = ["MSY approach", "Fmsy", "F = 0", "Fpa", "F status quo", "SSB unchanged", "TAC rolled over", "mine"]
    assert table.index.tolist() == rows
    assert table.loc["TAC rolled over", ["landings", "tac_change", "catch_change"]].tolist() == pytest.approx(
        [200, 0, -50]
    )
    assert table["ssb_change"]["SSB unchanged"] == 0
    for words in ("catch (2031)", "ssb (2032)", "tac_change (2031)", "Intermediate-year", "need flower, fupper, flim"):
        assert words in repr(result)


def test_weights_round_to_whole_numbers():
    table = a4a.forecast(STOCK, catch=[12.34, 234.4], intermediate_fbar=0.01689).table(rounded=True)
    assert table["catch"].tolist() == [12, 234]
    assumed = a4a.forecast(STOCK, intermediate_fbar=0.01689, recruitment=1234.4).intermediate_table(rounded=True)
    assert assumed["value"][[("fbar", 2030), ("rec", 2030)]].tolist() == [0.0169, 1234]


def test_targets_on_the_median(state_space):
    path = {2022: {"catch": 60_000}, 2023: {"fbar": 0.2}, 2024: {"ssb": 300_000}}
    result = a4a.forecast(state_space, path=path, targets="median", fmult=1, n=201)
    catch, fbar, ssb = (result.series(name).values for name in ("catch", "fbar", "ssb"))
    assert np.median([catch[0, 1], fbar[0, 2], ssb[0, 4]], axis=1) == pytest.approx([60_000, 0.2, 300_000])
    assert catch[0, 1].std() > 1000
    # One multiplier of status quo F serves every draw of a year.
    assert np.ptp(fbar[0, :-1] / fbar[1, :-1], axis=1) == pytest.approx(0, abs=1e-12)


def test_f_may_start_from_a_year_with_only_surveys(state_space):
    years = {"selectivity": [2021], "status_quo": [2021]}
    result = a4a.forecast(state_space, years=years, fmult=1, n=21)
    np.testing.assert_allclose(result.series("harvest")[0].sel(year=2021).values.T, result.history.f[..., -1])


def closed(stock, years):
    """Weights of 0 too, as files have them when nothing is caught."""
    fished = ~stock.catch_n["year"].isin(years)
    emptied = {name: stock.quants[name].where(fished, 0) for name in ("catch_n", "catch_wt")}
    return stock.replace(**emptied, total_catch=stock.catch.where(fished, 0))


def test_a_closure_has_no_f_and_spoils_no_mean():
    result = a4a.forecast(closed(STOCK, [2027, 2028, 2029]), fmult=1, fbar=0.3, recruitment=RECRUITS)
    reopened = STOCK.replace(harvest=STOCK.harvest.where(STOCK.harvest["year"] < 2029, 0))
    expected = a4a.forecast(reopened, years=[2026], intermediate_fbar=0, fbar=[0, 0.3], recruitment=RECRUITS)
    np.testing.assert_allclose(result.table(), expected.table())
    assert "closed in 2027-2029" in repr(result)


def test_a_closure_in_the_intermediate_year():
    stock = closed(STOCK.extend(1), [2030])
    np.testing.assert_allclose(series("catch", stock, fbar=0.3), series("catch", fbar=0.3, intermediate_fbar=0))
    with pytest.warns(a4a.A4AWarning, match="when the fishery is closed"):
        assert series("catch", stock, intermediate_catch=100)[0] == 0


def test_the_fits_own_m_is_used(example, plain):
    higher = 1.5 * example[0].m
    fit = replace(plain, estimates=plain.estimates | {"m": higher})
    expected = a4a.forecast((example[0] + plain).replace(m=higher)).table()
    pd.testing.assert_frame_equal(a4a.forecast(fit).table(), expected)


def test_biology_that_the_fit_predicts_is_carried_on(example, plain):
    @dataclass(frozen=True, eq=False, repr=False, kw_only=True)
    class Predicting(type(plain)):
        biology: dict

    weights = example[0].extend(5).catch_wt
    weights = weights.where(weights["year"] != 2022, 2 * weights)
    fit = Predicting(**{item.name: getattr(plain, item.name) for item in fields(plain)}, biology={"catch_wt": weights})
    result = a4a.forecast(fit, fmult=1)
    assert (result.series("catch") / a4a.forecast(plain, fmult=1).series("catch"))[0, :2].values == pytest.approx(
        [1, 2]
    )
    assert "catch_wt for 2021-2023" in result.assumptions["biology processes"]


def test_a_slip_in_the_weights_of_a_future_year_is_named():
    longer = STOCK.extend(2)
    with pytest.warns(a4a.A4AWarning, match="stock_wt at age 5 in 2031 is off"):
        result = a4a.forecast(longer.set("stock_wt", 1e4, age=5, year=2031))
    assert "2030-2031" in result.assumptions["own biology"]


def test_a_sample_spans_all_of_a_stocks_iterations():
    sizes = a4a.quant(np.linspace(1, 3, 101), iter=range(1, 102))
    stock = STOCK.replace(stock_n=(STOCK.stock_n * sizes).transpose("age", "year", "iter"))
    found = np.median(series("catch", stock, n=11, fmult=1)[0])
    assert found == pytest.approx(np.median(series("catch", stock, fmult=1)[0]), rel=0.01)


def test_a_smooth_srmodel_is_pointed_out(plain):
    with pytest.warns(a4a.A4AWarning, match="takes the noise out of future recruits"):
        a4a.forecast(plain.update(srmodel="~ s(year, k=6)"), n=20)


def test_constant_recruits_from_a_depleted_stock_are_pointed_out():
    with pytest.warns(a4a.A4AWarning, match="recruits do not fall with it"):
        assert "Under 'fbar 3', SSB falls below" in repr(a4a.forecast(STOCK, fbar=[0, 3], horizon=10))


def test_one_error_lists_every_problem():
    with pytest.raises(a4a.DataError, match="16 problems") as error:
        a4a.forecast(
            STOCK,
            years={"biolgy": 3, "landed": 99},
            status_quo="latest",
            intermediate_tac=-1,
            recruitment="curve",
            rec_years=[1900],
            replace_last=50,
            recruits={1900: 1},
            points={"blim": 1},
            previous_tac="a lot",
            discard_ages=(1, 40),
            horizon=0,
            targets="mean",
            n=1,
            seed="x",
            landings=-1,
        )
    assert "Did you mean 'biology'" in str(error.value)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"catch": pd.Series({2030: 1, 2031: 1})}, "use the intermediate_ arguments"),
        ({"catch": pd.Series({2031: 1, 2033: 1})}, "options run over 2031-2033"),
        ({"catch": pd.Series({2031: 1, 2032: 1}), "horizon": 1}, "or change horizon"),
        ({"catch": pd.Series([1, 2], [2031, 2031])}, "2031 twice"),
        ({"catch": pd.Series({2031: np.nan})}, "catch in 2031 must be"),
        ({"path": {2031: {"catch": 1, "fbar": 1}}}, "one target in each year"),
        ({"path": {2031: {"cach": 1}}}, "Did you mean 'catch'"),
        ({"intermediate_catch": {2029: 1}}, "intermediate years are 2030"),
        ({"intermediate_catch": [1, 2], "intermediate_years": 1}, "has 2031"),
        ({"intermediate_catch": 1, "intermediate_tac": 2}, "not both"),
        ({"status_quo": "last", "years": {"status_quo": 2}}, "not both"),
        ({"blim": 1, "points": a4a.AgreedPoints(blim=2)}, "Give one"),
    ],
)
def test_bad_settings(arguments, message):
    with pytest.raises(a4a.DataError, match=message):
        a4a.forecast(STOCK, **arguments)


def test_agreed_points_are_checked_together():
    with pytest.raises(a4a.DataError, match=r"(?s)3 problems.*fmsy must be.*flim must be.*above bpa"):
        a4a.AgreedPoints(blim=5, bpa=4, fmsy="0.2", flim=-1)
    assert a4a.AgreedPoints(fp05=0.3, fpa=0.2).table()["value"].to_dict() == {"fp05": 0.3, "fpa": 0.2}
