"""An FLQuant as a quant."""

import math

import numpy as np

from a4apy.data.quants import Quant, build
from a4apy.errors import DataError
from a4apy.io.flr.serialization import NUMERIC, Kind, Node
from a4apy.storage.limits import check_cells

_FIRST_DIMS = {"age": "age", "ages": "age", "len": "len", "length": "len", "lengths": "len"}
_LATER_DIMS = ("year", "unit", "season", "area", "iter")


def as_quant(node: Node, owner: str, rows: str = "age") -> Quant:
    """`rows` is what the first dimension stands for where it has FLR's default name, 'quant'."""
    shape = _shape(node, owner)
    dimnames = node.attributes["dimnames"]
    first = dimnames.text("names").lower()
    # The oldest FLR has five dimensions: no iterations.
    dims = (_FIRST_DIMS.get(first, rows), *_LATER_DIMS)
    labels = {dim: _labels(dim, own, size) for dim, own, size in zip(dims, dimnames.value, shape, strict=False)}
    # A single row is of all ages if it is labelled 'all' or, as SAM marks a biomass, -1.
    if shape[0] == 1 and (not _is_number(label := str(labels[dims[0]][0])) or float(label) < 0):
        del labels[dims[0]]
    elif first not in (*_FIRST_DIMS, "quant", ""):
        raise DataError(f"{owner} is by {first!r}. In R, set quant(x) to 'age' or 'len'.")
    units = node.text("units")
    # R's NA is a signalling NaN, which numpy would warn of at every use.
    with np.errstate(invalid="ignore"):
        values = np.where(np.isnan(node.value), np.nan, node.value).reshape(shape, order="F")
    return build(np.ascontiguousarray(values), labels, None if units in ("", "NA") else units, owner)


def is_empty(node: Node | None) -> bool:
    """Whether a slot is absent, or holds nothing but NA as an unused one does."""
    return node is None or node.kind not in NUMERIC or bool(np.isnan(node.value).all())


def _shape(node: Node, owner: str) -> list[int]:
    dim, dimnames = node.attributes.get("dim"), node.attributes.get("dimnames")
    if node.kind in NUMERIC and dim and dim.kind in NUMERIC and dimnames and dimnames.kind == Kind.LIST:
        shape = [int(size) for size in dim.value if 0 < size < np.inf]
        if len(shape) == len(dimnames.value) in (5, 6) and math.prod(shape) == node.value.size:
            check_cells(node.value.size, owner)
            return shape
    raise DataError(f"{owner} is not a valid FLQuant: it needs numbers in six named dimensions, none of them empty.")


def _labels(dim: str, node: Node, size: int) -> list[str] | list[int]:
    counted = list(range(1, size + 1))
    if node.kind != Kind.STRINGS:
        return ["none"] * size if dim in ("age", "len", "year") else counted
    labels = [str(label).strip() for label in node.value]
    if dim in ("age", "len", "year"):
        return [label.removesuffix("+") for label in labels]
    numbered = all(label.isdecimal() and len(label) < 10 for label in labels)
    # FLR pairs iterations by position, whatever their numbers.
    if dim == "iter" and (numbered or len(set(labels)) < size):
        return counted
    return [int(label) for label in labels] if numbered else labels


def _is_number(label: str) -> bool:
    try:
        return math.isfinite(float(label))
    except ValueError:
        return False
