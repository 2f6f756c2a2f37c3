"""Putting the sections together as one page."""

from datetime import date

from jinja2 import Environment, PackageLoader, StrictUndefined

from a4apy._version import __version__
from a4apy.data.labels import spans
from a4apy.models.fit import Fit
from a4apy.plots.values import stock_name
from a4apy.reporting.pictures import Sections
from a4apy.reporting.words import fact_label

LONGEST_NUMBER = 20


def titles(fit: Fit) -> tuple[str, str]:
    name = stock_name(fit)
    return (
        f"Assessment of {name}" if name else "Stock assessment",
        f"{fit.TITLE}, {spans(fit.years)}. Made on {date.today().isoformat()} with a4apy {__version__}.",
    )


def page(fit: Fit, sections: Sections) -> str:
    environment = Environment(
        loader=PackageLoader("a4apy.reporting", "templates"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["kind"] = lambda part: type(part).__name__
    environment.filters |= {"label": fact_label, "text_columns": _text_columns}
    title, subtitle = titles(fit)
    template = environment.get_template("report.html", globals={"names": list(fit.indices)})
    return template.render(title=title, subtitle=subtitle, sections=sections)


def _text_columns(rows: list[list[str]]) -> set[int]:
    """The columns that hold phrases, which are set from the left and may wrap."""
    return {column for row in rows[1:] for column, cell in enumerate(row) if len(cell) > LONGEST_NUMBER}
