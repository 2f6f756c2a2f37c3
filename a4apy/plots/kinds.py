"""The plots of each type of object. The first that makes sense for an object is its default.

Each function takes the object, and any options by name, and returns a figure. A subclass also gets its bases' plots.
"""

from collections.abc import Callable

from matplotlib.figure import Figure

from a4apy.biology import Effect, Growth, Mortality
from a4apy.data import Stock
from a4apy.data.index import Survey
from a4apy.models.fit import Fit
from a4apy.plots import biology, data, observed, processes, residuals, summary, surfaces

_POPULATION = {
    "f_surface": surfaces.f_surface,
    "f_heatmap": surfaces.f_heatmap,
    "n_surface": surfaces.n_surface,
    "n_heatmap": surfaces.n_heatmap,
    "selectivity": processes.selectivity,
    "stock_recruit": processes.stock_recruit,
}
_DATA = {"bubbles": data.bubbles, "cohorts": data.cohorts, "consistency": data.consistency, "spay": data.spay}

KINDS: dict[type, dict[str, Callable[..., Figure]]] = {
    Fit: {
        "summary": summary.summary,
        **_POPULATION,
        "catchability": processes.catchability,
        "sd": processes.observation_error,
        "residuals": residuals.by_age,
        "bubbles": residuals.bubbles,
        "qq": residuals.qq,
        "fitted_by_age": observed.by_age,
        "fitted_by_year": observed.by_year,
    },
    Stock: {"summary": summary.summary, **_DATA, "biology": data.biology, **_POPULATION},
    Survey: {"trends": data.trends, **_DATA},
    data.Surveys: {"trends": data.trends, **_DATA},
    summary.Assessments: {"summary": summary.overlay},
    Growth: {"growth": biology.growth, "params": biology.params},
    Mortality: {"mortality": biology.mortality, "params": biology.params},
    Effect: {"params": biology.params},
}
