"""From a stock, its indices and the assumptions to the model."""

from collections.abc import Mapping, Sequence
from typing import Any, TypedDict

import numpy as np

from a4apy.data import Quant, Stock
from a4apy.data.fields import is_labelled, table
from a4apy.data.labels import places, spans
from a4apy.data.quants import relabelled
from a4apy.dynamics.population import Array
from a4apy.errors import DataError, Problems, check_choice, collect_warnings, warn
from a4apy.models.arguments import ByAge, ByAgeAndIndex, ByYear, Indices
from a4apy.models.fleets import ZEROS, check_stock, without_zeros
from a4apy.models.less_data import inputs
from a4apy.models.observations import Fleet
from a4apy.models.outputs import weight_units
from a4apy.models.vpa.backwards import Catches
from a4apy.models.vpa.model import EFFORT, Vpa

FIRST_GUESS = 0.4
# A closed year is worked through with this share of the nearest open year's catch, which is no catch but for rounding.
# Its age composition gives the numbers that no survivors do: the oldest age's, or a plus group's two parts.
CLOSED_SHARE = 1e-12
FEWEST_FOR_A_POWER = 4


class VpaArguments(TypedDict):
    """The arguments of `vpa` that shape the fit, as they were given."""

    terminal_f: ByAge | None
    method: str
    f_ratio: float | ByYear | None
    oldest_f: float | ByYear | None
    effort: ByYear | None
    tune: str
    weights: ByAgeAndIndex | None
    power: bool | Sequence[int] | Mapping[str, bool | Sequence[int]]
    zeros: str
    starts: int | None


def build(stock: Stock, indices: Indices, arguments: VpaArguments) -> Vpa:
    """The model, or one error that lists what is wrong with its inputs."""
    problems = Problems()
    check_stock(stock, "vpa", problems)
    closed = np.isin(stock.years, stock.closed_years)
    with problems.catch():
        (stock.with_catch(stock.catch_n.where(~closed, 0)) if closed.any() else stock).require("catch_n", purpose="vpa")
    for name, choices in (("method", ("exact", "pope")), ("zeros", ZEROS), ("tune", ("ages", "level"))):
        with problems.catch():
            check_choice(name, arguments.get(name), choices)
    if arguments["terminal_f"] is None and not indices and arguments["effort"] is None:
        problems.add("vpa needs terminal_f, the F of the last year; or indices or effort from which to estimate it.")
    elif closed[-1] and not indices:
        problems.add(
            f"The fishery was closed in {stock.years[-1]}, so only an index can give that year's numbers. Pass one, "
            "or end in the last year with a catch, by stock.window(end=…)."
        )
    if not indices and (given := [name for name in ("weights", "power") if np.asarray(arguments[name]).any()]):
        problems.add(f"{given[0]} applies to indices, and there are none. Leave it out.")
    problems.raise_if_any()
    with problems.catch():
        terminal_f, f_ratio, oldest_f = _assumed_f(stock, arguments)
    with problems.catch():
        catch_n = _catch_n(stock, closed, arguments["zeros"])
    with problems.catch():
        fleets = _fleets(stock, indices, arguments)
    problems.raise_if_any()

    tuned = _seen_cohorts(stock, fleets) if arguments["tune"] == "ages" else np.arange(0)
    names = ([f"log F:{age}" for age in stock.ages[tuned]] or ["log Fbar"]) if fleets else []
    seen: dict[str, Any] = {own.name: np.atleast_2d(own.present).any(axis=1) for own in fleets}
    q_columns = {own.name: _columns(names, "log q", own, seen[own.name]) for own in fleets}
    asked = inputs.by_index(arguments["power"], list(indices), "power")
    powers = {own.name: _columns(names, "power", own, _powered(asked.get(own.name), own)) for own in fleets}
    if any(np.any(own) for own in asked.values()) and not any(name.startswith("power:") for name in names):
        raise DataError(f"power={arguments['power']!r} names no age that an index has. Give some that one does.")
    if fleets:
        inputs.check_enough(fleets, len(names), "Add years, or estimate less, as with tune='level'.")
    numbers, opening = stock.catch_n.attrs.get("units"), np.where(closed, CLOSED_SHARE, 1.0)
    return Vpa(
        fleets=fleets,
        ages=stock.ages,
        years=stock.years,
        names=names,
        units={"stock_n": numbers, "catch_n": numbers, "rec": numbers, "harvest": "f", "fbar": "f"}
        | {"ssb": weight_units(numbers, stock.stock_wt), "catch": weight_units(numbers, stock.catch_wt)},
        stock=stock,
        catches=Catches(
            catch_n=np.ascontiguousarray((catch_n * opening).T),
            m=np.ascontiguousarray(stock.m.values.T),
            plusgroup=stock.plusgroup,
            pope=arguments["method"] == "pope",
            f_ratio=f_ratio,
            oldest_f=None if oldest_f is None else oldest_f * opening,
        ),
        opening=opening,
        has_effort=arguments["effort"] is not None,
        terminal_f=terminal_f,
        given_pattern=not (arguments["terminal_f"] is None or np.isscalar(arguments["terminal_f"])),
        tuned=tuned,
        q_columns=q_columns,
        power_columns=powers,
    )


def _assumed_f(stock: Stock, arguments: VpaArguments) -> tuple[Array, Array, Array | None]:
    """F at age in the last year; and by year, the ratio of the oldest age's F to the next's, and that F if given."""
    given = FIRST_GUESS if arguments["terminal_f"] is None else arguments["terminal_f"]
    if is_labelled(given) and "year" in (given := table(given, "terminal_f")).dims and given.sizes["year"] == 1:
        given = given.isel(year=0, drop=True)
    needed = np.zeros(stock.m.shape, dtype=bool)
    needed[-2:] = needed[:, -1] = True
    f = inputs.spread(given, stock.m, "terminal_f", needed=needed)
    if (zero := needed & (f == 0)).any():
        where = spans(stock.ages[zero.any(axis=1)])
        raise DataError(f"terminal_f is 0 at age {where}, from which no numbers follow. Give an F above 0.")
    by_year: dict[str, Any] = {"f_ratio": f[-1] / f[-2], "oldest_f": None}
    for name in ("f_ratio", "oldest_f"):
        if arguments[name] is not None:
            by_year[name] = inputs.spread(arguments[name], inputs.blank(year=stock.years), name)
            if not by_year[name].all():
                raise DataError(f"{name} must be above 0, and is 0 in {spans(stock.years[by_year[name] == 0])}.")
    return f[:, -1], by_year["f_ratio"], by_year["oldest_f"]


def _catch_n(stock: Stock, closed: np.ndarray, zeros: str) -> Array:
    """The catch, with that of the nearest open year in each closed one."""
    if not (stock.catch_n.values > 0).any():
        raise DataError("catch_n has no value above zero, and vpa needs a catch. For surveys alone, use surba.")
    fished = np.flatnonzero(~closed)
    nearest = np.abs(np.arange(closed.size)[:, None] - fished).argmin(axis=1)
    return _without_raised_zeros(stock.catch_n[:, fished], zeros)[:, nearest]


def _without_raised_zeros(catch: Quant, zeros: str) -> Array:
    """A zero is a real catch of none, except where a cohort's numbers are raised from it."""
    if zeros != "missing":
        return without_zeros(catch, "catch_n", zeros).values
    raised = np.zeros(catch.shape, dtype=bool)
    raised[-2:] = raised[:, -1] = True
    if not (zero := raised & (catch.values == 0)).any():
        return catch.values
    warn(
        f"catch_n is zero at {places(relabelled(catch, zero))}, where vpa starts a cohort from its catch. Each such "
        "zero is replaced by half the smallest value at its age, and that cohort's last numbers rest on this."
    )
    with collect_warnings():
        return np.where(zero, without_zeros(catch, "catch_n", "replace").values, catch.values)


def _fleets(stock: Stock, indices: Indices, arguments: VpaArguments) -> list[Fleet]:
    fleets = inputs.fleets_of(indices, stock.ages, stock.years, arguments["zeros"], arguments["weights"], stock)
    if arguments["effort"] is None:
        return fleets
    if EFFORT in indices:
        raise DataError(f"An index cannot be called {EFFORT!r} when effort is given too. Rename it.")
    effort = inputs.series_index(arguments["effort"], EFFORT)
    # F is known in a closed year, so its effort tells nothing.
    effort = effort.replace(index=effort.index.where(~np.isin(effort.years, stock.closed_years)))
    return [*fleets, *inputs.fleets_of({EFFORT: effort}, stock.ages, stock.years, arguments["zeros"])]


def _seen_cohorts(stock: Stock, fleets: list[Fleet]) -> np.ndarray:
    """The positions of the last year's ages, below the oldest, whose cohorts some index by age has seen."""
    born = [(own.years - own.ages[:, None])[own.present] for own in fleets if not own.biomass]
    return np.flatnonzero(np.isin(stock.years[-1] - stock.ages[:-1], np.concatenate([[], *born])))


def _columns(names: list[str], kind: str, fleet: Fleet, rows: np.ndarray) -> np.ndarray:
    """Add a parameter to `names` for each of a fleet's `rows`, and give their positions."""
    columns = np.where(rows, len(names) + np.cumsum(rows) - 1, -1)
    labels = [""] if fleet.biomass else [f":{age}" for age in fleet.ages]
    names += [f"{kind}:{fleet.name}{label}" for label, row in zip(labels, rows, strict=True) if row]
    return columns


def _powered(asked: object, fleet: Fleet) -> np.ndarray:
    """Which rows have a power: all, none, or those of a list of ages."""
    counts = np.atleast_2d(fleet.present).sum(axis=1)
    if asked is None or isinstance(asked, bool | np.bool_):
        rows = np.full(counts.size, bool(asked))
    else:
        # A bare number could as well be meant as the power itself.
        ages = np.array(asked, dtype=object)
        if ages.ndim != 1 or not all(isinstance(age, int | np.integer) for age in ages):
            raise DataError(f"power must be True, False or a list of ages, such as [1], not {asked!r}.")
        rows = np.zeros(1, dtype=bool) if fleet.biomass else np.isin(fleet.ages, ages)
    if (rows & (counts > 0) & (counts < FEWEST_FOR_A_POWER)).any():
        raise DataError(f"Too few years for a power in {fleet.title}: it needs {FEWEST_FOR_A_POWER} at each such age.")
    return rows & (counts > 0)
