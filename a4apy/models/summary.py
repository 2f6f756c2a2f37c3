"""A fit's summary."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from a4apy.data.display import Card, readable
from a4apy.data.labels import spans
from a4apy.data.stock import fbar_notes

if TYPE_CHECKING:
    from a4apy.models.fit import Fit

YEARS_SHOWN = 5


def summary_card(fit: "Fit") -> Card:
    name = "" if fit.stock is None else fit.stock.name
    facts = {"status": _status(fit), "data": _data(fit)}
    for argument, setting in fit.model.items():
        facts.update(_settings(argument, setting))
    scores = {"nlogl": fit.nlogl, "AIC": fit.aic, "BIC": fit.bic, "gcv": fit.gcv}
    shown = [f"{label} {_typical(score):.3f}" for label, score in scores.items() if np.isfinite(_typical(score))]
    if shown:
        facts["scores"] = ", ".join(shown) + (" (medians)" if np.ndim(fit.nlogl) else "")
    if np.isfinite(_typical(fit.nopar) + _typical(fit.nobs)):
        facts["size"] = f"{readable(_typical(fit.nopar))} parameters, {readable(_typical(fit.nobs))} observations"
    if len(fit.optima) > 1:
        facts["optima"] = f"the starting points ended at {len(fit.optima)} places: see .optima"
    if len(fit.candidates):
        facts["chosen"] = f"by AIC among {len(fit.candidates)} models: see .candidates"
    facts.update(fit._facts())
    table = fit.table().tail(YEARS_SHOWN).dropna(axis="columns", how="all")
    if any(column.endswith("_low") for column in table):
        facts["intervals"] = "95%" + (" of the iterations, about their median" if fit.n_iter > 1 else "")
    cautions = fbar_notes(fit.stock) if "harvest" in fit.estimates else []
    return Card(fit.TITLE + (f" of {name}" if name else ""), facts, table, [*cautions, *fit.problems])


def _status(fit: "Fit") -> str:
    if np.ndim(fit.converged):
        status = f"{int(np.sum(fit.converged))} of {np.size(fit.converged)} iterations converged"
    elif fit.converged:
        status = "converged" + (", with warnings (below)" if fit.problems else "")
    else:
        status = "NOT CONVERGED: do not use these estimates"
    return status + (f"; {fit.n_iter} draws by {fit.drawn_by}" if fit.drawn_by else "")


def _data(fit: "Fit") -> str:
    parts = [f"years {spans(fit.years)}"]
    if fit.stock is not None:
        first, last = fit.stock.fbar_ages
        parts += [
            f"ages {spans(fit.stock.ages)}{'+' if fit.stock.plusgroup else ''}",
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
