"""Projections from a model that has no absolute numbers at age."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from a4apy.data.amounts import asked_options, check_amount
from a4apy.data.display import Card, Shown, readable
from a4apy.data.labels import spans
from a4apy.dynamics.population import Array
from a4apy.dynamics.solving import boundary
from a4apy.errors import Problems, check_choice, check_count, warn
from a4apy.inference.parallel import generator
from a4apy.models.fit import Fit, check_level
from a4apy.models.less_data.targets import Target, planned

USUAL_YEARS = 3


@dataclass(frozen=True)
class Dynamics:
    """A stock in the year after its last, and how it moves on. Arrays start with an axis of iterations."""

    state: Array
    # From the state and the rate of fishing: that year's series, which are the rate, "catch" and then the stock's.
    year: Callable[[Array, Array], dict[str, Array]]
    following: Callable[[Array, Array], Array]
    usual_rate: Array
    highest_rate: float
    last_catch: Array
    assumptions: dict[str, str]
    # Whether the years that are averaged set more than `usual_rate`.
    uses_means: bool = True


@dataclass(frozen=True, eq=False, repr=False)
class Projection(Shown):
    """Options for fishing, and the stock under each."""

    options: list[str]
    """The options' labels."""
    years: np.ndarray
    """Any intermediate years, the years that are fished under the options, and the year after."""
    values: dict[str, Array]
    """Each series by option, year and iteration: the rate of fishing, the catch, and then the stock's size."""
    reached: Array
    """For each option, the share of iterations in which it can be met in every year."""
    assumptions: dict[str, str]
    """Every assumption, in words."""
    notes: list[str]
    """What to know before using it."""
    intermediate_years: int = 0
    """How many years come before the options take effect."""

    @property
    def advice_year(self) -> int:
        """The first year whose catch the options set."""
        return int(self.years[self.intermediate_years])

    def series(self, name: str) -> xr.DataArray:
        """One quantity in every year of the projection.

        Args:
            name: A key of `values`.

        Returns:
            Its values by option, year and any iterations.
        """
        check_choice("name", name, self.values)
        values = self.values[name]
        coords = {"option": self.options, "year": self.years, "iter": np.arange(1, values.shape[-1] + 1)}
        found = xr.DataArray(values, coords, tuple(coords))
        return found if values.shape[-1] > 1 else found.isel(iter=0, drop=True)

    def table(self, level: float = 0.95) -> pd.DataFrame:
        """The options.

        Args:
            level: The coverage of the intervals.

        Returns:
            A row for each option: fishing in the advice year, and the stock at the end with its `_change` since then in
            percent. With iterations the values are medians, with `_low` and `_high` ends.
        """
        tail, columns, ends = (1 - check_level(level)) / 2, {}, {}
        for position, (name, values) in enumerate(self.values.items()):
            first = values[:, self.intermediate_years]
            own = first if position < 2 else values[:, -1]
            ends[f"{name}_low"], columns[name], ends[f"{name}_high"] = np.quantile(own, [tail, 0.5, 1 - tail], axis=1)
            if position >= 2:
                columns[f"{name}_change"] = 100 * (np.median(own / np.where(first > 0, first, np.nan), axis=1) - 1)
        columns |= ends if values.shape[-1] > 1 else {}
        return pd.DataFrame({**columns, "reached": self.reached}, pd.Index(self.options, name="option"))

    def _card(self) -> Card:
        table = self.table().drop(columns=["reached"] if (self.reached == 1).all() else [])
        return Card(f"Projection to {self.years[-1]}", self.assumptions, table, self.notes)


def projected(
    fit: Fit,
    dynamics_of: Callable[[int, Fit], Dynamics],
    given: Mapping[str, object],
    *,
    horizon: int | None,
    years: int,
    n: int | None,
    seed: int | np.random.Generator | None,
    intermediate_catch: object = None,
) -> Projection:
    """Follow each option in `given` for `horizon` years: from the fit, or from `n` draws from it."""
    fit.require_converged("A projection")
    problems, first_year = Problems(), int(fit.years[-1]) + 1
    with problems.catch():
        intermediate, options = planned(given, intermediate_catch, horizon, first_year)
    with problems.catch():
        years = check_count("years", years, 1, fit.years.size)
    with problems.catch():
        n = None if n is None else check_count("n", n, 2)
    with problems.catch():
        generator(seed)
    problems.raise_if_any()
    drawn = fit if n is None else fit.simulate(n, seed)
    dynamics = dynamics_of(years, drawn if np.all(drawn.converged) else drawn.take(np.flatnonzero(drawn.converged)))
    step, last_catch = len(intermediate), dynamics.last_catch
    if intermediate:
        last_catch = _follow(dynamics, intermediate, last_catch)[0][-1]["catch"]
    # The year after goes on as the last did, for any series that depends on its fishing.
    runs = [_follow(dynamics, [*intermediate, *targets, targets[-1]], last_catch) for targets in options.values()]
    values = {name: np.array([[year[name] for year in path] for path, _ in runs]) for name in runs[0][0][0]}
    met = np.array([own for _, own in runs])
    reached, all_years = met[:, step:-1].all(axis=1).mean(axis=1), first_year + np.arange(met.shape[1])
    shares = {f"The option {label!r}": share for label, share in zip(options, reached, strict=True)}
    shares["The intermediate catch"] = met[0, :step].all(axis=0).mean()
    notes = [
        f"{what} cannot be reached{f' in {1 - share:.0%} of iterations' if share else ''}. The nearest is used."
        for what, share in shares.items()
        if share < 1
    ]
    if n is None and seed != 0:
        notes.append("seed has no effect, because nothing is drawn. Add n=1000.")
    if years != USUAL_YEARS and not dynamics.uses_means and "fmult" not in asked_options(given):
        notes.append("years has no effect, because no option is an fmult.")
    for note in notes:
        warn(note)
    facts, start = dict(dynamics.assumptions), all_years[step]
    if intermediate:
        catches = ", ".join(readable(np.median(catch)) for catch in values["catch"][0, :step])
        facts["intermediate year"] = f"{spans(all_years[:step])}, with a catch of {catches}"
    if given.get("rule") is not None:
        facts["rule"] = "sets the rate of fishing from the biomass at the start of each year; with draws, its median"
    facts["cmult"] = f"times the catch of {start - 1}, {readable(np.median(last_catch))}"
    facts["table"] = f"fishing in {start}; the stock in {all_years[-1]}, and its change from {start} in %"
    if len(dynamics.state) > 1:
        source = "draws of the parameters" if drawn.drawn_by else "fits, without the parameters' own uncertainty"
        facts["iterations"] = f"{len(dynamics.state):,} {source}, with medians and 95% intervals"
    notes += [f"From the fit: {problem}" for problem in fit.problems]
    return Projection(list(options), all_years, values, reached, facts, notes, step)


def by_draw(fit: Fit, name: str) -> Array:
    """An estimate, with a first axis of iterations."""
    values = fit.estimate(name)
    return np.moveaxis(values.values, -1, 0) if "iter" in values.dims else values.values[None]


def _follow(
    dynamics: Dynamics, targets: list[Target], last_catch: Array
) -> tuple[list[dict[str, Array]], list[np.ndarray]]:
    """Each year's series, and whether its target was met."""
    state, path, met = dynamics.state, [], []
    ones = np.ones(len(state))
    for kind, value in targets:
        if callable(value):
            biomass = float(np.median(state))
            value = check_amount(f"The harvest rule's rate at a biomass of {readable(biomass)}", value(biomass))
        wanted = value * {"fmult": dynamics.usual_rate, "cmult": last_catch}.get(kind, ones)
        if kind in ("catch", "cmult"):
            rate = _rate_for(dynamics, state, wanted)
            met.append(np.isclose(dynamics.year(state, rate)["catch"], wanted, rtol=1e-6, atol=0))
        else:
            rate = np.minimum(wanted, dynamics.highest_rate)
            met.append(wanted <= dynamics.highest_rate)
        path.append(dynamics.year(state, rate))
        state = dynamics.following(state, rate)
    return path, met


def _rate_for(dynamics: Dynamics, state: Array, catch: Array) -> Array:
    none = np.zeros(len(state))
    enough = boundary(lambda rate: dynamics.year(state, rate)["catch"] < catch, none, none + dynamics.highest_rate)
    return np.where(catch > 0, enough, 0)
