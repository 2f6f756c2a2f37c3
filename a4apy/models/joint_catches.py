"""A joint fit's catch as it is observed, which may be a sum over units or seasons; and with observation error."""

from collections.abc import Hashable, Iterable, Mapping

from a4apy.data import Quant, Stock, folding
from a4apy.data.catch import split
from a4apy.data.quants import ordered
from a4apy.models.observations import CATCH, TOTAL_CATCH


def summed_to(values: Quant, dims: Iterable[Hashable]) -> Quant:
    """The sum over every dimension but `iter` and `dims`."""
    return folding.total(values, [str(dim) for dim in values.dims if dim not in (*dims, "iter")])


def as_observed(stock: Stock, catch_n: Quant, observed: Quant) -> Quant:
    """The fitted numbers or weights of the catch, by the dimensions of these observations of them."""
    return summed_to(catch_n if "age" in observed.dims else folding.product(catch_n, stock.catch_wt), observed.dims)


def with_noisy_catch(
    stock: Stock,
    estimates: Mapping[str, Quant],
    observed: Mapping[str, Quant],
    errors: Mapping[str, Quant],
) -> dict[str, Quant]:
    """The estimates with the catch multiplied by `errors`: those at age, and where there are no ages, the totals'."""
    error = errors[CATCH]
    if TOTAL_CATCH in errors:
        unaged = observed[CATCH].isnull().all("age") & observed[TOTAL_CATCH].notnull()
        error = error.where(~unaged, errors[TOTAL_CATCH])
    catch_n = folding.product(estimates["catch_n"], error)
    weight, landed = folding.product(catch_n, stock.catch_wt), split(stock).landed_weight_share
    changed = {"catch_n": catch_n, "catch": weight, "catch_by_fleet": weight}
    changed |= {"landings": folding.product(landed, weight), "discards": folding.product(1 - landed, weight)}
    return {
        name: ordered(summed_to(changed[name], own.dims)).assign_attrs(own.attrs) if name in changed else own
        for name, own in estimates.items()
    }
