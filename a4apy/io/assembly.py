"""Building a stock from tables that were read one by one."""

from collections.abc import Container, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from a4apy.data import Stock
from a4apy.data.checks import check_same_levels, check_values
from a4apy.data.fields import year_window
from a4apy.data.labels import places, spans
from a4apy.data.quants import Quant, class_dim
from a4apy.data.stock import ALWAYS_PRESENT, BIOLOGY, PROPORTIONS
from a4apy.data.stock_fields import BY_YEAR, CARRIED_ON
from a4apy.errors import DataError, Problems, warn
from a4apy.io.roles import Options, described
from a4apy.io.sources import pass_over, record

Found = TypeVar("Found")

NEEDED = ("catch_n", "catch_wt", "stock_wt", "m", "mat")
SPAWNING = ("harvest_spwn", "m_spwn")
# The stock's field for each total that a file may report.
REPORTED_AS = {total: f"reported_{total}" for total in ("catch", "landings", "discards")}


@dataclass(frozen=True)
class Part:
    """One field's values, and the file or sheet that they came from."""

    values: Quant
    source: str

    @property
    def is_empty(self) -> bool:
        return bool(np.isnan(self.values.values).all())


def absent(roles: Iterable[str], options: Options) -> list[str]:
    """The fields that a stock needs, which neither `roles` supply nor the user has waived."""
    have = {*roles, *(role for role, source in options.roles.items() if source is None)}
    if "landings_n" in have:
        have |= {"catch_n", "catch_wt"} if "landings_wt" in have else {"catch_n"}
    if "total_catch" in have:
        have.add("catch_n")
    return [role for role in NEEDED if role not in have]


def check_present(roles: Iterable[str], options: Options, where: str, problems: Problems) -> None:
    for role in absent(roles, options):
        problems.add(
            f"{where} has no {described(role)}. Add it, or say where it is with roles={{{role!r}: NAME}}; "
            f"roles={{{role!r}: None}} reads the stock without it."
        )


def assembled(parts: Mapping[str, Part], settings: Mapping[str, Any], options: Options, where: str) -> Stock:
    """The stock over the ages and years of its catch, and any later years that `options` ask for.

    Other ages and years are set aside with a warning, and so is a faulty part that the stock can do without.
    """
    parts = _in_use(parts)
    lead = next((parts[role] for role in ("catch_n", "landings_n", "total_catch", *parts) if role in parts), None)
    if lead is None or "year" not in lead.values.dims:
        raise DataError(f"{where} has no catch by year.")
    catch_years = lead.values["year"].values
    lead = Part(lead.values.sel(year=year_window(catch_years, *options.years, lead.source)), lead.source)
    parts = _with_unweighed_ages(parts, lead)
    problems = Problems()
    fields: dict[str, Any] = {}
    for role, part in parts.items():
        with optional_unless(is_needed(role, parts, options), part.source, problems):
            fields[REPORTED_AS.get(role, role)] = _on_catch_grid(role, part, lead, is_needed(role, parts, options))
            record(part.source, described(role))
    problems.raise_if_any()
    parts = {role: part for role, part in parts.items() if REPORTED_AS.get(role, role) in fields}
    added = max((options.years[1] or 0) - int(catch_years[-1]), 0)
    _warn_of_other_years(parts, catch_years, options)
    unsaid = [role for role in SPAWNING if role not in fields and role not in options.roles]
    if unsaid:
        warn(f"{where} has no {' or '.join(map(described, unsaid))}. Zero is used: spawning at the start of the year.")
    share = fields.pop("landed_share", None)
    if share is not None and "catch_n" in fields and "landings_n" not in fields:
        catch = fields["catch_n"]
        fields["landings_n"] = (catch * share).assign_attrs(catch.attrs)
        fields.setdefault("discards_n", (catch * (1 - share)).assign_attrs(catch.attrs))
    for role, units in settings.get("units", {}).items():
        if role in fields:
            fields[role] = fields[role].assign_attrs(units=units)
    given = {key: settings[key] for key in Stock.SETTINGS if settings.get(key) is not None}
    try:
        stock = Stock(**fields, **given)
        return _with_later_years(stock, parts, added) if added else stock
    except DataError as error:
        raise DataError(f"{where}: {error}") from None


def is_needed(role: str, roles: Container[str], options: Options) -> bool:
    """Whether a stock with these `roles` would be wrong, or not what the user named, without this one."""
    if role in (*ALWAYS_PRESENT, "total_catch") or options.roles.get(role):
        return True
    if role in ("landings_n", "discards_n"):
        return "catch_n" not in roles or "catch_wt" not in roles
    return role in ("landings_wt", "discards_wt") and "catch_wt" not in roles


@contextmanager
def optional_unless(needed: bool, source: object, problems: Problems) -> Iterator[None]:
    """A fault in `source` joins the problems if it is needed. Otherwise the source is set aside with a warning."""
    try:
        yield
    except DataError as error:
        if needed:
            problems.errors.append(error)
        else:
            pass_over(source, str(error), f"{error} The stock can do without it, so it is set aside.")


def _in_use(parts: Mapping[str, Part]) -> dict[str, Part]:
    """Without empty optional tables. A reported total is fitted only if it is the only catch that there is."""
    filled = {role: part for role, part in parts.items() if not part.is_empty}
    used = {role: part for role, part in filled.items() if role in (*Stock.QUANTS, *REPORTED_AS, "landed_share")}
    derived = ("catch_n", "catch_wt") if "landings_n" in used else ()
    used |= {role: parts[role] for role in ALWAYS_PRESENT if role in parts and role not in (*derived, *used)}
    total = next((role for role in ("catch", "landings") if role in used), None)
    if total and not {"catch_n", "landings_n", "total_catch"} & filled.keys():
        warn(f"The stock has no catch numbers, so {used[total].source} is taken as its total catch weight.")
        used["total_catch"] = used.pop(total)
    if "landed_share" in used and ("landings_n" in used or "catch_n" not in used):
        pass_over(used.pop("landed_share").source, "there is no catch left for this share to split")
    for role, part in parts.items():
        if role not in used and all(part is not own for own in used.values()):
            pass_over(part.source, "it has no values" if part.is_empty else f"a stock does not keep {described(role)}")
    return used


def _with_unweighed_ages(parts: Mapping[str, Part], lead: Part) -> dict[str, Part]:
    """Weights may leave out the youngest ages, if none of those fish are caught, or none are mature."""
    parts = dict(parts)
    for role, factor, idle in [("catch_wt", "catch_n", "caught"), ("stock_wt", "mat", "mature")]:
        if (
            not all(own in parts and "age" in parts[own].values.dims for own in (role, factor))
            or "age" not in lead.values.dims
        ):
            continue
        weights, ages = parts[role], lead.values["age"].values
        own = weights.values["age"].values
        young = ages[ages < own[0]]
        # Weights that are older at both ends may just be labelled wrongly.
        if young.size and own[-1] == ages[-1] and (parts[factor].values.reindex(age=young) == 0).all():
            warn(
                f"{role} in {weights.source} has no age {spans(young)}, where no fish are {idle}. It is missing there."
            )
            parts[role] = Part(weights.values.reindex(age=[*young, *own]), weights.source)
    return parts


def _on_catch_grid(role: str, part: Part, lead: Part, needed: bool) -> Quant:
    """A field's values on the ages and years of the catch."""
    values, owner = part.values, f"{role} in {part.source}"
    years = lead.values["year"].values
    problems, doubts = Problems(), []
    if "year" in values.dims:
        lacking = np.setdiff1d(years, values["year"].values)
        if lacking.size and role in ALWAYS_PRESENT:
            advice = "Add those years, or keep to the others with years=(first, last)."
            problems.add(f"{owner} has no year {spans(lacking)}, which {lead.source} has. {advice}")
        elif lacking.size:
            doubts.append(f"{owner} has no year {spans(lacking)}, so it is missing there.")
        if not np.array_equal(values["year"].values, years):
            values = values.reindex(year=years)
    rows = class_dim(values)
    if rows and role in (*REPORTED_AS, *BY_YEAR):
        problems.add(f"{owner} is by {rows}, but it should have one value a year.")
    elif rows and rows in lead.values.dims and not np.array_equal(values[rows].values, lead.values[rows].values):
        with problems.catch():
            values, doubt = _on_catch_classes(role, values, owner, lead, needed)
            doubts.append(doubt)
    elif rows and class_dim(lead.values) not in (None, rows):
        problems.add(f"{owner} is by {rows}, but {lead.source} is by {class_dim(lead.values)}.")
    if rows is None and role.endswith("_n"):
        problems.add(f"{owner} has no ages. Give numbers by age and year.")
    if values.dims == ("year",) and role.endswith("_wt") and lead.values.sizes.get("age", 1) > 1:
        doubts.append(f"{owner} has no ages, so every age gets the same weight. If it is a total, give weights at age.")
    if role == "landed_share" and (values > 1).any():
        problems.add(
            f"{owner} is above 1 at {places(values > 1)}, so it is not a share. If it holds the numbers landed, name "
            "it in roles as 'landings_n'."
        )
    check_values(values, owner, problems, most=1 if role in PROPORTIONS else np.inf)
    if not needed:
        check_same_levels({lead.source: lead.values, owner: values}, problems)
    problems.raise_if_any()
    for doubt in doubts:
        warn(doubt)
    return values


def _on_catch_classes(role: str, values: Quant, owner: str, lead: Part, needed: bool) -> tuple[Quant, str]:
    """The values at the ages or lengths of the catch, and a warning of those that were spare or lacking."""
    rows = str(class_dim(values))
    own, wanted = values[rows].values, lead.values[rows].values
    spare, lacking = np.setdiff1d(own, wanted), np.setdiff1d(wanted, own)
    told = f"{owner} has {rows} {spans(own)}, but {lead.source} has {spans(wanted)}."
    loses_catch = needed and role in ("landings_n", "discards_n") and bool((values.sel({rows: spare}) > 0).any())
    # Labels in between mean other length classes, and a shift at both ends may mean that the labels are wrong.
    other_classes = ((spare > wanted[0]) & (spare < wanted[-1])).any() or (spare.size and lacking.size)
    if loses_catch or other_classes or (lacking.size and role in ALWAYS_PRESENT):
        raise DataError(f"{told} Give both the same {rows}s.")
    told += f" Its values at {rows} {spans(spare)} are set aside." if spare.size else ""
    told += f" It is missing at {rows} {spans(lacking)}." if lacking.size else ""
    if own[-1] > wanted[-1]:
        told += f" A plus group gets the values of {rows} {wanted[-1]} alone."
    return values.reindex({rows: wanted}), told


def _with_later_years(stock: Stock, parts: Mapping[str, Part], count: int) -> Stock:
    """The stock with `count` more years, which have no catch, and their own biology where the files give it."""
    own = {}
    for role, part in parts.items():
        if role in CARRIED_ON:
            rows = class_dim(part.values)
            own[role] = part.values.reindex({rows: stock.catch_n[rows].values}) if rows else part.values
    return stock.extend(count, own=own)


def _warn_of_other_years(parts: Mapping[str, Part], years: np.ndarray, options: Options) -> None:
    """Of values outside the years of the catch, at an end that the user has not set."""
    roles_by_years: dict[tuple[int, ...], list[str]] = {}
    has_start, has_end = (year is not None for year in options.years)
    for role, part in parts.items():
        if "year" in part.values.dims:
            beyond = np.setdiff1d(part.values["year"].values, years)
            beyond = beyond[~(((beyond < years[0]) & has_start) | ((beyond > years[-1]) & has_end))]
            if beyond.size:
                roles_by_years.setdefault(tuple(beyond.tolist()), []).append(role)
    for others, roles in roles_by_years.items():
        message = (
            f"The catch spans {spans(years)}, so the values of {', '.join(roles)} for {spans(others)} are set aside."
        )
        if years[-1] + 1 in others and any(role in BIOLOGY for role in roles):
            first, last = years[0], years[-1] + 1
            message += f" To fit a survey of {last}, read with years=({first}, {last}), or --years {first} {last}."
        warn(message)


def picked(indices: dict[str, Found], name: str | None, where: str) -> dict[str, Found]:
    """All the indices, or only the one called `name`."""
    if name is None:
        return indices
    if name not in indices:
        raise DataError(f"{where} has no index called {name!r}. It has {', '.join(map(repr, indices))}.")
    return {name: indices[name]}
