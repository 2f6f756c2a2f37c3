"""Fitting each unit and area as a population of its own, and their fits as one."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from operator import add, and_
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike
from scipy.linalg import block_diag

from a4apy.data import Quant, Stock, as_indices
from a4apy.data.editing import Label
from a4apy.data.quants import ordered
from a4apy.data.record import with_sound_quants
from a4apy.errors import DataError, Problem, check_count
from a4apy.inference.parallel import generator
from a4apy.inference.threads import single_threaded
from a4apy.models.annual import annual_inputs
from a4apy.models.arguments import Seed
from a4apy.models.fit import Fit
from a4apy.models.fleets import check_is_stock
from a4apy.models.iterated import INPUTS, IteratedFit
from a4apy.models.iterations import take_iterations
from a4apy.models.levels import select

Where = Mapping[str, Label]
STACKED = ("estimates", "log_se", "index", "q", "sd", "observed", "weights", "noise_weights")


def _of_the_parts(name: str) -> Any:
    return property(lambda fit: getattr(fit.parts[0], name), doc=f"The model's {name}.")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ApartFit(Fit):
    """A fit for each unit and area. Every result has those dimensions, and the scores are sums.

    It has converged if every part has. The names in `coef` start with their part's labels.
    """

    FUNCTION = _of_the_parts("FUNCTION")
    BY_FLEET = _of_the_parts("BY_FLEET")
    _function = _of_the_parts("_function")
    TITLE: ClassVar[str] = "Separate catch-at-age fits"

    parts: list[Fit]
    """Each one's own fit."""
    labels: list[dict[str, Label]]
    """The unit and area of each of `parts`."""

    @classmethod
    def of(cls, parts: list[Fit], labels: Sequence[Where], **inputs: Any) -> Self:
        """The fits as one.

        Args:
            parts: A fit for each combination of unit and area.
            labels: The unit and area of each.
            **inputs: The `stock`, `indices` and `arguments` of them all.

        Returns:
            The joined fit.
        """
        names = [", ".join(map(str, where.values())) for where in labels]
        terms = dict.fromkeys(name for part in parts for name in part.nlogl_parts)
        optima = pd.concat([part.optima.assign(part=name) for name, part in zip(names, parts, strict=True)])
        inputs |= {field: _stacked_by_name([getattr(part, field) for part in parts], labels) for field in STACKED}
        return cls(
            **inputs,
            **{field: reduce(add, (getattr(part, field) for part in parts)) for field in ("nlogl", "nopar", "nobs")},
            **_coefficients(parts, names),
            nlogl_parts={name: reduce(add, (part.nlogl_parts.get(name, 0.0) for part in parts)) for name in terms},
            maxgrad=reduce(np.fmax, (part.maxgrad for part in parts)),
            converged=reduce(and_, (part.converged for part in parts)),
            problems=_problems(parts, labels),
            model=_shared_model(parts, inputs["arguments"]),
            optima=optima.reset_index(drop=True).rename_axis("optimum"),
            candidates=_candidates(parts, labels),
            drawn_by=parts[0].drawn_by,
            parts=parts,
            labels=[dict(where) for where in labels],
        )

    def part(self, **where: Label) -> Fit:
        """The fit to one unit and area.

        Args:
            **where: Their labels, as in `unit="F"`.

        Returns:
            An ordinary fit.
        """
        if where not in self.labels:
            known = "; ".join(", ".join(f"{dim}={label!r}" for dim, label in own.items()) for own in self.labels)
            raise DataError(f"This fit has no part {where}. Ask for one of: {known}.")
        return self.parts[self.labels.index(where)]

    @property
    def degrees_of_freedom(self) -> Any:
        return reduce(add, (part.degrees_of_freedom for part in self.parts))

    @property
    def fitted(self) -> dict[str, Quant]:
        return _stacked_by_name([part.fitted for part in self.parts], self.labels)

    def residuals(self, kind: str = "standardized") -> dict[str, Quant]:
        """Each part's residuals, by unit and area.

        Args:
            kind: Any that the parts' model has.

        Returns:
            The residuals by fleet.
        """
        return _stacked_by_name([part.residuals(kind) for part in self.parts], self.labels)

    def table(self, level: float = 0.95) -> pd.DataFrame:
        """Each part's recruits, SSB, Fbar and catch, with the ends of their intervals.

        Args:
            level: The probability within each interval.

        Returns:
            A row for each unit, area and year.
        """
        return stacked_tables([part.table(level) for part in self.parts], self.labels)

    @single_threaded
    def simulate(self, n: int = 500, seed: Seed = None, obs_error: bool = False, parameters: bool = True) -> Self:
        """A fit with `n` iterations, drawn for each part independently of the others.

        Args:
            n: The number of draws.
            seed: Makes the draws repeatable.
            obs_error: Whether the catch and indices also get observation error.
            parameters: Whether the parameters vary, or stay at their estimates.

        Returns:
            A fit whose estimates have an `iter` dimension.
        """
        self.require_converged("Simulating")
        if isinstance(self.parts[0], IteratedFit) and not self.drawn_by and n != self.n_iter:
            # Each draw must come from the same iteration of the inputs in every part.
            usable = generator(seed).permutation(np.flatnonzero(self.converged))
            return self.take(np.resize(usable, n)).simulate(n, seed, obs_error, parameters)
        rng = generator(seed)
        return self._each(lambda part: part.simulate(n, rng, obs_error, parameters))

    def iteration(self, position: int) -> Self:
        """The fit to one iteration of the inputs, or one draw.

        Args:
            position: Which, counted from 0.

        Returns:
            A fit with no iterations.
        """
        return self.take(check_count("position", position, -self.n_iter, self.n_iter - 1))

    def take(self, positions: ArrayLike) -> Self:
        """The iterations at these positions, counted from 0, numbered afresh.

        Args:
            positions: One position or several, which may repeat.

        Returns:
            A fit with only those iterations.
        """
        taken = self._each(lambda part: part.take(positions))
        return replace(taken, **take_iterations(self._inputs, np.atleast_1d(positions)))

    def update(self, **changes: Any) -> Fit:  # type: ignore[override]
        """Fit again with some arguments changed. Where `auto` or `assess` chose a model for each part, each keeps it.

        Args:
            changes: Arguments of the function that made this fit. `joint=True` puts the parts in one model.

        Returns:
            The new fit.
        """
        if self.arguments.keys() >= self.parts[0].arguments.keys():
            return super().update(**changes)
        if "joint" in changes:
            raise DataError("Each part has a model of its own. For one model, call auto or assess with joint=True.")
        check_is_stock(changes.get("stock", self.stock))
        inputs: dict[str, Any] = {"stock": self.stock, "indices": self.indices, "spawning_season": None}
        inputs |= self.unfolded if "stock" not in changes or "season" in changes["stock"].levels else {}
        inputs = {name: changes.pop(name, value) for name, value in inputs.items()}
        stock, indices = annual_inputs(inputs["stock"], as_indices(inputs["indices"]), inputs["spawning_season"])
        parts = []
        for part, where in zip(self.parts, self.labels, strict=True):
            surveys = {name: select(index, **where) for name, index in indices.items()}
            seeing = {name: index for name, index in surveys.items() if (index.index > 0).any()}
            parts.append(part.update(stock=select(stock, **where), indices=seeing, **changes))
        unfolded = inputs if "season" in inputs["stock"].levels else {}
        return self.of(parts, self.labels, stock=stock, indices=indices, arguments=self.arguments, unfolded=unfolded)

    @property
    def _inputs(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in INPUTS}

    def _each(self, change: Callable[[Fit], Fit]) -> Self:
        return self.with_parts([change(part) for part in self.parts])

    def with_parts(self, parts: Sequence[Fit]) -> Self:
        """This fit with other fits of the same data, such as draws, for its parts.

        Args:
            parts: One for each of `labels`.

        Returns:
            The joined fit.
        """
        return self.of(list(parts), self.labels, **self._inputs)

    def _facts(self) -> dict[str, str]:
        return {"fitted apart": "; ".join(map(part_title, self.labels)) + ": see .part()"}


def part_title(where: Where) -> str:
    return ", ".join(f"{dim} {label}" for dim, label in where.items())


def stacked(quants: Sequence[Quant | None], labels: Sequence[Where]) -> Quant:
    """The parts' quants as one, with their units and areas as dimensions. NaN for a part that has none."""
    known = [own for own in quants if own is not None]
    aligned = iter(xr.broadcast(*xr.align(*known, join="outer")))
    filled = [None if own is None else ordered(next(aligned)) for own in quants]
    example = next(own for own in filled if own is not None)
    levels = {dim: np.array(list(dict.fromkeys(where[dim] for where in labels))) for dim in labels[0]}
    values = np.stack([np.full(example.shape, np.nan) if own is None else own.values for own in filled])
    values = values.reshape(*(own.size for own in levels.values()), *example.shape)
    coords = levels | {str(dim): example[dim].values for dim in example.dims}
    return ordered(xr.DataArray(values, coords, tuple(coords), attrs=known[0].attrs))


def stacked_stock(stocks: Sequence[Stock], labels: Sequence[Where]) -> Stock:
    """The parts' stocks as one."""
    return with_sound_quants(stocks[0], _stacked_by_name([stock.quants for stock in stocks], labels))


def _stacked_by_name(parts: list[Mapping[str, Quant]], labels: Sequence[Where]) -> dict[str, Quant]:
    names = dict.fromkeys(name for part in parts for name in part)
    return {name: stacked([part.get(name) for part in parts], labels) for name in names}


def _coefficients(parts: list[Fit], names: list[str]) -> dict[str, Any]:
    if any(part.coef is None for part in parts):
        return {}
    coefs = [part.coef.set_axis(f"{name}:" + part.coef.index) for name, part in zip(names, parts, strict=True)]
    coef, vcov = pd.concat(coefs), None
    if all(isinstance(part.vcov, pd.DataFrame) for part in parts):
        vcov = pd.DataFrame(block_diag(*(part.vcov for part in parts)), coef.index, coef.index)
    return {"coef": coef, "vcov": vcov}


def _candidates(parts: list[Fit], labels: Sequence[Where]) -> pd.DataFrame:
    """The models that `assess` tried for each part."""
    if parts[0].candidates.empty:
        return pd.DataFrame()
    tables = [part.candidates.reset_index() for part in parts]
    named = [pd.DataFrame(dict(where), own.index).join(own) for where, own in zip(labels, tables, strict=True)]
    return pd.concat(named, ignore_index=True)


def _problems(parts: list[Fit], labels: Sequence[Where]) -> list[Problem]:
    """Those that every part has once, and the others with their part."""
    shared = [problem for problem in parts[0].problems if all(problem in part.problems for part in parts)]
    return shared + [
        problem.prefixed(f"In {part_title(where)}: ")
        for part, where in zip(parts, labels, strict=True)
        for problem in part.problems
        if problem not in shared
    ]


def _shared_model(parts: list[Fit], arguments: Mapping[str, Any]) -> dict[str, Any]:
    """Each setting that the parts agree on, and otherwise the argument as it was given."""

    def plain(value: object) -> bool:
        return all(map(plain, value.values())) if isinstance(value, dict) else isinstance(value, str | None)

    return {
        name: value if plain(value) and all(part.model.get(name) == value for part in parts) else arguments.get(name)
        for name, value in parts[0].model.items()
    }


def stacked_tables(tables: Sequence[Any], labels: Sequence[Where]) -> Any:
    """Data frames or series, one below the other, under their parts' labels."""
    return pd.concat(tables, keys=[tuple(where.values()) for where in labels], names=list(labels[0]))
