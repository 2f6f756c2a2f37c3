"""From checked data and compiled formulas to a likelihood on plain arrays."""

from dataclasses import replace

import numpy as np

from a4apy.data import Stock
from a4apy.errors import DataError, warn
from a4apy.formula import StockRecruitCall
from a4apy.inference.blocks import Blocks
from a4apy.inference.smoothing import PenaltyTerm, Smoothing
from a4apy.models.fleet_options import FleetOptions
from a4apy.models.fleets import parent_years, unaged_years, weighted_within
from a4apy.models.observations import LOG_NO_F, Biology, ErrorModel, Fleet
from a4apy.models.outputs import Outputs
from a4apy.models.sca.accelerator import accelerated
from a4apy.models.sca.constrained import allowed_subspace
from a4apy.models.sca.formulas import EQUILIBRIUM, Designs, default_vmodel
from a4apy.models.sca.informed import informed_rows
from a4apy.models.sca.layout import Layout
from a4apy.models.sca.likelihood import Curve, Likelihood
from a4apy.models.sca.options import Options
from a4apy.models.sca.selectivity import with_selectivity
from a4apy.models.submodel import Submodel, prepare, submodel_priors

# FLa4a rounds the hockey stick's corner by this much, on data scaled by the mean catch.
HOCKEY_SMOOTHING = 0.0025
# A mean weight that halves standard errors.
HEAVY_WEIGHT = 4.0
# A work array holds a number for each age, year and parameter. Real stocks need under a million.
MOST_CELLS_BY_PARAMETERS = 50_000_000


def assemble(
    stock: Stock,
    fleets: list[Fleet],
    designs: Designs,
    options: Options,
    extras: FleetOptions,
    like: Likelihood | None = None,
) -> Likelihood:
    """`like` is a likelihood built from the same designs, whose submodels are used again where they still hold."""
    fleets = with_errors(fleets, designs, options)
    biology, closed = Biology.of(stock), np.isin(stock.years, stock.closed_years)
    curve = _curve(stock, fleets, designs)

    submodels = {}
    for key, rows in informed_rows(biology, stock.m.values, closed, fleets, curve).items():
        if key not in designs.by_key:
            continue
        if like and np.array_equal(like.submodels[key].informed, rows.ravel()) and np.array_equal(like.closed, closed):
            submodels[key] = like.submodels[key]
        elif key == "fmodel":
            submodels[key] = _fmodel(stock, designs, rows, closed, options)
        else:
            submodels[key] = prepare(
                designs.by_key[key], designs.labels[key], rows, _unused(key, fleets, designs, rows)
            )
            check_level(key, submodels[key])
    submodels |= extras.submodels
    blocks = Blocks({key: submodel.size for key, submodel in submodels.items()})

    smoothing = smoothing_of(submodels, blocks)
    # With few aged catches, recruits are free enough to follow an index exactly, and maximum likelihood loses its σ.
    mostly_totals = unaged_years(stock).mean() > 0.5
    reml = bool(options.smoothing or smoothing.terms or (curve and curve.estimated) or mostly_totals)
    with np.errstate(divide="ignore"):
        log_m = np.log(stock.m.values)
    likelihood = Likelihood(
        biology=biology,
        log_m=log_m,
        fleets=fleets,
        submodels=submodels,
        blocks=blocks,
        curve=curve,
        priors=submodel_priors(submodels, options.priors),
        subspace=allowed_subspace(submodels, extras.ages, biology, fleets, options.fixed, options.shared),
        stock=stock,
        closed=closed,
        outputs=Outputs.of(stock),
        layout=Layout(fleets, biology, submodels, blocks),
        smoothing=smoothing if reml else None,
    )
    return accelerated(likelihood) if options.accelerate else likelihood


def check_size(designs: Designs, cells: int) -> None:
    """`cells` is the number of values of F."""
    parameters = sum(design.matrix.shape[1] for design in designs.by_key.values())
    if parameters * max(cells, parameters) > MOST_CELLS_BY_PARAMETERS:
        raise DataError(
            f"This model is too large: {parameters:,} parameters on {cells:,} ages × years. The limit on their "
            f"product is {MOST_CELLS_BY_PARAMETERS:,}. Use smaller values of k, or fewer ages or years."
        )


def with_options(fleet: Fleet, extras: FleetOptions, as_given: bool) -> Fleet:
    """Relative weights count observations, as in FLa4a. Variances taken as given scale σ, as they do in `sam`."""
    fleet = extras.applied(replace(fleet, errors=ErrorModel(weighting="precision")) if as_given else fleet)
    correlation = fleet.errors.correlation
    if correlation and correlation.kind == "cs":
        # Its scale depends on the number of ages, and saved coefficients count those with no value too.
        return replace(fleet, errors=replace(fleet.errors, correlation=replace(correlation, ages=fleet.ages)))
    return fleet


def with_errors(fleets: list[Fleet], designs: Designs, options: Options) -> list[Fleet]:
    """The fleets with the weights that suit the model, and with Student's errors if they are asked for."""
    if any(design.penalties for design in designs.by_key.values()) or (designs.curve and designs.curve.cv is None):
        fleets = _reweighted(fleets)
    else:
        _check_heavy_fleets(fleets)
    if options.errors == "t":
        fleets = [replace(fleet, errors=replace(fleet.errors, df=float(options.df))) for fleet in fleets]
    return fleets


def _unused(key: str, fleets: list[Fleet], designs: Designs, informed: np.ndarray) -> np.ndarray | None:
    """Given variances take the place of a default vmodel without a word. One that the user wrote is warned of."""
    for fleet in fleets:
        if key == f"vmodel:{fleet.name}" and fleet.variance.of_vmodel is not None:
            usual = default_vmodel(fleet.is_survey, fleet.ages.size)
            return ~informed if designs.by_key[key].formula == usual else None
    return None


def _fmodel(stock: Stock, designs: Designs, informed: np.ndarray, closed: np.ndarray, options: Options) -> Submodel:
    """With its selectivity, and with no F in a closed year, whatever the formula says."""
    unfished = np.tile(closed, stock.ages.size)
    fmodel = prepare(designs.by_key["fmodel"], designs.labels["fmodel"], informed, unused=unfished)
    if closed.any():
        basis, offset = fmodel.basis * ~unfished[:, None], np.where(unfished, LOG_NO_F, fmodel.offset)
        fmodel = replace(fmodel, basis=basis, offset=offset)
    return with_selectivity(fmodel, options.selectivity, stock)


def _check_heavy_fleets(fleets: list[Fleet]) -> None:
    for fleet in filter(has_relative_weights, fleets):
        if fleet.present.any() and (mean := fleet.weights[fleet.present].mean()) > HEAVY_WEIGHT:
            warn(
                f"The given variances make each observation of {fleet.title} count as {mean:.1f} on average, as in "
                "FLa4a, so the intervals are too narrow. A fleet with no variances has 1: give all the fleets "
                "variances on one scale."
            )


def _reweighted(fleets: list[Fleet]) -> list[Fleet]:
    """REML takes a weight of ten for ten observations, and would then fit their noise and trust the result."""
    # The total catch has no variances of its own.
    weighed = (fleet for fleet in filter(has_relative_weights, fleets) if fleet.is_survey or not fleet.biomass)
    given = [own for fleet in weighed if (own := fleet.weights[fleet.present]).size]
    if all(np.ptp(own) == 0 for own in given) and len({own[0] for own in given}) > 1:
        warn(
            "The given variances have no effect. With penalised smooths or random effects they weigh observations only "
            "within a fleet, and each fleet has just one. To fix a fleet's σ, give it a vmodel such as "
            "'~ offset(log(0.3) + 0 * year) - 1'."
        )
    return with_mean_weight_one(fleets)


def has_relative_weights(fleet: Fleet) -> bool:
    return fleet.errors.weighting == "likelihood"


def with_mean_weight_one(fleets: list[Fleet]) -> list[Fleet]:
    """The fleets, with any relative weights scaled to average one within each."""
    scaled = iter(weighted_within(list(filter(has_relative_weights, fleets))))
    return [next(scaled) if has_relative_weights(fleet) else fleet for fleet in fleets]


def smoothing_of(submodels: dict[str, Submodel], blocks: Blocks) -> Smoothing:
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
    sd, constant = curve_constants(call, fleets)
    flags = call.cv is None, designs.formulas["n1model"] == EQUILIBRIUM
    if call.curve == "geomean":
        return Curve(call.curve, sd, constant, np.arange(1, stock.years.size), np.arange(0), *flags)
    parents, lag = parent_years(stock, call.curve, instead="geomean"), int(stock.ages[0])
    return Curve(call.curve, sd, constant, parents + lag, parents, *flags)


def curve_constants(call: StockRecruitCall, fleets: list[Fleet]) -> tuple[float, float]:
    """The standard deviation of log recruits about a curve, and the `constant` of `log_recruits`."""
    constant = call.spr0 if call.curve == "bevholtSV" else 0.0
    if call.curve == "hockey":
        catches = np.concatenate([fleet.observed.values[fleet.present] for fleet in fleets if fleet.sees == "catch_n"])
        constant = HOCKEY_SMOOTHING * np.exp(2 * np.log(catches).mean()) if catches.size else HOCKEY_SMOOTHING
    return float(np.sqrt(np.log1p((call.cv or 0.5) ** 2))), float(constant or 0.0)


def check_level(key: str, submodel: Submodel) -> None:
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
