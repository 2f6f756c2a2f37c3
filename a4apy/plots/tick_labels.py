"""Tick labels, which come again and again, and so are measured and turned into pixels only once."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg, RendererAgg
from matplotlib.figure import Figure, SubFigure
from matplotlib.font_manager import FontProperties
from matplotlib.text import Text
from matplotlib.transforms import IdentityTransform

MARGIN = 2
ALIGNMENTS = {"x": ("center", "top"), "y": ("right", "center_baseline")}


class StampingCanvas(FigureCanvasAgg):
    """A canvas on which a tick label may be a copy of its pixels, placed to the nearest one."""


@dataclass(frozen=True)
class Stamp:
    """A label's `corners`, and its `pixels` from the bottom up with their `origin`, all measured from its anchor."""

    corners: np.ndarray
    pixels: np.ndarray
    origin: np.ndarray


def label_text(figure: Figure | SubFigure, axis_name: str, font: FontProperties, colour: str) -> Text:
    ha, va = ALIGNMENTS[axis_name]
    text = Text(fontproperties=font, color=colour, ha=ha, va=va, transform=IdentityTransform())
    text.set_figure(figure)
    return text


@lru_cache(maxsize=2048)
def stamp(label: str, axis_name: str, font: FontProperties, colour: str, dpi: float) -> Stamp:
    figure, ruler = _scratch(dpi)
    text = label_text(figure, axis_name, font, colour)
    text.set_text(label)
    corners = text.get_window_extent(ruler).get_points()
    origin = np.floor(corners[0]) - MARGIN
    width, height = (np.ceil(corners[1]) + MARGIN - origin).astype(int)
    text.set_position(tuple(-origin))
    text.draw(renderer := RendererAgg(width, height, dpi))
    return Stamp(corners, np.asarray(renderer.buffer_rgba())[::-1].copy(), origin)


@lru_cache(maxsize=4)
def _scratch(dpi: float) -> tuple[Figure, RendererAgg]:
    return Figure(dpi=dpi), RendererAgg(1, 1, dpi)
