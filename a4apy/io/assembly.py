"""Building a stock from tables that were read one by one."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from a4apy.data import Stock
from a4apy.data.checks import check_values
from a4apy.data.labels import places, spans
from a4apy.data.quants import Quant, class_dim
from a4apy.data.stock import ALWAYS_PRESENT, PROPORTIONS
from a4apy.errors import DataError, Problems, warn
from a4apy.io.roles import Options, described

NEEDED = ("catch_n", "catch_wt", "stock_wt", "m", "mat")
SPAWNING = ("harvest_spwn", "m_spwn")


@dataclass(frozen=True)
class Part:
    """One field's values, and the file or sheet that they came from."""

    values: Quant
    source: str

    @property
    def is_empty(self) -> bool:
        return bool(np.isnan(self.values.values).all())


def absent(roles: Any, options: Options) -> list[str]:
    """The fields that a stock needs, which neither `roles` supply nor the user has waived."""
    have = {*roles, *(role for role, source in options.roles.items() if source is None)}
    if "landings_n" in have:
        have |= {"catch_n", "catch_wt"} if "landings_wt" in have else {"catch_n"}
    if "total_catch" in have:
        have.add("catch_n")
    return [role for role in NEEDED if role not in have]


def check_present(roles: Any, options: Options, where: str, problems: Problems) -> None:
    for role in absent(roles, options):
        problems.add(
            f"{where} has no {described(role)}. Add it, or say where it is with roles={{{role!r}: NAME}}; "
            f"roles={{{role!r}: None}} reads the stock without it."
        )


def assembled(parts: Mapping[str, Part], settings: Mapping[str, Any], options: Options, where: str) -> Stock:
    """The stock over the years of its catch. Other years are set aside with a warning."""
    parts = _in_use(parts)
    lead = next((parts[role] for role in ("catch_n", "landings_n", "total_catch", *parts) if role in parts), None)
    if lead is None or "year" not in lead.values.dims:
        raise DataError(f"{where} has no catch by year.")
    problems = Problems()
    fields: dict[str, Any] = {role: _fitted(role, part, lead, problems) for role, part in parts.items()}
    problems.raise_if_any()
    _warn_of_other_years(parts, lead)
    unsaid = [role for role in SPAWNING if role not in fields and role not in options.roles]
    if unsaid:
        warn(f"{where} has no {' or '.join(map(described, unsaid))}. Zero is used: spawning at the start of the year.")
    share = fields.pop("landed_share", None)
    if share is not None and "catch_n" in fields and "landings_n" not in fields:
        catch = fields["catch_n"]
        fields["landings_n"] = (catch * share).assign_attrs(catch.attrs)
        fields.setdefault("discards_n", (catch * (1 - share)).assign_attrs(catch.attrs))
    if "catch_n" not in fields and "discards_n" in fields and fields["discards_n"].isnull().any():
        gaps = places(fields["discards_n"].isnull())
        warn(
            f"{parts['discards_n'].source} has no discards at {gaps}, so the catch is missing there. Write 0 for none."
        )
    for role, units in settings.get("units", {}).items():
        if role in fields:
            fields[role] = fields[role].assign_attrs(units=units)
    given = {key: settings[key] for key in Stock.SETTINGS if settings.get(key) is not None}
    try:
        return Stock(**fields, **given)
    except DataError as error:
        raise DataError(f"{where}: {error}") from None


def _in_use(parts: Mapping[str, Part]) -> dict[str, Part]:
    """Without empty optional tables, and without totals unless they are the only catch that there is."""
    filled = {role: part for role, part in parts.items() if not part.is_empty}
    used = {role: part for role, part in filled.items() if role in (*Stock.QUANTS, "landed_share")}
    derived = ("catch_n", "catch_wt") if "landings_n" in used else ()
    used |= {role: parts[role] for role in ALWAYS_PRESENT if role in parts and role not in (*derived, *used)}
    total = filled.get("catch") or filled.get("landings")
    if total and not {"catch_n", "landings_n", "total_catch"} & filled.keys():
        warn(f"The stock has no catch numbers, so {total.source} is taken as its total catch weight.")
        used["total_catch"] = total
    return used


def _fitted(role: str, part: Part, lead: Part, problems: Problems) -> Quant:
    """A field's values on the years of the catch."""
    values, owner = part.values, f"{role} in {part.source}"
    years = lead.values["year"].values
    if "year" in values.dims:
        lacking = np.setdiff1d(years, values["year"].values)
        if lacking.size and role in ALWAYS_PRESENT:
            problems.add(f"{owner} has no year {spans(lacking)}, which {lead.source} has. Add those years.")
        elif lacking.size:
            warn(f"{owner} has no year {spans(lacking)}, so it is missing there.")
        if not np.array_equal(values["year"].values, years):
            values = values.reindex(year=years)
    rows = class_dim(values)
    if rows and rows in lead.values.dims and not np.array_equal(values[rows].values, lead.values[rows].values):
        problems.add(
            f"{owner} has {rows} {spans(values[rows].values)}, but {lead.source} has "
            f"{spans(lead.values[rows].values)}. Give both the same {rows}s."
        )
    if rows is None and role.endswith("_n"):
        problems.add(f"{owner} has no ages. Give numbers by age and year.")
    if values.dims == ("year",) and role.endswith("_wt") and lead.values.sizes.get("age", 1) > 1:
        warn(f"{owner} has no ages, so every age gets the same weight. If it is a total, give the weights at age.")
    check_values(values, owner, problems, most=1 if role in (*PROPORTIONS, "landed_share") else np.inf)
    return values


def _warn_of_other_years(parts: Mapping[str, Part], lead: Part) -> None:
    years = lead.values["year"].values
    roles_by_years: dict[str, list[str]] = {}
    for role, part in parts.items():
        if "year" in part.values.dims and (beyond := np.setdiff1d(part.values["year"].values, years)).size:
            roles_by_years.setdefault(spans(beyond), []).append(role)
    for beyond_years, roles in roles_by_years.items():
        warn(f"The catch spans {spans(years)}, so the values of {', '.join(roles)} for {beyond_years} are set aside.")


def picked(indices: dict[str, Any], name: str | None, where: str) -> dict[str, Any]:
    """All the indices, or only the one called `name`."""
    if name is None:
        return indices
    if name not in indices:
        raise DataError(f"{where} has no index called {name!r}. It has {', '.join(map(repr, indices))}.")
    return {name: indices[name]}
