"""`forecast`."""

from collections.abc import Mapping
from dataclasses import replace
from inspect import signature
from typing import Any

import numpy as np

from a4apy.advice.catch_options import Forecast
from a4apy.advice.checks import check_amount
from a4apy.advice.history import History, drawn_history, history_of
from a4apy.advice.members import Process, process_of
from a4apy.advice.options import Option, Outlook, read_options
from a4apy.advice.projection import Future, State, steady_future, with_known
from a4apy.advice.recent import Recent, recent_means
from a4apy.advice.recruits import assumed_recruitment
from a4apy.advice.solving import HIGHEST_FBAR
from a4apy.advice.start import Start, start_of
from a4apy.advice.summaries import limit_ssb, typical
from a4apy.data import Stock
from a4apy.data.display import readable
from a4apy.data.labels import spans
from a4apy.dynamics.population import Array
from a4apy.errors import DataError, check_choice, check_count, warn
from a4apy.inference.parallel import generator
from a4apy.models.fit import Fit
from a4apy.models.sca.outputs import fbar_rows

# Odd, so that a median is one of the draws, and a catch fed back as its median F comes back exactly.
USUAL_DRAWS = 1001
LONGEST_HORIZON = 1000
MOST_VALUES = 10**8


def forecast(
    fit: Fit | Stock,
    *,
    years: Any = 3,
    status_quo: str = "mean",
    intermediate_fbar: float | None = None,
    intermediate_catch: float | None = None,
    recruitment: str | float | None = None,
    rec_years: Any = None,
    replace_last: int = 0,
    recruits: Mapping[int, float] | None = None,
    previous_advice: float | None = None,
    blim: float | None = None,
    horizon: int = 1,
    n: int | None = None,
    seed: Any = 0,
    **options: Any,
) -> Any:
    """Project an intermediate year, the advice year under each option, and the SSB of the year after.

    Printing the result gives every assumption, and `.table()` the catch options. A model that has no absolute numbers
    at age answers with its own `project` method, if it has one.

    Args:
        fit: A fit, or a stock with `stock_n` and `harvest`.
        **options: Any of `fmult` (times status quo F), `fbar`, `catch`, `cmult` (times the previous catch), `ssb` (in
            the year after) and `rule` (a `HockeyStick`, or a function from SSB to Fbar). Each takes one value, a list,
            or a dict by label. The rows follow the order given.
        years: Over which selectivity and biology are averaged, as in `refpoints`.
        status_quo: Status quo F is the "mean" Fbar of those years, or that of the "last" year with a catch.
        intermediate_fbar, intermediate_catch: Either replaces status quo F in the intermediate year.
        recruitment: "geomean" or "resample" of `rec_years`; the fit's "curve" or "random_walk"; "bevholt", "ricker"
            or "hockey", fitted now; or a number. By default the model's own, and "geomean" if it has none.
        rec_years: A count of the last years, `(first, last)` or a list. By default the last 10.
        replace_last: How many of the last estimates of recruitment to set aside.
        recruits: Recruits by year, past or future, in place of any estimate or assumption.
        previous_advice: The catch that `cmult` and `catch_change` refer to. By default the intermediate year's.
        blim: For the risk. By default the lowest SSB estimated.
        horizon: For how many years each option is kept up.
        n: Draw this many iterations from the fit. A state-space fit, or "resample", draws 1,001 by default.
        seed: For all that is random. It is fixed by default, so that one fit always gives one advice.

    >>> fit = a4a.sca(*a4a.datasets.load("example"))
    >>> table = a4a.forecast(fit, fmult=[0, 1], catch=60_000).table()
    >>> table.index.tolist(), table["catch"].round().tolist()[::2]
    (['fmult 0', 'fmult 1', 'catch 60,000'], [0.0, 60000.0])
    """
    given = locals()
    if hasattr(fit, "project"):
        defaults = {name: own.default for name, own in signature(forecast).parameters.items() if own.kind.name == "KEYWORD_ONLY"}
        changed = {name: given[name] for name, usual in defaults.items() if not np.array_equal(given[name], usual)}
        return _own_projection(fit, options | changed)
    choices = read_options(options, signature(forecast).parameters)
    steps, rng, recruits = check_count("horizon", horizon, 1, LONGEST_HORIZON) + 2, generator(seed), _by_year(recruits)
    history = history_of(fit, "forecast")
    resampled = isinstance(recruitment, str) and recruitment == "resample"
    if n is not None or (history.size == 1 and (resampled or process_of(history))):
        history = drawn_history(fit, "forecast", check_count("n", USUAL_DRAWS if n is None else n, 2), rng)
    if history.size * steps * max(len(choices), history.n.shape[1]) > MOST_VALUES:
        raise DataError("This forecast is too large to hold. Ask for fewer options, iterations or years.")
    random = history.size > 1
    recent, process = recent_means(history, years), process_of(history)
    start = start_of(history, recent, rec_years, replace_last, recruits, rng if random else None)
    shocks = rng.standard_normal((steps, history.size)) * random
    assumed = assumed_recruitment(recruitment, start, recent.years, process, shocks, rng)
    future = _with_recruits(steady_future(recent.schedule, assumed.curves, assumed.deviations), start, recruits)
    usual_f, usual_words = status_quo_fbar(history, recent, status_quo)
    outlook, state = _outlook(future, start, usual_f, process, rng)

    interim = intermediate_option(intermediate_fbar, intermediate_catch)
    fbar, met = outlook.fbar(interim, state, usual_f, np.nan)
    first, state = outlook.future.advance(state, fbar)
    previous = float(np.median(first["catch"])) if previous_advice is None else check_amount("previous_advice", previous_advice)
    paths, reached = zip(*(outlook.follow(option, state, first, previous) for option in choices), strict=True)
    values = {name: np.array([path[name] for path in paths]) for name in first}
    values["discards"] = values["catch"] - values["landings"]

    limit, limit_words = limit_ssb(blim, history)
    doubts = _unreached(f"The intermediate catch of {readable(interim.value)}", met[None], start.year)
    for option, own in zip(choices, reached, strict=True):
        doubts += _unreached(f"The option {option.label!r}", own, start.year + 1)
    if blim is not None and not random:
        doubts.append("blim is not used, because a risk needs iterations. Add n=1000.")
    for doubt in doubts:
        warn(doubt)
    facts = history.facts() | recent.facts() | {"status quo F": usual_words}
    facts |= _assumptions(start, interim, first, assumed.words, recruits, choices)
    basis = f"the catch of {start.year}" if previous_advice is None else "the previous advice"
    facts["changes"] = f"in %: SSB from {start.year + 1}, and catch from {basis}, {readable(previous)}"
    if random:
        noise = "; F and survival carry the fit's process noise" if process else ""
        facts["iterations"] = f"{history.size:,}, with medians and 95% intervals; {history.uncertainty()}{noise}"
        facts["risk"] = f"of SSB in {start.year + 2} below {limit_words}"
    return Forecast(
        history=start.history,
        options=[option.label for option in choices],
        years=start.year + np.arange(steps),
        values=values,
        reached=np.array([own[0].mean() for own in reached]),
        previous_catch=previous,
        blim=limit if random or blim is not None else None,
        assumptions=facts,
        notes=[*doubts, *assumed.notes, *recent.notes, *start.history.notes],
    )


def status_quo_fbar(history: History, recent: Recent, status_quo: str) -> tuple[Array, str]:
    check_choice("status_quo", status_quo, ("mean", "last"))
    if status_quo == "mean":
        return recent.fbar, f"{typical(recent.fbar)}, the mean Fbar of {spans(recent.years)}"
    fbar, year = history.fbar[:, history.fished - 1], history.years[history.fished - 1]
    if np.isnan(fbar).any():
        raise DataError(f"Fbar is unknown in {year}. Use status_quo='mean'.")
    return fbar, f"{typical(fbar)}, the Fbar of {year}"


def intermediate_option(fbar: float | None, catch: float | None) -> Option:
    if fbar is not None and catch is not None:
        raise DataError("Give intermediate_fbar or intermediate_catch, not both.")
    if fbar is not None:
        return Option("F as given", "fbar", check_amount("intermediate_fbar", fbar, most=HIGHEST_FBAR))
    if catch is not None:
        return Option("catch as given", "catch", check_amount("intermediate_catch", catch))
    return Option("status quo F", "fmult", 1.0)


def _own_projection(fit: Any, arguments: dict[str, Any]) -> Any:
    try:
        signature(fit.project).bind(**arguments)
    except TypeError as error:
        known = ", ".join(signature(fit.project).parameters)
        raise DataError(f"This {fit.TITLE.lower()} makes its own projection, which takes {known}: {error}.") from None
    return fit.project(**arguments)


def _by_year(recruits: Any) -> dict[int, float]:
    if recruits is None:
        return {}
    if not hasattr(recruits, "items"):
        raise DataError(f"recruits must be a dict by year, not {recruits!r}. For one number, use recruitment=.")
    return {check_count("A year in recruits", year): check_amount("recruits", count) for year, count in recruits.items()}


def _with_recruits(future: Future, start: Start, recruits: dict[int, float]) -> Future:
    end = start.year + len(future.schedules) - 1
    if late := [year for year in recruits if year > end]:
        raise DataError(f"recruits has {spans(late)}, but the forecast ends in {end}.")
    for year, count in recruits.items():
        future = with_known(future, year - start.year, count) if year >= start.year else future
    return future


def _outlook(
    future: Future, start: Start, status_quo: Array, process: Process | None, rng: np.random.Generator
) -> tuple[Outlook, State]:
    """Process noise moves each year's selectivity, status quo F and survivors."""
    steps = len(future.schedules)
    levels, error = np.ones((steps, status_quo.size)), np.zeros(1)
    if process is not None:
        patterns = future.schedules[0].selectivity * np.exp(process.f_drift(steps, rng))
        levels = patterns[..., fbar_rows(start.history.stock)].mean(axis=-1)
        schedules = [replace(future.schedules[0], selectivity=own) for own in patterns / levels[..., None]]
        errors = process.survival(steps + 1, rng)
        future, error = replace(future, schedules=schedules, survival=errors[1:]), errors[0]
        # The walk spreads status quo F without moving its median, so that the table's fbar is the one stated.
        levels = levels * np.median(status_quo) / np.median(levels * status_quo, axis=1, keepdims=True)
    future, state = start.begin(future, error)
    return Outlook(future, status_quo * levels), state


def _unreached(what: str, reached: Array, first_year: int) -> list[str]:
    if reached.all():
        return []
    years, size = spans(first_year + np.flatnonzero(~reached.all(axis=1))), reached.shape[1]
    share = f", in {(~reached.all(axis=0)).sum()} of {size:,} iterations" if size > 1 else ""
    return [f"{what} cannot be reached in {years}{share}, with Fbar from 0 to {HIGHEST_FBAR:g}. The nearest is used."]


def _assumptions(
    start: Start, interim: Option, first: dict[str, Array], words: str, recruits: dict[int, float], choices: list[Option]
) -> dict[str, str]:
    year, history = start.year, start.history
    figures = ", ".join(f"{word} {typical(first[word.lower()])}" for word in ("Fbar", "catch", "SSB"))
    own = f"; {year} has the fit's estimate" if not np.isnan(start.recruits).all() and year not in recruits else ""
    own += f"; {spans(recruits)} as given" if recruits else ""
    facts = {
        "intermediate year": f"{year}, at {interim.label}: {figures}, recruits {typical(first['rec'])}",
        "recruitment": f"at age {history.lag}, {words}{own}",
        "table": f"Fbar and catch (discards included) in {year + 1}, and SSB at spawning in {year + 2}",
    }
    if year in history.years:
        facts["intermediate year"] += "; with the stock's own biology for that year"
    if history.field("harvest_spwn")[..., history.fished - 1].any():
        facts["table"] += ", with the same Fbar until then"
    if any(option.kind == "rule" for option in choices):
        median = "median " * (history.size > 1)
        facts["rule"] = f"reads the {median}SSB at spawning in {year + 1}, were the Fbar of {year} to go on"
    return facts
