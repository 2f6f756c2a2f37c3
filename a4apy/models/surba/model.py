"""Cohorts that decline at a total mortality Z, seen by surveys of a given catchability at age."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from a4apy.dynamics.population import Array, catch_fraction, log_numbers, spawning_biomass
from a4apy.inference.newton import solve_damped
from a4apy.models.fit import Fit
from a4apy.models.less_data.model import Model
from a4apy.models.submodel import Submodel

# The walls stand this far inside the bounds, in logs, because they give a little.
MARGIN = 1e-6


@dataclass(frozen=True, kw_only=True)
class Surba(Model):
    """The parameters are log recruits, log numbers in the first year, each further survey's log scale, and Z's."""

    zmodel: Submodel
    given_log_q: dict[str, Array]
    biology: dict[str, Array]
    zbar_rows: slice
    year_penalty: float
    age_penalty: float
    z_bounds: tuple[float, float]

    @property
    def first_of_z(self) -> int:
        return len(self.names) - self.zmodel.size

    @property
    def z_scale(self) -> float:
        """Puts Z's parameters on the scale of log Z, like the others."""
        return float(np.sqrt(self.ages.size * self.years.size))

    def log_z(self, theta: Array) -> Array:
        return self.zmodel.linear(self.z_scale * theta[..., self.first_of_z :])

    def log_n(self, theta: Array, z: Array) -> Array:
        count = self.years.size
        return log_numbers(theta[..., :count], theta[..., count : count + self.ages.size - 1], z, plusgroup=False)

    def log_q(self, theta: Array) -> dict[str, Array]:
        scales = theta[..., self.first_of_z - len(self.fleets) + 1 : self.first_of_z]
        scales = np.concatenate([0 * theta[..., :1], scales], axis=-1)
        return {name: own + scales[..., i, None, None] for i, (name, own) in enumerate(self.given_log_q.items())}

    def log_fitted(self, theta: Array) -> dict[str, Array]:
        z, log_q = np.exp(self.log_z(theta)), self.log_q(theta)
        log_n, found = self.log_n(theta, z), {}
        for fleet in self.fleets:
            cells = (..., fleet.ages[:, None] - self.ages[0], fleet.years - self.years[0])
            found[fleet.name] = log_q[fleet.name] + log_n[cells] - (fleet.timing or 0) * z[cells]
        return found

    def penalties(self, theta: Array) -> Array:
        return theta[..., self.first_of_z :] @ self._roughness[:, :-1].T + self._roughness[:, -1]

    @cached_property
    def _roughness(self) -> Array:
        """A few rows whose squares add up to those of all the steps in log Z, by Z's parameters and then its offset.

        For a separable Z, those are the steps in its year effects and in its age effects.
        """
        log_z = np.vstack([self.z_scale * self.zmodel.basis.T, self.zmodel.offset]).reshape(-1, *self.zmodel.shape)
        by_year = np.diff(log_z, axis=-1) * np.sqrt(self.year_penalty / self.ages.size)
        by_age = np.diff(log_z, axis=-2) * np.sqrt(self.age_penalty / self.years.size)
        return np.linalg.qr(np.hstack([own.reshape(len(own), -1) for own in (by_year, by_age)]).T).R

    def row_slopes(self, theta: Array) -> Array:
        """Only Z's parameters need differences: the rows are linear in the others."""
        fixed = theta[: self.first_of_z]
        of_z = self.jacobian(
            lambda own: self.rows(np.hstack([np.tile(fixed, (len(own), 1)), own])), theta[fixed.size :]
        )
        return np.hstack([self._linear_slopes, of_z])

    @cached_property
    def _linear_slopes(self) -> Array:
        rows = self.rows(np.eye(self.first_of_z + 1, len(self.names), -1))
        return (rows[1:] - rows[0]).T

    @cached_property
    def walls(self) -> tuple[Array, Array]:
        basis = np.pad(self.z_scale * self.zmodel.basis, ((0, 0), (self.first_of_z, 0)))
        with np.errstate(divide="ignore"):
            low, high = np.log(self.z_bounds)
        limits = np.concatenate([self.zmodel.offset - low, high - self.zmodel.offset]) - MARGIN
        return np.vstack([-basis, basis])[np.isfinite(limits)], limits[np.isfinite(limits)]

    def coefficients(self, theta: Array) -> Array:
        of_z = self.z_scale * theta[..., self.first_of_z :] @ self.zmodel.to_coef.T
        return np.concatenate([theta[..., : self.first_of_z], of_z], axis=-1)

    def estimates(self, theta: Array) -> dict[str, Array]:
        z, given = np.exp(self.log_z(theta)), self.biology
        n, f = np.exp(self.log_n(theta, z)), np.maximum(z - given["m"], 0)
        catch_n = n * catch_fraction(f, z - f)
        found = {"stock_n": n, "z": z, "harvest": f, "catch_n": catch_n, "rec": n[..., 0, :], "abundance": n.sum(-2)}
        found |= {"zbar": z[..., self.zbar_rows, :].mean(-2), "fbar": f[..., self.zbar_rows, :].mean(-2)}
        return found | {"catch": (catch_n * given.get("catch_wt", 1)).sum(-2)} | self.masses(n, f, z - f, given)

    @staticmethod
    def masses(n: Array, f: Array, m: Array, given: dict[str, Array]) -> dict[str, Array]:
        """Biomass and SSB, as far as the biology allows."""
        found = {"biomass": (n * given["stock_wt"]).sum(-2)} if "stock_wt" in given else {}
        if found and "mat" in given:
            spawning = (given[name] for name in ("mat", "stock_wt", "harvest_spwn", "m_spwn"))
            found["ssb"] = spawning_biomass(n, f, m, *spawning)
        return found

    def start(self, z: Any) -> Array:
        """The given Z, and the numbers and scales that best go with it."""
        theta = np.zeros(len(self.names))
        theta[self.first_of_z :] = self.zmodel.nearest(np.log(np.clip(z, *self.z_bounds))) / self.z_scale
        slopes = self._linear_slopes
        theta[: self.first_of_z] = solve_damped(slopes.T @ slopes, -self.rows(theta) @ slopes, 1e-9)
        return theta

    def earlier_z(self, init: Fit) -> Array:
        z = init.estimate("z").reindex(age=self.ages, year=self.years, method="nearest")
        return z.fillna(z.mean()).values
