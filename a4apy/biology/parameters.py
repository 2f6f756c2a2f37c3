"""Named parameters, each one number or one per iteration, and their covariance."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from a4apy.data.quants import common_iterations, numbers
from a4apy.errors import DataError, Problems

# Rounding in a published covariance may leave its correlations this far from symmetric or semi-definite.
ROUNDING = 1e-8

Params: TypeAlias = Mapping[str, ArrayLike] | pd.Series | pd.DataFrame
Covariance: TypeAlias = ArrayLike | pd.DataFrame


@dataclass(frozen=True, eq=False)
class Parameters:
    """`values` are read-only arrays with no axis, or with one of iterations. `vcov` is in their order."""

    values: dict[str, np.ndarray]
    vcov: np.ndarray | None = None

    @classmethod
    def checked(cls, params: Params | None, vcov: Covariance | None, owner: str) -> "Parameters":
        if not isinstance(params, Mapping | pd.Series | pd.DataFrame | None):
            raise DataError(f"{owner} needs its params by name, such as {{'k': 0.4}}, not {type(params).__name__}.")
        given = {} if params is None else {str(name): value for name, value in params.items()}
        problems = Problems()
        values, matrix = {}, None
        for name, value in given.items():
            with problems.catch():
                values[name] = _value(value, f"{owner}: the parameter {name}")
        with problems.catch():
            common_iterations({name: value.size for name, value in values.items()})
        with problems.catch():
            matrix = None if vcov is None else _covariance(vcov, list(given), f"{owner}: vcov")
        problems.raise_if_any()
        return cls(values, matrix)

    @property
    def n_iter(self) -> int:
        return max((value.size for value in self.values.values()), default=1)

    @property
    def sd(self) -> np.ndarray:
        return np.zeros(len(self.values)) if self.vcov is None else np.sqrt(np.diag(self.vcov))

    def plain(self) -> dict[str, float | np.ndarray]:
        """Floats, and arrays for the parameters that have iterations."""
        return {name: value if value.ndim else float(value) for name, value in self.values.items()}

    def table(self) -> pd.DataFrame:
        """A row for each parameter: its value and any sd, or a summary of its draws."""
        names = list(self.values)
        if self.n_iter == 1:
            table = pd.DataFrame({"value": list(self.plain().values())}, index=names)
            return table if self.vcov is None else table.assign(sd=self.sd)
        rows = [(np.median(value), value.std(), *np.quantile(value, [0.025, 0.975])) for value in self.values.values()]
        return pd.DataFrame(rows, index=names, columns=["median", "sd", "2.5%", "97.5%"])


def _value(given: ArrayLike, owner: str) -> np.ndarray:
    value = np.squeeze(numbers(given, owner))
    if value.ndim > 1 or value.size == 0 or not np.isfinite(value).all():
        raise DataError(f"{owner} must be a finite number, or one for each iteration.")
    value.flags.writeable = False
    return value


def _covariance(vcov: Any, names: list[str], owner: str) -> np.ndarray:
    listed = ", ".join(names) or "none"
    if isinstance(vcov, pd.DataFrame) and not isinstance(vcov.columns, pd.RangeIndex):
        vcov = vcov.set_axis(vcov.columns) if isinstance(vcov.index, pd.RangeIndex) and _square(vcov) else vcov
        if not _square(vcov) or set(vcov.index) != set(vcov.columns) or not set(vcov.columns) <= set(names):
            raise DataError(f"{owner} must have the same parameters as its rows and its columns, out of: {listed}.")
        vcov = vcov.reindex(index=names, columns=names, fill_value=0.0)
    matrix = np.atleast_2d(numbers(vcov, owner))
    if matrix.shape != (len(names), len(names)) or not np.isfinite(matrix).all():
        raise DataError(
            f"{owner} must be a {len(names)} by {len(names)} matrix of finite numbers, in the order of the "
            f"parameters ({listed}). It has shape {np.shape(vcov)}."
        )
    # Judged as correlations, so that the variance of L∞ cannot hide a fault in that of k.
    variance = np.abs(np.diag(matrix))
    scale = np.sqrt(np.where(variance > 0, variance, 1e-100))
    correlation = matrix / np.outer(scale, scale)
    if np.abs(correlation - correlation.T).max(initial=0) > ROUNDING:
        row, column = np.unravel_index(np.abs(correlation - correlation.T).argmax(), matrix.shape)
        raise DataError(f"{owner} is not symmetric: it has two covariances of {names[row]} and {names[column]}.")
    eigenvalues, vectors = np.linalg.eigh(correlation)
    if eigenvalues.min(initial=0) < -ROUNDING:
        involved = ", ".join(name for name, part in zip(names, vectors[:, 0], strict=True) if abs(part) > 0.1)
        raise DataError(
            f"{owner} is not positive semi-definite, so it is not a covariance matrix. Check the entries of "
            f"{involved}: variances cannot be negative, and correlations must lie within ±1 and agree with each other."
        )
    matrix.flags.writeable = False
    return matrix


def _square(table: pd.DataFrame) -> bool:
    return table.shape[0] == table.shape[1] and table.columns.is_unique
