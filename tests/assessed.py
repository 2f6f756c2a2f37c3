"""Small fits of every kind, and a stock with discards assessed in two years running."""

from functools import cache

import numpy as np

import a4apy as a4a
from a4apy.errors import collect_warnings
from tests import made_up

POINTS = a4a.AgreedPoints(blim=50_000, bpa=70_000, btrigger=70_000, fmsy=0.25, fpa=0.5, flim=0.7)


@cache
def with_discards():
    """Five ages by 14 years. The young are discarded, and weights drift, so that no mean of years is right."""
    stock, indices = made_up.data(5, 14, ["IBTS Q1", "=SUM(A1)"], "=Cod <&> 'ø'")
    share = a4a.quant([0.2, 0.6, 0.9, 1, 1], age=stock.ages)
    weight = (stock.catch_wt * (1 + 0.02 * np.arange(14))).assign_attrs(units="kg")
    numbers = {"landings_n": stock.catch_n * share, "discards_n": stock.catch_n * (1 - share)}
    parts = {name: values.assign_attrs(units="thousands") for name, values in numbers.items()}
    stock = stock.replace(catch_wt=weight, stock_wt=weight, landings_wt=weight, discards_wt=weight, **parts)
    return made_up.fitted(stock, indices)


@cache
def last_year():
    fit = with_discards()
    indices = {name: index.window(end=2022) for name, index in fit.indices.items()}
    return made_up.fitted(fit.stock.window(end=2022), indices)


@cache
def advice(fit):
    with collect_warnings():
        return a4a.forecast(fit, points=POINTS)


def _iterated(fit):
    noisy = fit.simulate(3, seed=1, obs_error=True).catch_n
    return made_up.fitted(made_up.small().stock.replace(catch_n=noisy), fit.indices)


def _by_age(fit):
    return {name: index for name, index in fit.indices.items() if isinstance(index, a4a.Index)}


KINDS = {
    "sca": lambda fit: fit,
    "draws": lambda fit: fit.simulate(11, seed=1),
    "iterations": _iterated,
    "average": lambda fit: a4a.ma([fit, fit.update(fmodel="~ factor(age)")], n=10, seed=1),
    "vpa": lambda fit: a4a.vpa(fit.stock, _by_age(fit)),
    "surba": lambda fit: a4a.surba(_by_age(fit), fit.stock),
    "no stock": lambda fit: made_up.biomass_only(),
}


@cache
def of_kind(kind):
    with collect_warnings():
        return KINDS[kind](made_up.small())
