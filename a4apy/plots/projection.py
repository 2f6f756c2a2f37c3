"""The projections of survey-only and production fits."""

import numpy as np
from matplotlib.figure import Figure

from a4apy.models.fit import check_level
from a4apy.models.less_data.projection import Projection
from a4apy.plots import style
from a4apy.plots.summary import MOST_BANDS


def options(result: Projection, level: float = 0.95) -> Figure:
    """Each series under each option, with intervals if there are draws and the options are few."""
    tail, entries = (1 - check_level(level)) / 2, {}
    figure, axes = style.panels(len(result.values), sharex=True)
    for position, (ax, (name, values)) in enumerate(zip(axes, result.values.items(), strict=True)):
        for number, label in enumerate(result.options):
            low, middle, high = np.quantile(values[number], [tail, 0.5, 1 - tail], axis=-1)
            look = style.line_style(number)
            entries[label] = ax.plot(result.years, middle, marker="o", markersize=3, **look)[0]
            if values.shape[-1] > 1 and len(result.options) <= MOST_BANDS:
                style.band(ax, result.years, low, high, look["color"], alpha=0.12)
        style.year_axis(ax, "Year" if position >= len(axes) - 2 else "")
        ax.set_ylabel(style.words(name))
        style.from_zero(ax)
    style.legend(figure, entries)
    return style.title(figure, "Projection")
