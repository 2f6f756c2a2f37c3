"""Reading stocks, indices and quants from a file or folder in any format."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

import xarray as xr

from a4apy.data import BiomassIndex, Index, Quant, Stock, as_indices
from a4apy.errors import DataError, collect_warnings, warn
from a4apy.io import asap, flr, gadget, lowestoft, sam, tables
from a4apy.io.assembly import picked
from a4apy.io.assessments import sam_inputs_in
from a4apy.io.completing import Indices, Timing, completed, over_years
from a4apy.io.detection import detect
from a4apy.io.errors import AbsentError
from a4apy.io.flr.catalogue import parsing_once
from a4apy.io.roles import Options, Source
from a4apy.io.saved_objects import one_of, saved_objects
from a4apy.io.sources import inventory, record
from a4apy.storage.limits import PathLike, existing

_TEXT_READERS = {"lowestoft": lowestoft, "asap": asap, "tables": tables}
Part = TypeVar("Part")


def read_stock(
    path: PathLike,
    name: str | None = None,
    fbar_ages: Sequence[int] | None = None,
    *,
    roles: Mapping[str, Source] | None = None,
    decimal: str | None = None,
    years: Sequence[int | None] | None = None,
) -> Stock:
    """The stock in text files, an R file, tables or a saved file. The format is recognised from `path`.

    A saved SAM fit, or a SAM folder with its model.cfg, gives the stock that SAM fits, last survey year included.

    Args:
        path: A file or a folder.
        name: Picks among several stocks.
        fbar_ages: The first and last age of Fbar, in place of the file's.
        roles: Which file or sheet holds a field, as in `{"m": "natmor.txt"}`, where the files leave it in doubt.
            `{"m": None}` reads the stock without it.
        decimal: "." or ",", where the numbers leave it in doubt.
        years: The first and last year, by default those of the catch. A year after the last catch has no catch, and
            the biology that the files give for it, so that a survey of that year can be fitted.

    Returns:
        The stock.

    >>> stock, indices = a4a.datasets.load("example")
    >>> files = a4a.write_stock(stock, "example.xlsx", indices)
    >>> a4a.read_stock("example.xlsx", fbar_ages=(2, 4)).fbar_ages
    (2, 4)
    """
    options = Options.checked(roles, decimal, years)
    stock = over_years(_stock_as_filed(existing(path), name, options, fbar_ages), *options.years, str(path))
    return stock if fbar_ages is None else stock.replace(fbar_ages=fbar_ages)


@parsing_once()
def _stock_as_filed(path: Path, name: str | None, options: Options, fbar_ages: Sequence[int] | None) -> Stock:
    if (stock := _as_sam_reads(path, options, sam.stock_of)) is not None:
        return stock
    try:
        format, source = detect(path, "stock", options)
        if format in _TEXT_READERS:
            return _TEXT_READERS[format].read_stock(source, name, options, fbar_ages)
        if format == "flr":
            return flr.read_stock(source, name)
    except AbsentError as absent:
        return sam.stock_of(_of_sam_fit(path, name, absent))
    record(source, "the stock")
    return one_of(saved_objects(source, Stock), name, "stock", source)


def read_indices(
    path: PathLike,
    name: str | None = None,
    *,
    timing: Timing | Mapping[str, Timing] | None = None,
    roles: Mapping[str, Source] | None = None,
    decimal: str | None = None,
    kind: str | Mapping[str, str] | None = None,
) -> dict[str, Index | BiomassIndex]:
    """The survey indices in any format that `read_stock` reads.

    Args:
        path: A file or a folder.
        name: Picks one index.
        timing: When the surveys take place: `(start, end)` for those whose files do not say, or a dict by name.
        roles: `{"indices": …}` names the files or sheets to read.
        decimal: "." or ",", where the numbers leave it in doubt.
        kind: Which biomass the biomass indices follow, "total", "ssb", "exploitable" or "catch": one for those whose
            files do not say, or a dict by name.

    Returns:
        The indices by name.

    >>> stock, indices = a4a.datasets.load("example")
    >>> files = a4a.write_stock(stock, "example", indices)
    >>> list(a4a.read_indices("example"))
    ['spring', 'autumn']
    """
    named = [key for given in (timing, kind) if isinstance(given, Mapping) for key in given]
    options = replace(Options.checked(roles, decimal), named=tuple(named))
    indices, unsaid = indices_as_filed(path, name, options)
    return completed(indices, unsaid, timing, kind, str(path))


@parsing_once()
def indices_as_filed(path: PathLike, name: str | None, options: Options) -> tuple[Indices, list[str]]:
    """The indices as their files have them, and the names of those that do not say which biomass they hold."""
    source = existing(path)
    if (indices := _as_sam_reads(source, options, sam.indices_of)) is not None:
        return picked(indices, name, str(path)), []
    try:
        return _indices_of_format(*detect(source, "index", options), name, options)
    except AbsentError as absent:
        return picked(sam.indices_of(_of_sam_fit(source, None, absent)), name, str(path)), []


def _indices_of_format(format: str, source: Path, name: str | None, options: Options) -> tuple[Indices, list[str]]:
    with inventory() as found:
        if format in _TEXT_READERS:
            indices = _TEXT_READERS[format].read_indices(source, name, options)
        elif format == "flr":
            indices = flr.read_indices(source, name)
        else:
            indices = picked(as_indices(saved_objects(source, Index | BiomassIndex)), name, str(source))
            if not indices:
                raise AbsentError(f"{source} holds no indices. Give the file that does.")
            record(source, f"the indices {', '.join(indices)}")
            return indices, []
    by_default = [key for key, index in indices.items() if isinstance(index, BiomassIndex) and index.kind == "total"]
    return indices, [key for key in by_default if key not in found.kinds_stated]


def read_quant(path: PathLike, name: str | None = None, *, decimal: str | None = None) -> Quant:
    """One quant, such as a covariate, from a file in any format.

    Args:
        path: The file.
        name: Picks a sheet, column or object.
        decimal: "." or ",", where the numbers leave it in doubt.

    Returns:
        The quant.

    >>> from pathlib import Path
    >>> _ = Path("temperature.csv").write_text("year;temperature\\n2020;9,5\\n2021;10,25\\n")
    >>> a4a.read_quant("temperature.csv").values.tolist()
    [9.5, 10.25]
    """
    options, source = Options.checked(None, decimal), existing(path)
    if gadget.recognises(source):
        return one_of(gadget.read_gadget(source), name or "number", "quant", source)
    format, source = detect(source, "quant", options)
    if format == "lowestoft":
        return lowestoft.read_quant(source, options)
    if format == "asap":
        raise DataError(f"{source} is an ASAP file, and not one table. Use read_stock or read_indices.")
    if format == "tables":
        return tables.read_quant(source, name, options)
    return (
        flr.read_quant(source, name)
        if format == "flr"
        else one_of(saved_objects(source, xr.DataArray), name, "quant", source)
    )


def _as_sam_reads(path: Path, options: Options, part_of: Callable[[sam.Inputs], Part]) -> Part | None:
    """A part of a SAM folder as its model.cfg has it. None where the files are to be read without one."""
    if options.roles or options.decimal or not sam.is_folder(path):
        return None
    try:
        with collect_warnings() as messages:
            part = part_of(sam.read_folder(path))
    except DataError as error:
        if not path.is_dir() or not lowestoft.holds(path, "stock"):
            raise
        warn(f"{path} is read as plain Lowestoft files, without its model.cfg, since: {error}")
        return None
    for message in messages:
        warn(message)
    return part


def _of_sam_fit(path: Path, name: str | None, absent: AbsentError) -> sam.Inputs:
    """The inputs of a saved SAM fit, in a file or folder that holds no other data."""
    if not sam.is_folder(path) and (inputs := sam_inputs_in(path, name)):
        return inputs
    raise absent
