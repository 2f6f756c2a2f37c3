"""The joint likelihood's first two derivatives in the states.

They are written for autograd, which takes them on to the third derivatives that the Laplace approximation needs.
"""

from functools import cached_property

import autograd.numpy as anp
import numpy as np

from a4apy.dynamics.population import Array
from a4apy.dynamics.slices import part
from a4apy.inference.laplace_joint import Expansion
from a4apy.models.sam.accelerator.biology import biology_errors
from a4apy.models.sam.accelerator.errors import Errors, padded
from a4apy.models.sam.accelerator.sums import gram
from a4apy.models.sam.accelerator.tables import Tables
from a4apy.models.sam.likelihood import biology_nlogl, first_year_nlogl


class Accelerated:
    """The likelihood at given parameters and states."""

    def __init__(self, tables: Tables, theta: Array, states: Array) -> None:
        self.tables, self.model, self.states = tables, tables.model, states
        self.n_ahead, self.size = len(self.model.unused) - self.model.n_years, tables.sums.n_states
        self.errors = Errors(tables, theta, part(states, slice(self.model.n_years), -2) if self.n_ahead else states)
        self.predictors, self.biology = biology_errors(self.model, theta, states)
        # By (year, state): the precision of the first year's prior, and of the padding.
        self.prior_precision = 1.0 * self.model.unused
        self.prior_precision[0, : self.model.n_ages] = self.model.prior_precision

    def expansion(self) -> Expansion:
        model, errors, seen = self.model, self.errors, self.errors.observations
        by_prediction, by_spread = -seen.score, None
        if errors.link is not None or "spread" in self.tables.extra:
            by_log_sd = self.tables.counted - seen.standard * seen.decorrelated
            if errors.link is not None:
                by_prediction = by_prediction + errors.link_derivatives[0] * by_log_sd
            if "spread" in self.tables.extra:
                by_spread = self.tables.summed * by_log_sd
        by_sum = self.by_sum(by_prediction, errors.steps.score, by_spread)
        value, gradient = errors.value(), self.by_state(by_sum, errors.steps.score)
        if self.prior_precision.any():
            mean = np.zeros(self.prior_precision.shape)
            mean[0, : model.n_ages] = model.prior_mean
            gradient = gradient + self.prior_precision * (self.states - mean)
            value = value + first_year_nlogl(model, model.block(self.states, slice(model.n_ages)))
        if self.biology:
            value = value + biology_nlogl(model, self.states, self.predictors)
            gradient = gradient + sum(own.gradient() for own in self.biology)
        return Expansion(value, gradient, self.bands(by_sum), self.bands(None), errors.gap_log_sd())

    def by_sum(self, by_prediction: Array, by_step: Array, by_spread: Array | None = None) -> Array:
        """The chain rule, from log predictions, the steps' errors and a total catch's log σ to the logs of sums."""
        tables, errors = self.tables, self.errors
        by_seen = errors.powered(by_prediction)
        by_survivors = -padded(part(by_step, slice(1, self.model.n_ages)), -2, after=1)
        parts = [by_seen if by_spread is None else by_seen - by_spread, by_survivors]
        if "ssb" in tables.extra:
            by_parents = part(by_step, 0) * errors.curve_derivatives[0]
            parts.append(anp.expand_dims(anp.dot(by_parents, -errors.parents_of), -1))
        if "f" in tables.extra:
            parts.append(anp.matmul(by_seen, -tables.exploitable[:, None]))
        if "spread" in tables.extra:
            parts.append(anp.matmul(0 * by_seen if by_spread is None else by_spread, tables.summed[:, None] / 2))
        return anp.concatenate(parts, axis=-1)

    def by_state(self, by_sum: Array, by_step: Array) -> Array:
        """The chain rule, on to the states. There can be one leading axis."""
        jacobian = self.errors.summed.jacobian
        if anp.ndim(by_sum) == 2:
            through_sums = part(anp.matmul(anp.expand_dims(by_sum, -2), jacobian), 0, -2)
        else:
            through_sums = anp.swapaxes(anp.matmul(anp.swapaxes(by_sum, 0, 1), jacobian), 0, 1)
        of_steps = padded(by_step, -2, before=1) - padded(self.errors.walks * by_step, -2, after=1)
        return padded(through_sums + of_steps, -2, after=self.n_ahead)

    def _extra_jacobian(self, name: str) -> Array:
        """By (year, 1, state)."""
        number = self.tables.extra[name]
        return part(self.errors.summed.jacobian, slice(number, number + 1), -2)

    @cached_property
    def seen_jacobian(self) -> Array:
        """Of the log of what the fleets see, before any power, by (year, row, state)."""
        jacobian = part(self.errors.summed.jacobian, slice(self.tables.n_rows), -2)
        if "f" in self.tables.extra:
            return jacobian - self.tables.exploitable[:, None] * self._extra_jacobian("f")
        return jacobian

    @cached_property
    def survivor_jacobian(self) -> Array:
        """By (year but the last, age but the first, state)."""
        return part(part(self.errors.summed.jacobian, self.tables.survivors, -2), slice(-1), -3)

    def recruit_bands(self, factor: Array) -> Array:
        """`factor` times the derivatives of the parents' log SSB, in the recruits' row of each step's bands."""
        parents = self.model.parents
        lags = (np.arange(1, parents.size + 1) - parents)[:, None] == np.arange(self.model.n_bands)
        rows = anp.expand_dims(factor, -1) * anp.dot(self.errors.parents_of, part(self._extra_jacobian("ssb"), 0, -2))
        return padded(lags[:, :, None, None] * anp.reshape(rows, (parents.size, 1, 1, -1)), -2, after=self.size - 1)

    def bands(self, by_sum: Array | None) -> Array:
        """The Hessian; or without the gradient `by_sum`, its Gauss-Newton part."""
        errors, exact = self.errors, by_sum is not None
        diagonal, below = self._of_steps
        diagonal = diagonal + self._of_observations(exact)
        if by_sum is not None:
            diagonal = diagonal + errors.summed.curvature(by_sum)
        if self.model.has_spawners:
            (first, second), precision = errors.curve_derivatives, part(errors.steps.scale, 0) ** 2
            weights = precision * first**2 - part(errors.steps.score, 0) * second if exact else precision * first**2
            diagonal = diagonal + gram(self._extra_jacobian("ssb"), anp.dot(weights, errors.parents_of)[:, None])
        bands = anp.concatenate([anp.expand_dims(own, 1) for own in (diagonal, below)], axis=1)
        bands = padded(bands, -3, after=self.model.n_bands - 2)
        if self.model.has_spawners:
            tied = padded(self.recruit_bands(-precision * first), -4, before=1)
            bands = bands + (tied + anp.swapaxes(tied, -1, -2) if self.model.stock.ages[0] == 0 else tied)
        bands = padded(bands, -4, after=self.n_ahead)
        if self.prior_precision.any():
            prior = self.prior_precision[:, None, None] * np.eye(self.size)
            bands = bands + padded(prior, -3, after=self.model.n_bands - 1)
        if self.biology:
            bands = bands + self._of_biology(exact)
        return bands

    @cached_property
    def _of_steps(self) -> tuple[Array, Array]:
        """The Gauss-Newton part of the steps, a curve aside: on the diagonal, and below it."""
        errors, n_ages, scale = self.errors, self.model.n_ages, self.errors.steps.scale
        precision = errors.step_inverse * (anp.expand_dims(scale, -1) * anp.expand_dims(scale, -2))
        stepped = np.arange(self.model.n_years)[:, None, None] > 0
        if anp.shape(scale)[0] == 1:
            into, out_of = stepped * precision, stepped[::-1] * (errors.walks * precision)
        else:
            into, out_of = padded(precision, -3, before=1), padded(errors.walks * precision, -3, after=1)
        weighted = anp.expand_dims(part(scale, slice(1, n_ages)) ** 2, -1) * self.survivor_jacobian
        diagonal = padded(anp.matmul(anp.swapaxes(self.survivor_jacobian, -1, -2), weighted), -3, after=1)
        below = padded(padded(-weighted, -3, before=1), -2, before=1, after=self.size - n_ages)
        return diagonal + (into + out_of), below + -errors.walks * into

    def _of_observations(self, exact: bool) -> Array:
        """All but what comes from the second derivatives of the sums."""
        errors, seen, jacobian = self.errors, self.errors.observations, self.seen_jacobian
        # Minus the derivative of a standardised error in its log prediction.
        rate = seen.scale
        if exact and errors.link is not None:
            rate = rate + seen.standard * errors.link_derivatives[0]
        moves = anp.expand_dims(errors.powered(rate), -1) * jacobian
        hessian = anp.matmul(anp.swapaxes(moves, -1, -2), errors.decorrelate(moves))
        if exact and errors.link is not None:
            first, second = errors.link_derivatives
            own = seen.decorrelated * ((seen.scale + rate) * first - seen.standard * second)
            hessian = hessian + gram(jacobian, errors.powered(errors.powered(own + self.tables.counted * second)))
        if exact and "spread" in self.tables.extra:
            row = np.flatnonzero(self.tables.summed)
            of_mean = part(jacobian, row, -2)
            of_log_sd = self._extra_jacobian("spread") / 2 - of_mean
            z, scale = (anp.expand_dims(part(own, row), -1) for own in (seen.standard, seen.scale))
            half = anp.swapaxes(of_log_sd, -1, -2) * (2 * z * scale * of_mean + z**2 * of_log_sd)
            hessian = hessian + half + anp.swapaxes(half, -1, -2)
        return hessian

    def _of_biology(self, exact: bool) -> Array:
        first, rows = self.model.n_dynamic, []
        for own in self.biology:
            columns = own.process.columns
            bands = padded(own.bands(exact), -4, after=len(self.model.unused) - own.process.n_years)
            rows.append(padded(bands, -1, columns.start, self.size - columns.stop))
        return padded(padded(anp.concatenate(rows, axis=-2), -2, before=first), -3, after=self.model.n_bands - 2)
