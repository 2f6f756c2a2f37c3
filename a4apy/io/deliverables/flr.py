"""Tables from which R's FLCore builds an FLStock and its FLIndices."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

import pandas as pd

from a4apy.data import Stock, stock_folding
from a4apy.data.catch import REPORTED
from a4apy.errors import DataError, warn
from a4apy.inference.threads import single_threaded
from a4apy.io.deliverables.folders import write_set
from a4apy.io.tables.flr_slots import flr_slots
from a4apy.io.tables.listing import INDEX_HEADER, index_row
from a4apy.io.tables.long import rows_of, stacked, to_long
from a4apy.io.tables.settings import settings_rows
from a4apy.io.tables.sheets import write_delimited
from a4apy.models.fit import Fit
from a4apy.storage.limits import PathLike

# The same for every stock, so that no name of the user's is ever run as code.
SCRIPT = """\
# Builds `stock`, an FLStock, and `indices`, its FLIndices, from the tables beside this file:
#   source("read.R", chdir = TRUE)
library(FLCore)

stock <- local({
  text <- function(file) read.csv(file, colClasses = "character", na.strings = "", encoding = "UTF-8")
  settings <- with(text("settings.csv"), setNames(value, setting))
  cells <- read.csv("stock.csv", colClasses = c(units = "character"), encoding = "UTF-8")
  cells$units[is.na(cells$units)] <- "NA"
  stock <- as.FLStock(cells)
  # An apostrophe keeps a spreadsheet from running a name as a formula.
  if (!is.na(settings[["name"]])) name(stock) <- sub("^'('*[-=+@])", "\\\\1", settings[["name"]])
  range(stock, "plusgroup") <- if (settings[["plusgroup"]] == "yes") range(stock, "max") else NA_real_
  range(stock, c("minfbar", "maxfbar")) <- as.numeric(settings[c("fbar_first_age", "fbar_last_age")])
  stock
})

indices <- if (!file.exists("indices.csv")) FLIndices() else local({
  listed <- read.csv("indices.csv", colClasses = "character", na.strings = "", encoding = "UTF-8")
  listed$name <- sub("^'('*[-=+@])", "\\\\1", listed$name)
  FLIndices(setNames(nm = listed$name, object = lapply(split(listed, seq_len(nrow(listed))), function(row) {
    cells <- read.csv(paste0(row$table, ".csv"), colClasses = c(units = "character"), encoding = "UTF-8")
    cells$units[is.na(cells$units)] <- "NA"
    slots <- lapply(split(cells[-1], cells$slot), as.FLQuant)
    index <- do.call(if (is.na(row$kind)) FLIndex else FLIndexBiomass, c(slots, name = row$name))
    range(index, c("startf", "endf")) <- as.numeric(c(row$start, row$end))
    if (is.na(row$kind)) {
      range(index, "plusgroup") <- if (row$plusgroup == "yes") range(index, "max") else NA_real_
    } else {
      range(index, c("min", "max")) <- as.numeric(c(row$first_age, row$last_age))
    }
    index
  })))
})
"""


@single_threaded
def write_flr(folder: PathLike, fit: Fit | Stock, *, overwrite: bool = False) -> list[Path]:
    """Write tables, and an R script that turns them into an `FLStock` and its `FLIndices`.

    The stock is `fit.stock + fit`, with its catch, landings, discards and total biomass filled in, and its Fbar ages
    and plus group set. In R, `source("folder/read.R", chdir = TRUE)` makes `stock` and `indices`. Catch fleets
    are added up in it, and their own catch and F are in fleets.csv.

    Args:
        folder: Where to write. The files of an earlier call are replaced, and other files are left alone.
        fit: A fit that converged and has numbers and F at age, or a stock. Iterations are kept.
        overwrite: Also replace files of the same names that came from elsewhere, or were edited since.

    Returns:
        The files written.

    >>> fit = a4a.sca(*a4a.datasets.load("example"))
    >>> [file.name for file in a4a.write_flr("flr", fit)][:3]
    ['read.R', 'stock.csv', 'settings.csv']
    """
    if not isinstance(fit, Fit | Stock):
        raise DataError(f"write_flr needs a fit or a stock, not {type(fit).__name__}.")
    if isinstance(fit, Fit):
        fit.require_converged("write_flr")
        absolute = "stock_n" in fit.estimates and fit.stock_n.attrs.get("units") != "relative"
        if fit.stock is None or not absolute or "harvest" not in fit.estimates:
            raise DataError(
                f"An FLStock holds absolute numbers and F at age, which this {fit.TITLE.lower()} does not estimate. "
                "write_long writes its estimates as a table."
            )
    stock, indices = (fit.stock + fit, fit.indices) if isinstance(fit, Fit) else (fit, {})
    if isinstance(fit, Fit):
        # The totals must be those of the fitted numbers beside them, as FLR's own stock + fit makes them.
        stock = stock.replace(**dict.fromkeys(stock.quants.keys() & set(REPORTED)))
    if "age" not in stock.catch_n.dims:
        raise DataError("An FLStock is by age, and this stock is by length. Slice it with l2a, or use write_long.")
    tables: dict[str, Sequence[Sequence[object]]] = {}
    if stock_folding.has_fleets(stock.quants):
        # FLR takes each area for a population, and would count the stock once for each fleet.
        by_fleet = {name: values for name, values in stock.quants.items() if "area" in values.dims}
        tables["fleets"] = _rows(stacked(by_fleet))
        fields = stock_folding.with_fleets_added(stock.quants)
        stock = stock._reshaped(**stock_folding.pooled(fields, ["area"], fields["stock_n"]))
    if isinstance(fit, Fit) and "spawning_season" in fit.model and "season" in fit.stock_n.dims:
        warn(
            f"FLR's ssb() gives a value in each season. This fit's SSB is that of season "
            f"{fit.model['spawning_season']}, summed over any units."
        )
    tables |= {"stock": _rows(stacked(flr_slots(stock, complete=True))), "settings": settings_rows(stock)}
    if indices:
        names = {f"index_{number}": index for number, index in enumerate(indices.values(), 1)}
        tables["indices"] = [INDEX_HEADER, *(index_row(index, table) for table, index in names.items())]
        tables |= {table: _rows(to_long(index)) for table, index in names.items()}
    writers = {f"{name}.csv": partial(write_delimited, rows) for name, rows in tables.items()}
    script = partial(Path.write_text, data=SCRIPT, encoding="utf-8")
    return write_set(folder, "flr", {"read.R": script, **writers}, overwrite)


def _rows(table: pd.DataFrame) -> list[list[object]]:
    return [list(row) for row in rows_of(table)]
