from dataclasses import dataclass, fields, replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import a4apy as a4a
from a4apy.advice.summaries import ices_round
from a4apy.errors import collect_warnings
from tests import made_up
from tests.by_hand import CURVES, known_stock, projected

STOCK = known_stock(spawn=0.3)
SHAPES = [(1, True, 0, "bevholt", 0), (0, True, 0.4, "ricker", 0.1), (3, False, 0.3, "hockey", 0)]


def geomean(values):
    return float(np.exp(np.log(values).mean()))


@pytest.mark.parametrize("shape", SHAPES)
def test_against_plain_loops(shape):
    stock = known_stock(*shape)
    usual, mean = float(stock.fbar[-3:].mean()), geomean(stock.rec[-10:])
    for kind, recruits in ((None, lambda ssb: mean), (shape[3], CURVES[shape[3]])):
        table = a4a.forecast(stock, fmult=[0, 0.5, 1], recruitment=kind).table()
        for share, (_, row) in zip([0, 0.5, 1], table.iterrows(), strict=True):
            (first, _, _), (catch, before, _), (_, ssb, _) = projected(
                stock, usual * np.array([1, share, share]), recruits
            )
            expected = [share * usual, catch, ssb, 100 * (ssb / before - 1), 100 * (catch / first - 1), 1]
            assert row.tolist() == pytest.approx(expected, rel=1e-5, abs=1e-4)


@pytest.mark.parametrize("shape", SHAPES)
def test_targets_come_back_from_their_f(shape):
    stock = known_stock(*shape)
    first = a4a.forecast(stock, fbar=[0, 0.2, 1.5], recruitment=shape[3]).table()
    for kind in ("catch", "ssb"):
        again = a4a.forecast(stock, recruitment=shape[3], **{kind: first[kind]}).table()
        assert again.to_numpy() == pytest.approx(first.to_numpy(), rel=1e-8)


@given(catch=st.floats(0, 600))
def test_a_catch_fed_back_as_its_f(catch):
    fbar = a4a.forecast(STOCK, catch=catch).table()["fbar"]
    assert a4a.forecast(STOCK, fbar=fbar).table()["catch"].item() == pytest.approx(catch, rel=1e-9, abs=1e-9)


def test_500_years_reach_the_reference_point(bevholt):
    point = a4a.refpoints(bevholt).loc["Fmsy"]
    result = a4a.forecast(bevholt, fbar=point["fbar"], horizon=500)
    assert [result.series(name)[0, -2] for name in ("catch", "ssb", "rec")] == pytest.approx(point.tolist()[1:])


def test_options_keep_their_order_and_labels():
    table = a4a.forecast(STOCK, cmult=0.5, fbar={"MSY": 0.3}, fmult=[1, 0], previous_advice=400).table()
    assert table.index.tolist() == ["cmult 0.5", "MSY", "fmult 1", "fmult 0"]
    assert table.iloc[0][["catch", "catch_change"]].tolist() == pytest.approx([200, -50])


def test_unreachable_targets_are_flagged():
    with pytest.warns(a4a.A4AWarning, match="cannot be reached in 2031"):
        result = a4a.forecast(STOCK, catch=[100, 1e6], ssb=[1e6, 0])
    assert result.table()["reached"].tolist() == [1, 0, 0, 0]
    assert result.table()["fbar"].tolist()[1:] == [10, 0, 10]
    assert repr(result).count("cannot be reached") == 3
    with pytest.warns(a4a.A4AWarning, match="intermediate catch"):
        a4a.forecast(STOCK, intermediate_catch=1e6)


def test_the_intermediate_year():
    def first(name, **arguments):
        return float(a4a.forecast(STOCK, **arguments).series(name)[0, 0])

    assert first("catch", intermediate_catch=321) == pytest.approx(321)
    assert first("fbar", intermediate_fbar=0.1) == 0.1
    assert first("fbar", status_quo="last") == pytest.approx(float(STOCK.fbar[-1]))


def test_rules():
    ssb = float(a4a.forecast(STOCK, fmult=1).series("ssb")[0, 1])
    rules = [a4a.HockeyStick(0.4, ssb / 2), a4a.HockeyStick(0.4, 2 * ssb), a4a.HockeyStick(0.4, 0, 2 * ssb)]
    table = a4a.forecast(STOCK, rule=[*rules, lambda seen: 0.1 if seen > 0 else 0]).table()
    assert table["fbar"].tolist() == pytest.approx([0.4, 0.2, 0, 0.1])


def test_replaced_and_unknown_recruits_run_down_their_cohorts():
    n, mean = STOCK.stock_n.values.copy(), geomean(STOCK.rec[-12:-2])
    n[1, -1] *= mean / n[0, -2]
    n[0, -2:] = mean
    expected = a4a.forecast(STOCK.replace(stock_n=n), recruitment=mean).table().to_numpy()
    n[0, -2:] = n[1, -1] = np.nan
    for result in (a4a.forecast(STOCK, replace_last=2), a4a.forecast(STOCK.replace(stock_n=n))):
        assert result.table().to_numpy() == pytest.approx(expected)
        assert "recruits of 2028-2029 are not estimates" in repr(result)
    given = a4a.forecast(STOCK, recruits=dict.fromkeys(range(2028, 2033), mean))
    assert given.table().to_numpy() == pytest.approx(expected)


def test_a_last_year_without_catch_is_the_intermediate_year(example, plain):
    with collect_warnings():
        longer = plain.update(stock=example[0].extend(1))
    expected = a4a.forecast(plain).table()
    assert a4a.forecast((example[0] + plain).extend(3)).table().to_numpy() == pytest.approx(expected.to_numpy())
    result = a4a.forecast(longer)
    assert result.advice_year == 2022
    assert result.table()["ssb"].tolist() == pytest.approx(expected["ssb"].tolist(), rel=0.03)


def test_landings_and_discards_by_weight():
    half = STOCK.catch_n / 2
    stock = STOCK.replace(
        landings_n=half, discards_n=half, landings_wt=1.5 * STOCK.catch_wt, discards_wt=STOCK.catch_wt / 2
    )
    catch, landings, discards = a4a.forecast(stock, fmult=1).table().iloc[0][["catch", "landings", "discards"]]
    assert [landings, discards] == pytest.approx([0.75 * catch, 0.25 * catch])


def test_intervals_and_risk(plain):
    exact = a4a.forecast(plain, fbar=0.3).table().iloc[0]
    drawn = a4a.forecast(plain, fbar=0.3, n=2000, blim=exact["ssb"]).table().iloc[0]
    assert drawn["ssb_low"] < exact["ssb"] < drawn["ssb_high"]
    assert drawn["catch"] == pytest.approx(exact["catch"], rel=0.02)
    assert drawn["risk"] == pytest.approx(0.5, abs=0.08)
    assert a4a.forecast(plain, fbar=0.3, n=2000, blim=drawn["ssb_low"]).table()["risk"].item() == pytest.approx(0.025)


def test_resampling_and_fits_with_no_covariance(plain):
    with pytest.warns(a4a.A4AWarning, match="uncertainty of the estimates is left out"):
        result = a4a.forecast(plain.update(fit="MP"), recruitment="resample", rec_years=3)
    assert np.unique(result.series("rec")) == pytest.approx(np.sort(plain.rec[-3:]))
    assert "uncertainty of the estimates is left out" in repr(result)


def test_process_noise_goes_on(state_space):
    noise = replace(state_space.process, f_cov=0.04 * np.ones((8, 8)), n_sd=np.r_[0.4, np.full(7, 0.2)])
    result = a4a.forecast(replace(state_space, process=noise), fmult=1, fbar=0.2, horizon=3)
    assert result.advice_year == 2022
    walk = np.log(result.series("rec")[0]).diff("year").std("iter")
    assert walk.values == pytest.approx(0.4, rel=0.1)
    assert np.log(result.series("fbar")[0, :-1]).diff("year").std("iter").values == pytest.approx(0.2, rel=0.1)
    assert result.table()[["fbar_low", "fbar_high"]].iloc[1].tolist() == pytest.approx([0.2, 0.2])
    widths = [
        (table["ssb_high"] - table["ssb_low"]).iloc[-1]
        for table in (result.table(), a4a.forecast(state_space, fbar=0.2).table())
    ]
    assert widths[0] > 1.5 * widths[1]


def test_a_catch_comes_back_from_its_median_f(state_space):
    fbar = a4a.forecast(state_space, catch=60_000).table()["fbar"]
    assert a4a.forecast(state_space, fbar=fbar).table()["catch"].item() == pytest.approx(60_000)


def test_an_average_of_two_kinds_of_model_keeps_the_noise(example, bevholt):
    with collect_warnings():
        average = a4a.ma([bevholt, a4a.sam(*example)], "equal", n=60, seed=1)
    steps = np.log(a4a.forecast(average, fmult=1).series("fbar")[0, :2]).diff("year")[0]
    from_sca = (average.model_of_draw == next(iter(average.members))).values
    assert steps[from_sca].std() < 1e-9 < 0.03 < steps[~from_sca].std()


def test_a_model_with_its_own_projection():
    @dataclass(frozen=True, eq=False, repr=False, kw_only=True)
    class Projecting(made_up.BiomassOnly):
        def project(self, fmult=None, horizon=1):
            return fmult, horizon

    base = made_up.biomass_only()
    fit = Projecting(**{item.name: getattr(base, item.name) for item in fields(base)})
    assert a4a.forecast(fit, fmult=[0, 1], horizon=4) == ([0, 1], 4)
    with pytest.raises(a4a.DataError, match="takes fmult, horizon"):
        a4a.forecast(fit, ssb=1)


def test_ices_rounding():
    values = [0.35776, 0.12665, 0.2049, 0.205, 9.98, 0.0999, 19.96, -23.5, 0, 1234]
    assert list(map(ices_round, values)) == [0.36, 0.127, 0.2, 0.2, 10, 0.1, 20, -24, 0, 1230]
    row = a4a.forecast(STOCK, catch=345.6).table(rounded=True).iloc[0]
    assert row["catch"] == 346
    assert row["fbar"] == round(row["fbar"], 2)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"catch": -1}, "catch must be a number of 0 or more"),
        ({"fbar": [0.1, np.nan]}, "fbar must be from 0 to 10"),
        ({"fmult": -1, "ssb": "big"}, "2 problems"),
        ({"fmult": []}, "from 1 to"),
        ({"fmul": 1}, "Did you mean 'fmult'"),
        ({"years": [1990]}, "1990, outside"),
        ({"rec_years": (2025, 2035)}, "2030-2035, outside"),
        ({"intermediate_fbar": 0.1, "intermediate_catch": 5}, "not both"),
        ({"recruitment": "curve"}, "needs a fit with one"),
        ({"recruitment": "random_walk"}, "state-space"),
        ({"recruits": {2001: 5}}, "only those from 2025"),
        ({"recruits": {2040: 5}}, "ends in 2032"),
        ({"replace_last": 9}, "from 0 to 5"),
        ({"rule": lambda ssb: -1}, "harvest rule's Fbar"),
        ({"n": 10**9}, "n must be"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(a4a.DataError, match=message):
        a4a.forecast(STOCK, **arguments)


def test_unknown_survivors_are_named():
    n = STOCK.stock_n.values.copy()
    n[4, -1] = np.nan
    with pytest.raises(a4a.DataError, match="unknown at age 5 in 2029"):
        a4a.forecast(STOCK.replace(stock_n=n))


@pytest.mark.parametrize("factor", [0, 1e-3, 1e3])
def test_a_slip_in_recent_weights_is_named(factor):
    weights = STOCK.catch_wt.values.copy()
    weights[2, -1] *= factor
    with pytest.warns(a4a.A4AWarning, match="catch_wt at age 3 in 2029 is off"):
        assert "averaged in" in repr(a4a.forecast(STOCK.replace(catch_wt=weights)))


def test_a_vpa(example):
    fit = a4a.vpa(example[0], terminal_f=0.2)
    catch = a4a.forecast(fit, fbar=0.3, intermediate_fbar=0.1, recruitment=1e5).table()["catch"].item()
    assert catch == pytest.approx(projected(example[0] + fit, [0.1, 0.3], lambda ssb: 1e5)[1, 0])


def test_state_space_fits_to_iterations_are_drawn_from(example):
    stock, indices = example
    with collect_warnings():
        twice = stock.replace(m=stock.m.expand_dims(iter=[1, 2], axis=-1)).window(start=2006)
        fit = a4a.sam(twice, indices, fcor="id")
        each, one = (a4a.forecast(own, fbar=0.2).table() for own in (fit, fit.iteration(0)))
    for column in ("ssb_low", "ssb_high"):
        assert each[column].item() == pytest.approx(one[column].item(), rel=0.04)
