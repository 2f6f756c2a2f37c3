"""A stock's units, seasons, fleets and ages along one axis of cells, so that each is averaged as an age would be."""

from dataclasses import dataclass

import numpy as np

from a4apy.analysis.averaging import AveragedFit
from a4apy.data import Quant, Stock
from a4apy.data.editing import Label
from a4apy.data.labels import spans
from a4apy.data.quants import FOLDED_DIMS
from a4apy.dynamics.population import Array
from a4apy.errors import DataError, Problems, warn
from a4apy.models.fit import Fit
from a4apy.models.levels import levels_of, season_position

DIMS = (*FOLDED_DIMS, "age")
# What users call each dimension in advice.
WORDS = {"unit": "unit", "season": "season", "area": "fleet"}
# The axes of an unfolded array, which starts with the iterations and ends in the years.
UNIT, SEASON, FLEET, AGE = 1, 2, 3, 4
OF_THE_FISH = ("m", "mat", "stock_wt", "m_spwn")
AT_SPAWNING = ("mat", "stock_wt", "m_spwn", "harvest_spwn")


@dataclass(frozen=True)
class Cells:
    """The labels of those dimensions that the stock has, and the positions of two of its seasons."""

    labels: dict[str, np.ndarray]
    ages: np.ndarray
    recruitment: int
    spawning: int

    @property
    def shape(self) -> tuple[int, int, int, int]:
        units, seasons, fleets = (self.labels[dim].size if dim in self.labels else 1 for dim in FOLDED_DIMS)
        return units, seasons, fleets, self.ages.size

    def names(self, dim: str) -> list[str]:
        return [str(label) for label in self.labels[dim].tolist()] if dim in self.labels else []

    @property
    def entered(self) -> np.ndarray:
        """For each cell, false for recruits before their season."""
        entered = np.ones(self.shape, dtype=bool)
        entered[:, : self.recruitment, :, 0] = False
        return entered.ravel()

    def rows(self, values: Quant, positions: np.ndarray) -> Array:
        """A quant at age by iteration, cell and any years, repeated along the dimensions that it lacks."""
        years = [values.sizes["year"]] if "year" in values.dims else []
        order = [values.dims.index(dim) for dim in ("iter", *DIMS, "year") if dim in values.dims]
        array = values.values.transpose(order).reshape(-1, *(values.sizes.get(dim, 1) for dim in DIMS), *years)
        array = array[positions] if "iter" in values.dims else array
        array = np.broadcast_to(array, (len(array), *self.shape, *years)).reshape(len(array), -1, *years)
        return np.broadcast_to(array, (positions.size, *array.shape[1:]))

    def unfolded(self, values: Array) -> Array:
        """An array by iteration, cell and any more axes, with an axis for each dimension of the cells."""
        return values.reshape(len(values), *self.shape, *values.shape[2:])

    def as_used(self, name: str, values: Array, f: Array) -> Array:
        """A field by iteration, cell and year, with 0 where it has no meaning, and no weight for what is not caught."""
        if name == "catch_wt":
            return np.where(f == 0, np.nan, values)
        if name not in (*OF_THE_FISH, *AT_SPAWNING):
            return values
        if name == "harvest_spwn" and np.isnan(values).any():
            highest = np.nan_to_num(np.fmax.reduce(values, axis=-1, keepdims=True))
            values = np.where(np.isnan(values) & (f == 0), highest, values)
        used = self.entered.reshape(self.shape)
        if name in AT_SPAWNING:
            used = used & (np.arange(self.shape[1]) == self.spawning)[:, None, None]
        # Most fields are the same in every iteration, and need not be held for each.
        shared = values[:1] if values.strides[0] == 0 else values
        return np.broadcast_to(np.where(used.reshape(-1, 1), shared, 0.0), values.shape)

    def first_numbers(self, stock_n: Array) -> Array:
        """By iteration, unit, age and year: the numbers at the start of the year, and the recruits as they enter."""
        by_season = self.unfolded(stock_n)[:, :, :, 0]
        return np.concatenate([by_season[:, :, self.recruitment, :1], by_season[:, :, 0, 1:]], axis=2)

    def yearly(self, f: Array, m: Array | None = None) -> Array:
        """The whole year's F, with any M, by iteration, unit, age and any years."""
        fished = self.unfolded(f).sum(axis=(SEASON, FLEET))
        return fished if m is None else fished + self.unfolded(m)[:, :, :, 0].sum(axis=SEASON)

    def unit_shares(self, n: Array) -> Array:
        """Each unit's share of the numbers at each age. Where there are no fish, they count equally."""
        total = n.sum(axis=UNIT, keepdims=True)
        equal = (total == 0) | (self.shape[0] == 1)
        return np.where(equal, 1 / self.shape[0], n / np.where(equal, 1, total))

    def fbar_weights(self, shares: Array, rows: slice) -> Array:
        """What each cell's F counts for in Fbar, from the units' `shares` by iteration, unit and age."""
        weights = np.zeros((len(shares), *self.shape))
        weights[..., rows] = shares[:, :, None, None, rows] / self.ages[rows].size
        return weights.reshape(len(shares), -1)

    def ssb(self, n: Array, f: Array, m: Array, mat: Array, weight: Array, f_before: Array, m_before: Array) -> Array:
        """By iteration and year. Neither immature fish nor F after spawning need be known."""
        f, m, season = self.unfolded(f), self.unfolded(m)[:, :, :, 0], self.spawning
        f_before = self.unfolded(f_before)[:, :, season]
        mat, weight, m_before = (self.unfolded(own)[:, :, season, 0] for own in (mat, weight, m_before))
        deaths = (f[:, :, :season].sum(axis=FLEET) + m[:, :, :season]).sum(axis=SEASON) + m_before * m[:, :, season]
        deaths += np.where(f_before > 0, f_before * f[:, :, season], 0).sum(axis=2)
        return np.where(mat == 0, 0, n * np.exp(-deaths) * mat * weight).sum(axis=(1, 2))

    def catch(self, n: Array, f: Array, m: Array, weight: Array) -> Array:
        """By iteration and year."""
        f, weight = self.unfolded(f), self.unfolded(weight)
        z = f.sum(axis=FLEET) + self.unfolded(m)[:, :, :, 0] + 1e-300
        mean_numbers = n[:, :, None] * np.exp(z - z.cumsum(axis=SEASON)) * (-np.expm1(-z) / z)
        return (mean_numbers * np.where(f == 0, 0, f * weight).sum(axis=FLEET)).sum(axis=(1, 2, 3))

    def coords(self, dims: tuple[str, ...] = DIMS) -> dict[str, np.ndarray]:
        return {dim: own for dim, own in (self.labels | {"age": self.ages}).items() if dim in dims}

    def facts(self) -> dict[str, str]:
        facts = {}
        if seasons := self.names("season"):
            facts["seasons"] = (
                f"{len(seasons)}, each with its own F, M and weights; recruits enter in season "
                f"{seasons[self.recruitment]}, and SSB is that of season {seasons[self.spawning]}"
            )
        return facts


def cells_of(source: Fit | Stock, stock: Stock, purpose: str) -> Cells | None:
    """None for a stock with one unit, season and area."""
    labels = levels_of(stock)
    if not labels:
        return None
    estimates = source.estimates if isinstance(source, Fit) else source.quants
    _check_one_population(stock, labels, estimates["stock_n"], estimates["harvest"], purpose)
    if "season" not in labels:
        return Cells(labels, stock.ages, 0, 0)
    if isinstance(source, Stock):
        return Cells(labels, stock.ages, *_evident_seasons(stock, labels["season"]))
    names = ("recruitment_season", "spawning_season")
    recruitment, spawning = (season_position(labels, _season_of(source, name), name) for name in names)
    return Cells(labels, stock.ages, recruitment, spawning)


def _check_one_population(stock: Stock, labels: dict[str, np.ndarray], n: Quant, f: Quant, purpose: str) -> None:
    if "area" in n.dims:
        raise DataError(
            f"stock_n has areas, so each is a population of its own, and {purpose} takes one. Pass the fit, or pool "
            "them with stock.collapse(). For catch fleets on one population, fit with joint=True."
        )
    problems = Problems()
    for dim, own in labels.items():
        if dim not in f.dims or (dim != "area" and dim not in n.dims):
            name = "stock_n" if dim in f.dims else "harvest"
            problems.add(f"The stock has {own.size} {dim}s, but its {name} has none. Fold them with stock.collapse().")
    for name in OF_THE_FISH:
        values = getattr(stock, name)
        if "area" in values.dims and (abs(values - values.isel(area=0)) > 1e-9 * abs(values)).any():
            problems.add(f"{name} differs between areas, which are catch fleets on one population. Give it no areas.")
    problems.raise_if_any()


def _season_of(fit: Fit, name: str) -> Label | None:
    if not isinstance(fit, AveragedFit):
        return fit.model.get(name)
    first, *others = (_season_of(member, name) for member in fit.members.values())
    if any(other != first for other in others):
        raise DataError(f"The averaged models differ in {name}, so they have no one future. Give them the same.")
    return first


def _evident_seasons(stock: Stock, seasons: np.ndarray) -> tuple[int, int]:
    """A stock does not name them. Recruits enter when there first are any, and fish spawn when they are mature."""

    def having(values: Quant) -> np.ndarray:
        found = (values > 0).any([dim for dim in values.dims if dim != "season"]).values
        return np.flatnonzero(np.broadcast_to(found, seasons.shape))

    assert stock.stock_n is not None
    recruited, mature = having(stock.stock_n.isel(age=0)), having(stock.mat)
    if mature.size > 1:
        warn(
            f"A stock does not say when it spawns, and this one has mature fish in seasons {spans(seasons[mature])}. "
            "SSB is taken in the first of them. For another, pass the fit, or set mat to 0 in the other seasons."
        )
    return int(recruited[0]) if recruited.size else 0, int(mature[0]) if mature.size else 0
