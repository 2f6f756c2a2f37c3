"""A selectivity that multiplies fmodel's F: given, or a logistic curve with estimated parameters."""

from dataclasses import dataclass, field, replace
from typing import Any

import autograd.numpy as anp
import numpy as np
from scipy.linalg import block_diag

from a4apy.data import Stock
from a4apy.data.fields import on_grid
from a4apy.dynamics.population import Array
from a4apy.errors import DataError, check_choice
from a4apy.models.submodel import Submodel

# An age that is not fished at all still needs a logarithm.
UNSELECTED = 1e-12
LOG_19 = np.log(19)


@dataclass(frozen=True)
class LogisticSelection(Submodel):
    """fmodel with two more parameters: the age at 50% selection, and the log of the years from there to 95%."""

    ages: Array = field(kw_only=True)

    def _logits(self, theta: Array) -> tuple[Array, Array]:
        steepness = LOG_19 * anp.exp(-theta[..., -1:])
        return steepness * (self.ages - theta[..., -2:-1]), steepness

    def linear(self, theta: Array) -> Array:
        return super().linear(theta) - anp.logaddexp(0, -self._logits(theta)[0])[..., None]

    def jacobian(self, theta: Array) -> Array:
        logits, steepness = self._logits(theta)
        escaping = np.exp(-np.logaddexp(0, logits))
        own = -escaping[:, None] * np.stack(np.broadcast_arrays(steepness, logits), axis=1)
        return np.hstack([self.basis[:, :-2], np.repeat(own, self.shape[1], axis=0)])

    def curvature(self, theta: Array, by_predictor: Array) -> Array:
        logits, steepness = self._logits(theta)
        escaping, by_age = np.exp(-np.logaddexp(0, logits)), by_predictor.reshape(self.shape).sum(axis=1)
        of_logits, score = np.stack(np.broadcast_arrays(steepness, logits)), by_age * escaping
        mixed = score.sum() * steepness[0]
        own = np.array([[0, mixed], [mixed, score @ logits]]) - of_logits * score * (1 - escaping) @ of_logits.T
        return block_diag(np.zeros((self.size - 2,) * 2), own)

    def nearest(self, target: Array | float) -> Array:
        theta = np.zeros(self.size)
        by_age = np.exp(np.broadcast_to(target, self.shape).mean(axis=1))
        theta[-2:] = self.ages[np.argmax(by_age >= by_age.max() / 2)], np.log(max(1, self.ages.size / 6))
        return theta + super().nearest(target - self.linear(theta) + self.offset.reshape(self.shape))


def check_selectivity(selectivity: Any, stock: Stock) -> Array | None:
    """A given selectivity by age and year; None if there is none or it is to be estimated."""
    if isinstance(selectivity, str):
        check_choice("selectivity", selectivity, ["logistic"])
    if selectivity is None or isinstance(selectivity, str):
        return None
    values = on_grid(selectivity, stock.m, "selectivity", "the stock").values
    if values.ndim > 2 or not (np.isfinite(values) & (values >= 0)).all() or not values.any(axis=0).all():
        raise DataError("selectivity must be 'logistic', or one value per age: none missing or negative, nor all zero.")
    if (stock.catch_n.values[values == 0] > 0).any():
        raise DataError("selectivity is zero at an age at which catch_n has fish. Give that age a selectivity.")
    return values


def with_selectivity(submodel: Submodel, selectivity: Any, stock: Stock) -> Submodel:
    given = check_selectivity(selectivity, stock)
    if given is not None:
        return replace(submodel, offset=submodel.offset + np.log(np.maximum(given, UNSELECTED)).ravel())
    if selectivity is None:
        return submodel
    by_age = np.repeat(np.linspace(-1, 1, stock.ages.size), stock.years.size)[:, None]
    wider = {
        "basis": np.pad(submodel.basis, ((0, 0), (0, 2))),
        "to_coef": block_diag(submodel.to_coef, np.eye(2)),
        "columns": [*submodel.columns, "a50", "log(a95 - a50)"],
        "terms": [*submodel.terms, "selectivity", "selectivity"],
        # Only its spread matters, when a failed fit looks for the term at fault.
        "matrix": np.hstack([submodel.matrix, by_age, by_age]),
    }
    return LogisticSelection(**{**vars(submodel), **wider}, ages=stock.ages.astype(float))
