"""The fits of one model to each iteration of its inputs, as one fit."""

from dataclasses import dataclass, fields, replace
from types import MethodType
from typing import Any, Self

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from a4apy.data import Quant
from a4apy.errors import DataError, Problem, check_count
from a4apy.inference.parallel import generator
from a4apy.inference.threads import single_threaded
from a4apy.models.arguments import Seed
from a4apy.models.fit import NOISY, Fit, checked_draws
from a4apy.models.fleet_options import has_correlation
from a4apy.models.iterations import join_iterations, take_iterations
from a4apy.models.less_data.fit import RegressionFit
from a4apy.models.pooled import DRAWN, PooledFit, gathered_draws, spread_over
from a4apy.models.search import no_optima

SCORES = ("nlogl", "nopar", "nobs", "maxgrad", "gcv", "nlogl_parts")
RESULTS = (*DRAWN, "coef", "log_se")
DATA = ("observed", "weights", "noise_weights")
INPUTS = ("stock", "indices", "arguments", "unfolded")
_COMMON = {item.name for item in fields(Fit)}


def _of_the_model(name: str) -> Any:
    return property(lambda fit: getattr(fit.pilot, name), doc=f"The model's {name}.")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class IteratedFit(PooledFit):
    """A fit for each iteration of the inputs. Results, scores and standard errors all have an `iter` dimension.

    An iteration that failed has `converged` false and NaN for its estimates. `vcov` is an array by coefficient,
    coefficient and iteration.
    """

    TITLE = _of_the_model("TITLE")
    SERIES = _of_the_model("SERIES")
    FUNCTION = _of_the_model("FUNCTION")
    BY_FLEET = _of_the_model("BY_FLEET")
    _function = _of_the_model("_function")

    converged: Quant
    """Whether each iteration reached a proper optimum."""
    pilot: Fit
    """The fit from which the others started."""
    counted: Quant
    """The degrees of freedom of each iteration."""
    details: dict[str, list[Any]]
    """For each iteration, its problems and model, and whatever else of its fit differs from the pilot's."""

    @property
    def degrees_of_freedom(self) -> Quant:
        """The number of parameters that AIC and BIC count."""
        return self.counted

    def __getattr__(self, name: str) -> Any:
        """What the model's own fit adds: its further estimates, such as `strength`, and its `project`."""
        own = getattr(type(vars(self).get("pilot")), name, None)
        if isinstance(own, property) and name in self.estimates:
            return self.estimates[name]
        if own and name == "project":
            return MethodType(own, self)
        raise AttributeError(f"A fit to iterations has no {name!r}. Each one's own fit is fit.iteration(i).")

    def iteration(self, position: int) -> Fit:
        """The fit to one iteration of the inputs, counted from 0.

        Args:
            position: Which iteration; negative numbers count from the last.

        Returns:
            A fit of the model's own class.
        """
        position = check_count("position", position, -self.n_iter, self.n_iter - 1)
        if self.drawn_by:
            return self.take(position)
        own = {name: values[position] for name, values in self.details.items()}
        if own["model"] is None:
            raise DataError(f"The iteration at position {position} could not be fitted: {own['problems'][0]}")
        names = (*INPUTS, *SCORES, *RESULTS, *DATA, "converged")
        taken = take_iterations({name: getattr(self, name) for name in names}, np.array([position]))
        taken |= {name: _plain(taken[name]) for name in (*SCORES, "converged")}
        taken |= {name: int(taken[name]) for name in ("nopar", "nobs") if np.isfinite(taken[name])}
        coef = taken["coef"] = None if self.coef is None else taken["coef"].iloc[:, 0].dropna().rename("estimate")
        taken["vcov"] = None
        if self.vcov is not None and coef is not None and taken["converged"]:
            table = self.vcov.isel(iter=position).to_pandas().loc[coef.index, coef.index]
            taken["vcov"] = pd.DataFrame(table.to_numpy(), coef.index, coef.index)
        if curve := taken["curve"]:
            taken["curve"] = replace(curve, a=curve.a[0], b=curve.b[0])
        if "covar" in self.model:
            own["model"] = {**own["model"], "covar": taken["arguments"]["covar"]}
        return replace(self.pilot, **{**taken, **own}, optima=no_optima())

    def take(self, positions: ArrayLike) -> Any:
        """The iterations at these positions, counted from 0, numbered afresh.

        Args:
            positions: One position or several, which may repeat.

        Returns:
            A fit with only those iterations; for one, the model's own fit.
        """
        positions = np.atleast_1d(positions)
        if positions.size == 1 and not self.drawn_by:
            return self.iteration(positions[0])
        details = {name: [values[position] for position in positions] for name, values in self.details.items()}
        return replace(super().take(positions), details=details)

    @single_threaded
    def simulate(self, n: int = 500, seed: Seed = None, obs_error: bool = False, parameters: bool = True) -> Self:
        """`n` draws that carry the uncertainty of both the inputs and the parameters.

        They are spread evenly over the iterations that converged. If `n` is the number of iterations, each draw
        comes from the iteration in its own place, and is NaN where that failed.

        Args:
            n: The number of draws.
            seed: Makes the draws repeatable.
            obs_error: Whether the catch and indices also get observation error.
            parameters: Whether the parameters vary, or stay at their estimates.

        Returns:
            A fit whose iterations are the draws.
        """
        if self.drawn_by:
            return super().simulate(n, seed, obs_error, parameters)
        n, rng = checked_draws(self, n), generator(seed)
        self.require_converged("Simulating")
        usable = self.converged.values
        positions = spread_over(usable, n, rng)
        drawn = {
            position: self.iteration(position).simulate(count, rng, obs_error, parameters)
            for position, count in enumerate(np.bincount(positions))
            if count and usable[position]
        }
        drawn_by = f"simulation{NOISY}" if obs_error else "simulation"
        # Emptied first, because taking would copy them for every draw.
        emptied = replace(self, vcov=None, log_se={}, details={}, drawn_by=drawn_by)
        return replace(emptied.take(positions), **gathered_draws(positions, drawn, (*DRAWN, "coef")))

    @single_threaded
    def residuals(self, kind: str | None = None) -> dict[str, Quant]:
        """Each iteration's residuals, of any kind that the model offers.

        Args:
            kind: By default, the model's usual kind.

        Returns:
            The residuals by fleet, with an `iter` dimension.
        """
        kinds = () if kind is None else (kind,)
        if self.drawn_by or type(self.pilot).residuals is Fit.residuals:
            return super().residuals(*kinds)
        self.require_converged("Giving residuals")
        each = [self.iteration(i).residuals(*kinds) if good else None for i, good in enumerate(self.converged.values)]
        return renumbered(join_iterations(each, [1] * self.n_iter), self.converged["iter"].values)

    def _facts(self) -> dict[str, str]:
        """The model's assumptions, which all iterations share."""
        names = self.pilot.ASSUMED if isinstance(self.pilot, RegressionFit) else ()
        return {name: self.pilot._facts()[name] for name in names}

    def _refit(self, arguments: dict[str, Any]) -> Any:
        return self.pilot._refit(arguments)

    def _noise(self, fleet: str, shape: tuple[int, ...], rng: np.random.Generator) -> np.ndarray:
        if has_correlation(self.coef, fleet):
            raise DataError("This model's errors are correlated. Ask the fit itself for draws with obs_error=True.")
        if f"composition:{fleet}:log_multiplier" in self.coef.index:
            raise DataError("This model's ages are sampled. Ask the fit itself for draws with obs_error=True.")
        return self.pilot._noise(fleet, shape, rng)


def as_row(fit: Fit | str) -> dict[str, Any]:
    """What an `IteratedFit` keeps of one fit, or of the reason that there is none, ready for `join_iterations`."""
    if isinstance(fit, str):
        return {"converged": False, "details": {"problems": [[Problem(fit, "not_converged")]]}}
    row = {name: getattr(fit, name) for name in (*SCORES, *DATA, *(RESULTS if fit.converged else ()))}
    if fit.converged and fit.vcov is not None:
        names = fit.vcov.index.to_numpy(dtype=object)
        row["vcov"] = xr.DataArray(fit.vcov.to_numpy(), [("coefficient", names), ("with_coefficient", names)])
    details = {item.name: getattr(fit, item.name) for item in fields(fit) if item.name not in _COMMON}
    details["model"] = {name: value for name, value in fit.model.items() if name != "covar"}
    details["problems"] = list(fit.problems)
    row["process"] = details.get("process") if fit.converged else None
    row["details"] = {name: [value] for name, value in details.items()}
    return row | {"converged": bool(fit.converged), "counted": fit.degrees_of_freedom}


def renumbered(value: Any, labels: np.ndarray) -> Any:
    """`value` with these labels on its iterations."""
    if isinstance(value, dict):
        return {name: renumbered(item, labels) for name, item in value.items()}
    if isinstance(value, xr.DataArray) and "iter" in value.dims:
        return value.assign_coords(iter=labels)
    if isinstance(value, pd.DataFrame) and value.columns.name == "iter":
        return value.set_axis(pd.Index(labels, name="iter"), axis="columns")
    return value


def _plain(value: Any) -> Any:
    return {name: _plain(item) for name, item in value.items()} if isinstance(value, dict) else value.item()
