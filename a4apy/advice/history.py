"""A fit, or a stock with numbers and F, as plain arrays by iteration, age and year."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Protocol, runtime_checkable

import numpy as np

from a4apy.advice.cells import Cells, cells_of
from a4apy.data import Quant, Stock
from a4apy.data.labels import places, spans
from a4apy.data.quants import iteration_count, labelled, ordered
from a4apy.data.stock import BIOLOGY, fbar_notes
from a4apy.dynamics.population import Array, catch_fraction, spawning_biomass
from a4apy.errors import A4AError, DataError, Problem, Problems, check_count, warn
from a4apy.models.apart import ApartFit
from a4apy.models.fit import Fit
from a4apy.models.outputs import fbar_rows, weight_units

MOST_ITERATIONS = 100_000
OF_THE_FIT = "From the fit: "


@runtime_checkable
class PredictsBiology(Protocol):
    """A fit that may estimate weights, maturity or M as processes."""

    biology: dict[str, Quant]


@dataclass(frozen=True)
class History:
    """The estimates in the iterations that converged."""

    source: Fit | Stock
    stock: Stock
    # For each iteration here, its position in the source.
    positions: np.ndarray
    n: Array
    f: Array
    # How many of the years have both a catch and an F. Any later ones have surveys at most.
    n_catch_years: int
    notes: tuple[str, ...] = ()
    # With units, seasons or fleets, `n` has an axis of units before the ages, and all else has cells for ages.
    cells: Cells | None = None

    @property
    def size(self) -> int:
        return self.positions.size

    @cached_property
    def closed(self) -> np.ndarray:
        """For each year, whether the fishery was closed."""
        return np.isin(self.years, self.stock.closed_years) | (self.f == 0).all(axis=(0, 1))

    @property
    def years(self) -> np.ndarray:
        return self.stock.years

    @property
    def lag(self) -> int:
        """The years from spawning to recruitment."""
        return int(self.stock.ages[0])

    @property
    def fbar(self) -> Array:
        f = self.f if self.cells is None else (self.cells.unit_shares(self.n) * self.cells.yearly(self.f)).sum(axis=1)
        return f[:, fbar_rows(self.stock)].mean(axis=1)

    @property
    def z(self) -> Array:
        """The whole year's mortality, with the axes of `n`."""
        return self.f + self.field("m") if self.cells is None else self.cells.yearly(self.f, self.field("m"))

    @property
    def fleets(self) -> list[str]:
        return [] if self.cells is None else self.cells.names("area")

    @property
    def rec(self) -> Array:
        return self.n[:, 0] if self.cells is None else self.n[:, :, 0].sum(axis=1)

    @property
    def ssb(self) -> Array:
        m, mat, weight, f_before, m_before = map(self.field, ("m", "mat", "stock_wt", "harvest_spwn", "m_spwn"))
        if self.cells is not None:
            return self.cells.ssb(self.n, self.f, m, mat, weight, f_before, m_before)
        spawners, f = np.where(mat > 0, self.n, 0), np.where(mat * f_before > 0, self.f, 0)
        return spawning_biomass(spawners, f, m, mat, np.where(mat > 0, weight, 0), f_before, m_before)

    @property
    def catch(self) -> Array:
        if self.cells is not None:
            return self.cells.catch(self.n, self.f, self.field("m"), self.field("catch_wt"))
        return (self.n * catch_fraction(self.f, self.field("m")) * self.field("catch_wt")).sum(axis=1)

    @property
    def catch_units(self) -> str | None:
        return weight_units(self.stock.catch_n.attrs.get("units"), self.stock.catch_wt)

    @property
    def ssb_units(self) -> str | None:
        return weight_units(self.stock.catch_n.attrs.get("units"), self.stock.stock_wt)

    def field(self, name: str) -> Array:
        """One of the stock's fields. Where the fit estimates M, maturity or a weight, its estimate is used."""
        values = self._as_held(name)
        return values if self.cells is None else self.cells.as_used(name, values, self.f)

    def _as_held(self, name: str) -> Array:
        if name in self.biology_processes:
            return self.rows(self.biology_processes[name].reindex(year=self.years))
        if name in (*BIOLOGY, "catch_wt") and isinstance(self.source, Fit) and name in self.source.estimates:
            return self.rows(self.source.estimates[name].reindex(year=self.years))
        return self.rows(getattr(self.stock, name))

    @cached_property
    def biology_processes(self) -> dict[str, Quant]:
        """The biology that the fit estimates as processes, which run on past its data."""
        source = self.source
        return source.biology if isinstance(source, Fit) and isinstance(source, PredictsBiology) else {}

    def in_year(self, name: str, year: int) -> Array:
        """A field by iteration and age, as the stock holds it or the fit predicts it; NaN where neither does."""
        process = self.biology_processes.get(name)
        if process is not None and year in process["year"].values:
            return self.rows(process.sel(year=year))
        if year in self.years and name in self.stock.quants:
            return self.field(name)[..., year - self.years[0]]
        return np.full(self.f.shape[:2], np.nan)

    def rows(self, values: Quant) -> Array:
        """A quant of the source with this history's iterations along a first axis."""
        return _rows(values, self.positions, self.cells)

    def where(self, mask: np.ndarray, columns: np.ndarray | list[int]) -> str:
        """In words, the cells of a mask by iteration, age and the years at `columns`."""
        coords = {"age": self.stock.ages}
        if self.cells is not None:
            coords = self.cells.coords(("unit", "age")) if mask.ndim == self.n.ndim else self.cells.coords()
        coords["year"] = self.years[columns]
        found = np.any(mask, axis=0).reshape([own.size for own in coords.values()])
        return places(ordered(labelled(found, coords)))

    def noting(self, *notes: str) -> "History":
        return replace(self, notes=(*self.notes, *notes))

    def repeated(self, n: int) -> "History":
        """With `n` iterations: all of these as often as they fit, and the rest spread evenly over the ranks of SSB."""
        rounds, rest = divmod(n, self.size)
        rows = np.tile(np.arange(self.size), rounds)
        if rest:
            ranked = np.argsort(known_mean(self.ssb[:, : self.n_catch_years][:, -3:]), kind="stable")
            rows = np.r_[rows, np.sort(ranked[((np.arange(rest) + 0.5) * self.size / rest).astype(int)])]
        return replace(self, positions=self.positions[rows], n=self.n[rows], f=self.f[rows])

    def facts(self) -> dict[str, str]:
        kind = "the stock's own numbers and F" if isinstance(self.source, Stock) else self.source.TITLE.lower()
        ages = "{}-{}".format(*self.stock.fbar_ages or ())
        units = f"; catch in {self.catch_units}" if self.catch_units else ""
        seasons = {} if self.cells is None else self.cells.facts()
        return {"from": f"{kind}, {spans(self.years)}; Fbar over ages {ages}{units}"} | seasons

    def uncertainty(self) -> str:
        """What differs between the iterations."""
        drawn_by = self.source.drawn_by if isinstance(self.source, Fit) else None
        if np.unique(self.positions).size == 1 and not drawn_by:
            return "the estimates are taken as exact"
        if isinstance(self.source, Stock):
            return "the estimates vary as the stock's iterations do"
        return f"the estimates are draws by {drawn_by}" if drawn_by else "the estimates vary with the inputs alone"


def why_no_advice(source: object) -> str:
    """Why this has no absolute numbers and F at age to work from, or nothing if it has."""
    if isinstance(source, Stock):
        absent = source.stock_n is None or source.harvest is None
        return "this stock has no stock_n and harvest. Fit it first, and pass the fit" if absent else ""
    if not isinstance(source, Fit):
        return f"this is a {type(source).__name__}. Pass a fit, or a stock with stock_n and harvest"
    if "stock_n" not in source.estimates:
        return f"this {source.TITLE.lower()} does not estimate numbers at age"
    if source.stock is None or "harvest" not in source.estimates or source.stock_n.attrs.get("units") == "relative":
        return f"this {source.TITLE.lower()} gives relative numbers only"
    return ""


def history_of(source: Fit | Stock, purpose: str) -> History:
    if reason := why_no_advice(source):
        raise DataError(f"{purpose} needs numbers and F at age, and {reason}.")
    if isinstance(source, ApartFit):
        raise DataError(f"{purpose} takes one population, and these were fitted apart. Pass one: fit.part(…).")
    stock: Stock = source.stock if isinstance(source, Fit) else source
    notes: list[str] = []
    if isinstance(source, Fit):
        source.require_converged(purpose)
        notes = [Problem(OF_THE_FIT + problem, "of_the_fit") for problem in source.problems]
    _check_shape(stock, purpose)
    notes += fbar_notes(stock)
    estimates = source.estimates if isinstance(source, Fit) else source.quants
    count = iteration_count({**stock.quants, "stock_n": estimates["stock_n"], "harvest": estimates["harvest"]})
    cells = cells_of(source, stock, purpose)
    if cells is not None and isinstance(source, Fit) and source.curve is None and "stock-recruit" in source.nlogl_parts:
        notes.append("Each unit has a stock-recruit curve of its own shape. Advice needs one for all, and uses none.")
    n, f = (_rows(estimates[name], np.arange(count), cells) for name in ("stock_n", "harvest"))
    n, f = (np.where(np.isfinite(values), values, np.nan) for values in (n, f))
    if cells is not None:
        n, f = cells.first_numbers(n), np.where(cells.entered[:, None], f, 0.0)
    usable = np.asarray(source.converged if isinstance(source, Fit) else True) & _estimated(n, f, cells).any(axis=1)
    if not usable.any():
        raise DataError(f"{purpose} needs numbers and F at age, and no age and year has both.")
    if not usable.all():
        notes.append(f"{(~usable).sum()} of the {count} iterations have no estimates, and are left out.")
    f[..., np.isin(stock.years, stock.closed_years)] = 0
    history = History(source, stock, np.flatnonzero(usable), n[usable], f[usable], 0, tuple(notes), cells)
    known = _estimated(history.n, history.f, cells).any(axis=0)
    caught = ~np.isnan(history.field("catch_n")).all(axis=(0, 1))
    caught |= np.isin(stock.years, stock.closed_years)
    if stock.total_catch is not None:
        caught |= stock.total_catch.notnull().any([dim for dim in stock.total_catch.dims if dim != "year"]).values
    last = np.flatnonzero(known & caught if (known & caught).any() else known)[-1]
    return replace(history, n_catch_years=int(last) + 1)


def drawn_history(
    source: Fit | Stock, purpose: str, n: int, rng: np.random.Generator, parameters: bool = True
) -> History:
    """A history of exactly `n` iterations, which carry the uncertainty of the estimates where that is known."""
    history, n = history_of(source, purpose), check_count("n", n, 1, MOST_ITERATIONS)
    if isinstance(source, Fit) and parameters:
        try:
            history = history_of(source.simulate(n, rng), purpose)
        except A4AError as error:
            history = history.noting(f"The uncertainty of the estimates is left out. {error}")
            if source.arguments.get("fit") == "MP":
                warn(history.notes[-1])
    if history.size > n:
        history = history.noting(f"{n:,} of the {history.size:,} iterations are used, spread over their range of SSB.")
    return history.repeated(n)


def _estimated(n: Array, f: Array, cells: Cells | None) -> np.ndarray:
    """By iteration and year, whether any age has both numbers and F."""
    both = n + (f if cells is None else cells.yearly(f))
    return ~np.all(np.isnan(both).reshape(len(n), -1, n.shape[-1]), axis=1)


def _rows(values: Quant, positions: np.ndarray, cells: Cells | None) -> Array:
    if cells is not None and "age" in values.dims:
        return cells.rows(values, positions)
    if "iter" in values.dims:
        return np.moveaxis(values.values, -1, 0)[positions]
    own = values.values[None]
    own.flags.writeable = False
    return own if positions.size == 1 else np.broadcast_to(own, (positions.size, *values.shape))


def _check_shape(stock: Stock, purpose: str) -> None:
    problems = Problems()
    for dim, labels in (("age", stock.ages), ("year", stock.years)):
        if (np.diff(labels) != 1).any():
            problems.add(f"{purpose} needs every {dim} in turn, and the stock has {spans(labels)}.")
    if stock.ages.size < 2:
        problems.add(f"{purpose} needs at least two ages.")
    for name in (*BIOLOGY, "catch_wt"):
        if np.isnan(getattr(stock, name).values).all():
            with problems.catch():
                stock.require(name, purpose=purpose)
    problems.raise_if_any()


def known_mean(values: Array, axis: int = -1) -> Array:
    """The mean of the values that are not NaN; NaN if none is."""
    known = ~np.isnan(values)
    return np.where(known, values, 0).sum(axis=axis) / np.where(known.any(axis=axis), known.sum(axis=axis), np.nan)


def logs(values: Array) -> Array:
    """Logarithms, with NaN for what has none."""
    return np.log(np.where(values > 0, values, np.nan))
