"""How the catch at age and each survey go on being observed: their catchability, errors and lags."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from a4apy.advice.history import History, known_mean
from a4apy.advice.recent import RecentMeans
from a4apy.analysis.averaging import AveragedFit
from a4apy.analysis.next_year import last_seen
from a4apy.data import BiomassIndex, Index, Stock
from a4apy.data.amounts import as_list
from a4apy.dynamics.population import Array
from a4apy.errors import DataError, suggestion
from a4apy.models.fit import Fit
from a4apy.models.iterated import IteratedFit
from a4apy.models.iterations import take_iterations
from a4apy.models.observations import CATCH
from a4apy.models.observations.composition import Sample
from a4apy.models.sca.fitting import ScaFit

# A survey that has been silent for longer than this, by the last catch, has ended.
LONGEST_SILENCE = 1
LARGEST_SAMPLE = 1e15

SurveyLag = int | Mapping[str, int] | None


@dataclass(frozen=True)
class Sampling:
    """Some iterations' real data, and by fleet how they go on: each as in its last year with an observation."""

    stock: Stock
    indices: dict[str, Index | BiomassIndex]
    # By iteration and age.
    q: dict[str, Array]
    # Factors on the predictions, by iteration, step and age.
    errors: dict[str, Array]
    # The assessment in year y has each survey to y − its lag.
    lags: dict[str, int]
    # Where the fit estimates M: the M that assessments go on being given, by iteration and age.
    given_m: Array | None
    # By fleet and iteration, where the fit has a composition: how it is sampled, and a seed. It replaces `errors`.
    samples: dict[str, list[tuple[Sample, int] | None]]
    # The true catch over the reported one, by iteration and age.
    catch_scale: Array

    def take(self, rows: slice, positions: np.ndarray) -> "Sampling":
        """Some of the iterations. `positions` are theirs in the real data."""
        return Sampling(
            **take_iterations({"stock": self.stock, "indices": self.indices}, positions),
            q={name: values[rows] for name, values in self.q.items()},
            errors={name: values[rows] for name, values in self.errors.items()},
            lags=self.lags,
            given_m=None if self.given_m is None else self.given_m[rows],
            samples={name: values[rows] for name, values in self.samples.items()},
            catch_scale=self.catch_scale[rows],
        )

    def observed(self, fleet: str, true: Array, step: int) -> Array:
        """What a fleet sees in a step of the numbers that it would see without error, by iteration and row."""
        true = true / self.catch_scale if fleet == CATCH else true
        seen = true * self.errors[fleet][:, step]
        for row, own in enumerate(self.samples[fleet]):
            if own:
                seen[row] = own[0].draw(true[row], np.random.default_rng([own[1], step]))
        return seen


def survey_lags(history: History, lag: int, survey_lag: SurveyLag) -> dict[str, int]:
    """The lag of each survey that goes on. By default it runs as far ahead of the catch as in the real data."""
    fit = history.source
    if not isinstance(fit, Fit) or CATCH not in fit.sd or not set(fit.indices) <= set(fit.q) & set(fit.sd):
        raise DataError(
            "To simulate surveys, mse needs a fit with the catchability and observation error of the catch and "
            "each survey, such as sca gives. Use estimator='perfect' or 'shortcut', with rules that read no index."
        )
    if any(own.model.get("qpower") for own in (fit.members.values() if isinstance(fit, AveragedFit) else [fit])):
        raise DataError("mse takes each index to be q times the numbers alive. Refit without qpower.")
    lags, last_catch = {}, history.years[history.n_catch_years - 1]
    for name in fit.indices:
        observed = fit.observed[name]
        years = observed["year"].values[observed.notnull().any([dim for dim in observed.dims if dim != "year"]).values]
        if (lead := int(years.max() - last_catch)) >= -LONGEST_SILENCE:
            lags[name] = max(lag - max(lead, 0), 0)
    if not isinstance(survey_lag, Mapping):
        return lags if survey_lag is None else dict.fromkeys(lags, survey_lag)
    if unknown := [name for name in survey_lag if name not in lags]:
        raise DataError(
            f"survey_lag has {', '.join(map(repr, unknown))}, but the surveys that go on are "
            f"{', '.join(map(repr, lags)) or 'none'}.{suggestion(unknown[0], lags)}"
        )
    return lags | dict(survey_lag)


def sampling_of(
    history: History, recent: RecentMeans, lags: dict[str, int], obs_error: float, steps: int, seeds: list[int]
) -> Sampling:
    """With an iteration's errors drawn from its own seed."""
    fit, q, errors, samples = history.source, {}, {}, {}
    assert isinstance(fit, Fit)
    generators, models = [np.random.default_rng(seed) for seed in seeds], error_models(history)
    for name in (CATCH, *lags):
        seen = history.rows(fit.observed[name])
        sd = obs_error * _last_seen(history.rows(fit.noise_sd(name)), seen)
        noise = [_noise(*own, name, sd.shape[1], steps) for own in zip(models, generators, strict=True)]
        errors[name] = np.exp(sd[:, None] * np.array(noise))
        samples[name] = [_sample(*own, name, obs_error) for own in zip(models, generators, strict=True)]
        if name != CATCH:
            q[name] = _last_seen(history.rows(fit.q[name]), seen)
    given_m = None
    if "m" in fit.estimates:
        given_m = known_mean(history.rows(fit.stock.m)[..., recent.years - history.years[0]])
    scale = np.ones((history.size, 1))
    if "catch_scale" in fit.estimates:
        scale = _last_seen(history.rows(fit.estimates["catch_scale"]), history.rows(fit.observed[CATCH]))
    return Sampling(fit.stock, fit.indices, q, errors, lags, given_m, samples, np.nan_to_num(scale, nan=1))


def _sample(model: Fit | None, rng: np.random.Generator, fleet: str, obs_error: float) -> tuple[Sample, int] | None:
    """As in the last year in which fish were aged, with errors `obs_error` times as large."""
    if not (isinstance(model, ScaFit) and fleet in model._samples and obs_error):
        return None
    last = [sample for sample in model._samples[fleet].values() if sample.size][-1]
    size = min(last.size / obs_error**2, LARGEST_SAMPLE)
    return replace(last, size=size, sd=last.sd * obs_error), int(rng.integers(2**63))


def _last_seen(values: Array, seen: Array) -> Array:
    return np.array([last_seen(*pair) for pair in zip(values, seen, strict=True)])


def error_models(history: History) -> list[Fit | None]:
    """For each iteration, the fit whose errors it has; None where those are independent and normal."""
    source = history.source
    assert isinstance(source, Fit)
    if not isinstance(source, AveragedFit):
        return [_error_model(source)] * history.size
    members = {name: _error_model(member) for name, member in source.members.items()}
    return [members[name] for name in history.rows(source.model_of_draw)]


def _error_model(fit: Fit) -> Fit | None:
    fit = fit.pilot if isinstance(fit, IteratedFit) else fit
    obscor = fit.model.get("obscor")
    kinds = obscor.values() if isinstance(obscor, Mapping) else as_list(obscor)
    if not fit.model.keys() & {"df", "composition"} and all(kind in (None, "id") for kind in kinds):
        return None
    return replace(fit, coef=fit.coef.median(axis="columns")) if isinstance(fit.coef, pd.DataFrame) else fit


def _noise(model: Fit | None, rng: np.random.Generator, fleet: str, ages: int, steps: int) -> Array:
    """Errors in units of σ, by step and age."""
    return rng.standard_normal((steps, ages)) if model is None else model._noise(fleet, (ages, steps), rng).T
