"""The arguments that describe F, survival, recruitment and biology."""

import math
from typing import Any

import numpy as np

from a4apy.io.sam.formulas import as_lists, by_age, grouped, vector
from a4apy.io.sam.inputs import FleetType
from a4apy.io.sam.translating import Draft

_F_CORRELATIONS = {0: "id", 1: "cs", 2: "ar1", 4: "cs"}
# SAM's corFlag 4 holds the correlation at 1 less this.
_NEARLY_PARALLEL = 0.01
_CURVES = {0: "rw", 1: "ricker", 2: "bevholt", 3: "geomean", 61: "hockey"}
# Each field's name in SAM's settings, and in its parameters.
_BIOLOGY = {
    "stock_wt": ("StockWeight", "SW"),
    "catch_wt": ("CatchWeight", "CW"),
    "mat": ("Mature", "MO"),
    "m": ("Mortality", "NM"),
}
_YEARS_AHEAD = 10


def process_arguments(draft: Draft) -> dict[str, Any]:
    each = [_fishing(draft, row, number) for number, row in enumerate(draft.inputs.rows(FleetType.CATCH))]
    arguments = each[0] if len(each) == 1 else {}
    for area, own in zip(draft.inputs.areas, each, strict=False):
        for name, setting in own.items():
            arguments.setdefault(name, {})[area] = setting
    if draft.inputs.areas:
        arguments["absences"] = "missing"
    arguments["nsd"] = draft.formula("keyVarLogN", "logSdLogN", "nsd", draft.inputs.ages.tolist())
    arguments["srmodel"] = _recruitment(draft)
    biology = {field: process for field in _BIOLOGY if (process := _biology(draft, field))}
    return arguments | ({"biology": biology} if biology else {})


def _fishing(draft: Draft, row: int, number: int) -> dict[str, Any]:
    fsd, fcor = (f"{kind}:{draft.inputs.own_name(row)}" if draft.inputs.areas else kind for kind in ("fsd", "fcor"))
    states = draft.groups("keyLogFsta", draft.inputs.ages.tolist(), row)
    unfished, code = states.pop(-1, []), draft.inputs.settings["corFlag"][number]
    # The order of the states matters only to the correlation that fades with distance.
    reordered = code == 2 and list(states) != sorted(states)
    arguments: dict[str, Any] = {"fstates": as_lists(dict(sorted(states.items()))) if reordered else by_age(states)}
    if unfished:
        arguments["unfished"] = unfished
    youngest = {age: ages[0] for ages in states.values() for age in ages}
    keys = draft.inputs.settings["keyVarF"][row]
    groups = grouped(sorted(youngest), [keys[youngest[age] - draft.inputs.ages[0]] for age in sorted(youngest)])
    draft.note("logSdLogFsta", draft.complete("keyVarF", groups, fsd), fsd)
    count, key = len(states), sum(vector == "itrans_rho" for vector, _ in draft.parameters.names)
    if count > 1 and code == 1:
        draft.parameters.add("itrans_rho", key, fcor, lambda value: _common_correlation(1 - math.tanh(value), count))
    elif count > 1 and code == 2:
        draft.parameters.add("itrans_rho", key, fcor)
    elif count > 1 and code == 4:
        draft.fixed[fcor] = _common_correlation(_NEARLY_PARALLEL, count)
    return arguments | {"fsd": by_age(groups), "fcor": _F_CORRELATIONS.get(code, "id") if count > 1 else "id"}


def _common_correlation(one_less_rho: float, states: int) -> float:
    """The parameter of `fcor="cs"`."""
    return math.log(max(states / max(one_less_rho, 1e-12) - states + 1, 1e-12))


def _recruitment(draft: Draft) -> str:
    settings, years = draft.inputs.settings, draft.inputs.years
    curve = _CURVES.get(settings["stockRecruitmentModelCode"][0], "rw")
    if curve == "geomean" and settings["constRecBreaks"].size:
        # The year of a break belongs to the level before it.
        breaks = np.unique(np.floor(settings["constRecBreaks"]))
        for key, first in enumerate([years[0], *(breaks + 1)]):
            if years[0] <= first <= years[-1]:
                draft.parameters.add("rec_pars", key, f"srmodel:a in {first:.0f}")
        return f"~ geomean(a=~breakpts(year, {vector(breaks)}))"
    # Older versions keep the two parameters in vectors of their own.
    a, b = [("rec_pars", 0), ("rec_pars", 1)]
    if np.size(draft.inputs.results.parameters.get("rec_loga", ())):
        a, b = ("rec_loga", 0), ("rec_logb", 0)
    if curve == "bevholt":
        draft.parameters.add(*a, "srmodel:slope")
        draft.parameters.add(*b, "srmodel:b", np.negative)
    elif curve != "rw":
        draft.parameters.add(*a, "srmodel:a")
        if curve != "geomean":
            draft.parameters.add(*b, "srmodel:b")
    return f"~ {curve}()"


def _biology(draft: Draft, field: str) -> dict[str, Any]:
    inputs, (setting, short) = draft.inputs, _BIOLOGY[field]
    code = inputs.settings[f"{setting[0].lower()}{setting[1:]}Model"][0]
    if not code > 0:
        return {}
    scale, ages = "Logit" if field == "mat" else "Log", inputs.ages.tolist()
    process: dict[str, Any] = {"mean": draft.formula(f"key{setting}Mean", f"mean{scale}{short}", f"{field}:mean", ages)}
    if field == "mat":
        draft.parameters.add("logSdMO", 0, "mat:sd")
    else:
        process["sd"] = draft.formula(f"key{setting}ObsVar", f"logSdLog{short}", f"{field}:sd", ages)
    for key, name in enumerate(["year", "cohort", "plusgroup"][: 3 if code == 2 else 2]):
        draft.parameters.add(f"logPhi{short}", key, f"{field}:process:log_phi_{name}")
    draft.parameters.add(f"logSdProc{scale}{short}", 0, f"{field}:process:log_sd")
    if code == 2:
        process["plusgroup"] = True
    if (ahead := _years_ahead(draft, field, f"{scale.lower()}{short}")) != _YEARS_AHEAD:
        process["ahead"] = ahead
    return process


def _years_ahead(draft: Draft, field: str, states: str) -> int:
    """How far the process runs past its last value, which changes the likelihood."""
    table = draft.inputs.tables.get(field)
    if table is None or table.isnull().all():
        draft.unsupported.append(f"a process for {field} with no values")
        return _YEARS_AHEAD
    last = int(table.dropna("year", how="all")["year"][-1])
    if last > draft.inputs.years[-1]:
        draft.unsupported.append(f"a process for {field} with values after the last year of observations")
    saved = len(draft.inputs.results.parameters.get(states, ()))
    return int(draft.inputs.years[0]) + saved - 1 - last if saved else int(table["year"][-1]) + _YEARS_AHEAD - last
