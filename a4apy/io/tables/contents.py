"""Sorting the tables in a folder or workbook into a stock's fields, surveys and settings."""

import re
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from a4apy.data.quants import class_dim
from a4apy.errors import DataError, Problems, suggestion, warn
from a4apy.io.roles import TOTALS, UNUSED, WHOLE, WITHIN, Options, exact_role, named_roles, names_a_survey, squeezed
from a4apy.io.tables.blocks import Block, Facts, blocks
from a4apy.io.tables.headers import kind
from a4apy.io.tables.settings import index_list, is_settings, read_settings
from a4apy.io.tables.sheets import TEXT_SUFFIXES, Sheet, read_sheets, table_files
from a4apy.io.text import is_number

COMPANIONS = ("settings", "indices")
_UNNAMED_SHEET = re.compile(r"(?i)(sheet|hoja|feuil|tabelle|foglio|blad|ark|folha|planilha) ?\d*")
_STOCK_ONLY = {"m", "mat", "stock_wt"}
NO_HEADER = (
    "has no header of ages or years. Put the ages along the top and the years down the side (or the other way round), "
    "or use the columns year, age and data."
)


@dataclass
class Contents:
    """Blocks of the stock, each with its role and how well its name matched; and blocks that may be surveys."""

    fields: list[tuple[str, int, Block]] = field(default_factory=list)
    surveys: list[Block] = field(default_factory=list)
    listed: dict[str, Facts] = field(default_factory=dict)
    settings: dict[str, Any] = field(default_factory=dict)


def companion(file: Path, part: str) -> Path:
    """Where one long table keeps what FLR's layout has no place for."""
    return file.with_name(f"{file.stem}_{part}{file.suffix}")


def contents(path: Path, options: Options, wanted: str, problems: Problems) -> Contents:
    """Faults are recorded for the tables of the `wanted` kind, 'stock' or 'indices', and passed over for the other."""
    sheets = _sheets(path)
    given = {id(_named(source, sheets, path)): role for role, source in options.sources.items()}
    if len(given) < len(options.sources):
        raise DataError("roles names one table twice. Copy the table, so that each role has its own.")
    chosen = [id(_named(source, sheets, path)) for source in options.surveys]
    found = Contents()
    tables = []
    for sheet in sheets:
        if is_settings(sheet):
            found.settings |= read_settings(sheet) if wanted == "stock" else {}
        elif (listed := index_list(sheet)) is not None:
            found.listed |= listed
        else:
            tables.append(sheet)
    names = named_roles(sheet.name for sheet in tables)
    index_tables = {squeezed(facts.get("table", [name])[0]) for name, facts in found.listed.items()}
    for sheet in tables:
        is_survey = id(sheet) in chosen or names_a_survey(sheet.name) or squeezed(sheet.name) in index_tables
        role, match = (None, 0) if is_survey else names.get(sheet.name, (None, 0))
        role, match = (given[id(sheet)], WHOLE + 1) if id(sheet) in given else (role, match)
        mixed = not is_survey and (role == "stock" or len(tables) == 1 or _has_slots(sheet))
        ours = mixed or (wanted == "stock") == (role is not None)
        if wanted == "indices" and chosen and id(sheet) not in chosen:
            continue
        try:
            _sort(_blocks(sheet, options, is_survey or match > WITHIN or len(tables) == 1), role, match, found)
        except DataError as error:
            if wanted == "stock" and role is None and not is_survey and not ours:
                warn(f"{error} The table is set aside.")
            elif ours and not mixed and role in UNUSED and role != "catch":
                warn(f"{error} No model needs this table, so it is set aside.")
            elif ours:
                problems.add(str(error))
    return found


def _has_slots(sheet: Sheet) -> bool:
    """Whether a table names its own fields, in a column or along its header."""
    return any(kind(cell) == "slot" or exact_role(str(cell)) == "catch_n" for _, row in sheet.rows[:5] for cell in row)


def _sheets(path: Path) -> list[Sheet]:
    files = table_files(path) if path.is_dir() else [path]
    if path.is_file() and path.suffix.lower() in TEXT_SUFFIXES:
        for file in (companion(path, part) for part in COMPANIONS):
            spellings = [file.with_suffix(suffix) for suffix in (file.suffix, file.suffix.lower(), file.suffix.upper())]
            files += [own for own in spellings if own.is_file()][:1]
    return [sheet for file in files for sheet in _tables_in(file)]


def _tables_in(file: Path) -> list[Sheet]:
    """A workbook's only sheet goes by the file's name, unless its own says what it holds."""
    sheets = [sheet for sheet in read_sheets(file) if sheet.rows]
    if len(sheets) != 1 or _is_telling(sheets[0].name):
        return sheets
    by_file = _is_telling(file.stem) or _UNNAMED_SHEET.fullmatch(sheets[0].name)
    return [replace(sheets[0], name=file.stem)] if by_file else sheets


def _is_telling(name: str) -> bool:
    return names_a_survey(name) or any(role != "stock" for role, _ in named_roles([name]).values())


def _named(source: str, sheets: list[Sheet], path: Path) -> Sheet:
    for sheet in sheets:
        file, _, title = sheet.source.partition(", sheet ")
        spellings = [sheet.name, title[1:-1], sheet.source, Path(file).name * (Path(file).stem == sheet.name)]
        if source.lower() in [spelling.lower() for spelling in spellings if spelling]:
            return sheet
    names = [sheet.name for sheet in sheets]
    raise DataError(f"{path} has no table called {source!r}. It has {', '.join(names)}.{suggestion(source, names)}")


def _blocks(sheet: Sheet, options: Options, expected: bool) -> list[Block]:
    found = blocks(sheet, options.decimal)
    if found is None:
        rows_of_numbers = sum(sum(map(is_number, cells)) > 1 for _, cells in sheet.rows[:100])
        if expected or (rows_of_numbers > 2 and sheet.source[-4:].lower() != ".txt"):
            raise DataError(f"{sheet.at(sheet.rows[0][0])}: the table {NO_HEADER}")
    return [block for block in found or [] if not block.blank]


def _sort(found: list[Block], role: str | None, match: int, into: Contents) -> None:
    for group in dict.fromkeys(block.group for block in found):
        own = [block for block in found if block.group == group]
        slots = {exact_role(block.slot) or squeezed(block.slot) for block in own}
        if (
            role is not None
            and role != "stock"
            and len(own) == 1
            and (role not in TOTALS or "" in slots or match > WHOLE)
        ):
            into.fields.append((_by_shape(role, own[0]), match, own[0]))
        elif role not in (None, *TOTALS) and match > WITHIN and not any(exact_role(block.slot) for block in own):
            raise DataError(
                f"{own[0].sheet.source}: it is not clear which of {', '.join(repr(block.slot) for block in own)} "
                f"holds {role}. Head that column 'data', or remove the others."
            )
        elif ("index" in slots or (role is None and (len(own) == 1 or names_a_survey(own[0].sheet.name)))) and not (
            slots & _STOCK_ONLY
        ):
            into.surveys += own
        else:
            for block in own:
                if slot := exact_role(block.slot) or (role if len(own) == 1 else None):
                    into.fields.append((_by_shape(slot, block), WITHIN + 1, block))
                elif re.sub("var$", "", squeezed(block.slot)) == "index" or not slots & _STOCK_ONLY:
                    into.surveys.append(block)
                else:
                    warn(f"{block.sheet.source}: {block.slot!r} is not a field of a stock, and is set aside.")


def _by_shape(role: str, block: Block) -> str:
    """'catch' is the total by year, but by age it is the numbers."""
    return f"{role}_n" if role in TOTALS and role != "stock" and class_dim(block.values) else role
