"""A stock-recruit curve for each iteration: the fit's own, or one fitted to its estimates."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from a4apy.advice.history import History, known_mean, logs
from a4apy.advice.members import owned, picked, simulated
from a4apy.data.labels import spans
from a4apy.dynamics.equilibrium import equilibrium_recruits
from a4apy.dynamics.population import Array
from a4apy.dynamics.recruitment import log_recruits
from a4apy.dynamics.solving import peak, slope
from a4apy.errors import DataError, check_choice

FITTED_CURVES = ("bevholt", "ricker", "hockey", "geomean")
FEWEST_PAIRS = 5
# A curve is flat if d log R / d log SSB is within this of 0 at every SSB seen, and straight if within this of 1.
LEAST_BEND = 0.01
# How far log b is sought beyond the log SSB seen: far enough for a curve to show as flat or straight.
REACH = 8.0
MOST_STANDARD_ERRORS = 3


@dataclass(frozen=True)
class Curves:
    """The arguments of `log_recruits`, each ending in an axis of iterations."""

    names: np.ndarray
    a: Array
    b: Array
    constant: Array
    # The log of a factor on all recruits.
    shift: Array | float = 0.0

    def log_recruits(self, log_ssb: Array) -> Array:
        return self._each(log_recruits, log_ssb) + self.shift

    def equilibrium(self, spr: Array) -> Array:
        return self._each(equilibrium_recruits, spr * np.exp(self.shift)) * np.exp(self.shift)

    def _each(self, function: Callable[..., Array], x: Array) -> Array:
        found: Any = np.nan
        # Every kind is worked out for every iteration, and means nothing in those of another kind.
        with np.errstate(all="ignore"):
            for name in set(self.names.tolist()):
                found = np.where(self.names == name, function(name, x, self.a, self.b, self.constant), found)
        return found


def level(log_mean: Array) -> Curves:
    """Recruitment that does not depend on SSB."""
    return Curves(np.full(log_mean.shape, "geomean"), log_mean, 0 * log_mean, 0 * log_mean)


@dataclass(frozen=True)
class Relation:
    """Curves, and how well the past bears them out."""

    curves: Curves
    # Log recruits less the curve's, by year and iteration.
    residuals: Array
    words: str
    # Why no equilibrium should be taken from them, or nothing.
    flaw: str = ""
    notes: tuple[str, ...] = ()

    @property
    def sd(self) -> Array:
        """The root mean square of the residuals."""
        return np.sqrt(known_mean(self.residuals**2, axis=0))

    @property
    def rho(self) -> Array:
        """Their correlation from one year to the next."""
        products = np.nansum(self.residuals[1:] * self.residuals[:-1], axis=0)
        return products / np.maximum(np.nansum(self.residuals**2, axis=0), 1e-300)


def relation_of(history: History, curve: str | None, years: np.ndarray) -> Relation | None:
    """A curve of this name fitted to the estimates, or else the fit's own as it stood in `years`, if it has one."""
    if curve is not None:
        check_choice("curve", curve, FITTED_CURVES)
        return _fitted(history, curve)
    size, count = history.size, history.years.size
    names, a, b, constant = np.empty(size, "U16"), np.empty((count, size)), np.empty((count, size)), np.empty(size)
    for own, rows, positions in owned(history, "curve"):
        if own is None:
            return None
        names[rows], constant[rows] = own.curve, picked(own.constant, positions)
        a[:, rows], b[:, rows] = (picked(values, positions, (count,)).T for values in (own.a, own.b))
    columns, (log_ssb, log_rec) = years - history.years[0], _pairs(history)
    if np.isnan(a + b)[columns].any():
        raise DataError(f"The fit's curve is unknown in {spans(years)}. Average other years, or fit one with curve=.")
    words = f"the fit's {' and '.join(np.unique(names))} curve"
    if getattr(history.source, "curve", None) is None:
        words = f"each draw's own curve ({', '.join(np.unique(names))})"
    if max(np.ptp(a, axis=0).max(), np.ptp(b, axis=0).max()) > 1e-9:
        words += f", whose parameters vary by year, at their means over {spans(years)}"
    by_year, notes = Curves(names, a, b, constant), ()
    if (normal := simulated(history)).any():
        by_year, notes = _tethered(by_year, log_ssb, log_rec, normal)
    curves = replace(by_year, a=by_year.a[columns].mean(axis=0), b=by_year.b[columns].mean(axis=0))
    return _judged(Relation(curves, log_rec - by_year.log_recruits(log_ssb), words, notes=notes), log_ssb)


def _tethered(curves: Curves, log_ssb: Array, log_rec: Array, normal: np.ndarray) -> tuple[Curves, Any]:
    """Normal draws of a and b leave the bent ridge on which the likelihood holds them, and miss the recruits.

    Such a draw is rejected: it takes the shape of one that is not, scaled to pass through its own recruits.
    """
    residuals = log_rec - curves.log_recruits(log_ssb)
    miss = known_mean(residuals, axis=0)
    error = np.sqrt(known_mean((residuals - miss) ** 2, axis=0) / np.maximum((~np.isnan(residuals)).sum(axis=0), 1))
    astray = normal & (np.abs(miss) > MOST_STANDARD_ERRORS * error) & (curves.names != "geomean")
    donors = np.arange(miss.size)
    if not astray.any():
        return curves, ()
    for name in np.unique(curves.names):
        lost, sound = (np.flatnonzero((curves.names == name) & mask) for mask in (astray, ~astray))
        donors[lost] = np.resize(sound, lost.size) if sound.size else lost
    curves = Curves(curves.names, curves.a[:, donors], curves.b[:, donors], curves.constant[donors])
    note = (
        f"In {astray.sum()} of {astray.size:,} draws the curve missed the recruits, and is replaced by one through "
        "them. Its shape is loosely known, so try another curve too."
    )
    miss = known_mean(log_rec - curves.log_recruits(log_ssb), axis=0)
    return replace(curves, shift=np.where(astray, miss, 0)), (note,)


def lasting_relation(history: History, curve: str | None, years: np.ndarray) -> Relation:
    """The curve for a long projection. Failing a sound one, a hockey stick, so that too few spawners still matter."""
    relation = relation_of(history, curve, years)
    if relation is not None and not relation.flaw:
        return relation
    if relation is not None and curve is not None:
        raise DataError(f"curve={curve!r} cannot be projected: {relation.flaw}. Try curve='hockey'.")
    why = "the fit has no stock-recruit curve" if relation is None else relation.flaw
    stick = _fitted(history, "hockey")
    return replace(stick, notes=(f"A hockey stick stands in, because {why}. Choose with curve=.", *stick.notes))


def _pairs(history: History) -> tuple[Array, Array]:
    """The parents' log SSB and the log recruits, by the recruits' year and iteration."""
    unknown = np.full((history.lag, history.size), np.nan)
    return np.vstack([unknown, logs(history.ssb).T])[: history.years.size], logs(history.rec).T


def _fitted(history: History, name: str) -> Relation:
    """Least squares on the log scale. Given b, the best a is a mean, so only b is searched for."""
    log_ssb, log_rec = _pairs(history)
    log_ssb = np.zeros(log_rec.shape) if name == "geomean" else np.where(np.isnan(log_rec), np.nan, log_ssb)
    if (pairs := (~np.isnan(log_ssb + log_rec)).sum(axis=0).min()) < FEWEST_PAIRS:
        raise DataError(
            f"Fitting a {name} curve needs {FEWEST_PAIRS} pairs of SSB and recruits, and there are {pairs}."
        )
    low, high, zero = np.nanmin(log_ssb, axis=0), np.nanmax(log_ssb, axis=0), np.zeros(history.size)

    def gaps(b: Array) -> Array:
        with np.errstate(invalid="ignore"):
            return log_rec - log_recruits(name, log_ssb, zero, b)

    grid = np.linspace(low, high, 200) if name == "hockey" else np.linspace(low - REACH, high + REACH, 80)
    b = peak(lambda b: -np.nanvar(gaps(b), axis=0), -grid[::-1] if name == "ricker" else grid, ends=True)
    a = known_mean(gaps(b), axis=0)
    curves = Curves(np.full(history.size, name), a, b, zero)
    relation = Relation(curves, gaps(b) - a, f"a {name} curve fitted to {pairs} years of estimates")
    if name != "hockey":
        return _judged(relation, log_ssb)
    ends = [word for word, end in (("lowest", low), ("highest", high)) if (np.abs(b - end) < 1e-4).mean() > 0.5]
    notes = [f"The data show no corner in the hockey stick, so it is put at the {word} SSB seen." for word in ends]
    return replace(relation, notes=tuple(notes))


def _judged(relation: Relation, log_ssb: Array) -> Relation:
    curves = relation.curves
    if np.isnan(log_ssb).all(axis=0).any():
        return relation
    lowest, highest = (slope(curves.log_recruits, end(log_ssb, axis=0)) for end in (np.nanmin, np.nanmax))
    flat = (np.abs(lowest) < LEAST_BEND) & (np.abs(highest) < LEAST_BEND) & (curves.names != "geomean")
    straight = highest > 1 - LEAST_BEND
    shapeless = flat | straight
    if shapeless.mean() > 0.5:
        shape = "flat" if flat.sum() >= straight.sum() else "a straight line"
        kinds = " or ".join(np.unique(curves.names[shapeless]))
        return replace(relation, flaw=f"the {kinds} curve is {shape} over the SSB seen, so its shape is unknown")
    if shapeless.any():
        note = f"In {shapeless.sum()} of {shapeless.size} iterations the curve is flat or straight over the SSB seen."
        return replace(relation, notes=(*relation.notes, note))
    return relation
