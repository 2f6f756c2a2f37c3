"""Numbers and F from the catches, a year at a time from the last. Arrays broadcast over leading axes."""

from dataclasses import dataclass
from functools import partial

import autograd.numpy as anp
import numpy as np
from autograd.tracer import getval, isbox

from a4apy.dynamics.population import Array, catch_fraction
from a4apy.inference.forward import recurrence

MOST_STEPS = 60


@dataclass(frozen=True)
class Catches:
    """Catches and M by year and age, and what is assumed about the oldest age."""

    catch_n: Array
    m: Array
    plusgroup: bool
    pope: bool
    # By year: F at the oldest age over F at the age before it, and that F itself if it is given.
    f_ratio: Array
    oldest_f: Array | None

    def back_from(self, last_f: Array, first: int = 0) -> tuple[Array, Array]:
        """Numbers and F by age and year, from the year at position `first` on, given F at each age in the last."""
        last, ages = self.m.shape[0] - 1, self.m.shape[1]
        state = anp.concatenate([self.catch_n[-1] / catch_fraction(last_f, self.m[-1]), last_f], axis=-1)
        if first < last:
            path = recurrence(lambda _: partial(self._year_before, last - 1), state, last_f, last - first)
        else:
            path = state[None]
        by_year = anp.transpose(path[::-1], (*range(1, path.ndim), 0))
        return by_year[..., :ages, :], by_year[..., ages:, :]

    def _year_before(self, latest: int, later: Array, step: int | np.ndarray) -> Array:
        """Numbers and then F at each age, from the same a year later."""
        year = latest - step
        catch, m, ratio = self.catch_n[year], self.m[year], self.f_ratio[year, None]
        # The ages whose survivors are known. The last two share theirs if they end in a plus group.
        ages = catch.shape[-1]
        known, old = slice(ages - 1 - self.plusgroup), slice(ages - 1 - self.plusgroup, None)
        alive = later[..., 1 : known.stop + 1]
        f = anp.log1p(catch[..., known] * np.exp(-m[..., known] / 2) / alive)
        if not self.pope:
            f = exact_f(catch[..., known, None], m[..., known, None], np.ones(1), alive, getval(f))
        if self.oldest_f is not None:
            oldest = self.oldest_f[year, None] * np.ones((*f.shape[:-1], 1))
        elif self.plusgroup:
            group, shares = later[..., ages - 1 : ages], np.concatenate([ratio**0, ratio], axis=-1)[..., None, :]
            guess = np.log1p((catch[..., old] * np.exp(-m[..., old] / 2)).sum(axis=-1, keepdims=True) / getval(group))
            oldest = ratio * exact_f(catch[..., None, old], m[..., None, old], shares, group, guess)
        else:
            oldest = ratio * f[..., -1:]
        old_f = anp.concatenate([oldest / ratio, oldest], axis=-1) if self.plusgroup else oldest
        old_n = catch[..., old] / catch_fraction(old_f, m[..., old])
        return anp.concatenate([alive * anp.exp(f + m[..., known]), old_n, f, old_f], axis=-1)


def exact_f(catch: Array, m: Array, shares: Array, alive: Array, guess: Array) -> Array:
    """The F at which Baranov's catches leave `alive` fish, by Newton's method in logs.

    The catches and M end in an axis of ages whose survivors are pooled, and whose Fs are `shares` of this one.
    """
    caught, survivors = guess > 0, getval(alive)
    f, catch = np.where(caught, guess, 1.0), np.where(catch > 0, catch, 1.0)
    for _ in range(MOST_STEPS):
        own = f[..., None] * shares
        z = own + m
        growth = np.expm1(z)
        left = catch * z / (own * growth)
        total = left.sum(axis=-1)
        rate = (left * (m / z + own + own / growth)).sum(axis=-1) / total
        step = caught * np.minimum(np.log(total / survivors) / rate, 1)
        f = f * np.exp(step)
        # The error left is about the square of the last step.
        if not (np.abs(step) > 1e-7).any():
            break
    # One more step, of no length, tells autograd how the root follows the survivors.
    return f * caught * (survivors / alive) ** (1 / rate) if isbox(alive) else f * caught
