"""Sampling the posterior of a catch-at-age fit."""

from dataclasses import dataclass, field, fields, replace
from functools import partial
from typing import TYPE_CHECKING, Any, cast

import numpy as np
import pandas as pd

from a4apy.analysis.parts import each_part
from a4apy.data import Quant
from a4apy.data.quants import relabelled
from a4apy.errors import DataError, Problem, Problems, check_count, collect_warnings, warn
from a4apy.inference.parallel import parallel_map, seeds, workers_for
from a4apy.inference.progress import counter
from a4apy.inference.sampler import Chain, Target, mixing, run_chain, without_notices
from a4apy.inference.threads import single_threaded
from a4apy.models.apart import ApartFit
from a4apy.models.arguments import Jobs, Seed
from a4apy.models.fit import Fit, checked_draws
from a4apy.models.iterations import by_iteration
from a4apy.models.levels import levels_of
from a4apy.models.priors import PriorSettings, checked_priors, with_priors
from a4apy.models.sca import ScaFit
from a4apy.models.sca.point import point_at

if TYPE_CHECKING:
    from arviz import InferenceData

LARGEST_RHAT = 1.01
FEWEST_EFFECTIVE = 400
# Past this in the last year's estimates, the chains do not describe one distribution.
UNMIXED_RHAT = 1.1
# A median this far from the point estimate, as a ratio, would change the advice.
LARGEST_GAP = 1.1
MOST_CHAINS = 1000
MOST_WARMUP = 10**6


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class McmcFit(ScaFit):
    """A fit whose iterations are draws from the posterior, chain after chain. Its scores are those of the mode."""

    diagnostics: pd.DataFrame
    """`rhat`, `ess_bulk` and `ess_tail` for the last year's estimates ("ssb" and so on) and for each coefficient."""
    chain_of_draw: Quant
    """The chain of each iteration, counted from 1."""
    sample_stats: dict[str, Quant]
    """For each iteration: "diverging", "energy", "lp", "n_steps", "step_size" and "reached_max_treedepth"."""
    mode: ScaFit | None = None
    """The fit that was sampled. None in a result that was saved without it."""
    sampling: dict[str, Any] = field(default_factory=dict)
    """The `draws`, `chains`, `warmup` and `target_accept` that were used."""

    def at_mode(self) -> ScaFit:
        """The fit that was sampled.

        Returns:
            The point estimate, fitted again if it was not saved with the draws.
        """
        if self.mode is not None:
            return self.mode
        with collect_warnings():
            return self.update()

    def sampled_like(self, fit: Fit, seed: Seed = None) -> "McmcFit":
        """Sample another fit with the settings of this one.

        Args:
            fit: An `sca` fit that converged.
            seed: Makes the draws repeatable.

        Returns:
            Draws from its posterior.
        """
        return mcmc(fit, seed=seed, progress=False, **self.sampling)

    @property
    def divergences(self) -> int:
        """How many draws ended in a divergence."""
        return int(self.sample_stats["diverging"].sum())

    def rhat(self, name: str = "ssb") -> Quant:
        """R-hat of an estimate, in each of its years. It should be under 1.01.

        Args:
            name: One of `estimates`, such as "ssb".

        Returns:
            A value for each cell of the estimate.
        """
        return self._mixing(name, "rhat")

    def ess(self, name: str = "ssb") -> Quant:
        """The effective sample size of an estimate, in each of its years. It should be 400 or more.

        Args:
            name: One of `estimates`, such as "ssb".

        Returns:
            A value for each cell of the estimate.
        """
        return self._mixing(name, "ess_bulk")

    def to_arviz(self) -> "InferenceData":
        """An ArviZ `InferenceData` of the coefficients, the estimates and the sampler's statistics.

        Returns:
            The draws by chain, for ArviZ's plots and checks.
        """
        posterior = {name: self._by_chain(values.values) for name, values in self.estimates.items()}
        dims = {name: list(values.dims[:-1]) for name, values in self.estimates.items()}
        with without_notices():
            import arviz

        return arviz.from_dict(
            posterior={"coef": self._by_chain(self.coef.to_numpy()), **posterior},
            sample_stats={name: self._by_chain(values.values) for name, values in self.sample_stats.items()},
            coords={"age": self.stock.ages, "year": self.years, "coefficient": self.coef.index.tolist()}
            | levels_of(self.stock),
            dims={"coef": ["coefficient"], **dims},
        )

    def _by_chain(self, values: np.ndarray) -> np.ndarray:
        """Values that end in an axis of iterations, by chain, draw and the rest."""
        chains = np.atleast_1d(self.chain_of_draw.values)
        count = np.unique(chains).size
        if chains.size == 1 or not np.array_equal(chains, np.unique(chains).repeat(chains.size // count)):
            raise DataError("These draws are no longer whole chains. Use the fit that mcmc returned.")
        return np.moveaxis(values, -1, 0).reshape(count, -1, *values.shape[:-1])

    def _mixing(self, name: str, measure: str) -> Quant:
        template, draws = self.estimate(name).isel(iter=0, drop=True), self._by_chain(self.estimate(name).values)
        return relabelled(template, mixing(draws.reshape(*draws.shape[:2], -1))[measure].reshape(template.shape))

    def _facts(self) -> dict[str, str]:
        worst = f"R-hat up to {self.diagnostics['rhat'].max():.3f}, {self._fewest().min():,.0f} or more effective draws"
        chains = np.unique(self.chain_of_draw.values).size
        return {**super()._facts(), "sampling": f"{chains} chains, {worst}, {self.divergences} divergences"}

    def _fewest(self) -> pd.Series:
        return self.diagnostics[["ess_bulk", "ess_tail"]].min(axis="columns")


@single_threaded
def mcmc(
    fit: Fit,
    draws: int = 750,
    chains: int = 4,
    seed: Seed = None,
    *,
    warmup: int = 250,
    target_accept: float = 0.8,
    n_jobs: Jobs = None,
    progress: bool | None = None,
    priors: PriorSettings | None = None,
) -> McmcFit:
    """Sample the posterior of an `sca` fit with the No-U-Turn sampler. A coefficient with no prior has a flat one.

    The result has `chains × draws` iterations. It warns of divergences, R-hat above 1.01 and under 400 effective
    draws, and has `converged=False` if the chains disagree about the last year's estimates. It also warns if the
    median of SSB or Fbar is over 10% from the point estimate in any year.

    Args:
        fit: A fit that converged. Its Hessian scales the sampler.
        draws: How many draws each chain keeps.
        chains: How many chains to run.
        seed: Makes the draws repeatable, whatever `n_jobs` is.
        warmup: How many draws each chain spends on tuning first.
        target_accept: Nearer to 1 takes smaller steps, which cures some divergences.
        n_jobs: The workers that share the chains.
        progress: Whether to show a progress bar.
        priors: Normal priors as in `sca`, beside the fit's own. They replace those on the same coefficients.

    Returns:
        A fit whose iterations are draws from the posterior. Parts that were fitted apart are sampled apart.

    >>> import warnings
    >>> fit = a4a.sca(*a4a.datasets.load("example"), "~ s(age, k=4) + s(year, k=5)", srmodel="~ s(year, k=5)")
    >>> with warnings.catch_warnings(action="ignore"):  # so short a run is warned about
    ...     posterior = a4a.mcmc(fit, draws=30, chains=2, warmup=30, seed=1)
    >>> posterior.n_iter, posterior.diagnostics.columns.tolist()
    (60, ['rhat', 'ess_bulk', 'ess_tail'])
    """
    if isinstance(fit, ApartFit):
        settings = {"draws": draws, "chains": chains, "seed": seed, "warmup": warmup, "target_accept": target_accept}
        parts = each_part(fit, mcmc, settings | {"n_jobs": n_jobs, "progress": progress, "priors": priors})
        return cast(McmcFit, fit.with_parts(parts))
    if not isinstance(fit, ScaFit) or fit.drawn_by:
        raise DataError(
            "mcmc needs one sca fit, not draws or another kind of model. Of a fit with iterations, give it one: "
            "fit.iteration(0). simulate carries the uncertainty of any fit."
        )
    draws, chains, warmup = _checked_settings(draws, chains, warmup, target_accept)
    checked_draws(fit, draws * chains)
    if added := checked_priors(priors):
        fit = fit.update(priors=with_priors(fit.arguments.get("priors"), added), init=fit)
    fit.require_converged("MCMC")
    # Sampling integrates over the coefficients itself, which REML's adjustment of the variances stands in for.
    likelihood = replace(fit.point.likelihood, adjustment=None)
    target = Target(partial(point_at, likelihood), fit.point.theta, fit.root)
    run = partial(run_chain, target, draws, warmup, target_accept)
    runs = _run_chains(run, seeds(seed, chains), draws + warmup, n_jobs, progress)
    drawn = fit.with_parameters(np.concatenate([chain.theta for chain in runs]), "MCMC")
    watched = {name: drawn.estimate(name).values[-1] for name in drawn.SERIES} | dict(drawn.coef.iterrows())
    measures = mixing(np.transpose(list(watched.values())).reshape(chains, draws, -1))
    result = McmcFit(
        **{item.name: getattr(drawn, item.name) for item in fields(ScaFit)},
        diagnostics=pd.DataFrame(measures, pd.Index(list(watched), name="quantity")),
        mode=fit,
        sampling={"draws": draws, "chains": chains, "warmup": warmup, "target_accept": target_accept},
        chain_of_draw=by_iteration(np.arange(1, chains + 1).repeat(draws)),
        sample_stats={
            name: by_iteration(np.concatenate([chain.statistics[name] for chain in runs]))
            for name in runs[0].statistics
        },
    )
    problems = [Problem(doubt, "sampling") for doubt in (*_doubts(result), *_gaps(result, fit))]
    for problem in problems:
        warn(problem)
    last_year = result.diagnostics["rhat"].iloc[: len(drawn.SERIES)]
    return replace(result, problems=[*fit.problems, *problems], converged=bool(last_year.max() <= UNMIXED_RHAT))


def _run_chains(
    run: partial[Chain], own_seeds: list[int], steps: int, n_jobs: Jobs, progress: bool | None
) -> list[Chain]:
    """Progress is counted in draws here, and in chains where workers run them."""
    if workers_for(n_jobs) != 1 and len(own_seeds) > 1:
        return parallel_map(run, own_seeds, n_jobs=n_jobs, progress=progress, description="Chains")
    with counter("Draws", steps * len(own_seeds), progress) as advance:
        return parallel_map(partial(run, advance=advance), own_seeds, n_jobs=1, progress=False)


def _checked_settings(draws: object, chains: object, warmup: object, target_accept: float) -> list[int]:
    problems, counts = Problems(), []
    for setting in (("draws", draws, 8, None), ("chains", chains, 1, MOST_CHAINS), ("warmup", warmup, 10, MOST_WARMUP)):
        with problems.catch():
            counts.append(check_count(*setting))
    if not (isinstance(target_accept, float) and 0 < target_accept < 1):
        problems.add(f"target_accept must be between 0 and 1, such as 0.9, not {target_accept!r}.")
    problems.raise_if_any()
    return counts


def _doubts(fit: McmcFit) -> list[str]:
    rhat, fewest, found = fit.diagnostics["rhat"].dropna(), fit._fewest().dropna(), []
    if rhat.empty:
        return ["The chains never moved, so these draws say nothing. Try a simpler model."]
    if fit.divergences:
        found.append(
            f"{fit.divergences} of {fit.n_iter} draws ended in a divergence, so the chains may miss part of the "
            "posterior. Try target_accept=0.95, or a simpler model."
        )
    if rhat.max() > LARGEST_RHAT:
        found.append(
            f"The chains have not mixed: R-hat is above {LARGEST_RHAT} for {(rhat > LARGEST_RHAT).sum()} of "
            f"{rhat.size} quantities, and {rhat.max():.3f} for {rhat.idxmax()}. Take more draws. If it stays high, "
            "the data may not bound that quantity."
        )
    if fewest.min() < FEWEST_EFFECTIVE:
        found.append(
            f"The effective sample size is only {fewest.min():.0f} for {fewest.idxmin()}, and intervals need "
            f"{FEWEST_EFFECTIVE}. Take more draws."
        )
    if deep := int(fit.sample_stats["reached_max_treedepth"].sum()):
        found.append(f"{deep} draws took the most steps allowed: the posterior is far from normal, or unbounded.")
    return found


def _gaps(posterior: McmcFit, mode: Fit) -> list[str]:
    """Where the median of SSB or Fbar is furthest from the point estimate, if that is far and not sampling noise."""
    found = []
    for name in ("ssb", "fbar"):
        with np.errstate(divide="ignore", invalid="ignore"):
            logs = np.log(posterior.estimate(name).values / mode.estimate(name).values[:, None])
        known = np.isfinite(logs).all(axis=1)
        gaps, years = np.median(logs[known], axis=1), mode.years[known]
        # Twice the standard error of the median of independent draws.
        noise = 2.5 * logs[known].std(axis=1) / np.sqrt(posterior.n_iter)
        far = np.where(np.abs(gaps) > np.maximum(np.log(LARGEST_GAP), noise), np.abs(gaps), 0)
        if far.any():
            worst = int(far.argmax())
            last = "" if worst == far.size - 1 else f" ({np.expm1(gaps[-1]):+.0%} in {years[-1]})"
            found.append(f"{np.expm1(gaps[worst]):+.0%} for {name} in {years[worst]}{last}")
    if not found:
        return []
    return [
        f"The posterior median is far from the point estimate: {', and '.join(found)}. If the chains have mixed, the "
        "posterior is skewed and the two give different advice. Run profile(fit, 'ssb'): where it levels off, the data "
        "do not bound the stock, and the model needs a prior or fewer parameters."
    ]
