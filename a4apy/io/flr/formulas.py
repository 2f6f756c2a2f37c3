"""The formulas of FLa4a's saved fits."""

from typing import Any

from a4apy.errors import DataError
from a4apy.io.flr.deparse import deparse
from a4apy.io.flr.serialization import Kind, Node


def as_model(node: Node, owner: str) -> dict[str, Any]:
    """The formulas of an a4aFitSA, or of its SCAPars, as arguments for `sca`."""
    pars = node.attributes.get("pars", node).attributes
    if not {"stkmodel", "qmodel", "vmodel"} <= pars.keys():
        raise DataError(f"{owner} keeps no formulas, as a fit made with fit='MP' does not. Use an a4aFitSA.")
    stock = pars["stkmodel"].attributes
    return {
        "fmodel": _formula(stock.get("fMod"), f"{owner}: fmodel"),
        "qmodel": _formulas(pars["qmodel"], f"{owner}: qmodel"),
        "srmodel": _formula(stock.get("srMod"), f"{owner}: srmodel"),
        "n1model": _formula(stock.get("n1Mod"), f"{owner}: n1model"),
        "vmodel": _formulas(pars["vmodel"], f"{owner}: vmodel"),
    }


def _formulas(submodels: Node, owner: str) -> list[str]:
    members = [member.attributes for member in submodels.value] if submodels.kind == Kind.LIST else []
    # Old versions of FLa4a call the slot Mod.
    return [_formula(slots.get("formula", slots.get("Mod")), owner) for slots in members or [{}]]


def _formula(node: Node | None, owner: str) -> str:
    if node is None or node.kind != Kind.CALL:
        raise DataError(f"{owner} holds no formula. The fit is empty, or damaged.")
    try:
        return deparse(node)
    except RecursionError:
        raise DataError(f"{owner} is nested too deeply to be a formula.") from None
