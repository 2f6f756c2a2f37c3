"""The plots of each type of object. The first that makes sense for an object is its default.

Each function takes the object, and any options by name, and returns a figure. A subclass also gets its bases' plots.
"""

from collections.abc import Callable

from matplotlib.figure import Figure

from a4apy.advice.catch_options import Forecast
from a4apy.advice.change.result import AdviceChange
from a4apy.advice.ices_procedure import IcesPoints
from a4apy.advice.long_term import StochasticMsy
from a4apy.advice.mse import Mse, MseSet
from a4apy.advice.refpoints import RefPoints
from a4apy.analysis.averaging import AveragedFit
from a4apy.analysis.catch_check import CatchCheck
from a4apy.analysis.hindcast import Hindcast
from a4apy.analysis.jitter import Jitter
from a4apy.analysis.leave_out import LeaveOut
from a4apy.analysis.many import Fits
from a4apy.analysis.mcmc import McmcFit
from a4apy.analysis.profile import Profile
from a4apy.analysis.residuals import LikelihoodShares, RunsTest
from a4apy.analysis.retro import Retro
from a4apy.analysis.selection import Selection
from a4apy.analysis.self_test import SelfTest
from a4apy.analysis.sensitivity import Sensitivity
from a4apy.biology import Effect, Growth, Mortality
from a4apy.data import Stock
from a4apy.data.index import Survey
from a4apy.models.apart import ApartFit
from a4apy.models.fit import Fit
from a4apy.models.less_data.projection import Projection
from a4apy.plots import (
    advice,
    biology,
    change,
    checks,
    data,
    ensembles,
    levels,
    long_term,
    mse,
    observed,
    peels,
    processes,
    projection,
    refits,
    residual_ages,
    residuals,
    sensitivity,
    status,
    summary,
    surfaces,
)

_POPULATION: dict[str, Callable[..., Figure]] = {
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
        "residuals_by_year": residual_ages.of_fit,
        "bubbles": residuals.bubbles,
        "qq": residuals.qq,
        "fitted_by_age": observed.by_age,
        "fitted_by_year": observed.by_year,
        "kobe": status.kobe_of_fit,
        "by_unit": levels.by_unit,
        "by_fleet": levels.by_fleet,
        "partial_f": levels.partial_f,
    },
    ApartFit: {"summary": summary.of_parts},
    Stock: {"summary": summary.summary, **_DATA, "biology": data.biology, **_POPULATION},
    Survey: {"trends": data.trends, **_DATA},
    data.Surveys: {"trends": data.trends, **_DATA},
    summary.Assessments: {"summary": summary.overlay},
    Retro: {"retro": peels.retro},
    Hindcast: {"hindcast": peels.hindcast, "mase": peels.mase},
    LeaveOut: {"leave_out": refits.leave_out},
    Jitter: {"jitter": refits.jitter, "optima": refits.optima},
    SelfTest: {"self_test": refits.recovery},
    Profile: {"profile": refits.profile},
    RunsTest: {"runs": checks.runs},
    CatchCheck: {"catch": checks.total_catch},
    LikelihoodShares: {"shares": checks.shares},
    Fits: {"summary": ensembles.compared, "ranking": ensembles.ranking},
    Sensitivity: {"summary": sensitivity.runs},
    residual_ages.Residuals: {"bubbles": residual_ages.bubbles, "residuals_by_year": residual_ages.by_year},
    Selection: {"search": ensembles.search, "summary": ensembles.finalists},
    AveragedFit: {"summary": summary.summary, "members": ensembles.members},
    McmcFit: {"summary": summary.summary, "trace": ensembles.trace},
    RefPoints: {"per_recruit": long_term.per_recruit, "equilibrium": long_term.equilibrium, "kobe": status.kobe},
    StochasticMsy: {"long_term": long_term.long_term, "stock_recruit": long_term.stock_recruit},
    IcesPoints: {"long_term": long_term.ices_steps, "stock_recruit": long_term.stock_recruit},
    Forecast: {"fan": advice.fan, "options": advice.options},
    AdviceChange: {"summary": change.overlay, "at_age": change.at_age, "steps": change.steps},
    Mse: {"trade_offs": mse.trade_offs, "fan": advice.fan},
    MseSet: {"trade_offs": mse.by_model},
    Projection: {"options": projection.options},
    Growth: {"growth": biology.growth, "params": biology.params},
    Mortality: {"mortality": biology.mortality, "params": biology.params},
    Effect: {"params": biology.params},
}
