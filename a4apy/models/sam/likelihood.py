"""The joint likelihood of observations and states, and its first two derivatives in the states.

The derivatives in the states are written out, because a fit needs them hundreds of times. They are written for
autograd, which takes them on to the third derivatives that the Laplace approximation's gradient needs.
"""

from typing import NamedTuple

import autograd.numpy as anp
import numpy as np

from a4apy.dynamics.population import Array
from a4apy.dynamics.recruitment import log_recruits
from a4apy.models.sam.model import LEAST_SD, Model
from a4apy.models.sam.readings import Read

LOG_2PI = np.log(2 * np.pi)


class Errors(NamedTuple):
    """Normal errors, by (year, row) or (year, state)."""

    # One over the standard deviation; 0 for a missing observation.
    scale: Array
    # The errors times `scale`, and those times the inverse of their correlation.
    standard: Array
    decorrelated: Array

    @property
    def pull(self) -> Array:
        """The errors times the inverse of their covariance."""
        return self.scale * self.decorrelated


class Misses(NamedTuple):
    """How far the observations and the states' steps are from what the states predict."""

    read: Read
    observations: Errors
    steps: Errors
    # Of the observations' log σ, and its first two derivatives in the log prediction if the two are linked.
    log_sd: Array
    link_slopes: tuple[Array, Array] | None
    # The first two derivatives of log recruits in log SSB, if there is a curve.
    curve_slopes: tuple[Array, Array] | None


class Likelihood:
    """The model at given parameters. For all but `expansion`, these can have leading axes."""

    def __init__(self, model: Model, theta: Array) -> None:
        self.model = model
        self.log_q, self.linear_sd = model.log_q(theta), model.log_sd(theta)
        self.log_q_at_age, self.power, self.link, self.a, self.b = (
            part(theta) if part else None for part in (model.log_q_at_age, model.power, model.link, model.a, model.b)
        )
        self.inverses = [(part.rows, *part.inverse(theta)) for part in model.correlated.values()]

        log_sd = anp.log(anp.exp(2 * model.log_process_sd(theta)) + LEAST_SD**2) / 2
        self.step_scale = anp.exp(-log_sd)
        f_inverse, f_log_determinant = model.f_correlated.inverse(theta)
        numbers, f_states = np.split(np.eye(model.prior_mean.shape[1]), [model.n_ages])
        self.step_inverse = numbers.T @ numbers + anp.matmul(f_states.T, anp.matmul(f_inverse[..., 0, :, :], f_states))

        known = np.concatenate([model.root_weights.ravel() ** 2, model.prior_precision.ravel()])
        count = np.count_nonzero(known) + model.prior_mean[1:].size
        log_determinant = sum((term for *_, term in self.inverses), f_log_determinant) - np.log(known[known > 0]).sum()
        self.constant = _total(log_sd) + (count * LOG_2PI + log_determinant) / 2

    def observation_log_sd(self, log_predicted: Array) -> tuple[Array, tuple[Array, Array] | None]:
        """Log σ before weighting, and its derivatives in the log prediction."""
        if self.link is None:
            return anp.log(anp.exp(2 * self.linear_sd) + LEAST_SD**2) / 2, None
        exponent = 2 * self.linear_sd + self.link * log_predicted
        relative = anp.exp(exponent)
        variance = anp.where(self.model.linked, linked_variance(relative), relative) + LEAST_SD**2
        slope = self.link * relative / (1 + relative) / (2 * variance)
        return anp.log(variance) / 2, (slope, slope * (self.link / (1 + relative) - 2 * slope))

    def decorrelate(self, values: Array) -> Array:
        """The inverse of each year's correlation of observations, times `values` by (year, row, anything)."""
        if not self.inverses:
            return values
        parts, end = [], 0
        for rows, inverse, _ in self.inverses:
            parts += [values[..., end : rows.start, :], anp.matmul(inverse, values[..., rows, :])]
            end = rows.stop
        return anp.concatenate([part for part in (*parts, values[..., end:, :]) if anp.shape(part)[-2]], axis=-2)

    def misses(self, states: Array) -> Misses:
        model = self.model
        read = model.readings.at(states, self.log_q_at_age)
        log_predicted = self.log_q + self.powered(read.logs[..., : model.present.shape[1]])
        log_sd, link_slopes = self.observation_log_sd(log_predicted)
        scale = model.root_weights * anp.exp(-log_sd)
        standard = (model.log_observed - log_predicted) * scale
        decorrelated = self.decorrelate(standard[..., None])[..., 0] if self.inverses else standard
        observations = Errors(scale, standard, decorrelated)

        from_readings, from_states = model.carried
        expected = anp.matmul(read.logs[..., :-1, :], from_readings) + anp.dot(states[:-1], from_states)
        recruits, curve_slopes = self._recruits(read)
        if recruits is not None:
            expected = expected + recruits[..., None] * model.readings.n_of[0]
        standard = (states[1:] - expected) * self.step_scale
        steps = Errors(self.step_scale, standard, anp.matmul(standard, self.step_inverse))
        return Misses(read, observations, steps, log_sd, link_slopes, curve_slopes)

    def powered(self, values: Array) -> Array:
        return values if self.power is None else self.power * values

    def _recruits(self, read: Read) -> tuple[Array | None, tuple[Array, Array] | None]:
        if self.a is None or self.b is None:
            return self.a, None
        log_ssb = read.logs[..., self.model.parents, -1]
        if self.model.curve == "ricker":
            crowding = anp.exp(self.b + log_ssb)
            slopes = 1 - crowding, -crowding
        else:
            room = 1 / (1 + anp.exp(log_ssb - self.b))
            slopes = room, room * (room - 1)
        return log_recruits(self.model.curve, log_ssb, self.a, self.b), slopes

    def slope(self, states: Array) -> tuple[Array, Array]:
        """The joint negative log-likelihood, and its gradient in the states."""
        return self._slope(states, self.misses(states))[:2]

    def _slope(self, states: Array, misses: Misses) -> tuple[Array, Array, Array]:
        model, seen, steps = self.model, misses.observations, misses.steps
        squares = seen.standard * seen.decorrelated
        astray = states - model.prior_mean
        held = model.prior_precision * astray
        value = _total(squares / 2 + model.present * misses.log_sd)
        value = value + self.constant + (_total(steps.standard * steps.decorrelated) + _total(held * astray)) / 2
        by_prediction = -seen.pull
        if misses.link_slopes:
            by_prediction = by_prediction + misses.link_slopes[0] * (model.present - squares)
        slope, by_reading = self.in_states(misses, by_prediction, steps.pull)
        return value, slope + held, by_reading

    def in_states(self, misses: Misses, by_prediction: Array, by_step: Array) -> tuple[Array, Array]:
        """The chain rule: slopes in the log predictions and the steps' errors, as slopes in states and in readings."""
        from_readings, from_states = self.model.carried
        onward = _padded(by_step, -2, after=1)
        by_reading = self._as_readings(self.powered(by_prediction)) - anp.matmul(onward, from_readings.T)
        if misses.curve_slopes:
            by_reading = by_reading - self._as_ssb(by_step[..., 0] * misses.curve_slopes[0])
        through_readings = anp.matmul(by_reading[..., None, :], misses.read.jacobian)[..., 0, :]
        return through_readings + _padded(by_step, -2, before=1) - anp.matmul(onward, from_states), by_reading

    def _as_readings(self, by_row: Array) -> Array:
        return _padded(by_row, -1, after=len(self.model.carried[0]) - anp.shape(by_row)[-1])

    def _as_ssb(self, by_step: Array) -> Array:
        """Values for each year's recruits, summed onto the reading of their parents' SSB."""
        lag = int(self.model.stock.ages[0])
        first = anp.sum(by_step[..., :lag], axis=-1, keepdims=True)
        by_year = _padded(anp.concatenate([first, by_step[..., lag:]], axis=-1), -1, after=lag)
        return by_year[..., None] * np.eye(len(self.model.carried[0]))[-1]

    def transitions(self, read: Read) -> Array:
        """How each year's expected states move with those of the year before, a curve's recruits aside."""
        from_readings, from_states = self.model.carried
        return anp.matmul(from_readings.T, read.jacobian[:-1]) + from_states

    def recruit_bands(self, read: Read, slope: Array) -> Array:
        """`slope` times the derivatives of the parents' log SSB, in the recruits' row of each step's bands."""
        parents = self.model.parents
        lags = np.arange(1, parents.size + 1)[:, None] - parents[:, None] == np.arange(self.model.n_bands)
        place = lags[:, :, None, None] * self.model.readings.n_of[0][:, None]
        return place * (slope[:, None] * read.jacobian[parents, -1])[:, None, None]

    def expansion(self, states: Array, exact: bool = True) -> tuple[Array, Array, Array]:
        """The value, the gradient, and the bands of the Hessian or of its Gauss-Newton part."""
        model, misses = self.model, self.misses(states)
        value, slope, by_reading = self._slope(states, misses)
        read, seen, steps = misses.read, misses.observations, misses.steps

        # `rate` is minus the derivative of a standardised error in its log prediction.
        rate, bends = seen.scale, -by_reading if exact else 0 * by_reading
        if exact and misses.link_slopes:
            first, second = misses.link_slopes
            rate = rate + seen.standard * first
            own = seen.decorrelated * ((seen.scale + rate) * first - seen.standard * second) + model.present * second
            bends = bends + self._as_readings(self.powered(self.powered(own)))
        moves = self.powered(rate)[..., None] * read.jacobian[:, : model.present.shape[1]]
        diagonal = anp.matmul(_transposed(moves), self.decorrelate(moves))

        precision = self.step_inverse * (steps.scale[:, :, None] * steps.scale[:, None])
        transitions = self.transitions(read)
        below = -anp.matmul(precision, transitions)
        diagonal = diagonal + _padded(precision, 0, before=1) + model.prior_precision[:, None] * np.eye(len(states[0]))
        diagonal = diagonal - _padded(anp.matmul(_transposed(transitions), below), 0, after=1)
        if misses.curve_slopes:
            first, second = misses.curve_slopes
            bends = bends + self._as_ssb(precision[:, 0, 0] * first**2 - exact * steps.pull[:, 0] * second)
        diagonal = diagonal + anp.matmul(_transposed(read.jacobian), bends[..., None] * read.jacobian)
        if exact:
            diagonal = diagonal + model.readings.term_curvature(read, by_reading)

        bands = anp.concatenate([diagonal[:, None], _padded(below, 0, before=1)[:, None]], axis=1)
        if misses.curve_slopes:
            tied = _padded(self.recruit_bands(read, -precision[:, 0, 0] * misses.curve_slopes[0]), 0, before=1)
            if model.stock.ages[0] == 0:
                tied = tied + _transposed(tied)
            bands = _padded(bands, 1, after=model.n_bands - 2) + tied
        return value, slope, bands


def linked_variance(relative: Array) -> Array:
    """The variance of a logarithm, from the squared coefficient of variation α·μ^(β−2)."""
    return anp.log1p(relative)


def _total(values: Array) -> Array:
    return anp.sum(values, axis=(-2, -1))


def _transposed(matrices: Array) -> Array:
    return anp.swapaxes(matrices, -1, -2)


def _padded(values: Array, axis: int, before: int = 0, after: int = 0) -> Array:
    """`values` with zeros added at one end of an axis."""
    if not before + after:
        return values
    shape = list(anp.shape(values))
    shape[axis] = before + after
    return anp.concatenate([np.zeros(shape), values] if before else [values, np.zeros(shape)], axis=axis)
