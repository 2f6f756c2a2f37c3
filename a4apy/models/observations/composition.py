"""A fleet's numbers at age as two observations a year: a lognormal total, and a multinomial sample of ages."""

from dataclasses import dataclass

import autograd.numpy as anp
import numpy as np

from a4apy.dynamics.population import Array
from a4apy.inference.gamma import gammaln

# The sample size that the estimated multiplier applies to, where the data give none.
NOMINAL_SIZE = 100.0


@dataclass(frozen=True)
class Composition:
    """Arrays are by age and by the years that have data. An age that is missing in a year is in neither observation."""

    present: np.ndarray
    # The share of each year's fish at each age, which may be 0.
    shares: Array
    # What a fish adds to the total: its weight in a catch, 1 in a survey, and 0 in the gaps.
    per_fish: Array
    log_total: Array
    # By year: the given sample size, 0 where only the total counts; and what a given CV adds to the total's log σ.
    sizes: Array
    log_given_sd: Array

    def expected_shares(self, log_predicted: Array) -> Array:
        numbers = self.present * anp.exp(log_predicted * self.present)
        return numbers / anp.sum(numbers, axis=-2, keepdims=True)

    def parts_of_total(self, log_predicted: Array) -> Array:
        return self.per_fish * anp.exp(log_predicted * self.present)

    def effective_sizes(self, log_multiplier: Array) -> Array:
        """By year, after the leading axes of a multiplier whose own last two have one place each."""
        return self.sizes * anp.exp(log_multiplier[..., 0, :])

    def nlogl(self, log_predicted: Array, log_sd: Array, log_multiplier: Array) -> Array:
        """By year, but for the total's ½·log 2π. `log_sd` is the total's, before any given CV.

        With N fish, of which x are at an age, the multinomial's counts are made continuous, so that N can be estimated.
        As a density of the logs of the numbers above zero, like the lognormal's, its constant is Γ(N) / ΠΓ(x).
        """
        log_sd = log_sd + self.log_given_sd
        z = (self.log_total - anp.log(anp.sum(self.parts_of_total(log_predicted), axis=-2))) * anp.exp(-log_sd)
        sizes = self.effective_sizes(log_multiplier)
        counts, counted = sizes[..., None, :] * self.shares, self.sizes * self.shares > 0
        log_shares = anp.log(self.expected_shares(log_predicted) + ~self.present)
        of_ages = anp.sum(gammaln(counts + ~counted) - counts * log_shares, axis=-2)
        return log_sd + z**2 / 2 + of_ages - gammaln(sizes + (self.sizes == 0))

    def log_sd_at_age(self, log_predicted: Array, log_sd: Array, log_multiplier: Array) -> Array:
        """That of a lognormal number at age with the same CV, for residuals. NaN where only the total counts."""
        shares, sizes = self.expected_shares(log_predicted), self.effective_sizes(log_multiplier)[..., None, :]
        expected_counts = np.where(self.present & (self.sizes > 0), sizes * shares, np.nan)
        of_total = np.exp(2 * (log_sd + self.log_given_sd))[..., None, :]
        return np.log(of_total + np.log1p((1 - shares) / expected_counts)) / 2


@dataclass(frozen=True)
class Sample:
    """How a year's numbers at age come to be observed, for simulating them."""

    # The effective sample size, 0 where no fish are aged; the σ of the log total; and by age what a fish adds to that.
    size: float
    sd: float
    per_fish: Array

    def draw(self, numbers: Array, rng: np.random.Generator) -> Array:
        """What is observed of true numbers by age. It is NaN at the ages that are not sampled."""
        seen = (self.per_fish > 0) & (numbers >= 0)
        true = np.where(seen, numbers, 0)
        if not true.any():
            return np.where(seen, 0, np.nan)
        counts = rng.multinomial(max(round(self.size), 1), true / true.sum()) if self.size else true
        total = self.per_fish @ true * np.exp(self.sd * rng.standard_normal())
        return np.where(seen, counts * total / (self.per_fish @ counts), np.nan)
