"""Fitting inputs that have iterations."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from a4apy.data import BiomassIndex, Index, Stock
from a4apy.errors import Problem, collect_warnings
from a4apy.models.fit import Fit
from a4apy.models.iterating import Indices, fit_each, iterated_inputs
from a4apy.models.sca.fitting import ScaFit, fit_once
from a4apy.models.sca.formulas import Designs
from a4apy.models.sca.inputs import checked_likelihood
from a4apy.models.sca.likelihood import Likelihood

# Models with fewer observations than this for each parameter often gain rival optima when the data change.
FEWEST_PER_PARAMETER = 4


def has_iterations(stock: Stock, indices: Mapping[str, Index | BiomassIndex], covar: Any) -> bool:
    return bool(iterated_inputs(stock, indices, covar))


def fit_iterations(stock: Stock, indices: Indices, arguments: dict[str, Any], init: Any, n_jobs: Any) -> Fit:
    same_designs = not iterated_inputs(None, {}, arguments["covar"])
    return fit_each(stock, indices, arguments, partial(fit_once, init=init), partial(_warmed, same_designs), n_jobs)


@dataclass(frozen=True)
class _Warm:
    """Fits an iteration from where the pilot ended, on the pilot's compiled formulas."""

    pilot: ScaFit
    reuse: tuple[Likelihood, Designs] | None
    # What compiling warned about, which is not said again when the result is reused.
    of_designs: list[Problem]

    def __call__(self, stock: Stock, indices: Indices, arguments: dict[str, Any]) -> ScaFit:
        fit = fit_once(stock, indices, arguments, None if _is_rough(self.pilot) else self.pilot, self.reuse)
        unsaid = [problem for problem in self.of_designs if problem not in fit.problems]
        return replace(fit, problems=unsaid + fit.problems) if unsaid and fit.nopar == self.pilot.nopar else fit


def _is_rough(pilot: ScaFit) -> bool:
    """Among rival optima, the nearest to the pilot's need not be an iteration's best, so each needs a full search."""
    return pilot.optima["converged"].sum() > 1 or pilot.nobs < FEWEST_PER_PARAMETER * pilot.degrees_of_freedom


def _warmed(same_designs: bool, pilot: ScaFit) -> _Warm:
    if not same_designs:
        return _Warm(pilot, None, [])
    with collect_warnings() as compiling:
        reuse = checked_likelihood(pilot.stock, pilot.indices, pilot.arguments)
    with collect_warnings() as reusing:
        checked_likelihood(pilot.stock, pilot.indices, pilot.arguments, reuse)
    return _Warm(pilot, reuse, [problem for problem in compiling if problem not in reusing])
