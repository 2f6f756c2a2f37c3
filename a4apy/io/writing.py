"""Writing a stock and its indices in any format."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any

from a4apy.data import Stock, as_indices
from a4apy.errors import DataError, check_choice
from a4apy.io.lowestoft import writing as lowestoft
from a4apy.io.lowestoft.lines import kind_of
from a4apy.io.tables import holds_a_stock, workbooks
from a4apy.io.tables.contents import COMPANIONS, companion
from a4apy.io.tables.sheets import write_delimited
from a4apy.io.tables.writing import Indices, long_tables, wide_tables
from a4apy.models.arguments import GivenIndices
from a4apy.storage import netcdf
from a4apy.storage.atomic import check_free, replacing
from a4apy.storage.limits import PathLike, as_path, files_in

FORMATS = ("lowestoft", "csv", "xlsx", "netcdf")
_BY_SUFFIX = {".csv": "csv", ".tsv": "csv", ".xlsx": "xlsx", ".nc": "netcdf"}
Writers = Mapping[Path, Callable[[Path], Any]]


def write_stock(
    stock: Stock,
    path: PathLike,
    indices: GivenIndices | None = None,
    format: str | None = None,
    overwrite: bool = False,
) -> list[Path]:
    """Write a stock and its indices so that `read_stock` and `read_indices` give them back.

    The suffix of `path` sets the format: .xlsx, .nc, or .csv and .tsv for a long table. For a folder, give `format`:
    "lowestoft" (the default) or "csv". Files that are already there are replaced only with `overwrite`.

    Args:
        stock: The catches and biology.
        path: A file or a folder.
        indices: One index, a list, or a dict by name.
        format: The format of a folder.
        overwrite: Whether to replace files that are already there.

    Returns:
        The files written.

    >>> stock, indices = a4a.datasets.load("example")
    >>> files = a4a.write_stock(stock, "example", indices, format="lowestoft")
    >>> a4a.read_stock("example").equals(stock)
    True
    """
    if not isinstance(stock, Stock):
        raise DataError(f"stock must be a Stock, not {type(stock).__name__}. For a fit, write fit.stock + fit.")
    target = as_path(path)
    named = {} if indices is None else as_indices(indices)
    writers, owned = _plan(stock, named, target, _format(target, format))
    stale = [file for file in owned if file not in writers]
    _check_alone(target, [*writers, *stale])
    check_free([*writers, *stale], overwrite)
    with ExitStack() as stack:
        for file, write in writers.items():
            write(stack.enter_context(replacing(file)))
    for file in stale:
        file.unlink(missing_ok=True)
    return list(writers)


def _check_alone(target: Path, own: list[Path]) -> None:
    """A second stock in a folder would be mixed up with the first when it is read."""
    others = [file for file in files_in(target) if file not in own] if target.is_dir() else []
    if holds_a_stock(others) or any(kind_of(file) in ("data", "surveys") for file in others):
        raise DataError(f"{target} already holds the files of a stock. Write to a folder of its own.")


def _format(target: Path, format: str | None) -> str:
    suffix = "" if target.is_dir() else target.suffix.lower()
    implied = _BY_SUFFIX.get(suffix)
    if format is None:
        if suffix and implied is None:
            raise DataError(
                f"{target.name} names no format that can be written. End it in {', '.join(_BY_SUFFIX)}, "
                "or for a folder pass format='lowestoft' or 'csv'."
            )
        return implied or "lowestoft"
    check_choice("format", format, FORMATS)
    if implied not in (None, format) or (implied is None and format in ("xlsx", "netcdf")):
        ending = {"xlsx": "a name that ends in .xlsx", "netcdf": "a name that ends in .nc"}.get(format, "a folder")
        raise DataError(f"{target.name} does not suit the format {format!r}. Give {ending}.")
    return format


def _plan(stock: Stock, indices: Indices, target: Path, format: str) -> tuple[Writers, Iterable[Path]]:
    """How to write each file; and the files of an earlier stock there, which would be read along with this one."""
    if format == "netcdf":
        return {target: partial(netcdf.save, {"stock": stock, "indices": indices} if indices else stock)}, []
    if format == "xlsx":
        return {target: partial(workbooks.write, wide_tables(stock, indices))}, []
    if format == "lowestoft":
        texts = lowestoft.texts(stock, indices)
        writers = {target / name: partial(Path.write_text, data=text, encoding="utf-8") for name, text in texts.items()}
        return writers, [target / name for name in lowestoft.FILE_NAMES]
    if target.suffix.lower() in _BY_SUFFIX and not target.is_dir():
        tables = {companion(target, part) if part else target: own for part, own in long_tables(stock, indices).items()}
        owned = [companion(target, part) for part in COMPANIONS]
    else:
        tables = {target / f"{name}.csv": rows for name, rows in wide_tables(stock, indices).items()}
        owned = [*(target / f"{name}.csv" for name in (*Stock.QUANTS, *COMPANIONS)), *target.glob("index_*.csv")]
    return {file: partial(write_delimited, rows) for file, rows in tables.items()}, owned
