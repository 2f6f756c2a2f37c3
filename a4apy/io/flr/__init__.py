"""FLR objects in R's .RData, .rda and .rds files, read without R."""

from typing import Any

from a4apy.data import BiomassIndex, Index, Quant, Stock
from a4apy.errors import DataError, Problems
from a4apy.io.flr import stream
from a4apy.io.flr.catalogue import MOST_LISTED, Catalogue, Entry
from a4apy.io.flr.formulas import as_model
from a4apy.io.flr.indices import as_index, not_an_index
from a4apy.io.flr.quants import as_quant
from a4apy.io.flr.serialization import UNPACKING_ERRORS
from a4apy.io.flr.stocks import as_stock
from a4apy.io.sources import pass_over, record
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
    entry = _picked(path, "stock", name)
    return as_stock(entry.node, entry.key, f"{path}, {entry.address}")


def read_indices(path: PathLike, name: str | None = None) -> dict[str, Index | BiomassIndex]:
    """The FLIndices, FLIndex or FLIndexBiomass in an R file, by name. `name` picks among several."""
    picked = _picked(path, "index", name)
    entries = list(picked.members()) if picked.is_index_set else [picked]
    has_survey = not all(not_an_index(entry.node) for entry in entries)
    indices: dict[str, Index | BiomassIndex] = {}
    problems = Problems()
    for position, entry in enumerate(entries, 1):
        source, own = f"{path}, {entry.address}", entry.node.text("name")
        if has_survey and (reason := not_an_index(entry.node)):
            pass_over(source, reason, f"{source} is set aside: {reason}.")
            continue
        key = ((entry.key or own) if entry.in_set else (own or entry.key)) or f"index{position}"
        while key in indices:
            key += f".{position}"
        with problems.catch():
            indices[key] = as_index(entry.node, key, source)
            record(source, f"index {key!r}, of {'numbers' if isinstance(indices[key], Index) else 'biomass'}")
    problems.raise_if_any()
    return indices


def _picked(path: PathLike, role: str, name: str | None) -> Entry:
    """The object asked for. The file's other objects are listed as passed over."""
    catalogue = Catalogue.of(checked_file(path))
    picked = catalogue.pick(role, name)
    others = [entry for entry in catalogue.objects if entry.role is None and not any(entry.members())]
    for entry in others[:MOST_LISTED]:
        pass_over(f"{path}, {entry.address}", "not an FLR stock or index")
    for entry in catalogue.having(role):
        if not (entry.address == picked.address or _is_in(entry, picked) or _is_in(picked, entry)):
            pass_over(f"{path}, {entry.address}", f"name picks {name!r}")
    return picked


def _is_in(entry: Entry, outer: Entry) -> bool:
    return entry.address.startswith((f"{outer.address}$", f"{outer.address}[["))


def read_model(path: PathLike, name: str | None = None) -> dict[str, Any]:
    """The formulas of a saved a4aFitSA, as arguments for `sca`. `qmodel` and `vmodel` are in the fit's order."""
    entry = Catalogue.of(checked_file(path)).pick("fit", name)
    return as_model(entry.node, f"{path}: {entry.address}")


def read_quant(path: PathLike, name: str | None = None) -> Quant:
    """The FLQuant in an R file, such as a covariate. `name` picks among several."""
    entry = Catalogue.of(checked_file(path)).pick("quant", name)
    return as_quant(entry.node, f"{path}: {entry.address}")
