"""Starting each iteration from the fit to the first."""

from dataclasses import dataclass, replace
from typing import Any

from a4apy.data import Stock
from a4apy.errors import Problem, collect_warnings
from a4apy.models.fit import Fit
from a4apy.models.iterating import Indices, iterated_inputs
from a4apy.models.sca.fitting import ScaFit, fit_once
from a4apy.models.sca.formulas import Designs
from a4apy.models.sca.inputs import checked_likelihood
from a4apy.models.sca.joint.defaults import SIMPLIFICATIONS
from a4apy.models.sca.likelihood import Likelihood

# Models with fewer observations than this for each parameter often gain rival optima when the data change.
FEWEST_PER_PARAMETER = 4


@dataclass(frozen=True)
class _Warm:
    """Fits an iteration from where the pilot ended, on the pilot's compiled formulas."""

    pilot: ScaFit
    reuse: tuple[Likelihood, Designs] | None
    # What compiling warned about, which is not said again when the result is reused.
    of_designs: list[Problem]

    def __call__(self, stock: Stock, indices: Indices, arguments: dict[str, Any]) -> ScaFit:
        arguments = arguments | _shared_defaults(self.pilot)
        fit = fit_once(stock, indices, arguments, None if _is_rough(self.pilot) else self.pilot, self.reuse)
        unsaid = [problem for problem in self.of_designs if problem not in fit.problems]
        return replace(fit, problems=unsaid + fit.problems) if unsaid and fit.nopar == self.pilot.nopar else fit


def _shared_defaults(pilot: ScaFit) -> dict[str, Any]:
    """A joint fit chooses among variants of these defaults, and the other iterations follow it."""
    return {name: pilot.model[name] for name in SIMPLIFICATIONS} if pilot.structure == "joint" else {}


def _is_rough(pilot: ScaFit) -> bool:
    """Among rival optima, the nearest to the pilot's need not be an iteration's best, so each needs a full search."""
    return pilot.optima["converged"].sum() > 1 or pilot.nobs < FEWEST_PER_PARAMETER * pilot.degrees_of_freedom


def warmed(covar: object, pilot: Fit) -> _Warm:
    """The function that fits the other iterations. Covariates that differ between them need their own designs."""
    assert isinstance(pilot, ScaFit)
    if iterated_inputs(None, {}, {"covar": covar}):
        return _Warm(pilot, None, [])
    arguments = pilot.arguments | _shared_defaults(pilot)
    with collect_warnings() as compiling:
        reuse = checked_likelihood(pilot.stock, pilot.indices, arguments)
    with collect_warnings() as reusing:
        checked_likelihood(pilot.stock, pilot.indices, arguments, reuse)
    return _Warm(pilot, reuse, [problem for problem in compiling if problem not in reusing])
