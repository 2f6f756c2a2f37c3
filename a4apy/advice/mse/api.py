"""`mse`."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from a4apy.advice.history import drawn_history
from a4apy.advice.mse.estimating import estimator_of
from a4apy.advice.mse.loop import Procedure, World, one_iteration
from a4apy.advice.mse.observing import lasting_surveys, samplings
from a4apy.advice.mse.results import Mse
from a4apy.advice.mse.resuming import task_cache
from a4apy.advice.options import intermediate_option
from a4apy.advice.projection import LONGEST_HORIZON, Future, State
from a4apy.advice.recent import Recent, recent_means
from a4apy.advice.rules import named_rules
from a4apy.advice.start import Start, start_of
from a4apy.advice.summaries import limit_ssb, typical
from a4apy.advice.variability import LARGEST_SD, Variability, recruit_settings, variability_of
from a4apy.data import Stock
from a4apy.data.amounts import as_list, check_amount
from a4apy.data.display import readable
from a4apy.data.labels import spans
from a4apy.dynamics.solving import HIGHEST_FBAR
from a4apy.errors import DataError, check_count, warn
from a4apy.inference.parallel import generator, parallel_map, seeds, workers_for
from a4apy.models.fit import Fit

MOST_YEARS_SIMULATED = 10**7
LONGEST_LAG = 5


def mse(
    fit: Fit | Stock,
    rules: Any,
    *,
    horizon: int = 20,
    n: int = 100,
    estimator: Any = "sca",
    model: Mapping[str, Any] | None = None,
    lag: int = 1,
    tac_change: Any = None,
    limit_above: float = 0.0,
    fallback: float = 1.0,
    implementation_sd: float = 0.0,
    implementation_bias: float = 0.0,
    max_fbar: float = 3.0,
    obs_error: float = 1.0,
    years: Any = 3,
    intermediate_catch: float | None = None,
    curve: str | None = None,
    rec_sd: float | None = None,
    rec_rho: float | None = None,
    parameters: bool = True,
    blim: float | None = None,
    seed: Any = 0,
    n_jobs: Any = None,
    progress: bool | None = None,
    cache: Any = None,
) -> Mse:
    """Compare harvest rules in a closed loop, in which a stock drawn from the fit is assessed and fished each year.

    Args:
        fit: A fit or a model average. With perfect knowledge, also a stock with `stock_n` and `harvest`.
        rules: A constant Fbar, a `HockeyStick` or a function from SSB to Fbar; or a list or dict of them.
        horizon: The number of years in which the rule sets the TAC. They follow the intermediate year.
        n: The number of iterations. Every rule meets the same ones, with the same random numbers.
        estimator: "sca"; "perfect" knowledge, with no lag; or a function of `(stock, indices)` that returns a fit.
        model: Arguments for `sca` that differ from the fit's own.
        lag: The assessment in year y has data to y − lag, and sets the TAC of y + 1.
        tac_change: The most that the TAC may change in a year, such as 0.2, or `(down, up)`.
        limit_above: The estimated SSB below which `tac_change` is lifted.
        fallback: When an assessment fails, the TAC is this times the last one.
        implementation_sd: The size of a lognormal error of mean 1, by which the catch departs from the TAC.
        implementation_bias: The catch is the TAC × (1 + bias) × that error.
        max_fbar: The most that the fleet can exert, whatever the TAC.
        obs_error: Multiplies the fit's standard deviations of the catch at age and the indices.
        years: As in `forecast`.
        intermediate_catch: As in `forecast`.
        blim: As in `forecast`.
        curve: As in `stochastic_msy`.
        rec_sd: As in `stochastic_msy`.
        rec_rho: As in `stochastic_msy`.
        parameters: As in `stochastic_msy`.
        seed: For all that is random. The results do not depend on `n_jobs`.
        n_jobs: As for `retro`.
        progress: As for `retro`.
        cache: As for `retro`. With a `cache` folder, an interrupted run resumes.

    >>> fit = a4a.sca(*a4a.datasets.load("example"), srmodel="~ bevholt(CV=0.4)")
    >>> result = a4a.mse(fit, {"low": 0.1, "ICES": a4a.HockeyStick(0.22, 200_000)}, horizon=3, n=2)
    >>> result.table()["failed"].to_dict()
    {'low': 0, 'ICES': 0}
    """
    named, rng = named_rules(rules, "rules"), generator(seed)
    steps = check_count("horizon", horizon, 1, LONGEST_HORIZON) + 1
    n = check_count("n", n, 1, MOST_YEARS_SIMULATED // (steps * len(named)))
    sd = check_amount("implementation_sd", implementation_sd, most=LARGEST_SD)
    bias, obs_error = check_amount("implementation_bias", implementation_bias, -1), _noise_scale(obs_error)
    interim = intermediate_option(None, intermediate_catch)
    workers_for(n_jobs)
    history = drawn_history(fit, "mse", n, rng, parameters)
    recent, (limit, limit_words) = recent_means(history, years), limit_ssb(blim, history)
    variability = variability_of(
        history, recent, recruit_settings(curve, None, None, rec_sd, rec_rho, parameters, blim), rng
    )
    start = start_of(history, recent, rng=rng if variability.sd.any() else None)
    lag = check_count("lag", lag, 0, LONGEST_LAG)
    procedure = Procedure(
        first_year=start.year,
        estimator=estimator_of(estimator, model, fit, start.year + steps - 2 - lag),
        lag=lag,
        tac_change=_tac_change(tac_change),
        limit_above=check_amount("limit_above", limit_above),
        fallback=check_amount("fallback", fallback),
        max_fbar=check_amount("max_fbar", max_fbar, most=HIGHEST_FBAR),
    )
    future, state = _truth(start, recent, variability, steps, rng)
    fbar, met = recent.fbar, np.ones(n, dtype=bool)
    if interim.kind == "catch":
        fbar, met = future.fbar_for_catch(state, interim.value, procedure.max_fbar)
    compliance = (1 + bias) * np.exp(sd * rng.standard_normal((n, steps)) - sd**2 / 2)
    observers: Any = samplings(history, obs_error) if procedure.estimator else [None] * n
    worlds = [
        World(*one_iteration(future, state, i), fbar[[i]], compliance[i], observers[i], own)
        for i, own in enumerate(seeds(rng, n))
    ]
    tasks = [(world, rule) for rule in named.values() for world in worlds]
    cache = task_cache(cache, procedure)
    runs = parallel_map(procedure.run, tasks, n_jobs=n_jobs, progress=progress, cache=cache, description="Simulations")

    values = {
        name: np.array([run["series"][name] for run in runs]).reshape(len(named), n, steps).swapaxes(1, 2)
        for name in runs[0]["series"]
    }
    values["capped"][:, 0] = ~met
    failures = _tally([reason for run in runs for reason in run["reasons"]])
    doubts = _doubts(list(named), values, failures, procedure)
    for doubt in doubts:
        warn(doubt)
    facts = history.facts() | recent.facts() | variability.facts()
    facts["iterations"] = f"{n:,}; {history.uncertainty()}"
    facts["years"] = (
        f"{spans(start.year + np.arange(1, steps))}, after {start.year} at {interim.label}: Fbar {typical(fbar)}"
    )
    facts |= _procedure_facts(procedure, start, obs_error)
    facts["catch"] = f"the TAC{f' × {1 + bias:g}' * bool(bias)}{f', with an error of sd {sd:g}' * bool(sd)}"
    facts["catch"] += f", discards included, up to an Fbar of {procedure.max_fbar:g}"
    facts["risk"] = f"in the worst year, of SSB below {limit_words}"
    notes = [*doubts, *variability.curve.notes, *recent.notes, *start.history.notes]
    return Mse(start.history, list(named), start.year + np.arange(steps), values, limit, failures, facts, notes)


def _noise_scale(obs_error: Any) -> float:
    return check_amount("obs_error", float(obs_error) if isinstance(obs_error, bool) else obs_error, most=100)


def _tac_change(given: Any) -> tuple[float, float]:
    if given is None:
        return 1.0, np.inf
    limits = as_list(given)
    if len(limits) not in (1, 2):
        raise DataError(f"tac_change must be a share, such as 0.2, or (down, up), not {given!r}.")
    return check_amount("tac_change, as a share,", limits[0], most=1), check_amount("tac_change", limits[-1])


def _truth(
    start: Start, recent: Recent, variability: Variability, steps: int, rng: np.random.Generator
) -> tuple[Future, State]:
    """The operating model. Where the fit has reached the first year, its recruits there start the noise."""
    first = variability.curve.residuals[start.year - start.history.years[0]] if start.surveyed else None
    future = variability.future(recent, steps, rng, first)
    # No year follows the last, so its error in survival is free to serve for the step into the first.
    return start.begin(future, future.survival[-1])


def _tally(reasons: list[str]) -> pd.Series:
    """Reasons that differ only in their figures count as one."""
    examples: dict[str, str] = {}
    alike = [examples.setdefault(re.sub(r"\d[\d.,e+-]*", "#", reason), reason) for reason in reasons]
    return pd.Series(alike, dtype=object, name="reason").value_counts()


def _doubts(rules: list[str], values: dict[str, np.ndarray], failures: pd.Series, procedure: Procedure) -> list[str]:
    total, doubts = values["failed"][:, 1:].size, []
    if failures.sum() == total:
        raise DataError(f"Every assessment in the loop failed, so no rule was tested. Most often: {failures.index[0]}")
    if failures.sum():
        doubts.append(
            f"{failures.sum():,} of {total:,} assessments failed, and the TAC was then {procedure.fallback:g} times "
            f"the last. Most often: {failures.index[0]}"
        )
    for rule, capped in zip(rules, values["capped"], strict=True):
        if capped.any():
            doubts.append(
                f"Under {rule!r}, an Fbar of {procedure.max_fbar:g} could not take the catch "
                f"in {int(capped.sum()):,} of {capped.size:,} years."
            )
    return doubts


def _procedure_facts(procedure: Procedure, start: Start, obs_error: float) -> dict[str, str]:
    facts = {"assessment": "perfect knowledge of the stock in the year of the TAC"}
    if procedure.estimator:
        fleets = ", ".join(["the catch at age", *lasting_surveys(start.history)])
        facts = {
            "new data": f"{fleets}, with the fit's last q and sd" + f", the sd × {obs_error:g}" * (obs_error != 1),
            "assessment": f"{procedure.estimator.words}; on failure the TAC is {procedure.fallback:g} times the last",
            "advice": f"for year y from data to y − {procedure.lag + 1}, the TACs since, and geometric mean recruits",
        }
    down, up = procedure.tac_change
    above = f", while estimated SSB is {readable(procedure.limit_above)} or more" * bool(procedure.limit_above)
    return facts | {"TAC change": "not limited" if up == np.inf else f"−{100 * down:g}% to +{100 * up:g}%{above}"}
