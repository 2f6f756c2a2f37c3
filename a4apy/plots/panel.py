"""Axes that are quick to make and draw.

Matplotlib builds five artists for every tick, which is half the time of a figure with many panels. These axes draw the
same marks, grid and labels directly. As soon as anyone asks for a tick, or for a look that they do not know, they turn
into ordinary axes.
"""

from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis, Tick, XAxis, YAxis
from matplotlib.backend_bases import RendererBase
from matplotlib.font_manager import FontProperties
from matplotlib.path import Path
from matplotlib.ticker import NullLocator, ScalarFormatter
from matplotlib.transforms import Bbox, IdentityTransform

from a4apy.plots.tick_labels import StampingCanvas, label_text, stamp

Look = dict[str, Any]
# What `tick_params` must have set, before an axis can draw itself.
LOOK = {"labelsize", "color", "labelcolor", "length", "width", "pad", "gridOn", "grid_color", "grid_linewidth"}
NEAR_SIDES = {"bottom", "labelbottom", "left", "labelleft"}
FAR_SIDES = {"top", "labeltop", "right", "labelright"}
POINTS_PER_INCH = 72


class _Direct(Axis):
    axes: Axes
    axis_name: str

    def __init__(self, axes: Axes, **options: Any) -> None:
        # The arguments of `tick_params` that are held back; None once the axis is an ordinary one.
        self.looks: dict[str, Look] | None = {"major": {}, "minor": {}}
        super().__init__(axes, **options)

    def _make_ordinary(self) -> None:
        looks, self.looks = self.looks, None
        if looks is not None:
            for which, look in looks.items():
                self.set_tick_params(which, **look)
            self.set_clip_path(self.axes.patch)

    def set_tick_params(self, which: Any = "major", reset: bool = False, **look: Any) -> None:
        known = all(name in LOOK | NEAR_SIDES or (name in FAR_SIDES and not own) for name, own in look.items())
        if self.looks is not None and known and not reset and None not in look.values():
            for own in ("major", "minor") if which == "both" else (which,):
                self.looks[own] |= look
        else:
            self._make_ordinary()
            super().set_tick_params(which, reset, **look)

    def get_tick_params(self, which: Any = "major") -> dict[str, Any]:
        self._make_ordinary()
        return super().get_tick_params(which)

    def get_major_ticks(self, numticks: int | None = None) -> list[Tick]:
        self._make_ordinary()
        return super().get_major_ticks(numticks)

    def get_tick_space(self) -> int:
        if self.looks is None or "labelsize" not in self.looks["major"]:
            return super().get_tick_space()
        length, sizes = (self.axes.bbox.width, 3) if self.axis_name == "x" else (self.axes.bbox.height, 2)
        return int(length * POINTS_PER_INCH / self.axes.figure.dpi / (sizes * self.looks["major"]["labelsize"]))

    def set_label_coords(self, *place: Any, **options: Any) -> None:
        self._make_ordinary()
        super().set_label_coords(*place, **options)

    def set_clip_path(self, path: Any, transform: Any = None) -> None:
        (Axis if self.looks is None else Artist).set_clip_path(self, path, transform)

    def get_children(self) -> list[Artist]:
        return super().get_children() if self.looks is None else [self.label]

    def _look(self) -> Look | None:
        """How to draw directly, or None if that cannot be done."""
        if self.looks is not None and not (
            self.looks["major"].keys() >= LOOK
            and isinstance(self.get_minor_locator(), NullLocator)
            and not isinstance(self.get_major_formatter(), ScalarFormatter)
            and self.get_label_position() in NEAR_SIDES
            and self.axes.spines[self.get_label_position()].get_position() == ("outward", 0.0)
        ):
            self._make_ordinary()
        return None if self.looks is None else self.looks["major"]

    def _ticks(self) -> tuple[np.ndarray, list[str]]:
        """The points at which the ticks in view meet the axis, in pixels, and their labels."""
        values, along = np.asarray(self.get_majorticklocs(), dtype=float), int(self.axis_name == "y")
        labels = np.array(self.get_major_formatter().format_ticks(values.tolist()), dtype=object)
        points = np.zeros((values.size, 2))
        points[:, along] = values
        points = (self.axes.get_yaxis_transform() if along else self.axes.get_xaxis_transform()).transform(points)
        low, high = self.axes.bbox.get_points()[:, along]
        shown = (points[:, along] > low - 1e-6) & (points[:, along] < high + 1e-6)
        return points[shown], labels[shown].tolist()

    def _outwards(self, points: float) -> np.ndarray:
        return -np.eye(2)[int(self.axis_name == "x")] * points * self.axes.figure.dpi / POINTS_PER_INCH

    def _labels(self, look: Look, renderer: RendererBase | None, drawn: bool) -> list[np.ndarray]:
        """The corners of each tick's label, which is also drawn if `drawn`."""
        if not look.get("labelbottom" if self.axis_name == "x" else "labelleft", True):
            return []
        figure, (points, labels) = self.axes.figure, self._ticks()
        anchors, font = points + self._outwards(look["length"] + look["pad"]), FontProperties(size=look["labelsize"])
        corners = []
        if isinstance(figure.canvas, StampingCanvas) and renderer is not None:
            pen = renderer.new_gc()
            for anchor, label in zip(anchors, labels, strict=True):
                own = stamp(label, self.axis_name, font, look["labelcolor"], figure.dpi)
                corners.append(own.corners + anchor)
                if drawn:
                    left, bottom = np.round(anchor + own.origin)
                    renderer.draw_image(pen, left, bottom, own.pixels)
            return corners
        text = label_text(figure, self.axis_name, font, look["labelcolor"])
        for (x, y), label in zip(anchors, labels, strict=True):
            text.set_position((x, y))
            text.set_text(label)
            corners.append(text.get_window_extent(renderer).get_points())
            if drawn and renderer is not None:
                text.draw(renderer)
        return corners

    def _place_label(self, look: Look, boxes: list[np.ndarray]) -> None:
        edge = np.min([self.axes.bbox.p0 + self._outwards(look["length"]), *(box[0] for box in boxes)], axis=0)
        x, y = edge + self._outwards(self.labelpad)
        self.label.set_y(y) if self.axis_name == "x" else self.label.set_x(x)

    def get_tightbbox(self, renderer: RendererBase | None = None, *, for_layout_only: bool = False) -> Bbox | None:
        if not self.get_visible() or (look := self._look()) is None:
            return super().get_tightbbox(renderer, for_layout_only=for_layout_only)
        boxes = self._labels(look, renderer, drawn=False)
        if self.label.get_text() and self.label.get_visible():
            self._place_label(look, boxes)
            corners, along = self.label.get_window_extent(renderer).get_points().copy(), int(self.axis_name == "y")
            if for_layout_only:
                # No margin could make room for a label that is longer than its axis.
                corners[:, along] = corners[:, along].mean() + np.array([-0.5, 0.5])
            boxes.append(corners)
        return Bbox([np.min(boxes, axis=(0, 1)), np.max(boxes, axis=(0, 1))]) if boxes else None

    def draw(self, renderer: RendererBase) -> None:
        if not self.get_visible() or (look := self._look()) is None:
            super().draw(renderer)
            return
        points = self._ticks()[0]
        if look["gridOn"]:
            across = self.axes.bbox.size * np.eye(2)[int(self.axis_name == "x")]
            _strokes(renderer, points, across, look["grid_color"], look["grid_linewidth"])
        if look.get("bottom" if self.axis_name == "x" else "left", True):
            _strokes(renderer, points, self._outwards(look["length"]), look["color"], look["width"])
        boxes = self._labels(look, renderer, drawn=True)
        if self.label.get_text():
            self._place_label(look, boxes)
            self.label.draw(renderer)
        self.stale = False


def _strokes(renderer: RendererBase, starts: np.ndarray, step: np.ndarray, colour: str, width: float) -> None:
    pen = renderer.new_gc()
    pen.set_foreground(colour)
    pen.set_linewidth(width)
    ends = np.stack([starts, starts + step], axis=1).reshape(-1, 2)
    if len(ends):
        renderer.draw_path(pen, Path(ends, [Path.MOVETO, Path.LINETO] * len(starts)), IdentityTransform())
    pen.restore()


class _X(_Direct, XAxis):
    pass


class _Y(_Direct, YAxis):
    pass


class Panel(Axes):
    def _init_axis(self) -> None:
        # Matplotlib's hook for axes of another kind. If it were never called, these would be ordinary axes.
        self.xaxis, self.yaxis = _X(self, clear=False), _Y(self, clear=False)
        for side, spine in self.spines.items():
            spine.register_axis(self.yaxis if side in ("left", "right") else self.xaxis)
            # A spine measures itself by building its ticks.
            spine.set_in_layout(False)

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        for spine in self.spines.values():
            # Ordinarily the first tick puts a spine in its place.
            spine.get_spine_transform()
