"""Cutting the catch and the indices into series by age and year, each with its sight of the population."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, fields, replace

import numpy as np

from a4apy.data import BiomassIndex, Index, Quant, Stock
from a4apy.data.catch import warn_of_empty_years
from a4apy.data.editing import Label
from a4apy.data.labels import brief_places, spans
from a4apy.data.quants import FOLDED_DIMS, ordered, relabelled
from a4apy.errors import DataError, Problems, warn
from a4apy.models.fleets import (
    censored_zeros,
    given_variances,
    stock_survey,
    warn_of_unfolded_ages,
    weighted,
    without_zeros,
)
from a4apy.models.levels import Levels, at_levels, combinations, select, series_name, with_levels_of
from a4apy.models.observations import CATCH, TOTAL_CATCH, Fleet
from a4apy.models.sca.joint.population import AGE, JointBiology
from a4apy.models.sca.joint.series import Series, Sight


@dataclass(frozen=True)
class Reader:
    """Reads the series of one stock. Those with no observation are left out."""

    stock: Stock
    biology: JointBiology
    zeros: str
    # The catch and the indices whose variances are not to be rescaled.
    as_given: Collection[str]

    @property
    def levels(self) -> Levels:
        return self.biology.levels

    def all_series(self, indices: Mapping[str, Index | BiomassIndex], problems: Problems) -> list[Series]:
        """Those of the catch, of each index, and of any total catch, weighted as `read_fleets` does."""
        found: list[Series] = []
        with problems.catch():
            found += self._catch()
        for index in indices.values():
            with problems.catch():
                found += self.survey(with_levels_of(self.stock, index))
        relative = iter(weighted([own for own in found if own.source not in self.as_given]))
        found = [
            replace(own, weights=1 / own.weights) if own.source in self.as_given else next(relative) for own in found
        ]
        with problems.catch():
            found += self._total_catch()
        for series in found:
            with problems.catch():
                _check_weights(series)
        return found

    def _unfished(self, values: Quant) -> Quant:
        """Whether F is 0 in all that each of these catches adds up."""
        unfished = self.levels.quant(self.biology.unfished, (*FOLDED_DIMS, "age", "year"))
        return unfished.all([dim for dim in unfished.dims if dim not in values.dims])

    def _catch(self) -> Iterator[Series]:
        stock = self.stock
        warn_of_empty_years(stock)
        given = stock.catch_n.where(~self._unfished(stock.catch_n))
        observed = without_zeros(
            relabelled(given, given.values, stock.catch_n.attrs.get("units")), "catch_n", self.zeros
        )
        if not observed.notnull().any():
            raise DataError("catch_n has no value above zero, and joint=True needs a catch by age. Give it.")
        var = None if stock.catch_var is None else ordered(stock.catch_var.broadcast_like(observed))
        variances = relabelled(observed, given_variances(var, observed, "catch_var", CATCH in self.as_given))
        for position, where in enumerate(combinations(self.levels.among(observed.dims))):
            own, censored = at_levels(observed, where), censored_zeros(at_levels(given, where), self.zeros)
            weights, name = at_levels(variances, where).values, series_name(CATCH, where)
            fleet = Fleet(name, own, weights, stock.ages, stock.years, "catch_n", False, censored=censored)
            if fleet.present.any():
                yield self._series(fleet, CATCH, position, self._sight(where))

    def _total_catch(self) -> Iterator[Series]:
        """The weights of the years in which some of the catch that they add up was not aged."""
        stock, total = self.stock, self.stock.total_catch
        if total is None:
            return
        unaged = ~(stock.catch_n > 0).any("age") & ~self._unfished(stock.catch_n).all("age")
        given = total.where(unaged.any([dim for dim in unaged.dims if dim not in total.dims]))
        if not given.notnull().any():
            return
        observed = without_zeros(ordered(given).where(~self._unfished(total)), "total_catch", self.zeros)
        for position, where in enumerate(combinations(self.levels.among(total.dims))):
            own, name = at_levels(observed, where), series_name(TOTAL_CATCH, where)
            fleet = Fleet(name, own, np.ones(own.shape), stock.ages, stock.years, "catch", False)
            if fleet.present.any():
                yield self._series(fleet, TOTAL_CATCH, position, self._sight(where))

    def survey(self, index: Index | BiomassIndex) -> list[Series]:
        if index.var is not None and (extra := [dim for dim in index.var.dims if dim not in index.index.dims]):
            raise DataError(f"Index {index.name!r}: var is by {extra[0]}, but the index is not. Fold var.")
        found = []
        every = list(combinations(self.levels.among(index.index.dims)))
        seen = [where for where in every if (at_levels(index.index, where) > 0).any()] or every[:1]
        for where in seen:
            sight = self._survey_sight(index, where)
            own = self._in_sight(select(index, **where).replace(name=series_name(index.name, where)), sight)
            fleet = stock_survey(self.stock, own, self.zeros, index.name in self.as_given)
            found.append(self._series(fleet, index.name, every.index(where), sight))
        if isinstance(index, Index):
            warn_of_unfolded_ages(self.stock, index, found[0])
        return found

    def _sight(self, where: Mapping[str, Label]) -> Sight:
        """Of the sum over each dimension that `where` has no label for."""
        starts = {dim: self.levels.labels[dim].tolist().index(label) for dim, label in where.items()}
        units, seasons, areas = (
            slice(starts[dim], starts[dim] + 1) if dim in starts else slice(None) for dim in FOLDED_DIMS
        )
        return Sight(units, seasons, areas)

    def _survey_sight(self, index: Index | BiomassIndex, where: Mapping[str, Label]) -> Sight:
        sight, levels = self._sight(where), self.levels
        if isinstance(index, BiomassIndex) and not index.needs_timing:
            spawning = index.kind == "ssb" and "season" not in where
            return replace(sight, seasons=slice(levels.spawning, levels.spawning + 1)) if spawning else sight
        start, end = index.timing or (0.0, 1.0)
        if "season" not in where:
            season, share = levels.when((start + end) / 2)
            return replace(sight, seasons=slice(season, season + 1), share=share)
        first, last = np.array([start, end]) * levels.shape[1] - sight.seasons.start
        if (first < last and (last <= 1e-9 or first >= 1 - 1e-9)) or last < -1e-9 or first > 1 + 1e-9:
            warn(
                f"Index {index.name!r} has values in seasons that lie outside its timing. Those are taken to be from "
                "the middle of their seasons, as with timing=(0, 1). For other times, make an index of each season."
            )
            return replace(sight, share=0.5)
        return replace(sight, share=float(np.clip([first, last], 0, 1).mean()))

    def _in_sight(self, index: Index | BiomassIndex, sight: Sight) -> Index | BiomassIndex:
        """The index without the values that the population cannot have: of recruits to come, or of absent fleets."""
        levels, values = self.levels, index.index
        if isinstance(index, BiomassIndex):
            if index.kind not in ("catch", "exploitable"):
                return index
            within = sight if index.kind == "catch" else replace(sight, seasons=slice(None))
            idle = values["year"].isin(levels.years[within.of(self.biology.unfished).all(axis=(0, 1, 2, 3))])
            if (left_out := idle & (values > 0)).any():
                warn(
                    f"Index {index.name!r} follows the fishery (kind={index.kind!r}), which was closed in "
                    f"{spans(index.years[left_out.values])}. Those values are left out."
                )
            return index.replace(index=values.where(~idle)) if idle.any() else index
        if sight.seasons.start >= levels.recruitment or levels.ages[0] not in index.ages:
            return index
        early, seasons = values["age"] == levels.ages[0], levels.labels["season"]
        if (seen := ordered(early & (values > 0))).any():
            raise DataError(
                f"Index {index.name!r} has fish at {brief_places(seen)}, but its timing puts it in season "
                f"{seasons[sight.seasons.start]}, before they recruit in season {seasons[levels.recruitment]}. Give an "
                "earlier recruitment_season, or leave that age out with index.trim()."
            )
        return index.replace(index=values.where(~early))

    def _series(self, fleet: Fleet, source: str, position: int, sight: Sight) -> Series:
        own = {item.name: getattr(fleet, item.name) for item in fields(fleet)}
        return Series(**own, part_of=source, position=position, sight=sight, biology=self.biology)


def _check_weights(series: Series) -> None:
    if not series.biomass:
        return
    levels = series.biology.levels
    weights = series.weights_of_fish[..., series.ages - levels.ages[0], :][..., series.years - levels.years[0]]
    field = {"total": "stock_wt", "ssb": "mat × stock_wt"}.get(series.sees, "catch_wt")
    for lacking, fault in (
        ((weights == 0).all(axis=(0, 1, 2, AGE)), "zero at all ages"),
        (np.isnan(weights).any(axis=(0, 1, 2, AGE)), "missing at some ages"),
    ):
        if (needed := series.present & lacking).any():
            raise DataError(
                f"{field} is {fault} of {series.title} in {spans(series.years[needed])}, so it has no biomass. "
                "Fill in the weights."
            )
