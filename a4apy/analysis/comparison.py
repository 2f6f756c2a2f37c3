"""Which fits can be set side by side, and their information criteria."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from a4apy.data.labels import spans
from a4apy.data.record import Record
from a4apy.errors import DataError, warn
from a4apy.models.fit import Fit

CRITERIA = ("aic", "bic")
SCORES = ("nlogl", "nopar", "nobs", "aic", "bic", "gcv")
# No fit depends on these fields of its inputs.
_NOT_DATA = ("name", "stock_n", "harvest")


def usable(fits: Mapping[str, Fit]) -> dict[str, Fit]:
    """The fits that converged, in at least one iteration."""
    return {name: fit for name, fit in fits.items() if np.any(fit.converged)}


def different_inputs(fits: Mapping[str, Fit]) -> str:
    """In words, the first way in which the fits' stocks or indices differ; "" if they do not."""
    for name, fit in fits.items():
        first_name, first = next(iter(fits.items()))
        if difference := _difference(first, fit):
            return f"{first_name!r} and {name!r} were fitted to different data ({difference})"
    return ""


def _difference(one: Fit, other: Fit) -> str | None:
    if not np.array_equal(one.years, other.years):
        return f"years {spans(one.years)} and {spans(other.years)}"
    if one.indices.keys() != other.indices.keys():
        return f"indices {list(one.indices)} and {list(other.indices)}"
    if (one.stock is None) != (other.stock is None):
        return "only one has a stock"
    pairs = {f"index {name!r}": (index, other.indices[name]) for name, index in one.indices.items()}
    for owner, pair in {"the stock": (one.stock, other.stock), **pairs}.items():
        if pair[0] is not pair[1] and (field := unequal_field(*pair)):
            return f"{field} differs in {owner}"
    return "their numbers of iterations differ" if np.size(one.converged) != np.size(other.converged) else None


def unequal_field(one: Record, other: Record) -> str | None:
    return _unequal(one.quants | one.settings, other.quants | other.settings, _NOT_DATA)


def _unequal(one: Mapping[str, Any], other: Mapping[str, Any], skipped: tuple[str, ...] = ()) -> str | None:
    for name in {**one, **other}:
        mine, theirs = one.get(name, ()), other.get(name, ())
        same = mine.equals(theirs) if isinstance(mine, xr.DataArray) else np.array_equal(mine, theirs)
        if not same and name not in skipped:
            return name
    return None


def check_rankable(fits: Mapping[str, Fit]) -> None:
    """Raise unless the fits' likelihoods are of the same data and the same kind of model."""
    if difference := different_inputs(fits):
        raise DataError(
            f"{difference}, so AIC and BIC cannot rank or weigh them. Set them side by side with sensitivity, or "
            "average them with ma and weights of your own."
        )
    for name, fit in usable(fits).items():
        first_name, first = next(iter(usable(fits).items()))
        if fit.FUNCTION != first.FUNCTION:
            raise DataError(
                f"{first_name!r} and {name!r} are different kinds of model ({first.FUNCTION or first.TITLE} and "
                f"{fit.FUNCTION or fit.TITLE}), which AIC and BIC cannot rank. Average them with ma and "
                "weights='hindcast', 'equal' or your own."
            )
        if not np.isfinite(fit.aic).any():
            raise DataError(f"{name!r} has no likelihood, so AIC and BIC cannot rank it.")
        counts_differ = (np.abs(scores(first, "nobs") - scores(fit, "nobs")) > 0).any()
        if counts_differ or _unequal(first.observed, fit.observed) or _unequal(first.weights, fit.weights):
            raise DataError(
                f"{first_name!r} and {name!r} were fitted to different data: they count or weight the observations "
                "differently, so their likelihoods cannot be compared. Give both the same `zeros`."
            )
    penalised = [name for name, fit in usable(fits).items() if "stock-recruit" in fit.nlogl_parts]
    if 0 < len(penalised) < len(usable(fits)):
        warn(
            f"Fits with a stock-recruit penalty ({listed(penalised)}) are ranked together with fits that have none. "
            "Their likelihoods differ in kind, so AIC and BIC do not say which is better. Rank each group apart."
        )


def scores(fit: Fit, name: str) -> np.ndarray:
    """A score for each iteration of the inputs; NaN where the fit did not converge."""
    return np.where(np.atleast_1d(fit.converged), np.asarray(getattr(fit, name), dtype=float), np.nan)


def criterion_weights(fits: Mapping[str, Fit], criterion: str) -> np.ndarray:
    """Akaike weights by model and input iteration. A fit has none where it failed."""
    values = np.nan_to_num([scores(fit, criterion) for fit in fits.values()], nan=np.inf)
    best = values.min(axis=0)
    return as_shares(np.exp((np.where(np.isfinite(best), best, 0) - values) / 2))


def as_shares(weights: np.ndarray) -> np.ndarray:
    """Weights that add up to 1 over the models, in each iteration that has any."""
    total = weights.sum(axis=0)
    return weights / np.where(total > 0, total, 1)


def mean_shares(shares: np.ndarray) -> np.ndarray:
    """Each model's weight over all the iterations."""
    return as_shares(shares.sum(axis=1))


def score_table(fits: Mapping[str, Fit]) -> pd.DataFrame:
    """The scores of fits that converged. With iterations, means over those in which all of the fits did."""
    shared = np.all([np.atleast_1d(fit.converged) for fit in fits.values()], axis=0)
    columns = {}
    for name in (*SCORES, "degrees_of_freedom"):
        columns[name] = [scores(fit, name)[shared].mean() if shared.any() else np.nan for fit in fits.values()]
    table = pd.DataFrame(columns, list(fits), dtype=float)
    counted = table.pop("degrees_of_freedom")
    if not counted.equals(table["nopar"]):
        table.insert(2, "edf", counted)
    return table


def ranked(table: pd.DataFrame, fits: Mapping[str, Fit]) -> pd.DataFrame:
    """`score_table` with differences and weights."""
    differences = {f"delta_{name}": table[name] - table[name].min() for name in CRITERIA}
    weights = {f"weight_{name}": mean_shares(criterion_weights(fits, name)) if fits else 0.0 for name in CRITERIA}
    return table.assign(**differences, **weights)


def listed(names: Iterable[str], most: int = 6) -> str:
    """Names in quotes, and a count of the rest."""
    names = list(names)
    return ", ".join(map(repr, names[:most])) + (f" and {len(names) - most} more" if len(names) > most else "")
