"""An expression with its own parameters: one of the factors of natural mortality."""

import re
from collections.abc import Mapping
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from a4apy.biology.draws import Uncertain, Values
from a4apy.biology.parameters import Covariance, Parameters, Params
from a4apy.data.display import Card
from a4apy.data.quants import numbers
from a4apy.errors import DataError
from a4apy.formula import Expression


class Effect(Uncertain):
    """The shape, level or trend of a `Mortality`, with parameters and uncertainty of its own. FLR's `FLModelSim`.

    Args:
        model: An R expression or a number.
        params: Each parameter by name, as a number or one per iteration.
        vcov: The covariance of the parameters given, in their order or as a labelled DataFrame.
        name: A name for titles.

    >>> level = a4a.Effect("~ 1.5*k", {"k": 0.4}, vcov=0.002)
    >>> round(level.predict(), 6)
    0.6
    >>> level.sample(100, seed=1).predict().shape
    (100,)
    """

    model: str
    name: str
    _expression: Expression

    def __init__(
        self, model: str | float, params: Params | None = None, vcov: Covariance | None = None, *, name: str = ""
    ) -> None:
        text = repr(float(model)) if isinstance(model, Real) else model
        parameters = Parameters.checked(params, vcov, name or "Effect")
        self.__dict__.update(model=text, name=name, _expression=compiled(text, name or "model"), _parameters=parameters)

    @property
    def variables(self) -> list[str]:
        """The names in the expression that are not among its own parameters."""
        return sorted(set(self._expression.names) - set(self._parameters.values))

    def predict(self, **variables: ArrayLike) -> float | np.ndarray:
        """Evaluate the expression.

        Args:
            **variables: The value or values of each variable, by name.

        Returns:
            A float or an array. Iterations add a last axis.
        """
        if missing := [name for name in self.variables if name not in variables]:
            raise DataError(f"{self.model} needs {', '.join(missing)}. Pass {missing[0]}=…, or add it to params.")
        given = {name: numbers(value, name)[..., None] for name, value in variables.items()}
        return self._shaped(self._values({**self._parameters.values, **given}))

    def _values(self, variables: Mapping[str, np.ndarray]) -> np.ndarray:
        """The last axis is for iterations, which a function such as `mean` must not mix."""
        n = max((value.shape[-1] for value in variables.values() if value.ndim), default=1)
        if self._expression.elementwise or n == 1:
            return evaluated(self._expression, variables)
        wide = {name: np.broadcast_to(value, (*value.shape[:-1], n)) for name, value in variables.items()}
        each = [evaluated(self._expression, {name: value[..., i] for name, value in wide.items()}) for i in range(n)]
        return np.stack(each, axis=-1)

    def _sensible(self, values: Values) -> np.ndarray:
        if not set(self._expression.names) <= set(values):
            return np.array(True)
        result = self._values(values)
        return np.isfinite(result) & (result >= 0)

    def _equations(self) -> dict[str, str]:
        return {"model": self.model}

    def _card(self) -> Card:
        facts = self._equations() | ({"iter": str(self.n_iter)} if self.n_iter > 1 else {})
        table = self._parameters.table() if self._parameters.values else None
        return Card(f"Effect ({self.name})" if self.name else "Effect", facts, table)


def compiled(text: object, label: str) -> Expression:
    if not isinstance(text, str):
        raise DataError(f"{label} must be an R expression in a string, such as '~ 1.5*k', not {type(text).__name__}.")
    # The left side of `len ~ linf*…` only names the result.
    return Expression(re.sub(r"^\s*\w+\s*~", "~", text), label)


def evaluated(expression: Expression, variables: Mapping[str, np.ndarray]) -> np.ndarray:
    """An expression's value, with NaN and no warning where it is undefined."""
    with np.errstate(all="ignore"):
        return np.asarray(expression.evaluate({name: variables[name] for name in expression.names}), dtype=float)
