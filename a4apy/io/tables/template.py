"""An empty workbook to type a stock into."""

from collections.abc import Iterable, Sequence
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np

from a4apy.data import Stock, quant
from a4apy.data.checks import age_range
from a4apy.errors import DataError, check_count
from a4apy.io.assembly import NEEDED, SPAWNING
from a4apy.io.roles import ROLES
from a4apy.io.tables import workbooks
from a4apy.io.tables.listing import INDEX_HEADER
from a4apy.io.tables.settings import settings_rows
from a4apy.io.tables.writing import Tables, table_names
from a4apy.storage.atomic import check_free, replacing
from a4apy.storage.limits import PathLike, as_path

MOST_AGES, MOST_YEARS = 200, 1000
_GUIDE = [
    "How to fill in this workbook",
    "Each table has a row for each year and a column for each age. Add or delete rows and columns to suit the stock.",
    "Leave a cell empty, or write NA, where a value is missing.",
    "Where values are the same in every year, delete the year column and keep one row.",
    "settings: say whether the oldest age is a plus group, and over which ages F is averaged.",
    *(f"{role}: {ROLES[role][0]}." for role in NEEDED),
    *(f"{role}: {ROLES[role][0]}. Zero if left empty." for role in SPAWNING),
    "indices: each survey's name, its sheet, and its start and end as fractions of the year (July is 0.5 to 0.58).",
    "A survey's sheet needs only its own ages and years: delete the rest.",
    "For a biomass survey keep two columns, headed year and data, and give first_age and last_age in indices.",
    "Its kind, in indices, says which biomass it follows: total, ssb, exploitable or catch.",
    "Totals by year, to check the sum of products, go in a sheet reported_catch with the columns year and data.",
    "Sheets that may be added: landings_n, landings_wt, discards_n, discards_wt, catch_var, total_catch.",
    "Then run: a4apy check FILE, and a4apy fit FILE.",
]


def write_template(
    path: PathLike,
    ages: Sequence[int] = (1, 8),
    years: Sequence[int] | None = None,
    indices: Iterable[str] = ("survey",),
    overwrite: bool = False,
) -> None:
    """Write a workbook to fill in, which `read_stock` and `read_indices` then read.

    Args:
        path: The workbook, ending in .xlsx.
        ages: The first and last age.
        years: The first and last year. By default, the last 20.
        indices: The names of the surveys.
        overwrite: Whether to replace a file that is already there.

    >>> a4a.write_template("stock.xlsx", ages=(0, 6), years=(2005, 2024), indices=["spring", "autumn"])
    """
    if Path(path).suffix.lower() != ".xlsx":
        raise DataError(f"The template is a workbook. Give a name that ends in .xlsx, not {Path(path).name!r}.")
    this_year = date.today().year
    all_ages = _run(ages, "ages", MOST_AGES)
    all_years = _run((this_year - 20, this_year - 1) if years is None else years, "years", MOST_YEARS)
    stock = Stock(catch_n=quant(np.nan, age=all_ages, year=all_years))
    names = table_names([indices] if isinstance(indices, str) else map(str, indices))
    empty: list[Any] = [["year", *(f"age {age}" for age in all_ages)], *([year] for year in all_years)]
    tables: Tables = {"read me": [[line] for line in _GUIDE], "settings": settings_rows(stock)}
    tables |= dict.fromkeys([*NEEDED, *SPAWNING], empty)
    tables["indices"] = [INDEX_HEADER, *map(list, names.items())]
    tables |= dict.fromkeys(names.values(), empty)
    check_free([as_path(path)], overwrite)
    with replacing(path) as file:
        workbooks.write(tables, file)


def _run(ends: Any, name: str, most: int) -> range:
    try:
        first, last = age_range(ends, name)
    except DataError:
        raise DataError(f"{name} must be the first and the last, as two whole numbers, not {ends!r}.") from None
    check_count(f"The first of the {name}", first, 0)
    check_count(f"The number of {name}", last - first + 1, 1, most)
    return range(first, last + 1)
