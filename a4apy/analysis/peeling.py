"""Peels: a fit's data and formulas as they would have been in an earlier year, and their fits."""

from collections.abc import Collection
from dataclasses import dataclass
from inspect import signature
from typing import Any

import numpy as np

from a4apy.analysis.caching import fingerprint
from a4apy.analysis.peeling_formulas import peeled_formulas
from a4apy.analysis.refitting import Batch, catch_years, is_sound, parted, refit, years_seen
from a4apy.data import Stock, as_indices
from a4apy.data.checks import check_flag
from a4apy.data.labels import spans
from a4apy.data.stock_folding import CATCHES
from a4apy.errors import A4AError, DataError, Problem, check_count
from a4apy.models.abilities import PeelsItself
from a4apy.models.arguments import Indices
from a4apy.models.fit import Fit

FEWEST_YEARS = 3
FAILED, COLLAPSED, SOUND = range(3)


@dataclass(frozen=True)
class Peels:
    """The peels' last years, latest first, and under those years the fits that converged and why the rest failed."""

    ends: list[int]
    fits: dict[int, Fit]
    failures: dict[int, str]
    notes: list[str]

    @property
    def shortfall(self) -> str:
        return f"{len(self.failures)} of {len(self.ends)} peels failed (ending in {spans(sorted(self.failures))})."


def fit_peels(fit: Fit, peels: int, shrink_k: bool, keep_lag: bool, batch: Batch) -> Peels:
    count, most = check_count("peels", peels), fit.years.size - FEWEST_YEARS
    if count > most:
        raise DataError(
            f"peels={count} leaves under {FEWEST_YEARS} of the fit's {fit.years.size} years. "
            + (f"Use {most} or fewer." if most > 0 else "This fit is too short to peel.")
        )
    ends = [int(year) for year in fit.years[-2::-1][:count]]
    shared = fit, check_flag("shrink_k", shrink_k), check_flag("keep_lag", keep_lag)
    found = dict(zip(ends, batch.map(fit_peel, shared, ends), strict=True))
    fits, failures = parted({end: peel for end, (peel, _) in found.items()})

    said: dict[str, list[int]] = {}
    for end, (peel, changes) in found.items():
        for remark in (*changes, *(_doubts(peel) if end in fits else [f"failed. {peel}"])):
            said.setdefault(remark, []).append(end)
    notes: list[str] = [Problem(f"Peel to {spans(sorted(years))}: {remark}", "peel") for remark, years in said.items()]
    return Peels(ends, fits, failures, notes)


def _doubts(peel: Fit) -> list[str]:
    doubts = [] if is_sound(peel) else ["a variance has collapsed."]
    if any(problem.kind == "rival_optimum" for problem in peel.problems):
        doubts.append("a rival optimum tells a different story.")
    return doubts


def fit_peel(fit: Fit, shrink_k: bool, keep_lag: bool, end: int) -> tuple[Fit | str, list[str]]:
    """One peel or why it failed, and notes on what it changed.

    It is fitted from the model's own starting points: a start at the full fit would carry later data into it.
    """
    try:
        changes = peeled_data(fit, end, keep_lag)
        indices = as_indices(changes.get("indices", fit.indices))
        found, notes = _fit_with(fit, changes, indices, end, shrink_k)
        # The last year or two of a vanishing survey can be fitted exactly, which leaves its variance with no optimum.
        lasting = {
            name: index
            for name, index in indices.items()
            if years_seen(index.index).size >= min(FEWEST_YEARS, years_seen(fit.indices[name].index).size)
        }
        if _quality(found) < SOUND and 0 < len(lasting) < len(indices):
            again, other_notes = _fit_with(fit, {**changes, "indices": lasting}, lasting, end, shrink_k)
            if _quality(again) > _quality(found):
                return again, other_notes
    except A4AError as error:
        return str(error), []
    return found, notes


def _quality(found: Fit | str) -> int:
    return FAILED if isinstance(found, str) else SOUND if is_sound(found) else COLLAPSED


def _fit_with(
    fit: Fit, changes: dict[str, Any], indices: Collection[str], end: int, shrink_k: bool
) -> tuple[Fit | str, list[str]]:
    formulas, notes = peeled_formulas(fit, end, indices, shrink_k)
    notes += [f"index {name!r} is left out, with too few years left." for name in fit.indices if name not in indices]
    return refit(fit, formulas | changes), notes


def peeled_data(fit: Fit, end: int, keep_lag: bool) -> dict[str, Any]:
    """The changes to `fit.update` that end its data in the year `end`."""
    if isinstance(fit, PeelsItself):
        # The method may also be written without `keep_lag`.
        return fit.peeled(end, keep_lag) if len(signature(fit.peeled).parameters) > 1 else fit.peeled(end)
    indices, lost = peeled_indices(fit, end, keep_lag), int(fit.years[-1]) - end
    stock = {} if fit.stock is None else {"stock": _peeled_stock(fit.stock, end, lost if keep_lag else None)}
    return {"indices": indices, **stock}


def peeled_indices(fit: Fit, end: int, keep_lag: bool) -> Indices:
    """The surveys of the peel that ends in the year `end`."""
    if isinstance(fit, PeelsItself):
        return peeled_data(fit, end, keep_lag)["indices"]
    lost = int(fit.years[-1]) - end
    indices = {}
    for name, index in fit.indices.items():
        seen = years_seen(index.index)
        used = seen[np.isin(seen, fit.observed[name]["year"].values)] if name in fit.observed else seen
        last = int(used[-1]) - lost if keep_lag and used.size else end
        if (index.index.sel(year=used[used <= last]) > 0).any():
            indices[name] = index.window(end=last)
    if fit.indices and not indices:
        raise DataError("No index has any years left.")
    return indices


def lag_matters(fit: Fit, end: int) -> bool:
    """Whether `keep_lag` changes the data of the peel that ends in `end`."""
    try:
        return fingerprint(peeled_data(fit, end, True)) != fingerprint(peeled_data(fit, end, False))
    except A4AError:
        return True


def _peeled_stock(stock: Stock, end: int, lost: int | None) -> Stock:
    """Where the stock runs on past its last catch, so does a peel that has `lost` years."""
    shorter = stock.window(end=end)
    catches = {name: values for name, values in shorter.quants.items() if name in CATCHES}
    caught = catch_years(stock)
    if lost is None or not caught.size or caught.max() - lost >= end:
        return shorter
    last = caught.max() - lost
    return shorter.replace(**{name: values.where(values["year"] <= last) for name, values in catches.items()})
