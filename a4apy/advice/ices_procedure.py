"""ICES's steps from Blim to the Fmsy range."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import partial

import numpy as np
import pandas as pd

from a4apy.advice.agreed_points import AgreedPoints
from a4apy.advice.by_population import by_population
from a4apy.advice.curve_fitting import CurveKinds, curve_settings, fit_curves
from a4apy.advice.curves import stock_recruit_pairs
from a4apy.advice.history import History, history_of
from a4apy.advice.long_term import StochasticMsy, stochastic_msy
from a4apy.advice.msy_points import ACCEPTED_RISK, YIELD_SHARE, first_rise, point_notes
from a4apy.advice.recent import AveragingYears
from a4apy.advice.summaries import medians, titled
from a4apy.data import Stock
from a4apy.data.amounts import check_amount
from a4apy.data.display import Card, readable
from a4apy.data.labels import spans
from a4apy.errors import DataError, Problems, check_choice, collect_warnings, warn
from a4apy.inference.parallel import generator
from a4apy.inference.threads import single_threaded
from a4apy.models.fit import Fit

Z_95 = 1.645
LEAST_SIGMA = 0.2
YEARS_AT_FMSY = 5
STEPS = ("blim", "bpa", "flim", "btrigger", "fp05", "fpa", "fmsy", "flower", "fupper")


@dataclass(frozen=True, repr=False, kw_only=True)
class IcesPoints(AgreedPoints):
    """Reference points from `ices_refpoints`, with the simulations behind them."""

    runs: dict[str, StochasticMsy] = field(default_factory=dict, compare=False)
    """By what each is for: "flim", "fmsy", "fp05", and "btrigger" where that needed one."""

    def _card(self) -> Card:
        steps = {f"{number}. {name}": self.basis[name] for number, name in enumerate(STEPS, 1) if name in self.basis}
        title = titled("Reference points by the ICES procedure", self.runs["fmsy"].history)
        return Card(title, self.assumptions | steps, self.table()[["value"]], self.notes)


@single_threaded
@by_population
def ices_refpoints(
    fit: Fit | Stock,
    years: AveragingYears = 5,
    *,
    blim: float | str = "corner",
    sigma: float | None = None,
    bpa: float | None = None,
    btrigger: float | None = None,
    curve: CurveKinds = None,
    corner: float | str | None = None,
    exclude_years: int | Iterable[int] | None = None,
    rec_sd: float | None = None,
    rec_rho: float | None = None,
    fcv: float = 0.212,
    fphi: float = 0.423,
    resample: bool = True,
    yield_of: str | None = None,
    n: int = 200,
    seed: int | np.random.Generator | None = 0,
    parameters: bool = True,
) -> IcesPoints:
    """Go through ICES's steps: Blim, Bpa, Flim, MSY Btrigger, Fp05, and Fmsy and its range capped at Fp05.

    Args:
        fit: A fit, or a stock with `stock_n` and `harvest`.
        years: From which biology and selectivity are drawn, as in `refpoints`.
        blim: An SSB; or the "corner" of a hockey stick fitted to the estimates; or the "lowest" SSB estimated.
        sigma: The standard deviation of log SSB in the last year. By default the fit's own, but at least 0.2.
        bpa: Replaces Blim × exp(1.645 σ).
        btrigger: Replaces the MSY Btrigger that the procedure would find.
        curve: As in `stochastic_msy`. Flim always rests on a hockey stick with its corner at Blim.
        corner: As in `stochastic_msy`.
        exclude_years: As in `stochastic_msy`. They are left out of the search for Blim too.
        rec_sd: As in `stochastic_msy`.
        rec_rho: As in `stochastic_msy`.
        fcv: As in `stochastic_msy`, with ICES's default.
        fphi: As in `stochastic_msy`, with ICES's default.
        resample: As in `stochastic_msy`.
        yield_of: "catch" or "landings". By default the landings, where the stock has them.
        n: As in `stochastic_msy`.
        seed: As in `stochastic_msy`.
        parameters: As in `stochastic_msy`.

    Returns:
        `AgreedPoints` for `forecast(points=…)`. Printing them shows each step, and `.runs` holds the simulations.
        Units or areas that were fitted apart each have their own, in a `ByPart`.

    >>> fit = a4a.sca(*a4a.datasets.load("example"))
    >>> points = a4a.ices_refpoints(fit, blim=150_000, n=20)
    >>> round(points.bpa), points.fupper <= points.fp05
    (208437, True)
    """
    problems = Problems()
    for name, value in {"sigma": sigma, "bpa": bpa, "btrigger": btrigger}.items():
        with problems.catch():
            check_amount(name, 0 if value is None else value, most=2 if name == "sigma" else np.inf)
    limit, basis = 1.0, {}
    warnings: list[str] = []
    with problems.catch():
        history = history_of(fit, "ices_refpoints")
        yield_of = yield_of or ("landings" if history.stock.landings_n is not None else "catch")
        limit, basis["blim"], warnings = _blim(history, blim, exclude_years)
        if bpa is not None and check_amount("bpa", bpa) < limit:
            problems.add(f"bpa is {readable(bpa)}, which is below Blim, {readable(limit)}.")
    with problems.catch():
        seed = seed if isinstance(seed, int) else int(generator(seed).integers(2**63))
    simulate = partial(stochastic_msy, fit, years, blim=limit, exclude_years=exclude_years, rec_sd=rec_sd, n=n)
    simulate = partial(simulate, rec_rho=rec_rho, resample=resample, yield_of=yield_of or "catch", seed=seed)
    simulate = partial(simulate, parameters=parameters)
    as_asked = partial(simulate, curve=curve, corner=corner)

    # The runs share their warnings, which are given once.
    with collect_warnings() as messages:
        with problems.catch():
            runs = {"fmsy": as_asked(fcv=fcv, fphi=fphi)}
        problems.raise_if_any()
        spread, spread_words = _sigma(history, sigma)
        basis["bpa"] = f"Blim × exp({Z_95} σ), with σ = {spread:.3g}, {spread_words}" if bpa is None else "as given"
        if bpa is not None and sigma is not None:
            warn("sigma has no effect on Bpa, because bpa is given.")
        bpa = limit * np.exp(Z_95 * spread) if bpa is None else float(bpa)
        runs["flim"] = simulate(corner="blim")
        basis["flim"] = "SSB is below Blim in half the years, with the corner at Blim, no advice error and no trigger"
        uncapped, basis["btrigger"] = runs["fmsy"].points["fbar"], "as given"
        if btrigger is None:
            recent = medians(history.fbar[:, : history.n_catch_years].T)[-YEARS_AT_FMSY:]
            btrigger = bpa
            basis["btrigger"] = f"Bpa, because F was not at or below Fmsy in each of the last {YEARS_AT_FMSY} years"
            if recent.size == YEARS_AT_FMSY and (recent <= uncapped["Fmsy"]).all():
                runs["btrigger"] = as_asked()
                btrigger, basis["btrigger"] = _btrigger(history, runs["btrigger"], uncapped["Fmsy"], bpa, spread)
        runs["fp05"] = as_asked(fcv=fcv, fphi=fphi, btrigger=btrigger)
    basis |= {"fp05": "SSB is below Blim in 5% of years, with advice error and Btrigger", "fpa": "Fp05"}
    f_points, words = _capped(runs["fmsy"], runs["fp05"])
    f_points["flim"] = runs["flim"].points.loc["Flim", "fbar"]
    if absent := [name for name, value in f_points.items() if np.isnan(value)]:
        warnings.append(f"There is no {', '.join(absent)}. The notes of each of .runs say why.")
    if f_points["fp05"] > f_points["flim"]:
        warnings.append("Fp05 is above Flim, because it counts on the trigger to protect the stock.")
    for message in (*warnings, *messages):
        warn(message)
    found = {name: float(value) for name, value in f_points.items() if name not in absent}
    # What one run says of its own points is settled by the cap.
    settled = point_notes(runs["fmsy"].points["fbar"], runs["fmsy"].by_fbar)
    notes = [*warnings, *messages, *(note for note in runs["fmsy"].notes if note not in settled)]
    return IcesPoints(
        blim=limit,
        bpa=bpa,
        btrigger=btrigger,
        **found,
        basis={name: text for name, text in (basis | words).items() if name not in absent},
        assumptions={name: text for name, text in runs["fmsy"].assumptions.items() if name != "risk"},
        notes=list(dict.fromkeys(notes)),
        runs=runs,
    )


def _blim(
    history: History, blim: float | str, exclude_years: int | Iterable[int] | None
) -> tuple[float, str, list[str]]:
    """Blim, where it came from, and any warning."""
    if not isinstance(blim, str):
        if not check_amount("blim", blim):
            raise DataError("blim must be an SSB above 0.")
        return float(blim), "as given", []
    check_choice("blim, unless it is a number,", blim, ("corner", "lowest"))
    settings = curve_settings("hockey", None, exclude_years)
    if blim == "lowest":
        ssb = np.where(np.isin(history.years, settings.excluded), np.nan, medians(history.ssb.T))
        return float(np.nanmin(ssb)), f"the lowest SSB estimated, in {spans([history.years[np.nanargmin(ssb)]])}", []
    stick = fit_curves(history, settings)
    corner, words = float(np.exp(np.median(stick.curves.b))), f"the corner of {stick.origin}"
    parents = medians(np.where(np.isnan(stick.residuals), np.nan, np.exp(stock_recruit_pairs(history)[0])))
    if corner >= np.nanmax(parents) * (1 - 1e-4):
        warning = "Recruits rise with SSB throughout, so Blim is put at the highest SSB seen. Judge it, and give blim."
        return corner, f"{words}, which is the highest SSB seen", [warning]
    return corner, f"{words}, which is the lowest SSB seen" if stick.notes else words, []


def _sigma(history: History, sigma: float | None) -> tuple[float, str]:
    if sigma is not None:
        return float(sigma), "as given"
    last, source = history.n_catch_years - 1, history.source
    own = np.nanstd(np.log(history.ssb[:, last]))
    if isinstance(source, Fit) and "ssb" in source.log_se:
        own = np.hypot(own, np.median(history.rows(source.log_se["ssb"])[:, last]))
    if own > LEAST_SIGMA:
        return float(own), f"the standard error of log SSB in {history.years[last]}"
    return LEAST_SIGMA, f"ICES's default, as the assessment's own is only {own:.2g}" if own > 0 else "ICES's default"


def _btrigger(history: History, exact: StochasticMsy, fmsy: float, bpa: float, sigma: float) -> tuple[float, str]:
    """For a stock that has been fished at Fmsy: the low end of the SSB that this gives, if the stock is there."""
    at_fmsy = float(np.interp(fmsy, exact.by_fbar.index, exact.by_fbar["ssb_p05"]))
    today = float(np.median(history.ssb[:, history.n_catch_years - 1]) * np.exp(-Z_95 * sigma))
    words = (
        f"F has been at or below Fmsy for {YEARS_AT_FMSY} years, so the lower of the 5th percentiles of SSB at Fmsy "
        f"({readable(at_fmsy)}) and in the last year ({readable(today)}), but at least Bpa"
    )
    return max(min(at_fmsy, today), bpa), words


def _capped(untriggered: StochasticMsy, triggered: StochasticMsy) -> tuple[dict[str, float], dict[str, str]]:
    """Fp05, and Fmsy and its range with none above it; and where those three came from."""
    fp05, by_fbar = triggered.points.loc["Fp05", "fbar"], untriggered.by_fbar
    points = {name.lower(): untriggered.points.loc[name, "fbar"] for name in ("Fmsy", "Flower", "Fupper")}
    words = dict.fromkeys(("flower", "fupper"), f"yield is {YIELD_SHARE:.0%} of that at Fmsy")
    words["fmsy"] = "the highest median yield, with advice error and no trigger"
    if triggered.by_fbar["risk"].iloc[0] > ACCEPTED_RISK:
        raise DataError(
            f"Even unfished, SSB is below a Blim of {readable(triggered.blim)} in "
            f"{triggered.by_fbar['risk'].iloc[0]:.0%} of years, so no F is precautionary. Check blim and the curve."
        )
    for name in ("fmsy", "fupper"):
        if not np.isnan(fp05) and not points[name] <= fp05:
            uncapped = "no finite value" if np.isnan(points[name]) else f"{points[name]:.3g}"
            points[name], words[name] = fp05, f"{words[name]}: {uncapped}, capped at Fp05"
    if points["fmsy"] == fp05:
        points["flower"] = _flower(by_fbar, fp05)
        words["flower"] = f"yield is {YIELD_SHARE:.0%} of that at the capped Fmsy"
    return points | {"fp05": fp05}, words


def _flower(by_fbar: pd.DataFrame, fmsy: float) -> float:
    fbar, yields = by_fbar.index.to_numpy(), by_fbar["yield"].to_numpy()
    return first_rise(fbar, yields - YIELD_SHARE * np.interp(fmsy, fbar, yields))
