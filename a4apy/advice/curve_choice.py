"""Which stock-recruit curve advice uses: the fit's own, one fitted to its estimates, or a stand-in."""

from dataclasses import replace

import numpy as np

from a4apy.advice.curve_fitting import CurveKinds, CurveSettings, curve_settings, fit_curves, included_pairs
from a4apy.advice.curves import (
    Curves,
    FittedCurve,
    flat_and_straight,
    hockey_sticks,
    stock_recruit_pairs,
    with_shape_checked,
)
from a4apy.advice.history import History, known_mean
from a4apy.advice.members import at_positions, curves_by_member, normal_draws
from a4apy.advice.weights import check_weights
from a4apy.data.labels import spans
from a4apy.dynamics.population import Array
from a4apy.errors import DataError, warn
from a4apy.models.fit import Fit

MOST_STANDARD_ERRORS = 3
# The variance of second differences over that of first differences is 3 for white noise and 2 for a random walk.
LEAST_ROUGHNESS = 1.0


def curve_of(history: History, curve: CurveKinds, years: np.ndarray) -> FittedCurve | None:
    """A curve of this name fitted to the estimates, or else the fit's own as it stood in `years`, if it has one."""
    if curve is None:
        return own_curve(history, years)
    settings = curve_settings(curve)
    fitted = fit_curves(history, settings)
    return fitted if settings.kinds == ("geomean",) else fitted.noting(*_odd_weights(history, years, settings))


def _odd_weights(history: History, averaged: np.ndarray, settings: CurveSettings) -> list[str]:
    """Warnings about the weights behind the SSB that a curve rests on. Those `averaged` are checked with the means."""
    parents = history.years[: history.years.size - history.lag]
    others = np.setdiff1d(parents, [*averaged, *settings.excluded])
    return check_weights(history, others, ["stock_wt"], "sets an SSB that the stock-recruit curve rests on")


def own_curve(history: History, years: np.ndarray) -> FittedCurve | None:
    """The fit's curve, with parameters that vary by year at their means over `years`; None if it has none."""
    size, count = history.size, history.years.size
    names, a, b, constant = np.empty(size, "U16"), np.empty((count, size)), np.empty((count, size)), np.empty(size)
    members = list(curves_by_member(history))
    for own, rows, positions in members:
        if own is None:
            return None
        names[rows], constant[rows] = own.curve, at_positions(own.constant, positions)
        a[:, rows], b[:, rows] = (at_positions(values, positions, (count,)).T for values in (own.a, own.b))
    columns, (log_ssb, log_rec) = years - history.years[0], stock_recruit_pairs(history)
    if np.isnan(a + b)[columns].any():
        raise DataError(f"The fit's curve is unknown in {spans(years)}. Average other years, or fit one with curve=.")
    origin = "each draw's own curve" if len(members) > 1 else f"the fit's {names[0]} curve"
    if max(np.ptp(a, axis=0).max(), np.ptp(b, axis=0).max()) > 1e-9:
        origin += f", whose parameters vary by year, at their means over {spans(years)}"
    by_year, notes = _through_recruits(Curves(names, a, b, constant), log_ssb, log_rec, normal_draws(history))
    curves = replace(by_year, a=by_year.a[columns].mean(axis=0), b=by_year.b[columns].mean(axis=0))
    residuals = log_rec - by_year.log_recruits(log_ssb)
    return with_shape_checked(FittedCurve(curves, residuals, origin, notes=notes), log_ssb)


def _through_recruits(
    curves: Curves, log_ssb: Array, log_rec: Array, normal: np.ndarray
) -> tuple[Curves, tuple[str, ...]]:
    """Normal draws of a and b can leave the curved ridge of the likelihood, and so miss the recruits.

    Such a draw is rejected: it takes the shape of one that is not, scaled to pass through its own recruits.
    """
    residuals = log_rec - curves.log_recruits(log_ssb)
    offset = known_mean(residuals, axis=0)
    error = np.sqrt(known_mean((residuals - offset) ** 2, axis=0) / np.maximum((~np.isnan(residuals)).sum(axis=0), 1))
    rejected = normal & (np.abs(offset) > MOST_STANDARD_ERRORS * error) & (curves.names != "geomean")
    donors = np.arange(offset.size)
    if not rejected.any():
        return curves, ()
    for name in np.unique(curves.names):
        lost, sound = (np.flatnonzero((curves.names == name) & mask) for mask in (rejected, ~rejected))
        donors[lost] = np.resize(sound, lost.size) if sound.size else lost
    curves = Curves(curves.names, curves.a[:, donors], curves.b[:, donors], curves.constant[donors])
    note = (
        f"In {rejected.sum()} of {rejected.size:,} draws the curve missed the recruits, and is replaced by one through "
        "them. Its shape is loosely known, so try another curve too."
    )
    offset = known_mean(log_rec - curves.log_recruits(log_ssb), axis=0)
    return replace(curves, shift=np.where(rejected, offset, 0)), (note,)


def long_term_curve(
    history: History, settings: CurveSettings, years: np.ndarray, rng: np.random.Generator | None
) -> FittedCurve:
    """The curve for a long projection, in which recruits need spawners unless "geomean" is asked for.

    With `rng`, a curve that is fitted here carries its sampling error.
    """
    fitted = _asked_curve(history, settings, rng) if settings.kinds else _usual_curve(history, settings, years, rng)
    fitted = fitted.noting(*_odd_weights(history, years, settings))
    if settings.excluded:
        fitted = replace(fitted, origin=f"{fitted.origin}, without the year classes of {spans(settings.excluded)}")
    if "geomean" in settings.kinds:
        fitted = fitted.noting("With curve='geomean' recruits need no spawners, so high F looks safer than it is.")
    log_ssb = stock_recruit_pairs(history)[0]
    constant = flat_and_straight(fitted.curves, log_ssb)[0] & (fitted.curves.names != "hockey")
    if "geomean" not in settings.kinds:
        constant |= fitted.curves.names == "geomean"
    if not constant.any():
        return fitted
    lowest = np.nanmin(log_ssb, axis=0)
    curves = hockey_sticks(fitted.curves.log_recruits(lowest), lowest).where(constant, fitted.curves)
    return replace(fitted, curves=curves).noting(
        f"In {constant.sum():,} of {constant.size:,} iterations the curve needs no spawners, so there it is made a "
        "hockey stick with its corner at the lowest SSB seen."
    )


def _asked_curve(history: History, settings: CurveSettings, rng: np.random.Generator | None) -> FittedCurve:
    if len(settings.kinds) == 1 and settings.kinds[0] in ("bevholt", "ricker"):
        whole = fit_curves(history, settings)
        if whole.flaw:
            raise DataError(f"curve={settings.kinds[0]!r} cannot be projected: {whole.flaw}. Try curve='hockey'.")
        if rng is None:
            return whole
    fitted = fit_curves(history, settings, rng)
    return replace(fitted, flaw="").noting(f"In most iterations {fitted.flaw}.") if fitted.flaw else fitted


def _usual_curve(
    history: History, settings: CurveSettings, years: np.ndarray, rng: np.random.Generator | None
) -> FittedCurve:
    """The fit's own curve, or failing a sound one, a hockey stick."""
    own = own_curve(history, years)
    why = "the fit has no stock-recruit curve" if own is None else own.flaw
    # A mean that varies by year, as between regimes, is kept, and given a corner afterwards.
    if own is not None and (own.curves.names == "geomean").all() and not _varies_by_year(history):
        why = "the fit's geomean curve would keep its recruits with no spawners"
    if own is None or why:
        stick = fit_curves(history, replace(settings, kinds=("hockey",)), rng)
        return replace(stick, notes=(f"A hockey stick stands in, because {why}. Choose with curve=.", *stick.notes))
    if not settings.excluded:
        return own
    note = "exclude_years changes only the noise about the fit's own curve. To fit a curve without them, give curve=."
    warn(note)
    left_out = np.isnan(included_pairs(history, settings.excluded)[1])
    return replace(own, residuals=np.where(left_out, np.nan, own.residuals)).noting(note)


def _varies_by_year(history: History) -> bool:
    return any(own and np.ptp(own.a, axis=-1).max() > 1e-9 for own, _, _ in curves_by_member(history))


def smoothed_recruits(history: History) -> str:
    """A note if the estimates of recruitment are a smooth, so that their spread is not the recruits' own."""
    source, log_rec = history.source, stock_recruit_pairs(history)[1]
    steps = np.diff(log_rec, axis=0)
    smooth = np.nansum(np.diff(steps, axis=0) ** 2) < LEAST_ROUGHNESS * np.nansum(steps**2)
    formula = source.model.get("srmodel") if isinstance(source, Fit) and source.curve is None else None
    if isinstance(source, Fit) and isinstance(formula, str) and source.coef is not None:
        count = sum(str(name).startswith("srmodel:") for name in source.coef.index)
        smooth |= 0 < count < 0.9 * history.n_catch_years
    if not smooth:
        return ""
    cause = f"srmodel={formula!r} smooths the recruits" if formula else "The recruits look like a smooth srmodel's"
    return f"{cause}, which takes the noise out of future recruits too, so intervals and risks are too small."
