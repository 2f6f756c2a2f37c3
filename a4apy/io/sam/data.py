"""SAM's data as a stock and its indices."""

from typing import Any

import numpy as np

from a4apy.data import BiomassIndex, Index, Quant, Stock, quant
from a4apy.data.labels import places, spans
from a4apy.errors import DataError, Problems, warn
from a4apy.io.sam.inputs import FleetType, Inputs, by_area
from a4apy.io.sam.refusals import KINDS, TOTAL_CATCH, refuse, unsupported_fleets
from a4apy.io.sources import pass_over

# SAM takes the exploitable biomass in the middle of the year, whenever the survey was.
_MID_YEAR = 0.5


def stock_of(inputs: Inputs) -> Stock:
    """The stock over all of the model's ages and years, those that only surveys have among them."""
    rows = inputs.rows(FleetType.CATCH)
    catches = [own for row in rows if (own := inputs.fleets[row].observed) is not None]
    if not rows or len(catches) < len(rows):
        refuse(inputs.source, unsupported_fleets(inputs.fleets))
        raise DataError(f"{inputs.source} holds no catch numbers.")
    if sums := [fleet.name for fleet in inputs.fleets if fleet.type == FleetType.SUM]:
        warn(f"{inputs.source}: the catches summed over fleets ({', '.join(sums)}) are not in the stock.")
    _check_ages(inputs)
    tables = {**inputs.tables, "catch_n": by_area(catches, inputs.areas)}
    fields: dict[str, Any] = {name: _on_grid(values, inputs) for name, values in tables.items()}
    if (landed := fields.pop("landed", None)) is not None:
        fields |= _parts(fields["catch_n"], landed, inputs.source)
    if unsaid := [name for name in ("harvest_spwn", "m_spwn") if name not in fields]:
        warn(f"{inputs.source} has no {' or '.join(unsaid)} (pf.dat, pm.dat). As in SAM, the default of 0 is used.")
    variances = [_variances(inputs, row) for row in rows]
    if any(own is not None for own in variances):
        each = [np.nan * catch if own is None else own for own, catch in zip(variances, catches, strict=True)]
        fields["catch_var"] = _on_grid(by_area(each, inputs.areas), inputs)
    try:
        return Stock(
            **fields,
            total_catch=total_catch_of(inputs),
            plusgroup=bool(inputs.settings["maxAgePlusGroup"][rows[0]] == 1),
            fbar_ages=inputs.settings["fbarRange"].tolist(),
            name=inputs.name,
        )
    except DataError as error:
        raise DataError(f"{inputs.source}: {error}") from None


def indices_of(inputs: Inputs) -> dict[str, Index | BiomassIndex]:
    """The surveys by name. Total catches belong to the stock."""
    indices: dict[str, Index | BiomassIndex] = {}
    for row, fleet in enumerate(inputs.fleets):
        treatment, variances = inputs.settings["keyBiomassTreat"][row], _variances(inputs, row)
        if fleet.type == FleetType.CATCH or (fleet.type == FleetType.BIOMASS and treatment == TOTAL_CATCH):
            continue
        if fleet.observed is not None and fleet.type == FleetType.SURVEY:
            plusgroup = bool(inputs.settings["maxAgePlusGroup"][row] == 1)
            indices[fleet.name] = Index(fleet.observed, fleet.timing, variances, fleet.name, plusgroup)
        elif fleet.observed is not None and fleet.type == FleetType.BIOMASS and treatment in KINDS:
            kind = KINDS[treatment]
            timing = {"total": fleet.timing, "exploitable": _MID_YEAR}.get(kind)
            indices[fleet.name] = BiomassIndex(fleet.observed, timing, None, variances, fleet.name, kind)
        else:
            where, reason = f"{inputs.source}, fleet {fleet.name!r}", "not an index of numbers or of biomass"
            pass_over(where, reason, f"{where} is {reason}, and is passed over.")
    return indices


def total_catch_of(inputs: Inputs) -> Quant | None:
    """The catches in weight that SAM holds as indices with no catchability."""
    totals = None
    for row in inputs.rows(FleetType.BIOMASS):
        observed = inputs.fleets[row].observed
        if observed is not None and inputs.settings["keyBiomassTreat"][row] == TOTAL_CATCH:
            own = observed.where(observed > 0).reindex(year=inputs.years)
            if totals is not None and (twice := own.notnull() & totals.notnull()).any():
                raise DataError(f"{inputs.source} has two total catches in {places(twice)}. Keep one.")
            totals = own if totals is None else totals.fillna(own)
    return totals


def _check_ages(inputs: Inputs) -> None:
    problems = Problems()
    for fleet in inputs.fleets:
        if (outside := np.setdiff1d(fleet.ages, inputs.ages)).size:
            problems.add(
                f"{inputs.source}: {fleet.name} has the ages {spans(outside)}, outside minAge and maxAge "
                f"({spans(inputs.ages)}). If the assessment's script cuts or sums ages, give it the files as changed."
            )
    problems.raise_if_any()


def _on_grid(values: Quant, inputs: Inputs) -> Quant:
    by_age = values.reindex(age=inputs.ages) if "age" in values.dims else values.expand_dims(age=inputs.ages)
    areas = inputs.areas if "area" in values.dims else None
    return quant(by_age.reindex(year=inputs.years).values, age=inputs.ages, year=inputs.years, area=areas)


def _parts(catch: Quant, landed: Quant, source: str) -> dict[str, Quant]:
    # Shares that were worked out from rounded numbers can be a little above 1.
    if (impossible := (landed > 1.001) | (landed < 0)).any():
        warn(f"{source}: the landed share is outside 0 to 1 at {places(impossible)}, and is taken as missing there.")
    landed = landed.where(~impossible).clip(max=1)
    return {"landings_n": catch * landed, "discards_n": catch * (1 - landed)}


def _variances(inputs: Inputs, row: int) -> Quant | None:
    """A weight divides the variance or, with `fixVarToWeight`, is the variance."""
    weights = inputs.fleets[row].weights
    if weights is None:
        return None
    if (unusable := (weights <= 0) | np.isinf(weights)).any():
        raise DataError(
            f"{inputs.source}: the weight of {inputs.fleets[row].name} is not a number above 0 at {places(unusable)}. "
            "Write NA for no weight."
        )
    return weights if inputs.settings["fixVarToWeight"][row] == 1 else 1 / weights
