"""Drawing a report's pictures, for its page and as files."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from io import BytesIO

from a4apy.errors import collect_warnings
from a4apy.inference.progress import counter
from a4apy.plots import plot, style
from a4apy.reporting.parts import Failure, Part, Picture, address, attempt

FORMATS = ("png", "svg", "pdf")
# On a screen; and in a file, which across a page's text comes to over 200.
PAGE_DOTS_PER_INCH, FILE_DOTS_PER_INCH = 120, 160
# Without a date, the same figure is the same file.
METADATA = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}


@dataclass(frozen=True)
class Drawn:
    """A picture as the page's `source`, and as the content of its `file`. Either is empty if it was not asked for."""

    picture: Picture
    title: str
    width: int
    height: int
    source: str
    file: bytes


Sections = dict[str, list[Part | Drawn]]


def draw(picture: Picture, for_page: bool = True, file_format: str | None = None) -> Drawn | Failure:
    def drawn() -> Drawn:
        # What a plot warns about is in the notes beside it.
        with collect_warnings():
            figure = plot(picture.obj, picture.kind, **picture.options)
        width, height = (round(100 * inches) for inches in figure.get_size_inches())
        file = BytesIO()
        if file_format == "png":
            file.write(style.png(figure, FILE_DOTS_PER_INCH))
        elif file_format:
            figure.savefig(file, format=file_format, metadata=METADATA[file_format])
        source = ""
        if for_page:
            source = address(
                "image/png", file.getvalue() if file_format == "png" else style.png(figure, PAGE_DOTS_PER_INCH)
            )
        return Drawn(picture, style.literal(figure.get_suptitle()), width, height, source, file.getvalue())

    return attempt(f"The {picture.kind or type(picture.obj).__name__} plot", drawn)


def with_pictures(sections: Sections, for_page: bool, file_format: str | None, progress: bool | None) -> Sections:
    """The sections with each picture drawn."""
    total = sum(isinstance(part, Picture) for parts in sections.values() for part in parts)
    with counter("Figures", total, progress) as advance, _young_collections():

        def shown(part: Part | Drawn) -> Part | Drawn:
            if isinstance(part, Picture):
                part = draw(part, for_page, file_format)
                advance(1)
            return part

        return {title: list(map(shown, parts)) for title, parts in sections.items()}


@contextmanager
def _young_collections() -> Iterator[None]:
    """Spare the garbage collector what existed before. Figures are full of cycles, and set it off again and again."""
    ours = not gc.get_freeze_count()
    if ours:
        gc.freeze()
    try:
        yield
    finally:
        if ours:
            gc.unfreeze()
