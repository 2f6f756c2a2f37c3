"""The arguments that describe each fleet's catchability and errors."""

import math
from itertools import combinations
from typing import Any

import numpy as np

from a4apy.data.labels import places
from a4apy.io.sam.data import total_catch_of
from a4apy.io.sam.formulas import as_lists, by_age, by_cell
from a4apy.io.sam.inputs import Fleet, FleetType
from a4apy.io.sam.refusals import KINDS
from a4apy.io.sam.translating import Draft
from a4apy.models.observations import CATCH

# SAM passes over a power of any other kind of biomass.
_POWERED_KINDS = ("ssb", "exploitable")
_BY_FLEET = ("qmodel", "vmodel", "obscor", "qpower", "vlink", "extra_sd", "weighting")


def observation_arguments(draft: Draft) -> dict[str, Any]:
    inputs = draft.inputs
    by_fleet: dict[str, dict[str, Any]] = {name: {} for name in _BY_FLEET}
    for row, fleet in enumerate(inputs.fleets):
        if fleet.observed is None:
            continue
        own = _biomass(draft, row, fleet) if fleet.type == FleetType.BIOMASS else _at_age(draft, row, fleet)
        if own and fleet.weights is not None:
            own["weighting"] = "variance" if inputs.settings["fixVarToWeight"][row] == 1 else "multiplier"
        for argument, value in own.items():
            of_catch = fleet.name in inputs.areas
            (by_fleet[argument].setdefault(CATCH, {}) if of_catch else by_fleet[argument])[fleet.name] = value
    arguments: dict[str, Any] = {name: values for name, values in by_fleet.items() if values}
    for row in [] if inputs.areas else inputs.rows(FleetType.CATCH):
        arguments |= _catch_scale(draft, row) | _total_catch(draft, inputs.fleets[row])
    return arguments


def _biomass(draft: Draft, row: int, fleet: Fleet) -> dict[str, Any]:
    """Such an index has its keys in the first column."""
    settings, own = draft.inputs.settings, {}
    kind = KINDS.get(settings["keyBiomassTreat"][row])
    if kind is None:
        return {}
    for argument, setting, vector in [("qmodel", "keyLogFpar", "logFpar"), ("vmodel", "keyVarObs", "logSdLogObs")]:
        key = settings[setting][row, 0]
        own[argument] = "~ 1" if key >= 0 else "~ 0"
        if key >= 0:
            draft.parameters.add(vector, int(key), f"{argument}:{fleet.name}")
    if own["vmodel"] == "~ 0" and not (fleet.weights is not None and settings["fixVarToWeight"][row] == 1):
        draft.unsupported.append(f"keyVarObs with no key for {fleet.name}")
    if kind in _POWERED_KINDS and (key := settings["keyQpow"][row, 0]) >= 0:
        draft.parameters.add("logQpow", int(key), f"qpower:{fleet.name}", math.expm1)
        return {**own, "qpower": True}
    return own


def _at_age(draft: Draft, row: int, fleet: Fleet) -> dict[str, Any]:
    ages, name = _fitted_ages(draft, row), draft.inputs.own_name(row)
    own = _catchability(draft, row, name, ages) if fleet.type == FleetType.SURVEY else {}
    own |= _variances(draft, row, fleet, ages) | _correlation(draft, row, name, ages)
    cells: dict[tuple[int, int], int] = {}
    for number, year, age, key in np.nan_to_num(draft.inputs.settings["keyXtraSd"], nan=-1).astype(int).tolist():
        if number == row + 1 and age in ages and year in draft.inputs.years:
            cells.setdefault((age, year), key)
    if cells:
        own["extra_sd"] = _cell_formula(draft, cells, ages, "logXtraSd", f"extra_sd:{name}")
    return own


def _fitted_ages(draft: Draft, row: int) -> list[int]:
    """SAM leaves out catches at the ages that have no F."""
    fleet = draft.inputs.fleets[row]
    unfished = draft.groups("keyLogFsta", fleet.ages, row).get(-1, []) if fleet.type == FleetType.CATCH else []
    return [age for age in fleet.ages.tolist() if age not in unfished]


def _catchability(draft: Draft, row: int, name: str, ages: list[int]) -> dict[str, Any]:
    groups = draft.groups("keyLogFpar", ages, row)
    draft.note("logFpar", groups, f"qmodel:{name}")
    own: dict[str, Any] = {"qmodel": "~ 0" if list(groups) == [-1] else by_age(groups)}
    if -1 in groups and len(groups) > 1:
        draft.fixed[f"qmodel:{name} at age {groups[-1][0]}"] = 0.0
    if powers := {key: own_ages for key, own_ages in draft.groups("keyQpow", ages, row).items() if key >= 0}:
        draft.note("logQpow", powers, f"qpower:{name}", math.expm1)
        own["qpower"] = as_lists(powers)
    return own


def _half(value: float) -> float:
    return value / 2


def _variances(draft: Draft, row: int, fleet: Fleet, ages: list[int]) -> dict[str, Any]:
    name, settings = draft.inputs.own_name(row), draft.inputs.settings
    groups = draft.complete("keyVarObs", draft.groups("keyVarObs", ages, row), name)
    links = {key: own for key, own in draft.groups("predVarObsLink", ages, row).items() if key >= 0}
    linked = {age for own in links.values() for age in own}
    for key, own in groups.items():
        # With a link SAM's parameter is the log of a variance, and otherwise of a standard deviation.
        conversion = _half if own[0] in linked else float
        mixed = 0 < len(linked.intersection(own)) < len(own)
        if mixed or draft.parameters.conversions.get(("logSdLogObs", key), conversion) is not conversion:
            draft.unsupported.append(f"a keyVarObs key ({key}) at ages both with and without a predVarObsLink")
        draft.note("logSdLogObs", {key: own}, f"vmodel:{name}", conversion)
    if not links:
        return {"vmodel": by_age(groups)}
    if fleet.weights is not None and settings["fixVarToWeight"][row] != 1:
        draft.unsupported.append(f"relative weights together with a predVarObsLink ({name})")
    draft.note("predVarObs", links, f"vlink:{name}", math.expm1)
    return {"vmodel": by_age(groups), "vlink": True if list(links.values()) == [ages] else as_lists(links)}


def _correlation(draft: Draft, row: int, name: str, ages: list[int]) -> dict[str, Any]:
    structure = draft.inputs.settings["obsCorStruct"][row]
    if len(ages) < 2 or structure not in ("AR", "US"):
        return {}
    if structure == "US":
        first = sum(vector == "sigmaObsParUS" for vector, _ in draft.parameters.names)
        pairs = sorted((older, younger) for younger, older in combinations(ages, 2))
        for key, (older, younger) in enumerate(pairs, first):
            draft.parameters.add("sigmaObsParUS", key, f"obscor:{name}:root({older},{younger})")
        return {"obscor": "us"}
    steps = draft.formula("keyCorObs", "transfIRARdist", f"obscor:{name}", ages[:-1], row)
    return {"obscor": "igar" if steps == "~ factor(age)" else f"igar({steps})"}


def _catch_scale(draft: Draft, row: int) -> dict[str, Any]:
    settings, ages = draft.inputs.settings, _fitted_ages(draft, row)
    count = int(np.nan_to_num(settings["noScaledYears"][0]))
    if count > min(len(settings["keyScaledYears"]), len(settings["keyParScaledYA"])):
        draft.unsupported.append(f"noScaledYears = {count}, with fewer in keyScaledYears or keyParScaledYA")
    cells: dict[tuple[int, int], int] = {}
    for year, keys in list(zip(settings["keyScaledYears"], settings["keyParScaledYA"], strict=False))[:count]:
        for age, key in zip(draft.inputs.ages.tolist(), keys, strict=True):
            if key >= 0 and age in ages and year in draft.inputs.years:
                cells.setdefault((age, int(year)), int(key))
    return {"catch_scale": _cell_formula(draft, cells, ages, "logScale", "catch_scale")} if cells else {}


def _cell_formula(draft: Draft, cells: dict[tuple[int, int], int], ages: list[int], vector: str, name: str) -> str:
    groups: dict[int, list[tuple[int, int]]] = {}
    for cell, key in cells.items():
        groups.setdefault(key, []).append(cell)
    for key, ((age, year), *_) in groups.items():
        draft.parameters.add(vector, key, f"{name} at age {age} in {year}")
    return by_cell(groups, ages)


def _total_catch(draft: Draft, catch: Fleet) -> dict[str, Any]:
    totals = total_catch_of(draft.inputs)
    if totals is None or catch.observed is None:
        return {}
    if (both := totals.notnull() & (catch.observed > 0).any("age")).any():
        draft.unsupported.append(f"a total catch (keyBiomassTreat 3) beside catch numbers, in {places(both)}")
    return {"total_catch": True}
