"""Starting points: a rough cohort analysis of the catches, or an earlier result."""

from typing import Any

import numpy as np

from a4apy.data import Stock
from a4apy.dynamics.population import Array
from a4apy.dynamics.recruitment import log_recruits
from a4apy.models.fit import Fit
from a4apy.models.sam.model import Model
from a4apy.models.starts import cohort_analysis, earlier_guess
from a4apy.models.submodel import parameters_of

# The σ of the catch, the surveys, the steps in F and survival; and the last year's F.
PLANNED = (
    (0.3, 0.5, 0.2, 0.15, 0.4),
    (0.6, 0.3, 0.1, 0.05, 0.8),
    (0.15, 0.8, 0.4, 0.3, 0.8),
    (0.8, 0.8, 0.1, 0.3, 0.2),
)
RECRUIT_SD = 0.6
# A variance that has gone to zero, or a correlation to one, has no slope by which to come back.
LEAST_WARM_SD = 0.03
MOST_WARM_CORRELATION = 3.0


def planned_start(model: Model, number: int) -> tuple[Array, Array]:
    """Parameters and states. The same in every run: first the planned ones, then ones scattered about the first."""
    scatter = np.exp(np.random.default_rng(number).normal(0, 0.7, 5))
    *sds, last_f = PLANNED[number] if number < len(PLANNED) else PLANNED[0] * scatter
    states = states_of(model, *cohort_analysis(model.stock, model.fleets[0].observed.values, last_f))
    return _parameters(model, states, *sds), states


def warm_start(model: Model, init: Fit | Stock, settings: dict[str, Any]) -> tuple[Array, Array]:
    """The F and N of an earlier fit or a fitted stock, and a state-space fit's coefficients where they apply."""
    guess = earlier_guess(model.stock, model.fleets, init)
    states = states_of(model, guess.log_f, guess.log_n)
    theta = _parameters(model, states, *PLANNED[0][:4])
    if not (isinstance(init, Fit) and init.FUNCTION == "sam" and np.any(init.converged)):
        return theta, states
    natural = model.centring @ theta
    coef = init.coef if init.coef.ndim == 1 else init.coef.median(axis="columns")
    for key, submodel in model.submodels.items():
        earlier = parameters_of({key: submodel}, coef)
        if np.isnan(earlier).any() or _settings_of(key, init.model) != _settings_of(key, settings):
            continue
        if key.startswith(("fsd", "nsd", "vmodel")) and not _settings_of(key, settings).get("vlink"):
            earlier = submodel.nearest(np.maximum(submodel.linear(earlier), np.log(LEAST_WARM_SD)))
        elif key.startswith(("fcor", "obscor")):
            earlier = submodel.nearest(submodel.linear(earlier).clip(-MOST_WARM_CORRELATION, MOST_WARM_CORRELATION))
        elif key.startswith("srmodel"):
            continue
        natural[model.blocks[key]] = earlier
    return model.centred(natural), states


def _settings_of(key: str, settings: dict[str, Any]) -> dict[str, Any]:
    """The settings that give a submodel's coefficients their meaning."""
    kind, _, fleet = key.partition(":")
    if kind in ("fsd", "nsd", "fcor", "srmodel"):
        return {kind: settings[kind]}
    together = next((pair for pair in (("qmodel", "qpower"), ("vmodel", "vlink")) if kind in pair), (kind,))
    return {name: (settings[name] or {}).get(fleet) or None for name in together}


def states_of(model: Model, log_f: Array, log_n: Array) -> Array:
    """The states nearest to log F and log N by age and year."""
    fished = model.f_states >= 0
    shares = model.readings.f_of[fished, model.n_ages :]
    return np.hstack([log_n.T, log_f[fished].T @ shares / shares.sum(axis=0)])


def _parameters(model: Model, states: Array, catch_sd: float, survey_sd: float, f_sd: float, n_sd: float) -> Array:
    """Parameters with these standard deviations, and the q and the curve that suit the states."""
    submodels = model.submodels
    n_sds = np.where(np.arange(model.n_ages) == 0, RECRUIT_SD, n_sd)[:, None]
    targets: dict[str, Any] = {"fsd": np.log(f_sd), "nsd": np.log(n_sds), "fcor": 0.8}
    logs = model.readings.at(states).logs
    for fleet in model.fleets:
        own = model.rows[fleet.name]
        targets[f"vmodel:{fleet.name}"] = np.log(catch_sd if fleet.timing is None else survey_sd)
        if fleet.timing is not None:
            targets[f"qmodel:{fleet.name}"] = (model.log_observed[:, own] - logs[:, own]).T
    targets |= {f"obscor:{name}": part.correlation.start[:, None] for name, part in model.correlated.items()}
    if model.b is not None:
        log_ssb = logs[model.parents, -1]
        b = targets["srmodel:b"] = log_ssb.mean() * (-1 if model.curve == "ricker" else 1)
        targets["srmodel:a"] = np.mean(states[1:, 0] - log_recruits(model.curve, log_ssb, 0 * b, b))
    elif model.a is not None:
        targets["srmodel:a"] = states[:, 0]
    return model.blocks.join({key: submodels[key].nearest(target) for key, target in targets.items()})
