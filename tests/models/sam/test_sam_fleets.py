"""Catch fleets: a trawl and a net fishery on one population, drawn by plain loops."""

from functools import cache, partial

import numpy as np
import pytest

import a4apy as a4a
from a4apy.errors import collect_warnings
from a4apy.inference.laplace_joint import by_autograd
from a4apy.models.sam.accelerator import Accelerated, Tables
from a4apy.models.sam.inputs import checked_model
from a4apy.models.sam.likelihood import nlogl
from a4apy.models.sam.starts import planned_start

pytestmark = pytest.mark.filterwarnings("ignore::a4apy.A4AWarning")
AGES, YEARS, AREAS = np.arange(1, 6), np.arange(1990, 2020), ["trawl", "net"]
WEIGHT = np.linspace(0.2, 2, 5)
CATCH_WT = WEIGHT[:, None, None] * np.array([1.0, 1.3])


@cache
def drawn(seed=0):
    """The net starts in 1995 and never takes age 1."""
    rng = np.random.default_rng(seed)
    f = np.zeros((5, 30, 2))
    for fleet, (level, sd) in enumerate((([0.1, 0.25, 0.3, 0.25], 0.1), ([0, 0.05, 0.15, 0.25], 0.2))):
        steps = sd * (0.8 * rng.normal(size=(1, 30)) + 0.6 * rng.normal(size=(4, 30)))
        f[:, :, fleet] = (np.array(level)[:, None] * np.exp(np.cumsum(steps, axis=1)))[[0, 1, 2, 3, 3]]
    f[:, :5, 1] = 0
    z, n = f.sum(axis=2) + 0.2, np.zeros((5, 30))
    n[:, 0] = 1e5 * np.exp(-0.6 * np.arange(5))
    for year in range(1, 30):
        survivors = n[:, year - 1] * np.exp(-z[:, year - 1])
        n[0, year], n[1:, year] = n[0, year - 1], survivors[:-1]
        n[-1, year] += survivors[-1]
        n[:, year] *= np.exp(rng.normal(0, [0.25, 0.1, 0.1, 0.1, 0.1]))
    caught = f * (n * (1 - np.exp(-z)) / z)[..., None] * np.exp(rng.normal(0, [0.1, 0.3], f.shape))
    by_fleet = partial(a4a.quant, age=AGES, year=YEARS, area=AREAS)
    stock = a4a.Stock(
        catch_n=by_fleet(caught),
        catch_wt=by_fleet(CATCH_WT * np.ones(f.shape)),
        harvest_spwn=by_fleet(np.array([0.2, 0.6]) * np.ones(f.shape)),
        stock_wt=WEIGHT,
        m=0.2,
        mat=np.linspace(0.1, 1, 5),
        m_spwn=0.3,
    )
    survey = 1e-3 * n * np.exp(-z / 2 + rng.normal(0, 0.2, n.shape))
    return stock, {"survey": a4a.Index(a4a.quant(survey, age=AGES, year=YEARS), timing=0.5)}, f


@pytest.fixture(scope="module")
def fit():
    return a4a.sam(*drawn()[:2])


def test_each_fleets_f_and_error_are_recovered(fit):
    f = drawn()[2]
    assert fit.converged
    assert np.array_equal(fit.harvest == 0, f == 0)
    low, _, high = fit.interval("harvest")
    assert ((low.values < f) & (f < high.values))[f > 0].mean() > 0.9
    assert fit.sd["catch"].sel(age=3, year=2010).values == pytest.approx([0.1, 0.3], rel=0.3)


def test_the_totals_follow_from_the_fleets(fit):
    f, n = fit.harvest.values, fit.stock_n.values
    z = f.sum(axis=2) + 0.2
    caught = f * (n * (1 - np.exp(-z)) / z)[..., None]
    assert np.allclose(fit.catch_n, caught)
    assert np.allclose(fit.estimate("catch_by_fleet"), (caught * CATCH_WT).sum(axis=0))
    assert np.allclose(fit.estimate("catch_by_fleet").sum("area"), fit.catch)
    assert np.allclose(fit.estimate("fbar_by_fleet").sum("area"), fit.fbar)
    assert np.allclose(fit.ssb, (WEIGHT * np.linspace(0.1, 1, 5)) @ (n * np.exp(-f @ [0.2, 0.6] - 0.06)))
    assert sum(fit.nlogl_parts.values()) == pytest.approx(fit.nlogl)


def test_a_formula_without_area_is_shared(fit):
    shared = fit.update(fsd="~ 1", vmodel={"catch": "~ 1"})
    assert shared.nopar == fit.nopar - 2
    assert np.ptp(shared.sd["catch"].sel(age=3, year=2010).values) < 1e-9
    by_dict = fit.update(fsd={"net": "~ 1"}, vmodel={"catch": {"trawl": "~ 1"}}, init=fit)
    assert by_dict.nlogl == pytest.approx(fit.nlogl, abs=1e-4)


def test_absences_can_be_missing_observations(fit):
    assert (fit.update(absences="missing", init=fit).harvest.sel(area="net", age=3) > 0).all()


def test_residuals_draws_and_saving_keep_the_fleets(fit, tmp_path):
    a4a.save(fit, tmp_path / "fit.nc")
    loaded = a4a.load(tmp_path / "fit.nc")
    for residuals in (loaded.residuals("osa")["catch"], loaded.residuals("process")["harvest"]):
        assert residuals.std(["age", "year"]).values == pytest.approx([1, 1], abs=0.25)
    assert np.allclose(loaded.simulate(400, seed=1).se("ssb"), fit.se("ssb"), rtol=0.2)


def test_the_accelerator_gives_autograds_derivatives():
    stock, indices, _ = drawn()
    stock, series = stock.window(1993, 1998), a4a.quant(np.arange(6.0) + 20, year=range(1993, 1999))
    indices = indices | {kind.upper(): a4a.BiomassIndex(series, 0.5, kind=kind) for kind in ("exploitable", "catch")}
    indices = a4a.data.as_indices(indices | {"eggs": a4a.BiomassIndex(series, kind="ssb")})
    settings = {"srmodel": "~ bevholt()", "obscor": {"catch": {"net": "ar1"}}, "vlink": {"catch": True}}
    with collect_warnings():
        model, _ = checked_model(stock, indices, settings | {"biology": {"m": {"ahead": 0}}})
    theta, states = planned_start(model, 0)
    found = Accelerated(Tables(model), theta, states).expansion()
    expected = by_autograd(partial(nlogl, model), model.n_bands)(theta, states)
    for name in ("value", "gradient", "bands"):
        assert np.allclose(getattr(found, name), getattr(expected, name), rtol=1e-6, atol=1e-5)


@pytest.mark.parametrize(
    ("model", "said"),
    [
        ({"fcor": {"nets": "id"}}, "Did you mean 'net'"),
        ({"fcor": {"net": "ar"}}, r"fcor for catch\[net\] must be one of"),
        ({"catch_scale": "~ I(year > 2000)"}, "catch_scale needs one catch fleet"),
        ({"joint": False}, "does not fit them apart"),
    ],
)
def test_bad_arguments(model, said):
    with pytest.raises(a4a.DataError, match=said):
        a4a.sam(*drawn()[:2], **model)


def test_areas_with_their_own_fish_are_refused():
    stock, indices, _ = drawn()
    with pytest.raises(a4a.DataError, match="stock_wt differs between areas"):
        a4a.sam(stock.replace(stock_wt=stock.catch_wt), indices)
