"""Growth: length at age, and age at length."""

from collections.abc import Sequence
from functools import partial
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from a4apy.biology.draws import POSITIVE, Uncertain, Values
from a4apy.biology.effect import compiled, evaluated
from a4apy.biology.inversion import first_ages, rising_points
from a4apy.biology.parameters import Covariance, Parameters, Params
from a4apy.data.display import Card
from a4apy.data.quants import numbers
from a4apy.errors import DataError, Problems, suggestion
from a4apy.formula import Expression

AGE_NAMES = ("t", "age")
LENGTH_NAMES = ("len", "length")
INVERSE_TOLERANCE = 1e-4


class Growth(Uncertain):
    """A growth curve, its inverse, and its parameters with their uncertainty.

    Args:
        model: An R expression for length at age `t` (or `age`).
        inverse: One for age at length `len` (or `length`). With None, the curve is inverted numerically.
        params: Each parameter by name, as a number or one per iteration.
        vcov: The covariance of the parameters given, in their order or as a labelled DataFrame.
        name: A name for titles.

    >>> growth = a4a.Growth(
    ...     "~ linf*(1-exp(-k*(t-t0)))", "~ t0-1/k*log(1-len/linf)", {"linf": 58.5, "k": 0.086, "t0": 0.001}
    ... )
    >>> round(growth.age(20), 5), round(growth.length(5.5), 5)
    (4.86575, 22.04376)
    """

    model: str
    inverse: str | None
    name: str
    _model: Expression
    _inverse: Expression | None

    def __init__(
        self,
        model: str,
        inverse: str | None = None,
        params: Params | None = None,
        vcov: Covariance | None = None,
        *,
        name: str = "",
    ) -> None:
        problems = Problems()
        with problems.catch():
            self.__dict__["_parameters"] = Parameters.checked(params, vcov, "Growth")
        with problems.catch():
            self.__dict__["_model"] = compiled(model, "model")
        with problems.catch():
            self.__dict__["_inverse"] = None if inverse is None else compiled(inverse, "inverse")
        problems.raise_if_any()
        self.__dict__.update(model=model, inverse=inverse, name=str(name))
        self._check_names()
        self._check_curve()

    @classmethod
    def von_bertalanffy(
        cls, linf: ArrayLike, k: ArrayLike, t0: ArrayLike = 0.0, vcov: Covariance | None = None
    ) -> Self:
        """L∞·(1 − exp(−k·(t − t0))).

        Args:
            linf: L∞, the length that the oldest fish approach.
            k: The growth rate, per year.
            t0: The age at length zero.
            vcov: The covariance of the parameters given, in their order or as a labelled DataFrame.

        Returns:
            The curve, with its inverse.
        """
        params = {"linf": linf, "k": k, "t0": t0}
        return cls("linf*(1-exp(-k*(t-t0)))", "t0-log(1-len/linf)/k", params, vcov, name="von Bertalanffy")

    @classmethod
    def gompertz(cls, linf: ArrayLike, k: ArrayLike, t0: ArrayLike = 0.0, vcov: Covariance | None = None) -> Self:
        """L∞·exp(−exp(−k·(t − t0))).

        Args:
            linf: L∞, the length that the oldest fish approach.
            k: The growth rate, per year.
            t0: The age of fastest growth.
            vcov: The covariance of the parameters given, in their order or as a labelled DataFrame.

        Returns:
            The curve, with its inverse.
        """
        params = {"linf": linf, "k": k, "t0": t0}
        return cls("linf*exp(-exp(-k*(t-t0)))", "t0-log(-log(len/linf))/k", params, vcov, name="Gompertz")

    @classmethod
    def richards(
        cls, linf: ArrayLike, k: ArrayLike, t0: ArrayLike, p: ArrayLike, vcov: Covariance | None = None
    ) -> Self:
        """L∞·(1 − exp(−k·(t − t0)))^p, which is von Bertalanffy's curve at p = 1.

        Args:
            linf: L∞, the length that the oldest fish approach.
            k: The growth rate, per year.
            t0: The age at length zero.
            p: The power, which shapes early growth.
            vcov: The covariance of the parameters given, in their order or as a labelled DataFrame.

        Returns:
            The curve, with its inverse.
        """
        params = {"linf": linf, "k": k, "t0": t0, "p": p}
        model, inverse = "linf*pmax(1-exp(-k*(t-t0)), 0)^p", "t0-log(1-(len/linf)^(1/p))/k"
        return cls(model, inverse, params, vcov, name="Richards")

    def length(self, age: ArrayLike) -> float | np.ndarray:
        """Length at age.

        Args:
            age: One age or several.

        Returns:
            A float for one age, and else an array. Iterations add a last axis.
        """
        return self._shaped(self._lengths(self._parameters.values, numbers(age, "age")[..., None]))

    def age(self, length: ArrayLike) -> float | np.ndarray:
        """Age at length.

        Args:
            length: One length or several.

        Returns:
            Ages, shaped as for `length`. They are not finite for lengths that the curve never reaches.
        """
        return self._shaped(self._ages(numbers(length, "length")[..., None]))

    def _lengths(self, values: Values, ages: np.ndarray) -> np.ndarray:
        return evaluated(self._model, {**dict.fromkeys(AGE_NAMES, ages), **values})

    def _ages(self, lengths: np.ndarray) -> np.ndarray:
        values = self._parameters.values
        if self._inverse is None:
            return first_ages(partial(self._lengths, values), lengths)
        return evaluated(self._inverse, {**dict.fromkeys(LENGTH_NAMES, lengths), **values})

    def _sensible(self, values: Values) -> np.ndarray:
        return np.isfinite(rising_points(partial(self._lengths, values))[1]).any(axis=0)

    def _check_names(self) -> None:
        problems = Problems()
        known = list(self._parameters.values)
        for label, expression, own in (("model", self._model, AGE_NAMES), ("inverse", self._inverse, LENGTH_NAMES)):
            if expression is not None:
                _check_variables(expression, label, known, own, problems)
        for name, value in self._parameters.values.items():
            if name.lower() in POSITIVE and (value <= 0).any():
                problems.add(f"Growth: the parameter {name} must be above zero, not {value.min():g}.")
        problems.raise_if_any()

    def _check_curve(self) -> None:
        ages, lengths = rising_points(partial(self._lengths, self._parameters.values))
        if np.isnan(lengths).all(axis=0).any():
            raise DataError("The growth model gives no positive length that rises with age. Check it and its params.")
        if self._inverse is None:
            return
        back = self._ages(lengths)
        wrong = ~np.isnan(lengths) & ~np.isclose(back, ages, rtol=INVERSE_TOLERANCE, atol=INVERSE_TOLERANCE)
        if wrong.any():
            cells = np.argwhere(wrong)
            row, column = cells[len(cells) // 2]
            length = np.broadcast_to(lengths, wrong.shape)[row, column]
            raise DataError(
                f"The inverse does not invert the growth model: age {ages[row, 0]:.6g} has length {length:.6g}, "
                f"but the inverse gives that length the age {back[row, column]:.6g}. "
                "Correct it, or pass inverse=None to invert the model numerically."
            )

    def _equations(self) -> dict[str, str]:
        return {"length": self.model, "age": self.inverse or "found numerically"}

    def _card(self) -> Card:
        facts = self._equations() | ({"iter": str(self.n_iter)} if self.n_iter > 1 else {})
        return Card(f"Growth ({self.name})" if self.name else "Growth", facts, self._parameters.table())


def _check_variables(
    expression: Expression, label: str, known: list[str], own: Sequence[str], problems: Problems
) -> None:
    free = sorted(set(expression.names) - set(known))
    for name in free:
        if name not in own:
            problems.add(
                f"The growth {label} uses {name!r}, which is missing from params. Its only variable is "
                f"{' or '.join(own)}.{suggestion(name, known)}"
            )
    if not expression.elementwise:
        problems.add(f"The growth {label} must work value by value. Use pmin and pmax, not min, max, sum or mean.")
    if not free:
        problems.add(f"The growth {label} must depend on {' or '.join(own)}, which must not be among the params.")
