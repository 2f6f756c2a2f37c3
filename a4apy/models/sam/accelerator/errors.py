"""How far the observations and the steps of the states are from what the states predict, at given parameters."""

from functools import cached_property
from typing import NamedTuple

import autograd.numpy as anp
import numpy as np

from a4apy.dynamics.population import Array
from a4apy.dynamics.slices import part, placed
from a4apy.models.observations.error_model import HALF_LOG_2PI
from a4apy.models.sam.accelerator.sums import Summed
from a4apy.models.sam.accelerator.tables import Tables
from a4apy.models.sam.likelihood import at_least, log_curve, total
from a4apy.models.sam.model import CORNER, LEAST_SD


class Normal(NamedTuple):
    """Normal errors, by (year, row) or (year, state)."""

    # One over the standard deviation; 0 where there is no error.
    scale: Array
    # The errors times `scale`, and those times the inverse of their correlation.
    standard: Array
    decorrelated: Array

    @property
    def score(self) -> Array:
        """The errors times the inverse of their covariance."""
        return self.scale * self.decorrelated


class Errors:
    """For states in the stock's years. The parameters can have leading axes, for all but the value and derivatives."""

    def __init__(self, tables: Tables, theta: Array, states: Array) -> None:
        self.tables, self.model, self.theta, self.states = tables, tables.model, theta, states
        self.power, self.link, self.a, self.b, log_scale = (
            own(theta) if own else None for own in (tables.power, tables.link, tables.a, tables.b, tables.log_scale)
        )
        self.summed = Summed(tables.sums, states, log_scale)
        self.log_seen = part(self.summed.logs, slice(tables.n_rows))
        if "f" in tables.extra:
            self.log_seen = self.log_seen - tables.exploitable * self.extra_log("f")
        self.log_predicted = tables.log_q(theta) + self.powered(self.log_seen)

    def extra_log(self, name: str) -> Array:
        """One of the sums in `Tables.extra`, by (year, 1)."""
        return part(self.summed.logs, slice(self.tables.extra[name], self.tables.extra[name] + 1))

    def powered(self, values: Array) -> Array:
        return values if self.power is None else self.power * values

    @cached_property
    def _variance(self) -> tuple[Array, Array]:
        """Of the observations before weighting; and what that is without a link's logarithm and the least σ."""
        tables = self.tables
        exponent = 2 * tables.log_sd(self.theta)
        if "spread" in tables.extra:
            exponent = exponent + tables.summed * (self.extra_log("spread") - 2 * self.log_seen)
        if self.link is not None:
            exponent = exponent + tables.linked * self.link * self.log_predicted
        relative = anp.exp(exponent)
        variance = relative if self.link is None else anp.where(tables.linked, anp.log1p(relative), relative)
        return variance + LEAST_SD**2 * (1 - tables.summed), relative

    @cached_property
    def link_derivatives(self) -> tuple[Array, Array]:
        """The first two of log σ, in the log prediction."""
        (variance, relative), link = self._variance, self.tables.linked * self.link
        first = link * relative / (1 + relative) / (2 * variance)
        return first, first * (link / (1 + relative) - 2 * first)

    @cached_property
    def _inverses(self) -> list[tuple[slice, Array]]:
        return [(own.rows, own.inverse(self.theta)) for own in self.tables.correlated.values()]

    def decorrelate(self, values: Array) -> Array:
        """The inverse of each year's correlation of observations, times `values` by (year, row, anything)."""
        parts, end = [], 0
        for rows, inverse in self._inverses:
            parts += [part(values, slice(end, rows.start), -2), anp.matmul(inverse, part(values, rows, -2))]
            end = rows.stop
        parts = [own for own in (*parts, part(values, slice(end, None), -2)) if anp.shape(own)[-2]] if parts else []
        return anp.concatenate(parts, axis=-2) if parts else values

    @cached_property
    def observations(self) -> Normal:
        scale = self.tables.root_weights / anp.sqrt(self._variance[0])
        standard = (self.tables.log_observed - self.log_predicted) * scale
        if not self._inverses:
            return Normal(scale, standard, standard)
        return Normal(scale, standard, part(self.decorrelate(anp.expand_dims(standard, -1)), 0))

    @cached_property
    def log_step_sd(self) -> Array:
        return at_least(self.tables.log_step_sd(self.theta), LEAST_SD)

    @cached_property
    def step_inverse(self) -> Array:
        """The inverse of the steps' correlation, by (state, state)."""
        identity = np.eye(self.tables.sums.n_states)
        inverse = identity[: self.model.n_ages].T @ identity[: self.model.n_ages]
        for own in self.tables.f_correlated:
            rows = identity[own.rows]
            inverse = inverse + anp.matmul(rows.T, anp.matmul(part(own.inverse(self.theta), 0, -3), rows))
        return inverse

    @cached_property
    def walks(self) -> Array:
        """By state: 1 for a random walk."""
        walks = np.zeros(self.tables.sums.n_states)
        walks[self.model.n_ages : self.model.n_dynamic], walks[0] = 1, self.model.curve == "rw"
        return walks

    @cached_property
    def parents_of(self) -> Array:
        """By (year from the second, year): 1 for the year whose SSB gave the recruits."""
        return np.eye(self.model.n_years)[self.model.parents]

    @cached_property
    def log_parents(self) -> Array:
        return anp.dot(part(self.summed.logs, self.tables.extra["ssb"]), self.parents_of.T)

    @cached_property
    def curve_derivatives(self) -> tuple[Array, Array]:
        """The first two of log recruits, in log SSB."""
        assert self.b is not None
        if self.model.curve == "ricker":
            crowding = anp.exp(self.b + self.log_parents)
            return 1 - crowding, -crowding
        width = CORNER if self.model.curve == "hockey" else 1.0
        room = (1 - anp.tanh((self.log_parents - self.b) / (2 * width))) / 2
        return room, room * (room - 1) / width

    @cached_property
    def steps(self) -> Normal:
        """By (year from the second, state), with none for biology."""
        identity, tables = np.eye(self.tables.sums.n_states), self.tables
        survivors = part(part(self.summed.logs, tables.survivors), slice(-1), -2)
        errors = part(self.states, slice(1, None), -2) - self.walks * part(self.states, slice(-1), -2)
        errors = errors - anp.matmul(survivors, identity[1 : self.model.n_ages])
        if self.a is not None:
            recruits = self.a if self.b is None else log_curve(self.model.curve, self.log_parents, self.a, self.b)
            errors = errors - anp.expand_dims(recruits, -1) * identity[0]
        scale = anp.exp(-self.log_step_sd)
        scale = padded(scale, -1, after=len(identity) - anp.shape(scale)[-1])
        standard = errors * scale
        return Normal(scale, standard, anp.matmul(standard, self.step_inverse))

    def gap_log_sd(self) -> Array | float:
        return total(self.tables.gaps * anp.log(self._variance[0])) / 2 if self.tables.gaps.any() else 0.0

    def value(self) -> Array:
        """The negative log-likelihood of these errors."""
        tables, seen, steps, n_steps = self.tables, self.observations, self.steps, self.model.n_years - 1
        squares = total(seen.standard * seen.decorrelated + tables.counted * anp.log(self._variance[0]))
        squares = squares + total(steps.standard * steps.decorrelated)
        correlated = (*tables.correlated.values(), *tables.f_correlated)
        of_steps = n_steps * anp.sum(anp.mean(self.log_step_sd + HALF_LOG_2PI, axis=0))
        of_weights = np.sum(HALF_LOG_2PI - np.log(tables.root_weights[tables.present > 0]))
        return squares / 2 + (of_steps + of_weights + sum(own.log_determinant(self.theta) for own in correlated) / 2)


def padded(values: Array, axis: int, before: int = 0, after: int = 0) -> Array:
    """`values` with zeros added at the ends of an axis, which is counted from the end."""
    if not before + after:
        return values
    shape = list(anp.shape(values))
    where = slice(before, before + shape[axis])
    shape[axis] += before + after
    return placed(values, where, axis, tuple(shape))
