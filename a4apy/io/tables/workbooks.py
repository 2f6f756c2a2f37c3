"""Excel workbooks, through openpyxl."""

import re
import warnings
import zipfile
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from a4apy.errors import DataError
from a4apy.io.text import Cell, plain, spelled
from a4apy.storage.limits import MEGABYTE, MOST_WORKBOOK_BYTES, MOST_WORKBOOK_CELLS, checked_file

MOST_ROWS, MOST_COLUMNS = 1_048_576, 16_384
WIDEST_COLUMN = 90
# The control characters that XML does not allow.
NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f]")
Rows = list[tuple[int, list[Cell]]]


def is_zipped(file: Path) -> bool:
    with checked_file(file).open("rb") as stream:
        return stream.read(4) == b"PK\x03\x04"


def read(file: Path) -> dict[str, Rows]:
    """Each sheet's numbered rows. A formula gives the value that the spreadsheet saved with it."""
    try:
        with zipfile.ZipFile(checked_file(file, MOST_WORKBOOK_BYTES)) as archive:
            size = sum(member.file_size for member in archive.infolist())
        if size > MOST_WORKBOOK_BYTES:
            raise DataError(
                f"{file} unpacks to {size / MEGABYTE:,.0f} MB, and the limit for a workbook is "
                f"{MOST_WORKBOOK_BYTES // MEGABYTE} MB. Keep only the sheets needed, or use CSV."
            )
        sheets, formulas = _cells(file, results=False)
        if formulas:
            sheets, saved = _cells(file, results=True)
            for name, number, column in formulas - saved:
                cells = dict(sheets[name])[number]
                cells[column] = "=(no saved result: open and save the file)"
    except DataError:
        raise
    except Exception as error:  # openpyxl raises whatever its XML and zip readers meet
        raise DataError(
            f"{file} is not an xlsx workbook, or is damaged or has a password ({error}). Save it again as xlsx."
        ) from None
    return sheets


def _cells(file: Path, results: bool) -> tuple[dict[str, Rows], set[tuple[str, int, int]]]:
    """The sheets, and where the formulas are; or with `results`, where there is a saved value."""
    import openpyxl

    sheets: dict[str, Rows] = {}
    marked, count = set(), 0
    with file.open("rb") as stream, warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # about styles and validations, which are not read
        for sheet in openpyxl.load_workbook(stream, read_only=True, data_only=results, keep_links=False).worksheets:
            sheet.reset_dimensions()
            sheets[sheet.title] = []
            for number, row in enumerate(sheet.iter_rows(), 1):
                count += len(row)
                if count > MOST_WORKBOOK_CELLS or number > MOST_ROWS:
                    raise DataError(f"{file} passes the limit of {MOST_WORKBOOK_CELLS:,} cells. Use CSV instead.")
                for column, cell in enumerate(row):
                    if (cell.value is not None or cell.data_type == "str") if results else cell.data_type == "f":
                        marked.add((sheet.title, number, column))
                if row:
                    sheets[sheet.title].append((number, [_cell(cell.value) for cell in row]))
    return sheets, marked


def _cell(value: Any) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return "" if value is None else plain(str(value)).strip()


def write(sheets: Mapping[str, Iterable[Sequence[Any]]], file: Path, for_reading: bool = False) -> None:
    """Sheets with their first row bold and frozen. Text is always stored as text, never as a formula.

    `for_reading` widens the columns to their text, and shows four figures or whole numbers of the values stored.
    """
    import openpyxl
    from openpyxl.styles import Font

    book = openpyxl.Workbook()
    book.remove(book.active)
    count = 0
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for number, row in enumerate(rows, 1):
            count += len(row)
            if number > MOST_ROWS or len(row) > MOST_COLUMNS or count > MOST_WORKBOOK_CELLS:
                raise DataError(f"The table {name!r} is too large for a workbook. Write CSV or netCDF instead.")
            for column, value in enumerate(row, 1):
                cell = sheet.cell(number, column)
                if isinstance(value, float) and np.isfinite(value):
                    # openpyxl would round a float to 16 digits.
                    cell.value, cell.data_type = spelled(value), "n"
                    if for_reading:
                        cell.number_format = _number_format(value)
                elif isinstance(value, str | float):
                    text = spelled(value) if isinstance(value, float) else NOT_IN_XML.sub(" ", value)
                    cell.value, cell.data_type = text, "s"
                else:
                    cell.value = value
        for cell in sheet[1]:
            cell.font = Font(bold=True)
            sheet.column_dimensions[cell.column_letter].width = 13
        for cells in sheet.iter_cols() if for_reading else ():
            longest = max((len(cell.value or "") for cell in cells if cell.data_type == "s"), default=0)
            sheet.column_dimensions[cells[0].column_letter].width = min(max(longest + 2, 11), WIDEST_COLUMN)
        sheet.freeze_panes = "A2"
    book.save(file)


def _number_format(value: float) -> str:
    size = abs(value)
    if size >= 1000 or value == round(value):
        return "#,##0"
    return "0.000E+00" if size < 1e-5 else "0." + "0" * (3 - int(np.floor(np.log10(size))))
