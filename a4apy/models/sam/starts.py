"""Starting points: a rough cohort analysis of the catches, or an earlier result."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from a4apy.data import Quant, Stock
from a4apy.dynamics.population import Array
from a4apy.errors import DataError
from a4apy.models.constraints import moved_to
from a4apy.models.fit import Fit
from a4apy.models.fleet_options import in_years
from a4apy.models.observations import CATCH, LOG_NO_F
from a4apy.models.sam.biology import FIELDS, MARGIN
from a4apy.models.sam.fishing import all_caught
from a4apy.models.sam.likelihood import log_curve
from a4apy.models.sam.model import Model, kind_of
from a4apy.models.starts import cohort_analysis, gaps_filled, log_stretched
from a4apy.models.submodel import Submodel, parameters_of

# The σ of the catch, the surveys, the steps in F and survival; and the last year's F.
PLANNED = (
    (0.3, 0.5, 0.2, 0.15, 0.4),
    (0.6, 0.3, 0.1, 0.05, 0.8),
    (0.15, 0.8, 0.4, 0.3, 0.8),
    (0.8, 0.8, 0.1, 0.3, 0.2),
)
RECRUIT_SD = 0.6
F_CORRELATION = 0.8
# A variance that has gone to zero, or a correlation to one, has no gradient by which to come back.
LEAST_WARM_SD = 0.03
MOST_WARM_CORRELATION = 3.0


def planned_start(model: Model, number: int) -> tuple[Array, Array]:
    """Parameters and states. The same in every run: first the planned ones, then ones scattered about the first."""
    scatter = np.exp(np.random.default_rng(number).normal(0, 0.7, 5))
    *sds, last_f = PLANNED[number] if number < len(PLANNED) else PLANNED[0] * scatter
    log_f, log_n = cohort_analysis(model.stock, all_caught(model.fleets), last_f)
    states = states_of(model, _by_catch_share(model, log_f), log_n)
    theta = _parameters(model, states, *sds)
    return theta if number else moved_to(model.initial, theta), states


def warm_start(model: Model, init: Fit | Stock, settings: Mapping[str, Any]) -> tuple[Array, Array]:
    """The F and N of an earlier fit or a fitted stock, and a state-space fit's coefficients where they apply."""
    states = states_of(model, *_earlier_logs(model, init))
    theta = _parameters(model, states, *PLANNED[0][:4])
    if not (isinstance(init, Fit) and init.FUNCTION == "sam" and np.any(init.converged)):
        return moved_to(model.initial, theta), states
    parameters, natural = model.parameters, model.parameters.natural(theta)
    coef = init.coef if init.coef.ndim == 1 else init.coef.median(axis="columns")
    for key, submodel in parameters.submodels.items():
        earlier, kind = parameters_of({key: submodel}, coef), kind_of(key)
        if np.isnan(earlier).any() or kind == "srmodel" or _settings_of(key, init.model) != _settings_of(key, settings):
            continue
        if kind in ("fsd", "nsd", "vmodel") and not _settings_of(key, settings).get("vlink"):
            earlier = _nearest(submodel, np.maximum(submodel.linear(earlier), np.log(LEAST_WARM_SD)))
        elif kind in ("fcor", "obscor"):
            earlier = _nearest(submodel, submodel.linear(earlier).clip(-MOST_WARM_CORRELATION, MOST_WARM_CORRELATION))
        natural[parameters.blocks[key]] = earlier
    return moved_to(model.initial, parameters.nearest(natural)), states


def _earlier_logs(model: Model, init: Fit | Stock) -> tuple[list[Array], Array]:
    """Each catch fleet's log F, and log N."""
    f, n, ages, years = init.harvest, init.stock_n, model.stock.ages, model.stock.years
    if f is None or n is None or {"unit", "season", "area"} & set(n.dims):
        raise DataError("init must be an earlier fit, or a stock that has harvest and stock_n, of one population.")
    areas, log_n = model.catch.areas, log_stretched(n, ages, years)
    if areas is not None and "area" in f.dims and set(f["area"].values) == set(areas):
        return [log_stretched(f.sel(area=label), ages, years) for label in areas], log_n
    return _by_catch_share(model, log_stretched(f.sum("area") if "area" in f.dims else f, ages, years)), log_n


def _by_catch_share(model: Model, log_f: Array) -> list[Array]:
    """Log F, split among the catch fleets as their catches are."""
    caught = [np.log(fleet.observed.values) for fleet in model.fleets if fleet.sees == "catch_n"]
    logs = [np.where(walk.fished, gaps_filled(own), LOG_NO_F) for walk, own in zip(model.walks, caught, strict=True)]
    return [log_f + own - np.logaddexp.reduce(logs) for own in logs]


def _settings_of(key: str, settings: Mapping[str, Any]) -> dict[str, Any]:
    """The settings that give a submodel's coefficients their meaning."""
    kind, _, fleet = key.partition(":")
    if kind in FIELDS:
        return {kind: settings.get("biology", {}).get(kind)}
    if not fleet or kind in ("fsd", "fcor"):
        return {kind: settings.get(kind)}
    fleet = CATCH if fleet.startswith(f"{CATCH}[") else fleet
    together = next((own for own in (("qmodel", "qpower"), ("vmodel", "vlink", "weighting")) if kind in own), (kind,))
    return {name: (settings.get(name) or {}).get(fleet) or None for name in together}


def states_of(model: Model, log_fs: Sequence[Array], log_n: Array, biology: Mapping[str, Quant] | None = None) -> Array:
    """The states nearest to each catch fleet's log F, to log N, and to a fit's `biology` or else the stock's own."""
    states = np.zeros(model.unused.shape)
    states[: model.n_years, : model.n_ages] = log_n.T
    for walk, log_f in zip(model.walks, log_fs, strict=True):
        filled = gaps_filled(np.where(walk.fished, log_f, np.nan))
        states[: model.n_years, walk.columns] = filled.T @ walk.members / walk.members.sum(axis=0)
    for name, process in model.processes.items():
        if biology:
            latent = process.latent(biology[name].values)
        else:
            values = getattr(model.stock, name).values
            latent = process.latent(values.clip(MARGIN, 1 - MARGIN) if process.is_share else values)
        ahead = process.n_years - latent.shape[1]
        states[: process.n_years, process.columns] = np.pad(latent, ((0, 0), (0, ahead)), mode="edge").T
    return states


@np.errstate(all="ignore")
def _parameters(model: Model, states: Array, catch_sd: float, survey_sd: float, f_sd: float, n_sd: float) -> Array:
    """Parameters with these standard deviations, and the q, the curve and the biology that suit the states."""
    population, submodels = model.population(states), model.parameters.submodels
    n_sds = np.where(np.arange(model.n_ages) == 0, RECRUIT_SD, n_sd)[:, None]
    targets: dict[str, Array | float] = {"nsd": np.log(n_sds)}
    for walk in model.walks:
        targets |= {walk.sd_key: np.log(f_sd), walk.correlation_key: F_CORRELATION}
    for fleet in model.fleets:
        log_sd = np.log(survey_sd if fleet.is_survey else catch_sd)
        if fleet.name in model.weighted_as_given:
            # The weights may be on any scale.
            log_sd += np.log(fleet.weights[fleet.present]).mean() / 2 * _is_multiplied(fleet.variance.of_vmodel)
        targets[f"vmodel:{fleet.name}"] = log_sd
        observed = in_years(fleet, model.stock.years, fleet.observed.values, np.nan)
        targets[f"qmodel:{fleet.name}"] = np.log(observed) - fleet.log_predicted(population)
        if fleet.errors.correlation:
            targets[f"obscor:{fleet.name}"] = fleet.errors.correlation.start[:, None]
    log_recruits = population.log_n[0]
    if model.has_spawners:
        log_ssb = np.log(population.ssb)[model.parents]
        b = targets["srmodel:b"] = log_ssb.mean() * (-1 if model.curve == "ricker" else 1)
        targets["srmodel:a"] = np.mean(log_recruits[1:] - log_curve(model.curve, log_ssb, 0 * b, b))
    else:
        targets["srmodel:a"] = log_recruits
    for name, process in model.processes.items():
        latent = model.block(states, process.columns)
        spread = max(float(np.sqrt(latent.var(axis=1).mean())), MARGIN)
        targets[f"{name}:mean"] = latent.mean(axis=1, keepdims=True)
        targets[f"{name}:sd"] = 0.0 if process.is_share else np.log(spread / 3)
        targets[f"{name}:process"] = np.array([np.log(3 * spread), 2, 1, 1])[: len(process.parameter_names), None]
    natural = {key: _nearest(submodels[key], target) for key, target in targets.items() if key in submodels}
    return model.parameters.nearest(model.parameters.blocks.join(natural))


def _is_multiplied(of_vmodel: Array | None) -> bool:
    return of_vmodel is None or bool(of_vmodel.all())


def _nearest(submodel: Submodel, target: Array | float) -> Array:
    """As `Submodel.nearest`, for a basis whose orthogonal columns need not have a length of one."""
    return submodel.nearest(target) / (submodel.basis[submodel.informed] ** 2).sum(axis=0)
