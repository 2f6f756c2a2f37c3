"""From surveys, biology and settings to the model."""

from collections.abc import Mapping, Sequence
from typing import Any, NotRequired, TypedDict, cast

import numpy as np

from a4apy.data import BiomassIndex, Index, Quant, Stock
from a4apy.data.amounts import check_amount
from a4apy.data.checks import age_range
from a4apy.data.fields import is_labelled, table
from a4apy.data.labels import spans
from a4apy.dynamics.population import Array
from a4apy.errors import DataError, Problems, collect_warnings, warn
from a4apy.formula import compile_formula, grid
from a4apy.models.arguments import AgeRange, ByAge, ByAgeAndIndex, Covariates, Indices
from a4apy.models.fleets import check_collapsed, in_open_years
from a4apy.models.less_data import inputs
from a4apy.models.observations import Fleet
from a4apy.models.submodel import formula_text, prepare
from a4apy.models.surba.model import Surba

SEPARABLE = "~ factor(age) + factor(year)"
USUAL_BIOLOGY = {"m": 0.2, "mat": None, "stock_wt": None, "catch_wt": None, "m_spwn": 0, "harvest_spwn": 0}
# By an index's kind: what it is of, and the biology that predicting it takes.
BIOMASS_NEEDS = {
    "total": ("total biomass", ("stock_wt",)),
    "ssb": ("SSB", ("stock_wt", "mat")),
    "exploitable": ("exploitable biomass", ("catch_wt",)),
    "catch": ("the catch in weight", ("catch_wt",)),
}


class SurbaArguments(TypedDict):
    """The arguments of `surba` that shape the fit, as they were given."""

    zmodel: str | None
    year_penalty: float
    age_penalty: float
    z_bounds: Sequence[float | None] | None
    q: ByAgeAndIndex | None
    weights: ByAgeAndIndex | None
    ages: AgeRange | None
    zbar_ages: AgeRange | None
    m: ByAge | None
    stock_wt: ByAge | None
    mat: ByAge | None
    catch_wt: ByAge | None
    total_biomass: NotRequired[bool]
    covar: Covariates | None
    zeros: str
    starts: int | None


def build(stock: Stock | None, indices: Indices, arguments: SurbaArguments) -> Surba:
    """The model, or one error that lists what is wrong with its inputs."""
    asked = arguments["ages"]
    if stock is not None:
        check_collapsed(stock, "The stock", "stock")
        asked = (stock.ages[0], stock.ages[-1] - stock.plusgroup) if asked is None else asked
    of_biomass = _biomass_indices(stock, indices, arguments)
    used: Any = inputs.cohort_indices({name: own for name, own in indices.items() if isinstance(own, Index)}, asked)
    ages, years = (inputs.span(getattr(index, dim) for index in used.values()) for dim in ("ages", "years"))
    given = {key: inputs.by_index(arguments[key], list(indices), key) for key in ("q", "weights")}
    used |= of_biomass
    fleets = inputs.fleets_of(used, ages, years, arguments["zeros"], {name: given["weights"][name] for name in used})
    by_age = [fleet for fleet in fleets if not fleet.biomass]
    # An age or a year at the edge in which nothing was seen would add only unknowns.
    every_age, ages = ages, inputs.span(own.ages[own.present.any(axis=1)] for own in by_age)
    years = inputs.span(own.years[own.present.any(axis=0)] for own in by_age)
    fleets = [inputs.within(fleet, ages, years) for fleet in fleets]
    if min(ages.size, years.size) < 2:
        raise DataError(f"surba needs two ages and two years or more, and has age {spans(ages)} in {spans(years)}.")
    _check_overlap(fleets[: len(by_age)])

    problems, cells, settings = Problems(), inputs.blank(age=ages, year=years), {}
    with problems.catch():
        formula = formula_text(SEPARABLE if arguments["zmodel"] is None else arguments["zmodel"], "zmodel")
        design = compile_formula(formula, grid(ages, years, arguments["covar"]), "zmodel")
        if design.penalties:
            raise DataError("zmodel cannot hold random effects. Smooth Z with year_penalty and age_penalty.")
    for name in ("year_penalty", "age_penalty"):
        with problems.catch():
            settings[name] = check_amount(name, arguments[name])
    with problems.catch():
        log_q = {
            own.name: _log_q(given["q"][own.name], own, cast(Index, indices[own.name]), every_age)
            for own in fleets
            if not own.biomass
        }
    with problems.catch():
        biology = _biology(stock, arguments, cells, every_age, any(own.sees == "total" for own in fleets))
    with problems.catch():
        first, last = _zbar_ages(arguments["zbar_ages"], stock, ages)
    with problems.catch():
        bounds = _bounds(arguments["z_bounds"])
    problems.raise_if_any()

    closed = np.isin(years, [] if stock is None else stock.closed_years)
    # Z is known in a closed year, so to drop that year's own column leaves nothing unknown to warn of.
    with collect_warnings():
        zmodel = prepare(design, "zmodel", np.broadcast_to(~closed, cells.shape))
    names = [*(f"rec:{year}" for year in years), *(f"n1:{age}" for age in ages[1:])]
    names += [*(f"scale:{own.name}" for own in fleets[1:]), *(f"zmodel:{column}" for column in zmodel.columns)]
    inputs.check_enough(fleets, len(names), "Add years or ages, or give a simpler zmodel.")
    units = dict.fromkeys(("stock_n", "catch_n", "rec", "abundance", "biomass", "ssb", "catch"), "relative")
    return Surba(
        fleets=fleets,
        ages=ages,
        years=years,
        names=names,
        units={**units, **dict.fromkeys(("z", "zbar", "harvest", "fbar"), "f")},
        zmodel=zmodel,
        given_log_q=log_q,
        biology=biology,
        closed=closed,
        zbar_rows=slice(first - ages[0], last - ages[0] + 1),
        year_penalty=settings["year_penalty"],
        age_penalty=settings["age_penalty"],
        z_bounds=bounds,
    )


def _biomass_indices(stock: Stock | None, indices: Indices, arguments: SurbaArguments) -> Indices:
    """The indices of biomass to fit, which the model can predict if it has the weights and maturity."""

    def known(field: str) -> bool:
        return arguments.get(field) is not None or (stock is not None and bool(getattr(stock, field).notnull().any()))

    found: Indices = {}
    for name, index in indices.items():
        if not isinstance(index, BiomassIndex):
            continue
        if index.kind == "total" and not arguments.get("total_biomass"):
            warn(f"Index {name!r} is left out: it is a biomass. To fit it too, pass total_biomass=True.")
            continue
        what, needed = BIOMASS_NEEDS[index.kind]
        for field in needed:
            if not (known(field) or (field == "catch_wt" and known("stock_wt"))):
                raise DataError(f"Index {name!r} is of {what}, which needs {field}. Give it, or leave the index out.")
        if isinstance(q := arguments["q"], Mapping) and cast(Mapping[str, object], q).get(name) is not None:
            raise DataError(f"Index {name!r} is of {what}, so it has no q by age: its scale is estimated.")
        found[name] = index if stock is None else in_open_years(stock, index)
    if arguments.get("total_biomass") and not any(
        isinstance(index, BiomassIndex) and index.kind == "total" for index in found.values()
    ):
        warn("total_biomass=True has no effect: no index is of total biomass.")
    return found


def _check_overlap(fleets: list[Fleet]) -> None:
    """Each survey's scale comes from the cohorts that it shares with the first, directly or through others."""
    cohorts = {own.name: set((own.years - own.ages[:, None])[own.present].tolist()) for own in fleets}
    linked = cohorts[fleets[0].name]
    for _ in fleets:
        linked = linked.union(*(own for own in cohorts.values() if own & linked))
    for name, own in cohorts.items():
        if not own & linked:
            raise DataError(
                f"Index {name!r} has no overlap with {fleets[0].name!r}: it sees the cohorts of {spans(own)}, and not "
                f"{spans(linked)}. Fit it apart."
            )


def _log_q(given: ByAge | None, fleet: Fleet, index: Index, ages: np.ndarray) -> Array:
    name = f"q for {fleet.title}"
    q = inputs.spread(1 if given is None else given, fleet.observed, name, (index.ages, ages))
    if not (q > 0).all():
        raise DataError(f"{name} is 0 at age {spans(fleet.ages[(q == 0).any(axis=1)])}. Leave it out with ages=.")
    return np.log(q)


def _biology(
    stock: Stock | None, arguments: SurbaArguments, cells: Quant, ages: np.ndarray, weigh_all: bool
) -> dict[str, Array]:
    """Each field as given, or else the stock's. Immature fish need a weight only with `weigh_all`."""
    found: dict[str, Array] = {}
    years = cells["year"].values
    for name, usual in USUAL_BIOLOGY.items():
        value, own = arguments.get(name), None if stock is None else getattr(stock, name)
        if value is None:
            value = usual if own is None or own.isnull().all() else own
        if is_labelled(value) and "year" in (value := table(value, name)).dims:
            absent = np.setdiff1d(years, value["year"].values)
            if 0 < absent.size < years.size:
                warn(f"The biology does not cover {spans(absent)}, where that of the nearest year is used.")
                value = value.reindex(year=years, method="nearest")
        if value is not None:
            needed = found["mat"] > 0 if name == "stock_wt" and "mat" in found and not weigh_all else True
            found[name] = inputs.spread(value, cells, name, (ages,), needed, most=1 if name == "mat" else np.inf)
    if "mat" in found and "stock_wt" not in found:
        warn("There is no SSB, because it needs stock_wt as well as mat.")
    return {"catch_wt": found["stock_wt"], **found} if "stock_wt" in found else found


def _zbar_ages(given: AgeRange | None, stock: Stock | None, ages: np.ndarray) -> tuple[int, int]:
    if given is None and stock is not None and stock.fbar_ages:
        given = np.clip(stock.fbar_ages, ages[0], ages[-1]).tolist()
    return age_range(ages if given is None else given, "zbar_ages", ages)


def _bounds(given: Sequence[float | None] | None) -> tuple[float, float]:
    try:
        low, high = (None, None) if given is None else given
        low, high = float(low or 0), np.inf if high is None else float(high)
    except (TypeError, ValueError):
        low = high = np.nan
    if not 0 <= low < high:
        raise DataError(f"z_bounds must be the least and greatest Z, such as (0.2, 3) or (0.2, None), not {given!r}.")
    return low, high
