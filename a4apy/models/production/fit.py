"""The fit of a production model."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar, Self, cast

import numpy as np
import pandas as pd

from a4apy.data import Quant
from a4apy.data.display import readable
from a4apy.dynamics.population import Array
from a4apy.errors import DataError
from a4apy.inference.threads import single_threaded
from a4apy.models.abilities import Changes, HasReferencePoints, PeelsItself, PredictsIndices
from a4apy.models.arguments import Seed
from a4apy.models.fit import Fit, estimate_property
from a4apy.models.less_data.fit import RegressionFit
from a4apy.models.less_data.model import Model
from a4apy.models.less_data.projection import Projection, projected
from a4apy.models.production.inputs import ProductionArguments, build
from a4apy.models.production.model import Pool
from a4apy.models.production.projection import dynamics_of

REFERENCE_POINTS = ("msy", "bmsy", "fmsy")
PARAMETERS = ("r", "k", "b0", "shape", "alpha", "beta", "delta", "first_biomass", "next_biomass")
METROPOLIS_STEPS = 300


def _number(name: str, meaning: str) -> property:
    def value(fit: Fit) -> float | Quant:
        values = fit.estimate(name)
        return values if values.ndim else float(values)

    return property(value, doc=f"{meaning} A number; for draws, a quant by `iter`.")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ProductionFit(RegressionFit, PeelsItself, PredictsIndices, HasReferencePoints):
    """A fit of one pool of biomass. Its F is a harvest rate: the catch over the biomass at the start of the year."""

    TITLE: ClassVar[str] = "Production model fit"
    FUNCTION: ClassVar[str] = "production"

    biomass = estimate_property("biomass", "Biomass at the start of each year.")
    harvest = estimate_property("harvest_rate", "The catch over that biomass.")
    b_bmsy = estimate_property("b_bmsy", "Biomass over Bmsy, by year.")
    f_fmsy = estimate_property("f_fmsy", "The harvest rate over Fmsy, by year.")
    msy = _number("msy", "The maximum sustainable yield.")
    bmsy = _number("bmsy", "The biomass that gives it.")
    fmsy = _number("fmsy", "The harvest rate that gives it.")
    r = _number("r", "The intrinsic rate of increase.")
    k = _number("k", "The carrying capacity, K.")

    @property
    def SERIES(self) -> tuple[str, ...]:  # type: ignore[override]
        """The estimates that `table` shows. The prawn model has no MSY."""
        return ("biomass", "harvest_rate", *(("b_bmsy", "f_fmsy") if "msy" in self.estimates else ("catch",)))

    def parameters(self, level: float = 0.95) -> pd.DataFrame:
        """MSY, Bmsy, Fmsy and the parameters, each with its `estimate` and the `low` and `high` ends of its interval.

        `b0` is `first_biomass` over K, and `next_biomass` is that of the year after the last catch.

        Args:
            level: The probability within each interval.

        Returns:
            A row for each quantity.
        """
        names = [name for name in (*REFERENCE_POINTS, *PARAMETERS) if name in self.estimates]
        rows = [[float(end) for end in self.interval(name, level)] for name in names]
        table = pd.DataFrame(rows, pd.Index(names, name="quantity"), ["low", "estimate", "high"])
        return table[["estimate", "low", "high"]]

    def reference_points(self, level: float = 0.95) -> pd.DataFrame:
        """MSY, Bmsy and Fmsy, as in `parameters`.

        Args:
            level: The probability within each interval.

        Returns:
            A row for each point.
        """
        self.require_converged("refpoints")
        if "msy" not in self.estimates:
            raise DataError("The prawn model has no MSY, since its production does not slow as the stock grows.")
        return self.parameters(level).loc[list(REFERENCE_POINTS)]

    @single_threaded
    def project(
        self,
        fmult: object = None,
        cmult: object = None,
        catch: object = None,
        *,
        fbar: object = None,
        rule: object = None,
        intermediate_catch: object = None,
        horizon: int | None = None,
        years: int = 3,
        n: int | None = None,
        seed: Seed = 0,
    ) -> Projection:
        """Project from the year after the last catch. An option takes one value, a list, or a dict by label.

        A Series by year is one path.

        Args:
            fmult: Multiples of the mean harvest rate of the last `years`.
            cmult: Multiples of the last catch, or of the last intermediate one.
            catch: Catches.
            fbar: Harvest rates, such as `fit.fmsy`.
            rule: A `HockeyStick`, or a function from the biomass at the start of a year to its harvest rate.
            intermediate_catch: The catch of the year after the last, or of several, which the options then follow.
            horizon: For how many years each option is kept up. By default 1, or as far as the paths go.
            years: How many of the last years give the mean harvest rate, and the means of any covariates.
            n: Draw this many iterations from the fit, for intervals.
            seed: For those draws.

        Returns:
            The projection. Printing it gives its assumptions, and `.table()` the options.
        """
        given = {"fmult": fmult, "cmult": cmult, "catch": catch, "fbar": fbar, "rule": rule}
        dynamics = partial(dynamics_of, self._equations())
        return projected(
            self, dynamics, given, horizon=horizon, years=years, n=n, seed=seed, intermediate_catch=intermediate_catch
        )

    def update(self, **changes: Any) -> Self:
        """Fit again with some arguments changed, `catch` and `index` among them.

        Args:
            changes: Arguments of `production`.

        Returns:
            The new fit.
        """
        if "index" in changes:
            changes["indices"] = changes.pop("index")
        return super().update(**changes)

    def peeled(self, end_year: int, keep_lag: bool = False) -> Changes:
        """The changes to `update` that end the data earlier.

        Args:
            end_year: The last year of the catch.
            keep_lag: Whether an index that runs a year past the catch still does so.

        Returns:
            The catch and the indices.
        """
        ahead = {
            name: keep_lag and own.dropna("year")["year"][-1] > self.years[-1] for name, own in self.observed.items()
        }
        seen = {name: own.sel(year=slice(end_year)).notnull().any() for name, own in self.observed.items()}
        indices = {
            name: index.window(end=end_year + int(ahead[name])) for name, index in self.indices.items() if seen[name]
        }
        return {"catch": self.arguments["catch"].sel(year=slice(end_year)), "indices": indices}

    def next_indices(self) -> dict[str, Array]:
        """Each index a year after the last catch, at that year's harvest rate.

        Returns:
            The expected values, by index.
        """
        model = self._equations()
        start = dynamics_of(model, 1, self)
        change = start.following(start.state, start.usual_rate) - start.state
        return {
            name: self.q[name].values[-1] * (start.state + timing * change) for name, timing in model.timings.items()
        }

    def _for_indices(self, arguments: dict[str, Any], indices: object) -> dict[str, Any]:
        """A prior on an index's q goes with that index."""
        priors = arguments.get("priors")
        if not (isinstance(priors, Mapping) and isinstance(indices, Mapping)):
            return arguments
        gone = {f"log q:{name}" for name in self.indices if name not in indices}
        return arguments | {"priors": {name: prior for name, prior in priors.items() if name not in gone}}

    def _rebuilt(self) -> Pool:
        return build(self.indices, cast(ProductionArguments, self.arguments))

    def _refit(self, arguments: dict[str, Any]) -> Self:
        own = {name: value for name, value in arguments.items() if name not in ("stock", "indices")}
        catch = own["catch"] if arguments["stock"] is None else arguments["stock"]
        return super()._refit({**own, "catch": catch, "index": arguments["indices"]})

    def _parameter_draws(self, model: Model, n: int, rng: np.random.Generator) -> Array:
        """A Metropolis chain for each draw. Normal draws would leave the likelihood's thin, curved ridge."""
        assert isinstance(model, Pool)
        theta = np.tile(self.theta, (n, 1))
        values, size = model.objective(model.rows(theta)), self.root.shape[1]
        with np.errstate(all="ignore"):
            for _ in range(METROPOLIS_STEPS):
                reach = np.exp(rng.uniform(-1.5, 1.5, (n, 1))) / np.sqrt(size)
                moved = theta + reach * rng.standard_normal((n, size)) @ self.root.T
                rows = model.rows(moved)
                tried, possible = model.objective(rows), ~model.falls_short(rows)
                taken = (values - tried > np.log(rng.random(n))) & possible & ~model.beyond(moved).any(axis=1)
                theta[taken], values[taken] = moved[taken], tried[taken]
        return theta

    def _facts(self) -> dict[str, str]:
        shown = (*REFERENCE_POINTS, *(name[4:] for name in self.coef.index if ":" not in name))
        facts = {}
        for name, (middle, low, high) in self.parameters().iterrows():
            if name in shown:
                ends = "" if np.isnan(low) else f" ({readable(low)} to {readable(high)})"
                facts["B0/K" if name == "b0" else str(name)] = readable(middle) + ends
        return facts
