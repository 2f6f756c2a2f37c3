import numpy as np
import pandas as pd
import pytest

import a4apy as a4a
from tests import assessed, made_up


@pytest.fixture(scope="module")
def change():
    fit = assessed.with_discards()
    return a4a.advice_change(fit, assessed.advice(assessed.last_year()), forecast=assessed.advice(fit))


def test_the_series_side_by_side(change):
    now, before, table = assessed.with_discards(), assessed.last_year(), change.table()
    np.testing.assert_allclose(table["ssb_change"][before.years], 100 * (now.ssb[:-1] / before.ssb - 1))
    assert table.loc[2023, "fbar_previous"] == pytest.approx(before.fbar[-3:].mean())
    assert table.loc[2023, "rec_previous"] == pytest.approx(np.exp(np.log(before.rec[-10:]).mean()))


def test_what_the_previous_forecast_assumed_at_age(change):
    now, before, table = assessed.with_discards(), assessed.last_year(), change.at_age().sort_index()
    survivors = (before.stock_n * np.exp(-before.harvest - 0.2)).values[:, -1]
    f = before.harvest.values[:, -3:].mean(axis=1)
    np.testing.assert_allclose(table.loc["stock_n", 2023]["previous"][1:], [*survivors[:3], survivors[3:].sum()])
    np.testing.assert_allclose(table.loc["stock_n", 2023]["now"], now.stock_n[:, -1])
    np.testing.assert_allclose(table.loc["selectivity", 2024]["previous"], f / f[1:3].mean())
    np.testing.assert_allclose(table.loc["selectivity", 2023]["now"], now.harvest[:, -1] / now.fbar[-1])
    # Weights rise by 2% of the first year's each year, and each forecast takes the mean of its last three.
    np.testing.assert_allclose(table.loc["stock_wt", 2023]["change"], 100 * (1.26 / 1.22 - 1))
    np.testing.assert_allclose(table.loc["catch_wt", 2024]["change"], 100 * (1.24 / 1.22 - 1))
    assert table.loc["m"].groupby("year")["basis"].first().tolist() == ["assessment", "forecast"]


def test_the_steps_lead_from_one_advice_to_the_other(change):
    steps = change.steps()
    ends = [assessed.advice(fit).table()["catch"].iloc[0] for fit in (assessed.last_year(), assessed.with_discards())]
    np.testing.assert_allclose(steps["catch"].iloc[[0, -2, -1]], [ends[0], ends[1], ends[1]])
    assert steps.index[-2] == "Fbar" and steps.loc["Natural mortality", "difference"] == 0
    assert steps["change"][1:-1].sum() == pytest.approx(100 * (ends[1] / ends[0] - 1))


def test_a_single_cause_gets_all_the_change():
    fit = assessed.with_discards()
    stock = fit.stock + fit
    lighter = stock.replace(**{name: stock.quants[name] / 1.25 for name in ("catch_wt", "landings_wt", "discards_wt")})
    changes = a4a.advice_change(fit, lighter).steps()["change"][1:-1]
    assert changes["Catch weights"] == pytest.approx(25) and not changes.drop("Catch weights").any()


def test_draws_add_up_too():
    fits = assessed.with_discards(), assessed.last_year()
    now, before = (a4a.forecast(fit, fbar=[0, 0.3], n=51) for fit in fits)
    label = now.options[1]
    steps = a4a.advice_change(fits[0], before, forecast=now, option=label, previous_option=label).steps()
    assert steps["difference"][1:-1].sum() == pytest.approx(
        now.table()["catch"][label] - before.table()["catch"][label]
    )
    assert abs(steps.loc["Medians of the iterations", "change"]) < 5


def test_other_plus_groups_are_not_compared():
    before = assessed.last_year()
    change = a4a.advice_change(assessed.with_discards(), (before.stock + before).set_plusgroup(4))
    assert change.at_age().index.unique("age").tolist() == [1, 2, 3]
    with pytest.raises(a4a.DataError, match="plus groups differ"):
        change.steps()


@pytest.mark.parametrize(
    "text",
    [
        "Year,Rec,SSB,SSB_lo,Fbar,Remark\n2021,9e4,80000,7e4,0.3,ok\n2022,1e5,90000,8e4,0.4,\n",
        '"R(age 1)" "SSB" "Low" "Fbar(2-3)"\n"2021" 9e4 80000 7e4 0.3\n"2022" 1e5 90000 8e4 0.4\n',
        "Cod\nyear;Rec age 1;SSB (t);Low_SSB;F ages 2-3\n2022;100000;90000;80000;0,4\n2021;90000;80000;70000;0,3\n",
    ],
)
def test_a_summary_table_as_others_write_it(text, tmp_path):
    (tmp_path / "last.csv").write_text(text)
    table = a4a.read_summary(tmp_path / "last.csv")
    assert table.to_dict("list") == {"rec": [9e4, 1e5], "ssb": [8e4, 9e4], "ssb_low": [7e4, 8e4], "fbar": [0.3, 0.4]}
    fit = assessed.with_discards()
    change = a4a.advice_change(fit, table)
    assert change.table().loc[2022, "ssb_change"] == pytest.approx(100 * (fit.ssb.sel(year=2022) / 9e4 - 1))
    with pytest.raises(a4a.DataError, match="nothing at age"):
        change.at_age()


def test_it_saves(change, tmp_path):
    for own in (change, a4a.advice_change(change.fit, assessed.last_year().table())):
        a4a.save(own, tmp_path / "change.nc")
        again = a4a.load(tmp_path / "change.nc")
        pd.testing.assert_frame_equal(again.table(), own.table())
        assert repr(again) == repr(own)


def test_doubts_and_refusals():
    fit, before = assessed.with_discards(), assessed.last_year()
    with pytest.warns(a4a.A4AWarning, match="ssb is about .* times the previous"):
        a4a.advice_change(fit, before.table()[["ssb"]] / 1000)
    with pytest.warns(a4a.A4AWarning, match=r"was over \(1, 4\)"):
        a4a.advice_change(fit, (before.stock + before).replace(fbar_ages=(1, 4)))
    for arguments, options, message in [
        ((before, fit), {}, "Swap them"),
        ((fit, "last.csv"), {}, "read_summary"),
        ((fit, before), {"option": "Fmsy"}, "none was given"),
        ((fit, assessed.advice(before)), {"previous_option": "Fmys"}, "Did you mean 'Fmsy'"),
        ((fit, before), {"previous_forecast": assessed.advice(fit)}, "another fit"),
        ((fit, made_up.biomass_only().table()[["biomass"]]), {}, "share no series"),
        ((fit, pd.DataFrame({"ssb": [1.0]})), {}, "one row for each year"),
        ((fit, pd.DataFrame({"year": [2020], "ssb": ["n/k"]})), {}, "'n/k' for ssb in 2020"),
    ]:
        with pytest.raises(a4a.DataError, match=message):
            a4a.advice_change(*arguments, **options)


def test_a_summary_table_has_one_decimal_mark_and_may_have_rows_of_units_and_means(tmp_path):
    text = "Year;SSB;F;Catch;Note\n;t;per year;t;\n2020;45.210;0,31;12.040;new\n2021;47.100;0,29;11.800;\nMean;1;1;1;\n"
    (tmp_path / "last.csv").write_text(text)
    assert a4a.read_summary(tmp_path / "last.csv").to_numpy().tolist() == [[45210, 0.31, 12040], [47100, 0.29, 11800]]
