"""Working out a forecast from its checked settings."""

from collections.abc import Sequence

import numpy as np

from a4apy.advice.catch_options import Forecast
from a4apy.advice.fleet_targets import check_fleets_fish
from a4apy.advice.forecast_assumptions import ForecastRun
from a4apy.advice.forecast_settings import Arguments, Settings
from a4apy.advice.history import History, drawn_history
from a4apy.advice.joint_means import unit_shares
from a4apy.advice.members import process_of
from a4apy.advice.projection import steady_future, with_known
from a4apy.advice.recent import RecentMeans, recent_means
from a4apy.advice.recruits import assumed_recruitment
from a4apy.advice.start import start_of
from a4apy.advice.summaries import limit_ssb, median_text
from a4apy.advice.targets import Year, projector_of
from a4apy.advice.weights import check_weights
from a4apy.data import Stock
from a4apy.data.labels import spans
from a4apy.dynamics.joint_schedule import JointSchedule
from a4apy.dynamics.population import Array
from a4apy.dynamics.schedule import Schedule
from a4apy.errors import DataError, warn
from a4apy.inference.parallel import generator
from a4apy.models.outputs import fbar_rows

# Odd, so that a median is one of the draws, and a catch fed back as its median F comes back exactly.
USUAL_DRAWS = 1001
MOST_VALUES = 10**8
MOST_VALUES_AT_AGE = 3 * 10**7
# All that is known of the year after the options, whose F is not set.
BEFORE_FISHING = ("rec", "ssb", "stock_n", "rec_by_unit", "ssb_by_unit")


def forecast_of(estimates: History, given: Arguments, settings: Settings) -> Forecast:
    rng, steps = generator(given.seed), settings.years.size
    history = _iterations(estimates, settings.n, settings.recruitment == "resample", rng)
    count, ages = len(settings.options), history.f.shape[1]
    if history.size * steps * max(count, ages) > MOST_VALUES:
        raise DataError("This forecast is too large to hold. Ask for fewer options, iterations or years.")
    keeps_ages, random = history.size * steps * count * ages <= MOST_VALUES_AT_AGE, history.size > 1

    recent, process = recent_means(history, given.years), process_of(history)
    if isinstance(recent.schedule, JointSchedule):
        check_fleets_fish(settings.all_targets, recent.schedule, history.fleets, spans(recent.years_of["selectivity"]))
    start = start_of(history, recent, given.rec_years, given.replace_last, settings.recruits, rng if random else None)
    shocks = rng.standard_normal((steps, history.size)) * random
    assumed = assumed_recruitment(settings.recruitment, start, process, shocks, rng)
    future = steady_future(recent.schedule, assumed.curves, assumed.deviations)
    for year, recruits in settings.recruits.items():
        if year > start.year:
            future = with_known(future, year - start.year, recruits)
    status_quo, status_quo_words = _status_quo(history, recent, given.status_quo)
    projector, state = projector_of(future, start, status_quo, process, given.targets == "median", rng)

    intermediate = projector.follow(settings.intermediate, state, status_quo, np.nan)
    state, last = intermediate[-1].following, intermediate[-1].totals
    previous = float(np.median(last["catch"])) if settings.previous_advice is None else settings.previous_advice
    discard_ages = settings.discard_ages or history.stock.fbar_ages
    intermediate, paths = [_completed(year, history, recent, discard_ages, keeps_ages) for year in intermediate], []
    for option in settings.options:
        targets = [option.target(year) for year in range(settings.advice_year, settings.years[-1])]
        path = projector.follow(targets, state, last["fbar"], previous)
        path.append(projector.year(path[-1].following, path[-1].totals["fbar"]))
        paths.append([_completed(year, history, recent, discard_ages, keeps_ages) for year in path])

    unchanged = projector.year(state, last["fbar"])
    constant = bool((assumed.curves.names == "geomean").all())
    run = ForecastRun(
        given, settings, start, intermediate, paths, unchanged, previous, status_quo_words, assumed.words, constant
    )
    limit, limit_words = limit_ssb(settings.blim, history)
    facts, warnings = run.assumptions(), run.warnings()
    for warning in warnings:
        warn(warning)
    shows_parts = given.points is not None or (settings.discard_ages is not None and recent.landings is not None)
    if shows_parts and recent.landings is None:
        facts["landed share"] = "all of the catch, since the stock has no discards"
    elif shows_parts:
        facts["parts of F"] = "the landings' over ages {}-{}, and the discards' over {}-{}".format(
            *history.stock.fbar_ages or (), *discard_ages or ()
        )
    if random:
        facts["iterations"] = f"{history.size:,}, with medians and intervals (95% by default); {history.uncertainty()}"
        if process:
            facts["iterations"] += "; F and survival carry the fit's process noise"
            if history.fleets:
                facts["iterations"] += ", with one walk of F for all the fleets"
        facts["targets"] = "met in each iteration" if given.targets == "each" else "met by the median of the iterations"
        facts["risk"] = f"of SSB in {settings.advice_year + 1} below {limit_words}"
        if settings.blim is None:
            others = np.setdiff1d(history.years[history.years < start.year], recent.years)
            warnings += check_weights(history, others, ["stock_wt"], "may set the lowest SSB, which stands for Blim")
    elif settings.blim is not None:
        facts["below_blim"] = f"1 if SSB in {settings.advice_year + 1} is below {limit_words}; for a risk, add n=1000"
    rows, row_values = run.intermediate_rows(split=recent.landings is not None or given.points is not None)
    values = _stacked([[year.totals for year in intermediate + path] for path in paths])
    by_level = {name: values.pop(name) for name in list(values) if "_by_" in name}
    return Forecast(
        history=start.history,
        options=[option.label for option in settings.options],
        years=settings.years,
        values=values,
        reached=np.array([path[0].met.mean() for path in paths]),
        previous_catch=previous,
        blim=limit,
        assumptions=facts,
        notes=[*warnings, *run.notes(), *assumed.notes, *recent.notes, *start.history.notes],
        at_age=_stacked([[year.at_age for year in intermediate + path] for path in paths]),
        landed_share=None if recent.landings is None else recent.landings.share,
        intermediate_years=len(intermediate),
        intermediate_rows=rows,
        intermediate_values=row_values,
        points=given.points,
        schedule=_by_year(projector.future.schedules[:steps]) if history.cells is None else {},
        by_level=by_level,
        previous_tac=settings.previous_tac,
        discard_ages=discard_ages if shows_parts else None,
        blim_given=settings.blim is not None,
    )


def _iterations(history: History, n: int | None, resampled: bool, rng: np.random.Generator) -> History:
    source = history.source
    # Fits to iterations of the inputs are not draws yet: they lack the uncertainty of the estimates.
    drawn = history.size > 1 and (isinstance(source, Stock) or source.drawn_by)
    if n is None and (drawn or not (resampled or process_of(history))):
        return history
    return drawn_history(source, "forecast", n or max(USUAL_DRAWS, history.size), rng)


def _status_quo(history: History, recent: RecentMeans, kind: str) -> tuple[Array, str]:
    if kind == "mean":
        return recent.fbar, f"{median_text(recent.fbar)}, the mean Fbar of {spans(recent.years_of['status_quo'])}"
    fbar, year = history.fbar[:, history.n_catch_years - 1], history.years[history.n_catch_years - 1]
    if np.isnan(fbar).any():
        raise DataError(f"Fbar is unknown in {year}. Use status_quo='mean'.")
    return fbar, f"{median_text(fbar)}, the Fbar of {year}"


def _completed(
    year: Year, history: History, recent: RecentMeans, discard_ages: tuple[int, int] | None, keeps_ages: bool
) -> Year:
    """With the discards and the two parts of F among its totals."""
    ages, f = history.stock.ages, year.at_age["harvest"]
    first, last = discard_ages or ages[[0, -1]]
    share = 1.0 if recent.landings is None else recent.landings.share
    landed, discarded = f * share, f * (1 - share)
    if history.cells is not None:
        shares = unit_shares(history, recent.years_of["selectivity"])
        landed, discarded = ((shares * history.cells.yearly(own)).sum(axis=1) for own in (landed, discarded))
    parts = {
        "discards": year.totals["catch"] - year.totals["landings"],
        "f_landings": landed[:, fbar_rows(history.stock)].mean(axis=1),
        "f_discards": discarded[:, (ages >= first) & (ages <= last)].mean(axis=1),
    }
    return year._replace(totals=year.totals | parts, at_age=year.at_age if keeps_ages else {})


def _by_year(schedules: Sequence[Schedule]) -> dict[str, Array]:
    return {
        name: np.array([np.median(np.atleast_2d(getattr(year, name)), axis=0) for year in schedules])
        for name in ("selectivity", "m", "mat", "stock_wt", "catch_wt")
    }


def _stacked(paths: list[list[dict[str, Array]]]) -> dict[str, Array]:
    """Each quantity by option and year."""
    stacked = {name: np.array([[year[name] for year in path] for path in paths]) for name in paths[0][0]}
    for name in stacked.keys() - BEFORE_FISHING:
        stacked[name][:, -1] = np.nan
    return stacked
