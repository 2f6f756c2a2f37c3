"""From checked data and compiled formulas to the model on plain arrays."""

from dataclasses import replace

import numpy as np
from scipy.linalg import orth

from a4apy.data import Stock
from a4apy.data.labels import spans
from a4apy.dynamics.population import Array
from a4apy.errors import Problems, warn
from a4apy.formula import Design
from a4apy.inference.blocks import Blocks
from a4apy.models.constraints import Parameters
from a4apy.models.fleet_options import FleetOptions, in_years, weighted_as_given
from a4apy.models.observations import Fleet, Population
from a4apy.models.sam.biology import BiologyProcess
from a4apy.models.sam.catch_fleets import CatchFleets
from a4apy.models.sam.fishing import all_caught, f_walk
from a4apy.models.sam.model import FWalk, Model
from a4apy.models.sam.specification import Specification
from a4apy.models.starts import cohort_analysis
from a4apy.models.submodel import Submodel, plain_parameters, prepare

# On the log scale, for first-year numbers that nothing observes.
PRIOR_SD = 2.0
ROUGH_F = 0.4


def assemble(
    stock: Stock, catch: CatchFleets, fleets: list[Fleet], spec: Specification, options: FleetOptions, initial: object
) -> Model:
    """`stock` has any gaps in its biology processes filled, and `spec.stock` is as it was given."""
    walks: list[FWalk] = []
    for fleet in [fleet for fleet in fleets if fleet.sees == "catch_n"]:
        first = walks[-1].columns.stop if walks else stock.ages.size
        walks.append(f_walk(catch, fleet, spec.states[fleet.name], spec.by_fleet["fcor"][fleet.name], first))
    processes = _processes(spec, walks[-1].columns.stop)
    submodels = _submodels(stock, fleets, spec, walks) | options.submodels | _biology_submodels(spec, processes)
    log_f, log_n = cohort_analysis(stock, all_caught(fleets), ROUGH_F)
    centring = _centring(fleets, submodels, Population.of(stock, np.exp(log_n), np.exp(log_f)))
    # SAM's Beverton-Holt curve is in terms of its slope at the origin.
    differences = {"srmodel:slope": ("srmodel:a", "srmodel:b")} if spec.curve == "bevholt" else {}
    size, ages, problems = len(centring), spec.ages | options.ages, Problems()
    parameters = Parameters(submodels, ages, int(stock.years[0]), centring, np.zeros(size), np.eye(size), differences)
    ties = [_spanned(parameters, designs) for designs in spec.spanning]
    parameters = parameters.constrained(spec.settings["fixed"], spec.settings["shared"], problems, ties)
    starting_values = parameters.starting_values(initial, problems)
    problems.raise_if_any()
    return Model(
        stock=stock,
        fleets=fleets,
        parameters=parameters,
        catch=catch,
        walks=walks,
        curve=spec.curve,
        processes=processes,
        prior_mean=log_n[:, 0],
        prior_precision=_unseen_cohorts(stock, fleets) / PRIOR_SD**2,
        initial=starting_values,
        weighted_as_given=weighted_as_given(spec.by_fleet),
    )


def _submodels(stock: Stock, fleets: list[Fleet], spec: Specification, walks: list[FWalk]) -> dict[str, Submodel]:
    stepped = np.broadcast_to(stock.years > stock.years[0], stock.m.shape)
    informed = {walk.sd_key: stepped & np.isin(np.arange(stock.ages.size), walk.leading)[:, None] for walk in walks}
    informed |= {"nsd": stepped, "srmodel:a": stepped[:1], "srmodel:b": stepped[:1]}
    for fleet in fleets:
        present, shape = in_years(fleet, stock.years, fleet.present, False), (fleet.ages.size, stock.years.size)
        informed[f"qmodel:{fleet.name}"] = np.broadcast_to(present, shape)
        if fleet.variance.of_vmodel is not None:
            present = present & (fleet.variance.of_vmodel != 0)
        # A biomass index has one σ a year, which is that of its first age.
        informed[f"vmodel:{fleet.name}"] = present & (np.arange(shape[0]) < len(present))[:, None]
    order = [*(walk.sd_key for walk in walks), *spec.designs]
    designs = {key: spec.designs[key] for key in order if key in informed}
    unused = {f"vmodel:{walk.fleet}": ~walk.fished for walk in walks}
    submodels = {
        key: prepare(design, spec.labels[key], informed[key], unused.get(key)) for key, design in designs.items()
    }
    for walk in walks:
        label = spec.catch.label("fcor", walk.fleet)
        submodels[walk.correlation_key] = plain_parameters(label, walk.correlation.names, np.sqrt(stock.years.size))
    return submodels


def _spanned(parameters: Parameters, designs: dict[str, Design]) -> Array:
    """Equations that hold the catch fleets' own submodels to the values that one formula for them all can take."""
    values, matrices = [], []
    for key, design in designs.items():
        submodel = parameters.submodels[key]
        by_age = np.arange(design.offset.size).reshape(submodel.shape[::-1]).T.ravel()
        matrices.append(design.matrix[by_age][submodel.informed])
        own = np.eye(parameters.blocks.size, parameters.blocks.size + 1)[parameters.blocks[key]]
        values.append(submodel.basis[submodel.informed] @ own)
    stacked, within = np.vstack(values), orth(np.vstack(matrices))
    _, strengths, directions = np.linalg.svd(stacked - within @ (within.T @ stacked), full_matrices=False)
    return directions[strengths > 1e-7]


def _processes(spec: Specification, first_column: int) -> dict[str, BiologyProcess]:
    processes = {}
    for name, settings in spec.settings["biology"].items():
        observed = getattr(spec.stock, name).values
        n_ages, n_years = observed.shape
        with_values = int(np.flatnonzero(~np.isnan(observed).all(axis=0))[-1]) + 1
        columns, first_column = slice(first_column, first_column + n_ages), first_column + n_ages
        length = max(n_years, with_values + settings["ahead"])
        processes[name] = BiologyProcess(name, observed, columns, length, settings["plusgroup"])
    return processes


def _biology_submodels(spec: Specification, processes: dict[str, BiologyProcess]) -> dict[str, Submodel]:
    submodels, size = {}, np.sqrt(spec.stock.years.size)
    for name, process in processes.items():
        for key in [key for key in (f"{name}:mean", f"{name}:sd") if key in spec.designs]:
            own = prepare(spec.designs[key], spec.labels[key], np.any(process.present, axis=1, keepdims=True))
            submodels[key] = replace(own, basis=own.basis / size, to_coef=own.to_coef / size)
        if process.is_share:
            submodels[f"{name}:sd"] = plain_parameters(f"biology's errors for {name}", ["logit_precision"], size)
        submodels[f"{name}:process"] = plain_parameters(f"biology's process for {name}", process.parameter_names, size)
    return submodels


@np.errstate(all="ignore")
def _centring(fleets: list[Fleet], submodels: dict[str, Submodel], rough: Population) -> Array:
    """Moving a power or a link also moves q or α, by as much as leaves a typical prediction or variance alone."""
    blocks = Blocks({key: submodel.size for key, submodel in submodels.items()})
    centring = np.eye(blocks.size)
    for fleet in fleets:
        for option, kind in (("qpower", "qmodel"), ("vlink", "vmodel")):
            key, level = f"{option}:{fleet.name}", f"{kind}:{fleet.name}"
            if key not in submodels:
                continue
            data, own = fleet.data, submodels[level]
            logs = fleet.log_predicted(rough.in_years(data.years)) if option == "qpower" else data.log_values / 2
            typical = logs.sum(axis=1, where=data.present) / np.maximum(data.present.sum(axis=1), 1)
            shifts = np.broadcast_to(
                (typical[:, None] * submodels[key].basis)[:, None], (*own.shape, submodels[key].size)
            )
            centring[blocks[level], blocks[key]] = -(own.basis.T * own.informed) @ shifts.reshape(own.informed.size, -1)
    return centring


def _unseen_cohorts(stock: Stock, fleets: list[Fleet]) -> np.ndarray:
    """The first year's ages whose fish are never observed on their own. A flat prior would let them vanish."""
    seen = np.zeros(stock.m.shape, dtype=bool)
    for fleet in fleets:
        if not fleet.biomass or fleet.ages.size == 1:
            present = in_years(fleet, stock.years, fleet.present, False)
            present[-1] &= not (fleet.plusgroup and fleet.ages[-1] < stock.ages[-1])
            seen[fleet.ages - stock.ages[0]] |= present
    seen[-1, 1:] &= not stock.plusgroup
    unseen = np.array([not seen.diagonal(-age).any() for age in range(stock.ages.size)])
    if unseen.any():
        warn(
            f"No catch or index observes the fish of age {spans(stock.ages[unseen])} in {stock.years[0]}, then or "
            f"later. A weak prior (standard deviation {PRIOR_SD:g} in log numbers) holds them near a rough cohort "
            "analysis. To do without it, start in a later year with stock.window(start, end)."
        )
    return unseen
