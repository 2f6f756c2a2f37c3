"""Finding a table's header, and telling what each of its cells means."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from a4apy.io.roles import words
from a4apy.io.tables.sheets import Row, Sheet
from a4apy.io.text import MISSING, Cell, is_number, spelled

EARLIEST_YEAR = 1000
_MOST_TITLE_ROWS = 50

_COLUMNS = {
    "year": "year years yr año ano anno année jahr jaar år",
    "age": "age ages quant agegroup ageclass edad idade età âge alter leeftijd alder ålder",
    "len": "len length lengths lengthclass",
    "unit": "unit sex",
    "season": "season quarter qtr step timestep",
    "area": "area",
    "iter": "iter iteration",
    "slot": "slot field variable quantity qname",
    "group": "cname survey fleet name indexname surveyname",
    "data": "data value values obs",
    "units": "units",
    "effort": "effort",
    "timing": "timing",
    "start": "start startf",
    "end": "end endf",
    "first_age": "firstage minage",
    "last_age": "lastage maxage",
    "plusgroup": "plusgroup",
    "kind": "kind",
    "table": "table sheet file",
    "remark": "cohort date id note notes comment comments source",
    "summary": "total totals sum mean average avg "
    "cv se sd std stdev stderr lower upper lwr upr low high hauls stations",
}
_KINDS = {name: kind for kind, names in _COLUMNS.items() for name in names.split()}
# What a table may say about its survey, in columns or in rows above the header.
FACTS = ("units", "timing", "start", "end", "first_age", "last_age", "plusgroup", "kind")

_LABEL = re.compile(
    r"(?:(?P<age>(?:(?:n|num|numbers?)[\s._-]?(?:at[\s._-]?)?)?[aâ]ges?|a|n(?=[._]?\d\d?(?!\d))"
    r"|edad|idade|età|alter|leeftijd|[aå]lder)|(?P<year>year|yr|y)|(?P<len>length|len|l)|(?P<r>x))?"
    r"[\s._-]*?(?P<number>(?<!^-)\d{1,6}(?:[.,]\d+)?)"
    r"\s*(?P<plus>\+|[._]?plus|\+\s?gp|(?(r)\.|(?(age)[.p]|\+)))?",
    re.IGNORECASE,
)
# What may follow an age: '0-group', '2+ wr', '3 years'.
_AGE_UNIT = re.compile(r"(?i)^(x?\d\d?\+?)[\s._-]?(?:group|wr|ringers?|rings?|years?(?: old)?|yrs?|yo)$")
_PLUS_GROUP = ("+gp", "+", "plus", "+group", "gp+", "x.gp")


class Label(NamedTuple):
    """An age, length or year. `number` is None for a plus group that does not say its age."""

    number: float | None
    dim: str | None = None
    plus: bool = False


def text_of(cell: Cell) -> str:
    return spelled(cell) if isinstance(cell, float) else cell


def kind(cell: Cell) -> str | None:
    """What a column with this heading holds. A remark in brackets, such as a unit, is passed over."""
    parts = words(bare(cell))
    is_effort = "effort" in parts and len(parts) < 4 and not {"per", "unit", "catch", "cv", "sd", "se"} & {*parts}
    return "effort" if is_effort else _KINDS.get("".join(parts))


def bare(cell: Cell) -> str:
    return re.sub(r"\s*[(\[][^()\[\]]*[)\]]$", "", text_of(cell)[:200])


def label(cell: Cell) -> Label | None:
    """'Age 3', 'a3', 'X1990', '10+' and their like."""
    text = bare(cell)
    if text.lower() in _PLUS_GROUP:
        return Label(None, "age", True)
    if re.fullmatch(r"(?i)\d(\.\d+)?e\+?0?\d", text):
        text = spelled(float(text))
    if aged := _AGE_UNIT.match(text):
        text = f"age {aged[1].lstrip('xX')}"
    match = _LABEL.fullmatch(text)
    if match is None:
        return None
    dim = next((dim for dim in ("age", "year", "len") if match[dim]), None)
    return Label(float(match["number"].replace(",", ".")), dim, bool(match["plus"]))


def corner_dims(cell: Cell) -> list[str]:
    """The dimensions that a corner such as 'year/age' names, the rows' first."""
    kinds = [kind(word) for word in re.split(r"[\s/\\_|.,-]+", bare(cell))]
    return [own for own in kinds if own in ("age", "len", "year")]


def width(cells: Sequence[Cell]) -> int:
    """The number of cells up to the last that is filled."""
    return next((n for n in range(len(cells), 0, -1) if cells[n - 1] != ""), 0)


def filled(cells: Sequence[Cell]) -> list[Cell]:
    return [cell for cell in cells if cell != ""]


def is_value(cell: Cell) -> bool:
    return is_number(cell) or text_of(cell).lower() in MISSING


def fact(row: Row) -> tuple[str, list[Cell]] | None:
    """What a row such as 'timing, 0.5, 0.75' says."""
    first, *rest = filled(row[1])
    own = kind(first)
    stated = own == "units" or all(is_value(cell) or own in ("plusgroup", "kind") for cell in rest)
    if own == "kind" and any(kind(cell) for cell in rest):  # the first heading of a narrow table
        return None
    return (own, rest) if own in FACTS and 1 <= len(rest) <= 2 and stated else None


def find_header(sheet: Sheet) -> int | None:
    """The position of the first row that names ages or years and is as wide as the rows below it."""
    for position, row in enumerate(sheet.rows[:_MOST_TITLE_ROWS]):
        cells = filled(row[1])
        near = [own for _, own in sheet.rows[position + 1 : position + 8]]
        below = [width(own) for own in near if sum(map(is_value, filled(own))) > 1] or [width(own) for own in near]
        if fact(row) or not below:
            continue
        labels = [label(cell) for cell in cells]
        named = any(kind(cell) in ("age", "len", "year") for cell in cells)
        numbers = [own.number for own in labels if own and own.number is not None]
        are_values = any(number >= EARLIEST_YEAR and number % 1 for number in numbers)
        one_axis = not are_values and len({number >= EARLIEST_YEAR for number in numbers}) == 1
        is_axis = one_axis and 2 * len(numbers) >= len(cells) and len(set(numbers)) > len(numbers) / 2
        lone = len(cells) == 1 and row[1][0] != ""
        # R leaves out the heading of the row names.
        if ((named and len(cells) > 1) or (is_axis and not lone)) and width(row[1]) >= min(below) - 1:
            following = filled(sheet.rows[position + 1][1])
            if not any(kind(cell) in ("age", "len", "year") or corner_dims(cell) for cell in following[:1]) or (
                label(following[0]) is not None
            ):
                return position
        elif sum(map(is_number, cells)) > max(len(cells) / 2, 2):
            return None
    return None
