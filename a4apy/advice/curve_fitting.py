"""Fitting stock-recruit curves to an assessment's estimates, by least squares on the log scale."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from a4apy.advice.curves import (
    FITTED_CURVES,
    Curves,
    FittedCurve,
    quick_log_recruits,
    stock_recruit_pairs,
    with_shape_checked,
)
from a4apy.advice.history import History
from a4apy.data.amounts import as_list, check_amount
from a4apy.data.display import readable
from a4apy.data.labels import spans
from a4apy.dynamics.population import Array
from a4apy.dynamics.solving import peak
from a4apy.errors import DataError, Problems, check_choice, check_count

FEWEST_PAIRS = 5
# How far log b is sought beyond the log SSB seen: far enough for a curve to show as flat or straight.
LOG_B_MARGIN = 8.0

# One kind, several of which the best fit is taken, or several with their shares.
CurveKinds: TypeAlias = str | Sequence[str] | Mapping[str, float] | None


@dataclass(frozen=True)
class CurveSettings:
    """What the user asked of the curve. With no kinds, the fit's own is used where it can be."""

    kinds: tuple[str, ...] = ()
    shares: tuple[float, ...] | None = None
    corner: float | None = None
    # Years of spawning whose pairs are left out.
    excluded: tuple[int, ...] = ()


def curve_settings(
    curve: CurveKinds, corner: float | None = None, exclude_years: int | Iterable[int] | None = None
) -> CurveSettings:
    """The arguments, checked. A corner asks for a hockey stick."""
    problems, shares = Problems(), None
    excluded: tuple[int, ...] = ()
    kinds = [] if curve is None else list(curve) if isinstance(curve, Mapping) else as_list(curve)
    if curve is not None and not kinds:
        problems.add(f"curve is empty. Give one or more of {', '.join(FITTED_CURVES)}.")
    for kind in kinds:
        with problems.catch():
            check_choice("curve", kind, FITTED_CURVES)
    if isinstance(curve, Mapping) and curve:
        with problems.catch():
            weights = [check_amount(f"The share of {kind!r} in curve", share) for kind, share in curve.items()]
            if not sum(weights):
                raise DataError("The shares in curve are all 0.")
            shares = tuple(weight / sum(weights) for weight in weights)
    if corner is not None:
        kinds = kinds or ["hockey"]
        if "hockey" not in kinds:
            problems.add(f"corner is that of a hockey stick, and curve={curve!r} has none.")
        with problems.catch():
            if not (corner := check_amount("corner", corner)):
                raise DataError("corner must be an SSB above 0.")
    if exclude_years is not None:
        with problems.catch():
            years = [check_count("A year in exclude_years", year, -(10**6), 10**6) for year in as_list(exclude_years)]
            spanned = isinstance(exclude_years, tuple) and len(years) == 2
            excluded = tuple(range(min(years), max(years) + 1) if spanned else years)
    problems.raise_if_any()
    return CurveSettings(tuple(dict.fromkeys(kinds)), shares, corner, excluded)


def included_pairs(history: History, excluded: tuple[int, ...]) -> tuple[Array, Array]:
    """`stock_recruit_pairs`, with no recruits for the `excluded` years of spawning."""
    log_ssb, log_rec = stock_recruit_pairs(history)
    spawned = history.years - history.lag
    if outside := sorted(set(excluded) - {*spawned.tolist(), *history.years.tolist()}):
        raise DataError(f"exclude_years has {spans(outside)}, but the recruits were spawned in {spans(spawned)}.")
    return log_ssb, np.where(np.isin(spawned, excluded)[:, None], np.nan, log_rec)


def fit_curves(history: History, settings: CurveSettings, rng: np.random.Generator | None = None) -> FittedCurve:
    """A curve for each iteration's estimates; with `rng`, for one resample of its pairs."""
    log_ssb, log_rec = included_pairs(history, settings.excluded)
    log_ssb = np.where(np.isnan(log_rec), np.nan, 0.0 if settings.kinds == ("geomean",) else log_ssb)
    known, label = ~np.isnan(log_ssb), " or ".join(settings.kinds)
    if (pairs := known.sum(axis=0).min()) < FEWEST_PAIRS:
        raise DataError(
            f"Fitting a {label} curve needs {FEWEST_PAIRS} pairs of SSB and recruits, and there are {pairs}."
        )
    counts = known.astype(float)
    if rng is not None:
        # The last outcome of a multinomial takes up any rounding error, and must not revive a missing pair.
        counts = known * rng.multinomial(known.sum(axis=0), (counts / known.sum(axis=0)).T).T.astype(float)
    fits = [_least_squares(kind, log_ssb, log_rec, counts, settings.corner) for kind in settings.kinds]
    chosen = np.argmin([variance for _, variance in fits], axis=0)
    if settings.shares is not None:
        chosen = np.searchsorted(np.cumsum(settings.shares)[:-1], (np.arange(history.size) + 0.5) / history.size)
    curves = fits[0][0]
    for position, (own, _) in enumerate(fits[1:], 1):
        curves = own.where(chosen == position, curves)

    origin = f"a {label} curve fitted to {'' if rng is None else 'resamples of '}{pairs} years of estimates"
    if len(fits) > 1:
        origin += ", whichever fits best" if settings.shares is None else ", in the shares given"
    if settings.corner is not None:
        origin += f", with the corner fixed at {readable(settings.corner)}"
    fitted = FittedCurve(curves, log_rec - curves.log_recruits(log_ssb), origin, counts=None if rng is None else counts)
    fitted_ssb = np.where(counts > 0, log_ssb, np.nan)
    if settings.kinds != ("hockey",):
        return with_shape_checked(fitted, fitted_ssb)
    return fitted if settings.corner is not None else replace(fitted, notes=_missing_corner(curves.b, fitted_ssb))


def _least_squares(
    kind: str, log_ssb: Array, log_rec: Array, counts: Array, corner: float | None
) -> tuple[Curves, Array]:
    """The curves and the variance of their residuals. Given b, the best a is a mean, so only b is searched for."""
    used, weights, zero = counts > 0, counts / counts.sum(axis=0), np.zeros(counts.shape[1])
    low, high = log_ssb.min(axis=0, where=used, initial=np.inf), log_ssb.max(axis=0, where=used, initial=-np.inf)
    x, y = np.where(used, log_ssb, low), np.where(used, log_rec, 0)

    def mean_and_variance(b: Array) -> tuple[Array, Array]:
        residuals = y - quick_log_recruits(kind, x, zero, b)
        mean = np.einsum("yi,yi->i", weights, residuals)
        return mean, np.einsum("yi,yi->i", weights, (residuals - mean) ** 2)

    if kind == "geomean":
        b = zero
    elif kind == "hockey" and corner is not None:
        b = zero + np.log(corner)
    else:
        margin, steps = (0.0, 200) if kind == "hockey" else (LOG_B_MARGIN, 80)
        grid = np.linspace(low - margin, high + margin, steps)
        b = peak(lambda b: -mean_and_variance(b)[1], -grid[::-1] if kind == "ricker" else grid, ends=True)
    a, variance = mean_and_variance(b)
    return Curves(np.full(zero.size, kind), a, b, zero), variance


def _missing_corner(log_corner: Array, log_ssb: Array) -> tuple[str, ...]:
    ends = {"lowest": np.nanmin(log_ssb, axis=0), "highest": np.nanmax(log_ssb, axis=0)}
    return tuple(
        f"The data show no corner in the hockey stick, so it is put at the {word} SSB seen."
        for word, end in ends.items()
        if (np.abs(log_corner - end) < 1e-4).mean() > 0.5
    )
