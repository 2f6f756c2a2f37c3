import numpy as np
import pytest

import a4apy as a4a

GROWTH = a4a.Growth.von_bertalanffy(80, 0.2, 0, vcov=np.diag([4, 1e-4, 0]))


def band_at_last_point(ax):
    points = ax.collections[0].get_paths()[0].vertices
    return np.unique(points[points[:, 0] == points[:, 0].max(), 1])


def test_growth_shows_the_curve_and_the_interval_of_its_draws():
    draws = GROWTH.sample(200, seed=1)
    (ax,) = a4a.plot(draws, ages=(0, 10), level=0.8).axes
    assert ax.lines[0].get_ydata()[-1] == pytest.approx(np.median(draws.length(10)))
    assert band_at_last_point(ax) == pytest.approx(np.quantile(draws.length(10), [0.1, 0.9]))


def test_a_covariance_is_drawn_from_and_a_fixed_curve_has_no_legend():
    assert a4a.plot(GROWTH).legends
    fixed = a4a.Growth.von_bertalanffy(80, 0.2)
    figure = a4a.plot(fixed)
    assert not figure.legends and figure.axes[0].lines[0].get_ydata()[-1] == pytest.approx(78, abs=0.5)
    assert a4a.plot_kinds(fixed) == ["growth"]


def test_mortality_gains_a_panel_when_it_changes_over_years():
    model = a4a.Mortality("exp(-age)", 0.6, "1+b*nao", {"b": 0.5})
    assert len(a4a.plot(model, years=[1, 2], covar={"nao": 1}).axes) == 1
    by_age, by_year = a4a.plot(model, ages=[0], years=[1, 2], covar={"nao": [0, 1]}).axes
    assert by_age.lines[0].get_ydata() == pytest.approx([0.75])
    assert by_year.lines[0].get_ydata() == pytest.approx([0.6, 0.9])


def test_mortality_by_length_is_shown_by_age_given_growth():
    (ax,) = a4a.plot(a4a.Mortality.charnov(60, 0.4)).axes
    assert ax.get_xlabel() == "Length" and ax.lines[0].get_ydata()[-1] == pytest.approx(0.4)
    (ax,) = a4a.plot(a4a.Mortality.charnov(), growth=GROWTH).axes
    low, high = band_at_last_point(ax)
    assert ax.get_xlabel() == "Age" and low < 0.2 * (1 - np.exp(-2.1)) ** -1.5 < high


def test_params_shows_each_varying_parameter_and_pair():
    draws = GROWTH.sample(50, seed=1)
    _, pair, _ = a4a.plot(draws, "params").axes
    assert np.array_equal(pair.collections[0].get_offsets().T, [draws.params["linf"], draws.params["k"]])
    assert len(a4a.plot(a4a.Effect("a", {"a": 1}, 0.01)).axes) == 1
