"""The slots that FLR's stocks and indices share: values, variances and the range."""

import numpy as np

from a4apy.data import Quant
from a4apy.data.labels import places
from a4apy.data.quants import class_dim
from a4apy.errors import DataError, warn
from a4apy.io.flr.quants import as_quant, is_empty
from a4apy.io.flr.serialization import NUMERIC, Node
from a4apy.io.missing import without_negatives
from a4apy.io.sources import pass_over


def values_of(node: Node, owner: str, rows: str = "age") -> Quant:
    """A slot's values. Negative ones are missing, and so are the infinite ones that R leaves after dividing by 0."""
    values = as_quant(node, owner, rows)
    if (infinite := np.isinf(values.values)).any():
        warn(f"{owner} is infinite at {places(values.copy(data=infinite))}. Those cells are read as missing.")
        values = values.copy(data=np.where(infinite, np.nan, values.values))
    return without_negatives(values, owner)


def range_of(node: Node) -> dict[str, float]:
    """The entries of the range slot that are not NA."""
    limits = node.attributes.get("range")
    if limits is None or limits.kind not in NUMERIC:
        return {}
    pairs = zip(limits.texts("names"), limits.value.tolist(), strict=False)
    return {name: value for name, value in pairs if not np.isnan(value)}


def variances_of(node: Node | None, observed: Quant, owner: str) -> Quant | None:
    """The variances that weight a fleet. FLa4a uses none of them unless every observation has one above zero."""
    if node is None or is_empty(node):
        return None
    try:
        var = as_quant(node, owner, class_dim(observed) or "age")
        if any(dim in observed.dims and not var[dim].equals(observed[dim]) for dim in var.dims):
            raise DataError(f"{owner} does not have the ages, years and other labels of the values that it weights.")
    except DataError as error:
        pass_over(owner, str(error), f"{error} It is set aside, so all observations have the same weight.")
        return None
    if (rows := class_dim(var)) and class_dim(observed) is None and var.sizes[rows] == 1:
        var = var.squeeze(rows, drop=True)
    usable = np.isfinite(var) & (var > 0)
    lacking = (observed > 0) & ~usable
    if lacking.any():
        fault = f"missing or not positive at {places(lacking)}"
        pass_over(owner, fault, f"{owner} is {fault}, so, as in FLa4a, none of it is used.")
        return None
    return var.copy(data=np.where(usable, var, np.nan))
