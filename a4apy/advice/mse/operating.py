"""Operating models: from a fit and the user's settings to the stocks that are simulated."""

from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass, fields, replace

import numpy as np

from a4apy.advice.curve_fitting import CurveKinds
from a4apy.advice.history import drawn_history
from a4apy.advice.mse.shortcut import Shortcut
from a4apy.advice.mse.truth import PastYears, SimulatedStocks, fbar_for_tac
from a4apy.advice.recent import AVERAGED, AveragingYears, recent_means
from a4apy.advice.start import StartingStock, start_of
from a4apy.advice.summaries import limit_ssb, median_text
from a4apy.advice.variability import (
    LARGEST_SD,
    RecruitSettings,
    check_against_fit,
    recruit_settings,
    side_stream,
    variability_of,
)
from a4apy.data import Stock
from a4apy.data.amounts import check_amount
from a4apy.data.labels import spans
from a4apy.errors import DataError, Problems
from a4apy.models.fit import Fit
from a4apy.models.levels import levels_of


@dataclass(frozen=True, eq=False)
class OperatingModel:
    """One view of the truth for `mse`: a fit, and the settings in which it differs from the call's own.

    Args:
        fit: A fit, a model average, or a stock with `stock_n` and `harvest`.
        years: As in `mse`, like all that follow. None takes the value that `mse` was given.
        curve: The stock-recruit curve.
        corner: Its corner.
        exclude_years: The year classes that it leaves out.
        rec_sd: The standard deviation of log recruits.
        rec_rho: Their autocorrelation.
        parameters: Whether the estimates and the curve are uncertain.
        blim: The SSB below which risk counts.
        intermediate_catch: The catch before the rules start.
        implementation_sd: The error by which the fleet departs from the advice.
        implementation_bias: Its bias.

    >>> fit = a4a.sca(*a4a.datasets.load("example"))
    >>> models = {"base": fit, "noisy": a4a.OperatingModel(fit, rec_sd=0.8)}
    >>> a4a.mse(models, 0.2, estimator="shortcut", n=10, horizon=5).table().index.tolist()
    [('base', 'F 0.2'), ('noisy', 'F 0.2')]
    """

    fit: Fit | Stock
    _: KW_ONLY
    years: AveragingYears = None
    curve: CurveKinds = None
    corner: float | str | None = None
    exclude_years: int | Iterable[int] | None = None
    rec_sd: float | None = None
    rec_rho: float | None = None
    parameters: bool | None = None
    blim: float | None = None
    intermediate_catch: float | None = None
    implementation_sd: float | None = None
    implementation_bias: float | None = None


@dataclass(frozen=True)
class PreparedModel:
    """An operating model with all its random events drawn."""

    start: StartingStock
    stocks: SimulatedStocks
    # Whether the intermediate year's catch could be taken, by iteration.
    first_met: np.ndarray
    blim: float
    blim_words: str
    facts: dict[str, str]
    notes: list[str]


def with_defaults(model: OperatingModel, usual: OperatingModel) -> OperatingModel:
    own = {item.name: getattr(model, item.name) for item in fields(model)}
    return replace(usual, **{name: value for name, value in own.items() if value is not None})


def checked_model(model: OperatingModel) -> RecruitSettings:
    """Raise for all that is wrong with its settings."""
    problems, parameters = Problems(), True if model.parameters is None else model.parameters
    with problems.catch():
        recruits = recruit_settings(
            model.curve, model.corner, model.exclude_years, model.rec_sd, model.rec_rho, parameters, model.blim
        )
    with problems.catch():
        check_one_level(model.fit)
    check_against_fit(problems, model.fit, "mse", model.years, model.exclude_years)
    for name, value in {"blim": model.blim, "intermediate_catch": model.intermediate_catch}.items():
        with problems.catch():
            check_amount(name, 0 if value is None else value)
    with problems.catch():
        check_amount("implementation_sd", model.implementation_sd, most=LARGEST_SD)
    with problems.catch():
        check_amount("implementation_bias", model.implementation_bias, -1)
    problems.raise_if_any()
    return recruits


def check_one_level(fit: Fit | Stock) -> None:
    """Raise for units, seasons or areas, which the simulated surveys and assessments do not have."""
    stock = fit.stock if isinstance(fit, Fit) else fit
    if isinstance(stock, Stock) and (levels := levels_of(stock)):
        sizes = " and ".join(f"{labels.size} {dim}s" for dim, labels in levels.items())
        raise DataError(
            f"mse simulates one annual stock with one fleet, and this has {sizes}. Fit stock.collapse(), or pass "
            "(fit.stock + fit).collapse(), whose results are approximate. forecast(rule=…, horizon=…) keeps them apart."
        )


def prepared(
    model: OperatingModel,
    recruits: RecruitSettings,
    shortcut: Shortcut | None,
    steps: int,
    n: int,
    max_fbar: float,
    rng: np.random.Generator,
) -> PreparedModel:
    history = drawn_history(model.fit, "mse", n, rng, recruits.parameters)
    recent = recent_means(history, model.years, unused=() if model.intermediate_catch is None else ("status_quo",))
    limit, limit_words = limit_ssb(model.blim, history)
    variability = variability_of(history, recent, recruits, rng)
    start = start_of(history, recent, rng=rng if variability.sd.any() else None)
    # Where the fit has reached the first year, its recruits there start the noise.
    first = variability.curve.residuals[start.year - history.years[0]] if start.surveyed else None
    future = variability.future(recent, steps, rng, first)
    # No year follows the last, so its error in survival is free to serve for the step into the first.
    future, state = start.begin(future, future.survival[-1])
    fbar, met, first_words = recent.fbar, np.ones(n, dtype=bool), "status quo F"
    if model.intermediate_catch is not None:
        fbar, met = fbar_for_tac(future, state, np.full(n, float(model.intermediate_catch)), max_fbar)
        first_words = "catch as given"
    elif start.year in history.stock.closed_years:
        fbar, first_words = np.zeros(n), "the stock's closure"
    sd, bias = float(model.implementation_sd or 0), float(model.implementation_bias or 0)
    implementation = (1 + bias) * np.exp(sd * rng.standard_normal((n, steps)) - sd**2 / 2)
    errors = shortcut.errors(n, steps, side_stream(rng, "shortcut")) if shortcut else np.zeros((n, steps))
    stocks = SimulatedStocks(_past(start), future, state, fbar, implementation, errors)

    facts = history.facts() | recent.facts() | variability.facts() | {"iterations": f"{n:,}; {history.uncertainty()}"}
    ruled = spans(start.year + np.arange(1, steps))
    facts["years"] = f"{ruled}, after {start.year} at {first_words}: Fbar {median_text(fbar)}"
    notes = [*variability.curve.notes, *recent.notes, *start.history.notes]
    return PreparedModel(start, stocks, met, limit, limit_words, facts, notes)


def _past(start: StartingStock) -> PastYears:
    history, stock = start.history, start.history.stock
    count = start.year - history.years[0]
    tables = {"stock_n": history.n, "harvest": history.f, **{name: history.field(name) for name in AVERAGED}}
    cut = {name: values[..., :count] for name, values in tables.items()}
    return PastYears(stock.ages, history.years[:count], stock.fbar_ages, stock.name, cut)
