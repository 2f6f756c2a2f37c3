"""How a survey-only fit's stock moves on after its last year."""

from typing import cast

import numpy as np

from a4apy.data.labels import spans
from a4apy.dynamics.population import Array, catch_fraction
from a4apy.dynamics.schedule import survivors
from a4apy.dynamics.solving import HIGHEST_FBAR
from a4apy.errors import DataError, collect_warnings
from a4apy.models.fit import Fit
from a4apy.models.iterations import take_iterations
from a4apy.models.less_data.projection import Dynamics, by_draw
from a4apy.models.surba.inputs import SurbaArguments, build
from a4apy.models.surba.model import REMEDY, Surba

RECRUIT_YEARS = 10


def _usual_recruits(fit: Fit) -> Array:
    known = by_draw(fit, "rec")[:, ~np.isnan(by_draw(fit, "rec")[0])]
    return np.exp(np.log(known[:, -RECRUIT_YEARS:]).mean(axis=1))


def _a_year_on(n: Array, z: Array, recruits: Array) -> Array:
    return np.column_stack([recruits, survivors(n, z, plusgroup=False)[:, 1:]])


def next_numbers(fit: Fit) -> Array:
    return _a_year_on(by_draw(fit, "stock_n")[..., -1], by_draw(fit, "z")[..., -1], _usual_recruits(fit))


def _models(fit: Fit) -> list[Surba]:
    """One for each iteration of the stock, since the biology may differ."""
    data, count = {"stock": fit.stock, "indices": fit.indices}, 1 if fit.stock is None else fit.stock.n_iter
    with collect_warnings():
        arguments = cast(SurbaArguments, fit.arguments)
        return [build(**take_iterations(data, np.array([i])), arguments=arguments) for i in range(count)]


def dynamics_of(years: int, fit: Fit) -> Dynamics:
    model, *_ = models = _models(fit)
    biology = {name: np.array([own.biology[name] for own in models]) for name in model.biology}
    given = {name: values[..., -years:].mean(axis=-1, keepdims=True) for name, values in biology.items()}
    usual_f, recent = by_draw(fit, "harvest")[..., -years:].mean(axis=-1), spans(fit.years[-years:])
    fbar, state, recruits = usual_f[:, model.zbar_rows].mean(axis=1), next_numbers(fit), _usual_recruits(fit)
    if np.isnan(state + usual_f).any():
        raise DataError(
            f"A projection needs numbers and Z at every age in {fit.years[-1]}, and some are NaN. Try this: {REMEDY}."
        )
    if not np.median(fbar) > 0:
        raise DataError(f"Z is not above M in {recent}, so there is no F to multiply. Check q and m.")
    selectivity = usual_f / np.where(fbar > 0, fbar, np.inf)[:, None]

    def year(n: Array, rate: Array) -> dict[str, Array]:
        n, f = n[..., None], (rate[:, None] * selectivity)[..., None]
        catch = (n * catch_fraction(f, given["m"]) * given.get("catch_wt", 1)).sum(axis=1)
        sizes = model.masses(n, f, given["m"], given) or {"abundance": n.sum(axis=1)}
        return {"fbar": rate} | {name: values[:, 0] for name, values in {"catch": catch, **sizes}.items()}

    def following(n: Array, rate: Array) -> Array:
        return _a_year_on(n, rate[:, None] * selectivity + given["m"][..., 0], recruits)

    facts = {
        "scale": "catch and stock size are relative, as in the fit",
        "fmult": f"times the mean F at age of {recent}; the biology is of those years too",
        "recruitment": f"the geometric mean of {spans(fit.years[-RECRUIT_YEARS:])}, with no variation",
    }
    return Dynamics(state, year, following, fbar, HIGHEST_FBAR, by_draw(fit, "catch")[:, -1], facts)
