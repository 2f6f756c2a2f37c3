"""A stock as the slots of an FLStock."""

from a4apy.data import Quant, Stock, folding
from a4apy.data.catch import REPORTED, split
from a4apy.data.quants import FOLDED_DIMS, ordered
from a4apy.data.sampling import warn_of_lost_sampling
from a4apy.data.stock_fields import BY_YEAR
from a4apy.errors import warn
from a4apy.models.outputs import weight_units


def flr_slots(stock: Stock, complete: bool) -> dict[str, Quant]:
    """The slots, which must agree in their units, seasons and areas.

    FLR works out no total by itself. With `complete`, a catch that is not split is given as all landed, and the gaps
    in one that is are filled in as for a forecast.
    """
    fields = {name: values for name, values in stock.quants.items() if name not in ("catch_var", *BY_YEAR)}
    warn_of_lost_sampling([stock], "An FLStock has")
    if stock.catch_var is not None:
        warn(
            "An FLStock has no slot for catch_var, so the table leaves it out. Export it with to_long(stock.catch_var)."
        )
    numbers = stock.catch_n.attrs.get("units")
    totals = {"catch": stock.catch}
    if complete:
        parts = split(stock)
        fields |= {"landings_n": parts.landings_n, "discards_n": parts.discards_n}
        fields |= {"landings_wt": parts.landings_wt, "discards_wt": parts.discards_wt}
        totals |= {"landings": parts.landings, "discards": parts.discards}
        if not stock.has_split:
            totals |= {"landings": stock.catch, "discards": 0 * stock.catch}
    for name in REPORTED:
        if name in stock.quants:
            slot, reported = name.removeprefix("reported_"), stock.quants[name]
            totals[slot] = ordered(reported.fillna(totals[slot])) if slot in totals else reported
    fields |= {slot: _in_units(values, weight_units(numbers, stock.catch_wt)) for slot, values in totals.items()}
    if stock.stock_n is not None:
        biomass = ordered(folding.product(stock.stock_n, stock.stock_wt).quant.total()).drop_attrs()
        fields["stock"] = _in_units(biomass, weight_units(stock.stock_n.attrs.get("units"), stock.stock_wt))
    if "harvest" in fields:
        fields["harvest"] = fields["harvest"].assign_attrs(units="f")
    levels = {dim: own[dim].values for own in fields.values() for dim in FOLDED_DIMS if dim in own.dims}
    for name in ("catch_n", "stock_n"):
        if name in fields and (repeated := [dim for dim in levels if dim not in fields[name].dims]):
            warn(
                f"An FLStock's slots all have the same dimensions, so the table repeats {name} for each "
                f"{' and '.join(repeated)}. Do not add those up. to_long(stock.{name}) has it once."
            )
    return {
        name: values.expand_dims({dim: own for dim, own in levels.items() if dim not in values.dims})
        for name, values in fields.items()
    }


def _in_units(total: Quant, units: str | None) -> Quant:
    return total.assign_attrs(units=units) if units and not total.attrs.get("units") else total
