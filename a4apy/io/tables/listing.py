"""Tables that describe the surveys: a list with a row for each, and TAF's table of their timing."""

import re
from dataclasses import dataclass

from a4apy.data import BiomassIndex, Index
from a4apy.errors import DataError
from a4apy.io.roles import squeezed
from a4apy.io.tables.blocks import Facts
from a4apy.io.tables.headers import FACTS, filled, is_value, kind, text_of, width
from a4apy.io.tables.settings import given, numbers, yes_or_no
from a4apy.io.tables.sheets import Sheet
from a4apy.io.text import Cell, is_number

INDEX_HEADER = ["name", "table", "start", "end", "plusgroup", "first_age", "last_age", "kind"]
MOST_TITLE_ROWS = 10


@dataclass(frozen=True)
class Listed:
    """One survey in a list. A table of timing alone leaves it the name of its own table."""

    name: str
    facts: Facts
    source: str
    renames: bool = True

    @property
    def table(self) -> str:
        return text_of(self.facts.get("table", [self.name])[0])

    @property
    def spellings(self) -> list[str]:
        """The names that its table may have, without punctuation."""
        return [squeezed(prefix + re.sub(r"\.[ct]sv$", "", self.table)) for prefix in ("", "index", "survey")]


def index_row(index: Index | BiomassIndex, table: str) -> list[str | float | None]:
    """The index's line under `INDEX_HEADER`."""
    timing = index.timing or (None, None)
    if isinstance(index, Index):
        return [index.name, table, *timing, yes_or_no(index.plusgroup), None, None, None]
    return [index.name, table, *timing, None, *(index.ages or (None, None)), index.kind]


def index_list(sheet: Sheet) -> list[Listed] | None:
    """What a table with a row for each index says. None if this is no such table."""
    for position, (_, header) in enumerate(sheet.rows[:MOST_TITLE_ROWS]):
        kinds = ["group" if squeezed(cell) == "index" else kind(cell) for cell in header]
        if "group" not in kinds and kinds[1:] == ["start", "end"] and header[0] == "":  # R's row names
            kinds[0] = "group"
        if "group" in kinds and "year" not in kinds and {"start", "timing", "kind"} & {*kinds} and len(header) < 15:
            if {"age", "len"} & {*kinds} or any(isinstance(cell, float) or cell[-1:].isdigit() for cell in header):
                return None
            listed: dict[str, Listed] = {}
            for number, cells in sheet.rows[position + 1 :]:
                row = {own: cell for own, cell in zip(kinds, cells, strict=False) if own and cell != ""}
                name = text_of(row.get("group", ""))
                if not name or name in listed or len(filled(cells[len(header) :])):
                    raise DataError(f"{sheet.at(number)}: give each index one row, with a name of its own.")
                facts = {key: [row[key]] for key in (*FACTS, "table") if key in row and given([row[key]])}
                listed[name] = Listed(name, facts, sheet.source)
            return list(listed.values())
    return None


def is_timing_table(name: str) -> bool:
    return re.search(r"(survey|index|sample)s?tim(e|es|ing|ings)$|^timings?$", squeezed(name)) is not None


def survey_times(sheet: Sheet) -> list[Listed]:
    """TAF's surveytime: a column for each survey, with its start above its end. Or the same turned round."""
    rows = [(line, cells[: width(cells)]) for line, cells in sheet.rows]
    first = next((at for at, (_, cells) in enumerate(rows) if any(map(_is_time, cells))), 0)
    body = [cells for _, cells in rows[first:]]
    header = rows[first - 1][1] if first else []
    if all(not is_value(cells[0]) and kind(cells[0]) not in FACTS for cells in body):
        columns = body
    else:
        header = ["", *header] if all(len(cells) == len(header) + 1 for cells in body) else header
        if not header or len(body) > 2 or any(len(cells) != len(header) for cells in body):
            raise DataError(f"{sheet.source} should have a column for each survey: its name, its start and its end.")
        columns = [list(column) for column in zip(header, *body, strict=True)]
        columns = [own for own in columns if own[0] != "" and kind(own[1]) not in FACTS]
    listed: list[Listed] = []
    for name, *cells in columns:
        times = numbers(given(cells), sheet.source) if given(cells) else []
        is_half = len(cells) == 2 and len(times) == 1
        if is_half or len(times) > 2 or times != sorted(times) or not all(0 <= time <= 1 for time in times):
            raise DataError(f"{sheet.source}: give {name!r} a start and an end, as fractions of the year.")
        if any(squeezed(entry.name) == squeezed(name) for entry in listed):
            raise DataError(f"{sheet.source} names {name!r} twice. Keep one.")
        listed.append(Listed(text_of(name), {"timing": [*times]} if times else {}, sheet.source, renames=False))
    return listed


def _is_time(cell: Cell) -> bool:
    """Whether a cell is a number that is no year in a title."""
    return is_number(cell) and not re.fullmatch(r"\d{4}", text_of(cell))
