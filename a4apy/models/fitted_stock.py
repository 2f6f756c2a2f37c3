"""`stock + fit`."""

from typing import Any

import numpy as np

from a4apy.data import Quant, Stock
from a4apy.data.checks import check_same_labels
from a4apy.data.labels import places
from a4apy.data.quants import iteration_count, ordered
from a4apy.errors import warn
from a4apy.models.fleets import check_collapsed


def fitted_stock(stock: Stock, stock_n: Quant, harvest: Quant, catch_n: Quant, converged: Any) -> Stock:
    """The stock with a fit's numbers, F and catch, the catch split into landings and discards as observed."""
    check_collapsed(stock, "The stock", "stock")
    check_same_labels(stock_n, {"age": stock.ages, "year": stock.years}, "The fit", "the stock")
    iteration_count({"the fit": stock_n, **stock.quants})
    fields = {"stock_n": stock_n, "harvest": harvest, "catch_n": catch_n}
    if np.ndim(converged) and not converged.all():
        warn(
            f"The fit did not converge in {int((~converged).sum())} iterations. Their estimates are NaN in this stock."
        )
        fields = {name: values.where(converged) for name, values in fields.items()}
    elif not np.all(converged):
        warn("The fit did not converge, so the numbers and F in this stock are not estimates. See fit.problems.")
    # An estimate that overflowed is no number at all.
    fields = {name: values.where(np.isfinite(values)) for name, values in fields.items()}
    if stock.landings_n is not None:
        share = landed_share(stock)
        fields["landings_n"] = ordered(fields["catch_n"] * share).assign_attrs(catch_n.attrs)
        if stock.discards_n is not None:
            fields["discards_n"] = ordered(fields["catch_n"] * (1 - share)).assign_attrs(catch_n.attrs)
    return stock.replace(**fields)


def landed_share(stock: Stock) -> Quant:
    """Landings over landings plus discards, by age and year. Missing discards count as none."""
    if stock.landings_n is None or stock.discards_n is None or not (stock.discards_n > 0).any():
        return stock.catch_n.copy(data=np.ones(stock.catch_n.shape))
    caught = stock.landings_n + stock.discards_n.fillna(0)
    unknown = ~(caught > 0)
    share = stock.landings_n / caught.where(~unknown)
    if unknown.any():
        warn(
            f"Nothing says how the catch splits into landings and discards at {places(unknown)}. "
            "It is split there as in the other years at that age, or else all landed."
        )
        share = share.fillna(share.sum("year") / share.count("year").where(lambda count: count > 0)).fillna(1)
    return ordered(share)
