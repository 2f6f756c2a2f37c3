"""The formulas of a peel: a given k stays, unless it no longer fits or is asked to shrink."""

from collections.abc import Collection
from typing import Any

import numpy as np

from a4apy.formula import grid, smooth_sizes, with_smooth_sizes
from a4apy.models.fit import Fit
from a4apy.models.levels import levels_of
from a4apy.models.observations import CATCH
from a4apy.models.priors import priors_for_indices
from a4apy.models.submodel import per_fleet


def peeled_formulas(fit: Fit, end: int, indices: Collection[str], shrink_k: bool) -> tuple[dict[str, Any], list[str]]:
    """The formulas that must change for a peel that ends in `end` and keeps `indices`, and a note for each."""
    changes: dict[str, Any] = {}
    notes = []
    all_ages = _ages(*fit.estimates.values())

    def resized(formula: Any, label: str, ages: np.ndarray) -> Any:
        new = _resized(formula, label, fit, ages, end, shrink_k) if isinstance(formula, str) else formula
        if new is not formula:
            notes.append(f"{label} is {new}")
        return new

    for argument, given in fit.arguments.items():
        # The first year's numbers have the same rows in every peel.
        if given is None or not argument.endswith(("model", "fsd", "nsd")) or argument == "n1model":
            continue
        noted = len(notes)
        if argument in fit.BY_FLEET:
            fleets = per_fleet(given, [CATCH] * fit.BY_FLEET[argument] + list(fit.indices), argument)
            new = {
                name: resized(formula, f"{argument} for {name!r}", _ages(fit.q[name]) if name in fit.q else all_ages)
                for name, formula in fleets.items()
                if name in indices or name not in fit.indices
            }
        else:
            new = resized(given, argument, all_ages[:1] if argument == "srmodel" else all_ages)
        if len(notes) > noted:
            changes[argument] = new
    priors = fit.arguments.get("priors") or {}
    if gone := [name for name in priors if name.endswith(tuple(f"){year}" for year in fit.years[fit.years > end]))]:
        kept = {name: pair for name, pair in priors.items() if name not in gone}
        changes["priors"] = priors_for_indices(kept, {name: name if name in indices else None for name in fit.indices})
        notes.append(f"there is no prior on {', '.join(gone)}")
    return changes, notes


def _ages(*quants: Any) -> np.ndarray:
    return next((values["age"].values for values in quants if "age" in values.dims), np.zeros(1, dtype=int))


def _resized(formula: str, label: str, fit: Fit, ages: np.ndarray, end: int, shrink_k: bool) -> str:
    if "~" not in formula and "(" not in formula:
        return formula
    levels = levels_of(fit.stock) if fit.structure == "joint" else None
    before, after = (
        smooth_sizes(formula, grid(ages, years, fit.arguments.get("covar"), levels=levels), label)
        for years in (fit.years, fit.years[fit.years <= end])
    )
    ks = []
    for full, peel in zip(before, after, strict=True):
        assert peel.k
        assert peel.maximum
        assert full.maximum
        k = peel.k
        if peel.maximum < full.maximum:
            if shrink_k and "year" in peel.variables:
                k = int(k * peel.maximum / full.maximum + 0.5)
            k = max(min(k, peel.maximum), peel.minimum)
        ks.append(k)
    return formula if ks == [size.k for size in after] else with_smooth_sizes(formula, ks, label)
