"""Runs that vary the data, and their average."""

import numpy as np
import pytest

import a4apy as a4a
from a4apy.errors import collect_warnings

STOCK, INDICES = a4a.datasets.load("example")
MODEL = {"fmodel": "~ s(age, k=4) + s(year, k=6)", "qmodel": ["~ s(age, k=4)", "~ s(age, k=3)"]}
FOLDED = {name: own.set_plusgroup(6) if own.ages[-1] > 6 else own for name, own in INDICES.items()}
RUNS = {
    "M": {"m": 0.35},
    "more M": {"m_factor": 1.5},
    "no spring": {"without": "spring"},
    "6+": {"plusgroup": 6},
    "own stock": {"stock": STOCK.replace(mat=STOCK.mat * 0.5)},
    "later": {"years": (2000, 2020)},
}
pytestmark = pytest.mark.filterwarnings("ignore::a4apy.A4AWarning")


@pytest.fixture(scope="module")
def runs():
    with collect_warnings():
        return a4a.fit_many(STOCK, INDICES, {"base": {}, **RUNS}, **MODEL)


def test_each_run_is_the_fit_of_data_changed_by_hand(runs):
    by_hand = {
        "M": a4a.sca(STOCK.replace(m=0.35), INDICES, **MODEL),
        "more M": a4a.sca(STOCK.replace(m=STOCK.m * 1.5), INDICES, **MODEL),
        "no spring": a4a.sca(STOCK, INDICES["autumn"], MODEL["fmodel"], "~ s(age, k=3)"),
        "6+": a4a.sca(STOCK.set_plusgroup(6), FOLDED, **MODEL),
        "later": a4a.sca(STOCK.window(2000), {name: own.window(2000) for name, own in INDICES.items()}, **MODEL),
    }
    table, base = runs.table(), runs["base"]
    for name, fit in by_hand.items():
        assert runs[name].stock.equals(fit.stock) and runs[name].nlogl == pytest.approx(fit.nlogl)
        np.testing.assert_allclose(runs.series("ssb")[name].dropna(), fit.ssb, rtol=1e-6)
        assert table["fbar_change"][name] == pytest.approx(float(fit.fbar[-1] / base.fbar[-1] - 1), abs=1e-6)
    assert table["ssb_change"]["own stock"] == pytest.approx(-0.5)
    assert "aic" not in table


def test_runs_from_a_fit_equal_those_of_fit_many_and_save(runs, tmp_path):
    result = a4a.sensitivity(runs["base"], {**RUNS, "given": runs["M"]}, cache=tmp_path / "cache")
    np.testing.assert_allclose(result.series("fbar").drop(columns="given"), runs.series("fbar"), rtol=1e-6)
    assert result["given"] is runs["M"]
    a4a.save(result, tmp_path / "runs.nc")
    assert a4a.load(tmp_path / "runs.nc").table().equals(result.table())


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"without": "sprung"}, "Did you mean 'spring'"),
        ({"m_factor": -1}, "above zero"),
        ({"m_facter": 2}, "m_facter"),
        ({"years": 2000}, "first and last year"),
        ({"stock": "cod"}, "Stock"),
    ],
)
def test_a_bad_run_is_flagged_and_the_rest_go_on(runs, change, message):
    for call in (
        lambda: a4a.sensitivity(runs["base"], {"bad": change}),
        lambda: a4a.fit_many(STOCK, INDICES, {"base": {}, "bad": change}, **MODEL),
    ):
        with pytest.warns(a4a.A4AWarning, match=message):
            assert call().table()["converged"].tolist() == [True, False]


def test_a_run_with_other_fbar_ages_says_so(runs):
    other = a4a.sensitivity(runs["base"], {"young": {"stock": STOCK.replace(fbar_ages=(1, 2))}})
    assert "young: its Fbar is over other ages, 1-2" in str(other)
    with pytest.raises(a4a.DataError, match="Fbar ages"):
        a4a.ma(other, "equal")


def test_aic_cannot_weigh_different_data(runs):
    for refused in (runs.best, lambda: a4a.ma(runs), lambda: a4a.ma(runs, "bic")):
        with pytest.raises(a4a.DataError, match="different data"):
            refused()
    with pytest.raises(a4a.DataError, match="different surveys"):
        a4a.ma([runs["base"], runs["no spring"]], "hindcast")


def test_each_draw_of_an_average_is_forecast_with_its_own_biology(runs):
    members = {name: runs[name] for name in ("more M", "own stock", "no spring")}
    average = a4a.ma(members, [2, 1, 1], n=8, seed=1).simulate(8, seed=2, parameters=False)
    drawn_from = average.model_of_draw.values
    assert sorted(drawn_from) == ["more M"] * 4 + ["no spring"] * 2 + ["own stock"] * 2
    assert list(average.indices) == ["autumn"] and list(average.residuals()) == ["catch", "autumn"]
    projected = a4a.forecast(average, fbar=0.2, recruitment=1e5).series("ssb").values[0]
    for name, fit in members.items():
        expected = a4a.forecast(fit, fbar=0.2, recruitment=1e5).series("ssb").values[0]
        np.testing.assert_allclose(projected[:, drawn_from == name].T, [expected] * sum(drawn_from == name), rtol=1e-6)
    np.testing.assert_allclose((STOCK + average).m.values[..., drawn_from == "more M"][..., 0], STOCK.m * 1.5)


def test_an_average_over_plus_groups_has_only_the_estimates_by_year(runs, tmp_path):
    with pytest.warns(a4a.A4AWarning, match="only the estimates by year"):
        average = a4a.ma([runs["base"], runs["6+"]], [1, 3], n=4, seed=1).simulate(4, parameters=False)
    expected = [float(runs[name].ssb[-1]) for name in ("base", "6+", "6+", "6+")]
    np.testing.assert_allclose(np.sort(average.ssb[-1]), np.sort(expected))
    with pytest.raises(a4a.DataError, match="numbers at age"):
        a4a.forecast(average)
    a4a.save(average, tmp_path / "average.nc")
    assert a4a.load(tmp_path / "average.nc").table().equals(average.table())


def test_relative_estimates_are_compared_by_their_trends():
    fit = a4a.surba(INDICES, STOCK, ages=(2, 6))
    in_other_units = {name: own.replace(index=own.index * 1000) for name, own in INDICES.items()}
    result = a4a.sensitivity(fit, {"units": {"indices": in_other_units}, "one": {"without": "spring"}})
    assert result.table()["ssb_change"]["units"] == pytest.approx(0, abs=1e-6) and "rescaled" in str(result)
    assert result.table()["ssb"]["one"] == pytest.approx(a4a.leave_out(fit).table()["ssb"]["spring"])
    with pytest.raises(a4a.DataError, match="relative"):
        a4a.ma(result, "equal")
