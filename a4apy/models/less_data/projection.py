"""Projections from a model that has no absolute numbers at age."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from a4apy.data.amounts import asked_options, labelled_amounts
from a4apy.data.display import Card, Shown, readable
from a4apy.dynamics.solving import boundary
from a4apy.errors import Problem, check_choice, check_count, warn
from a4apy.inference.blocks import Array
from a4apy.models.fit import Fit, check_level

LONGEST_HORIZON = 200


@dataclass(frozen=True)
class Outlook:
    """A stock in the year after its last. Arrays start with an axis of iterations."""

    state: Array
    # From the state and the rate of fishing: that year's series, which are the rate, "catch" and then the stock's.
    year: Callable[[Array, Array], dict[str, Array]]
    following: Callable[[Array, Array], Array]
    usual_rate: Array
    highest_rate: float
    last_catch: Array
    assumptions: dict[str, str]


@dataclass(frozen=True, eq=False, repr=False)
class Projection(Shown):
    """Options for fishing, and the stock under each."""

    options: list[str]
    """The options' labels."""
    years: np.ndarray
    """The years that are fished under them, and the year after."""
    values: dict[str, Array]
    """Each series by option, year and iteration: the rate of fishing, the catch, and then the stock's size."""
    reached: Array
    """For each option, the share of iterations in which it can be met in every year."""
    assumptions: dict[str, str]
    """Every assumption, in words."""
    notes: list[str]
    """What to know before using it."""

    def series(self, name: str) -> xr.DataArray:
        """One of `values`, by option, year and any iterations."""
        check_choice("name", name, self.values)
        values = self.values[name]
        coords = {"option": self.options, "year": self.years, "iter": np.arange(1, values.shape[-1] + 1)}
        found = xr.DataArray(values, coords, tuple(coords))
        return found if values.shape[-1] > 1 else found.isel(iter=0, drop=True)

    def table(self, level: float = 0.95) -> pd.DataFrame:
        """A row for each option: fishing in the first year, and the stock at the end with its `_change` in percent.

        With iterations the values are medians, with `_low` and `_high` ends.
        """
        tail, columns, ends = (1 - check_level(level)) / 2, {}, {}
        for position, (name, values) in enumerate(self.values.items()):
            own = values[:, 0 if position < 2 else -1]
            ends[f"{name}_low"], columns[name], ends[f"{name}_high"] = np.quantile(own, [tail, 0.5, 1 - tail], axis=1)
            if position >= 2:
                columns[f"{name}_change"] = 100 * (np.median(own / values[:, 0], axis=1) - 1)
        columns |= ends if values.shape[-1] > 1 else {}
        return pd.DataFrame({**columns, "reached": self.reached}, pd.Index(self.options, name="option"))

    def _card(self) -> Card:
        table = self.table().drop(columns=["reached"] if (self.reached == 1).all() else [])
        return Card(f"Projection to {self.years[-1]}", self.assumptions, table, self.notes)


def projected(
    fit: Fit, outlook: Callable[[Any], Outlook], given: dict[str, Any], horizon: int, n: Any, seed: Any
) -> Any:
    """Follow each option in `given` for `horizon` years: from the fit, or from `n` draws from it."""
    fit.require_converged("A projection")
    options, steps = _options(given), check_count("horizon", horizon, 1, LONGEST_HORIZON) + 1
    drawn = fit if n is None else fit.simulate(check_count("n", n, 2), seed)
    start = outlook(drawn if np.all(drawn.converged) else drawn.take(np.flatnonzero(drawn.converged)))
    paths, met = zip(*(_follow(start, kind, value, steps) for kind, value in options.values()), strict=True)
    values = {name: np.array([[year[name] for year in path] for path in paths]) for name in paths[0][0]}
    reached, years = np.mean(met, axis=1), fit.years[-1] + 1 + np.arange(steps)
    notes = [
        f"The option {label!r} cannot be reached{f' in {1 - share:.0%} of iterations' if share else ''}. "
        "The nearest is used."
        for label, share in zip(options, reached, strict=True)
        if share < 1
    ]
    for note in notes:
        warn(note)
    facts = start.assumptions | {
        "cmult": f"times the catch of {fit.years[-1]}, {readable(np.median(start.last_catch))}",
        "table": f"fishing in {years[0]}; the stock in {years[-1]}, and its change from {years[0]} in %",
    }
    if len(start.state) > 1:
        source = "draws of the parameters" if drawn.drawn_by else "fits, without the parameters' own uncertainty"
        facts["iterations"] = f"{len(start.state):,} {source}, with medians and 95% intervals"
    return Projection(
        list(options),
        years,
        values,
        reached,
        facts,
        notes + [Problem(f"From the fit: {x}", "of_the_fit") for x in fit.problems],
    )


def by_draw(fit: Fit, name: str) -> Array:
    """An estimate, with a first axis of iterations."""
    values = fit.estimate(name)
    return np.moveaxis(values.values, -1, 0) if "iter" in values.dims else values.values[None]


def _options(given: dict[str, Any]) -> dict[str, tuple[str, float]]:
    asked = asked_options(given).items()
    return {label: (kind, number) for kind, values in asked for label, number in labelled_amounts(kind, values)}


def _follow(start: Outlook, kind: str, value: float, steps: int) -> tuple[list[dict[str, Array]], np.ndarray]:
    state, path, met = start.state, [], []
    for _ in range(steps):
        if kind == "fmult":
            rate = np.minimum(value * start.usual_rate, start.highest_rate)
            met.append(value * start.usual_rate <= start.highest_rate)
        else:
            target = value * (start.last_catch if kind == "cmult" else np.ones(len(state)))
            rate = _rate_for(start, state, target)
            met.append(np.isclose(start.year(state, rate)["catch"], target, rtol=1e-6, atol=0))
        path.append(start.year(state, rate))
        state = start.following(state, rate)
    return path, np.all(met[:-1], axis=0)


def _rate_for(start: Outlook, state: Array, catch: Array) -> Array:
    none = np.zeros(len(state))
    enough = boundary(lambda rate: start.year(state, rate)["catch"] < catch, none, none + start.highest_rate)
    return np.where(catch > 0, enough, 0)
