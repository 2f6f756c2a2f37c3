"""`surba`, and its fit."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar

import numpy as np
from scipy.special import ndtri

from a4apy.data import Quant, Stock, as_indices
from a4apy.data.labels import places, spans
from a4apy.dynamics.population import Array, catch_fraction
from a4apy.dynamics.schedule import survivors
from a4apy.dynamics.solving import HIGHEST_FBAR
from a4apy.errors import DataError, collect_warnings, warn
from a4apy.models.fit import Fit, check_level
from a4apy.models.fleets import check_is_stock
from a4apy.models.iterations import take_iterations
from a4apy.models.less_data import inputs
from a4apy.models.less_data.fit import RegressionFit, finished, fitted, results, without_undetermined
from a4apy.models.less_data.projection import Dynamics, Projection, by_draw, projected
from a4apy.models.less_data.search import search
from a4apy.models.runner import model_function
from a4apy.models.starts import count_of_starts
from a4apy.models.surba.inputs import SEPARABLE, build
from a4apy.models.surba.model import Surba

RECRUIT_YEARS = 10
FROM_F = ("harvest", "fbar", "catch_n", "catch")
REMEDY = "Raise year_penalty or age_penalty, give a smoother zmodel, or leave out poorly sampled ages."


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SurbaFit(RegressionFit):
    """A survey-only fit. Numbers, biomass and catch are on the scale of the first index."""

    TITLE: ClassVar[str] = "Survey-only (SURBA) fit"
    FUNCTION: ClassVar[str] = "surba"
    BY_NAME: ClassVar[tuple[str, ...]] = ("q", "weights")
    ASSUMED: ClassVar[tuple[str, ...]] = ("data", "catchability", "scale", "catch")

    z = property(lambda fit: fit.estimate("z"), doc="Total mortality by age and year.")
    zbar = property(lambda fit: fit.estimate("zbar"), doc="Mean Z over `zbar_ages`, by year.")
    abundance = property(lambda fit: fit.estimate("abundance"), doc="Relative numbers of all ages, by year.")
    biomass = property(lambda fit: fit.estimate("biomass"), doc="Relative biomass at the start of each year.")

    @property
    def SERIES(self) -> tuple[str, ...]:  # type: ignore[override]
        """The estimates that `table` shows: biomass and SSB need weights and maturity."""
        sizes: list[str] = [name for name in ("biomass", "ssb") if name in self.estimates]
        return ("rec", *(sizes or ["abundance"]), "zbar", "catch")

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
        return projected(self, _dynamics, given, horizon=horizon, years=years, n=n, seed=seed)

    def interval(self, name: str, level: float = 0.95) -> tuple[Quant, Quant, Quant]:
        """As for any fit, but F and the catch can be near 0, so their intervals are even about the estimate."""
        if name not in FROM_F or name not in self.log_se:
            return super().interval(name, level)
        values = self.estimate(name)
        reach = (values * self.log_se[name] * ndtri((1 + check_level(level)) / 2)).values
        return values.copy(data=np.maximum(values.values - reach, 0)), values, values.copy(data=values.values + reach)

    def next_indices(self) -> dict[str, Array]:
        """Each index a year after the last, at that year's Z and average recruitment."""
        z, n, ages = self.z.values[:, -1], _next_numbers(self)[0], self.z["age"].values
        fleets = [(own, own.ages - ages[0]) for own in self._equations().fleets]
        return {own.name: self.q[own.name].values[:, -1] * (n * np.exp(-own.timing * z))[rows] for own, rows in fleets}

    def __radd__(self, stock: Stock) -> Stock:
        raise DataError("surba's numbers are relative, so they cannot go into a stock. Use fit.table() or fit.stock_n.")

    def _rebuilt(self) -> Surba:
        return build(self.stock, self.indices, self.arguments)

    def _facts(self) -> dict[str, str]:
        given, first = self.arguments, next(iter(self.observed))
        patterns = inputs.by_index(given["q"], list(self.indices), "q")
        flat = [name for name in self.observed if patterns[name] is None]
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
    indices: Any,
    stock: Stock | None = None,
    *,
    zmodel: str | None = None,
    q: Any = None,
    weights: Any = None,
    year_penalty: float = 10.0,
    age_penalty: float = 1.0,
    z_bounds: Any = None,
    ages: Any = None,
    zbar_ages: Any = None,
    m: Any = None,
    stock_wt: Any = None,
    mat: Any = None,
    catch_wt: Any = None,
    covar: Mapping[str, Any] | None = None,
    zeros: str = "missing",
    starts: int | None = None,
    init: Fit | None = None,
    n_jobs: Any = None,
) -> SurbaFit:
    """Estimate total mortality and relative stock size from surveys alone, given their catchability at age.

    A fit that fails does not raise: it warns, and has `converged=False`.

    Args:
        indices: One index by age, a list, a dict by name, or the pair that `datasets.load` returns.
        stock: Supplies M, weights, maturity and the ages to average over. Its catch is not used.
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
        covar: Covariates and numbers that `zmodel` names.
        zeros: Zeros count as "missing"; or "replace" each by half the smallest value at its age; or "error".
        starts: How many starting points to try. By default two.
        init: An earlier fit to start from first.
        n_jobs: How many processes share the fits, when the inputs have iterations.

    >>> stock, indices = a4a.datasets.load("example")
    >>> fit = a4a.surba(indices["spring"], stock, ages=(2, 6))
    >>> fit.converged, fit.SERIES
    (True, ('rec', 'biomass', 'ssb', 'zbar', 'catch'))
    """
    arguments = {name: value for name, value in locals().items() if name not in ("indices", "stock", "init", "n_jobs")}
    paired, indices = inputs.unpaired(indices)
    if (stock := paired if stock is None else stock) is not None:
        check_is_stock(stock)
    return fitted(partial(_fit_once, init=init), stock, as_indices(indices), arguments, n_jobs)


def _fit_once(stock: Stock | None, indices: inputs.Indices, arguments: dict[str, Any], init: Fit | None) -> SurbaFit:
    with collect_warnings() as problems:
        model = build(stock, indices, arguments)
        count = count_of_starts(arguments["starts"], usual=2)
        guesses = [*([] if init is None else [model.earlier_z(init)]), *np.geomspace(0.5, 1.5, count)][:count]
        found = results(model, search(model, map(model.start, guesses)), "abundance")
        z = found["estimates"]["z"]
        if (held := (z < model.z_bounds[0] * 1.0001) | (z > model.z_bounds[1] / 1.0001)).any():
            warn(f"Z is held at a bound at {places(held)}. Intervals and draws ignore the bounds.", "at_limit")
        if (low := found["estimates"]["zbar"] < model.biology["m"][model.zbar_rows].mean(axis=0)).any():
            warn(
                f"Mean Z is below M in {places(low)}, which suggests a wrong q or M. F is 0 wherever Z is below M.",
                "misfit",
            )
        found = without_undetermined(found, REMEDY)
    averaged = model.ages[model.zbar_rows]
    settings = {
        "zmodel": arguments["zmodel"] or SEPARABLE,
        "zbar_ages": (int(averaged[0]), int(averaged[-1])),
        **{name: arguments[name] for name in ("year_penalty", "age_penalty", "z_bounds", "zeros")},
    }
    return SurbaFit(stock=stock, indices=indices, arguments=arguments, model=settings, **finished(found, problems))


def _usual_recruits(fit: Fit) -> Array:
    known = by_draw(fit, "rec")[:, ~np.isnan(by_draw(fit, "rec")[0])]
    return np.exp(np.log(known[:, -RECRUIT_YEARS:]).mean(axis=1))


def _a_year_on(n: Array, z: Array, recruits: Array) -> Array:
    return np.column_stack([recruits, survivors(n, z, plusgroup=False)[:, 1:]])


def _next_numbers(fit: Fit) -> Array:
    return _a_year_on(by_draw(fit, "stock_n")[..., -1], by_draw(fit, "z")[..., -1], _usual_recruits(fit))


def _models(fit: Fit) -> list[Surba]:
    """One for each iteration of the stock, since the biology may differ."""
    data, count = {"stock": fit.stock, "indices": fit.indices}, 1 if fit.stock is None else fit.stock.n_iter
    with collect_warnings():
        return [build(**take_iterations(data, np.array([i])), arguments=fit.arguments) for i in range(count)]


def _dynamics(years: int, fit: Fit) -> Dynamics:
    model, *_ = models = _models(fit)
    biology = {name: np.array([own.biology[name] for own in models]) for name in model.biology}
    given = {name: values[..., -years:].mean(axis=-1, keepdims=True) for name, values in biology.items()}
    usual_f, recent = by_draw(fit, "harvest")[..., -years:].mean(axis=-1), spans(fit.years[-years:])
    fbar, state, recruits = usual_f[:, model.zbar_rows].mean(axis=1), _next_numbers(fit), _usual_recruits(fit)
    if np.isnan(state + usual_f).any():
        raise DataError(f"A projection needs numbers and Z at every age in {fit.years[-1]}, and some are NaN. {REMEDY}")
    if not np.median(fbar) > 0:
        raise DataError(f"Z is not above M in {recent}, so there is no F to multiply. Check q and m.")
    selectivity = usual_f / np.where(fbar > 0, fbar, np.inf)[:, None]

    def year(n: Array, rate: Array) -> dict[str, Array]:
        n, f = n[..., None], (rate[:, None] * selectivity)[..., None]
        catch = (n * catch_fraction(f, given["m"]) * given.get("catch_wt", 1)).sum(axis=1)
        sizes = model.masses(n, f, given["m"], given) or {"abundance": n.sum(axis=1)}
        return {"fbar": rate} | {name: values[:, 0] for name, values in {"catch": catch, **sizes}.items()}

    def following(n: Array, rate: Array) -> Array:
        return _a_year_on(n, rate[:, None] * selectivity + given["m"][..., 0], recruits)

    facts = {
        "scale": "catch and stock size are relative, as in the fit",
        "fmult": f"times the mean F at age of {recent}; the biology is of those years too",
        "recruitment": f"the geometric mean of {spans(fit.years[-RECRUIT_YEARS:])}, with no variation",
    }
    return Dynamics(state, year, following, fbar, HIGHEST_FBAR, by_draw(fit, "catch")[:, -1], facts)
