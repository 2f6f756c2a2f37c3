"""The catch at age and the surveys that simulated stocks give rise to."""

from collections.abc import Callable
from functools import cached_property
from typing import TypeVar

import numpy as np

from a4apy.advice.mse.memo import Memo
from a4apy.advice.mse.sampling import Sampling
from a4apy.advice.mse.truth import Trajectory
from a4apy.advice.recent import AVERAGED
from a4apy.analysis.next_year import last_seen
from a4apy.data import BiomassIndex, Index, Quant, Stock
from a4apy.data.quants import labelled, relabelled
from a4apy.data.record import Record, with_sound_quants
from a4apy.dynamics.population import Array
from a4apy.errors import collect_warnings
from a4apy.models.fleets import stock_survey
from a4apy.models.iterations import take_iterations
from a4apy.models.observations import CATCH, Biology, Population
from a4apy.models.observations.population import BY_AGE_AND_YEAR

Data = TypeVar("Data", bound=Record)
OF_SAMPLES = ("catch_sample_size", "catch_total_cv", "sample_size", "total_cv")


class ObservedData:
    """The data of some simulations, to which each year adds. `values` are by iteration, row and year."""

    def __init__(self, sampling: Sampling, path: Trajectory, catch_lag: int, memo: Memo) -> None:
        self.memo = memo
        self.sampling, self.path, self.lags = sampling, path, {CATCH: catch_lag, **sampling.lags}
        stock, self.last_year = sampling.stock, path.stocks.first_year + path.stocks.steps - 1
        with collect_warnings():
            # The fit compared an index's older fish with the plus group, so only their sum can be simulated.
            self.indices = {
                name: index.folded_into(stock.ages[-1]) if isinstance(index, Index) and stock.plusgroup else index
                for name, index in sampling.indices.items()
            }
            one = take_iterations({"stock": stock, **self.indices}, np.zeros(1, dtype=int))
            self.fleets = {name: stock_survey(one["stock"], one[name]) for name in sampling.q}
        self.real = {CATCH: stock.catch_n, **{name: index.index for name, index in self.indices.items()}}
        self.years = {name: np.arange(own["year"].values[0], self.last_year + 1) for name, own in self.real.items()}
        self.values = {name: self._lengthened(own, self.years[name]) for name, own in self.real.items()}

    def _lengthened(self, values: Quant, years: np.ndarray) -> Array:
        given = np.moveaxis(values.values, -1, 0) if "iter" in values.dims else values.values[None]
        given, own = given.reshape(len(given), -1, given.shape[-1]), values["year"].values
        longer = np.full((self.path.stocks.size, given.shape[1], years.size), np.nan)
        inside = (own >= years[0]) & (own <= years[-1])
        longer[..., own[inside] - years[0]] = given[..., inside]
        return longer

    def observe(self) -> None:
        """Add the year that was fished last."""
        path, step = self.path, self.path.step - 1
        year, schedule = path.stocks.first_year + step, path.stocks.future.schedules[step]
        own = {name: getattr(schedule, name)[..., None] for name in BY_AGE_AND_YEAR}
        biology = Biology(path.stocks.past.ages, np.array([year]), schedule.plusgroup, **own)
        with np.errstate(divide="ignore", invalid="ignore"):
            log_n, log_f, log_m = (np.log(own)[..., None] for own in (path.numbers(step), path.f(step), schedule.m))
            population = Population(log_n, log_f, log_m, biology)
            predictions = {CATCH: population.log_catch}
            for name, fleet in self.fleets.items():
                predictions[name] = fleet.log_predicted(population, np.log(self.sampling.q[name])[..., None])
        for name, log_predicted in predictions.items():
            rows, column = self._rows[name], self.values[name][..., year - self.years[name][0]]
            simulated = self.sampling.observed(name, np.exp(log_predicted[..., 0]), step)
            # A survey that was really made in a year that the fit has reached is kept.
            real = column[:, rows] if year in self.sampling.stock.years else np.nan
            column[:, rows] = np.where(np.isnan(real), simulated, real)

    @cached_property
    def _rows(self) -> dict[str, slice | np.ndarray]:
        """By fleet that goes on, the rows of its data that the model sees."""
        found: dict[str, slice | np.ndarray] = {CATCH: slice(None)}
        for name, fleet in self.fleets.items():
            index = self.indices[name]
            found[name] = np.isin(index.ages, fleet.ages) if isinstance(index, Index) else slice(None)
        return found

    def end(self, name: str) -> int:
        """The last year of a fleet's data that the coming advice can use."""
        return self.path.stocks.first_year + self.path.step - 1 - self.lags.get(name, self.lags[CATCH])

    def available(self, name: str) -> Array:
        """A fleet's data up to `end`."""
        return self.values[name][..., self.years[name] <= self.end(name)]

    def biomass_index(self, name: str) -> Array:
        """By iteration and year. Numbers at age are summed with the stock's weights; a year with a gap is NaN."""
        if self.fleets[name].biomass:
            return self.available(name)[:, 0]
        past, years = self.path.stocks.past, self.years[name][self.years[name] <= self.end(name)]
        lasting = ~np.isnan(self.sampling.q[name]).any(axis=0)
        numbers = self.available(name)[:, self._rows[name]][:, lasting][..., years >= past.years[0]]
        weights = self.path.biology["stock_wt"][:, self.fleets[name].ages[lasting] - past.ages[0]]
        return (numbers * weights[..., years[years >= past.years[0]] - past.years[0]]).sum(axis=1)

    def indices_of(self, iteration: int) -> dict[str, Index | BiomassIndex]:
        """One iteration's indices, as the coming advice has them."""
        found = {}
        for name, index in take_iterations(self.indices, np.array([iteration])).items():
            end = self.end(name) if name in self.fleets else min(self.end(name), index.years[-1])
            if index.years[0] <= end:
                found[name] = self._index(name, index, iteration, end)
        return found

    def _index(self, name: str, real: Index | BiomassIndex, iteration: int, end: int) -> Index | BiomassIndex:
        given = {"index": self.values[name]} | ({"var": self._variances[name]} if name in self._variances else {})
        rows = slice(None) if "age" in real.index.dims else 0
        fields = {field: values[iteration, rows][..., self.years[name] <= end] for field, values in given.items()}
        sizes = self._sample_sizes_of(name, iteration, end)

        def build() -> Index | BiomassIndex:
            quants = {field: self._quant(name, values, end) for field, values in fields.items()}
            years = self.years[name][self.years[name] <= end]
            return real.replace(**quants, **{field: labelled(own, {"year": years}) for field, own in sizes.items()})

        return self._like_the_first(name, end, fields | sizes, build)

    def stock_of(self, iteration: int) -> Stock:
        """One iteration's stock, as the coming assessment has it. It runs to the last year of any survey."""
        stock, end = self.sampling.stock, max(map(self.end, self.lags))
        kept = self.years[CATCH] <= end
        years = self.years[CATCH][kept]

        def reported(values: Array) -> Array:
            return np.where(years <= self.end(CATCH), values[..., kept], np.nan)

        catch_n = reported(self.values[CATCH][iteration])
        fields = {name: values[iteration][:, kept] for name, values in self._given_biology.items()}
        if CATCH in self._variances:
            fields["catch_var"] = self._variances[CATCH][iteration][:, kept]
        totals = self._sample_sizes_of(CATCH, iteration, end)
        if stock.total_catch is not None:
            totals["total_catch"] = reported(self._lengthened(stock.total_catch, self.years[CATCH])[iteration, 0])
        closed = np.isin(years, stock.closed_years)
        closed |= (catch_n == 0).all(axis=0) & (years >= self.path.stocks.first_year)
        if closed.any():
            totals["reported_catch"] = np.where(closed, 0, np.nan)

        def build() -> Stock:
            by_year = {name: labelled(values, {"year": years}) for name, values in totals.items()}
            settings = {"plusgroup": stock.plusgroup, "fbar_ages": stock.fbar_ages, "name": stock.name}
            return Stock(self._quant(CATCH, catch_n, end), **fields, **by_year, **settings)  # type: ignore[arg-type]

        return self._like_the_first(CATCH, end, {"catch_n": catch_n, **fields, **totals}, build)

    def _sample_sizes_of(self, name: str, iteration: int, end: int) -> dict[str, Array]:
        """A fleet's sample sizes and the CVs of its totals, if it has them, with the last carried on."""
        record, years, found = self.indices.get(name, self.sampling.stock), self.years[name], {}
        for field in OF_SAMPLES:
            if field in record.quants:
                values = self._lengthened(record.quants[field], years)[iteration, 0]
                later = (years >= self.path.stocks.first_year) & np.isnan(values)
                found[field] = np.where(later, np.r_[np.nan, values[values > 0]][-1], values)[years <= end]
        return found

    def _like_the_first(self, name: str, end: int, fields: dict[str, Array], build: Callable[[], Data]) -> Data:
        """Only the first iteration's stock or index of each year is built and checked. The rest change its values."""
        first = self.memo.get((name, end, *fields), build, lambda _: sum(own.size for own in fields.values()))
        quants = first.quants
        changed = {
            field: relabelled(quants[field], values, quants[field].attrs.get("units"))
            for field, values in fields.items()
            if values.tobytes() != quants[field].values.tobytes()
        }
        return with_sound_quants(first, changed) if changed else first

    def _quant(self, name: str, values: Array, end: int) -> Quant:
        real, years = self.real[name], self.years[name][self.years[name] <= end]
        coords = {"age": real["age"].values, "year": years} if "age" in real.dims else {"year": years}
        return labelled(values, coords, real.attrs.get("units"))

    @cached_property
    def _given_biology(self) -> dict[str, Array]:
        """The stock's own biology where it has any, and the truth elsewhere; but never an M that the fit estimated."""
        given = {}
        for name in AVERAGED:
            own = self._lengthened(getattr(self.sampling.stock, name), self.years[CATCH])
            later = self.path.biology[name]
            if name == "m" and self.sampling.given_m is not None:
                later = self.sampling.given_m[..., None]
            given[name] = np.where(np.isnan(own), later, own)
        return given

    @cached_property
    def _variances(self) -> dict[str, Array]:
        """The variances that came with the real data, carried on from each age's last observation."""
        found = {}
        for name, var in {CATCH: self.sampling.stock.catch_var, **{k: v.var for k, v in self.indices.items()}}.items():
            if var is not None:
                found[name], real = (self._lengthened(own, self.years[name]) for own in (var, self.real[name]))
                later = (self.years[name] >= self.path.stocks.first_year) & np.isnan(real)
                for own, seen, where in zip(found[name], np.where(real > 0, 0, np.nan), later, strict=True):
                    np.copyto(own, last_seen(own, seen)[:, None], where=where)
        return found
