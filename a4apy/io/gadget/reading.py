"""The length distributions that Gadget prints."""

import re
from math import prod
from pathlib import Path

import numpy as np
import pandas as pd

from a4apy.data import Quant, quant
from a4apy.errors import DataError, warn
from a4apy.io.gadget.labels import lower_bounds, value_columns
from a4apy.io.text import first_lines, parse_numbers, read_text
from a4apy.storage.limits import PathLike, check_cells, existing

_KEYS = ["year", "season", "area", "age", "len"]
_ROW = re.compile(r"\s*\d+\s+\d+\s+\S+\s+\S+\s+[A-Za-z]\S*\d\S*(\s+\S+){1,4}\s*")


def recognises(path: Path) -> bool:
    return path.is_file() and any(_ROW.fullmatch(line) for line in first_lines(path)[:30] if len(line) < 300)


def read_gadget(path: PathLike, aggregation: PathLike | None = None) -> dict[str, Quant]:
    """The quants in a Gadget length file, by length, year, season and area. Ages are summed.

    The keys are those of "number", "weight" (of one fish), "biomass" and "harvest" that the file's header names, or
    that follow from them. Each length class takes its lower bound as its label.

    Args:
        path: The file.
        aggregation: The file that gives the lengths of each class. By default it is looked for beside `path`, and in
            a folder `Aggfiles`.

    Returns:
        The quants by name.

    >>> rows = ["1986 1 allareas allages len-1.0-2.0 40", "1986 1 allareas allages len-2.0-3.0 25"]
    >>> from pathlib import Path
    >>> _ = Path("red.len").write_text("\\n".join(rows))
    >>> a4a.read_gadget("red.len")["number"].sel(year=1986).values.tolist()
    [40.0, 25.0]
    """
    file = existing(path)
    lines, rows, header = _rows(file)
    width = len(rows[0]) - len(_KEYS)
    columns = value_columns(header, width, file)
    cells = [cell for row in rows for cell in row[len(_KEYS) :]]
    values = parse_numbers(cells, lambda at: f"{file}, line {lines[at // width]}").reshape(-1, width)
    table = pd.DataFrame([row[: len(_KEYS)] for row in rows], columns=_KEYS).astype({"year": int, "season": int})
    table["len"] = _lengths(table["len"], lines, file, None if aggregation is None else existing(aggregation))
    values = values[:, [name is not None for name in columns]]
    table[[name for name in columns if name]] = values
    for faulty, fault in [
        (table.duplicated(_KEYS), "repeats an earlier row"),
        ((values < 0).any(axis=1), "is negative"),
    ]:
        if faulty.any():
            raise DataError(f"{file}, line {lines[int(np.argmax(faulty))]} {fault}. Correct or remove it.")
    return _quants(_over_ages(table, file), file)


def _rows(file: Path) -> tuple[list[int], list[list[str]], str]:
    """The line numbers and cells of the data, and the header that names their columns."""
    lines: list[int] = []
    rows: list[list[str]] = []
    header = ""
    for number, text in enumerate(read_text(file).split("\n"), 1):
        cells = text.split(";")[0].replace('"', "").split()
        is_data = len(cells) > 1 and all(cell.isdecimal() and len(cell) < 9 for cell in cells[:2])
        if not rows and not is_data:
            header = text if re.match(r"\W*year\W+step", text.lower()) else header
        elif cells:
            expected = len(rows[0]) if rows else max(len(cells), len(_KEYS) + 1)
            if len(cells) != expected or not is_data:
                raise DataError(
                    f"{file}, line {number}: expected {expected} cells (year, step, area, age, length and then "
                    f"numbers), and found {text.strip()[:60]!r}."
                )
            lines.append(number)
            rows.append(cells)
    if not rows:
        raise DataError(f"{file} has no rows of year, step, area, age, length and number. Is it a Gadget file?")
    return lines, rows, header


def _lengths(labels: pd.Series, lines: list[int], file: Path, aggregation: Path | None) -> pd.Series:
    lengths = labels.map(lower_bounds(labels.unique().tolist(), file, aggregation))
    if lengths.isna().any():
        at = int(np.argmax(lengths.isna()))
        raise DataError(
            f"{file}, line {lines[at]}: the length class {labels[at]!r} has no length. Give its aggregation file with "
            "aggregation=PATH, or name it like len-10-12."
        )
    return lengths


def _over_ages(table: pd.DataFrame, file: Path) -> pd.DataFrame:
    """One row for each length, year, season and area, with both the weight of one fish and of all."""
    if "weight" in table and "number" in table and "biomass" not in table:
        table["biomass"] = (table["number"] * table["weight"]).where(table["number"] != 0, 0)
    keys = ["len", "year", "season", "area"]
    if table["age"].nunique() > 1:
        if "number" not in table and "biomass" not in table:
            raise DataError(f"{file} has several ages, and neither numbers nor biomass to add them up by.")
        if "harvest" in table:
            warn(f"{file} has a mortality for each age, which cannot be summed. It is left out.")
        sums = table[[column for column in ("number", "biomass") if column in table]]
        groups = [table[key] for key in keys]
        table = sums.groupby(groups, sort=False).sum().mask(sums.isna().groupby(groups, sort=False).any()).reset_index()
    if "biomass" in table and "number" in table and "weight" not in table:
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
