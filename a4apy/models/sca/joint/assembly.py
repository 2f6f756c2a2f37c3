"""From a stock with units, seasons or areas, and its indices, to a joint likelihood on plain arrays."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, cast

import autograd.numpy as anp
import numpy as np
from autograd import grad

from a4apy.data import BiomassIndex, Index, Stock
from a4apy.data.labels import spans
from a4apy.dynamics.population import Array
from a4apy.errors import DataError, Problems, warn
from a4apy.inference.blocks import Blocks
from a4apy.models.absence import absent, warn_of_blank_absences
from a4apy.models.fleet_options import FleetOptions, weighted_as_given
from a4apy.models.levels import Levels, on_axes
from a4apy.models.observations import CATCH, TOTAL_CATCH, Biology, Fleet
from a4apy.models.observations.variance import Variance
from a4apy.models.outputs import Outputs, fbar_rows
from a4apy.models.sca import assembly
from a4apy.models.sca.constrained import allowed_subspace
from a4apy.models.sca.formulas import Designs
from a4apy.models.sca.joint.accelerator import accelerated
from a4apy.models.sca.joint.checks import check_joint_stock, check_options
from a4apy.models.sca.joint.formulas import Compiler
from a4apy.models.sca.joint.likelihood import JointCurve, JointLikelihood
from a4apy.models.sca.joint.population import JointBiology, JointPopulation
from a4apy.models.sca.joint.reading import Reader
from a4apy.models.sca.joint.series import Series
from a4apy.models.sca.layout import Layout
from a4apy.models.sca.likelihood import Likelihood
from a4apy.models.sca.options import Options, checked_options
from a4apy.models.submodel import Submodel, prepare, submodel_priors


def joint_likelihood(
    stock: Stock,
    indices: Mapping[str, Index | BiomassIndex],
    arguments: Mapping[str, Any],
    reuse: tuple[Likelihood, Designs] | None = None,
) -> tuple[Likelihood, Designs]:
    """As `checked_likelihood`."""
    problems = Problems()
    levels = Levels.of(stock, arguments.get("recruitment_season"), arguments.get("spawning_season"))
    if levels.spawning and arguments.get("spawning_season") is None:
        warn(
            f"No fish are mature before season {levels.labels['season'][levels.spawning]}, so that is taken as the "
            "spawning season. Choose another with spawning_season."
        )
    options = checked_options(arguments, list(indices), problems)
    check_options(arguments, options.composed, problems)
    check_joint_stock(stock, levels, problems)
    problems.raise_if_any()

    no_f = absent(stock)
    warn_of_blank_absences(stock, no_f)
    biology, as_given = JointBiology.of(stock, levels, on_axes(no_f)), weighted_as_given(options.by_fleet)
    series = Reader(stock, biology, options.zeros, as_given).all_series(indices, problems)
    observed = {CATCH: stock.catch_n, **{name: index.index for name, index in indices.items()}}
    if stock.total_catch is not None and any(own.source == TOTAL_CATCH for own in series):
        observed[TOTAL_CATCH] = stock.total_catch
    dims = {name: list(levels.among(values.dims)) for name, values in observed.items()}
    # Each series has the options of its catch or index, with parameters of its own.
    optional = [own for own in series if own.source != TOTAL_CATCH]
    settings = {option: {own.name: by.get(own.source) for own in optional} for option, by in options.by_fleet.items()}
    extras = FleetOptions(settings, None, stock.years, arguments["covar"], problems)
    series[: len(optional)] = [
        cast(Series, assembly.with_options(own, extras, own.source in as_given)) for own in optional
    ]
    if reuse and cast(JointLikelihood, reuse[0]).dims == dims:
        designs = reuse[1]
    else:
        designs, reuse = Compiler(stock, levels, {**arguments, **vars(options)}, problems).designs(series, dims), None
    problems.raise_if_any()

    assembly.check_size(designs, biology.unfished.size)
    if (unweighed := np.isnan(biology.caught_wt).any(axis=(0, 1, 2, 3))).any():
        warn(f"catch_wt is missing in {spans(stock.years[unweighed])}, so the fitted catch weight is NaN there.")
    likelihood = _assembled(stock, biology, series, dims, designs, options, extras, reuse[0] if reuse else None)
    return accelerated(likelihood) if options.accelerate else likelihood, designs


def _assembled(
    stock: Stock,
    biology: JointBiology,
    series: list[Series],
    dims: dict[str, list[str]],
    designs: Designs,
    options: Options,
    extras: FleetOptions,
    like: Likelihood | None,
) -> JointLikelihood:
    fleets = assembly.with_errors(list(series), designs, options)
    curve, years = _curve(biology, series, designs), stock.years.size
    submodels: dict[str, Submodel] = {}
    for key, rows in _informed_rows(biology, series, designs, curve).items():
        if (
            like
            and np.array_equal(like.submodels[key].informed, rows.ravel())
            and np.array_equal(like.closed, biology.unfished)
        ):
            submodels[key] = like.submodels[key]
            continue
        # Nothing is asked of F where there is no fishing, nor of a q or σ where there is no observation.
        unused = biology.unfished if key == "fmodel" else ~rows if key.startswith(("vmodel", "qmodel")) else None
        submodels[key] = prepare(designs.by_key[key], designs.labels[key], rows, unused)
        if key == "fmodel":
            own, fished = submodels[key], ~biology.unfished.ravel()
            submodels[key] = replace(own, basis=own.basis * fished[:, None], estimable=own.estimable & fished)
        assembly.check_level(key, submodels[key])
    submodels |= extras.submodels
    blocks = Blocks({key: submodel.size for key, submodel in submodels.items()})
    smoothing = assembly.smoothing_of(submodels, blocks)
    blank = np.zeros((stock.ages.size, years))
    plain = Biology(stock.ages, stock.years, stock.plusgroup, blank, blank, blank, blank, blank)
    with np.errstate(divide="ignore"):
        log_m = np.log(biology.m)
    return JointLikelihood(
        biology=plain,
        log_m=log_m,
        fleets=fleets,
        submodels=submodels,
        blocks=blocks,
        curve=curve,
        priors=submodel_priors(submodels, options.priors),
        subspace=allowed_subspace(submodels, extras.ages, plain, fleets, options.fixed, options.shared),
        stock=stock,
        closed=biology.unfished,
        outputs=Outputs(fbar_rows(stock), biology.landed),
        layout=Layout(fleets, plain, submodels, blocks),
        smoothing=smoothing if options.smoothing or smoothing.terms or (curve and curve.estimated) else None,
        joint=biology,
        dims=dims,
    )


def _curve(biology: JointBiology, series: list[Series], designs: Designs) -> JointCurve | None:
    call, levels = designs.curve, biology.levels
    if call is None:
        return None
    lag, count, units = int(levels.ages[0]), levels.years.size, levels.shape[0]
    years, parents = np.arange(1, count), np.arange(0)
    if call.curve != "geomean":
        if not 0 <= lag < count:
            raise DataError(f"srmodel: recruits enter at age {lag}, so {count} years hold no pair of SSB and recruits.")
        parents = np.arange(count - lag)
        years, barren = parents + lag, ~np.any(biology.mature_wt[:, levels.spawning], axis=(0, 1, 2))[parents]
        if barren.any():
            raise DataError(
                f"srmodel: {call.curve} needs spawners, but mat × stock_wt is zero at every age in "
                f"{spans(levels.years[parents[barren]])}. Correct them, or use geomean."
            )
    sd, constant = assembly.curve_constants(call, cast(list[Fleet], series))
    groups = units if "unit" in designs.variables["srmodel:a"] else 1
    rows = np.arange(groups).repeat(years.size)
    members = np.eye(units)[:, rows] if groups > 1 else np.ones((units, years.size))
    years, parents = np.tile(years, groups), np.tile(parents, groups)
    return JointCurve(call.curve, sd, constant, years, parents, call.cv is None, False, rows, members)


def _informed_rows(
    biology: JointBiology, series: list[Series], designs: Designs, curve: JointCurve | None
) -> dict[str, np.ndarray]:
    """A mask by row and year for each submodel, in the order of the parameters: where some prediction depends on it."""
    years = biology.levels.years
    shapes = {key: (len(design.matrix) // years.size, years.size) for key, design in designs.by_key.items()}
    shapes["n1model"] = (len(designs.by_key["n1model"].matrix), 1)
    rng = np.random.default_rng(0)
    # At these low rates, no fish is too rare to leave a trace.
    gentle = replace(biology, m=np.where(biology.m > 0, 0.01, 0.0))

    def predictions(predictors: dict[str, Array]) -> Array:
        population, total = JointPopulation.of(gentle, predictors), np.zeros(())
        for own in (replace(own, variance=Variance()) for own in series):
            log_predicted = own.log_mean_and_sd(population, own.parameters(predictors))[0]  # type: ignore[arg-type]
            total = total + anp.sum(log_predicted * own.data.present * rng.uniform(1, 2, own.data.present.shape))
        if curve:
            total = total + anp.sum(curve.log_entrants(population)) + anp.sum(curve.log_parents(population))  # type: ignore[arg-type]
        return total

    with np.errstate(all="ignore"):
        gradients = grad(predictions)({key: rng.uniform(-6, -5, shape) for key, shape in shapes.items()})
    informed = {key: own != 0 for key, own in gradients.items()}
    for own in series:
        observed = np.zeros((own.ages.size, years.size), dtype=bool)
        observed[: len(own.data.present), own.data.years - years[0]] = own.data.present
        if own.variance.of_vmodel is not None:
            observed &= own.variance.of_vmodel != 0
        informed[f"vmodel:{own.source}"][own.first_row : own.first_row + own.ages.size] = observed
    if curve:
        informed["srmodel:a"][curve.rows, curve.years] = informed["srmodel:b"][curve.rows, curve.years] = True
    order = ("fmodel", "srmodel", "n1model", "qmodel:", "vmodel:", "srmodel:", "mmodel")
    place = {key: order.index(key if key in order else f"{key.partition(':')[0]}:") for key in designs.by_key}
    return {key: informed[key] for key in sorted(place, key=place.__getitem__)}
