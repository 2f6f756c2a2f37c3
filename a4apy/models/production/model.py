"""Next year's biomass is this year's, plus production, less the catch."""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import autograd.numpy as anp
import numpy as np
from autograd.tracer import isbox

from a4apy.data.display import readable
from a4apy.data.labels import spans
from a4apy.dynamics.population import Array
from a4apy.errors import Problem
from a4apy.inference.forward import Step, recurrence
from a4apy.models.less_data.model import Model
from a4apy.models.priors import Priors

# Below this share of the largest catch, biomass curves towards zero and never reaches it; and that is penalised.
FLOOR = 1e-3
SHORTFALL_WEIGHT = 10.0
# The power n of biomass in the production curve, which Pella and Tomlinson's estimates.
SHAPES = {"schaefer": 2.0, "fox": 1.0, "pella-tomlinson": None}
Parameters = dict[str, Array]
# The position of a year, or those of many; or a run of years, over which the covariates are averaged.
When = int | np.ndarray | slice
SIMPLER = {"b0": "b0='K'", "shape": "a given shape", "beta": "no recruitment", "delta": "no predation"}


@dataclass(frozen=True, kw_only=True)
class Pool(Model):
    """The parameters are the logs of those in `limits`, and then each index's log q."""

    CURVED_VALLEY: ClassVar[bool] = True

    catch: Array
    limits: dict[str, tuple[float, float]]
    fixed: dict[str, float]
    # When in the year each index measures the pool.
    timings: dict[str, float]
    priors: Priors

    def parameters(self, theta: Array) -> Parameters:
        free = {name: anp.exp(theta[..., position]) for position, name in enumerate(self.limits)}
        return {name: np.full(theta.shape[:-1], value) for name, value in self.fixed.items()} | free

    def first_biomass(self, p: Parameters) -> Array:
        raise NotImplementedError

    def grown(self, biomass: Array, p: Parameters, when: When) -> Array:
        """Biomass a year on, before the catch."""
        raise NotImplementedError

    def candidates(self) -> Parameters:
        """Values of the parameters that broadcast to a grid, over whose first axis the starts are spread."""
        raise NotImplementedError

    @cached_property
    def floor(self) -> float:
        return FLOOR * float(self.catch.max())

    def above_zero(self, biomass: Array) -> Array:
        """The same biomass, but below the floor it curves smoothly towards zero."""
        # Plain numpy is quicker in the loop over years.
        xp = anp if isbox(biomass) else np
        return xp.maximum(biomass, self.floor**2 / (2 * self.floor - xp.minimum(biomass, self.floor)))

    def trajectory(self, theta: Array) -> Array:
        """Biomass at the start of each year and of the year after."""
        first = self.first_biomass(self.parameters(theta))[..., None]
        path = recurrence(self._step_for, first, theta, self.catch.size)[..., 0]
        return anp.transpose(path, (*range(1, path.ndim), 0))

    def _step_for(self, theta: Array) -> Step:
        p = self.parameters(theta)
        return lambda biomass, when: self.above_zero(self.grown(biomass[..., 0], p, when) - self.catch[when])[..., None]

    def log_q(self, theta: Array) -> dict[str, Array]:
        return {own.name: theta[..., len(self.limits) + position, None] for position, own in enumerate(self.fleets)}

    def log_fitted(self, theta: Array, biomass: Array | None = None) -> dict[str, Array]:
        biomass, found = self.trajectory(theta) if biomass is None else biomass, self.log_q(theta)
        for fleet in self.fleets:
            at, timing = fleet.years - self.years[0], self.timings[fleet.name]
            seen = (1 - timing) * biomass[..., at] + timing * biomass[..., at + 1] if timing else biomass[..., at]
            found[fleet.name] = found[fleet.name] + anp.log(seen)
        return found

    def rows(self, theta: Array) -> Array:
        """The residuals, then a penalty for each year below the floor, and then the priors."""
        biomass = self.trajectory(theta)
        shortfall = SHORTFALL_WEIGHT * anp.log(anp.minimum(biomass / self.floor, 1))
        priors = [self.priors.z(theta)] if self.priors else []
        return anp.concatenate([self.residuals(self.log_fitted(theta, biomass)), shortfall, *priors], axis=-1)

    def falls_short(self, rows: Array) -> np.ndarray:
        """Whether the biomass is below the floor in any year."""
        return np.asarray(rows[..., self.nobs : self.nobs + self.catch.size + 1].any(axis=-1))

    @property
    def remedy(self) -> str:
        simpler = [words for name, words in SIMPLER.items() if name in self.limits]
        priors = "tighter priors" if self.priors else "priors='weak'" if "r" in self.limits else "priors"
        return f"use {', or '.join([*simpler, priors])}"

    def at_limits(self, theta: Array) -> list[str]:
        """The parameters that have run to a limit."""
        ends = zip(self.limits.items(), theta, strict=False)
        return [name for (name, limits), value in ends if np.abs(value - np.log(limits)).min() < 1e-3]

    def failures(self, theta: Array) -> list[Problem]:
        found, values = [], self.parameters(theta)
        if (short := self.trajectory(theta)[1:] < self.floor).any():
            message = (
                f"Not converged: the catch of {spans(self.years[short])} is more than the fitted stock could give."
            )
            found.append(Problem(message, "not_converged"))
        for name in self.at_limits(theta):
            message = f"Not converged: {name} ran to its limit of {readable(float(values[name]))}."
            found.append(Problem(f"{message} Try this: {self.remedy}.", "runaway"))
        return found

    def size_in_catches(self, estimates: dict[str, Array]) -> tuple[str, Array]:
        return "biomass", estimates["biomass"] / self.catch.mean()

    @cached_property
    def bounds(self) -> tuple[Array, Array]:
        (low, high), picks = np.log(list(self.limits.values())).T, np.eye(len(self.limits), len(self.names))
        return np.vstack([-picks, picks]), np.concatenate([-low, high])

    def estimates(self, theta: Array) -> dict[str, Array]:
        path = self.trajectory(theta)
        biomass = path[..., :-1]
        series = {"biomass": biomass, "harvest_rate": self.catch / biomass, "catch": self.catch + 0 * biomass}
        return series | self.parameters(theta) | {"first_biomass": path[..., 0], "next_biomass": path[..., -1]}

    def completed(self, p: Parameters) -> Array:
        """Vectors of parameters from these, within their limits, and the q that best go with them."""
        logs = np.broadcast_arrays(*(np.log(np.clip(p[name], *ends)) for name, ends in self.limits.items()))
        theta = np.stack([*logs, *[0 * logs[0]] * len(self.fleets)], axis=-1)
        roots = np.sqrt(np.concatenate([own.weights[own.present] for own in self.fleets]))[:, None] * self.membership
        theta[..., len(logs) :] = self.rows(theta)[..., : self.nobs] @ roots / (roots**2).sum(axis=0)
        return theta

    def starts(self, count: int) -> list[Array]:
        """The best of the grid within each of `count` parts of it."""
        with np.errstate(all="ignore"):
            grid = self.completed(self.candidates()).reshape(-1, len(self.names))
            values = np.nan_to_num(self.objective(self.rows(grid)), nan=np.inf)
        parts = [part for part in np.array_split(np.arange(len(grid)), count) if part.size]
        return [grid[part[values[part].argmin()]] for part in parts]


@dataclass(frozen=True, kw_only=True)
class Surplus(Pool):
    """Production is r·B·(1 − (B/K)ⁿ⁻¹)/(n − 1): Schaefer's at n = 2, and Fox's r·B·log(K/B) at n = 1."""

    def first_biomass(self, p: Parameters) -> Array:
        return p["b0"] * p["k"]

    def grown(self, biomass: Array, p: Parameters, when: When) -> Array:
        share, shape = biomass / p["k"], self.fixed.get("shape")
        if shape == 2:
            return biomass * (1 + p["r"] * (1 - share))
        log_share = anp.log(share)
        return biomass * (1 - p["r"] * log_share * (1 if shape == 1 else _exprel((p["shape"] - 1) * log_share)))

    def estimates(self, theta: Array) -> dict[str, Array]:
        found = super().estimates(theta)
        fmsy, bmsy = found["r"] / found["shape"], found["k"] * anp.exp(-1 / _exprel(anp.log(found["shape"])))
        status = {"b_bmsy": found["biomass"] / bmsy[..., None], "f_fmsy": found["harvest_rate"] / fmsy[..., None]}
        return found | {"msy": fmsy * bmsy, "bmsy": bmsy, "fmsy": fmsy} | status

    def candidates(self) -> Parameters:
        b0 = np.array([0.25, 0.5, 0.75, 1.0] if "b0" in self.limits else [1.0])
        r, msy, b0 = np.ix_(np.geomspace(0.04, 1.4, 12), self.catch.mean() * np.geomspace(0.2, 6, 60), b0)
        return {"r": r, "k": 4 * msy / r, "b0": b0, "shape": np.array(2.0)}


@dataclass(frozen=True, kw_only=True)
class Prawn(Pool):
    """B′ = α·B + β·recruitment − δ·predation − catch."""

    recruitment: Array
    predation: Array

    def first_biomass(self, p: Parameters) -> Array:
        return p["first_biomass"]

    def grown(self, biomass: Array, p: Parameters, when: When) -> Array:
        added, eaten = self.recruitment[when], self.predation[when]
        if isinstance(when, slice):
            added, eaten = added.mean(), eaten.mean()
        return p["alpha"] * biomass + p.get("beta", 0) * added - p.get("delta", 0) * eaten

    def candidates(self) -> Parameters:
        """Each has the recruitment that would hold its biomass steady on average."""
        sizes, alphas = np.geomspace(1.2, 30, 12), np.linspace(0.1, 1.5, 15)
        size, alpha, eaten, first = np.ix_(sizes, alphas, np.geomspace(0.1, 3, 4), np.geomspace(0.5, 2, 3))
        catch, eaten = self.catch.mean(), eaten * self.predation.any()
        return {
            "alpha": alpha,
            "beta": catch * ((1 - alpha) * size + 1 + eaten) / (self.recruitment.mean() or 1),
            "delta": catch * eaten / (self.predation.mean() or 1),
            "first_biomass": catch * size * first,
        }


def _exprel(x: Array) -> Array:
    """(eˣ − 1)/x, which is 1 at 0."""
    tiny = anp.abs(x) < 1e-5
    return anp.where(tiny, 1 + x / 2 + x**2 / 6, anp.expm1(x) / anp.where(tiny, 1, x))
