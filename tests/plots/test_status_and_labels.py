"""Reference points on plots, plus groups, intervals of q, labels of points and relative fits."""

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from scipy.special import ndtri

import a4apy as a4a
from tests import assessed, made_up
from tests.assessed import POINTS
from tests.plots.test_every_plot import check_legible


def levels(ax):
    return sorted(line.get_ydata()[0] for line in ax.lines if list(line.get_xdata()) == [0, 1])


def test_agreed_points_are_lines_on_the_series_that_they_judge():
    fit = assessed.with_discards()
    figures = [a4a.plot(obj, points=POINTS) for obj in (fit, [fit, assessed.last_year()])]
    for figure in (*figures, a4a.plot(assessed.advice(fit))):
        assert list(map(levels, figure.axes)) == [[], [50_000, 70_000, 70_000], [0.25, 0.5, 0.7], []]
        assert figure.axes[2].get_ylim()[1] > 0.7 and "MSY Btrigger 70,000" in check_legible(figure)


def test_the_kobe_plot_is_relative_to_the_agreed_points():
    fit = assessed.with_discards()
    for obj in (fit, a4a.refpoints(fit)):
        ax = a4a.plot(obj, "kobe", points=POINTS).axes[0]
        np.testing.assert_allclose(ax.lines[0].get_data(), [fit.ssb / 70_000, fit.fbar / 0.25])
        assert levels(ax) == pytest.approx([1, 2, 2.8]) and ax.get_xlabel() == "SSB / MSY Btrigger"
    with pytest.raises(a4a.DataError, match="one of fmsy, fpa and flim"):
        a4a.plot(fit, "kobe", points=a4a.AgreedPoints(blim=50_000))


def test_points_are_not_drawn_on_a_relative_scale():
    with pytest.raises(a4a.DataError, match="no estimate to compare with Blim"):
        a4a.plot(assessed.of_kind("surba"), points=a4a.AgreedPoints(blim=1))


@pytest.mark.parametrize("kind", ["f_heatmap", "selectivity", "bubbles", "spay", "biology"])
def test_a_plus_group_is_labelled_and_a_true_age_is_not(kind):
    stock = made_up.small().stock + made_up.small()
    assert "4+" in check_legible(a4a.plot(stock, kind))
    assert "4+" not in check_legible(a4a.plot(stock.replace(plusgroup=False), kind))


def test_each_fleet_has_its_own_plus_group():
    for figure in (a4a.plot(made_up.small(), "residuals"), a4a.plot(a4a.runs_test(made_up.small()))):
        titles = [ax.get_title("left").split(":")[0] for ax in figure.axes]
        assert (titles[3], titles[7]) == ("age 4+", "age 4")


def test_the_interval_of_q_is_that_of_its_coefficient():
    fit = made_up.small()
    name = next(name for name in fit.coef.index if name.startswith("qmodel"))
    band = a4a.plot(fit, "catchability", level=0.9).axes[0].collections[0].get_paths()[0].vertices[:, 1]
    assert np.log(band.max() / band.min()) / 2 == pytest.approx(ndtri(0.95) * fit.vcov.loc[name, name] ** 0.5, rel=0.08)
    assert np.log(band.max() * band.min()) / 2 == pytest.approx(fit.coef[name])


@pytest.mark.parametrize("kind", ["stock_recruit", "kobe"])
@pytest.mark.parametrize("fit", [made_up.small, made_up.large])
def test_year_labels_cover_no_point(fit, kind):
    figure = a4a.plot(fit(), kind)
    FigureCanvasAgg(figure).draw()
    ax = figure.axes[0]
    (dots,) = (own for own in ax.collections if len(own.get_offsets()) > 1)
    boxes = [text.get_window_extent().padded(3) for text in ax.texts if text.get_text()]
    assert [box.count_contains(ax.transData.transform(dots.get_offsets())) for box in boxes] == [0, 0]


def test_a_relative_fit_takes_the_mean_of_the_absolute_one_and_keeps_its_shape():
    fit, relative = made_up.small(), assessed.of_kind("surba")
    figure = a4a.plot({"surba": relative, "sca": fit})
    (ax,) = (ax for ax in figure.axes if ax.get_ylabel() == "SSB (t)")
    scaled, absolute = (np.log(line.get_ydata()) for line in ax.lines)
    np.testing.assert_allclose(absolute, np.log(fit.ssb))
    assert scaled.mean() == pytest.approx(absolute.mean()) and np.ptp(scaled - np.log(relative.ssb.values)) < 1e-9
    assert {"surba (relative, rescaled)", "sca"} <= set(check_legible(figure))


def test_one_age_and_one_year_still_have_two_ticks():
    stock = made_up.small().stock
    index = next(iter(made_up.small().indices.values())).trim(ages=(1, 1))
    check_legible(a4a.plot(index, "bubbles"))
    check_legible(a4a.plot(stock.window(start=2023)))


def test_the_change_of_advice_draws_both_sides():
    fit, before = assessed.with_discards(), assessed.advice(assessed.last_year())
    change = a4a.advice_change(fit, before, forecast=assessed.advice(fit))
    now, previous = (line.get_ydata() for line in a4a.plot(change, "at_age").axes[0].lines)
    np.testing.assert_allclose([now, previous], [fit.stock_n[:, -1], before.series("stock_n")[0, :, 0]])
    bars = a4a.plot(change, "steps").axes[0].patches
    ends = [advice.table()["catch"].iloc[0] for advice in (before, assessed.advice(fit))]
    assert [bars[0].get_width(), bars[-1].get_width()] == pytest.approx(ends)
