"""What holds for every plot of every object."""

import re
import subprocess
import sys
import warnings
from dataclasses import replace
from functools import cache

import matplotlib
import nbformat
import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.text import Text
from nbclient import NotebookClient

import a4apy as a4a
from a4apy.errors import collect_warnings
from a4apy.plots.style import literal
from tests import assessed, made_up, references

MODELS = {"_a $1$": {"fmodel": "~ age"}, "b": {"fmodel": "~ age + year"}, "bad": {"fmodel": "~ s(age, k=40)"}}
OBJECTS = {
    "fit": lambda fit: fit,
    "stock": lambda fit: fit.stock,
    "indices": lambda fit: fit.indices,
    "biomass model": lambda fit: made_up.biomass_only(),
    "several": lambda fit: [fit, fit.stock + fit.simulate(9, seed=1), made_up.biomass_only()],
    "retro": lambda fit: a4a.retro(fit, 2),
    "hindcast": lambda fit: a4a.hindcast(fit, 2),
    "leave_out": a4a.leave_out,
    "jitter": lambda fit: a4a.jitter(fit, 3, seed=1),
    "self_test": lambda fit: a4a.self_test(fit, 3, seed=1),
    "profile": lambda fit: a4a.profile(fit, n=5),
    "runs_test": a4a.runs_test,
    "catch_check": lambda fit: a4a.catch_check(fit, 50, seed=1),
    "shares": a4a.likelihood_shares,
    "fits": lambda fit: a4a.fit_many(fit.stock, fit.indices, MODELS),
    "sensitivity": lambda fit: a4a.sensitivity(fit, {"M": {"m_factor": 1.2}, "bad": {"without": "x"}}),
    "residuals": lambda fit: fit.residuals(),
    "selection": lambda fit: a4a.select(fit.stock, fit.indices, **fit.model, max_fits=4),
    "average": lambda fit: a4a.ma(made("fits"), n=20, seed=1),
    "change": lambda fit: a4a.advice_change(assessed.with_discards(), assessed.advice(assessed.last_year())),
    "mcmc": lambda fit: a4a.mcmc(fit, 8, 2, seed=1, warmup=10),
}
# Their other kinds are those of any fit.
OWN_KINDS = {"average": ["summary", "members", "bubbles"], "mcmc": ["trace", "stock_recruit", "catchability"]}


@cache
def made(name):
    with collect_warnings():
        return OBJECTS[name](made_up.small())


def drawn(figure):
    """The texts that a reader sees, with their boxes. Matplotlib warns of a collapsed layout or a missing letter."""
    seen, draw = [], Text.draw

    def noted(text, renderer):
        draw(text, renderer)
        if text.get_visible() and text.get_text():
            seen.append((literal(text.get_text()), text.get_window_extent(renderer)))

    with pytest.MonkeyPatch.context() as patch, warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        patch.setattr(Text, "draw", noted)
        FigureCanvasAgg(figure).draw()
    return seen


def check_legible(figure):
    texts = drawn(figure)
    page = figure.bbox.padded(1)
    assert [text for text, box in texts if not (page.contains(*box.p0) and page.contains(*box.p1))] == []
    if figure.axes[0].name != "3d":
        boxes = [box.padded(-1.5) for _, box in texts]
        assert [text for (text, _), box in zip(texts, boxes, strict=True) if box.count_overlaps(boxes) > 1] == []
    for ax in figure.axes:
        if ax.get_xlabel() in ("Year", "Age"):
            assert all(re.fullmatch(r"\d+\+?|-\d+", label.get_text()) for label in ax.get_xticklabels())
            assert not (ax.get_xticks() % 1).any()
        for axis in (axis for axis in (ax.xaxis, ax.yaxis) if axis.get_visible()):
            low, high = sorted(axis.get_view_interval())
            ticks = [tick for tick in axis.get_majorticklocs() if low <= tick <= high]
            is_bar = axis is ax.xaxis and ax.get_label() == "<colorbar>"
            assert len(ticks) > 1 or is_bar or (ax.containers and ticks), (figure.get_suptitle(), ax.get_title("left"))
    assert figure.get_figheight() <= 297 / 210 * figure.get_figwidth()
    return [text for text, _ in texts]


@pytest.mark.parametrize("name", OBJECTS)
def test_every_kind_is_legible_and_leaves_no_trace(name):
    settings, figures = dict(matplotlib.rcParams), pyplot.get_fignums()
    for kind in OWN_KINDS.get(name) or a4a.plot_kinds(made(name)):
        figure = a4a.plot(made(name), kind)
        assert isinstance(figure, Figure) and figure.get_suptitle()
        check_legible(figure)
    assert dict(matplotlib.rcParams) == settings and pyplot.get_fignums() == figures


@pytest.mark.parametrize("kind", ["residuals", "bubbles", "qq", "catchability"])
@pytest.mark.validation
def test_legible_at_15_ages_by_70_years_with_six_surveys(kind):
    check_legible(a4a.plot(made_up.large(), kind))


@pytest.mark.parametrize(("name", "kind"), [("fit", "qq"), ("indices", "trends"), ("hindcast", "mase")])
def test_names_appear_as_typed(name, kind):
    figure = a4a.plot(made(name), kind)
    assert set(made_up.AWKWARD_INDICES) <= set(check_legible(figure))
    assert name == "indices" or literal(figure.get_suptitle()).startswith(made_up.AWKWARD_STOCK)


def test_a_name_that_the_usual_font_lacks_gets_another():
    # Among the fonts that come with matplotlib, only STIX has this letter.
    check_legible(a4a.plot(made_up.small().stock.replace(name="\N{MATHEMATICAL SCRIPT CAPITAL A}")))


def test_only_the_kinds_that_make_sense_are_offered():
    assert a4a.plot_kinds(made("biomass model")) == [
        "summary",
        "catchability",
        "sd",
        "residuals",
        "bubbles",
        "qq",
        "fitted_by_age",
    ]
    assert a4a.plot_kinds(made("indices")["=SUM(A1)"]) == ["trends"]
    assert "f_heatmap" not in a4a.plot_kinds(made("stock"))
    assert "f_heatmap" in a4a.plot_kinds(made("stock") + made("fit"))


def test_a_stock_by_length_and_season():
    stock, indices = a4a.datasets.load("example-length")
    assert "cohorts" not in a4a.plot_kinds(stock)
    for data in (stock, indices):
        for kind in a4a.plot_kinds(data):
            check_legible(a4a.plot(data, kind))


def test_gaps_and_zeros():
    stock, indices = made_up.data(4, 12, ["gappy"], "")
    values = indices["gappy"].index.values.copy()
    values[0, 1:], values[1, 3], values[:, 5], values[3] = np.nan, 0, np.nan, np.nan
    index = indices["gappy"].replace(index=indices["gappy"].index.copy(data=values))
    fit = made_up.fitted(stock, index)
    for kind in a4a.plot_kinds(index):
        check_legible(a4a.plot(index, kind))
    for obj, kind in [(fit, "residuals"), (fit, "qq"), (fit, "fitted_by_age"), (a4a.runs_test(fit), "runs")]:
        check_legible(a4a.plot(obj, kind, fleet="gappy"))


def test_a_fit_that_did_not_converge_says_so_on_its_plots():
    failed = replace(made("fit"), converged=False)
    for kind in ("summary", "qq"):
        assert f"NOT CONVERGED: {made_up.AWKWARD_STOCK}" in " ".join(check_legible(a4a.plot(failed, kind)))
    assert "Fit 2 (NOT CONVERGED)" in check_legible(a4a.plot([made("fit"), failed]))


@pytest.mark.parametrize(
    ("name", "arguments", "message"),
    [
        ("fit", {"kind": "bubles"}, "one of 'summary', .*Did you mean 'bubbles'"),
        ("fit", {"kind": ["qq"]}, "kind must be one of"),
        ("stock", {"kind": "f_surface"}, "needs harvest by age and year.*Its kinds are 'summary'"),
        ("fit", {"levl": 0.9}, "no option 'levl'.*Did you mean 'level'"),
        ("fit", {"level": 95}, "level must be between"),
        ("fit", {"kind": "qq", "fleet": "cach"}, "Did you mean 'catch'"),
        ("fit", {"kind": "qq", "residuals": "raw"}, "residuals must be one of"),
        ("fit", {"kind": "fitted_by_year", "years": [1900]}, "Nothing was observed"),
        ("retro", {"years": [1900]}, "none of the fit's years"),
        ("mcmc", {"kind": "trace", "names": "sbb"}, "Did you mean 'ssb'"),
    ],
)
def test_bad_requests(name, arguments, message):
    with pytest.raises(a4a.DataError, match=message):
        a4a.plot(made(name), **arguments)


@pytest.mark.parametrize("obj", [None, "fit", [], [1], a4a.quant([1], year=[2000])])
def test_what_has_no_plot(obj):
    with pytest.raises(a4a.DataError, match="plot"):
        a4a.plot(obj)


@pytest.mark.validation
def test_a_notebook_shows_each_figure_once():
    cells = ["import a4apy as a4a; stock = a4a.datasets.load()[0]", "a4a.plot(stock)", "figure = a4a.plot(stock)"]
    cells += ["%matplotlib inline", "a4a.plot(stock)", "a4a.plot(stock).show()"]
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, cells)))
    NotebookClient(notebook, resources={"metadata": {"path": references.ROOT}}).execute()
    shown = [sum("image/png" in output.get("data", ()) for output in cell.outputs) for cell in notebook.cells]
    assert shown == [0, 1, 0, 0, 1, 1]


@pytest.mark.validation
def test_report_stays_a_function_and_plots_need_no_pyplot():
    script = (
        "import sys, a4apy.reporting.page, a4apy.cli.report, a4apy as a4a;"
        "assert callable(a4a.report) and callable(a4a.plot) and 'matplotlib.pyplot' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", script], check=True, cwd=references.ROOT)
