"""How each field of a stock is folded into a plus group, and over units and areas."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from a4apy.data import catch, folding
from a4apy.data.catch import Fields
from a4apy.data.labels import places
from a4apy.data.quants import FOLDED_DIMS, Quant, ordered
from a4apy.data.sampling import STOCK_SAMPLING, pooled_sampling
from a4apy.dynamics.population import log_spawning_survival
from a4apy.errors import warn

CATCHES = (*catch.NUMBERS, *catch.TOTALS)
SUMMED = (*CATCHES, "stock_n")
CAUGHT_FISH = {"catch_wt": "catch_n", "catch_var": "catch_n", "landings_wt": "landings_n", "discards_wt": "discards_n"}
SSB_TOLERANCE = 0.01


def has_fleets(fields: Fields) -> bool:
    """Whether the areas are catch fleets on one population: F is by area, and the stock's numbers are not."""
    return (
        {"harvest", "stock_n"} <= fields.keys()
        and "area" in fields["harvest"].dims
        and "area" not in fields["stock_n"].dims
    )


def with_fleets_added(fields: Fields) -> dict[str, Quant]:
    """The fields with the F of any catch fleets added up."""
    if not has_fleets(fields):
        return dict(fields)
    f = fields["harvest"]
    before = folding.mean(fields["harvest_spwn"], ["area"], f)
    return {**fields, "harvest": folding.total(f, ["area"]), "harvest_spwn": before}


def spawning_biomass(fields: Fields, numbers: Quant) -> Quant:
    """The SSB of each age. With no F, only M comes before spawning."""
    mat = fields["mat"]
    # Neither immature fish nor F after spawning need be known.
    mature = folding.product(mat, numbers)
    return folding.product(mature, fields["stock_wt"] * np.exp(-_mortality_before_spawning(fields)))


def _mortality_before_spawning(fields: Fields) -> Quant:
    before_f, before_m = fields["harvest_spwn"], fields["m_spwn"]
    f = fields["harvest"].where(before_f != 0, 0.0) if "harvest" in fields else 0.0
    return -log_spawning_survival(f, fields["m"].where(before_m != 0, 0.0), before_f, before_m)  # type: ignore[arg-type,return-value]


def with_plusgroup(fields: Fields, age: int) -> dict[str, Quant]:
    """FLR's rule: numbers are summed, and the rest is averaged by the stock's numbers, or else by the catch's."""
    fish = fields.get("stock_n", fields["catch_n"])
    folding.check_plusgroup(fish, age)
    oldest = {field: own.sel(age=slice(age, None)) for field, own in fields.items() if "age" in own.dims}
    counted = fish.sel(age=slice(age, None))
    group = folded(_with_immature_weights(oldest, ["age"]), ["age"], counted)
    result = {field: folding.with_oldest(fields[field], age, own) for field, own in group.items()}
    for field, values in group.items():
        if field != "stock_wt" or (group["mat"] != 0).any():
            folding.warn_of_blanked_group(field, oldest[field], values, age)
    _warn_of_moved_ssb(with_fleets_added(fields), with_fleets_added(result), age)
    return result


def _warn_of_moved_ssb(before: Fields, after: Fields, age: int) -> None:
    numbers = "stock_n" if "stock_n" in before else "catch_n"
    old, new = (folding.total(spawning_biomass(own, own[numbers]), ["age", *FOLDED_DIMS]) for own in (before, after))
    change = ordered(new / old.where(old > 0) - 1)
    moved = abs(change) > SSB_TOLERANCE
    if moved.any():
        most = change.values.flat[np.nanargmax(abs(change.values))]
        basis = "" if numbers == "stock_n" else ", judged by the ages in the catch"
        warn(
            f"A plus group at age {age} moves SSB by up to {most:+.1%} in {places(moved)}{basis}, because weight, "
            "maturity and mortality are each averaged by numbers. An older plus group would move it less."
        )


def folded(fields: Fields, dims: Sequence[str], fish: Quant | None) -> dict[str, Quant]:
    """Numbers summed over `dims`, what was caught averaged by its own numbers, and the rest by `fish`."""
    counts = {"catch_n": fields["catch_n"]}
    fields = dict(fields)
    if catch.has_split(fields):
        counts |= dict(zip(catch.NUMBERS[1:], catch.part_numbers(fields), strict=True))
        # A gap in one part need not be a gap in its sum, where the catch and the other part fill it.
        for field in catch.NUMBERS[1:]:
            if field in fields and fields[field].dims == counts[field].dims:
                known = fields[field].notnull().any([dim for dim in dims if dim in fields[field].dims])
                fields[field] = fields[field].fillna(counts[field].where(known))
    result = pooled_sampling(fields, dims, fields["catch_n"], fields["catch_wt"])
    for field, values in fields.items():
        if field in SUMMED:
            result[field] = folding.total(values, dims)
        elif field in CAUGHT_FISH:
            result[field] = folding.mean(values, dims, counts.get(CAUGHT_FISH[field], counts["catch_n"]))
        elif field not in STOCK_SAMPLING:
            result[field] = folding.mean(values, dims, fish)
    return result


def pooled(fields: Fields, dims: Sequence[str], fish: Quant | None) -> dict[str, Quant]:
    """Populations made one, with their numbers, catch, biomass and SSB. With no `fish`, they count equally."""
    fields = _with_immature_weights(fields, dims)
    result = folded(fields, dims, fish)
    weights = fields["stock_wt"]
    biomass = weights if fish is None else folding.product(fish, weights)
    if any(dim in fields["mat"].dims for dim in dims):
        by_weight = folding.mean(fields["mat"], dims, biomass)
        result["mat"] = by_weight.where(folding.total(biomass, dims) > 0, result["mat"]).clip(max=1, keep_attrs=True)
    if "stock_n" in fields and any(dim in fields["stock_n"].dims for dim in dims):
        result = with_ssb(result, folding.total(spawning_biomass(fields, fields["stock_n"]), dims))
    return result


def with_ssb(fields: Fields, ssb: Quant) -> dict[str, Quant]:
    """The fields, adjusted to give `ssb` at each age: by maturity, and past 1 by less mortality before spawning."""
    found = spawning_biomass(fields, fields["stock_n"])
    ratio = ssb / found.where(found > 0)
    off = abs(ratio - 1) > 1e-12
    if not off.any():
        return dict(fields)
    mat = fields["mat"] * ratio.where(off, 1.0)
    changed = {"mat": mat.clip(max=1)}
    if (mat > 1).any():
        before = _mortality_before_spawning(fields)
        excess = xr.apply_ufunc(np.log, mat.clip(min=1))
        kept = (1 - excess / before.where(before > 0)).clip(min=0).fillna(1)
        changed |= {field: fields[field] * kept for field in ("m_spwn", "harvest_spwn")}
    return {**fields, **{name: ordered(own).assign_attrs(fields[name].attrs) for name, own in changed.items()}}


def _with_immature_weights(fields: Fields, dims: Sequence[str]) -> dict[str, Quant]:
    """Immature fish need no weight, until they are folded in with mature ones."""
    weights, mat = fields["stock_wt"], fields["mat"]
    own = [dim for dim in dims if dim in weights.dims]
    if not own or not weights.isnull().any():
        return dict(fields)
    count = weights.count(own)
    usual = weights.sum(own) / count.where(count > 0)
    needed = weights.isnull() & (mat == 0) & (folding.total(mat, dims) > 0) & usual.notnull()
    if not needed.any():
        return dict(fields)
    warn(
        f"stock_wt is missing for immature fish at {places(needed)}. "
        "They take the mean weight of the fish that they are folded in with."
    )
    return {**fields, "stock_wt": ordered(weights.where(~needed, usual)).assign_attrs(weights.attrs)}
