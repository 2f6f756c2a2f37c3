"""The length distributions that Gadget prints."""

import re
from math import prod
from pathlib import Path

import numpy as np
import pandas as pd

from a4apy.data import Quant, quant
from a4apy.errors import DataError, warn
from a4apy.io.text import first_lines, parse_numbers, read_text
from a4apy.storage.limits import PathLike, check_cells, existing

_KEYS = ["year", "season", "area", "age", "len"]
_ROW = re.compile(r"\s*\d+\s+\d+\s+\S+\s+\S+\s+[A-Za-z]\S*\d\S*(\s+\S+){1,3}\s*")


def recognises(path: Path) -> bool:
    return path.is_file() and any(_ROW.fullmatch(line) for line in first_lines(path)[:30] if len(line) < 300)


def read_gadget(path: PathLike) -> dict[str, Quant]:
    """The quants in a Gadget length file, by length, year, season and area. Ages are summed.

    The keys are "number" and, where the file has them, "weight" (of one fish), "biomass" and "harvest". Each length
    class takes its lower bound as its label.

    Args:
        path: The file.

    Returns:
        The quants by name.

    >>> rows = ["1986 1 allareas allages len-1.0-2.0 40 0.01", "1986 1 allareas allages len-2.0-3.0 25 0.03"]
    >>> from pathlib import Path
    >>> _ = Path("red.len").write_text("\\n".join(rows))
    >>> a4a.read_gadget("red.len")["number"].sel(year=1986).values.tolist()
    [40.0, 25.0]
    """
    file = existing(path)
    lines, rows, comments = _rows(file)
    width = len(rows[0]) - len(_KEYS)
    cells = [cell for row in rows for cell in row[len(_KEYS) :]]
    values = parse_numbers(cells, lambda at: f"{file}, line {lines[at // width]}").reshape(-1, width)
    second = "biomass" if width == 3 or "biomass" in comments.lower() else "weight"
    table = pd.DataFrame([row[: len(_KEYS)] for row in rows], columns=_KEYS).astype({"year": int, "season": int})
    table["len"] = _lower_bounds(table["len"], lines, file)
    table[["number", second, "harvest"][:width]] = values
    for faulty, fault in [
        (table.duplicated(_KEYS), "repeats an earlier row"),
        ((values < 0).any(axis=1), "is negative"),
    ]:
        if faulty.any():
            raise DataError(f"{file}, line {lines[int(np.argmax(faulty))]} {fault}. Correct or remove it.")
    return _quants(_over_ages(table, file), file)


def _rows(file: Path) -> tuple[list[int], list[list[str]], str]:
    """The line numbers and cells of the data, and the text above them."""
    lines: list[int] = []
    rows: list[list[str]] = []
    comments = ""
    for number, text in enumerate(read_text(file).split("\n"), 1):
        cells = text.split(";")[0].replace('"', "").split()
        is_data = len(cells) > 1 and all(cell.isdecimal() and len(cell) < 9 for cell in cells[:2])
        if not rows and not is_data:
            comments = text if re.search(r"year.step", text.lower()) else comments
        elif cells:
            expected = len(rows[0]) if rows else min(max(len(cells), 6), 8)
            if len(cells) != expected or not is_data:
                raise DataError(
                    f"{file}, line {number}: expected {expected} cells (year, step, area, age, length and then "
                    f"numbers), and found {text.strip()[:60]!r}."
                )
            lines.append(number)
            rows.append(cells)
    if not rows:
        raise DataError(f"{file} has no rows of year, step, area, age, length and number. Is it a Gadget file?")
    return lines, rows, comments


def _lower_bounds(labels: pd.Series, lines: list[int], file: Path) -> pd.Series:
    bounds = {}
    for label in labels.unique():
        number = re.search(r"\d+(\.\d+)?", label)
        if number is None:
            line = lines[int(np.argmax(labels == label))]
            raise DataError(f"{file}, line {line}: the length class {label!r} has no length. Name it like len-10-12.")
        bounds[label] = float(number[0])
    return labels.map(bounds)


def _over_ages(table: pd.DataFrame, file: Path) -> pd.DataFrame:
    """One row for each length, year, season and area, with both the weight of one fish and of all."""
    if "weight" in table:
        table["biomass"] = (table["number"] * table["weight"]).where(table["number"] != 0, 0)
    keys = ["len", "year", "season", "area"]
    if table["age"].nunique() > 1:
        if "harvest" in table:
            warn(f"{file} has a mortality for each age, which cannot be summed. It is left out.")
        sums = table[[column for column in ("number", "biomass") if column in table]]
        groups = [table[key] for key in keys]
        table = sums.groupby(groups, sort=False).sum().mask(sums.isna().groupby(groups, sort=False).any()).reset_index()
    if "biomass" in table and "weight" not in table:
        table["weight"] = table["biomass"] / table["number"].where(table["number"] > 0)
    return table


def _quants(table: pd.DataFrame, file: Path) -> dict[str, Quant]:
    coded = {dim: pd.factorize(table[dim], sort=dim != "area") for dim in ("len", "year", "season", "area")}
    shape = [len(labels) for _, labels in coded.values()]
    check_cells(prod(shape), str(file))
    if len(table) < prod(shape):
        warn(f"{file} has no row for {prod(shape) - len(table):,} of its {prod(shape):,} cells, so they are missing.")
    quants = {}
    for name in (name for name in ("number", "weight", "biomass", "harvest") if name in table):
        values = np.full(shape, np.nan)
        values[tuple(codes for codes, _ in coded.values())] = table[name]
        labels = {dim: own.tolist() for dim, (_, own) in coded.items()}
        quants[name] = quant(values, **labels, units="f" if name == "harvest" else None)
    return quants
