"""Reading an earlier assessment's summary table."""

import re
from pathlib import Path
from xml.etree import ElementTree

import pandas as pd

from a4apy.advice.change.earlier import checked_summary, is_summary_header, series_of_headings
from a4apy.errors import DataError, check_choice
from a4apy.io.tables.headers import text_of
from a4apy.io.tables.sheets import Sheet, read_sheets
from a4apy.io.text import Cell, is_number, parse_numbers, read_text
from a4apy.storage.limits import MEGABYTE, PathLike, as_path, checked_file

MOST_XML_BYTES = 10 * MEGABYTE
MOST_TITLE_ROWS = 20


def read_summary(path: PathLike, decimal: str | None = None) -> pd.DataFrame:
    """Read a table of recruits, SSB, F and catch by year, such as last year's for `advice_change`.

    Args:
        path: A CSV file or workbook with a column of years; a SAG XML file; or a TAF folder, for its
            output/summary.csv. Headings may be TAF's, SAG's, SAM's or those of `summary_table`.
        decimal: The decimal mark, "." or ",", where the file leaves it in doubt.

    Returns:
        By year, the columns of `summary_table` that the file has.

    >>> fit = a4a.sca(*a4a.datasets.load("example"))
    >>> files = a4a.write_taf("2023", fit)
    >>> a4a.read_summary("2023").columns[:4].tolist()
    ['rec', 'rec_low', 'rec_high', 'ssb']
    """
    if decimal is not None:
        check_choice("decimal", decimal, [".", ","])
    file = as_path(path)
    if file.is_dir():
        file = file / "summary.csv" if (file / "summary.csv").is_file() else file / "output" / "summary.csv"
    if file.suffix.lower() == ".xml":
        return checked_summary(_sag(file), str(file))
    for sheet in read_sheets(checked_file(file)):
        for top, (_, header) in enumerate(sheet.rows[:MOST_TITLE_ROWS]):
            if is_summary_header([text_of(cell) for cell in header]):
                return checked_summary(_table(sheet, top, decimal), sheet.source)
    raise DataError(f"{file} has no table headed by the year and SSB, F or recruits. Give its columns those names.")


def _table(sheet: Sheet, top: int, decimal: str | None) -> pd.DataFrame:
    (_, header), *body = sheet.rows[top:]
    # R leaves out the heading of its row names.
    header = ["", *header] if body and all(len(cells) == len(header) + 1 for _, cells in body) else header
    headings = [text_of(cell) for cell in header]
    names = series_of_headings(headings)
    year = names.index("year") if "year" in names else 0
    kept = sorted({year, *(position for position, name in enumerate(names) if name)})
    rows = {number: [[*cells, *[""] * len(header)][position] for position in kept] for number, cells in body}
    rows = {number: cells for number, cells in rows.items() if not _is_aside(cells, kept.index(year))}
    # Read together, so that any column can settle the decimal mark for all.
    cells, numbers = [cell for row in rows.values() for cell in row], list(rows)
    values = parse_numbers(cells, lambda at: sheet.at(numbers[at // len(kept)]), decimal, sheet.delimiter == ";")
    return pd.DataFrame(values.reshape(-1, len(kept)), columns=[headings[position] for position in kept])


def _is_aside(cells: list[Cell], year: int) -> bool:
    """Whether a row holds no year's values, but units, a footnote, or the total or mean of the years."""
    is_summary = re.match("(?i)total|sum|mean|average|geom|gm", text_of(cells[year]))
    return bool(is_summary) or not any(isinstance(cell, float) or is_number(cell) for cell in cells)


def _sag(file: Path) -> pd.DataFrame:
    text = read_text(checked_file(file, MOST_XML_BYTES))
    if "<!DOCTYPE" in text:
        raise DataError(f"{file} declares a document type, which SAG's files do not. Take that line out.")
    try:
        root = ElementTree.fromstring(text)
    except ElementTree.ParseError as error:
        raise DataError(f"{file} is not well-formed XML: {error}.") from None
    rows = [{field.tag: (field.text or "").strip() or None for field in year} for year in root.iter("Fish_Data")]
    if not rows:
        raise DataError(f"{file} has no Fish_Data, so it is not a file for SAG.")
    table = pd.DataFrame(rows)
    size, pressure = (root.findtext(f"{name}Description", "").lower() for name in ("StockSize", "FishingPressure"))
    # These two hold whatever the stock is judged by, which need not be SSB and F.
    names = {"StockSize": "ssb" if size in ("", "ssb") else size, "FishingPressure": pressure or "f"}
    for old, new in names.items():
        table.columns = [column.replace(old, new) for column in table.columns]
    return table
