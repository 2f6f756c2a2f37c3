"""From a table in any layout to one record for each of its values."""

from collections.abc import Collection, Sequence

import numpy as np
import pandas as pd

from a4apy.data import DIMS
from a4apy.errors import warn
from a4apy.io.roles import exact_role, squeezed, words
from a4apy.io.tables import headers
from a4apy.io.tables.columns import Columns, columns_below
from a4apy.io.tables.headers import EARLIEST_YEAR, FACTS, Label, is_value, kind, label, text_of
from a4apy.io.tables.names import other_content
from a4apy.io.tables.sheets import Sheet
from a4apy.io.text import Cell, is_number, parse_numbers

KEYS = (*DIMS, "slot", "group", *FACTS)
_AXES = ("age", "len", "year")
_ROW_NAMES = ("", "x", "unnamed0", "1")


def records(sheet: Sheet, header: int, decimal: str | None) -> pd.DataFrame:
    """Columns `data`, `blank`, `line` and perhaps `effort`, and the table's own cells for those of `KEYS` it has."""
    table = columns_below(sheet, header)
    keys: dict[str, Sequence[Cell]] = {}
    labels: dict[int, Label] = {}
    others, summaries = [], []
    for position, heading in enumerate(table.headings):
        own = kind(heading)
        if own == "plusgroup" and labels and position - 1 in labels and all(map(is_number, table.columns[position])):
            labels[position] = Label(None, "age", True)
        elif own == "kind" and not _names_kinds(table.columns[position]):
            others.append(position)
        elif own in keys:
            raise table.fault(f"there are two columns for {own}. Keep one.")
        elif own in KEYS and not (own in ("group", "slot") and _is_measure(table.columns[position])):
            keys[own] = table.columns[position]
        elif found := label(heading):
            labels[position] = found
        elif own == "summary" and len(table.headings) > 2:
            summaries.append(position)
        elif own == "remark":
            table.set_aside(position, "remarks", aloud=False)
        else:
            others.append(position)
    if "slot" not in keys and "group" in keys and _names_fields(keys["group"]):
        keys["slot"] = keys.pop("group")
    effort = [position for position in others if kind(table.headings[position]) == "effort"]
    others += [] if labels else _summary_to_keep(table, keys, summaries, [at for at in others if at not in effort])
    if not labels and all(position in effort or _is_row_names(table, position) for position in others):
        effort = []  # a table of effort alone
    others = sorted(position for position in others if position not in effort)
    for position in [position for position in summaries if position not in others]:
        table.set_aside(position, "a total, a mean or an uncertainty")
    if len(effort) > 1:
        raise table.fault("there are two columns for effort. Keep one.")
    across = _wide(table, keys, labels, others) if labels else _long(table, keys, others)
    positions = list(across[1])
    values = _numbers(table, positions + effort, decimal)
    numbers = {"data": values[:, : len(positions)].ravel()}
    if effort:
        numbers["effort"] = np.repeat(values[:, -1], len(positions))
    frame = {key: np.repeat(np.array(cells, dtype=object), len(positions)) for key, cells in keys.items()}
    if across[0]:
        frame[across[0]] = np.tile(np.array(list(across[1].values()), dtype=object), len(table.numbers))
    blank = np.array([[cell == "" for cell in table.columns[position]] for position in positions]).T
    lines = np.repeat(table.numbers, len(positions))
    return pd.DataFrame(frame, dtype=object).assign(**numbers, blank=blank.ravel(), line=lines)


def _summary_to_keep(table: Columns, keys: Collection[str], summaries: list[int], others: list[int]) -> list[int]:
    """In a table with no ages along the top, a mean may be the values; and a total, if there is nothing else."""
    others = [at for at in others if not _is_row_names(table, at) and any(map(is_number, table.columns[at]))]
    if others and ("slot" in keys or any(kind(table.headings[at]) == "data" for at in others)):
        return []
    has_values = any(not other_content(text_of(table.headings[at])) for at in others)
    wanted = ["mean", "average"] if has_values else ["mean", "average", "total"]
    return [at for word in wanted for at in summaries if squeezed(headers.bare(table.headings[at])) == word][:1]


def _names_kinds(cells: Sequence[Cell]) -> bool:
    """A column headed 'kind' may tell landings from discards, and not one kind of biomass from another."""
    return not {exact_role(text_of(cell)) for cell in set(cells)} - {None, "catch"}


def _is_measure(cells: Sequence[Cell]) -> bool:
    """A column headed 'survey' may hold a survey's values, and not its name."""
    distinct = set(cells)
    return len(distinct) > len(cells) / 2 > 1 and all(map(is_value, distinct))


def _names_fields(cells: Sequence[Cell]) -> bool:
    """A column headed 'name' may hold a stock's fields, and not its surveys."""
    return {"m", "mat"} <= {exact_role(text_of(cell)) for cell in set(cells)}


def _wide(
    table: Columns, keys: dict[str, Sequence[Cell]], labels: dict[int, Label], others: list[int]
) -> tuple[str, dict[int, Cell]]:
    """The dimension along the header, and its label in each column. The rows' own labels go into `keys`."""
    for position in [position for position in others if position > min(labels)]:
        if not any(map(is_number, table.columns[position])) or _is_beside_values(table.headings[position]):
            table.set_aside(position)
            others.remove(position)
        else:
            raise table.fault(
                f"the heading {table.headings[position]!r} is not an age or a year. Correct or remove it."
            )
    corner = [dim for position in others for dim in headers.corner_dims(table.headings[position])]
    said = {own.dim for own in labels.values() if own.dim}
    years = {own.number >= EARLIEST_YEAR for own in labels.values() if own.number is not None}
    if len(said) > 1 or (len(years) > 1 and "len" not in said):
        raise table.fault("the header mixes ages and years. Put one along the top and the other down the side.")
    rows = next((dim for dim in _AXES if dim in keys), next(iter(corner), None))
    classes = "len" if "len" in (rows, *corner) else "age"
    dim = said.pop() if said else "year" if years == {True} else None
    unnamed = [position for position in others if not _is_constant_text(table.columns[position])]
    side = keys[rows] if rows in keys else table.columns[unnamed[-1]] if unnamed else []
    down = [label(cell) for cell in side]
    if dim is None:
        by_year = not down or any(own and (own.dim == "year" or (own.number or 0) >= EARLIEST_YEAR) for own in down)
        if not by_year and rows is None and any(down):
            raise table.fault("it is not clear whether the rows are ages or years. Head the first column age or year.")
        dim = classes if by_year or rows == "year" or not any(down) else "year"
    opposite = classes if dim == "year" else "year"
    if dim in keys:  # the corner names the header, and not the column below it
        if opposite in keys:
            raise table.fault(f"{dim} is both a column and along the top. Keep one.")
        keys[opposite if any(down) else "slot"] = keys.pop(dim)
    elif rows not in keys and others:
        by_length = any(own and own.dim == "len" for own in down)
        names = side or table.columns[others[-1]]
        keys.setdefault(("len" if by_length else opposite) if any(down) else "slot", names)
    elif unnamed and not any(map(is_value, table.columns[unnamed[-1]])):
        keys.setdefault("slot", table.columns[unnamed[-1]])
    for position in unnamed:
        if not any(table.columns[position] is cells for cells in keys.values()) and not _is_row_names(table, position):
            table.set_aside(position)
    return dim, {position: "+" if own.number is None else table.headings[position] for position, own in labels.items()}


def _is_beside_values(heading: Cell) -> bool:
    """Whether a heading after the ages, such as 'n_hauls' or 'Mean 2-4', is clearly not a misspelt age."""
    parts = words(text_of(heading))
    return bool(other_content(text_of(heading))) or any(kind(part) == "summary" or part == "fbar" for part in parts)


def _is_constant_text(cells: Sequence[Cell]) -> bool:
    return len(set(cells)) == 1 and label(cells[0]) is None


def _is_row_names(table: Columns, position: int) -> bool:
    return position == 0 and squeezed(table.headings[0]) in _ROW_NAMES


def _long(table: Columns, keys: dict[str, Sequence[Cell]], others: list[int]) -> tuple[str | None, dict[int, Cell]]:
    """The columns of values; where their headings tell them apart, as `slot`."""
    others = [position for position in others if not _is_row_names(table, position)]
    texts = [position for position in others if not any(map(is_value, set(table.columns[position])))]
    if len(texts) < len(others):
        others = [position for position in others if position not in texts]
        naming = [position for position in texts if _may_name_series(table, position)][:1]
        for position in texts:
            if position not in naming:
                table.set_aside(position, "text", aloud=False)
        for position in naming:
            # F and M alone are likelier to be sexes than mortalities.
            is_slot = any(exact_role(str(cell)) and cell not in ("F", "M") for cell in set(table.columns[position]))
            if not is_slot and "group" not in keys:
                _warn_of_split(table, keys, position)
            keys.setdefault("slot" if is_slot else "group", table.columns[position])
    main = [position for position in others if kind(table.headings[position]) == "data"]
    if not main and "slot" not in keys and others:
        return "slot", {position: headers.bare(table.headings[position]) for position in others}
    if len(main or others) != 1:
        raise table.fault("it is not clear which column holds the values. Head one column, and only one, 'data'.")
    for position in set(others) - set(main or others):
        table.set_aside(position)
    return None, {(main or others)[0]: ""}


def _may_name_series(table: Columns, position: int) -> bool:
    """Whether a column of text may tell series apart. One that changes in most rows holds dates or cruises."""
    distinct = set(table.columns[position])
    if other_content(text_of(table.headings[position])):
        return False
    return len(distinct) <= max(len(table.numbers) / 2, 1) or any(exact_role(str(cell)) for cell in distinct)


def _warn_of_split(table: Columns, keys: dict[str, Sequence[Cell]], position: int) -> None:
    """A column that no row needs to tell it from another, such as the vessel's name, may be a mere remark."""
    distinct = dict.fromkeys(table.columns[position])
    if len(distinct) > 1 and len(set(zip(*keys.values(), strict=True))) == len(table.numbers):
        warn(
            f"{table.sheet.source} is split by its column {table.headings[position]!r} into the series "
            f"{', '.join(map(repr, distinct))}. If it is one series, head that column 'note'."
        )


def _numbers(table: Columns, positions: list[int], decimal: str | None) -> np.ndarray:
    cells = [cell for row in zip(*(table.columns[position] for position in positions), strict=True) for cell in row]

    def place(at: int) -> str:
        row, column = divmod(at, len(positions))
        return f"{table.sheet.at(table.numbers[row])}, column {text_of(table.headings[positions[column]])!r}"

    return parse_numbers(cells, place, decimal, table.sheet.delimiter == ";").reshape(-1, len(positions))
