"""A fit's summary."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from a4apy.data.display import Card, readable
from a4apy.data.labels import spans
from a4apy.data.stock import Stock, fbar_notes
from a4apy.models.estimates import Estimates

YEARS_SHOWN = 5


def summary_card(fit: Estimates, stock: Stock | None, own: Mapping[str, str], model_sd: float) -> Card:
    """`own` are the lines on the model and how well it fitted."""
    name = "" if stock is None else stock.name
    facts = {"status": _status(fit), "data": _data(fit.years, stock), **own}
    table = fit.table()
    table = table[table.index.isin(fit.years[-YEARS_SHOWN:], level="year")].dropna(axis="columns", how="all")
    if any(column.endswith("_low") for column in table):
        facts["intervals"] = "95%" + (" of the iterations, about their median" if fit.n_iter > 1 else "")
        if model_sd:
            facts["intervals"] += f", allowing for a gap of {model_sd:.2f} in log SSB to the other kind of model"
    cautions = fbar_notes(stock) if stock is not None and "harvest" in fit.estimates else []
    return Card(fit.TITLE + (f" of {name}" if name else ""), facts, table, [*cautions, *fit.problems])


def model_facts(model: Mapping[str, object]) -> dict[str, str]:
    return {label: text for argument, setting in model.items() for label, text in _settings(argument, setting).items()}


def score_facts(scores: Mapping[str, ArrayLike], nopar: ArrayLike, nobs: ArrayLike) -> dict[str, str]:
    facts = {}
    shown = [f"{label} {_typical(score):.3f}" for label, score in scores.items() if np.isfinite(_typical(score))]
    if shown:
        facts["scores"] = ", ".join(shown) + (" (medians)" if np.ndim(scores["nlogl"]) else "")
    if np.isfinite(_typical(nopar) + _typical(nobs)):
        facts["size"] = f"{readable(_typical(nopar))} parameters, {readable(_typical(nobs))} observations"
    return facts


def _status(fit: Estimates) -> str:
    if np.ndim(fit.converged):
        status = f"{int(np.sum(fit.converged))} of {np.size(fit.converged)} iterations converged"
    elif fit.converged:
        status = "converged" + (", with warnings (below)" if fit.problems else "")
    else:
        status = "NOT CONVERGED: do not use these estimates"
    return status + (f"; {fit.n_iter} draws by {fit.drawn_by}" if fit.drawn_by else "")


def _data(years: np.ndarray, stock: Stock | None) -> str:
    parts = [f"years {spans(years)}"]
    if stock is not None and stock.fbar_ages:
        first, last = stock.fbar_ages
        parts += [
            f"ages {spans(stock.ages)}{'+' if stock.plusgroup else ''}",
            f"Fbar ages {spans(range(first, last + 1))}",
        ]
    return ", ".join(parts)


def _settings(argument: str, setting: object) -> dict[str, str]:
    if argument == "covar" and isinstance(setting, Mapping) and setting:
        return {argument: ", ".join(setting)}
    if isinstance(setting, Mapping):
        return {f"{argument} {name}": str(value) for name, value in setting.items() if value is not None}
    return {argument: str(setting)} if isinstance(setting, str | int | float | tuple | list) else {}


def _typical(values: ArrayLike) -> float:
    known = np.asarray(values, dtype=float)
    known = known[np.isfinite(known)]
    return float(np.median(known)) if known.size else np.nan
