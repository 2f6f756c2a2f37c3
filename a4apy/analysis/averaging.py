"""Model averaging, by drawing from each model in proportion to its weight."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, Self, TypeAlias, cast

import numpy as np
import pandas as pd

from a4apy.analysis.comparison import (
    CRITERIA,
    as_shares,
    check_rankable,
    criterion_weights,
    different_inputs,
    listed,
    mean_shares,
    usable,
)
from a4apy.analysis.fits import Fits, fits_by_part
from a4apy.analysis.hindcast import hindcast
from a4apy.analysis.many import compare
from a4apy.analysis.mixed_data import (
    check_same_quantities,
    check_same_surveys,
    inputs_by_draw,
    m_differs,
    shared_results,
    shared_seasons,
)
from a4apy.analysis.parts import each_part
from a4apy.data import Quant
from a4apy.data.quants import numbers
from a4apy.errors import A4AError, DataError, Problem, check_choice, collect_warnings, suggestion, warn
from a4apy.inference.parallel import generator
from a4apy.inference.threads import single_threaded
from a4apy.models.abilities import HasProcessNoise
from a4apy.models.apart import ApartFit, stacked_stock, stacked_tables
from a4apy.models.arguments import Jobs, Seed
from a4apy.models.fit import NOISY, Fit, checked_draws
from a4apy.models.iterated import IteratedFit
from a4apy.models.iterations import by_iteration, take_iterations
from a4apy.models.pooled import PooledFit, gathered_draws, spread_over

WEIGHTINGS = (*CRITERIA, "equal", "hindcast")
Weights: TypeAlias = str | Sequence[float] | Mapping[str, float] | pd.Series


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class AveragedFit(PooledFit):
    """Draws from several models, in random order. It has no likelihood or coefficients of its own."""

    TITLE: ClassVar[str] = "Model average"

    members: dict[str, Fit]
    """The fits that were averaged, by name."""
    model_weights: pd.Series
    """The weight of each member."""
    model_of_draw: Quant
    """The name of the member behind each iteration."""
    shares: np.ndarray
    """The weights by member and iteration of the inputs."""
    mixed: dict[str, dict[str, Any]] = field(default_factory=dict)
    """Where the draws differ in their kind of "curve" or "process": one of each kind, NaN in the draws of others."""

    @property
    def SERIES(self) -> tuple[str, ...]:  # type: ignore[override]
        """The estimates by year that all the members have."""
        return tuple(name for name in next(iter(self.members.values())).SERIES if name in self.estimates)

    @single_threaded
    def simulate(self, n: int = 500, seed: Seed = None, obs_error: bool = False, parameters: bool = True) -> Self:
        """`n` fresh draws from the members, with the same weights; or these draws, if there are `n` of them.

        Args:
            n: The number of draws.
            seed: Makes the draws repeatable.
            obs_error: Whether the catch and indices also get observation error.
            parameters: Whether the parameters vary, or stay at their estimates.

        Returns:
            An average of the same models.
        """
        if n == self.n_iter and parameters and not obs_error:
            return self
        return replace(self, **_draws(self.members, self.shares, n, seed, obs_error, parameters))

    def update(self, **changes: Any) -> Any:
        """Average again with other `weights`, `n`, `seed` or `peels`. Any other change refits every member.

        Args:
            changes: Arguments of `ma`, or of the members' model.

        Returns:
            The new average.
        """
        settings = {name: changes.pop(name, value) for name, value in self.arguments.items()}
        init, members = changes.pop("init", None), self.members
        if changes:
            starts = init.members if isinstance(init, AveragedFit) else dict.fromkeys(members, init)
            with collect_warnings():
                members = {name: fit.update(**changes, init=starts.get(name)) for name, fit in members.items()}
        return ma(members, **settings)

    def _facts(self) -> dict[str, str]:
        largest = self.model_weights.sort_values(ascending=False, kind="stable")
        text = ", ".join(f"{name} {weight:.3f}" for name, weight in largest.head(8).items())
        return {"members": f"{text} and {largest.size - 8} more" if largest.size > 8 else text}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class AveragedParts(ApartFit):
    """An average for each unit and area. They were fitted apart, so each has weights of its own."""

    TITLE: ClassVar[str] = "Separate model averages"

    @property
    def model_weights(self) -> pd.Series:
        """The weight of each member, by unit and area."""
        return stacked_tables([cast(AveragedFit, part).model_weights for part in self.parts], self.labels)

    def update(self, **changes: Any) -> Any:
        """Average each part again.

        Args:
            changes: Other `weights`, `n`, `seed` or `peels`.

        Returns:
            The new average.
        """
        if others := sorted(changes.keys() - self.arguments.keys()):
            raise DataError(f"To change {others[0]}, update each of the fits, and average them again.")
        arguments = self.arguments | changes
        parts = each_part(self, AveragedFit.update, arguments)
        return self.of(parts, self.labels, stock=self.stock, indices=self.indices, arguments=arguments)


@single_threaded
def ma(
    fits: Mapping[str, Fit] | Sequence[Fit],
    weights: Weights = "aic",
    n: int = 1000,
    seed: Seed = None,
    *,
    peels: int = 5,
    n_jobs: Jobs = None,
) -> AveragedFit:
    """Average models: a fit with `n` iterations, drawn from each in proportion to its weight.

    Fits that failed are left out, with a warning. With iterations in the inputs, each has its own AIC or BIC weights.

    Args:
        fits: What `fit_many` returns, or a dict or list of fits.
        weights: "aic", "bic", "equal", "hindcast" (the inverse of each model's mean MASE), or a number for each
            model, in a list or a dict by name. AIC and BIC cannot weigh different kinds of model, or fits
            to different data. With different data, each draw keeps the stock of its own model.
        n: The number of draws.
        seed: Makes the draws repeatable.
        peels: The number of years to hindcast.
        n_jobs: The workers for the hindcasts.

    Returns:
        A fit whose iterations are the draws, with `model_weights`.

    >>> stock, indices = a4a.datasets.load("example")
    >>> grid = a4a.model_grid(fmodel=["~ factor(age) + s(year, k=8)", "~ s(age, k=5) + s(year, k=10)"])
    >>> average = a4a.ma(a4a.fit_many(stock, indices, grid), weights=[3, 1], n=100, seed=1)
    >>> average.model_of_draw.to_series().value_counts().to_dict()
    {'f1': 75, 'f2': 25}
    """
    batch = compare(fits)
    if nested := [name for name, fit in batch.items() if isinstance(fit, AveragedFit)]:
        raise DataError(f"{listed(nested)} is an average already. Average its .members with the other fits.")
    if apart := [fit for fit in batch.values() if isinstance(fit, ApartFit)]:
        arguments = {"weights": weights, "n": n, "seed": seed, "peels": peels}
        return cast(AveragedFit, _by_part(batch, apart[0], arguments, n_jobs))
    if isinstance(weights, str):
        check_choice("weights", weights, WEIGHTINGS)
    else:
        weights = _given_weights(weights, batch)
    members = usable(batch)
    if not members:
        raise DataError("None of the fits converged, so there is nothing to average. Read their problems.")
    with collect_warnings() as problems:
        if failed := [name for name in batch.models if name not in members]:
            warn(
                f"Left out of the average because they failed: {listed(failed, 20)}. The others share their weight.",
                "left_out",
            )
        shares = _shares(members, weights, peels, n_jobs)
        drawn = _draws(members, shares, n, seed)
        _warn_of_members(members, mean_shares(shares))
    for problem in problems:
        warn(problem)
    kept_weights = weights if isinstance(weights, str) else {name: weights[name] for name in members}
    return AveragedFit(
        arguments={"weights": kept_weights, "n": n, "seed": seed if isinstance(seed, int) else None, "peels": peels},
        model={"weights": weights if isinstance(weights, str) else "given", **shared_seasons(members)},
        problems=problems,
        nlogl=np.nan,
        nopar=np.nan,
        nobs=np.nan,
        members=members,
        model_weights=pd.Series(mean_shares(shares), pd.Index(list(members), name="model"), name="weight"),
        shares=shares,
        input_count=shares.shape[1],
        **drawn,
    )


def _by_part(batch: Fits, first: ApartFit, arguments: dict[str, Any], n_jobs: Jobs) -> AveragedParts:
    if (members := fits_by_part(batch)) is None:
        raise DataError(
            "Some of these fits have estimates for each unit or area, and the others do not have the same ones, so "
            "they cannot be averaged. Fit all apart, or all with joint=True."
        )
    parts: list[Any] = each_part(first, lambda _, **own: ma(**own), {"fits": members, "n_jobs": n_jobs, **arguments})
    kept = parts[0].arguments | {"seed": arguments["seed"] if isinstance(arguments["seed"], int) else None}
    inputs = {name: getattr(first, name) for name in ("stock", "indices")}
    if different_inputs(batch) or np.ndim(first.converged):
        inputs = {"stock": stacked_stock([part.stock for part in parts], first.labels), "indices": {}}
    return AveragedParts.of(parts, first.labels, arguments=kept, **inputs)


def _given_weights(weights: Weights, batch: Fits) -> dict[str, float]:
    names = list(batch.models)
    if isinstance(weights, pd.Series) and isinstance(weights.index, pd.RangeIndex):
        weights = weights.to_numpy()
    if isinstance(weights, pd.Series):
        weights = dict(pd.Series(weights).items())
    if isinstance(weights, Mapping):
        given = {str(name): weight for name, weight in weights.items()}
        if unknown := [name for name in given if name not in names]:
            raise DataError(
                f"weights names {listed(unknown)}, not among {listed(names)}.{suggestion(unknown[0], names)}"
            )
        if missing := [name for name in usable(batch) if name not in given]:
            raise DataError(f"weights has no entry for {listed(missing)}. Give 0 to leave a model out.")
        weights = [given.get(name, 0) for name in names]
    values = numbers(weights, "weights")
    if values.shape != (len(names),):
        raise DataError(f"weights has length {values.size}, but needs {len(names)}: one each for {listed(names)}.")
    for name, weight in zip(names, values, strict=True):
        if not 0 <= weight < np.inf:
            raise DataError(f"weights must be finite and not negative, but {name!r} has {weight:g}.")
    return dict(zip(names, values.tolist(), strict=True))


def _shares(members: dict[str, Fit], weights: str | Mapping[str, float], peels: int, n_jobs: Jobs) -> np.ndarray:
    if weights in CRITERIA:
        check_rankable(members)
        return criterion_weights(members, weights)
    check_same_quantities(members)
    if weights == "hindcast":
        check_same_surveys(members)
        weights = {name: _hindcast_weight(name, fit, peels, n_jobs) for name, fit in members.items()}
    each = np.array([1.0 if isinstance(weights, str) else weights[name] for name in members])
    if not each.any():
        raise DataError("weights is zero for every fit that converged. Give at least one a weight above zero.")
    return as_shares(each[:, None] / each.max() * [np.atleast_1d(fit.converged) for fit in members.values()])


def _hindcast_weight(name: str, fit: Fit, peels: int, n_jobs: Jobs) -> float:
    with collect_warnings() as problems:
        mase = float(hindcast(fit, peels, n_jobs=n_jobs).mase.mean())
    for problem in problems:
        warn(problem.prefixed(f"In the hindcast of {name!r}: "))
    if not mase > 0:
        warn(f"{name!r} has no hindcast error to weigh it by, so its weight is 0.", "left_out")
    return 1 / mase if mase > 0 else 0.0


def _draws(
    members: dict[str, Fit], shares: np.ndarray, n: int, seed: Seed, obs_error: bool = False, parameters: bool = True
) -> dict[str, Any]:
    """The fields of an average that depend on the draws."""
    names, first = list(members), next(iter(members.values()))
    n, rng, count = checked_draws(first, n), generator(seed), shares.shape[1]
    positions = spread_over(shares.sum(axis=0) > 0, n, rng)
    # Evenly spaced chances give each model its share to within one draw.
    chances = rng.permutation((np.arange(n) + rng.random()) / n)
    models = (shares.cumsum(axis=0)[:, positions] > chances * shares.sum(axis=0)[positions]).argmax(axis=0)
    good = shares[models, positions] > 0
    groups = np.where(good, models * count + positions, -1)
    drawn = {}
    for group, size in zip(*np.unique(groups[good], return_counts=True), strict=True):
        name = names[group // count]
        fit = members[name]
        try:
            own = fit.iteration(group % count) if isinstance(fit, IteratedFit) else fit
            drawn[group] = own.simulate(size, rng, obs_error, parameters)
        except A4AError as error:
            raise DataError(f"Cannot draw from {name!r}. {error}") from None
    shared = shared_results(members)
    # Where M differs, each draw keeps the M that goes with its numbers and F.
    if "harvest" in shared["estimates"] and m_differs(members):
        drawn = {group: _with_m(fit) for group, fit in drawn.items()}
        shared["estimates"].add("m")
    results = {
        part: {name: values for name, values in gathered.items() if name in shared[part]}
        for part, gathered in gathered_draws(groups, drawn, ("estimates", "index", "q", "sd")).items()
    }
    results |= _dynamics(groups, drawn, with_process="harvest" in shared["estimates"])
    by_draw = {"input_position": by_iteration(positions), "converged": True if good.all() else by_iteration(good)}
    by_draw["model_of_draw"] = by_iteration(np.where(good, np.array(names)[models], ""))
    by_draw = take_iterations(by_draw, np.arange(n))
    return {
        **results,
        **inputs_by_draw(list(members.values()), models, positions),
        **by_draw,
        "drawn_by": f"averaging{NOISY}" if obs_error else "averaging",
    }


def _with_m(fit: Fit) -> Fit:
    fish = fit.stock_n if fit.structure == "joint" else fit.harvest
    m = fit.m.isel(area=0, drop=True, missing_dims="ignore").broadcast_like(fish).transpose(*fish.dims)
    return replace(fit, estimates={**fit.estimates, "m": m})


def _dynamics(groups: np.ndarray, drawn: dict[int, Fit], with_process: bool) -> dict[str, Any]:
    """The draws' "curve" and "process" where all are of one kind, and otherwise "mixed"."""
    found: dict[str, Any] = {"curve": None, "process": None, "mixed": {}}
    by_part: dict[str, dict[str, dict[int, Fit]]] = {"curve": {}, "process": {}}
    for group, fit in drawn.items():
        if fit.curve is not None:
            by_part["curve"].setdefault(str(fit.curve.curve), {})[group] = fit
        if with_process and isinstance(fit, HasProcessNoise) and fit.process is not None:
            by_part["process"].setdefault(str(fit.process.random_walk_recruits), {})[group] = fit
    for part, kinds in by_part.items():
        gathered = {kind: gathered_draws(groups, fits, (part,))[part] for kind, fits in kinds.items()}
        if [len(fits) for fits in kinds.values()] == [len(drawn)]:
            (found[part],) = gathered.values()
        elif gathered:
            found["mixed"][part] = gathered
    return found


def _warn_of_members(members: dict[str, Fit], weights: np.ndarray) -> None:
    holders: dict[Problem, list[str]] = {}
    for (name, fit), weight in zip(members.items(), weights, strict=True):
        for problem in fit.problems if weight >= 0.001 else ():
            holders.setdefault(problem, []).append(name)
    for problem, names in holders.items():
        warn(problem.prefixed(f"In {listed(names)}: "))
