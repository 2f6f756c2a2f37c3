"""`report`, `write_workbook` and `write_figures`."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from typing import Any, Literal, TypedDict, Unpack

from a4apy.advice.agreed_points import AgreedPoints
from a4apy.advice.catch_options import Forecast
from a4apy.analysis.refitting import Batch
from a4apy.data.checks import check_flag
from a4apy.errors import DataError, check_choice, check_count, suggestion, warn
from a4apy.inference.parallel import generator, workers_for
from a4apy.inference.threads import single_threaded
from a4apy.io.deliverables.folders import checked_folder
from a4apy.models.apart import ApartFit
from a4apy.models.arguments import Jobs, Seed
from a4apy.models.fit import Fit, check_level
from a4apy.models.less_data.projection import Projection
from a4apy.reporting import arguments, levels
from a4apy.reporting.arguments import Previous, Result
from a4apy.reporting.assessment import Assessment, Peeling, diagnosed
from a4apy.reporting.files import save_figures, save_workbook
from a4apy.reporting.page import page, titles
from a4apy.reporting.parts import Failure, Part, attempt
from a4apy.reporting.pictures import FORMATS, Drawn, Sections, with_pictures
from a4apy.reporting.sections import SECTIONS
from a4apy.storage.atomic import replacing
from a4apy.storage.limits import PathLike, as_path

GivenForecast = Forecast | Projection | Literal[False] | None


class Contents(TypedDict, total=False):
    """The arguments of `report` that decide what is in it."""

    points: AgreedPoints | None
    previous: Previous | None
    peels: int
    keep_lag: bool
    short_lived: bool
    results: Result | Sequence[Result]
    level: float
    seed: Seed
    n_jobs: Jobs
    progress: bool | None
    cache: PathLike | None


@single_threaded
def report(
    fit: Fit,
    path: PathLike = "report.html",
    *,
    forecast: GivenForecast = None,
    points: AgreedPoints | None = None,
    previous: Previous | None = None,
    peels: int = 5,
    keep_lag: bool = True,
    short_lived: bool = False,
    results: Result | Sequence[Result] = (),
    level: float = 0.95,
    seed: Seed = 0,
    workbook: PathLike | None = None,
    figures: PathLike | None = None,
    figure_format: str = "png",
    overwrite: bool = False,
    n_jobs: Jobs = None,
    progress: bool | None = None,
    cache: PathLike | None = None,
) -> Path:
    """Run the usual diagnostics, and write the status, verdict, estimates, advice and inputs as one HTML file.

    Args:
        fit: A fit of any model. If it did not converge, the report says so first.
        path: The file to write. An earlier one is replaced only by a finished report.
        forecast: A forecast from this fit. By default one is made, with the standard options if there are `points`.
            False leaves the catch options out.
        points: The agreed reference points, for the stock's status. By default those of `forecast`.
        previous: Last year's assessment as for `advice_change`, a file for `read_summary`, or an `AdviceChange`.
        peels: For the retrospective analysis and the hindcast. 0 skips both.
        keep_lag: As for `retro`.
        short_lived: Judge Mohn's rho by the wider limits for short-lived stocks.
        results: Further results for this fit, such as from `jitter` or `profile`. One from `retro` or `hindcast` is
            used in place of the report's own.
        level: The coverage of the intervals.
        seed: For whatever is simulated. It is fixed by default, so that one fit always gives one report.
        workbook: Also write all the tables to this .xlsx file, as `write_workbook` does.
        figures: Also write each figure to this folder, as `write_figures` does.
        figure_format: For `figures`: "png", "svg" or "pdf".
        overwrite: Also replace files in `figures` that came from elsewhere, or were edited since.
        n_jobs: As for `retro`.
        progress: Whether to show progress bars. By default, in terminals and notebooks.
        cache: As for `retro`.

    Returns:
        The path of the page.

    >>> fit = a4a.sca(*a4a.datasets.load("example"), fmodel="~ factor(age) + s(year, k=8)")
    >>> a4a.report(fit, "example.html", peels=0).name
    'example.html'
    """
    arguments.check_path(path)
    if workbook is not None:
        arguments.check_workbook(workbook)
    if figures is not None:
        _check_figures(figures, figure_format, overwrite)
    elif figure_format != "png" or overwrite:
        raise DataError("figure_format and overwrite are for the figures' files. Give their folder as figures.")
    assessed = _checked(
        "report",
        fit,
        forecast,
        points,
        previous,
        peels,
        keep_lag,
        short_lived,
        results,
        level,
        seed,
        n_jobs,
        progress,
        cache,
    )
    with ExitStack() as stack:
        html = stack.enter_context(replacing(path))
        book = None if workbook is None else stack.enter_context(replacing(workbook))
        sections = with_pictures(assessed(), True, None if figures is None else figure_format, progress)
        html.write_text(page(fit, sections), encoding="utf-8", errors="replace")
        if book:
            save_workbook(book, ". ".join(titles(fit)), sections, fit.indices)
        if figures is not None:
            save_figures(figures, sections, figure_format, overwrite)
    _warn_of_failures(sections, ", and the report says so")
    return as_path(path)


@single_threaded
def write_workbook(path: PathLike, fit: Fit, forecast: GivenForecast = None, **contents: Unpack[Contents]) -> Path:
    """Write every table of the report as a sheet of one Excel workbook, at full precision.

    Args:
        path: The .xlsx file to write. An earlier one is replaced only by a finished one.
        fit: A fit of any model.
        forecast: A forecast from this fit.
        **contents: As for `report`, such as `points`, `previous`, `peels` and `results`.

    Returns:
        The file written. Its first sheet lists the tables, and its second has the assumptions and warnings.

    >>> fit = a4a.sca(*a4a.datasets.load("example"), fmodel="~ factor(age) + s(year, k=8)")
    >>> a4a.write_workbook("tables.xlsx", fit, peels=0).name
    'tables.xlsx'
    """
    arguments.check_workbook(path)
    _check_names("write_workbook", contents)
    assessed = _checked("write_workbook", fit, forecast, **contents)
    with replacing(path) as book:
        save_workbook(book, ". ".join(titles(fit)), sections := assessed(), fit.indices)
    _warn_of_failures(sections, ", and the workbook's notes say so")
    return as_path(path)


@single_threaded
def write_figures(
    folder: PathLike,
    fit: Fit,
    forecast: GivenForecast = None,
    *,
    figure_format: str = "png",
    overwrite: bool = False,
    **contents: Unpack[Contents],
) -> list[Path]:
    """Write every figure of the report as a file, such as estimates-summary.png.

    Args:
        folder: Where to write. The figures of an earlier call are replaced, and other files are left alone.
        fit: A fit of any model.
        forecast: A forecast from this fit.
        figure_format: "png", "svg" or "pdf".
        overwrite: Also replace files of the same names that came from elsewhere, or were edited since.
        **contents: As for `report`, such as `points`, `previous`, `peels` and `results`.

    Returns:
        The files written, in the report's order.

    >>> fit = a4a.sca(*a4a.datasets.load("example"))
    >>> files = a4a.write_figures("figures", fit, peels=0, figure_format="svg")  # doctest: +SKIP
    """
    _check_figures(folder, figure_format, overwrite)
    _check_names("write_figures", contents)
    assessed = _checked("write_figures", fit, forecast, **contents)
    sections = with_pictures(assessed(), False, figure_format, contents.get("progress"))
    written = save_figures(folder, sections, figure_format, overwrite)
    _warn_of_failures(sections, ", so a figure may be missing")
    return written


def _check_figures(folder: PathLike, figure_format: str, overwrite: bool) -> None:
    checked_folder(folder)
    check_choice("figure_format", figure_format, FORMATS)
    check_flag("overwrite", overwrite)


def _check_names(purpose: str, names: Iterable[str]) -> None:
    for name in set(names) - Contents.__optional_keys__:
        raise DataError(f"{purpose} has no argument {name!r}.{suggestion(name, Contents.__optional_keys__)}")


def _checked(
    purpose: str,
    fit: Fit,
    forecast: GivenForecast,
    points: AgreedPoints | None = None,
    previous: Previous | None = None,
    peels: int = 5,
    keep_lag: bool = True,
    short_lived: bool = False,
    results: Result | Sequence[Result] = (),
    level: float = 0.95,
    seed: Seed = 0,
    n_jobs: Jobs = None,
    progress: bool | None = None,
    cache: PathLike | None = None,
) -> Callable[[], Sections]:
    """What makes the sections. Bad arguments are refused first, so that none passes for a diagnostic that failed."""
    if not isinstance(fit, Fit):
        raise DataError(f"{purpose} needs a fit, such as sca returns, not {type(fit).__name__}.")
    peeling = Peeling(
        check_count("peels", peels, 0), check_flag("keep_lag", keep_lag), check_flag("short_lived", short_lived)
    )
    check_level(level)
    generator(seed)
    workers_for(n_jobs)
    listed = arguments.checked_results(fit, results)
    if isinstance(fit, ApartFit):
        settings: dict[str, Any] = {"level": level, "seed": seed, "n_jobs": n_jobs, "progress": progress}
        settings |= {"cache": cache, **asdict(peeling)}
        return levels.checked_apart(
            partial(_checked, purpose, **settings), fit, forecast, points, previous, listed, level
        )
    with_options = forecast is not False
    forecast, points = arguments.checked_advice(fit, None if forecast is False else forecast, points, listed)
    change = arguments.checked_change(fit, previous, forecast, level)
    others = [result for result in listed if result is not forecast]

    def sections() -> Sections:
        case = diagnosed(fit, others, peeling, level, seed, Batch("", n_jobs, progress, cache))
        case = replace(case, forecast=forecast, points=points, change=change, with_options=with_options)
        return {title: parts for title, section in SECTIONS.items() if (parts := _parts(title, section, case))}

    return sections


def _parts(title: str, section: Callable[[Assessment], Iterable[Part]], case: Assessment) -> list[Part | Drawn]:
    parts: list[Part | Drawn] = []
    failure = attempt(f"The section {title!r}", lambda: parts.extend(section(case)))
    return [*parts, failure] if failure else parts


def _warn_of_failures(sections: Sections, outcome: str) -> None:
    for failure in (part for parts in sections.values() for part in parts if isinstance(part, Failure)):
        warn(f"{failure.what} failed{outcome}. {failure.reason}")
