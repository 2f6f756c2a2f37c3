"""`forecast`."""

from collections.abc import Mapping
from inspect import signature
from typing import Any

import numpy as np

from a4apy.advice.catch_options import Forecast
from a4apy.advice.history import History, drawn_history, history_of
from a4apy.advice.members import process_of
from a4apy.advice.options import Option, intermediate_option, outlook_of, read_options, status_quo_fbar
from a4apy.advice.projection import LONGEST_HORIZON, Future, steady_future, with_known
from a4apy.advice.recent import recent_means
from a4apy.advice.recruits import assumed_recruitment
from a4apy.advice.start import Start, start_of
from a4apy.advice.summaries import limit_ssb, typical
from a4apy.data import Stock
from a4apy.data.amounts import check_amount
from a4apy.data.display import readable
from a4apy.data.labels import spans
from a4apy.dynamics.population import Array
from a4apy.dynamics.solving import HIGHEST_FBAR
from a4apy.errors import DataError, check_count, warn
from a4apy.inference.parallel import generator
from a4apy.models.fit import Fit

# Odd, so that a median is one of the draws, and a catch fed back as its median F comes back exactly.
USUAL_DRAWS = 1001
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
        intermediate_fbar: Replaces status quo F in the intermediate year.
        intermediate_catch: Replaces it by the F that takes this catch.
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
    if hasattr(fit, "project"):
        return _own_projection(fit, locals())
    choices = read_options(options, signature(forecast).parameters)
    steps, rng, recruits = check_count("horizon", horizon, 1, LONGEST_HORIZON) + 2, generator(seed), _by_year(recruits)
    history = _history(fit, n, isinstance(recruitment, str) and recruitment == "resample", rng)
    if history.size * steps * max(len(choices), history.n.shape[1]) > MOST_VALUES:
        raise DataError("This forecast is too large to hold. Ask for fewer options, iterations or years.")
    random = history.size > 1
    recent, process = recent_means(history, years), process_of(history)
    start = start_of(history, recent, rec_years, replace_last, recruits, rng if random else None)
    shocks = rng.standard_normal((steps, history.size)) * random
    assumed = assumed_recruitment(recruitment, start, recent.years, process, shocks, rng)
    future = _with_recruits(steady_future(recent.schedule, assumed.curves, assumed.deviations), start, recruits)
    usual_f, usual_words = status_quo_fbar(history, recent, status_quo)
    outlook, state = outlook_of(future, start, usual_f, process, rng)

    interim = intermediate_option(intermediate_fbar, intermediate_catch)
    fbar, met = outlook.fbar(interim, state, usual_f, np.nan)
    first, state = outlook.future.advance(state, fbar)
    previous = np.median(first["catch"]) if previous_advice is None else previous_advice
    previous = check_amount("previous_advice", previous)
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
    facts["changes"] = f"in %, from the SSB of {start.year + 1} and {basis} ({readable(previous)})"
    if random:
        noise = "; F and survival carry the fit's process noise" if process else ""
        facts["iterations"] = (
            f"{history.size:,}, with medians and intervals (95% by default); {history.uncertainty()}{noise}"
        )
        facts["risk"] = f"of SSB in {start.year + 2} below {limit_words}"
    return Forecast(
        history=start.history,
        options=[option.label for option in choices],
        years=start.year + np.arange(steps),
        values=values,
        reached=np.array([own[0].mean() for own in reached]),
        previous_catch=previous,
        blim=limit,
        assumptions=facts,
        notes=[*doubts, *assumed.notes, *recent.notes, *start.history.notes],
    )


def _history(fit: Any, n: int | None, resampled: bool, rng: np.random.Generator) -> History:
    history = history_of(fit, "forecast")
    # Fits to iterations of the inputs are not draws yet: they lack the uncertainty of the estimates.
    drawn = history.size > 1 and (isinstance(fit, Stock) or fit.drawn_by)
    if n is None and (drawn or not (resampled or process_of(history))):
        return history
    count = max(USUAL_DRAWS, history.size) if n is None else n
    return drawn_history(fit, "forecast", check_count("n", count, 2), rng)


def _own_projection(fit: Any, given: dict[str, Any]) -> Any:
    """`fit.project` of the options, and of the other arguments that are not at their defaults."""
    usual = forecast.__kwdefaults__ or {}
    arguments = given["options"] | {name: given[name] for name in usual if not np.array_equal(given[name], usual[name])}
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
    return {
        check_count("A year in recruits", year): check_amount("recruits", count) for year, count in recruits.items()
    }


def _with_recruits(future: Future, start: Start, recruits: dict[int, float]) -> Future:
    end = start.year + len(future.schedules) - 1
    if late := [year for year in recruits if year > end]:
        raise DataError(f"recruits has {spans(late)}, but the forecast ends in {end}.")
    for year, count in recruits.items():
        future = with_known(future, year - start.year, count) if year > start.year else future
    return future


def _unreached(what: str, reached: Array, first_year: int) -> list[str]:
    if reached.all():
        return []
    years, size = spans(first_year + np.flatnonzero(~reached.all(axis=1))), reached.shape[1]
    share = f", in {(~reached.all(axis=0)).sum()} of {size:,} iterations" if size > 1 else ""
    return [f"{what} cannot be reached in {years}{share}, with Fbar from 0 to {HIGHEST_FBAR:g}. The nearest is used."]


def _assumptions(
    start: Start,
    interim: Option,
    first: dict[str, Array],
    words: str,
    recruits: dict[int, float],
    choices: list[Option],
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
