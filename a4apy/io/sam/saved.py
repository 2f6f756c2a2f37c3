"""A fit that SAM saved from R: a list with `data`, `conf`, `pl` and `obj`."""

import math
from collections import Counter

import numpy as np

from a4apy.data import Quant, quant
from a4apy.errors import DataError
from a4apy.io.flr.serialization import NUMERIC, Kind, Node
from a4apy.io.sam.configuration import WORDS, completed
from a4apy.io.sam.inputs import Fleet, FleetType, Inputs, Results, Settings, by_area, distinct_names
from a4apy.storage.limits import check_cells

TABLES = {
    "propMat": "mat",
    "stockMeanWeight": "stock_wt",
    "catchMeanWeight": "catch_wt",
    "natMor": "m",
    "landFrac": "landed",
    "disMeanWeight": "discards_wt",
    "landMeanWeight": "landings_wt",
    "propF": "harvest_spwn",
    "propM": "m_spwn",
}
_WITH_OBSERVATIONS = (FleetType.CATCH, FleetType.SURVEY, FleetType.BIOMASS)
# How near a bound an estimate must be to have been stopped by it.
_AT_BOUND = 1e-4


def read_saved(node: Node, owner: str, name: str) -> Inputs:
    """The inputs and results of the fit in `node`. `owner` names it in messages."""
    try:
        return _inputs(node.members(), owner, name)
    except DataError:
        raise
    except (LookupError, ValueError, TypeError, OverflowError) as error:
        raise DataError(f"{owner} is not a whole SAM fit ({error!r}). Save the result of sam.fit() again.") from None


def _inputs(fit: dict[str, Node], owner: str, name: str) -> Inputs:
    # The objective's own copy is what was fitted: scripts edit `data` and `conf` afterwards.
    objective = _within(fit, "obj", "env")
    fitted = _within(objective, "data")
    data, conf = ({key: fitted.get(key, own) for key, own in fit[part].members().items()} for part in ("data", "conf"))
    years = _numbers(data["years"]).astype(int)
    fleets = _fleets(data, fit["data"].texts("fleetNames"))
    given: Settings = {key: _setting(key, own, fit["conf"].members()[key]) for key, own in conf.items()}
    settings = completed(given, fleets, owner)
    results = _results(fit, objective, years)
    youngest = int(settings["minAge"][0])
    areas = [fleet.name for fleet in fleets if fleet.type == FleetType.CATCH]
    tables = {
        own: _table(_numbers(data[key]), youngest, years, areas) for key, own in TABLES.items() if _holds(data, key)
    }
    return Inputs(owner, name, years, fleets, tables, settings, results, _unsupported(fit, data, results))


def _within(members: dict[str, Node], *path: str) -> dict[str, Node]:
    for name in path:
        members = members[name].members() if name in members else {}
    return members


def _numbers(node: Node) -> np.ndarray:
    """A vector, matrix, array or data frame in its own shape."""
    if node.kind == Kind.LIST and node.value:
        return np.stack([_numbers(column) for column in node.value], axis=-1)
    if node.kind not in NUMERIC:
        return np.empty(0)
    shape = node.attributes["dim"].value.astype(int) if "dim" in node.attributes else -1
    # R's NA is a signalling NaN, which numpy would warn of at every use.
    with np.errstate(invalid="ignore"):
        return np.where(np.isnan(node.value), np.nan, node.value).reshape(shape, order="F")


def _holds(members: dict[str, Node], name: str) -> bool:
    return name in members and not np.isnan(_numbers(members[name])).all()


def _setting(name: str, node: Node, as_configured: Node) -> np.ndarray:
    if node.kind == Kind.STRINGS:
        return np.array(node.value, str)
    if name not in WORDS:
        return _numbers(node)
    # A factor counts its levels from 1, and TMB's copy of it from 0.
    levels, first = as_configured.texts("levels") or WORDS[name], int("factor" in node.texts("class"))
    return np.array(["NA" if math.isnan(code) else levels[int(code) - first] for code in _numbers(node)], str)


def _fleets(data: dict[str, Node], given_names: list[str]) -> list[Fleet]:
    types = _numbers(data["fleetTypes"]).astype(int).tolist()
    starts, ends = (_numbers(data.get(f"sampleTimes{end}") or data["sampleTimes"]) for end in ("Start", "End"))
    year, row, age = _numbers(data["aux"])[:, :3].T
    observed = np.exp(_numbers(data["logobs"]))
    weights = _numbers(data["weight"]) if _holds(data, "weight") else np.full(observed.size, np.nan)
    fleets = []
    for at, (name, fleet_type) in enumerate(zip(distinct_names(given_names, types), types, strict=True)):
        own = row == at + 1
        if fleet_type not in _WITH_OBSERVATIONS or not own.any():
            fleets.append(Fleet(name, fleet_type))
            continue
        ages = None if fleet_type == FleetType.BIOMASS else age[own]
        own_weights = None if np.isnan(weights[own]).all() else _gathered(weights[own], ages, year[own])
        timing = float(starts[at]), float(ends[at])
        fleets.append(Fleet(name, fleet_type, _gathered(observed[own], ages, year[own]), timing, own_weights))
    return fleets


def _gathered(values: np.ndarray, ages: np.ndarray | None, years: np.ndarray) -> Quant:
    """A quant from one value for each age and year."""
    labels = {"year": years} if ages is None else {"age": ages, "year": years}
    ranges = {dim: range(int(own.min()), int(own.max()) + 1) for dim, own in labels.items()}
    check_cells(math.prod(map(len, ranges.values())), "A fleet")
    table = np.full([len(own) for own in ranges.values()], np.nan)
    table[tuple((own - own.min()).astype(int) for own in labels.values())] = values
    return quant(table, age=ranges.get("age"), year=ranges["year"])


def _table(values: np.ndarray, youngest: int, years: np.ndarray, areas: list[str]) -> Quant:
    """SAM finds a year's row and an age's column by position. A third dimension is for the catch fleets."""
    layers = values.reshape(*values.shape[:2], -1).T[: max(len(areas), 1)]
    ages, own_years = youngest + np.arange(values.shape[1]), years[0] + np.arange(values.shape[0])
    return by_area([quant(layer, age=ages, year=own_years) for layer in layers], areas)


def _results(fit: dict[str, Node], objective: dict[str, Node], years: np.ndarray) -> Results:
    parameters = {key: _numbers(own) for key, own in _within(fit, "pl").items()}
    ties = {key: _numbers(own) for key, own in _within(objective, "map").items()}
    optimum, reported = _within(fit, "opt"), _within(fit, "sdrep").get("value")
    log_ssb = _numbers(reported)[np.array(reported.texts("names")) == "logssb"] if reported else np.empty(0)
    return Results(
        parameters,
        ties,
        float(_numbers(optimum["objective"])[0]) if "objective" in optimum else None,
        quant(np.exp(log_ssb), year=years) if log_ssb.size == years.size else None,
        Counter(optimum["par"].texts("names")) if "par" in optimum else {},
    )


def _unsupported(fit: dict[str, Node], data: dict[str, Node], results: Results) -> list[str]:
    found = []
    if _holds(data, "idxCor"):
        found.append("correlation matrices given with the observations (corList)")
    if _holds(data, "RecruitClimate"):
        found.append("covariates of recruitment (RecruitClimate)")
    for side in ("low", "hig"):
        for name, bound in _within(fit, side).items():
            estimates, limits = results.parameters.get(name, np.empty(0)), _numbers(bound)
            if limits.size in (1, estimates.size) and (np.abs(estimates.ravel() - limits) < _AT_BOUND).any():
                found.append(f"an estimate of {name} that was stopped by a bound")
    return found
