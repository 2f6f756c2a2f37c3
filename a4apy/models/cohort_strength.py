"""`cohort_strength`: the relative size of year classes, from surveys of young fish."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, Self, cast

import autograd.numpy as anp
import numpy as np
from scipy.linalg import solve_triangular
from scipy.optimize import minimize_scalar
from scipy.sparse.csgraph import connected_components

from a4apy.data import Quant
from a4apy.data.amounts import check_above
from a4apy.data.checks import check_flag
from a4apy.data.labels import spans
from a4apy.data.quants import labelled
from a4apy.errors import DataError, collect_warnings, warn
from a4apy.inference.blocks import Array
from a4apy.models.abilities import Changes, PeelsItself
from a4apy.models.arguments import AgeRange, GivenIndices, Indices, Jobs, StockAndIndices
from a4apy.models.less_data import inputs
from a4apy.models.less_data.fit import Fields, RegressionFit, results
from a4apy.models.less_data.model import LEAST_SD, Model
from a4apy.models.less_data.optimum import RegressionOptimum
from a4apy.models.observations import Fleet
from a4apy.models.runner import model_function, run
from a4apy.models.search import Optima

# The ratios of the year effects' standard deviation to the residual one among which the search starts.
RATIOS = np.r_[0, np.geomspace(1e-3, 1e5, 17)]


@dataclass(frozen=True, kw_only=True)
class Cohorts(Model):
    """log index = cohort + age + year effect. `years` are the years of birth of the cohorts that can be compared."""

    cohorts: np.ndarray
    # By fleet: the position of each age's effect among the parameters, with −1 for a reference and −2 for no data.
    age_columns: dict[str, np.ndarray]
    mean: float
    year_effects: dict[int, float]

    def log_q(self, theta: Array) -> dict[str, Array]:
        padded = anp.concatenate([theta, np.nan * theta[..., :1], 0 * theta[..., :1]], axis=-1)
        return {name: padded[..., columns, None] for name, columns in self.age_columns.items()}

    def log_fitted(self, theta: Array) -> dict[str, Array]:
        found = self.log_q(theta)
        for fleet in self.fleets:
            born = _born(fleet)
            cohorts = anp.where(np.isin(born, self.cohorts), theta[..., self.cohorts[:-1].searchsorted(born)], np.nan)
            found[fleet.name] = (
                found[fleet.name] + cohorts + np.array([self.year_effects.get(year, 0) for year in fleet.years])
            )
        return found

    def estimates(self, theta: Array) -> dict[str, Array]:
        sizes = anp.exp(theta[..., self.cohorts.searchsorted(self.years)])
        return {"strength": self.mean * sizes / sizes.mean(axis=-1, keepdims=True)}

    @cached_property
    def regression(self) -> tuple[Array, Array]:
        """The design matrix and the log indices, both times the roots of the weights."""
        origin = np.zeros(len(self.names))
        return -self.rows_jacobian(origin), self.rows(origin)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CohortFit(RegressionFit, PeelsItself):
    """A fit of cohort strength. Its `years` are the cohorts' years of birth."""

    TITLE: ClassVar[str] = "Cohort strength fit"
    FUNCTION: ClassVar[str] = "cohort_strength"
    SERIES: ClassVar[tuple[str, ...]] = ("strength",)

    year_effects: Quant | None = None
    """The predicted effect of each survey year on the log index, if the model has them."""
    year_sd: float | None = None
    """Their standard deviation."""

    @property
    def strength(self) -> Quant:
        """Each cohort's size by `year` of birth, scaled to a mean of one."""
        return self.estimate("strength")

    def peeled(self, end_year: int, keep_lag: bool = False) -> Changes:
        """The changes to `update` that take off as many survey years as there are cohorts after `end_year`.

        Args:
            end_year: The last cohort's year of birth.
            keep_lag: Each survey keeps its lag behind the cohorts in either case.

        Returns:
            The indices, and the mean that keeps the fit's scale.
        """
        last = max(own["year"].values[-1] for own in self.observed.values()) - (self.years[-1] - end_year)
        indices = {k: own.window(end=last) for k, own in self.indices.items() if own.years[0] <= last}
        with collect_warnings():
            cohorts = _model(indices, self.arguments).years
        # Without this, the cohorts that a peel lacks would shift its scale and pass for a retrospective pattern.
        return {"indices": indices, "mean": float(self.strength.reindex(year=cohorts).mean())}

    def _rebuilt(self) -> Model:
        effects = {} if self.year_effects is None else self.year_effects.to_series().to_dict()
        return replace(_model(self.indices, self.arguments), year_effects=effects)

    def _refit(self, arguments: dict[str, Any]) -> Self:
        if arguments["stock"] is not None:
            raise DataError("cohort_strength takes no stock.")
        # It is solved outright, so it needs no start.
        return super()._refit({name: value for name, value in arguments.items() if name not in ("stock", "init")})

    def _facts(self) -> dict[str, str]:
        sd = f"residual {np.nanmedian(next(iter(self.sd.values()))):.3f}"
        return {
            "data": f"cohorts born in {spans(self.years)}, from {', '.join(self.observed)}",
            "sd": sd + ("" if self.year_sd is None else f", year effects {self.year_sd:.3f}"),
        }


@model_function(CohortFit)
def cohort_strength(
    indices: GivenIndices | StockAndIndices,
    ages: AgeRange | None = None,
    year_effects: bool = False,
    *,
    zeros: str = "missing",
    mean: float = 1.0,
    n_jobs: Jobs = None,
) -> CohortFit:
    """Estimate the relative size of each cohort: log index = cohort + age, with each survey's own age effects.

    Mortality is taken to be the same in every year, so use ages that are hardly fished.

    Args:
        indices: One index by age, a list, a dict by name, or the pair that `datasets.load` returns.
        ages: The first and last age to use. By default all.
        year_effects: Add a random effect that all observations in a year share, fitted by maximum likelihood.
        zeros: Zeros count as "missing"; or "replace" each by half the smallest value at its age; or "error".
        mean: The mean to which `strength` is scaled.
        n_jobs: How many processes share the fits, when the inputs have iterations.

    Returns:
        A fit whose `strength` is by year of birth.

    >>> fit = a4a.cohort_strength(a4a.datasets.load("example"), ages=(1, 3))
    >>> round(float(fit.strength.mean()), 6), fit.table().columns.tolist()
    (1.0, ['strength', 'strength_low', 'strength_high'])
    """
    arguments = {"ages": ages, "year_effects": check_flag("year_effects", year_effects), "zeros": zeros, "mean": mean}
    return cast(CohortFit, run(_fit_once, None, inputs.unpaired(indices)[1], arguments, n_jobs=n_jobs))


def _born(fleet: Fleet) -> np.ndarray:
    return fleet.years - fleet.ages[:, None]


def _model(indices: Indices, arguments: dict[str, Any]) -> Cohorts:
    # An age's effect takes in the deaths before the survey, so its timing does not matter.
    used: Any = {k: own.replace(timing=0) for k, own in inputs.cohort_indices(indices, arguments["ages"]).items()}
    ages, years = (inputs.span(getattr(index, dim) for index in used.values()) for dim in ("ages", "years"))
    fleets = inputs.fleets_of(used, ages, years, arguments["zeros"])
    cohorts = np.unique(np.concatenate([_born(fleet)[fleet.present] for fleet in fleets]))
    seen = [(fleet.name, age) for fleet in fleets for age in fleet.ages[fleet.present.any(axis=1)]]
    groups, main = _linked(fleets, seen, cohorts)
    references = [seen[position] for position in np.unique(groups, return_index=True)[1]]
    free = [key for key in seen if key not in references]
    columns = {key: cohorts.size + position for position, key in enumerate(free)} | dict.fromkeys(references, -1)
    names = [f"cohort:{year}" for year in cohorts] + [f"age:{name}:{age}" for name, age in free]
    inputs.check_enough(fleets, len(names), "Cohorts must be seen more than once: add years, ages or surveys.")
    return Cohorts(
        fleets=fleets,
        ages=ages,
        years=cohorts[main],
        cohorts=cohorts,
        names=names,
        age_columns={own.name: np.array([columns.get((own.name, age), -2) for age in own.ages]) for own in fleets},
        mean=check_above("mean", arguments["mean"]),
        year_effects={},
    )


def _linked(fleets: list[Fleet], seen: list[tuple[str, int]], cohorts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Ages that share cohorts form a group with one scale. Each age's group, and which cohorts are in the largest."""
    sees = np.array(
        [np.isin(cohorts, born[at]) for own in fleets for born, at in zip(_born(own), own.present, strict=True)]
    )
    sees = sees[sees.any(axis=1)]
    groups = connected_components(sees @ sees.T)[1]
    largest = groups == np.bincount(groups, sees.sum(axis=1)).argmax()
    main, names = sees[largest].any(axis=0), np.array([name for name, _ in seen])
    for fleet in fleets:
        if fleet.name not in names[largest]:
            raise DataError(
                f"Index {fleet.name!r} has no overlap with the others: it sees the cohorts of "
                f"{spans(_born(fleet)[fleet.present])}, and they see {spans(cohorts[main])}. Fit it apart."
            )
    if not main.all():
        warn(
            f"No strength is given for {spans(cohorts[~main])}: seen only at ages at which no other cohort was.",
            "weak_data",
        )
    return groups, main


def _fit_once(stock: None, indices: Indices, arguments: dict[str, Any], init: None) -> CohortFit:
    with collect_warnings() as problems:
        model = _model(indices, arguments)
        found = (_mixed if arguments["year_effects"] else _ordinary)(model, *model.regression)
    settings = {**arguments, "ages": (int(model.ages[0]), int(model.ages[-1]))}
    return CohortFit(stock=None, indices=indices, arguments=arguments, model=settings, problems=problems, **found)


def _solved(design: Array, logs: Array, count: int) -> tuple[Array, Array, float]:
    """The coefficients, a root of their covariance at σ = 1, and the best-fitting σ² for `count` observations."""
    basis, triangle = np.linalg.qr(design)
    root = solve_triangular(triangle, np.eye(len(triangle)))
    theta = root @ (logs @ basis)
    return theta, root, float(np.sum((logs - design @ theta) ** 2)) / count + LEAST_SD**2


def _results(model: Cohorts, theta: Array, root: Array, sd: float) -> Fields:
    optimum = RegressionOptimum(
        model=model,
        theta=theta,
        value=float(model.objective(model.rows(theta))),
        settled=True,
        maxgrad=0.0,
        root=sd * root,
        held=np.empty((theta.size, 0)),
        sd=np.full(len(model.fleets), sd),
        edf=theta.size,
    )
    return results(Optima.of([optimum]), "add years, ages or surveys")


def _ordinary(model: Cohorts, design: Array, logs: Array) -> Fields:
    theta, root, variance = _solved(design, logs, logs.size)
    return _results(model, theta, root, np.sqrt(variance * logs.size / (logs.size - theta.size)))


def _mixed(model: Cohorts, design: Array, logs: Array) -> Fields:
    """Given the ratio of the two standard deviations, the rest is a regression on whitened data."""
    when = np.concatenate([np.broadcast_to(own.years, own.present.shape)[own.present] for own in model.fleets])
    weights = np.concatenate([own.weights[own.present] for own in model.fleets])
    years = np.unique(when)
    marks = (when[:, None] == years) * np.sqrt(weights)[:, None]
    sizes = (marks**2).sum(axis=0)

    # What varies within a year is whitened alike at every ratio, so a few rows can stand for it.
    both = np.column_stack([design, logs])
    between = marks.T @ both / np.sqrt(sizes)[:, None]
    within = np.linalg.qr(both - (marks / np.sqrt(sizes)) @ between).R

    def at(ratio: float) -> tuple[float, Array, Array, float]:
        rows = np.vstack([within, between / np.sqrt(1 + ratio**2 * sizes)[:, None]])
        theta, root, variance = _solved(rows[:, :-1], rows[:, -1], logs.size)
        twice = logs.size * (np.log(2 * np.pi * variance) + 1) + np.log1p(ratio**2 * sizes).sum()
        return float(twice - np.log(weights).sum()) / 2, theta, root, variance

    best = int(np.argmin([at(ratio)[0] for ratio in RATIOS]))
    around = RATIOS[max(best - 1, 0)], RATIOS[min(best + 1, RATIOS.size - 1)]
    ratio = best and minimize_scalar(lambda ratio: at(ratio)[0], bounds=around, options={"xatol": 1e-10}).x
    nlogl, theta, root, variance = at(ratio)
    if not ratio:
        warn(
            "The year effects' variance has gone to zero: the data show none. Use year_effects=False.",
            "vanished_process",
        )
    effects = ratio**2 * ((logs - design @ theta) @ marks) / (1 + ratio**2 * sizes)
    if ratio and years.size >= 10 and abs(np.corrcoef(years, effects)[0, 1]) > 0.7:
        warn(
            "The year effects follow a trend, which the model cannot tell from one in strength. "
            "Mortality may have changed: compare with year_effects=False, or use younger ages.",
            "misfit",
        )
    model = replace(model, year_effects=dict(zip(years.tolist(), effects, strict=True)))
    found = _results(model, theta, root, np.sqrt(variance))
    found["optima"][["nlogl", "score"]] = nlogl
    found |= {"nlogl": nlogl, "nlogl_parts": {}, "nopar": theta.size + 2, "edf": theta.size + 2}
    return found | {"year_effects": labelled(effects, {"year": years}), "year_sd": float(ratio * np.sqrt(variance))}
