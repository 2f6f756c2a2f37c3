"""Indices from tables."""

from collections import Counter
from dataclasses import dataclass, field, replace
from pathlib import Path

from a4apy.data import BiomassIndex, Index
from a4apy.data.quants import class_dim
from a4apy.errors import DataError, Problems, warn
from a4apy.io.assembly import picked
from a4apy.io.errors import AbsentError
from a4apy.io.roles import Options, squeezed
from a4apy.io.sources import pass_over, record, record_kind
from a4apy.io.tables.blocks import Facts, warn_of_proportions
from a4apy.io.tables.contents import Contents, contents
from a4apy.io.tables.headers import text_of
from a4apy.io.tables.names import stated_kind
from a4apy.io.tables.series_columns import Series, per_effort
from a4apy.io.tables.settings import index_settings
from a4apy.io.tables.sorted import UNKNOWN, Sorted
from a4apy.io.tables.sorting import may_be_left_over, sort

_MEANINGS = {"var": "variances", "sample_size": "sample sizes", "total_cv": "CVs"}


@dataclass
class Candidate:
    """What may be a survey: its values, its other fields, and what a list says of it."""

    index: Series
    others: dict[str, Series] = field(default_factory=dict)
    facts: Facts = field(default_factory=dict)
    marked: bool = False


def read_indices(path: Path, name: str | None, options: Options) -> dict[str, Index | BiomassIndex]:
    """The surveys in a table, a workbook or a folder of tables."""
    found = contents(path, options.decimal)
    tables = sort(found, Options({"indices": options.surveys} | _known_sources(found, options), options.decimal))
    problems = Problems()
    chosen = [table for source in options.surveys if (table := found.called(source))]
    if chosen:
        for series in tables.series:
            if series.table not in chosen:
                pass_over(series.table.source, "not among the indices asked for")
        tables.series = [series for series in tables.series if series.table in chosen]
    named = [*options.named, *([] if name is None else [name])]
    surveys = _listed(_candidates(tables, problems), found, tables, bool(chosen), problems)
    if name not in surveys:
        for role, table, fault in tables.faults:
            if (table in chosen) if chosen else (role in ("indices", "any") or table.name in named):
                way_out = " To go without it, list the other surveys with roles={'indices': [NAME, …]}."
                problems.add(fault + way_out if surveys and not chosen else fault)
        problems.raise_if_any()
    surveys = _marked_or_left_over(surveys, named, found, tables)
    tables.list_passed(path, [surveys[name].index.table] if name in surveys else chosen or None)
    if not surveys:
        raise AbsentError(
            f"{path} has no survey. Add a table with 'survey' or 'index' in its name, or name one with "
            "roles={'indices': NAME}."
        )
    indices: dict[str, Index | BiomassIndex] = {}
    problems = Problems()
    for key, survey in picked(surveys, name, str(path)).items():
        with problems.catch():
            indices[key] = _index(key, survey)
    problems.raise_if_any()
    for key in surveys.keys() - indices.keys():
        pass_over(surveys[key].index.block.source, "not among the indices asked for")
    return indices


def _known_sources(found: Contents, options: Options) -> dict[str, str]:
    """The stock's tables are no surveys. A role that names none of these is for the stock's reader to refuse."""
    return {role: source for role, source in options.sources.items() if found.called(source)}


def _candidates(tables: Sorted, problems: Problems) -> dict[str, Candidate]:
    values = [series for series in tables.series if series.field == "index"]
    counts = Counter(series.key for series in values)
    found: dict[str, Candidate] = {}
    for series in values:
        by_heading = series.key not in (series.table.name, series.block.group)
        key = f"{series.table.name} {series.key}" if counts[series.key] > 1 and by_heading else series.key
        if key in found and (series.marked and found[key].marked):
            problems.add(f"{series.table.source} has a second survey called {key!r}. Rename one.")
        elif key in found:
            key = f"{key} in {series.table.source}"
        found.setdefault(key, Candidate(series, marked=series.marked))
    for series in tables.series:
        if series.field != "index":
            owners = [own for own in found.values() if own.index.key == series.key and _takes(own, series)]
            if owners := [own for own in owners if own.index.table is series.table] or owners:
                owners[0].others[series.field] = series
            else:
                tables.pass_over(series.table, f"{_MEANINGS[series.field]} that fit no index", series.block)
    return found


def _takes(survey: Candidate, series: Series) -> bool:
    """Only an index by age has sample sizes."""
    if series.field in survey.others:
        return False
    return series.field != "sample_size" or class_dim(survey.index.block.values) is not None


def _listed(
    candidates: dict[str, Candidate], found: Contents, tables: Sorted, chosen: bool, problems: Problems
) -> dict[str, Candidate]:
    """The candidates under the names, and in the order, of their list, if there is one."""
    for source, fault in found.list_faults.items():
        pass_over(source, fault, f"{fault} The table is set aside.")
    surveys: dict[str, Candidate] = {}
    used: dict[str, str] = {}
    for entry in found.listed:
        keys = [key for key in candidates if key == entry.table]
        keys = keys or [key for key in candidates if squeezed(key) in entry.spellings]
        keys = keys or [key for key, own in candidates.items() if squeezed(own.index.table.name) in entry.spellings]
        if keys:
            record(entry.source, "the list of the surveys" if entry.renames else "the timing of the surveys")
        for key in keys if not entry.renames else keys[:1]:
            name = entry.name if entry.renames else used.get(key, key)
            earlier = surveys[name].facts if name in surveys else {}
            surveys[name] = replace(candidates[key], facts=entry.facts | earlier, marked=True)
            used[key] = name
        is_unreadable = any(squeezed(table.name) in entry.spellings for _, table, _ in tables.faults)
        if keys or chosen or is_unreadable:
            continue
        lacking = f"{entry.source} lists the index {entry.name!r}, but there are no values for it."
        if "table" in entry.facts:
            problems.add(f"{lacking} Fill in {entry.table!r}, or unlist it.")
        else:
            pass_over(entry.source, "it names no survey that is here", f"{lacking} Give its table that name.")
    return surveys | {key: own for key, own in candidates.items() if key not in used and key not in surveys}


def _marked_or_left_over(
    surveys: dict[str, Candidate], named: list[str], found: Contents, tables: Sorted
) -> dict[str, Candidate]:
    """The surveys that something marks as such. Only where there are none, the unknown tables, with a warning."""
    kept = {key: own for key, own in surveys.items() if own.marked or key in named}
    if not kept and not any(role == "indices" for role, _, _ in tables.faults):
        kept = {key: own for key, own in surveys.items() if may_be_left_over(own.index, found)}
        if len(kept) > 1 or (kept and not found.is_one_table):
            warn(
                f"Nothing in {found.path} is marked as a survey, so {', '.join(map(repr, kept))} "
                f"{'are taken as surveys' if len(kept) > 1 else 'is taken as one'}. If that is wrong, or to confirm "
                "it, put 'survey' in the name of each that is, or list them with roles={'indices': [NAME, …]}."
            )
    for key, own in surveys.items():
        if key not in kept:
            tables.pass_over(own.index.table, UNKNOWN, own.index.block)
    return kept


def _index(name: str, survey: Candidate) -> Index | BiomassIndex:
    block, table = survey.index.block, survey.index.table
    table.give_warnings()
    biomass = class_dim(block.values) is None
    place = f"{table.source}, index {name!r}"
    own, listed = (index_settings(facts, biomass, place) for facts in (block.facts, survey.facts))
    for key in sorted(own.keys() & listed.keys()):
        if own[key] != listed[key]:
            warn(f"{place} has {key} {own[key]}, but its list says {listed[key]}, which is used. Correct one.")
    arguments = own | listed
    if block.plus and arguments.setdefault("plusgroup", True) is False:
        raise DataError(f"{table.source} marks a plus group, but the list of indices says no. Correct one.")
    if biomass and (kind := arguments.get("kind") or stated_kind(block.slot) or stated_kind(name)):
        arguments["kind"] = kind
        record_kind(name)
    for key, other in survey.others.items():
        if other.block.values.notnull().any():
            other.table.give_warnings()
            values = other.block.values
            arguments[key] = values if key == "var" else values.reindex(year=block.values["year"].values)
            record(other.block.source, f"the {_MEANINGS[key]} of {name!r}")
    warn_of_proportions(block)
    values = per_effort(block)
    if "units" in survey.facts and not values.attrs.get("units"):
        values = values.assign_attrs(units=text_of(survey.facts["units"][0]))
    try:
        index = (BiomassIndex if biomass else Index)(values, name=name, **arguments)
    except DataError as error:
        raise DataError(f"{table.source}: {error}") from None
    record(block.source, f"the {'biomass index' if biomass else 'index'} {name!r}")
    return index
