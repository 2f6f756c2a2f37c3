"""The plots draw the right numbers in the right places."""

from dataclasses import replace

import numpy as np
import pytest
from matplotlib.text import Text
from numpy.testing import assert_allclose, assert_array_equal

import a4apy as a4a
from a4apy.plots.data import cohort_pairs, standardised_proportions
from a4apy.plots.residuals import smoothed
from tests import made_up


def labels(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]


def test_the_summary_is_the_table():
    fit = made_up.small()
    figure, table = a4a.plot(fit, level=0.8), fit.table(0.8)
    for ax, name in zip(figure.axes, fit.SERIES, strict=True):
        assert_allclose(ax.lines[0].get_xydata(), table[[name]].reset_index())
        edge = ax.collections[0].get_paths()[0].vertices
        assert_allclose(np.unique(edge[edge[:, 0] == 2020, 1]), table.loc[2020, [f"{name}_low", f"{name}_high"]])
    units = ["Recruits at age 1 (thousands)", "SSB (t)", "Fbar, ages 2–3 (per year)", "Catch (t)"]
    assert [ax.get_ylabel() for ax in figure.axes] == units
    assert_allclose(figure.axes[3].lines[1].get_ydata(), fit.stock.catch)
    assert "80% interval" in labels(figure)


def test_a_stock_with_iterations_shows_their_median():
    fit = made_up.small()
    stock = fit.stock + fit.simulate(21, seed=1)
    ax = a4a.plot(stock).axes[1]
    assert_allclose(ax.lines[0].get_ydata(), np.median(stock.ssb, axis=1))
    assert ax.get_ylabel() == "SSB (t)"


def test_an_overlay_does_not_name_fbar_ages_that_differ():
    fit = made_up.small()
    assert a4a.plot([fit, fit.stock.replace(fbar_ages=(1, 4)) + fit]).axes[2].get_ylabel() == "Fbar"


def test_recruits_are_paired_with_their_parents_and_the_curve():
    fit = made_up.small().update(srmodel="~ geomean(CV=0.4)")
    ax = a4a.plot(fit, "stock_recruit").axes[0]
    assert_allclose(ax.collections[0].get_offsets(), np.c_[fit.ssb[:-1], fit.rec[1:]])
    assert_allclose(ax.lines[1].get_ydata(), np.exp(np.log(fit.rec[1:]).mean()), rtol=1e-4)


def test_heat_map_cells_sit_on_their_ages_and_years():
    fit = made_up.small()
    mesh = a4a.plot(fit, "f_heatmap").axes[0].collections[0]
    assert_allclose(mesh.get_array(), fit.harvest)
    assert mesh.get_coordinates()[0, 0].tolist() == [2011.5, 0.5]


def test_bubbles_are_filled_above_the_fit_with_areas_in_proportion():
    fit = made_up.small()
    above, below = a4a.plot(fit, "bubbles", fleet="catch", residuals="deviances").axes[0].collections
    misses = np.log(fit.stock.catch_n / fit.catch_n)
    at = [float(misses.sel(year=year, age=age)) for year, age in above.get_offsets()]
    assert len(at) == (misses > 0).sum() and len(below.get_offsets()) == (misses < 0).sum()
    assert_allclose(above.get_sizes() / at, above.get_sizes()[0] / at[0])
    assert len(above.get_facecolor()) and not len(below.get_facecolor())


def test_observed_and_fitted_by_age_and_by_year():
    fit = made_up.small()
    fitted, observed = a4a.plot(fit, "fitted_by_age", fleet="catch").axes[2].lines
    assert_allclose([fitted.get_ydata(), observed.get_ydata()], [fit.catch_n.sel(age=3), fit.stock.catch_n.sel(age=3)])
    (ax,) = a4a.plot(fit, "fitted_by_year", fleet="catch", years=2015).axes
    assert ax.get_title("left") == "2015"
    assert_allclose(ax.lines[1].get_ydata(), fit.stock.catch_n.sel(year=2015))


def test_peels_end_at_their_errors_and_a_failed_one_is_named():
    result = a4a.retro(made_up.small(), 2)
    figure = a4a.plot(replace(result, fits={2021: result.fits[2021]}, failures={2022: "No."}))
    assert_allclose(figure.axes[3].lines[-1].get_xydata()[-1], [2021, 100 * result.relative_errors["ssb"][2021]])
    assert "To 2022: FAILED" in labels(figure)


def test_spay_by_hand():
    numbers = a4a.quant([[1, 4, 30, 5], [9, 16, 70, np.nan]], age=[1, 2], year=range(2000, 2004))
    # Age 1 holds 10%, 20% and 30%. The last year lacks most of its fish, so its proportions are unknown.
    assert_allclose(standardised_proportions(numbers), [[-1, 0, 1, np.nan], [1, 0, -1, np.nan]], atol=1e-12)


def test_consistency_follows_cohorts_over_gaps_and_leaves_out_the_plus_group():
    years = np.array([2000, 2001, 2002, 2004, 2005, 2006])
    strength = np.random.default_rng(1).lognormal(size=12)
    numbers = a4a.quant(
        [strength[years - age - 1995] * np.exp(-0.5 * age) for age in (1, 2, 3)], age=[1, 2, 3], year=years
    )
    younger, older = cohort_pairs(numbers)["1 → 2"]
    assert_allclose(older - younger, [-0.5] * 4)
    figure = a4a.plot(a4a.Index(numbers, plusgroup=True), "consistency")
    assert [ax.get_title("left") for ax in figure.axes] == ["1 → 2: r = 1.00"]


def test_cohort_curves_run_along_diagonals():
    stock = made_up.small().stock
    line = a4a.plot(stock, "cohorts").axes[0].lines[2]
    assert_array_equal(line.get_xydata().T, [[2012, 2013, 2014], np.diag(stock.catch_n)[:3]])


@pytest.mark.parametrize("years", [np.arange(2000, 2030), np.array([1960, 2000, 2001, 2002, 2003, 2004])])
def test_the_smoother_keeps_a_straight_line(years):
    assert_allclose(smoothed(years, 0.1 * (years - 2000)), 0.1 * (years - 2000), atol=1e-4)


@pytest.mark.filterwarnings("ignore::a4apy.A4AWarning")
def test_a_state_space_fit_shows_one_step_ahead_residuals():
    fit = a4a.sam(*a4a.datasets.load("example"))
    expected = fit.residuals("osa")["autumn"].values[0]
    assert_allclose(a4a.plot(fit, "residuals", fleet="autumn").axes[0].lines[1].get_ydata(), expected)
    assert "One-step-ahead" in a4a.plot(fit, "bubbles").get_suptitle()
    assert "Standardised" in a4a.plot(fit.simulate(3, seed=1), "bubbles").get_suptitle()


@pytest.mark.parametrize("kind", ["residuals", "bubbles", "fitted_by_age"])
def test_a_biomass_index_is_labelled_with_its_ages(kind):
    stock, indices = a4a.datasets.load("example")
    biomass = (indices["spring"].index * stock.stock_wt).sel(age=[2, 3, 4]).sum("age")
    fit = a4a.sca(
        stock, {"autumn": indices["autumn"], "mass": a4a.BiomassIndex(biomass, 0.2, (2, 4))}, "~ s(age, k=4) + year"
    )
    axes = a4a.plot(fit, kind, fleet="mass").axes
    texts = [text.get_text() for ax in axes for text in ax.findobj(Text)]
    assert any(text.endswith("ages 2-4") for text in texts)
