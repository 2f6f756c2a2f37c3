"""Fish stock assessment in the a4a style."""

from importlib import import_module
from typing import Any

from a4apy._version import __version__
from a4apy.data import BiomassIndex, Index, Stock, quant
from a4apy.errors import A4AError, A4AWarning, DataError, FormulaError

# Imported on first use, so that a script pays only for the libraries that it needs.
_HOMES = {
    "datasets": "datasets",
    "design_matrix": "formula",
    "Fit": "models.fit",
    "sca": "models.sca",
    "read_stock": "io",
    "read_indices": "io",
    "read_model": "io",
    "save": "io",
    "load": "io",
    "Growth": "biology",
    "Mortality": "biology",
    "l2a": "biology",
    "Effect": "biology",
    "plot": "plots",
    "triangle": "biology",
    "plot_kinds": "plots",
    "write_stock": "io",
    "write_template": "io",
    "write_long": "io",
    "to_long": "io",
    "read_gadget": "io",
    "read_quant": "io",
    "retro": "analysis.retro",
    "hindcast": "analysis.hindcast",
    "leave_out": "analysis.leave_out",
    "jitter": "analysis.jitter",
    "self_test": "analysis.self_test",
    "profile": "analysis.profile",
    "runs_test": "analysis.residuals",
    "likelihood_shares": "analysis.residuals",
    "catch_check": "analysis.catch_check",
    "sam": "models.sam",
    "fit_many": "analysis.many",
    "compare": "analysis.many",
    "model_grid": "analysis.many",
    "select": "analysis.selection",
    "ma": "analysis.averaging",
    "mcmc": "analysis.mcmc",
    "report": "reporting",
    "refpoints": "advice.refpoints",
    "forecast": "advice.forecast",
    "HockeyStick": "advice.rules",
    "mse": "advice.mse",
    "stochastic_msy": "advice.long_term",
    "auto": "models.auto",
    "cohort_strength": "models.cohort_strength",
    "surba": "models.surba",
    "production": "models.production",
    "vpa": "models.vpa",
}

__all__ = [
    "A4AError",
    "A4AWarning",
    "BiomassIndex",
    "DataError",
    "FormulaError",
    "Index",
    "Stock",
    "__version__",
    "quant",
    *_HOMES,
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'a4apy' has no attribute {name!r}")
    module = import_module(f"a4apy.{_HOMES[name]}")
    globals()[name] = module if name == "datasets" else getattr(module, name)
    return globals()[name]


def __dir__() -> list[str]:
    return sorted(__all__)
