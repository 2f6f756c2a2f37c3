"""The derivatives of a fleet's totals and age compositions, by its log predictions. Arrays are by year and age."""

from functools import cached_property

import numpy as np
from scipy.special import digamma, polygamma

from a4apy.dynamics.population import Array
from a4apy.models.observations import Fleet
from a4apy.models.observations.censoring import HALF_LOG_2PI
from a4apy.models.observations.composition import Sample
from a4apy.models.sca.likelihood import Likelihood


def samples_of(likelihood: Likelihood, theta: Array) -> dict[str, dict[int, Sample]]:
    """How each fleet with a composition is sampled, by year."""
    found, predictors = {}, likelihood.predictors(theta)
    for fleet in likelihood.fleets:
        own, years = fleet.parameters(predictors), fleet.data.years
        if (data := fleet.errors.composition) and own.log_size is not None:
            sd = np.exp(own.log_sd[0, years - likelihood.biology.years[0]] + data.log_given_sd)
            samples = map(Sample, data.effective_sizes(own.log_size), sd, data.per_fish.T)
            found[fleet.name] = dict(zip(years.tolist(), samples, strict=True))
    return found


class ComposedErrors:
    """Its own parameters are those of the total's log σ, and then the log of the multiplier on the sample sizes."""

    def __init__(self, likelihood: Likelihood, fleet: Fleet, theta: Array, residuals: Array, log_sd: Array) -> None:
        assert fleet.errors.composition
        self.data = data = fleet.errors.composition
        layout, key = likelihood.layout, f"composition:{fleet.name}"
        self.present, self.positions = data.present.T, layout.positions[fleet.name]
        self.log_predicted = (layout.log_observed - residuals)[self.positions].T
        self.log_multiplier = likelihood.linear(key, theta)
        first = self.positions[np.arange(len(self.present)), self.present.argmax(axis=1)]
        self.log_sd, of_sd = log_sd[first], likelihood.blocks[f"vmodel:{fleet.name}"]
        self.where = np.r_[of_sd, likelihood.blocks[key]]
        self.sd_basis = layout.v_basis[first, of_sd.start - layout.v.start : of_sd.stop - layout.v.start]
        self.size_scale = likelihood.submodels[key].basis[0, 0]

        self.sd, self.sizes = np.exp(self.log_sd + data.log_given_sd), data.effective_sizes(self.log_multiplier)
        parts = data.parts_of_total(self.log_predicted)
        self.z = (data.log_total - np.log(parts.sum(axis=0))) / self.sd
        self.of_total, self.expected = (parts / parts.sum(axis=0)).T, data.expected_shares(self.log_predicted).T
        # The expected less the observed counts.
        self.shortfall = self.sizes[:, None] * (self.expected - data.shares.T)

    @property
    def nlogl(self) -> float:
        return float((self.data.nlogl(self.log_predicted, self.log_sd, self.log_multiplier) + HALF_LOG_2PI).sum())

    @property
    def by_prediction(self) -> Array:
        return self.shortfall - (self.z / self.sd)[:, None] * self.of_total

    @cached_property
    def _by_log_size(self) -> tuple[float, float]:
        """The first derivative, and the information."""
        counts, sizes = self.sizes[:, None] * self.data.shares.T, self.sizes[self.sizes > 0]
        counts, expected = counts[counts > 0], self.expected[counts > 0]
        first = counts @ (digamma(counts) - np.log(expected)) - sizes @ digamma(sizes)
        return float(first), float(counts**2 @ polygamma(1, counts) - sizes**2 @ polygamma(1, sizes))

    @property
    def own_gradient(self) -> Array:
        return np.append((1 - self.z**2) @ self.sd_basis, self._by_log_size[0] * self.size_scale)

    def _own_curvature(self, of_sd: Array, of_size: float) -> Array:
        curvature = np.zeros((self.where.size, self.where.size))
        curvature[:-1, :-1] = self.sd_basis.T @ (of_sd[:, None] * self.sd_basis)
        curvature[-1, -1] = of_size * self.size_scale**2
        return curvature

    def add_curvature(self, total: Array, of_predictions: Array, exact: bool) -> None:
        """Add the Hessian, but for the predictions' own curvature; or the information."""
        jacobian = of_predictions[self.positions]
        of_total, of_sum = (np.einsum("ya,yap->yp", shares, jacobian) for shares in (self.of_total, self.expected))
        score = exact * self.z / self.sd
        at_age = self.sizes[:, None] * self.expected - score[:, None] * self.of_total
        rows = np.vstack([jacobian[self.present], of_total, of_sum])
        total += rows.T @ (np.concatenate([at_age[self.present], self.sd**-2 + score, -self.sizes])[:, None] * rows)
        first, information = self._by_log_size
        if not exact:
            total[np.ix_(self.where, self.where)] += self._own_curvature(1 + self.z**2, information + max(first, 0))
            return
        total[np.ix_(self.where, self.where)] += self._own_curvature(2 * self.z**2, information + first)
        with_size = self.size_scale * np.einsum("ya,yap->p", self.shortfall, jacobian)
        cross = np.vstack([self.sd_basis.T @ (2 * score[:, None] * of_total), with_size])
        total[self.where] += cross
        total[:, self.where] += cross.T

    def adjustment(self, of_predictions: Array, spread: Array) -> tuple[Array, Array]:
        """The gradient and curvature of ½·log|information| in its own parameters. `spread` is Jacobian × covariance."""
        covariance = spread[self.positions] @ of_predictions[self.positions].swapaxes(1, 2)
        totals, sums = (np.einsum("ya,yab,yb->y", own, covariance, own) for own in (self.of_total, self.expected))
        of_totals = np.clip(totals / self.sd**2, 0, 1)
        of_ages = float(self.sizes @ (np.einsum("ya,yaa->y", self.expected, covariance) - sums))
        left = max(1 - of_ages / max((self.present.sum(axis=1) - 1) @ (self.sizes > 0), 1), 0)
        gradient = np.append(-of_totals @ self.sd_basis, of_ages / 2 * self.size_scale)
        return gradient, self._own_curvature(2 * of_totals * (1 - of_totals), of_ages * left / 2)
