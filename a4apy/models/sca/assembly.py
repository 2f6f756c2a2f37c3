"""From checked data and compiled formulas to a likelihood on plain arrays."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from a4apy.data import Stock
from a4apy.dynamics.population import Array
from a4apy.errors import warn
from a4apy.inference.blocks import Blocks
from a4apy.inference.smoothing import PenaltyTerm, Smoothing
from a4apy.models.correlation import Correlation
from a4apy.models.fleets import TOTAL_CATCH, Fleet, fleet_title, parent_years, unaged_years, weighted_within
from a4apy.models.sca.correlated import CorrelatedFleet
from a4apy.models.sca.error_model import ErrorModel
from a4apy.models.sca.formulas import EQUILIBRIUM, Designs
from a4apy.models.sca.likelihood import Curve, Likelihood
from a4apy.models.sca.readings import Part, Readings, Terms, fleet_parts, spawning_terms
from a4apy.models.sca.selectivity import with_selectivity
from a4apy.models.submodel import Submodel, plain_parameters, prepare

# FLa4a rounds the hockey stick's corner by this much, on data scaled by the mean catch.
HOCKEY_SMOOTHING = 0.0025
# A mean weight that halves standard errors.
HEAVY_WEIGHT = 4.0


def assemble(
    stock: Stock, fleets: list[Fleet], designs: Designs, options: Mapping[str, Any], like: Likelihood | None = None
) -> Likelihood:
    """`like` is a likelihood built from the same designs, whose submodels are used again where they still hold."""
    if any(design.penalties for design in designs.by_key.values()) or (designs.curve and designs.curve.cv is None):
        fleets = _reweighted(fleets)
    else:
        _check_heavy_fleets(fleets)
    parts = [part for fleet in fleets for part in fleet_parts(fleet, stock, fleet.present)]
    parts.sort(key=lambda part: part.terms.cell.ndim)
    curve = _curve(stock, fleets, designs)
    spawners = [spawning_terms(stock, curve.parent_years)] if curve else []
    terms = Terms.joined([*(part.terms for part in parts), *spawners])
    singles = sum(part.positions.size for part in parts if part.terms.cell.ndim == 1)

    submodels = {}
    for key, rows in _informed_rows(stock, fleets, parts, terms, curve).items():
        if like is not None and np.array_equal(like.submodels[key].informed, rows.ravel()):
            submodels[key] = like.submodels[key]
        else:
            submodels[key] = prepare(designs.by_key[key], designs.labels[key], rows)
            _check_level(key, submodels[key])
            if key == "fmodel":
                submodels[key] = with_selectivity(submodels[key], options["selectivity"], stock)
    correlated = _correlated(fleets, parts, options["obscor"])
    for own in correlated:
        label = f"obscor for {fleet_title(own.key.removeprefix('obscor:'))}"
        submodels[own.key] = plain_parameters(label, own.correlation.names, np.sqrt(len(own.present)))
    blocks = Blocks({key: submodel.size for key, submodel in submodels.items()})

    def observed(values: dict[str, Array]) -> Array:
        return np.concatenate([values[part.fleet.name].ravel()[part.positions] for part in parts])

    censored = None
    if options["zeros"] == "censored":
        censored = observed({fleet.name: np.asarray(fleet.censored) for fleet in fleets})
    smoothing = _smoothing(submodels, blocks)
    # With few aged catches, recruits are free enough to follow an index exactly, and maximum likelihood loses its σ.
    mostly_totals = unaged_years(stock).mean() > 0.5
    reml = bool(options["smoothing"] or smoothing.terms or (curve and curve.estimated) or mostly_totals)
    return Likelihood(
        stock,
        fleets,
        submodels,
        blocks,
        Readings(terms, singles, stock.ages.size),
        parts,
        np.log(observed({fleet.name: fleet.observed.values for fleet in fleets})),
        observed({fleet.name: fleet.weights for fleet in fleets}),
        *_stacked("qmodel", submodels, blocks, [(part, part.q_rows.ravel()) for part in parts], terms.cell.size),
        *_stacked("vmodel", submodels, blocks, [(part, part.v_rows) for part in parts], 0),
        curve,
        ErrorModel(float(options["df"]) if options["errors"] == "t" else None, censored),
        correlated,
        smoothing if reml else None,
    )


def _check_heavy_fleets(fleets: list[Fleet]) -> None:
    for fleet in fleets:
        if fleet.present.any() and (mean := fleet.weights[fleet.present].mean()) > HEAVY_WEIGHT:
            warn(
                f"The given variances make each observation of {fleet.title} count as {mean:.1f} on average, as in "
                "FLa4a, so the intervals are too narrow. A fleet with no variances has 1: give all the fleets "
                "variances on one scale."
            )


def _reweighted(fleets: list[Fleet]) -> list[Fleet]:
    """REML takes a weight of ten for ten observations, and would then fit their noise and trust the result."""
    given = [own for fleet in fleets if (own := fleet.weights[fleet.present]).size and fleet.name != TOTAL_CATCH]
    if all(np.ptp(own) == 0 for own in given) and len({own[0] for own in given}) > 1:
        warn(
            "The given variances have no effect. With penalised smooths or random effects they weigh observations only "
            "within a fleet, and each fleet has just one. To fix a fleet's σ, give it a vmodel such as "
            "'~ offset(log(0.3) + 0 * year) - 1'."
        )
    return weighted_within(fleets)


def _correlated(fleets: list[Fleet], parts: list[Part], kinds: Mapping[str, str]) -> list[CorrelatedFleet]:
    found = []
    for fleet in fleets:
        correlation = Correlation(kinds.get(fleet.name, "id"), fleet.ages[: 1 if fleet.biomass else None])
        if correlation.size and fleet.present.any():
            positions, start = np.zeros(fleet.present.shape, dtype=int), 0
            for part in parts:
                if part.fleet is fleet:
                    positions.flat[part.positions] = start + np.arange(part.positions.size)
                start += part.positions.size
            seen = fleet.present.any(axis=0)
            found.append(CorrelatedFleet(f"obscor:{fleet.name}", correlation, fleet.present.T[seen], positions.T[seen]))
    return found


def _smoothing(submodels: dict[str, Submodel], blocks: Blocks) -> Smoothing:
    terms = []
    for key, submodel in submodels.items():
        for penalty in submodel.penalties:
            to_own = np.zeros((penalty.columns.size, blocks.size))
            to_own[:, blocks[key]] = submodel.to_coef[penalty.columns]
            name = f"{key}:{penalty.term}"
            term = PenaltyTerm.build(name, penalty.kind, to_own, penalty.matrices, penalty.positions)
            terms.append(term.with_sd(penalty.sd))
    return Smoothing(tuple(terms), blocks.size)


def _curve(stock: Stock, fleets: list[Fleet], designs: Designs) -> Curve | None:
    call = designs.curve
    if call is None:
        return None
    sd, count = float(np.sqrt(np.log1p((call.cv or 0.5) ** 2))), stock.years.size
    flags = call.cv is None, designs.formulas["n1model"] == EQUILIBRIUM
    if call.curve == "geomean":
        return Curve(call.curve, sd, 0.0, np.arange(1, count), np.arange(0), *flags)
    parents, lag = parent_years(stock, call.curve, instead="geomean"), int(stock.ages[0])
    constant = call.spr0 if call.curve == "bevholtSV" else 0.0
    if call.curve == "hockey":
        catches = fleets[0].observed.values[fleets[0].present]
        constant = HOCKEY_SMOOTHING * np.exp(2 * np.log(catches).mean()) if catches.size else HOCKEY_SMOOTHING
    return Curve(call.curve, sd, float(constant or 0.0), parents + lag, parents, *flags)


def _informed_rows(
    stock: Stock, fleets: list[Fleet], parts: list[Part], terms: Terms, curve: Curve | None
) -> dict[str, np.ndarray]:
    """For each submodel, in the order of the parameters, the ages and years that bear on some observation."""
    numbers, fishing = np.zeros((2, *stock.m.shape), dtype=bool)
    numbers.flat[terms.cell[terms.weight > 0]] = True
    fishing.flat[terms.cell[(terms.weight > 0) & (terms.caught + terms.fished > 0)]] = True
    # Fish that are seen later say something of their own numbers and deaths at all earlier ages.
    seen_later = np.zeros_like(numbers)
    if stock.plusgroup:
        seen_later[-1, :-1] = np.logical_or.accumulate(numbers[-1, :0:-1])[::-1]
    for age in range(stock.ages.size - 2, -1, -1):
        seen_later[age, :-1] = (numbers | seen_later)[age + 1, 1:]
    numbers |= seen_later
    if curve and curve.equilibrium:
        numbers[:, 0] = numbers[0] = fishing[:, 0] = True
    covered = np.isin(np.arange(stock.years.size), curve.years if curve else [])[None]

    rows = {"fmodel": fishing | seen_later, "srmodel": numbers[:1] | covered, "n1model": numbers[1:, :1]}
    for kind, users in (("qmodel", [fleet for fleet in fleets if fleet.timing is not None]), ("vmodel", fleets)):
        rows.update({f"{kind}:{fleet.name}": np.zeros((fleet.ages.size, stock.years.size), bool) for fleet in users})
    for part in parts:
        rows[f"vmodel:{part.fleet.name}"].flat[part.v_rows] = True
        if part.fleet.timing is not None:
            rows[f"qmodel:{part.fleet.name}"].flat[part.q_rows[part.terms.weight > 0]] = True
    return rows | ({"srmodel:a": covered, "srmodel:b": covered} if curve else {})


def _check_level(key: str, submodel: Submodel) -> None:
    """Numbers and q have units. A formula that cannot shift their level makes the fit depend on those units."""
    if (
        key.startswith(("srmodel", "n1model", "qmodel"))
        and submodel.size
        and not (submodel.offset.any() or submodel.penalties)
    ):
        basis = submodel.basis[submodel.informed]
        if np.abs(basis @ basis.sum(axis=0) - 1).max() > 1e-6:
            warn(
                f"{submodel.label} has no intercept, so the fit depends on the units of the data, and differs from "
                "FLa4a's, which rescales them first. Remove the -1 or 0 unless you mean this."
            )


def _stacked(
    kind: str, submodels: dict[str, Submodel], blocks: Blocks, rows: list[tuple[Part, np.ndarray]], least_rows: int
) -> tuple[slice, Array, Array]:
    """The parameters of every fleet's submodel of one kind, and one basis and offset with the rows asked for."""
    own = [blocks[key] for key in submodels if key.startswith(f"{kind}:")]
    span = slice(own[0].start, own[-1].stop) if own else slice(0, 0)
    count = max(least_rows, sum(wanted.size for _, wanted in rows))
    basis, offset = np.zeros((count, span.stop - span.start)), np.zeros(count)
    start = 0
    for part, wanted in rows:
        key, these = f"{kind}:{part.fleet.name}", slice(start, start + wanted.size)
        if key in submodels:
            basis[these, blocks[key].start - span.start : blocks[key].stop - span.start] = submodels[key].basis[wanted]
            offset[these] = submodels[key].offset[wanted]
        start = these.stop
    return span, basis, offset
