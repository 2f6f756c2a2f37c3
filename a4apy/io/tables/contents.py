"""The tables of a folder or workbook, each read only when it is needed, and the tables that describe them."""

import re
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

from a4apy.errors import DataError, collect_warnings, suggestion, warn
from a4apy.io.roles import exact_role, named_roles, names_a_survey, squeezed
from a4apy.io.tables.blocks import Block, RepeatedCellError, blocks
from a4apy.io.tables.headers import kind
from a4apy.io.tables.listing import Listed, index_list, is_timing_table, survey_times
from a4apy.io.tables.names import names_a_sample
from a4apy.io.tables.settings import is_settings
from a4apy.io.tables.sheets import TEXT_SUFFIXES, Sheet, read_sheets, table_files
from a4apy.io.text import is_number

COMPANIONS = ("settings", "indices")
_UNNAMED_SHEET = re.compile(r"(?i)(sheet|hoja|feuil|tabelle|foglio|blad|ark|folha|planilha) ?\d*")
NO_HEADER = (
    "has no header of ages or years. Put the ages along the top and the years down the side (or the other way round), "
    "or use the columns year, age and data."
)


@dataclass(frozen=True)
class Parsed:
    """A table's quants, or why it has none. Its warnings are held back until it is known to be of use."""

    blocks: list[Block] = field(default_factory=list)
    fault: str | None = None
    warnings: list[str] = field(default_factory=list)
    is_text: bool = False
    is_by_sample: bool = False


@dataclass(eq=False)
class Table:
    """A sheet or a file. `unreadable` says why a file could not even be opened."""

    sheet: Sheet
    decimal: str | None
    unreadable: str | None = None

    @property
    def name(self) -> str:
        return self.sheet.name

    @property
    def source(self) -> str:
        return self.sheet.source

    @cached_property
    def parsed(self) -> Parsed:
        if self.unreadable:
            return Parsed(fault=self.unreadable)
        try:
            with collect_warnings() as warnings:
                found = blocks(self.sheet, self.decimal)
        except RepeatedCellError as error:
            headings = [str(cell) for _, row in self.sheet.rows[:5] for cell in row]
            return Parsed(fault=str(error), is_by_sample=any(map(names_a_sample, headings)))
        except DataError as error:
            return Parsed(fault=str(error))
        if found is not None:
            return Parsed([block for block in found if not block.blank], warnings=[*warnings])
        rows_of_numbers = sum(sum(map(is_number, cells)) > 1 for _, cells in self.sheet.rows[:100])
        return Parsed(
            fault=f"{self.sheet.at(self.sheet.rows[0][0])}: the table {NO_HEADER}", is_text=not rows_of_numbers
        )

    @property
    def names_its_fields(self) -> bool:
        """Whether the table names fields of a stock, in a column or along its header."""
        cells = [cell for _, row in self.sheet.rows[:5] for cell in row]
        return any(kind(cell) == "slot" or exact_role(str(cell)) == "catch_n" for cell in cells)

    def give_warnings(self) -> None:
        for message in self.parsed.warnings:
            warn(message)


@dataclass
class Contents:
    """Tables by age or year; tables of settings; and tables that list surveys or give their timing."""

    path: Path
    tables: list[Table] = field(default_factory=list)
    settings: list[Sheet] = field(default_factory=list)
    listed: list[Listed] = field(default_factory=list)
    list_faults: dict[str, str] = field(default_factory=dict)

    @property
    def is_one_table(self) -> bool:
        """Whether the user has pointed at the table itself."""
        return self.path.is_file() and len(self.tables) == 1

    def called(self, source: str) -> Table | None:
        """The table that the user means by the name of a file or a sheet."""
        for table in self.tables:
            file, _, title = table.source.partition(", sheet ")
            spellings = [table.name, title[1:-1], table.source]
            if Path(file).stem == table.name:
                spellings.append(Path(file).name)
            if source.lower() in [spelling.lower() for spelling in spellings if spelling]:
                return table
        return None

    def no_such_table(self, source: str) -> DataError:
        names = [table.name for table in self.tables]
        return DataError(
            f"{self.path} has no table called {source!r}. It has {', '.join(names)}.{suggestion(source, names)}"
        )

    def is_listed(self, table: Table) -> bool:
        return any(squeezed(table.name) in entry.spellings for entry in self.listed)


def companion(file: Path, part: str) -> Path:
    """Where one long table keeps what FLR's layout has no place for."""
    return file.with_name(f"{file.stem}_{part}{file.suffix}")


def contents(path: Path, decimal: str | None) -> Contents:
    """What a file or folder holds. Only a fault in the very file at `path` is raised."""
    found = Contents(path)
    for file in _files(path):
        try:
            sheets = _sheets_in(file)
        except DataError as error:
            if file == path or file.stem.lower() in ("settings", f"{path.stem.lower()}_settings"):
                raise
            found.tables.append(Table(Sheet(file.stem, str(file), []), decimal, str(error)))
            continue
        for sheet in sheets:
            _add(sheet, decimal, found)
    return found


def _add(sheet: Sheet, decimal: str | None, found: Contents) -> None:
    if is_settings(sheet.name):
        found.settings.append(sheet)
        return
    try:
        listed = index_list(sheet)
        if listed is None and is_timing_table(sheet.name):
            listed = survey_times(sheet)
    except DataError as error:
        found.list_faults[sheet.source] = str(error)
        return
    if listed is None:
        found.tables.append(Table(sheet, decimal))
    else:
        found.listed += listed


def _files(path: Path) -> list[Path]:
    files = table_files(path) if path.is_dir() else [path]
    if path.is_file() and path.suffix.lower() in TEXT_SUFFIXES:
        for file in (companion(path, part) for part in COMPANIONS):
            spellings = [file.with_suffix(suffix) for suffix in (file.suffix, file.suffix.lower(), file.suffix.upper())]
            files += [own for own in spellings if own.is_file()][:1]
    return files


def _sheets_in(file: Path) -> list[Sheet]:
    """A workbook's only sheet goes by the file's name, unless its own says what it holds."""
    sheets = [sheet for sheet in read_sheets(file) if sheet.rows]
    if len(sheets) != 1 or _is_telling(sheets[0].name):
        return sheets
    by_file = _is_telling(file.stem) or _UNNAMED_SHEET.fullmatch(sheets[0].name)
    return [replace(sheets[0], name=file.stem)] if by_file else sheets


def _is_telling(name: str) -> bool:
    return names_a_survey(name) or any(role != "stock" for role, _ in named_roles([name]).values())
