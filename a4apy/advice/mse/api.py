"""`mse`."""

import os
from collections.abc import Iterable, Mapping, Sequence
from copy import deepcopy
from typing import TypeAlias

import numpy as np

from a4apy.advice.curve_fitting import CurveKinds
from a4apy.advice.history import history_of, why_no_advice
from a4apy.advice.mse.estimating import EstimatorChoice
from a4apy.advice.mse.evaluating import Evaluation
from a4apy.advice.mse.index_rules import IndexBasedRule
from a4apy.advice.mse.loop import MseRule
from a4apy.advice.mse.operating import OperatingModel, checked_model, with_defaults
from a4apy.advice.mse.results import Mse, MseSet
from a4apy.advice.mse.sampling import SurveyLag, survey_lags
from a4apy.advice.mse.settings import Management, Rules
from a4apy.advice.projection import LONGEST_HORIZON
from a4apy.advice.recent import AveragingYears
from a4apy.data import Stock
from a4apy.errors import A4AError, DataError, Problems, check_count, collect_warnings, warn
from a4apy.inference.parallel import Jobs, generator, workers_for
from a4apy.inference.threads import single_threaded
from a4apy.models.fit import Fit

MOST_YEARS_SIMULATED = 10**7

Truth: TypeAlias = Fit | Stock | OperatingModel


@single_threaded
def mse(
    fit: Truth | Sequence[Truth] | Mapping[str, Truth],
    rules: Rules,
    *,
    horizon: int = 20,
    n: int = 100,
    estimator: EstimatorChoice = "sca",
    model: Mapping[str, object] | None = None,
    lag: int = 1,
    survey_lag: SurveyLag = None,
    control: str = "tac",
    tac_change: float | Sequence[float] | None = None,
    limit_above: float = 0.0,
    fallback: float = 1.0,
    implementation_sd: float = 0.0,
    implementation_bias: float = 0.0,
    max_fbar: float = 3.0,
    obs_error: float = 1.0,
    years: AveragingYears = 3,
    intermediate_catch: float | None = None,
    curve: CurveKinds = None,
    corner: float | str | None = None,
    exclude_years: int | Iterable[int] | None = None,
    rec_sd: float | None = None,
    rec_rho: float | None = None,
    parameters: bool = True,
    blim: float | None = None,
    seed: int | np.random.Generator | None = 0,
    n_jobs: Jobs = None,
    progress: bool | None = None,
    cache: str | os.PathLike[str] | None = None,
) -> Mse | MseSet:
    """Compare harvest rules in a closed loop, in which a stock drawn from the fit is assessed and fished each year.

    Args:
        fit: The operating model: a fit, a model average or an `OperatingModel`; where no survey is simulated, also a
            stock with `stock_n` and `harvest`. Or a list or dict of them, which all meet the same rules.
        rules: A constant Fbar, a `HockeyStick`, a function from SSB to Fbar, a `SteppedF`, an `AssessmentRule`, an
            `IndexRule`, a `TwoOverThree` or an `Rfb`; or a list or dict of them.
        horizon: The number of years in which the rule gives the advice. They follow the intermediate year.
        n: The number of iterations. Every rule meets the same ones, with the same random numbers.
        estimator: "sca"; a `Shortcut`, or "shortcut" for the usual one; "perfect" knowledge, with no lag; or a
            function of `(stock, indices)` that returns a fit.
        model: Arguments for `sca` that differ from the fit's own.
        lag: The assessment in year y has catches to y − lag, and gives the advice for y + 1.
        survey_lag: Likewise for the surveys, or a dict of lags by survey: 0 is a survey in the assessment's own year.
            By default each runs as far ahead of the catch as in the real data.
        control: Whether the advice is put into effect as a "tac" or as "effort".
        tac_change: The most that the TAC, or the effort, may change in a year, such as 0.2, or `(down, up)`. A
            closure overrides it.
        limit_above: The estimated SSB below which `tac_change` is lifted.
        fallback: When an assessment fails, the TAC or effort is this times the last.
        implementation_sd: The size of a lognormal error of mean 1, by which the catch departs from the TAC, or F from
            that of the effort allowed.
        implementation_bias: The catch, or F, is also multiplied by 1 + this.
        max_fbar: The most that the fleet can exert, whatever the advice.
        obs_error: Multiplies the fit's standard deviations of the catch at age and the indices.
        years: As in `forecast`.
        intermediate_catch: As in `forecast`.
        curve: As in `stochastic_msy`.
        corner: As in `stochastic_msy`.
        exclude_years: As in `stochastic_msy`.
        rec_sd: As in `stochastic_msy`.
        rec_rho: As in `stochastic_msy`.
        parameters: As in `stochastic_msy`.
        blim: As in `stochastic_msy`.
        seed: For all that is random. The results do not depend on `n_jobs`.
        n_jobs: As for `retro`.
        progress: As for `retro`.
        cache: As for `retro`. With a `cache` folder, an interrupted run resumes.

    Returns:
        Each rule's performance in `.table()`, and every simulated year in `.series(name)`. With several operating
        models, both are by model too, and `result[name]` is one model's own.

    >>> fit = a4a.sca(*a4a.datasets.load("example"), srmodel="~ bevholt(CV=0.4)")
    >>> result = a4a.mse(fit, {"low": 0.1, "ICES": a4a.HockeyStick(0.22, 200_000)}, horizon=3, n=2)
    >>> result.table()["failed"].to_dict()
    {'low': 0, 'ICES': 0}
    """
    management = Management(
        rules, estimator, model, lag, survey_lag, obs_error, control, tac_change, limit_above, fallback, max_fbar
    )
    problems, several, recruits = Problems(), isinstance(fit, Mapping | Sequence) and not isinstance(fit, str), {}
    named: dict[str, MseRule] = {}
    with problems.catch():
        named, procedure = management.checked()
    with problems.catch():
        rng = generator(seed)
    with problems.catch():
        workers_for(n_jobs)
    steps = 1
    with problems.catch():
        steps += check_count("horizon", horizon, 1, LONGEST_HORIZON)
    models = _named_models(fit)
    with problems.catch():
        n = check_count("n", n, 1, MOST_YEARS_SIMULATED // (steps * max(len(named) * len(models), 1)))
    if not models:
        problems.add("fit is empty. Give a fit, or a list or dict of them.")
    for name, own in models.items():
        usual = OperatingModel(
            own.fit,
            years=years,
            curve=curve,
            corner=corner,
            exclude_years=exclude_years,
            rec_sd=rec_sd,
            rec_rho=rec_rho,
            parameters=parameters,
            blim=blim,
            intermediate_catch=intermediate_catch,
            implementation_sd=implementation_sd,
            implementation_bias=implementation_bias,
        )
        models[name], own_problems = with_defaults(own, usual), Problems()
        with own_problems.catch():
            recruits[name] = checked_model(models[name])
        with own_problems.catch():
            _check_surveys(own.fit, management, named)
        with problems.catch():
            _raise_for(name if several else None, own_problems)
    problems.raise_if_any()
    for note in management.without_effect(named):
        warn(note)

    evaluation = Evaluation(management, named, procedure, steps, n, n_jobs, progress, cache)
    if not several:
        return evaluation.of(models[""], recruits[""], rng)
    results = {}
    for name, own in models.items():
        with collect_warnings() as messages:
            results[name] = evaluation.of(own, recruits[name], deepcopy(rng))
        for message in messages:
            warn(f"Operating model {name!r}: {message}")
    return MseSet(results)


def _named_models(given: Truth | Sequence[Truth] | Mapping[str, Truth]) -> dict[str, OperatingModel]:
    if isinstance(given, Mapping):
        named = {str(name): own for name, own in given.items()}
    elif isinstance(given, Sequence) and not isinstance(given, str):
        named = {f"model {position}": own for position, own in enumerate(given, 1)}
    else:
        named = {"": given}
    return {name: own if isinstance(own, OperatingModel) else OperatingModel(own) for name, own in named.items()}


def _check_surveys(fit: Fit | Stock, management: Management, rules: Mapping[str, MseRule]) -> None:
    """Raise unless the fit has the surveys that the estimator and the rules need."""
    by_index = [rule for rule in rules.values() if isinstance(rule, IndexBasedRule)]
    if not rules or why_no_advice(fit) or not (management.assesses or by_index):
        return
    with collect_warnings():
        surveys, problems = survey_lags(history_of(fit, "mse"), 0, management.survey_lag), Problems()
    for rule in by_index:
        with problems.catch():
            rule.survey(surveys)
    problems.raise_if_any()


def _raise_for(model: str | None, problems: Problems) -> None:
    try:
        problems.raise_if_any()
    except A4AError as error:
        if model is None:
            raise
        raise DataError(f"Operating model {model!r}: {error}") from None
