"""The [[edits]] of a TOML file: changes to the stock and the indices, made in the order written."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from a4apy import io
from a4apy.data import BiomassIndex, Index, Stock
from a4apy.data.editing import Labels
from a4apy.datasets.shipped import Indices
from a4apy.errors import A4AError, DataError, Problems, collect_warnings, suggestion, warn

_CELLS = ("age", "ages", "year", "years", "unit", "season", "area")
# Each action, and the other keys that it takes.
ACTIONS = {"set": ("value", *_CELLS), "blank": _CELLS, "trim": ("ages", "years"), "correct_sop": ()}
WHOLE_STOCK = "stock"


@dataclass(frozen=True)
class Edit:
    # As in "edit 2 (blank = 'catch_n')", for messages.
    title: str
    action: str
    # A field of the stock, "stock" itself, or the name of an index.
    target: str
    cells: dict[str, Labels]
    value: Any = float("nan")

    @property
    def is_of_stock(self) -> bool:
        return self.target in (WHOLE_STOCK, *Stock.QUANTS)


def checked_edits(tables: Sequence[Mapping[str, Any]]) -> list[Edit]:
    problems, edits = Problems(), []
    for number, table in enumerate(tables, 1):
        with problems.catch():
            edits.append(_checked(f"edit {number}", table))
    problems.raise_if_any()
    return edits


def edited_stock(stock: Stock, edits: Sequence[Edit], decimal: str | None) -> Stock:
    """The stock as edited, with warnings of the discrepancies that are left in it."""
    own = [edit for edit in edits if edit.is_of_stock]
    for edit in own:
        try:
            stock = before_edits(partial(_with_edit, stock, edit, decimal))
        except A4AError as error:
            raise DataError(f"In {edit.title}: {error}") from None
    for discrepancy in stock.discrepancies if own else ():
        warn(discrepancy)
    return stock


def before_edits(make: Callable[[], Stock]) -> Stock:
    """A stock that is still to be edited, with no warning of discrepancies that the edits may mend."""
    passing: Sequence[str] = ()
    try:
        with collect_warnings() as messages:
            stock = make()
            passing = stock.discrepancies
    finally:
        for message in messages:
            if message not in passing:
                warn(message)
    return stock


def edited_indices(indices: Indices, edits: Sequence[Edit], decimal: str | None) -> Indices:
    indices = dict(indices)
    for edit in edits:
        if edit.is_of_stock and edit.target in indices:
            raise DataError(f"In {edit.title}: an index has the name of a part of the stock. Rename the index.")
        if edit.is_of_stock:
            continue
        if edit.target not in indices:
            advice = suggestion(edit.target, [*indices, *Stock.QUANTS]) or f" The indices are {', '.join(indices)}."
            raise DataError(f"In {edit.title}: that is neither a field of the stock nor an index in use.{advice}")
        try:
            indices[edit.target] = _index_with_edit(indices[edit.target], edit, decimal)
        except A4AError as error:
            raise DataError(f"In {edit.title}: {error}") from None
    return indices


def _checked(name: str, table: Mapping[str, Any]) -> Edit:
    actions = [key for key in table if key in ACTIONS]
    if len(actions) != 1:
        raise DataError(
            f"{name} must have exactly one of {', '.join(ACTIONS)}, and it has {', '.join(table) or 'none'}."
        )
    (action,) = actions
    target, allowed = table[action], ACTIONS[action]
    title = f"{name} ({action} = {str(target).lower() if isinstance(target, bool) else repr(target)})"
    if unknown := [key for key in table if key not in (action, *allowed)]:
        advice = suggestion(unknown[0], allowed) or " Keys below [[edits]] belong to that edit: put others above it."
        raise DataError(f"{title} has no use for {unknown[0]!r}.{advice}")
    if action == "correct_sop":
        if target is not True:
            raise DataError(f"{title} must be true. To leave the catch as it is, take the edit out.")
        return Edit(title, action, WHOLE_STOCK, {})
    if action == "trim" and (not isinstance(target, str) or target in Stock.QUANTS or len(table) == 1):
        raise DataError(f"{title} must name {WHOLE_STOCK!r} or an index, and the ages or years to keep.")
    if action != "trim" and (not isinstance(target, str) or target == WHOLE_STOCK):
        raise DataError(f"{title} must name a field of the stock, such as 'catch_n', or an index.")
    if action == "set" and isinstance(table.get("value", False), bool):
        raise DataError(f"{title} needs a value: a number, a list of them, or the path of a table.")
    return Edit(title, action, target, _cells(title, table), table.get("value", float("nan")))


def _cells(title: str, table: Mapping[str, Any]) -> dict[str, Labels]:
    """`year` is one year and `years` a range, so that two numbers never leave it open which was meant."""
    cells: dict[str, Labels] = {dim: table[dim] for dim in ("unit", "season", "area") if dim in table}
    for dim in ("age", "year"):
        one, ends = table.get(dim), table.get(f"{dim}s")
        is_range = isinstance(ends, list) and len(ends) == 2 and all(type(end) is int for end in ends)
        if type(one) is int and ends is None:
            cells[dim] = one
        elif is_range and one is None:
            cells[dim] = tuple(table[f"{dim}s"])
        elif (one, ends) != (None, None):
            raise DataError(f"{title} takes either {dim} = N for one {dim}, or {dim}s = [FIRST, LAST] for a range.")
    return cells


def _value(edit: Edit, decimal: str | None) -> Any:
    return io.read_quant(edit.value, decimal=decimal) if isinstance(edit.value, str) else edit.value


def _with_edit(stock: Stock, edit: Edit, decimal: str | None) -> Stock:
    if edit.action == "correct_sop":
        return stock.correct_sop()
    if edit.action != "trim":
        return stock.set(edit.target, _value(edit, decimal), **edit.cells)
    ends: dict[str, Any] = edit.cells
    stock = stock.trim(ages=ends["age"]) if "age" in ends else stock
    return stock.window(*ends["year"]) if "year" in ends else stock


def _index_with_edit(index: Index | BiomassIndex, edit: Edit, decimal: str | None) -> Index | BiomassIndex:
    cells: dict[str, Any] = edit.cells
    if edit.action != "trim":
        return index.set(_value(edit, decimal), **cells)
    if "age" in cells:
        if not isinstance(index, Index):
            raise DataError("a biomass index has no ages to trim.")
        index = index.trim(ages=cells["age"])
    return index.window(*cells["year"]) if "year" in cells else index
