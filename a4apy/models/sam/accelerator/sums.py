"""Sums over ages: all that the model derives from one year's states, with their derivatives in those states.

They are each fleet's rows without q, the survivors at each age but the first, and SSB. A term of a sum is some fish of
one age, alive or caught, times any weights; most sums have one term. One form for all means one set of derivatives.
Arrays are by year first.
"""

from dataclasses import dataclass, field
from functools import cached_property, reduce
from math import prod
from operator import add

import autograd.numpy as anp
import numpy as np
from autograd.extend import defvjp, primitive

from a4apy.dynamics.population import Array
from a4apy.dynamics.slices import part
from a4apy.models.observations import LOG_NO_F
from a4apy.models.sam.model import Model


@dataclass(frozen=True)
class Term:
    """A product of powers of "n", "f", "dying" and fields of biology, times the survival of shares of F and M.

    "dying" is (1 − exp(−Z))/Z. The shares are numbers, or are by year; that of F can be by catch fleet and year.
    "f" and "catch_wt" are those of the catch fleet whose number is `walk`.
    """

    age: int
    powers: dict[str, float] = field(default_factory=dict)
    of_f: Array | float = 0.0
    of_m: Array | float = 0.0
    walk: int = 0


class Sums:
    """Tables of the terms of some sums, by (year, term)."""

    def __init__(self, model: Model, sums: list[list[Term]]) -> None:
        terms = [term for own in sums for term in own]
        self.model, self.count, self.n_states = model, len(sums), model.unused.shape[1]
        self.sum_of = np.repeat(np.arange(self.count), [len(own) for own in sums])
        self.in_sum = 1.0 * (self.sum_of[:, None] == np.arange(self.count))
        self.age = np.array([term.age for term in terms])
        self.at_age = 1.0 * (np.arange(model.n_ages)[:, None] == self.age)
        names = ("n", "f", "dying", "stock_wt", "catch_wt", "mat")
        self.powers = {name: np.array([term.powers.get(name, 0.0) for term in terms]) for name in names}
        # From here on each catch fleet's F has a name of its own.
        self.walks = {f"f{number}": walk for number, walk in enumerate(model.walks)}
        walk_of, of_f = np.array([term.walk for term in terms]), self.powers.pop("f")
        self.powers |= {name: of_f * (walk_of == number) for number, name in enumerate(self.walks)}
        by_walk = np.stack([np.broadcast_to(term.of_f, (len(self.walks), model.n_years)) for term in terms], axis=-1)
        self.shares = dict(zip(self.walks, by_walk, strict=True))
        self.shares["m"] = np.column_stack([np.broadcast_to(term.of_m, model.n_years) for term in terms])
        self.weight = np.ones((model.n_years, len(terms)))
        for name in [name for name in names[3:] if name not in model.processes]:
            tables = np.array([getattr(walk.stock, name).values for walk in model.walks])
            self.weight *= np.nan_to_num(tables[walk_of, self.age].T ** self.powers[name])
        # An empty sum has no logarithm. The checks let one through only where nothing uses it.
        self.weight[((self.weight @ self.in_sum) == 0)[:, self.sum_of]] = 1.0

        # The column among the states of each thing that a term depends on. With no F, its derivatives are zero.
        self.columns = {"n": self.age}
        for name, walk in self.walks.items():
            self.columns[name] = walk.columns.start + np.maximum(walk.state_of, 0)[self.age]
        for name, process in model.processes.items():
            if name == "m" or self.powers[name].any():
                self.columns[name] = process.columns.start + self.age
        # The sums whose logs are more than a sum of logs.
        self.several = np.flatnonzero(self.in_sum.sum(axis=0) > 1)
        self.in_several = 1.0 * np.isin(self.sum_of, self.several)

    def placed(self, values: list[Array], rows: list[np.ndarray], columns: list[np.ndarray], n_rows: int) -> Array:
        """Tables by (year, term), added up by (year, row, state), where each term has a row and a column."""
        shape = (self.model.n_years, n_rows, self.n_states)
        within = np.concatenate(rows) * self.n_states + np.concatenate(columns)
        return _scattered(
            anp.concatenate(values, axis=1), np.arange(shape[0])[:, None] * prod(shape[1:]) + within, shape
        )


class Summed:
    """The sums at some states. `log_scale` is added to the log of each term; with leading axes, only `logs` works."""

    def __init__(self, sums: Sums, states: Array, log_scale: Array | None = None) -> None:
        model, powers, self.sums = sums.model, sums.powers, sums
        logs = {name: part(states, process.columns) for name, process in model.processes.items()}
        logs["n"] = part(states, slice(model.n_ages))
        for name, walk in sums.walks.items():
            by_age, fished = anp.dot(part(states, walk.columns), walk.members.T), walk.fished.T
            logs[name] = by_age if fished.all() else by_age * fished + LOG_NO_F * ~fished
        self.rates = {name: anp.exp(logs[name]) for name in sums.walks}
        self.rates["m"] = anp.exp(logs["m"]) if "m" in logs else model.stock.m.values.T
        self.z = reduce(add, self.rates.values())
        self.dying = -anp.expm1(-self.z) / self.z
        logs["dying"] = anp.log(self.dying)
        if "mat" in sums.columns:
            self.mat = model.processes["mat"].values(logs["mat"])
            logs["mat"] = anp.log(self.mat)

        self.deaths = {name: sums.shares[name] * self._at_terms(rate) for name, rate in self.rates.items()}
        log_terms = -reduce(add, self.deaths.values())
        for name in [name for name in powers if name in logs and powers[name].any()]:
            log_terms = log_terms + anp.dot(logs[name], sums.at_age * powers[name])
        self.terms = sums.weight * anp.exp(log_terms if log_scale is None else log_terms + log_scale)
        self.totals = anp.matmul(self.terms, sums.in_sum)
        # By (year, sum).
        self.logs = anp.log(self.totals)

    def _at_terms(self, by_age: Array, power: Array | float = 1.0) -> Array:
        return anp.dot(by_age, self.sums.at_age * power)

    @cached_property
    def _shares(self) -> Array:
        return self.terms / anp.dot(self.totals, self.sums.in_sum.T)

    @cached_property
    def _derivatives(self) -> tuple[dict[str, Array], dict[tuple[str, str], Array]]:
        """The first and second derivatives of the log of each term, by the states that it depends on."""
        sums, dying = self.sums, self.sums.powers["dying"]
        # Z/(exp(Z) − 1). Log dying has the derivatives (this − 1)/Z and (1 − this·(this + Z))/Z² by Z.
        odds = anp.exp(-self.z) / self.dying
        of_z = {name: own / self.z for name, own in self.rates.items() if name in sums.columns}
        by_z, twice_by_z = odds - 1, 1 - odds * (odds + self.z)
        first = {name: self._at_terms(share * by_z, dying) - self.deaths[name] for name, share in of_z.items()}
        second = {
            (one, other): self._at_terms(of_z[one] * of_z[other] * twice_by_z, dying) for one in of_z for other in of_z
        }
        second |= {(name, name): second[name, name] + first[name] for name in of_z}
        for name, walk in sums.walks.items():
            first[name] = first[name] + sums.powers[name] * walk.fished[sums.age].T
        first |= {name: sums.powers[name] for name in sums.columns if name not in first}
        if "mat" in first:
            first["mat"] = self._at_terms(1 - self.mat, sums.powers["mat"])
            second["mat", "mat"] = self._at_terms(self.mat * (self.mat - 1), sums.powers["mat"])
        return first, second

    @cached_property
    def jacobian(self) -> Array:
        """Of `logs`, by (year, sum, state)."""
        sums, first = self.sums, self._derivatives[0]
        values = [self._shares * first[name] for name in sums.columns]
        return sums.placed(values, [sums.sum_of] * len(values), list(sums.columns.values()), sums.count)

    def curvature(self, weights: Array) -> Array:
        """Σ weight·Hessian over each year's `logs`, by (year, state, state)."""
        sums, (first, second) = self.sums, self._derivatives
        shares = anp.dot(weights, sums.in_sum.T) * self._shares
        sloped = {name: shares * sums.in_several * first[name] for name in sums.columns}
        entries: dict[tuple[str, str], Array] = {}
        for one in sums.columns:
            for other in sums.columns:
                if (other, one) in entries:
                    entries[one, other] = entries[other, one]
                elif (one, other) in second:
                    entries[one, other] = sloped[one] * first[other] + shares * second[one, other]
                else:
                    entries[one, other] = sloped[one] * first[other]
        rows, columns = ([sums.columns[pair[side]] for pair in entries] for side in (0, 1))
        of_terms = sums.placed(list(entries.values()), rows, columns, sums.n_states)
        if not sums.several.size:
            return of_terms
        return of_terms - gram(part(self.jacobian, sums.several, -2), part(weights, sums.several))


def gram(rows: Array, weights: Array) -> Array:
    """Σ weight·rowᵀ·row for each year."""
    return anp.matmul(anp.swapaxes(rows, -1, -2), anp.expand_dims(weights, -1) * rows)


@primitive
def _scattered(values: Array, places: np.ndarray, shape: tuple[int, ...]) -> Array:
    return np.bincount(places.ravel(), values.ravel(), prod(shape)).reshape(shape).astype(float, copy=False)


defvjp(_scattered, lambda _, values, places, shape: lambda upstream: anp.take(upstream, places))
