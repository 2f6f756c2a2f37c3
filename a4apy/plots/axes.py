"""Ticks: at whole years and ages, on log scales, and never fewer than two."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis, XAxis, YAxis
from matplotlib.ticker import FixedLocator, FuncFormatter, LogLocator, MaxNLocator, NullLocator

from a4apy.analysis.age_marks import PLUS_AGE, age_label
from a4apy.data import Quant
from a4apy.data.quants import class_dim

STEPS = [1, 2, 5, 10]


class _Whole(MaxNLocator):
    """Whole numbers only, even where the range holds just one."""

    def __init__(self, most: int) -> None:
        super().__init__(most, integer=True, steps=STEPS, min_n_ticks=2)
        # Laying out and drawing ask many times for the ticks of one range.
        self.known: dict[tuple[float, float], np.ndarray] = {}

    def tick_values(self, vmin: float, vmax: float) -> np.ndarray:  # type: ignore[override]
        if (vmin, vmax) not in self.known:
            ticks = np.asarray(super().tick_values(vmin, vmax))
            self.known = {(vmin, vmax): ticks[ticks % 1 == 0]}
        return self.known[vmin, vmax]


def tick_text(value: float, position: object = None) -> str:
    usual = value == 0 or 1e-7 <= abs(value) < 1e10
    return (f"{value + 0.0:,.9f}".rstrip("0").rstrip(".") if usual else f"{value:.3g}").replace("-", "−")


def whole_axis(axis: Axis, label: str = "", most: int = 6) -> None:
    """Ticks at whole numbers only, as years and ages need."""
    axis.set_major_locator(_Whole(most))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:.0f}".replace("-0", "0")))
    axis.set_label_text(label)


def year_axis(ax: Axes, label: str = "Year", most: int = 7) -> None:
    whole_axis(ax.xaxis, label, most)


def age_axis(axis: Axis, values: Quant, most: int = 10, label: str | None = None) -> None:
    """Ticks at a table's ages or lengths. A plus group always has one, which reads as "10+"."""
    dim = class_dim(values)
    whole_axis(axis, ("Length" if dim == "len" else "Age") if label is None else label, most)
    if dim == "age" and values.attrs.get(PLUS_AGE) == values["age"].values[-1]:
        ages = values["age"].values
        step = -(-(ages.size - 1) // max(most - 1, 1)) or 1
        axis.set_major_locator(FixedLocator(ages[::-step][::-1].tolist()) if ages.size > 1 else _Whole(most))
        axis.set_major_formatter(FuncFormatter(lambda age, _: age_label(values, age)))


def log_axis(ax: Axes, which: str = "y") -> None:
    """A logarithmic axis with plain numbers on it. Call it after drawing."""
    getattr(ax, f"set_{which}scale")("log")
    log_ticks(getattr(ax, f"{which}axis"))


def log_ticks(axis: Axis) -> None:
    low, high = axis.get_view_interval()
    if high < 7 * low:
        axis.set_major_locator(MaxNLocator(4, steps=STEPS))
    else:
        multiples = (1, 2, 5) if high < 30 * low else (1, 3) if high < 200 * low else (1,)
        axis.set_major_locator(LogLocator(subs=multiples, numticks=7))
    axis.set_major_formatter(FuncFormatter(tick_text))
    axis.set_minor_locator(NullLocator())


def shown_ticks(axis: Axis) -> list[float]:
    """The ticks within an axis's range, which is widened if it holds under two whole years or ages."""
    low, high = sorted(axis.get_view_interval())
    locator = axis.get_major_locator()
    if isinstance(locator, _Whole) and np.floor(high) - np.ceil(low) < 1 and isinstance(axis, XAxis | YAxis):
        middle = round((low + high) / 2)
        low, high = max(middle - 1.4, min(low, -0.4)), middle + 1.4
        axis.axes.set(**{f"{axis.axis_name}lim": (high, low) if axis.get_inverted() else (low, high)})
    ticks = [tick for tick in locator() if low <= tick <= high]
    if len(ticks) < 2 and not isinstance(locator, FixedLocator | NullLocator):
        axis.set_major_locator(finer := MaxNLocator(4, steps=STEPS, min_n_ticks=3))
        ticks = [tick for tick in finer() if low <= tick <= high]
    return ticks
