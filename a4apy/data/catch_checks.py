"""What does not add up in the account of the catch, with its size and place."""

import numpy as np

from a4apy.data import folding
from a4apy.data.catch import NUMBERS, TOTALS, WEIGHTS, Fields, has_split, part_numbers, sop
from a4apy.data.labels import brief_places, places
from a4apy.data.quants import Quant, ordered
from a4apy.data.units import mismatch

# Published tables are rounded, weights the most.
NUMBERS_TOLERANCE = 0.01
WEIGHT_TOLERANCE = 0.05
YEARLY_WEIGHT_TOLERANCE = 0.01
SOP_TOLERANCE = 0.05


def discrepancies(fields: Fields, derived: tuple[str, ...]) -> dict[str, str]:
    """A message for each kind of fault found. `derived` names the fields that were made from the parts."""
    found = {f"units of {group[0]}": _units(fields, group) for group in (NUMBERS, WEIGHTS, TOTALS)}
    if has_split(fields):
        found["numbers"] = _numbers(fields)
        found["missing numbers"] = _missing_numbers(fields, "catch_n" in derived)
        found["weights"] = _missing_weights(fields) if "catch_wt" in derived else _weights(fields)
    if any(field in fields for field in TOTALS):
        found["totals"] = _totals(fields)
    return {kind: message for kind, message in found.items() if message}


def _units(fields: Fields, group: tuple[str, ...]) -> str | None:
    # The parts come first, because a derived catch only borrows their units.
    found = mismatch({field: fields[field] for field in (*group[1:], group[0]) if field in fields})
    return found and f"{found} They are used as they stand: convert them to the same units."


def _numbers(fields: Fields) -> str | None:
    landed, discarded = part_numbers(fields)
    parts, catch = landed + discarded, fields["catch_n"]
    wrong = ordered(abs(parts - catch) > NUMBERS_TOLERANCE * catch)
    if not wrong.any():
        return None
    given = " + ".join(field for field in NUMBERS[1:] if field in fields)
    return (
        f"{given} contradicts catch_n at {brief_places(wrong)}, {_size(parts, catch, wrong)}. "
        "catch_n is what is fitted, and the parts only divide it. For a catch that is landings plus discards, use "
        "stock.replace(catch_n=None, catch_wt=None)."
    )


def _missing_numbers(fields: Fields, derived: bool) -> str | None:
    if "landings_n" not in fields or "discards_n" not in fields:
        return None
    landed, discarded, catch = fields["landings_n"], fields["discards_n"], fields["catch_n"]
    if derived:
        gaps = {"discards_n": discarded.isnull() & (landed > 0), "landings_n": landed.isnull() & (discarded > 0)}
        blank = [f"{field} is blank at {places(ordered(gap))}" for field, gap in gaps.items() if gap.any()]
        return f"{' and '.join(blank)}, so the catch is missing there. Write 0 for none." if blank else None
    # Single cells are blanked on purpose, to keep them out of a fit.
    rows = catch.dims[:1]
    lost = ordered(catch.isnull().all(rows) & (landed + discarded > 0).any(rows))
    if not lost.any():
        return None
    return (
        f"catch_n is missing in {places(lost)}, where landings_n and discards_n are known, and stays missing. "
        "For a catch that is landings plus discards, use stock.replace(catch_n=None, catch_wt=None)."
    )


def _missing_weights(fields: Fields) -> str | None:
    discarded = part_numbers(fields)[1] > NUMBERS_TOLERANCE * fields["catch_n"]
    if "discards_wt" in fields:
        discarded = discarded & fields["discards_wt"].isnull()
    if not discarded.any():
        return None
    borrowed = "discards_n" not in fields and "discards_wt" not in fields
    fate = "catch_wt is that of the landings" if borrowed else "catch_wt is missing"
    return f"discards_wt is missing at {places(ordered(discarded))}, so {fate} there. Give discards_wt or catch_wt."


def _weights(fields: Fields) -> str | None:
    numbers = part_numbers(fields)
    weighed = [
        folding.product(own, fields.get(field, own * np.nan)) for own, field in zip(numbers, WEIGHTS[1:], strict=True)
    ]
    catch = folding.product(numbers[0] + numbers[1], fields["catch_wt"])
    # One part alone contradicts the catch only if it outweighs it.
    known = weighed[0].fillna(0) + weighed[1].fillna(0)
    parts = (weighed[0] + weighed[1]).fillna(known.where(known > catch))
    excess, rows = parts - catch, catch.dims[:1]
    yearly = abs(excess.sum(rows)) > YEARLY_WEIGHT_TOLERANCE * catch.sum(rows)
    wrong = ordered(
        (abs(excess) > WEIGHT_TOLERANCE * catch) | (yearly & (abs(excess) > YEARLY_WEIGHT_TOLERANCE * catch))
    )
    if not wrong.any():
        return None
    return (
        f"The weight of the landings and discards contradicts catch_wt at {brief_places(wrong)}, "
        f"{_size(parts, catch, wrong)}. catch_wt is used, and the parts only divide it. "
        "For the mean weight of the parts, use stock.replace(catch_wt=None)."
    )


def _totals(fields: Fields) -> str | None:
    ratio = sop(fields)
    wrong = abs(ratio - 1) > SOP_TOLERANCE
    if not wrong.any():
        return None
    return (
        f"The reported total catch differs from the sum of products, numbers × weights, in {places(wrong)}, "
        f"{_size(ratio, ratio * 0 + 1, wrong)}. The numbers are what is fitted. Check their units and see stock.sop; "
        "stock.correct_sop() raises them to the total."
    )


def _size(values: Quant, reference: Quant, wrong: Quant) -> str:
    ratios = ordered((values / reference.where(reference > 0)).where(wrong)).values
    ratios = ratios[np.isfinite(ratios)]
    if not ratios.size:
        return "where that is 0"
    if 0 < ratios.min() < 0.01 or ratios.max() > 100:  # other units, of which a percentage would say little
        low, high = (f"{float(f'{own:.3g}'):,.10g}" for own in (ratios.min(), ratios.max()))
        return f"being {low} times it" if low == high else f"being from {low} to {high} times it"
    low, high = f"{ratios.min():,.0%}", f"{ratios.max():,.0%}"
    return f"being {low} of it" if low == high else f"being from {low} to {high} of it"
