"""The columns below a header, without the comments, totals and notes around them."""

from collections.abc import Sequence
from dataclasses import dataclass

from a4apy.errors import DataError
from a4apy.io.roles import exact_role, words
from a4apy.io.sources import pass_over
from a4apy.io.tables.headers import EARLIEST_YEAR, filled, kind, label, text_of, width
from a4apy.io.tables.sheets import Sheet
from a4apy.io.text import Cell
from a4apy.storage.limits import check_cells


@dataclass(frozen=True)
class Columns:
    """The columns below a header, and the number of each row in the file."""

    sheet: Sheet
    header_number: int
    headings: list[Cell]
    columns: list[Sequence[Cell]]
    numbers: list[int]

    def set_aside(self, position: int, reason: str = "not the table's values", aloud: bool = True) -> None:
        heading = self.headings[position]
        warning = f"{self.sheet.source}: the column {heading!r} is set aside."
        pass_over(f"{self.sheet.source}, column {heading!r}", reason, warning if aloud else None)

    def fault(self, message: str) -> DataError:
        return DataError(f"{self.sheet.at(self.header_number)}: {message}")


def columns_below(sheet: Sheet, header: int) -> Columns:
    """The columns under the row at position `header`."""
    number, headings = sheet.rows[header]
    body = [row for row in sheet.rows[header + 1 :] if row[1] != headings and not _is_comment(row[1])]
    while body and _is_footer(sheet, *body[-1], body[-2][1] if len(body) > 1 else []):
        body.pop()
    if not body:
        raise DataError(f"{sheet.at(number)}: there are no values below the header. Is the file cut short?")
    headings = headings[: width(headings)]
    if sheet.delimiter and _has_row_names(headings, [cells for _, cells in body]):
        headings = ["", *headings]
    count = len(headings)
    check_cells(count * len(body), sheet.source)
    for line, cells in body:
        if (len(cells) > count and width(cells) > count) or (sheet.delimiter and len(cells) < count):
            found = max(width(cells), min(len(cells), count))
            raise DataError(
                f"{sheet.at(line)}: expected {count} cells, as in the header, and found {found}. "
                "Give each value a column of its own, and write NA for a missing one."
            )
    columns = list(zip(*((cells + [""] * count)[:count] for _, cells in body), strict=True))
    used = [n for n in range(count) if headings[n] != "" or any(cell != "" for cell in columns[n])]
    return Columns(sheet, number, [headings[n] for n in used], [columns[n] for n in used], [line for line, _ in body])


def _has_row_names(headings: list[Cell], rows: list[list[Cell]]) -> bool:
    """R's write.table gives row names no heading. A header that has lost its last cell must not pass for that."""
    if headings[0] == "" or any(width(cells) != len(headings) + 1 for cells in rows):
        return False
    kinds = [kind(heading) for heading in headings]
    if "year" not in kinds:
        return label(headings[0]) is not None
    years = [label(cells[kinds.index("year") + 1]) for cells in rows]
    consecutive = all(cells[0] == str(number) for number, cells in enumerate(rows, 1))
    return all(own and (own.number or 0) >= EARLIEST_YEAR for own in years) and (consecutive or kinds[0] == "slot")


def _is_comment(cells: Sequence[Cell]) -> bool:
    return isinstance(cells[0], str) and cells[0].startswith("#") and not cells[0].upper().startswith("#N/A")


def _is_footer(sheet: Sheet, number: int, cells: Sequence[Cell], above: Sequence[Cell]) -> bool:
    """Whether a last row is a total or a note, which is set aside with a warning."""
    first, *rest = filled(cells)
    is_note = not rest and " " in text_of(first) and label(first) is None
    if first not in above and exact_role(text_of(first)) is None:
        is_note |= any(kind(word) in ("summary", "remark", "end") for word in words(text_of(first))[:1])
        is_note |= label(first) is None and words(text_of(first))[-1:] in (["mean"], ["total"])
    if is_note:
        pass_over(
            sheet.at(number), "a total or a note", f"{sheet.at(number)}: the row {text_of(first)[:40]!r} is set aside."
        )
    return is_note
