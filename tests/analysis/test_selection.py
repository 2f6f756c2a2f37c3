import pytest

import a4apy as a4a
from a4apy.errors import collect_warnings
from tests.simulation import SEPARABLE, made_up

STOCK, INDICES, _ = made_up(n_years=14)


def search(stock=STOCK, **arguments):
    return a4a.select(stock, INDICES, **{**SEPARABLE, **arguments})


@pytest.mark.parametrize("criterion", ["aic", "bic"])
@pytest.mark.validation
def test_the_search_finds_what_trying_every_k_finds(criterion):
    every = a4a.model_grid(fmodel=[f"~ factor(age) + s(year, k={k})" for k in range(3, 15)])
    best = a4a.fit_many(STOCK, INDICES, every, **SEPARABLE).best(criterion)
    found = search(fmodel="~ factor(age) + s(year, k=12)", criterion=criterion)
    assert found.fit.model["fmodel"] == found.model["fmodel"] == best.model["fmodel"]
    assert found.trail["fmodel"].is_unique
    assert found.trail.loc[found.trail["accepted"], criterion].is_monotonic_decreasing
    assert found.table().index[0] == found.accepted[-1]


def test_alternatives_recover_the_true_model_and_a_bad_one_is_a_row(tmp_path):
    fmodels = ["~ s(age) + year", "~ s(agee)", "~ factor(age) + s(year, k=3)"]
    with pytest.warns(a4a.A4AWarning, match="listed could not be fitted.*agee"):
        found = search(fmodel=fmodels, qmodel=["~ age", "~ 1"], alternatives={"qmodel": ["~ 1"]}, criterion="bic")
    assert found.model["qmodel"] == {"survey": "~ 1", "biomass": "~ 1"}
    assert found.model["fmodel"].startswith("~ factor(age) + s(year")
    # s(age) asks for ten basis functions of seven ages.
    assert found.trail["fmodel"].iloc[0] == "~ s(age, k=7) + year"
    assert found.trail["converged"].iloc[0]
    assert a4a.sca(STOCK, INDICES, **found.model).bic == pytest.approx(found.trail["bic"].min())
    assert "Selection by BIC" in repr(found)


def test_defaults_are_searched_by_fleet_and_max_fits_stops_it(tmp_path):
    with pytest.warns(a4a.A4AWarning, match="max_fits=3"):
        found = search(qmodel=None, smooths="qmodel", max_fits=3)
    assert found.trail["qmodel"].tolist() == [f"survey: ~ s(age, k={k}); biomass: ~ 1" for k in (5, 3, 4)]
    a4a.save(found, tmp_path / "found.nc")
    assert repr(a4a.load(tmp_path / "found.nc")) == repr(found)


def test_iterations_and_other_arguments():
    stock = STOCK.replace(m=STOCK.m * a4a.quant([0.8, 1.2], iter=2))
    with collect_warnings() as said:
        found = search(stock, alternatives={"srmodel": [None, "~ geomean(CV=0.5)"]}, smooths=False)
    assert len(found.trail) == found.fit.n_iter == 2
    assert "stock-recruit penalty" in said[0]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"criterion": "gcv"}, "criterion must be"),
        ({"smooths": "fmodle"}, "Did you mean 'fmodel'"),
        ({"fmodle": "~ 1"}, "Did you mean 'fmodel'"),
        ({"alternatives": {"qmodel": "~ 1"}}, "must be a list"),
        ({"alternatives": {"zeros": ["missing", "replace"]}}, "changes the data"),
        ({"fmodel": "~ agee"}, "None of the 1 models .*agee"),
        ({"qmodel": ["~ 1"] * 3}, "needs 2"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(a4a.DataError, match=message):
        search(**arguments)
