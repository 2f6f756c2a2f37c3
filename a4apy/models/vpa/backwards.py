"""Numbers and F from the catches, a year at a time from the last. Arrays broadcast over leading axes."""

from dataclasses import dataclass

import numpy as np

from a4apy.dynamics.population import Array, catch_fraction

MOST_STEPS = 60


@dataclass(frozen=True)
class Catches:
    """Catches and M by age and year, and what is assumed about the oldest age."""

    catch_n: Array
    m: Array
    plusgroup: bool
    pope: bool
    # By year: F at the oldest age over F at the age before it, and that F itself if it is given.
    f_ratio: Array
    oldest_f: Array | None

    def back_from(self, last_f: Array, first: int = 0) -> tuple[Array, Array]:
        """Numbers and F in the years from position `first` on, given F at each age in the last."""
        f = [last_f]
        n = [self._numbers(last_f, -1)]
        for year in range(self.m.shape[1] - 2, first - 1, -1):
            numbers, rates = self._year_before(n[-1], year)
            n.append(numbers)
            f.append(rates)
        return np.stack(n[::-1], axis=-1), np.stack(f[::-1], axis=-1)

    def _numbers(self, f: Array, year: int, ages: slice = slice(None)) -> Array:
        return self.catch_n[ages, year] / catch_fraction(f, self.m[ages, year])

    def _year_before(self, later: Array, year: int) -> tuple[Array, Array]:
        catch, m, ratio = self.catch_n[:, year], self.m[:, year], self.f_ratio[year]
        # The ages whose survivors are known. The last two share theirs if they end in a plus group.
        known = catch.size - 1 - self.plusgroup
        alive, own = later[..., 1 : known + 1], slice(known)
        f = np.log1p(catch[own] * np.exp(-m[own] / 2) / alive)
        if not self.pope:
            f = exact_f(catch[own, None], m[own, None], np.ones(1), alive, f)
        if self.oldest_f is not None:
            oldest = np.full((*f.shape[:-1], 1), self.oldest_f[year])
        elif self.plusgroup:
            guess = np.log1p((catch[-2:] * np.exp(-m[-2:] / 2)).sum() / later[..., -1:])
            oldest = ratio * exact_f(catch[-2:], m[-2:], np.array([1, ratio]), later[..., -1:], guess)
        else:
            oldest = ratio * f[..., -1:]
        rest = np.concatenate([oldest / ratio, oldest], axis=-1) if self.plusgroup else oldest
        n = np.concatenate([alive * np.exp(f + m[own]), self._numbers(rest, year, slice(known, None))], axis=-1)
        return n, np.concatenate([f, rest], axis=-1)


def exact_f(catch: Array, m: Array, shares: Array, alive: Array, guess: Array) -> Array:
    """The F at which Baranov's catches leave `alive` fish, by Newton's method in logs.

    The catches and M end in an axis of ages whose survivors are pooled, and whose Fs are `shares` of this one.
    """
    caught = guess > 0
    f, catch = np.where(caught, guess, 1.0), np.where(catch > 0, catch, 1.0)
    for _ in range(MOST_STEPS):
        own = f[..., None] * shares
        z = own + m
        growth = np.expm1(z)
        left = catch * z / (own * growth)
        total = left.sum(axis=-1)
        slope = (left * (m / z + own + own / growth)).sum(axis=-1) / total
        step = caught * np.minimum(np.log(total / alive) / slope, 1)
        f = f * np.exp(step)
        # The error left is about the square of the last step.
        if not (np.abs(step) > 1e-7).any():
            break
    return f * caught
