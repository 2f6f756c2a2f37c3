"""The No-U-Turn sampler, by way of nutpie, in coordinates in which the Hessian at the mode is the identity."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np

from a4apy.errors import A4AError
from a4apy.inference.blocks import Array

# The sampler's statistics for each draw: ArviZ's names, and nutpie's.
STATISTICS = {
    "diverging": "diverging",
    "energy": "energy",
    "lp": "logp",
    "n_steps": "n_steps",
    "step_size": "step_size",
    "reached_max_treedepth": "maxdepth_reached",
}


@dataclass(frozen=True)
class Chain:
    """A row of `theta`, and an entry in each of `statistics`, for each draw after warm-up."""

    theta: Array
    statistics: dict[str, np.ndarray]


@dataclass(frozen=True)
class Target:
    """A density exp(−`objective(θ).value`), its mode, and R such that R·Rᵀ is about its covariance.

    `objective(θ)` must also have `gradient()`. Directions that R leaves out are held still.
    """

    objective: Callable[[Array], Any]
    mode: Array
    root: Array

    def log_density(self, whitened: Array) -> tuple[float, Array]:
        """With its gradient. Where either overflows the density is zero, which the sampler counts as a divergence."""
        with np.errstate(all="ignore"):
            point = self.objective(self.mode + self.root @ whitened)
            if np.isfinite(point.value) and np.isfinite(gradient := point.gradient() @ self.root).all():
                return -float(point.value), -gradient
        return -np.inf, np.zeros(whitened.size)


def run_chain(
    target: Target,
    draws: int,
    warmup: int,
    target_accept: float,
    seed: int,
    advance: Callable[[int], object] | None = None,
) -> Chain:
    """One chain, from a draw of the normal approximation. `advance(1)` is called at each draw, warm-up included."""
    with without_notices():
        import nutpie

        # nutpie's only way to sample a Python function, which it does not export. No other code relies on it.
        from nutpie.compiled_pyfunc import from_pyfunc

    def kept(whitened: Array) -> dict[str, Array]:
        if advance:
            advance(1)
        return {"whitened": np.array(whitened)}

    size = target.root.shape[1]
    model = from_pyfunc(
        size,
        lambda: target.log_density,
        lambda *_: kept,
        [np.dtype(float)],
        [(size,)],
        ["whitened"],
        make_initial_point_fn=lambda own: np.random.default_rng(own).standard_normal(size),
    )
    settings = {"draws": draws, "tune": warmup, "target_accept": target_accept, "seed": seed}
    try:
        trace = nutpie.sample(model, chains=1, cores=1, save_warmup=False, progress_bar=False, **settings)
    except RuntimeError as error:
        raise A4AError(f"The sampler stopped: {str(error).splitlines()[0]}") from error
    statistics = {name: trace.sample_stats[own].values[0] for name, own in STATISTICS.items()}
    return Chain(target.mode + trace.posterior["whitened"].values[0] @ target.root.T, statistics)


def mixing(draws: Array) -> dict[str, Array]:
    """Rank-normalised split R-hat and effective sample sizes, from draws by chain, draw and quantity.

    A quantity that is missing or constant gets NaN. One chain is judged by its two halves.
    """
    with without_notices():
        import arviz

    found = np.full((3, draws.shape[2]), np.nan)
    with np.errstate(all="ignore"):
        for column in np.flatnonzero(np.ptp(draws, axis=(0, 1)) > 0):
            own = draws[:, :, column]
            halves = own if len(own) > 1 else own[0, : own.size // 2 * 2].reshape(2, -1)
            found[:, column] = arviz.rhat(halves), arviz.ess(own, method="bulk"), arviz.ess(own, method="tail")
    return dict(zip(("rhat", "ess_bulk", "ess_tail"), found, strict=True))


@contextmanager
def without_notices() -> Iterator[None]:
    """For importing nutpie or ArviZ, which take seconds to load, without ArviZ's notice about its next version."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FutureWarning)
        yield
