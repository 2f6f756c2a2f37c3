"""A stock-recruit curve for each iteration, and how well the past bears it out."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from a4apy.advice.history import History, known_mean, logs
from a4apy.data.display import readable
from a4apy.dynamics.equilibrium import equilibrium_recruits
from a4apy.dynamics.population import Array
from a4apy.dynamics.recruitment import log_recruits, steepness
from a4apy.dynamics.solving import derivative

FITTED_CURVES = ("bevholt", "ricker", "hockey", "geomean")
# A curve is flat if d log R / d log SSB is within this of 0 at every SSB seen, and straight if within this of 1.
GRADIENT_TOLERANCE = 0.01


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
        return self._each(quick_log_recruits, log_ssb) + self.shift

    def equilibrium(self, spr: Array) -> Array:
        return self._each(equilibrium_recruits, spr * np.exp(self.shift)) * np.exp(self.shift)

    def where(self, chosen: np.ndarray, other: "Curves") -> "Curves":
        """These curves in the `chosen` iterations, and `other` in the rest."""
        pairs = zip(vars(self).values(), vars(other).values(), strict=True)
        return Curves(*(np.where(chosen, own, others) for own, others in pairs))

    def parameters(self) -> str:
        """The parameters on their natural scale, in words: for each kind of curve, the medians of its iterations."""
        kinds = np.unique(self.names)
        if kinds.size == 1:
            return self._parameters_of(kinds[0])
        return "; ".join(f"{kind} in {np.mean(self.names == kind):.0%}, {self._parameters_of(kind)}" for kind in kinds)

    def _parameters_of(self, kind: str) -> str:
        def median(values: Array) -> str:
            return readable(float(np.median(values[self.names == kind])))

        with np.errstate(over="ignore", invalid="ignore"):
            a, b = np.exp(self.a + self.shift), np.exp(self.b)
            if kind == "hockey":
                return f"corner at an SSB of {median(b)}, plateau {median(a * (b + np.sqrt(b**2 + self.constant)))}"
        if kind == "bevholtSV":
            return f"steepness {median(steepness(self.a))}, unfished SSB {median(b)}"
        if kind == "geomean":
            return f"{median(a)} recruits at any SSB"
        equation = "a·SSB / (b + SSB)" if kind == "bevholt" else "a·SSB·exp(−b·SSB)"
        return f"{equation} with a = {median(a)}, b = {median(b)}"

    def _each(self, function: Callable[..., Array], x: Array) -> Array:
        first, *others = set(self.names.tolist())
        # Every kind is worked out for every iteration, and means nothing in those of another kind.
        with np.errstate(all="ignore"):
            found = function(first, x, self.a, self.b, self.constant)
            for name in others:
                found = np.where(self.names == name, function(name, x, self.a, self.b, self.constant), found)
        return found


def quick_log_recruits(curve: str, log_ssb: Array, a: Array, b: Array, constant: Array | float = 0.0) -> Array:
    """`log_recruits`, in a tenth of the time for a hockey stick with a sharp corner."""
    if curve == "hockey" and not np.any(constant):
        return np.minimum(log_ssb, b) + (a + np.log(2))
    return log_recruits(curve, log_ssb, a, b, constant)


def constant_recruits(log_mean: Array) -> Curves:
    """Recruitment that does not depend on SSB."""
    return Curves(np.full(log_mean.shape, "geomean"), log_mean, 0 * log_mean, 0 * log_mean)


def hockey_sticks(log_plateau: Array, log_corner: Array) -> Curves:
    """Recruits in proportion to SSB up to a sharp corner, and constant above it."""
    zero = np.zeros(log_plateau.shape)
    return Curves(np.full(zero.shape, "hockey"), log_plateau - log_corner - np.log(2), log_corner + zero, zero)


@dataclass(frozen=True)
class FittedCurve:
    """Curves, with their residuals and where they came from."""

    curves: Curves
    # Log recruits less the curve's, by year and iteration.
    residuals: Array
    origin: str
    # Why no equilibrium should be taken from them, or nothing.
    flaw: str = ""
    notes: tuple[str, ...] = ()
    # How often each year was drawn, if the curves were fitted to resampled pairs.
    counts: Array | None = None

    @property
    def words(self) -> str:
        """Where the curves came from, and their parameters."""
        medians = "medians: " if np.ptp(self.curves.a) > 0 else ""
        return f"{self.origin} ({medians}{self.curves.parameters()})"

    @property
    def sd(self) -> Array:
        """The root mean square of the residuals of the pairs that were fitted."""
        if self.counts is None:
            return np.sqrt(known_mean(self.residuals**2, axis=0))
        return np.sqrt(np.nansum(self.counts * self.residuals**2, axis=0) / self.counts.sum(axis=0))

    @property
    def rho(self) -> Array:
        """Their correlation from one year to the next."""
        # A curve fitted to a resample is offset from the whole series, and the offset is no autocorrelation.
        residuals = self.residuals - (0 if self.counts is None else known_mean(self.residuals, axis=0))
        products = np.nansum(residuals[1:] * residuals[:-1], axis=0)
        return products / np.maximum(np.nansum(residuals**2, axis=0), 1e-300)

    def noting(self, *notes: str) -> "FittedCurve":
        return replace(self, notes=(*self.notes, *notes))


def stock_recruit_pairs(history: History) -> tuple[Array, Array]:
    """The parents' log SSB and the log recruits, by the recruits' year and iteration."""
    unknown = np.full((history.lag, history.size), np.nan)
    return np.vstack([unknown, logs(history.ssb).T])[: history.years.size], logs(history.rec).T


def flat_and_straight(curves: Curves, log_ssb: Array) -> tuple[np.ndarray, np.ndarray]:
    """In which iterations a curve other than geomean is flat over the SSB seen, and in which it is a straight line."""
    lowest, highest = (derivative(curves.log_recruits, end.reduce(log_ssb, axis=0)) for end in (np.fmin, np.fmax))
    flat = (np.abs(lowest) < GRADIENT_TOLERANCE) & (np.abs(highest) < GRADIENT_TOLERANCE) & (curves.names != "geomean")
    return flat, highest > 1 - GRADIENT_TOLERANCE


def with_shape_checked(fitted: FittedCurve, log_ssb: Array) -> FittedCurve:
    """With a flaw if most iterations' curves have no shape over the SSB seen, and a note if some have none."""
    flat, straight = flat_and_straight(fitted.curves, log_ssb)
    shapeless = flat | straight
    if shapeless.mean() > 0.5:
        shape = "flat" if flat.sum() >= straight.sum() else "a straight line"
        kinds = " or ".join(np.unique(fitted.curves.names[shapeless]))
        return replace(fitted, flaw=f"the {kinds} curve is {shape} over the SSB seen, so its shape is unknown")
    if shapeless.any():
        share = f"{shapeless.sum()} of {shapeless.size}"
        return fitted.noting(f"In {share} iterations the curve is flat or straight over the SSB seen.")
    return fitted
