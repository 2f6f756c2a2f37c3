"""`vpa`, and its fit."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import ClassVar, Self, cast

import numpy as np

from a4apy.data import Quant, Stock, as_indices
from a4apy.data.labels import places, spans
from a4apy.errors import DataError, Problem, collect_warnings, warn
from a4apy.models.abilities import Changes, TakesObservations
from a4apy.models.arguments import ByAge, ByAgeAndIndex, ByYear, GivenIndices, Indices, Jobs
from a4apy.models.diagnosis import high_f
from a4apy.models.fit import Fit
from a4apy.models.fleets import check_is_stock
from a4apy.models.less_data.descent import find_optima
from a4apy.models.less_data.fit import Fields, RegressionFit, quants, results, without_undetermined
from a4apy.models.runner import model_function, run
from a4apy.models.starts import count_of_starts, earlier_guess
from a4apy.models.vpa.inputs import VpaArguments, build
from a4apy.models.vpa.model import EFFORT, RECENT_YEARS, REMEDY, Vpa

FOR_HIGH_F = "check those catches, or use a younger plus group"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class VpaFit(RegressionFit, TakesObservations):
    """A virtual population analysis. The catch is taken as exact, so errors come from the tuning alone."""

    TITLE: ClassVar[str] = "Virtual population analysis"
    FUNCTION: ClassVar[str] = "vpa"
    BY_NAME: ClassVar[tuple[str, ...]] = ("weights", "power")

    def observing(self, observed: dict[str, Quant]) -> Changes:
        """The changes to `update` that put these values in the place of `observed`.

        Args:
            observed: Values by fleet.

        Returns:
            The indices, and any effort.
        """
        indices = {k: own.replace(index=observed[k].reindex_like(own.index)) for k, own in self.indices.items()}
        return {"indices": indices} | ({} if self.arguments["effort"] is None else {"effort": observed[EFFORT]})

    def _rebuilt(self) -> Vpa:
        return build(self.stock, self.indices, cast(VpaArguments, self.arguments))

    def _draw(self, n: int, rng: np.random.Generator, parameters: bool) -> Self:
        if not self.nopar:
            raise DataError(f"There is nothing to simulate{self._why_no_covariance()}")
        return super()._draw(n, rng, parameters)

    def _why_no_covariance(self) -> str:
        return "." if self.nopar else ": a VPA from a given terminal_f estimates nothing. Tune it with indices."

    def _facts(self) -> dict[str, str]:
        given, model = self.arguments, self._equations()
        oldest = "as given" if given["oldest_f"] is not None else "a multiple, by year, of F at the age before"
        if given["oldest_f"] is None and np.ptp(model.catches.f_ratio) < 1e-9:
            oldest = f"{model.catches.f_ratio[-1]:.3g} times F at the age before"
        last = "as given, and the last years rest on it"
        if self.nopar:
            pattern = "terminal_f" if model.given_pattern else f"the {RECENT_YEARS} years before"
            own = f"at age {spans(model.ages[model.tuned])}" if model.tuned.size else "as one level"
            rest = f", with the pattern of {pattern} for the rest" if model.tuned.size < model.ages.size - 1 else ""
            last = f"tuned to {', '.join(self.observed)} {own}{rest}"
        return {"last year's F": last, "oldest age's F": oldest}


@model_function(VpaFit)
def vpa(
    stock: Stock,
    indices: GivenIndices | None = None,
    terminal_f: ByAge | None = None,
    *,
    method: str = "exact",
    f_ratio: float | ByYear | None = None,
    oldest_f: float | ByYear | None = None,
    effort: ByYear | None = None,
    tune: str = "ages",
    weights: ByAgeAndIndex | None = None,
    power: bool | Sequence[int] | Mapping[str, bool | Sequence[int]] = False,
    zeros: str = "missing",
    starts: int | None = None,
    init: Fit | Stock | None = None,
    n_jobs: Jobs = None,
) -> VpaFit:
    """Work back from the catches to numbers and F. With indices or effort, estimate the last year's F (ADAPT).

    Args:
        stock: The catches and biology, with no gaps.
        indices: One index, a list, or a dict by name.
        terminal_f: F in the last year: a number, or values by age. In tuning it is the start, and values by age are
            also the pattern of the ages that are not estimated.
        method: "exact" solves the catch equation, and "pope" uses Pope's approximation to it.
        f_ratio: F at the oldest age over F at the age before: a number, or by year. By default as in `terminal_f`.
        oldest_f: F at the oldest age, in place of what `f_ratio` implies: a number, or by year.
        effort: A Series by year, taken to be in proportion to Fbar.
        tune: Estimate F at all the "ages" whose cohorts an index sees, or only its "level".
        weights: Of the indices' squared residuals: by age, or a dict of them by index.
        power: The ages at which the index is a power of the numbers, or True for all; or a dict of them by index.
        zeros: Zeros in an index count as "missing", and in the catch as none caught; or "replace" each by half the
            smallest value at its age; or "error".
        starts: How many starting points to try. By default two.
        init: An earlier fit, or a stock with `harvest` and `stock_n`, to start from first.
        n_jobs: How many processes share the fits, when the inputs have iterations.

    Returns:
        A fit with numbers and F at age. Without indices or effort it has no standard errors.

    >>> stock, indices = a4a.datasets.load("example")
    >>> round(float(a4a.vpa(stock, terminal_f=0.4).fbar[-1]), 6)
    0.4
    >>> a4a.vpa(stock, indices).converged
    True
    """
    check_is_stock(stock)
    if isinstance(indices, Real | np.ndarray):
        raise DataError("vpa takes the indices second. For the last year's F, write vpa(stock, terminal_f=...).")
    assumed = {"terminal_f": terminal_f, "method": method, "f_ratio": f_ratio, "oldest_f": oldest_f}
    tuning = {"effort": effort, "tune": tune, "weights": weights, "power": power, "zeros": zeros, "starts": starts}
    named = {} if indices is None else as_indices(indices)
    return cast(VpaFit, run(_fit_once, stock, named, assumed | tuning, init=init, n_jobs=n_jobs))


def _fit_once(stock: Stock, indices: Indices, arguments: VpaArguments, init: Fit | Stock | None) -> VpaFit:
    with collect_warnings() as problems:
        model, count = build(stock, indices, arguments), count_of_starts(arguments["starts"], usual=2)
        found = _tuned(model, count, init) if model.fleets else _untuned(model)
        if (unweighed := found["estimates"]["catch"].isnull()).any():
            warn(f"catch_wt is missing in {places(unweighed)}, so the catch weight is NaN there.")
    settings = {"method": arguments["method"], "zeros": arguments["zeros"]}
    return VpaFit(stock=stock, indices=indices, arguments=dict(arguments), model=settings, problems=problems, **found)


def _untuned(model: Vpa) -> Fields:
    with np.errstate(all="ignore"):
        estimates = quants(model, model.estimates(np.empty(0)))
    problems = high_f(estimates["harvest"], FOR_HIGH_F)
    if (lost := ~(estimates["stock_n"] < np.inf)).any():
        message = f"Not converged: no numbers explain the catch at {places(lost)}. Check it, and terminal_f."
        problems.insert(0, Problem(message, "not_converged"))
    for problem in problems:
        warn(problem)
    converged = not any(problem.is_failure for problem in problems)
    return {"converged": converged, "nlogl": np.nan, "nopar": 0, "nobs": np.nan, "estimates": estimates}


def _tuned(model: Vpa, count: int, init: Fit | Stock | None) -> Fields:
    warm = None if init is None else model.start(np.exp(earlier_guess(model.stock, [], init).log_f[:, -1]))
    factors = np.geomspace(1, 0.25, count)
    optima = find_optima(model, lambda number: model.start(model.terminal_f * factors[number]), count, warm)
    return without_undetermined(results(optima, REMEDY, for_f=FOR_HIGH_F), REMEDY)
