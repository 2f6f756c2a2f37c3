"""A fit that FLa4a saved, and the stock and indices that it was fitted to."""

import re
from dataclasses import dataclass

import numpy as np

from a4apy.data import BiomassIndex, Index, Quant, Stock
from a4apy.errors import DataError, warn
from a4apy.io import flr
from a4apy.io.errors import AbsentError
from a4apy.io.flr.catalogue import Catalogue, Entry
from a4apy.io.flr.quants import as_quant, is_empty
from a4apy.io.flr.serialization import Kind, Node
from a4apy.storage.limits import files_in

# STECF keeps an assessment in X_fit.rds, X_stk.rds and X_idx.rds.
_MARKS = {"stock": "stk|stock", "index": "idx|indices|index|tun"}
_FITTED_SLOTS = ("catch.n", "catch.wt", "stock.wt", "m", "mat", "m.spwn", "harvest.spwn")


@dataclass(frozen=True)
class SavedFit:
    catalogue: Catalogue
    entry: Entry

    @property
    def owner(self) -> str:
        return f"{self.catalogue.path}: {self.entry.address}"

    def estimate(self, slot: str) -> Quant | None:
        node = self.entry.node.attributes.get(slot)
        return None if node is None or is_empty(node) else as_quant(node, f"{self.owner}@{slot}")

    def nlogl(self) -> float | None:
        """None for a fit to several iterations, which has one for each."""
        summary = self.entry.node.attributes.get("fitSumm")
        labels = summary.attributes.get("dimnames") if summary else None
        rows = labels.value[0].value if labels and labels.kind == Kind.LIST and labels.value else None
        if summary is None or not rows or "nlogl" not in rows or len(summary.value) != len(rows):
            return None
        return float(summary.value[rows.index("nlogl")])

    def fitted(self, stock: Stock) -> Stock | None:
        """`stock` with the saved numbers and F, if they have its shape."""
        numbers, harvest = self.estimate("stock.n"), self.estimate("harvest")
        if numbers is None or harvest is None or numbers.shape != stock.catch_n.shape:
            return None
        return stock.replace(stock_n=numbers, harvest=harvest)

    def stock(self) -> Stock:
        """The stock of the fit's ages and years; if there are several, one whose catch is not the fitted one."""
        catalogue, fitted = self._holding("stock"), self.entry.node.attributes.get("catch.n")
        alike = [own for own in catalogue.having("stock") if _labels(own.node.attributes["catch.n"]) == _labels(fitted)]
        observed = [own for own in alike if not _equal(own.node.attributes["catch.n"], fitted)]
        chosen = self._only(observed or alike, "stock", _FITTED_SLOTS, catalogue)
        if not observed:
            warn(
                f"{catalogue.path}: {chosen.address} holds the fitted catch, as stock + fit does, and not the observed "
                "one. Fitting it does not repeat the assessment: give the original with stock=."
            )
        return flr.read_stock(catalogue.path, chosen.address)

    def indices(self) -> dict[str, Index | BiomassIndex]:
        """The set of indices that has the fit's names, or else their number, in the fit's order."""
        catalogue, fitted = self._holding("index"), self.entry.node.attributes.get("index")
        names = fitted.texts("names") if fitted else []
        sets = [own for own in catalogue.having("index") if not own.in_set]
        sized = [own for own in sets if not names or len(_members(own)) == len(names)]
        named = [own for own in sized if own.node.texts("names") == names]
        chosen = self._only(named or sized, "indices", ("index", "index.var", "range"), catalogue)
        indices = flr.read_indices(catalogue.path, chosen.address)
        return {name: indices[name] for name in names} if set(names) == set(indices) else indices

    def _holding(self, role: str) -> Catalogue:
        """The fit's own file, or the one that is paired with it by name."""
        if self.catalogue.having(role):
            return self.catalogue
        path = self.catalogue.path
        pair = re.compile(rf"{re.escape(re.sub(r'[._-]?fit$', '', path.stem.lower()))}[._-]?({_MARKS[role]})")
        found = [file for file in files_in(path.parent) if pair.fullmatch(file.stem.lower()) and flr.recognises(file)]
        if len(found) != 1:
            argument = "stock" if role == "stock" else "indices"
            raise AbsentError(f"{path} holds a fit without its {argument}. Give {argument}= to read_assessment.")
        return Catalogue.of(found[0])

    def _only(self, found: list[Entry], argument: str, slots: tuple[str, ...], catalogue: Catalogue) -> Entry:
        if not found:
            raise DataError(f"{catalogue.path} holds no {argument} that match {self.entry.address}. Give {argument}=.")
        if not all(_same_data(own, found[0], slots) for own in found[1:]):
            raise DataError(
                f"{self.owner} may have been fitted to any of {', '.join(own.address for own in found)}. Read the "
                f"right one with read_{argument}(path, name=…), and give it as {argument}=."
            )
        return found[0]


def _members(entry: Entry) -> list[Node]:
    return list(entry.node.value) if entry.is_index_set else [entry.node]


def _same_data(one: Entry, other: Entry, slots: tuple[str, ...]) -> bool:
    pairs = zip(_members(one), _members(other), strict=False)
    return all(_equal(a.attributes.get(slot), b.attributes.get(slot)) for a, b in pairs for slot in slots)


def _labels(node: Node | None) -> list[list[str]]:
    labels = node.attributes.get("dimnames") if node else None
    return [own.value for own in labels.value[:2]] if labels and labels.kind == Kind.LIST else []


def _equal(one: Node | None, other: Node | None) -> bool:
    if one is None or other is None or is_empty(one) or is_empty(other):
        return is_empty(one) and is_empty(other)
    with np.errstate(invalid="ignore"):
        return one.value.shape == other.value.shape and np.allclose(one.value, other.value, 1e-9, 0, equal_nan=True)
