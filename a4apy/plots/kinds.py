"""The plots of each type of object. The first that makes sense for an object is its default.

Each function takes the object, and any options by name, and returns a figure. A subclass also gets its bases' plots.
"""

from collections.abc import Callable

from matplotlib.figure import Figure

from a4apy.biology import Effect, Growth, Mortality
from a4apy.data import Stock
from a4apy.models.fit import Fit
from a4apy.plots import biology, summary

KINDS: dict[type, dict[str, Callable[..., Figure]]] = {
    Fit: {"summary": summary.summary},
    Stock: {"summary": summary.summary},
    summary.Assessments: {"summary": summary.overlay},
    Growth: {"growth": biology.growth, "params": biology.params},
    Mortality: {"mortality": biology.mortality, "params": biology.params},
    Effect: {"params": biology.params},
}
