"""Cohorts that decline at a total mortality Z, seen by surveys of a given catchability at age."""

from dataclasses import dataclass
from functools import cached_property

import autograd.numpy as anp
import numpy as np

from a4apy.data import Stock
from a4apy.dynamics.population import Array, catch_fraction, log_numbers, spawning_biomass
from a4apy.errors import DataError
from a4apy.inference.curvature import standard_errors
from a4apy.inference.forward import jacobian
from a4apy.inference.newton import solve_damped
from a4apy.models.fit import Fit
from a4apy.models.less_data.model import Model
from a4apy.models.less_data.optimum import MOVED
from a4apy.models.observations import LOG_NO_F, Biology, Population
from a4apy.models.observations.population import BY_AGE_AND_YEAR
from a4apy.models.submodel import Submodel

# The penalties start this far inside the bounds, in logs, because they give a little.
MARGIN = 1e-6
REMEDY = "raise year_penalty or age_penalty, give a smoother zmodel, or leave out poorly sampled ages"
# Gives a mortality of zero a logarithm.
TINY = 1e-100
# With no F at the start, an index that follows the fishery would have no gradient to follow.
LEAST_FIRST_F = 0.1


@dataclass(frozen=True, kw_only=True)
class Surba(Model):
    """The parameters are log recruits, log numbers in the first year, each further survey's log scale, and Z's."""

    zmodel: Submodel
    given_log_q: dict[str, Array]
    biology: dict[str, Array]
    zbar_rows: slice
    # By year, whether the fishery was closed, so that Z is M.
    closed: np.ndarray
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

    def z(self, theta: Array) -> Array:
        return self._z_from(theta[..., self.first_of_z :])

    def _z_from(self, own: Array) -> Array:
        z = anp.exp(self.zmodel.linear(self.z_scale * own))
        return anp.where(self.closed, self.biology["m"] + 0 * z, z) if self.closed.any() else z

    def log_n(self, theta: Array, z: Array) -> Array:
        count = self.years.size
        return log_numbers(theta[..., :count], theta[..., count : count + self.ages.size - 1], z, plusgroup=False)

    def log_q(self, theta: Array) -> dict[str, Array]:
        scales = theta[..., self.first_of_z - len(self.fleets) + 1 : self.first_of_z]
        scales, found = anp.concatenate([0 * theta[..., :1], scales], axis=-1), {}
        for position, fleet in enumerate(self.fleets):
            scale = scales[..., position, None]
            found[fleet.name] = scale if fleet.biomass else self.given_log_q[fleet.name] + scale[..., None]
        return found

    def log_fitted(self, theta: Array) -> dict[str, Array]:
        return self._log_fitted_at(theta, self.z(theta))

    def _log_fitted_at(self, theta: Array, z: Array) -> dict[str, Array]:
        found = self.log_q(theta)
        population = self.population(self.log_n(theta, z), z)
        for fleet in self.fleets:
            log_seen = fleet.log_predicted(population.in_years(fleet.years))
            found[fleet.name] = found[fleet.name] + (log_seen[..., 0, :] if fleet.biomass else log_seen)
        return found

    def population(self, log_n: Array, z: Array) -> Population:
        """Z matters only in total, except to some kinds of biomass."""
        if not self._sees_biomass:
            return Population(log_n, np.full(self.zmodel.shape, LOG_NO_F), anp.log(z + TINY), self._plain_biology)
        f = anp.maximum(z - self.biology["m"], 0)
        return Population(log_n, anp.log(f + TINY), anp.log(z - f + TINY), self._plain_biology)

    @property
    def _sees_biomass(self) -> bool:
        return any(fleet.biomass for fleet in self.fleets)

    @cached_property
    def _plain_biology(self) -> Biology:
        unknown = np.full(self.zmodel.shape, np.nan)
        return Biology(self.ages, self.years, False, *(self.biology.get(name, unknown) for name in BY_AGE_AND_YEAR))

    def penalties(self, theta: Array) -> Array:
        return anp.dot(theta[..., self.first_of_z :], self._roughness[:, :-1].T) + self._roughness[:, -1]

    @cached_property
    def _roughness(self) -> Array:
        """A few rows whose squares add up to those of all the steps in log Z, by Z's parameters and then its offset.

        For a separable Z, those are the steps in its year effects and in its age effects. Closed years are skipped.
        """
        log_z = np.vstack([self.z_scale * self.zmodel.basis.T, self.zmodel.offset]).reshape(-1, *self.zmodel.shape)
        log_z = log_z[..., ~self.closed]
        by_year = np.diff(log_z, axis=-1) * np.sqrt(self.year_penalty / self.ages.size)
        by_age = np.diff(log_z, axis=-2) * np.sqrt(self.age_penalty / self.years.size)
        return np.linalg.qr(np.hstack([own.reshape(len(own), -1) for own in (by_year, by_age)]).T).R

    def rows_jacobian(self, theta: Array) -> Array:
        """Log numbers at age are linear in Z and in the other parameters. With no biomass, only Z need be traced."""
        if self._sees_biomass:
            return super().rows_jacobian(theta)
        z, of_z = self.z(theta), np.moveaxis(jacobian(self._z_from, theta[self.first_of_z :]), -1, 0)
        # Any step is exact that keeps Z above zero.
        step = 0.5 / (1 + self.z_scale * np.abs(self.zmodel.basis).max(initial=0))
        moved = np.concatenate([z[None], z + step * of_z])
        residuals = self.residuals(self._log_fitted_at(np.tile(theta, (len(moved), 1)), moved))
        by_z = np.vstack([(residuals[1:] - residuals[0]).T / step, self._roughness[:, :-1]])
        return np.hstack([self._by_numbers, by_z])

    @cached_property
    def _by_numbers(self) -> Array:
        """The change in the rows for a step of one in each parameter but Z's."""
        rows = self.rows(np.eye(self.first_of_z + 1, len(self.names), -1))
        return (rows[1:] - rows[0]).T

    def undetermined(self, theta: Array, flat: Array) -> Array:
        """A cohort that no survey saw is only NaN. The fit fails if no numbers at all are determined."""
        moved = standard_errors(jacobian(lambda own: self.log_n(own, self.z(own)), theta), flat) > MOVED
        return flat if moved.all() else flat[:, :0]

    @cached_property
    def bounds(self) -> tuple[Array, Array]:
        basis = np.pad(self.z_scale * self.zmodel.basis, ((0, 0), (self.first_of_z, 0)))
        with np.errstate(divide="ignore"):
            low, high = np.log(self.z_bounds)
        limits = np.concatenate([self.zmodel.offset - low, high - self.zmodel.offset]) - MARGIN
        used = np.isfinite(limits) & np.tile(self.zmodel.informed, 2)
        return np.vstack([-basis, basis])[used], limits[used]

    def coefficients(self, theta: Array) -> Array:
        of_z = self.z_scale * theta[..., self.first_of_z :] @ self.zmodel.to_coef.T
        return np.concatenate([theta[..., : self.first_of_z], of_z], axis=-1)

    def estimates(self, theta: Array) -> dict[str, Array]:
        z, given, rows = self.z(theta), self.biology, self.zbar_rows
        n, f = anp.exp(self.log_n(theta, z)), anp.maximum(z - given["m"], 0)
        catch_n = n * catch_fraction(f, z - f)
        found = {"stock_n": n, "z": z, "harvest": f, "catch_n": catch_n, "rec": n[..., 0, :]}
        found["abundance"] = anp.sum(n, axis=-2)
        found |= {"zbar": anp.mean(z[..., rows, :], axis=-2), "fbar": anp.mean(f[..., rows, :], axis=-2)}
        found["catch"] = anp.sum(catch_n * given.get("catch_wt", 1), axis=-2)
        return found | self.masses(n, f, z - f, given)

    @staticmethod
    def masses(n: Array, f: Array, m: Array, given: dict[str, Array]) -> dict[str, Array]:
        """Biomass and SSB, as far as the biology allows. Immature fish need no weight for SSB."""
        found = {"biomass": anp.sum(n * given["stock_wt"], axis=-2)} if "stock_wt" in given else {}
        if found and "mat" in given:
            weights = np.where(given["mat"] > 0, given["stock_wt"], 0)
            found["ssb"] = spawning_biomass(n, f, m, given["mat"], weights, given["harvest_spwn"], given["m_spwn"])
        return found

    def start(self, z: Array | float) -> Array:
        """The given Z, and the numbers and scales that best go with it."""
        theta = np.zeros(len(self.names))
        if any(fleet.sees in ("catch", "exploitable") for fleet in self.fleets):
            z = np.maximum(z, self.biology["m"] + LEAST_FIRST_F)
        theta[self.first_of_z :] = self.zmodel.nearest(np.log(np.clip(z, *self.z_bounds))) / self.z_scale
        # Biomass is not linear in log numbers, so it sets only its own scale, once they are known.
        is_biomass = np.array([fleet.biomass for fleet in self.fleets])
        by_age = np.flatnonzero(self.membership @ is_biomass == 0)
        design = self._by_numbers[by_age]
        theta[: self.first_of_z] = solve_damped(design.T @ design, -self.rows(theta)[by_age] @ design, 1e-9)
        if is_biomass.any():
            scales = self.first_of_z - len(self.fleets) + np.flatnonzero(is_biomass)
            design = self._by_numbers[:, scales]
            theta[scales] -= self.rows(theta) @ design / (design**2).sum(axis=0)
        return theta

    def earlier_z(self, init: Fit | Stock) -> Array:
        """The Z of an earlier fit or a fitted stock, on this model's ages and years."""
        if isinstance(init, Fit) and "z" in init.estimates:
            z = init.estimates["z"]
        elif init.harvest is not None and "age" in init.harvest.dims:
            z = init.harvest + float(self.biology["m"].mean())
        else:
            raise DataError("init must be an earlier fit by age, or a stock that has harvest and stock_n.")
        z = (z.median("iter") if "iter" in z.dims else z).reindex(age=self.ages, year=self.years, method="nearest")
        return z.fillna(z.mean()).values
