"""FLR objects in R's .RData, .rda and .rds files, read without R."""

from typing import Any

from a4apy.data import BiomassIndex, Index, Quant, Stock
from a4apy.errors import DataError, Problems
from a4apy.io.flr import objects, stream
from a4apy.io.flr.catalogue import Catalogue
from a4apy.io.flr.quants import as_quant
from a4apy.io.flr.serialization import UNPACKING_ERRORS
from a4apy.storage.limits import PathLike, as_path, checked_file

__all__ = ["read_indices", "read_model", "read_quant", "read_stock", "recognises", "roles"]

SUFFIXES = (".rdata", ".rda", ".rds")


def recognises(path: PathLike) -> bool:
    """Whether `path` is an R file by its content, or else by its suffix, so that a damaged one gets the right error."""
    found = as_path(path)
    if not found.is_file():
        return False
    try:
        with stream.unpacked(found) as file:
            if stream.header(file):
                return True
    except (*UNPACKING_ERRORS, DataError):
        pass
    return found.suffix.lower() in SUFFIXES


def roles(path: PathLike) -> set[str]:
    """Which of 'stock', 'index', 'fit' and 'quant' the file holds."""
    catalogue = Catalogue.of(checked_file(path))
    return {role for role in ("stock", "index", "fit", "quant") if catalogue.having(role)}


def read_stock(path: PathLike, name: str | None = None) -> Stock:
    """The FLStock or FLStockLen in an R file. `name` picks among several."""
    entry = Catalogue.of(checked_file(path)).pick("stock", name)
    return objects.as_stock(entry.node, entry.key, f"{path}: {entry.address}")


def read_indices(path: PathLike, name: str | None = None) -> dict[str, Index | BiomassIndex]:
    """The FLIndices, FLIndex or FLIndexBiomass in an R file, by name. `name` picks among several."""
    picked = Catalogue.of(checked_file(path)).pick("index", name)
    indices: dict[str, Index | BiomassIndex] = {}
    problems = Problems()
    for position, entry in enumerate(picked.members() if picked.is_index_set else [picked], 1):
        own = entry.node.text("name")
        key = ((entry.key or own) if entry.in_set else (own or entry.key)) or f"index{position}"
        while key in indices:
            key += f".{position}"
        with problems.catch():
            indices[key] = objects.as_index(entry.node, key, f"{path}: {entry.address}")
    problems.raise_if_any()
    return indices


def read_model(path: PathLike, name: str | None = None) -> dict[str, Any]:
    """The formulas of a saved a4aFitSA, as arguments for `sca`. `qmodel` and `vmodel` are in the fit's order."""
    entry = Catalogue.of(checked_file(path)).pick("fit", name)
    return objects.as_model(entry.node, f"{path}: {entry.address}")


def read_quant(path: PathLike, name: str | None = None) -> Quant:
    """The FLQuant in an R file, such as a covariate. `name` picks among several."""
    entry = Catalogue.of(checked_file(path)).pick("quant", name)
    return as_quant(entry.node, f"{path}: {entry.address}")
