"""The quants in a table: one for each field and survey that it names."""

from dataclasses import dataclass, field, replace
from math import prod

import numpy as np
import pandas as pd

from a4apy.data import DIMS, Quant, quant
from a4apy.data.quants import OPTIONAL_DIMS, build
from a4apy.data.seasons import numbered_order
from a4apy.errors import DataError, warn
from a4apy.io.roles import squeezed
from a4apy.io.tables.headers import FACTS, fact, filled, find_header, label, text_of
from a4apy.io.tables.layout import records
from a4apy.io.tables.sheets import Sheet
from a4apy.io.text import MISSING, Cell, is_number, parse_numbers
from a4apy.storage.limits import check_cells

Facts = dict[str, list[Cell]]
_SURVEY_HEADINGS = ("survey", "cname", "surveyname", "indexname")


class RepeatedCellError(DataError):
    """A table has two values for one cell."""


@dataclass(frozen=True)
class Block:
    """One quant, with the `slot` and `group` that its table gave it, if any. `effort` has not been divided out."""

    sheet: Sheet
    values: Quant
    slot: str = ""
    group: str = ""
    plus: bool = False
    blank: bool = False
    facts: Facts = field(default_factory=dict)
    effort: Quant | None = None
    is_alone: bool = True
    names_its_survey: bool = False

    @property
    def label(self) -> str:
        """What tells it from the other quants of its table."""
        return f"{self.group} {self.slot}".strip()

    @property
    def source(self) -> str:
        return self.sheet.source if self.is_alone else f"{self.sheet.source}, column {self.label!r}"

    @property
    def is_timed(self) -> bool:
        return bool({"timing", "start", "kind"} & self.facts.keys())


def warn_of_proportions(block: Block) -> None:
    """Compositions, as WHAM and ASAP take them, look like numbers at age but have lost the size of each year."""
    values = block.values
    if values.sizes.get("age", 0) > 1 and values.sizes.get("year", 0) > 2:
        sums = values.sum("age").values
        if (sums > 0).sum() > 2 and any(np.allclose(sums[sums > 0], whole, rtol=0.005) for whole in (1, 100)):
            warn(
                f"{block.source} adds up to {sums.max():.0f} in every year, so it seems to hold proportions at age, "
                "and not numbers. Raise them to each year's total before fitting."
            )


def blocks(sheet: Sheet, decimal: str | None) -> list[Block] | None:
    """None if the sheet is no table by age or year."""
    header = find_header(sheet)
    if header is None:
        return _one_number(sheet, decimal)
    above = dict(own for row in sheet.rows[:header] if (own := fact(row)))
    frame = records(sheet, header, decimal)
    names = [key for key in ("group", "slot") if key in frame]
    parts = [part for _, part in frame.groupby(names, sort=False)] if names else [frame]
    if "group" in frame:
        _warn_of_spellings([text_of(cell) for cell in frame["group"].unique()], sheet)
    by_survey = "group" in frame and any(squeezed(cell) in _SURVEY_HEADINGS for cell in sheet.rows[header][1])
    return [replace(_block(sheet, part, above), is_alone=len(parts) == 1, names_its_survey=by_survey) for part in parts]


def _warn_of_spellings(names: list[str], sheet: Sheet) -> None:
    spellings: dict[str, str] = {}
    for name in names:
        if (first := spellings.setdefault(" ".join(name.lower().rstrip(".").split()), name)) != name:
            warn(f"{sheet.source} has both {first!r} and {name!r}, which are read apart. If they are one, correct it.")


def _one_number(sheet: Sheet, decimal: str | None) -> list[Block] | None:
    numbers = [(line, cell) for line, cells in sheet.rows for cell in filled(cells) if is_number(cell)]
    if len(numbers) != 1 or len(sheet.rows) > 2 or numbers[0][0] != sheet.rows[-1][0] or sheet.delimiter == ",":
        return None
    line, cell = numbers[0]
    value = parse_numbers([cell], lambda _: sheet.at(line), decimal)[0]
    return [Block(sheet, quant(value))] if len(filled(sheet.rows[-1][1])) == 1 else None


def _block(sheet: Sheet, part: pd.DataFrame, above: Facts) -> Block:
    lines = part["line"].to_numpy()
    coords, codes, plus = {}, [], False
    for dim in (dim for dim in DIMS if dim in part):
        cells, distinct = pd.factorize(part[dim].to_numpy())
        texts = [text_of(cell) for cell in distinct]
        first_lines = lines[np.unique(cells, return_index=True)[1]]
        if dim in OPTIONAL_DIMS:
            numbers = _levels(dim, texts, sheet)
        elif len(texts) == 1 and texts[0].lower() in ("all", *MISSING):
            continue
        else:
            numbers, has_plus = _axis(dim, texts, [sheet.at(line) for line in first_lines])
            plus |= has_plus and dim == "age"
        merged, coords[dim] = pd.factorize(numbers)
        if dim == "season" and (order := numbered_order(coords[dim].tolist())) is not None:
            # The order of the rows means nothing: the youngest age may have none in the first season.
            merged, coords[dim] = np.argsort(order)[merged], coords[dim][order]
        codes.append(merged[cells])
    shape = [labels.size for labels in coords.values()]
    check_cells(prod(shape), sheet.source)
    flat = np.ravel_multi_index(codes, shape) if codes else np.zeros(len(part), dtype=int)
    again = np.flatnonzero(pd.Index(flat).duplicated())
    if again.size:
        cell = ", ".join(f"{dim} {own[code[again[0]]]}" for (dim, own), code in zip(coords.items(), codes, strict=True))
        raise RepeatedCellError(
            f"{sheet.at(lines[again[0]])}: a second value for {cell or 'the same cell'}. Keep one, or add a column "
            "that tells them apart: slot, survey, unit, season, area or iter."
        )
    if absent := prod(shape) - len(part):
        named = "".join(f" of {part[key].iloc[0]}" for key in ("slot", "group") if key in part)
        warn(f"{sheet.source} has no row for {absent:,} of the {prod(shape):,} cells{named}: they are missing.")
    facts = above | {key: _stated(sheet, part, key) for key in FACTS if key in part}
    facts = {key: cells for key, cells in facts.items() if cells}
    units = text_of(facts["units"][0]) if "units" in facts else None
    slot, group = (text_of(part[key].iloc[0]) if key in part else "" for key in ("slot", "group"))
    if coords.get("year", np.array([])).tolist() == [1]:  # FLR's name for no year at all
        del coords["year"]

    def placed(column: str) -> Quant:
        values = np.full(prod(shape), np.nan)
        values[flat] = part[column].to_numpy()
        return build(values.reshape([own.size for own in coords.values()]), coords, units, sheet.source)

    effort = placed("effort") if "effort" in part else None
    return Block(sheet, placed("data"), slot, group, plus, bool(part["blank"].all()), facts, effort)


def _levels(dim: str, texts: list[str], sheet: Sheet) -> np.ndarray:
    """Units, seasons, areas or iterations: numbers if all of them are."""
    spellings: dict[str, str] = {}
    for text in texts:
        if (first := spellings.setdefault(text.lower().rstrip("."), text)) != text:
            raise DataError(f"{sheet.source} has both {first!r} and {text!r} as {dim}. Spell it one way.")
    whole = all(text.isdecimal() and len(text) < 18 and str(int(text)) == text for text in texts)
    return np.array([int(text) for text in texts] if whole else texts)


def _axis(dim: str, texts: list[str], places: list[str]) -> tuple[np.ndarray, bool]:
    """Ages, lengths or years as numbers, and whether the last is marked as a plus group."""
    labels = []
    for text, place in zip(texts, places, strict=True):
        own = label(text)
        if not text:
            raise DataError(f"{place}: the {dim} is empty. Give every row its {dim}, and unmerge any merged cells.")
        if own is None or own.dim not in (None, dim) or (dim != "len" and (own.number or 0) % 1):
            raise DataError(
                f"{place}: {text[:40]!r} is not a label for {dim}. Give every value its {dim}, as a number."
            )
        labels.append(own)
    last = max((own.number for own in labels if own.number is not None), default=-1)
    numbers = np.array([last + 1 if own.number is None else own.number for own in labels])
    for own, number, place in zip(labels, numbers, places, strict=True):
        if own.plus and number < numbers.max():
            raise DataError(f"{place}: {number:g} is marked as a plus group, but there is also {numbers.max():g}.")
    return numbers if (numbers % 1).any() else numbers.astype(int), any(own.plus for own in labels)


def _stated(sheet: Sheet, part: pd.DataFrame, key: str) -> list[Cell]:
    cells = [cell for cell in part[key].unique() if text_of(cell).lower() not in MISSING]
    if len(cells) > 1:
        line = part["line"][part[key] == cells[1]].iloc[0]
        raise DataError(f"{sheet.at(line)}: {key} changes from {cells[0]!r} to {cells[1]!r}. Use one throughout.")
    return cells
