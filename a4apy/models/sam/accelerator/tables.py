"""The model laid out for the accelerator. Arrays are by year first; a year's observations are all fleets' rows."""

from dataclasses import dataclass
from typing import Self

import autograd.numpy as anp
import numpy as np

from a4apy.dynamics.population import Array
from a4apy.inference.blocks import Blocks
from a4apy.models.correlation import Correlation
from a4apy.models.fleet_options import in_years
from a4apy.models.observations import Fleet
from a4apy.models.sam.accelerator.sums import Sums, Term
from a4apy.models.sam.model import DISPERSIONS, NUGGET, Model, kind_of

KINDS = (*DISPERSIONS, "qmodel", "qpower", "catch_scale", "srmodel", "mean")
CAUGHT = {"n": 1.0, "f": 1.0, "dying": 1.0}


def covers(model: Model) -> bool:
    """Whether the accelerator knows every term of the model."""
    normal = all(fleet.errors.df is None and fleet.censored is None for fleet in model.fleets)
    return normal and all(kind_of(key) in KINDS for key in model.parameters.submodels)


@dataclass(frozen=True)
class Linear:
    """An array by (year, anything) that is linear in the parameters. It has one row if all years are the same."""

    # By (parameter, cell).
    basis: Array
    offset: Array

    @classmethod
    def of(cls, probed: Array) -> Self:
        """From its values at θ = 0, and then at each unit vector."""
        if np.abs(probed - probed[:, :1]).max(initial=0) < 1e-13:
            probed = probed[:, :1]
        return cls((probed[1:] - probed[0]).reshape(len(probed) - 1, probed[0].size), probed[0].copy())

    def __call__(self, theta: Array) -> Array:
        return anp.reshape(anp.dot(theta, self.basis), anp.shape(theta)[:-1] + self.offset.shape) + self.offset


class Correlated:
    """Errors that are correlated within a year: some of its observations, or its steps in log F."""

    def __init__(
        self, correlation: Correlation, parameters: Linear, rows: slice, ages: np.ndarray, present: Array
    ) -> None:
        self.correlation, self.parameters, self.rows = correlation, parameters, rows
        self.among = 1.0 * np.equal.outer(ages, correlation.ages)
        # The distinct patterns of missing rows, and each year's pattern.
        patterns, pattern_of = np.unique(present, axis=0, return_inverse=True)
        self.identity = np.eye(present.shape[1])
        self.pairs = (1 - NUGGET) * patterns[:, :, None] * patterns[:, None] * (1 - self.identity)
        self.pattern_of = pattern_of.ravel()

    def matrices(self, theta: Array) -> Array:
        """By (pattern, row, row). A missing row is correlated with no other."""
        own = self.correlation.matrix(self.parameters(theta)[..., 0, :])
        if self.among.shape[1] < len(self.among):
            own = anp.matmul(self.among, anp.matmul(own, self.among.T))
        return anp.expand_dims(own, -3) * self.pairs + self.identity

    def by_year(self, by_pattern: Array) -> Array:
        if len(self.pairs) == 1:
            return by_pattern
        shape = anp.shape(by_pattern)
        flat = anp.matmul(np.eye(len(self.pairs))[self.pattern_of], anp.reshape(by_pattern, (*shape[:-2], -1)))
        return anp.reshape(flat, (*shape[:-3], -1, *shape[-2:]))

    def inverse(self, theta: Array) -> Array:
        """By (year, row, row)."""
        inverse = anp.linalg.inv(self.matrices(theta))
        # Near a correlation of one, the rounding in either triangle alone would swamp the smallest eigenvalue.
        return self.by_year((inverse + anp.swapaxes(inverse, -1, -2)) / 2)

    def log_determinant(self, theta: Array) -> Array:
        """Summed over the years."""
        return anp.dot(anp.linalg.slogdet(self.matrices(theta))[1], 1.0 * np.bincount(self.pattern_of))


class Tables:
    """The sums are the fleets' rows, then the survivors, and then any of "ssb", "f" (ΣF) and "spread" in `extra`."""

    def __init__(self, model: Model) -> None:
        self.model, fleets, years = model, model.fleets, model.stock.years
        layout = Blocks({fleet.name: fleet.data.ages.size for fleet in fleets})
        self.rows, self.n_rows = layout.slices, layout.size

        def by_row(values: list[np.ndarray], elsewhere: float) -> Array:
            return np.vstack(
                [in_years(*pair, elsewhere) for pair in zip(fleets, [years] * len(fleets), values, strict=True)]
            ).T

        observed = by_row([fleet.observed.values for fleet in fleets], np.nan)
        self.present = 1.0 * ~np.isnan(observed)
        self.log_observed = np.log(np.where(self.present, observed, 1.0))
        self.root_weights = np.sqrt(np.where(self.present, by_row([fleet.weights for fleet in fleets], 0.0), 0.0))
        self.linked, self.gaps = np.zeros((2, *observed.shape), dtype=bool)
        # By row: 1 for an exploitable biomass, and for a total catch whose errors are those at age.
        self.exploitable, self.summed = np.zeros((2, self.n_rows))
        for fleet in fleets:
            own = self.rows[fleet.name]
            self.exploitable[own], self.summed[own] = fleet.sees == "exploitable", bool(fleet.variance.summed_from)
            if fleet.variance.linked is not None:
                self.linked[:, own] = fleet.variance.linked.T
                self.gaps[:, own] = np.transpose(model.linked_gaps.get(fleet.name, False))
        # The cells whose log σ counts.
        self.counted = self.present + self.gaps

        sums = [own for fleet in fleets for own in _fleet_sums(model, fleet)] + _survivors(model)
        self.survivors = slice(self.n_rows, len(sums))
        ages = range(model.n_ages)
        extra = {"ssb": [_spawners(model, age) for age in ages]} if model.has_spawners else {}
        if self.exploitable.any():
            extra["f"] = [Term(age, {"f": 1.0}, walk=walk) for walk in range(len(model.walks)) for age in ages]
        if self.summed.any():
            extra["spread"] = [Term(age, dict.fromkeys([*CAUGHT, "catch_wt"], 2.0)) for age in ages]
        self.extra = {name: len(sums) + number for number, name in enumerate(extra)}
        self.sums = Sums(model, sums + list(extra.values()))

        size = model.parameters.size
        probed = model.parameters.predictors(np.eye(size + 1, size, -1))
        self._observation_parameters(probed, size + 1)
        log_sd = np.concatenate(
            [probed["nsd"], *(probed[walk.sd_key][:, walk.leading] for walk in model.walks)], axis=1
        )
        self.log_step_sd = Linear.of(log_sd[..., 1:].swapaxes(1, 2))
        self.f_correlated = []
        for walk in model.walks:
            states, stepped = np.arange(walk.leading.size), np.ones((model.n_years - 1, walk.leading.size))
            parameters = Linear.of(probed[walk.correlation_key].swapaxes(1, 2))
            self.f_correlated.append(Correlated(walk.correlation, parameters, walk.columns, states, stepped))
        self.a, self.b = (
            Linear.of(probed[key][:, 0, 1:]) if key in probed else None for key in ("srmodel:a", "srmodel:b")
        )

    def _observation_parameters(self, probed: dict[str, Array], count: int) -> None:
        log_q, log_sd = np.zeros((2, count, *self.present.shape))
        power, link = np.zeros((2, count, 1, self.n_rows))
        # What is added to the logs of terms: a biomass's q that varies by age, and the catch's σ² for "spread".
        scales: dict[int, Array] = {}
        self.correlated: dict[str, Correlated] = {}
        for fleet in self.model.fleets:
            rows, own = self.rows[fleet.name], fleet.parameters(probed)
            values = {"q": own.log_q, "sd": own.log_sd, "power": own.power, "link": own.link}
            if fleet.variance.summed_from:
                scales[self.extra["spread"]], values["sd"] = 2 * own.log_sd, None
            if fleet.biomass and own.log_q is not None and not np.allclose(own.log_q, own.log_q[:, :1]):
                scales[rows.start], values["q"] = own.log_q, None
            for table, value in zip((log_q, log_sd, power, link), values.values(), strict=True):
                if value is not None:
                    table[..., rows] = value[:, : rows.stop - rows.start].swapaxes(1, 2)
            if fleet.errors.correlation and own.correlation is not None:
                parameters, present = Linear.of(own.correlation[:, None]), self.present[:, rows]
                self.correlated[fleet.name] = Correlated(
                    fleet.errors.correlation, parameters, rows, fleet.ages, present
                )
        self.log_q, self.log_sd = Linear.of(log_q), Linear.of(log_sd)
        self.power = Linear.of(1 + power) if power.any() else None
        self.link = Linear.of(link) if self.linked.any() else None
        log_scale = np.zeros((count, *self.sums.weight.shape) if scales else 0)
        for number, scale in scales.items():
            terms = self.sums.sum_of == number
            log_scale[..., terms] = np.tile(scale.swapaxes(1, 2), terms.sum() // scale.shape[1])
        self.log_scale = Linear.of(log_scale) if scales else None


def _fleet_sums(model: Model, fleet: Fleet) -> list[list[Term]]:
    timing, rows = fleet.timing or 0.0, (fleet.ages - model.stock.ages[0]).tolist()
    if fleet.sees == "ssb":
        return [[_spawners(model, age) for age in rows]]
    powers = {
        "numbers": {"n": 1.0},
        "catch_n": CAUGHT,
        "total": {"n": 1.0, "stock_wt": 1.0},
        "exploitable": {"n": 1.0, "f": 1.0, "catch_wt": 1.0},
        "catch": CAUGHT | {"catch_wt": 1.0},
    }[fleet.sees]
    groups = [rows] if fleet.biomass else [[age] for age in rows]
    if fleet.plusgroup:
        groups[-1] = list(range(rows[-1], model.n_ages))
    if fleet.sees == "catch_n":
        walks = [model.catch.names.index(fleet.name)]
    else:
        walks = list(range(len(model.walks) if "f" in powers else 1))
    return [[Term(age, powers, timing, timing, walk) for walk in walks for age in group] for group in groups]


def _survivors(model: Model) -> list[list[Term]]:
    alive = [Term(age, {"n": 1.0}, 1.0, 1.0) for age in range(model.n_ages)]
    return [*([term] for term in alive[:-2]), alive[-2:] if model.stock.plusgroup else alive[-2:-1]]


def _spawners(model: Model, age: int) -> Term:
    powers = {"n": 1.0, "stock_wt": 1.0, "mat": 1.0}
    of_f = [np.where(walk.fished[age], walk.stock.harvest_spwn.values[age], 0.0) for walk in model.walks]
    return Term(age, powers, np.array(of_f), model.stock.m_spwn.values[age])
