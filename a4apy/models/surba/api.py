"""`surba`, and its fit."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, cast

import numpy as np
from scipy.special import ndtri

from a4apy.data import Quant, Stock
from a4apy.data.checks import check_flag
from a4apy.data.labels import places, spans
from a4apy.dynamics.population import Array
from a4apy.errors import DataError, collect_warnings, warn
from a4apy.inference.threads import single_threaded
from a4apy.models.abilities import PredictsIndices
from a4apy.models.arguments import (
    AgeRange,
    ByAge,
    ByAgeAndIndex,
    Covariates,
    GivenIndices,
    Indices,
    Jobs,
    StockAndIndices,
)
from a4apy.models.fit import Fit, check_level, estimate_property
from a4apy.models.fleets import check_is_stock
from a4apy.models.less_data import inputs
from a4apy.models.less_data.descent import find_optima
from a4apy.models.less_data.fit import RegressionFit, results, without_undetermined
from a4apy.models.less_data.projection import Projection, projected
from a4apy.models.runner import model_function, run
from a4apy.models.starts import count_of_starts
from a4apy.models.surba.inputs import SEPARABLE, SurbaArguments, build
from a4apy.models.surba.model import REMEDY, Surba
from a4apy.models.surba.projection import dynamics_of, next_numbers

FROM_F = ("harvest", "fbar", "catch_n", "catch")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SurbaFit(RegressionFit, PredictsIndices):
    """A survey-only fit. Numbers, biomass and catch are on the scale of the first index."""

    TITLE: ClassVar[str] = "Survey-only (SURBA) fit"
    FUNCTION: ClassVar[str] = "surba"
    BY_NAME: ClassVar[tuple[str, ...]] = ("q", "weights")
    ASSUMED: ClassVar[tuple[str, ...]] = ("data", "catchability", "scale", "catch")

    z = estimate_property("z", "Total mortality by age and year.")
    zbar = estimate_property("zbar", "Mean Z over `zbar_ages`, by year.")
    abundance = estimate_property("abundance", "Relative numbers of all ages, by year.")
    biomass = estimate_property("biomass", "Relative biomass at the start of each year.")

    @property
    def SERIES(self) -> tuple[str, ...]:  # type: ignore[override]
        """The estimates that `table` shows: biomass and SSB need weights and maturity."""
        sizes: list[str] = [name for name in ("biomass", "ssb") if name in self.estimates]
        return ("rec", *(sizes or ["abundance"]), "zbar", "catch")

    @single_threaded
    def project(
        self,
        fmult: object = None,
        cmult: object = None,
        *,
        horizon: int | None = None,
        years: int = 3,
        n: int | None = None,
        seed: int | np.random.Generator | None = 0,
    ) -> Projection:
        """Project from the year after the last survey. An option takes one value, a list, or a dict by label.

        A Series by year is one path.

        Args:
            fmult: Multiples of the mean F at age of the last `years`.
            cmult: Multiples of the last year's relative catch.
            horizon: For how many years each option is kept up. By default 1, or as far as the paths go.
            years: How many of the last years give F and biology.
            n: Draw this many iterations from the fit, for intervals.
            seed: For those draws.

        Returns:
            The projection. Printing it gives its assumptions, and `.table()` the options.
        """
        given = {"fmult": fmult, "cmult": cmult}
        return projected(self, dynamics_of, given, horizon=horizon, years=years, n=n, seed=seed)

    def interval(self, name: str, level: float = 0.95) -> tuple[Quant, Quant, Quant]:
        """As for any fit, but F and the catch can be near 0, so their intervals are even about the estimate.

        Args:
            name: One of `estimates`, such as "zbar".
            level: The probability within the interval.

        Returns:
            The low end, the estimate and the high end.
        """
        if name not in FROM_F or name not in self.log_se:
            return super().interval(name, level)
        values = self.estimate(name)
        reach = (values * self.log_se[name] * ndtri((1 + check_level(level)) / 2)).values
        return values.copy(data=np.maximum(values.values - reach, 0)), values, values.copy(data=values.values + reach)

    def next_indices(self) -> dict[str, Array]:
        """Each index a year after the last, at that year's Z and average recruitment.

        Returns:
            The expected values at age, by index.
        """
        model, z = self._equations(), self.z.values
        log_n = np.broadcast_to(np.log(next_numbers(self)[0])[:, None], z.shape)
        population = model.population(log_n, z).in_years(self.years[-1:])
        return {
            own.name: self.q[own.name].values[..., -1] * np.exp(own.log_predicted(population)[:, 0])
            for own in model.fleets
        }

    def __radd__(self, stock: Stock) -> Stock:
        raise DataError("surba's numbers are relative, so they cannot go into a stock. Use fit.table() or fit.stock_n.")

    def _rebuilt(self) -> Surba:
        return build(self.stock, self.indices, cast(SurbaArguments, self.arguments))

    def _facts(self) -> dict[str, str]:
        given, first = self.arguments, next(iter(self.observed))
        patterns = inputs.by_index(given["q"], list(self.indices), "q")
        flat = [name for name, own in self.observed.items() if patterns[name] is None and "age" in own.dims]
        q = f"assumed flat over ages in {', '.join(flat)}" if flat else "as given"
        own_m = given["m"] is not None or (self.stock is not None and self.stock.m.notnull().any())
        m = "M as given" if own_m else "M assumed to be 0.2"
        return {
            "data": f"years {spans(self.years)}, ages {spans(self.z['age'].values)}",
            "catchability": f"{q}; Z rests on this",
            "scale": f"relative to {first}",
            "catch": f"{'' if 'biomass' in self.estimates or given['catch_wt'] is not None else 'in numbers, '}"
            f"from F = Z − M, with {m}",
        }


@model_function(SurbaFit)
def surba(
    indices: GivenIndices | StockAndIndices,
    stock: Stock | None = None,
    *,
    zmodel: str | None = None,
    q: ByAgeAndIndex | None = None,
    weights: ByAgeAndIndex | None = None,
    year_penalty: float = 10.0,
    age_penalty: float = 1.0,
    z_bounds: Sequence[float | None] | None = None,
    ages: AgeRange | None = None,
    zbar_ages: AgeRange | None = None,
    m: ByAge | None = None,
    stock_wt: ByAge | None = None,
    mat: ByAge | None = None,
    catch_wt: ByAge | None = None,
    total_biomass: bool = False,
    covar: Covariates | None = None,
    zeros: str = "missing",
    starts: int | None = None,
    init: Fit | Stock | None = None,
    n_jobs: Jobs = None,
) -> SurbaFit:
    """Estimate total mortality and relative stock size from surveys alone, given their catchability at age.

    A fit that fails does not raise: it warns, and has `converged=False`.

    Args:
        indices: One index by age, a list, a dict by name, or the pair that `datasets.load` returns. Indices of
            biomass may be among them.
        stock: Supplies M, weights, maturity and the ages to average over. Its catch is not used, but Z is M in its
            closed years.
        zmodel: An R formula for log Z. By default it is separable: "~ factor(age) + factor(year)".
        q: Catchability by age, flat by default; or a dict of them by index. Each index after the first also has its
            scale estimated.
        weights: Of the observations: by age, or by age and year; or a dict of them by index. 0 leaves one out.
        year_penalty: 1/σ² for the steps in log Z from year to year. 0 switches it off.
        age_penalty: Likewise from age to age.
        z_bounds: The least and greatest Z, either of which may be None.
        ages: The first and last age to use. By default all, or the stock's below its plus group.
        zbar_ages: The first and last age in the mean Z. By default the stock's `fbar_ages`, or all.
        m: Natural mortality, for F and the relative catch. By default the stock's, or 0.2.
        stock_wt: Weights, for biomass. Like `m`, `mat` and `catch_wt`: a number, values by age, or by age and year.
        mat: Maturity, for SSB.
        catch_wt: By default `stock_wt`. With neither, the relative catch is in numbers.
        total_biomass: Whether to fit indices of total biomass, which are often the sum of a survey that is already
            there by age. The other kinds of `BiomassIndex` are always fitted.
        covar: Covariates and numbers that `zmodel` names.
        zeros: Zeros count as "missing"; or "replace" each by half the smallest value at its age; or "error".
        starts: How many starting points to try. By default two.
        init: An earlier fit, or a stock with `harvest` and `stock_n`, to start from first.
        n_jobs: How many processes share the fits, when the inputs have iterations.

    Returns:
        A fit with Z, and with numbers, biomass and catch on the scale of the first index.

    >>> stock, indices = a4a.datasets.load("example")
    >>> fit = a4a.surba(indices["spring"], stock, ages=(2, 6))
    >>> fit.converged, fit.SERIES
    (True, ('rec', 'biomass', 'ssb', 'zbar', 'catch'))
    """
    paired, named = inputs.unpaired(indices)
    if (stock := paired if stock is None else stock) is not None:
        check_is_stock(stock)
    mortality = {"zmodel": zmodel, "year_penalty": year_penalty, "age_penalty": age_penalty, "z_bounds": z_bounds}
    surveys: dict[str, object] = {"q": q, "weights": weights, "ages": ages, "zeros": zeros}
    surveys["total_biomass"] = check_flag("total_biomass", total_biomass)
    biology = {"zbar_ages": zbar_ages, "m": m, "stock_wt": stock_wt, "mat": mat, "catch_wt": catch_wt}
    arguments = {**mortality, **surveys, **biology, "covar": covar, "starts": starts}
    return cast(SurbaFit, run(_fit_once, stock, named, arguments, init=init, n_jobs=n_jobs))


def _fit_once(stock: Stock | None, indices: Indices, arguments: SurbaArguments, init: Fit | Stock | None) -> SurbaFit:
    with collect_warnings() as problems:
        model = build(stock, indices, arguments)
        count = count_of_starts(arguments["starts"], usual=2)
        warm, guesses = None if init is None else model.start(model.earlier_z(init)), np.geomspace(0.5, 1.5, count)
        found = results(find_optima(model, lambda number: model.start(guesses[number]), count, warm), REMEDY)
        _warn_of_z(model, found["estimates"])
        found = without_undetermined(found, REMEDY)
    averaged = model.ages[model.zbar_rows]
    settings = {
        "zmodel": arguments["zmodel"] or SEPARABLE,
        "zbar_ages": (int(averaged[0]), int(averaged[-1])),
        **{name: arguments[name] for name in ("year_penalty", "age_penalty", "z_bounds", "zeros")},
    }
    return SurbaFit(stock=stock, indices=indices, arguments=dict(arguments), model=settings, problems=problems, **found)


def _warn_of_z(model: Surba, estimates: dict[str, Quant]) -> None:
    z, (least, greatest) = estimates["z"], model.z_bounds
    if (held := ((z < least * 1.0001) | (z > greatest / 1.0001)) & ~model.closed).any():
        warn(f"Z is held at a bound at {places(held)}. Intervals and draws ignore the bounds.", "at_limit")
    if (low := (estimates["zbar"] < model.biology["m"][model.zbar_rows].mean(axis=0)) & ~model.closed).any():
        message = f"Mean Z is below M in {places(low)}, which suggests a wrong q or M. F is 0 wherever Z is below M."
        warn(message, "misfit")
