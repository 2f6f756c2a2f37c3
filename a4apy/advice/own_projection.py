"""Forecasts from models that have no absolute numbers at age, and make their own projection."""

from collections.abc import Callable
from inspect import signature
from typing import ClassVar, Protocol, TypeGuard, runtime_checkable

from a4apy.advice.forecast_settings import Arguments
from a4apy.advice.rules import named_rules
from a4apy.errors import Problems, suggestion
from a4apy.models.iterated import IteratedFit
from a4apy.models.less_data.projection import Projection


@runtime_checkable
class Projects(Protocol):
    """A fit with a projection of its own."""

    TITLE: ClassVar[str]

    @property
    def project(self) -> Callable[..., Projection]: ...


def projects_itself(fit: object) -> TypeGuard[Projects]:
    """A fit to iterations of the inputs projects as its model does."""
    return isinstance(fit.pilot if isinstance(fit, IteratedFit) else fit, Projects)


def own_projection(fit: Projects, given: Arguments) -> Projection:
    """`fit.project` of the options, and of the other arguments that are not at their defaults."""
    problems, known = Problems(), list(signature(fit.project).parameters)
    arguments = {**given.options, **given.changed()}
    for name in [name for name in arguments if name not in known]:
        del arguments[name]
        problems.add(
            f"This {fit.TITLE.lower()} makes its own projection, which takes {', '.join(known)}, "
            f"and not {name}.{suggestion(name, known)}"
        )
    if "rule" in arguments:
        with problems.catch():
            arguments["rule"] = named_rules(arguments.pop("rule"), "rule")
    with problems.catch():
        projection = fit.project(**arguments)
    problems.raise_if_any()
    return projection
