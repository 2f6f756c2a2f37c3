"""Writing a year beside its point, where it hides no other."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes

from a4apy.plots import style

# In points.
DISTANCES = (13, 19, 27, 37, 50, 66, 85)
CLEARANCE, LETTER_WIDTH, HALF_HEIGHT = 7, 5.2, 4.5
DIRECTIONS = 16
# About the share of the figure that is left for its one panel, once it is laid out.
PANEL_SHARE = np.array([0.76, 0.72])


def label_points(ax: Axes, x: np.ndarray, y: np.ndarray, labels: Mapping[int, str]) -> None:
    """Label the points at these positions, each in the nearest clear place. Call it once the axes have their ranges."""
    size = 72 * np.array(ax.figure.bbox.size) / ax.figure.dpi * PANEL_SHARE
    ranges = np.array([ax.get_xlim(), ax.get_ylim()])
    points = (np.column_stack([x, y]) - ranges[:, 0]) / np.ptp(ranges, axis=1) * size
    taken = points[np.isfinite(points).all(axis=1)]
    angles = np.pi / 4 + 2 * np.pi * np.arange(DIRECTIONS) / DIRECTIONS
    for position, text in labels.items():
        half = np.array([LETTER_WIDTH * len(text) / 2, HALF_HEIGHT])
        directions = np.column_stack([np.cos(angles), np.sin(angles)])
        offsets = np.vstack([directions * (distance + half - HALF_HEIGHT) for distance in DISTANCES])
        centres = points[position] + offsets
        room = (np.abs(centres[:, None] - taken) - half).max(axis=2).min(axis=1)
        inside = ((centres > half + 2) & (centres < size - half - 2)).all(axis=1)
        best = int(np.argmax(np.where(inside, np.minimum(room, CLEARANCE), -np.inf)))
        place, offset = (x[position], y[position]), tuple(offsets[best])
        line = {"arrowstyle": "-", "color": style.INK, "linewidth": 0.5, "shrinkA": 0, "shrinkB": 2}
        ax.annotate("", place, offset, textcoords="offset points", arrowprops=line)
        backing = {"facecolor": "white", "linewidth": 0, "pad": 1}
        label = ax.annotate(text, place, offset, textcoords="offset points", ha="center", va="center")
        label.set(fontsize=style.SMALL, bbox=backing)
        taken = np.vstack([taken, centres[best] + half * [[-1, 0], [0, 0], [1, 0]]])
