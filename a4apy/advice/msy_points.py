"""Reading Fmsy, its range, Fp05 and Flim off the long-term yield and risk at each Fbar."""

from collections.abc import Callable

import numpy as np
import pandas as pd
import scipy  # loads scipy.interpolate, which is slow to import, only when it is used

from a4apy.dynamics.population import Array
from a4apy.dynamics.solving import HIGHEST_FBAR

YIELD_SHARE, ACCEPTED_RISK = 0.95, 0.05
COARSE = np.r_[0, np.geomspace(0.005, HIGHEST_FBAR, 31)]
# How many values of Fbar are added between the two coarse ones on each side of a point.
REFINEMENT = 7
TOP_SHARE, FEWEST_ON_TOP = 0.98, 6
REASONS = {
    "Fmsy": "long-term yield has no peak",
    "Flower": "yield does not rise through 95% of a peak",
    "Fupper": "yield does not fall below 95% of a peak",
    "Fp05": "the risk does not rise through 5%",
    "Flim": "the risk does not rise through 50%",
}


def scanned(run: Callable[[Array], pd.DataFrame]) -> pd.DataFrame:
    """`run` over all Fbars coarsely, and then finely about each point."""
    coarse = run(COARSE)
    rough = np.array(list(msy_points(coarse).values()))
    cells = np.searchsorted(COARSE, rough[~np.isnan(rough)])
    # A peak may lie on either side of the best coarse value.
    cells = np.unique(np.clip(np.r_[cells, cells[:1] - 1, cells[:1] + 1], 1, COARSE.size - 1))
    finer = np.linspace(COARSE[cells - 1], COARSE[cells], REFINEMENT + 2)[1:-1].ravel()
    return pd.concat([coarse, run(finer)]).sort_index()


def msy_points(by_fbar: pd.DataFrame, smoothed: bool = False) -> dict[str, float]:
    """Each point's Fbar, or NaN. `smoothed` takes Fmsy from a cubic through the top of the yield curve."""
    fbar, yields, risk = by_fbar.index.to_numpy(), by_fbar["yield"].to_numpy(), by_fbar["risk"].to_numpy()
    points, best = dict.fromkeys(REASONS, np.nan), int(yields.argmax())
    if 0 < best < fbar.size - 1 and yields[best] > yields[-1] * (1 + 1e-9):
        near = slice(best - 1, best + 2)
        parabola = scipy.interpolate.CubicSpline(fbar[near], yields[near])
        points["Fmsy"] = float(parabola.derivative().roots(extrapolate=False)[0])
        shortfall = YIELD_SHARE * float(parabola(points["Fmsy"])) - yields
        points["Flower"] = first_rise(fbar[best::-1], shortfall[best::-1])
        points["Fupper"] = first_rise(fbar[best:], shortfall[best:])
        if smoothed:
            points["Fmsy"] = _smoothed_peak(fbar, yields, points["Fmsy"])
    return points | {"Fp05": first_rise(fbar, risk - ACCEPTED_RISK), "Flim": first_rise(fbar, risk - 0.5)}


def _smoothed_peak(fbar: Array, yields: Array, rough: float) -> float:
    """On a flat top, the sampling noise of the medians moves the highest of them by several percent of F."""
    top = (yields >= TOP_SHARE * yields.max()) & (fbar > 0)
    if top.sum() < FEWEST_ON_TOP:
        return rough
    log_f = np.log(fbar[top])
    finely = np.linspace(log_f[0], log_f[-1], 2001)
    return float(np.exp(finely[np.polynomial.Polynomial.fit(log_f, yields[top], 3)(finely).argmax()]))


def first_rise(x: Array, y: Array) -> float:
    """Where `y` first rises through 0; NaN if it starts above, or never does."""
    first = int((y > 0).argmax())
    return float(np.interp(0, y[first - 1 : first + 1], x[first - 1 : first + 1])) if first else np.nan


def point_notes(fbar: pd.Series, by_fbar: pd.DataFrame) -> list[str]:
    """Why a point is missing, and which points are not precautionary."""
    scan = f"between an Fbar of {by_fbar.index[0]:g} and {by_fbar.index[-1]:g}"
    notes = [f"{name} is NaN: {REASONS[name]} {scan}." for name in fbar.index[fbar.isna()]]
    if fbar["Fmsy"] > fbar["Fp05"] or by_fbar["risk"].iloc[0] > ACCEPTED_RISK:
        notes.append("At Fmsy the risk of SSB below Blim is over 5%.")
    if fbar["Fupper"] > fbar["Fp05"] or (np.isnan(fbar["Fupper"]) and fbar[["Fmsy", "Fp05"]].notna().all()):
        notes.append(
            f"Fupper passes Fp05, {fbar['Fp05']:.3g}, so the top of the range has a risk of over 5%. "
            "ices_refpoints caps the range there."
        )
    elif by_fbar["risk"].iloc[0] > ACCEPTED_RISK:
        notes.append("So it is over the whole range, from Flower to Fupper.")
    return notes
