"""The models that `--model` offers. A model's options are the arguments of its function."""

import inspect
from collections.abc import Callable
from typing import Any

import a4apy
from a4apy.errors import check_choice

# Each function is imported when it is asked for. It takes `stock` and `indices`, or one of them, and returns a fit.
MODELS: dict[str, Callable[[], Callable[..., Any]]] = {
    "sca": lambda: a4apy.sca,
    "assess": lambda: a4apy.assess,
    "auto": lambda: a4apy.auto,
    "sam": lambda: a4apy.sam,
    "vpa": lambda: a4apy.vpa,
    "surba": lambda: a4apy.surba,
    "production": lambda: a4apy.production,
    "cohort_strength": lambda: a4apy.cohort_strength,
}
DEFAULT_MODEL = "sca"
# The models that write their own formulas. Each has a flag of its name.
SELF_BUILDING = ("assess", "auto")
# The models that can use a survey in a year after the last catch.
FIT_PAST_THE_CATCH = ("sca", "assess", "auto", "sam")
CAN_BE_SAMPLED = ("sca", "auto", "assess")
# Each name that a model may have for its data, and whether that is the stock or the indices.
DATA_ARGUMENTS = {"stock": "stock", "indices": "indices", "catch": "stock", "index": "indices"}
# Arguments that take values by age or year, for which a setting may name a file.
FROM_FILES = (
    *("terminal_f", "f_ratio", "oldest_f", "effort", "recruitment", "predation"),
    *("q", "weights", "m", "mat", "stock_wt", "catch_wt"),
)
# Arguments that take Python objects, which neither a command nor a file can give.
_PYTHON_ONLY = ("init",)


def function(model: str) -> Callable[..., Any]:
    check_choice("model", model, MODELS)
    return MODELS[model]()


def defaults(model: str) -> dict[str, Any]:
    """The model's options, with their defaults; `inspect.Parameter.empty` for one that must be given."""
    return {
        name: parameter.default
        for name, parameter in inspect.signature(function(model)).parameters.items()
        if name not in (*DATA_ARGUMENTS, *_PYTHON_ONLY) and parameter.kind != parameter.VAR_KEYWORD
    }


def refit_arguments(model: str) -> list[str]:
    """What a refit can change besides the model's own options: those of the fits that it chooses among."""
    return [name for chosen in {"auto": ["sca"], "assess": ["sca", "sam"]}.get(model, []) for name in defaults(chosen)]


def needs(model: str) -> list[str]:
    """Those of "stock" and "indices" that the model cannot do without."""
    parameters = inspect.signature(function(model)).parameters.values()
    return [DATA_ARGUMENTS[own.name] for own in parameters if own.name in DATA_ARGUMENTS and own.default is own.empty]


def fitted(model: str, data: dict[str, Any], options: dict[str, Any]) -> Any:
    """The model's fit to whichever of `data` it takes."""
    fit = function(model)
    taken = inspect.signature(fit).parameters
    return fit(**{name: data[kind] for name, kind in DATA_ARGUMENTS.items() if name in taken}, **options)
