"""`stock + fit`."""

from collections.abc import Mapping

import numpy as np

from a4apy.data import Quant, Stock
from a4apy.data.catch import split
from a4apy.data.checks import check_same_labels
from a4apy.data.labels import spans
from a4apy.data.quants import FOLDED_DIMS, iteration_count
from a4apy.errors import DataError, warn
from a4apy.models.levels import levels_of

ESTIMATED_BIOLOGY = ("m", "mat", "stock_wt", "catch_wt")


def fitted_stock(
    stock: Stock,
    stock_n: Quant,
    harvest: Quant,
    catch_n: Quant,
    converged: bool | Quant,
    estimates: Mapping[str, Quant] | None = None,
) -> Stock:
    """The stock with a fit's numbers, F, catch and any estimated biology, the catch split as it was observed."""
    _check_same_levels(stock, harvest)
    check_same_labels(stock_n, {"age": stock.ages, "year": stock.years}, "The fit", "the stock")
    iteration_count({"the fit": stock_n, **stock.quants})
    fields = {"stock_n": stock_n, "harvest": harvest, "catch_n": catch_n}
    if isinstance(converged, Quant) and converged.ndim and not converged.all():
        warn(
            f"The fit did not converge in {int((~converged).sum())} iterations. Their estimates are NaN in this stock."
        )
        fields = {name: values.where(converged) for name, values in fields.items()}
    elif not np.all(converged):
        warn("The fit did not converge, so the numbers and F in this stock are not estimates. See fit.problems.")
    # An estimate that overflowed is no number at all.
    fields = {name: values.where(np.isfinite(values)) for name, values in fields.items()}
    fields |= {name: values for name, values in (estimates or {}).items() if name in ESTIMATED_BIOLOGY}
    return stock.with_catch(fields.pop("catch_n")).replace(**fields)


def _check_same_levels(stock: Stock, harvest: Quant) -> None:
    own = levels_of(stock)
    for dim in FOLDED_DIMS:
        if dim not in harvest.dims and dim in own:
            raise DataError(
                f"The stock has {own[dim].size} {dim}s, but the fit has one. Fold them with stock.collapse(), or use "
                "fit.stock + fit."
            )
        if dim in harvest.dims and not np.array_equal(own.get(dim, ()), harvest[dim].values):
            has = f"has {spans(own[dim])}" if dim in own else "has none"
            raise DataError(
                f"The fit has {dim} {spans(harvest[dim].values)}, but the stock {has}. Use fit.stock + fit."
            )


def landed_share(stock: Stock) -> Quant:
    """The landed share of the catch's numbers, by age and year."""
    return split(stock).landed_share
