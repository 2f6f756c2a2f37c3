"""Putting the sections together as one page."""

import os
from collections.abc import Callable, Iterable
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np
from jinja2 import Environment, PackageLoader, StrictUndefined

from a4apy._version import __version__
from a4apy.data.checks import check_flag
from a4apy.data.display import Shown
from a4apy.data.labels import spans
from a4apy.errors import DataError, check_count, warn
from a4apy.inference.parallel import generator, workers_for
from a4apy.inference.threads import single_threaded
from a4apy.models.abilities import OfAFit
from a4apy.models.fit import Fit, check_level
from a4apy.plots.values import stock_name
from a4apy.reporting.assessment import Assessment, diagnosed
from a4apy.reporting.parts import Failure, Part, attempt
from a4apy.reporting.sections import SECTIONS
from a4apy.storage.atomic import replacing
from a4apy.storage.limits import PathLike, as_path

SUFFIXES = (".html", ".htm")


@single_threaded
def report(
    fit: Fit,
    path: PathLike = "report.html",
    *,
    peels: int = 5,
    short_lived: bool = False,
    results: Any = (),
    level: float = 0.95,
    seed: Any = 0,
    n_jobs: Any = None,
    progress: bool | None = None,
    cache: Any = None,
) -> Path:
    """Run the usual diagnostics, and write the verdict, estimates, diagnostics and inputs as one HTML file.

    Args:
        fit: A fit of any model. If it did not converge, the report says so first.
        path: The file to write. An earlier one is replaced only by a finished report.
        peels: For the retrospective analysis and the hindcast. 0 skips both.
        short_lived: Judge Mohn's rho by the wider limits for short-lived stocks.
        results: Further results for this fit, such as from `jitter` or `profile`. One from `retro` or `hindcast` is
            used in place of the report's own.
        level: The coverage of the intervals.
        seed: For whatever is simulated. It is fixed by default, so that one fit always gives one report.
        n_jobs: As for `retro`.
        progress: As for `retro`.
        cache: As for `retro`.

    Returns:
        The path of the file written.

    >>> fit = a4a.sca(*a4a.datasets.load("example"), fmodel="~ factor(age) + s(year, k=8)")
    >>> a4a.report(fit, "example.html", peels=0).name
    'example.html'
    """
    if not isinstance(fit, Fit):
        raise DataError(f"report needs a fit, such as sca returns, not {type(fit).__name__}.")
    check_path(path)
    options = check_count("peels", peels, 0), check_flag("short_lived", short_lived), check_level(level), seed
    results = _checked_results(fit, results)
    # Bad arguments are the caller's to mend, and must not pass for diagnostics that failed.
    generator(seed)
    workers_for(n_jobs)
    with replacing(path) as temporary:
        case = diagnosed(fit, results, *options, n_jobs=n_jobs, progress=progress, cache=cache)
        sections = {title: parts for title, section in SECTIONS.items() if (parts := _parts(title, section, case))}
        temporary.write_text(_page(fit, sections), encoding="utf-8", errors="replace")
    for failure in (part for parts in sections.values() for part in parts if isinstance(part, Failure)):
        warn(f"{failure.what} failed, and the report says so. {failure.reason}")
    return as_path(path)


def check_path(path: Any) -> None:
    if not isinstance(path, str | os.PathLike):
        raise DataError(f"path must be the name of a file, not {type(path).__name__}.")
    if Path(path).suffix.lower() not in SUFFIXES:
        raise DataError(f"The report is a web page, so its name must end in .html, not {path}. Print it for a PDF.")


def _checked_results(fit: Fit, results: Any) -> list[Any]:
    listed = list(results) if isinstance(results, list | tuple) else [results]
    for result in listed:
        if not isinstance(result, Shown | Failure):
            raise DataError(
                f"results must be results of analyses, such as jitter returns, not {type(result).__name__}."
            )
        own, name = result.fit if isinstance(result, OfAFit) else fit, fit.SERIES[0]
        if isinstance(own, Fit) and not (name in own.estimates and _same(own.estimate(name), fit.estimate(name))):
            raise DataError(f"The {type(result).__name__} in results was made from another fit. Run it on this one.")
    return listed


def _same(one: Any, other: Any) -> bool:
    return one.shape == other.shape and np.allclose(one, other, rtol=1e-6, atol=0, equal_nan=True)


def _parts(title: str, section: Callable[[Assessment], Iterable[Part]], case: Assessment) -> list[Part]:
    parts: list[Part] = []
    failure = attempt(f"The section {title!r}", lambda: parts.extend(section(case)))
    return [*parts, failure] if failure else parts


def _page(fit: Fit, sections: dict[str, list[Part]]) -> str:
    environment = Environment(
        loader=PackageLoader("a4apy.reporting", "templates"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["kind"] = lambda part: type(part).__name__
    name = stock_name(fit)
    return environment.get_template("report.html").render(
        title=f"Assessment of {name}" if name else "Stock assessment",
        subtitle=f"{fit.TITLE}, {spans(fit.years)}. Made on {date.today().isoformat()} with a4apy {__version__}.",
        sections=sections,
    )
