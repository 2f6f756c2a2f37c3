"""Stocks and quants from tables."""

from collections.abc import Collection, Sequence
from pathlib import Path

from a4apy.data import Quant, Stock
from a4apy.errors import DataError, Problems, warn
from a4apy.io.assembly import NEEDED, Part, absent, assembled, check_present
from a4apy.io.errors import AbsentError
from a4apy.io.roles import TOTALS, WHOLE, WITHIN, Options, described, exact_role, named_roles, squeezed
from a4apy.io.sources import pass_over, record
from a4apy.io.tables.blocks import blocks, warn_of_proportions
from a4apy.io.tables.contents import NO_HEADER, Contents, contents
from a4apy.io.tables.series_columns import per_effort
from a4apy.io.tables.settings import read_settings
from a4apy.io.tables.sheets import read_sheets, table_files
from a4apy.io.tables.sorted import GIVEN, UNKNOWN, Field, Sorted
from a4apy.io.tables.sorting import may_be_left_over, sort

# What makes up the catch where it has no table of its own.
_PARTS_OF = {"catch_n": ("landings_n", "discards_n"), "catch_wt": ("landings_wt", "discards_wt")}


def holds_a_stock(files: list[Path]) -> bool:
    """Whether these tables are named like the files of a stock."""
    roles = {role for role, _ in named_roles(file.stem for file in files).values()}
    return "m" in roles and bool(roles & {"catch_n", "landings_n"})


def read_stock(path: Path, name: str | None, options: Options, fbar_ages: Sequence[int] | None) -> Stock:
    """The stock in a table, a workbook or a folder of tables."""
    found = contents(path, options.decimal)
    tables = sort(found, options)
    has_stock_faults = any(role != "indices" for role, _, _ in tables.faults)
    if not tables.fields and not has_stock_faults and tables.series and all(own.marked for own in tables.series):
        raise AbsentError(f"{path} holds no stock, only surveys. Give the file or folder that has the catch.")
    fields = _of_one_stock(tables.fields, name, path)
    needed = _needed({own.role for own in fields}, options)
    problems = Problems()
    _report_faults(tables, fields, needed, options, problems)
    problems.raise_if_any()
    chosen = {}
    for role in dict.fromkeys(own.role for own in fields):
        rivals = [own for own in fields if own.role == role]
        with problems.catch():
            if options.roles.get(role, "") is not None and (best := _best(role, rivals, role in needed)):
                chosen[role] = best
        for own in rivals:
            if own is not chosen.get(role):
                pass_over(own.block.source, f"not chosen as {described(role)}")
    _check_complete({own.role for own in fields}, tables, found, options, problems)
    problems.raise_if_any()
    settings: dict[str, object] = {"name": path.resolve().stem if path.is_file() else path.resolve().name}
    for sheet in found.settings:
        settings |= read_settings(sheet)
        record(sheet.source, "the stock's settings")
    settings |= {key: value for key, value in [("name", name), ("fbar_ages", fbar_ages)] if value is not None}
    marked = next((own.table for own in chosen.values() if own.block.plus), None)
    if marked and settings.get("plusgroup") is False:
        raise DataError(f"{marked.source} marks a plus group, but the settings say there is none. Correct one.")
    _warn_of_loose_names(chosen)
    for role, own in chosen.items():
        own.table.give_warnings()
        if role.endswith("_n"):
            warn_of_proportions(own.block)
        if own.block.effort is not None:
            pass_over(f"{own.table.source}, column 'effort'", "only the catches of a survey are divided by it")
    parts = {role: Part(own.block.values, own.block.source) for role, own in chosen.items()}
    stock = assembled(parts, settings, options, str(path))
    for role, part in parts.items():
        if {role, f"reported_{role}"} & stock.quants.keys() or role == "landed_share":
            record(part.source, described(role))
        else:
            pass_over(part.source, f"{described(role)}, which is not kept")
    return stock


def _warn_of_loose_names(chosen: dict[str, Field]) -> None:
    """Among tables with plain names, one such as 'landings_q1' may hold only a part of what it seems to."""
    loose = [own for own in chosen.values() if own.match == WITHIN and own.role not in TOTALS]
    for own in loose if len(loose) < len(chosen) / 2 else []:
        warn(
            f"{own.block.source} is taken as {described(own.role)}, going by a part of its name. Confirm that with "
            f"roles={{{own.role!r}: {own.table.name!r}}}, or go without it with roles={{{own.role!r}: None}}."
        )


def _needed(roles: Collection[str], options: Options) -> set[str]:
    """The roles without which the stock would be another one, and not just a less detailed one."""
    parts = [part for whole, parts in _PARTS_OF.items() if whole not in roles for part in parts]
    totals = [] if {"catch_n", "landings_n"} & {*roles} else ["catch", "landings"]
    return {*NEEDED, *parts, *totals, "total_catch", *options.sources}


def _report_faults(
    tables: Sorted, fields: list[Field], needed: Collection[str], options: Options, problems: Problems
) -> None:
    """A table that cannot be read is an error only if the stock needs it, and no other table surely serves."""
    roles = {own.role for own in fields}
    sure = {own.role for own in fields if own.match >= WHOLE}
    is_whole = not absent(roles, options)
    for role, table, fault in tables.faults:
        if role == "indices" or options.roles.get(role, "") is None:
            continue
        is_rival = role in sure and (role in options.sources or exact_role(table.name) is None)
        if not is_whole if role in ("stock", "any") else role in needed and not is_rival:
            problems.add(fault)
        else:
            pass_over(table.source, fault, f"{fault} The table is set aside.")


def _check_complete(roles: set[str], tables: Sorted, found: Contents, options: Options, problems: Problems) -> None:
    """List what is passed over. Where a field is lacking, it may be in a table that was not understood."""
    path = found.path
    check_present(roles, options, str(path), problems)
    listed = {spelling for entry in found.listed for spelling in entry.spellings}
    unknown = [own for own in tables.series if not own.marked and squeezed(own.key) not in listed]
    if names := dict.fromkeys(own.table.name for own in unknown):
        unnamed = f"In {path}, no field goes by the name {' or '.join(map(repr, names))}."
        if absent(roles, options):
            problems.add(f"{unnamed} Rename each table after its field, or give its name in roles.")
        elif not roles & {"catch_n", "discards_n", "total_catch"} and "discards_n" not in options.roles:
            warn(f"{unnamed} The landings are taken as the whole catch: if there are discards, name them in roles.")
    # Where nothing is marked as a survey, the reader of the indices takes the unknown tables, and says so.
    any_marked = len(unknown) < len(tables.series)
    for own in unknown:
        if any_marked or not may_be_left_over(own, found):
            tables.pass_over(own.table, UNKNOWN, own.block)
    tables.list_passed(path)


def _of_one_stock(fields: list[Field], name: str | None, path: Path) -> list[Field]:
    """Groups tell stocks apart only in the tables that a stock needs: the rest may be by fleet or country."""
    settled = {own.role for own in fields if own.is_certain and not own.block.group}
    essential = {*NEEDED, "total_catch", *(() if "catch_n" in settled else ("landings_n",))} - settled
    names = list(dict.fromkeys(own.block.group for own in fields if own.block.group and own.role in essential))
    if len(names) < 2:
        return fields
    if name not in names:
        raise DataError(f"{path} holds several stocks or fleets: {', '.join(map(repr, names))}. Pick one with name=.")
    return [own for own in fields if own.block.group in ("", name)]


def _best(role: str, rivals: list[Field], is_needed: bool) -> Field | None:
    """Among tables with the same role, only the user's word, or a plain standard name, decides."""
    ranks = [(rival.match, rival.is_certain) for rival in rivals]
    best, is_tie = rivals[ranks.index(max(ranks))], ranks.count(max(ranks)) > 1
    if len(rivals) == 1 or (best.match == GIVEN and not is_tie):
        return best
    doubt = f"{' and '.join(dict.fromkeys(own.block.source for own in rivals))} each seem to hold {described(role)}."
    advice = f"roles={{{role!r}: {best.table.name!r}}}"
    if best.match >= WHOLE and not is_tie:
        warn(f"{doubt} {best.table.name} is used; to choose, pass an argument such as {advice}.")
        return best
    if is_needed:
        raise DataError(f"{doubt} Say which to use, as in {advice}.")
    warn(f"{doubt} None is used; to choose, pass an argument such as {advice}.")
    return None


def read_quant(path: Path, name: str | None, options: Options) -> Quant:
    """One sheet or column. The only one of a table with effort is per unit of effort, unless it is a stock's field."""
    sheets = [sheet for file in (table_files(path) if path.is_dir() else [path]) for sheet in read_sheets(file)]
    sheets = [sheet for sheet in sheets if squeezed(sheet.name) == squeezed(name)] or sheets
    found = {}
    for sheet in sheets:
        own = blocks(sheet, options.decimal) or []
        for block in own:
            found[sheet.name if len(own) == 1 else block.label] = block
    if not found:
        raise DataError(f"{path} {NO_HEADER}")
    keys = [key for key, block in found.items() if name is None or squeezed(name) in map(squeezed, [key, block.slot])]
    if len(keys) != 1:
        raise DataError(f"{path} holds {', '.join(map(repr, found))}. Pick one with name=.")
    block = found[keys[0]]
    record(block.source, "a quant")
    is_asked_for = name is not None and squeezed(name) == squeezed(block.slot)
    return block.values if is_asked_for or exact_role(block.sheet.name) else per_effort(block)
