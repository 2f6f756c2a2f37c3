"""From checked data and compiled formulas to the model on plain arrays."""

import numpy as np

from a4apy.data import Stock
from a4apy.data.labels import spans
from a4apy.dynamics.population import Array
from a4apy.errors import warn
from a4apy.inference.blocks import Blocks
from a4apy.models.correlation import Correlation
from a4apy.models.fleets import Fleet
from a4apy.models.sam.model import Correlated, Linear, Model, leading_rows
from a4apy.models.sam.readings import Readings, tabulate
from a4apy.models.sam.specification import Specification
from a4apy.models.starts import cohort_analysis
from a4apy.models.submodel import Submodel, plain_parameters, prepare

# On the log scale, for first-year numbers that nothing observes.
PRIOR_SD = 2.0
ROUGH_F = 0.4


def assemble(stock: Stock, fleets: list[Fleet], spec: Specification) -> Model:
    settings, n_years = spec.settings, stock.years.size
    rows = Blocks({fleet.name: 1 if fleet.biomass else fleet.ages.size for fleet in fleets}).slices
    observed = np.hstack([_by_year(fleet, stock, fleet.observed.values) for fleet in fleets])
    present = ~np.isnan(observed)
    weights = np.hstack([_by_year(fleet, stock, fleet.weights) for fleet in fleets])
    readings = tabulate(stock, fleets, spec.states, "srmodel:b" in spec.designs)
    rough_n = cohort_analysis(stock, fleets[0].observed.values, ROUGH_F)[1]

    correlations = {"fcor": Correlation(settings["fcor"], np.arange(spec.states.max() + 1))}
    for fleet in fleets:
        ages = fleet.ages[:1] if fleet.biomass else fleet.ages[fleet.present.any(axis=1)]
        correlations[f"obscor:{fleet.name}"] = Correlation(settings["obscor"][fleet.name], ages)
    submodels = _submodels(stock, fleets, spec, {name: present[:, own].T for name, own in rows.items()}, correlations)
    blocks = Blocks({key: submodel.size for key, submodel in submodels.items()})
    table = _Table(submodels, blocks, _centring(stock, fleets, spec, submodels, blocks, rough_n))

    def correlated(key: str, own: slice, seen: np.ndarray) -> Correlated:
        patterns, pattern_of = np.unique(seen, axis=0, return_inverse=True)
        return Correlated(correlations[key], table.part(key, 0), own, patterns * 1.0, pattern_of.ravel())

    log_q, log_sd, power, link = (table.empty(years, present.shape[1]) for years in (n_years, n_years, 1, 1))
    linked, log_q_at_age = np.zeros(present.shape[1], dtype=bool), None
    for fleet in fleets:
        name, own = fleet.name, rows[fleet.name]
        _put(log_sd, np.s_[:, own], table.part(f"vmodel:{name}", np.s_[:, : own.stop - own.start]))
        if settings["vlink"][name]:
            _put(link, np.s_[:, own], table.part(f"vlink:{name}"))
            linked[own] = True
        if fleet.timing is None:
            continue
        q = table.part(f"qmodel:{name}")
        if fleet.biomass and not (np.allclose(q.basis, q.basis[:, :1]) and np.allclose(q.offset, q.offset[:, :1])):
            log_q_at_age = log_q_at_age or table.empty(*readings.weight.shape)
            _put(log_q_at_age, np.s_[:, own.start, fleet.ages - stock.ages[0]], q)
        else:
            _put(log_q, np.s_[:, own], table.part(f"qmodel:{name}", np.s_[:, : own.stop - own.start]))
        if ages := settings["qpower"][name]:
            _put(power, np.s_[:, own.start + np.searchsorted(fleet.ages, ages)], table.part(f"qpower:{name}"))

    n_ages, n_states = readings.n_of.shape
    process_sd = table.empty(n_years - 1, n_states)
    _put(process_sd, np.s_[:, :n_ages], table.part("nsd", np.s_[1:]))
    _put(process_sd, np.s_[:, n_ages:], table.part("fsd", np.s_[1:, leading_rows(spec.states)]))
    prior_mean, prior_precision = np.zeros((2, n_years, n_states))
    prior_mean[0, :n_ages] = rough_n[:, 0]
    prior_precision[0, :n_ages] = _unseen_cohorts(stock, readings, present) / PRIOR_SD**2
    return Model(
        stock=stock,
        fleets=fleets,
        rows=rows,
        f_states=spec.states,
        curve=spec.curve,
        readings=readings,
        submodels=submodels,
        blocks=blocks,
        centring=table.centring,
        log_observed=np.log(np.where(present, observed, 1.0)),
        root_weights=np.sqrt(np.where(present, weights, 0.0)),
        log_q=log_q,
        log_sd=log_sd,
        log_q_at_age=log_q_at_age,
        power=Linear(power.basis, power.offset + 1) if power.basis.any() else None,
        link=link if linked.any() else None,
        linked=linked,
        correlated={
            name: correlated(key, own, present[:, own])
            for name, own in rows.items()
            if correlations[key := f"obscor:{name}"].size
        },
        log_process_sd=process_sd,
        f_correlated=correlated("fcor", slice(n_ages, None), np.ones((n_years - 1, n_states - n_ages))),
        a=table.part("srmodel:a", np.s_[1:, 0]) if "srmodel:a" in submodels else None,
        b=table.part("srmodel:b", np.s_[1:, 0]) if "srmodel:b" in submodels else None,
        prior_mean=prior_mean,
        prior_precision=prior_precision,
    )


class _Table:
    """Makes `Linear` arrays, by year and then age, out of the submodels."""

    def __init__(self, submodels: dict[str, Submodel], blocks: Blocks, centring: Array) -> None:
        self.submodels, self.blocks, self.centring = submodels, blocks, centring

    def empty(self, *shape: int) -> Linear:
        return Linear(np.zeros((*shape, self.blocks.size)), np.zeros(shape))

    def part(self, key: str, wanted: int | slice | tuple = ()) -> Linear:
        submodel = self.submodels[key]
        basis = (submodel.basis @ self.centring[self.blocks[key]]).reshape(*submodel.shape, self.blocks.size)
        return Linear(basis.swapaxes(0, 1)[wanted].copy(), submodel.offset.reshape(submodel.shape).T[wanted].copy())


def _put(whole: Linear, place: tuple, part: Linear) -> None:
    whole.basis[place], whole.offset[place] = part.basis, part.offset


def _by_year(fleet: Fleet, stock: Stock, values: Array) -> Array:
    """A fleet's table by (stock year, row), with NaN in the years that it lacks."""
    values = np.atleast_2d(values)
    table = np.full((stock.years.size, len(values)), np.nan)
    table[fleet.years - stock.years[0]] = values.T
    return table


def _submodels(
    stock: Stock,
    fleets: list[Fleet],
    spec: Specification,
    present: dict[str, np.ndarray],
    correlations: dict[str, Correlation],
) -> dict[str, Submodel]:
    stepped = np.broadcast_to(stock.years > stock.years[0], stock.m.shape)
    leading = np.isin(np.arange(stock.ages.size), leading_rows(spec.states))
    informed = {"fsd": stepped & leading[:, None], "nsd": stepped, "srmodel:a": stepped[:1], "srmodel:b": stepped[:1]}
    for fleet in fleets:
        seen = np.broadcast_to(present[fleet.name], (fleet.ages.size, stock.years.size))
        informed[f"qmodel:{fleet.name}"] = seen
        # A biomass index has one σ a year, which is that of its first age.
        informed[f"vmodel:{fleet.name}"] = seen & (np.arange(len(seen)) < len(present[fleet.name]))[:, None]
    submodels = {key: prepare(design, spec.labels[key], informed[key]) for key, design in spec.designs.items()}

    size = np.sqrt(stock.years.size)
    submodels["fcor"] = plain_parameters("fcor", correlations["fcor"].names, size)
    for fleet in fleets:
        name = fleet.name
        names = {
            "obscor": correlations[f"obscor:{name}"].names,
            "qpower": [f"b({age}) - 1" for age in spec.settings["qpower"].get(name, [])],
            "vlink": ["beta - 2"] * spec.settings["vlink"][name],
        }
        submodels |= {
            f"{kind}:{name}": plain_parameters(f"{kind} for {fleet.title}", own, size)
            for kind, own in names.items()
            if own
        }
    return submodels


def _centring(
    stock: Stock, fleets: list[Fleet], spec: Specification, submodels: dict[str, Submodel], blocks: Blocks, log_n: Array
) -> Array:
    """Moving a power or a link also moves q or α, by as much as leaves a typical prediction or variance alone."""
    centring = np.eye(blocks.size)
    for fleet in fleets:
        if (key := f"vlink:{fleet.name}") in submodels:
            typical = np.nanmean(np.log(fleet.observed.values)) / 2
            own = submodels[f"vmodel:{fleet.name}"]
            shift = typical * submodels[key].basis[0, 0] * own.informed @ own.basis
            centring[blocks[f"vmodel:{fleet.name}"], blocks[key].start] = -shift
        for number, age in enumerate(spec.settings["qpower"].get(fleet.name, [])):
            key, own = f"qpower:{fleet.name}", submodels[f"qmodel:{fleet.name}"]
            at_age = own.informed & np.repeat(fleet.ages == age, stock.years.size)
            shift = log_n[age - stock.ages[0]].mean() * submodels[key].basis[0, 0] * at_age @ own.basis
            centring[blocks[f"qmodel:{fleet.name}"], blocks[key].start + number] = -shift
    return centring


def _unseen_cohorts(stock: Stock, readings: Readings, present: np.ndarray) -> np.ndarray:
    """The first year's ages whose fish are never observed on their own. A flat prior would let them vanish."""
    terms = readings.weight[:, : present.shape[1]] > 0
    seen = (terms & (present & (terms.sum(axis=-1) == 1))[:, :, None]).any(axis=1)
    seen[1:, -1] &= not stock.plusgroup
    unseen = np.array([not seen.diagonal(age).any() for age in range(stock.ages.size)])
    if unseen.any():
        warn(
            f"No catch or index observes the fish of age {spans(stock.ages[unseen])} in {stock.years[0]}, then or "
            f"later. A weak prior (standard deviation {PRIOR_SD:g} in log numbers) holds them near a rough cohort "
            "analysis. To do without it, start in a later year with stock.window(start, end)."
        )
    return unseen
