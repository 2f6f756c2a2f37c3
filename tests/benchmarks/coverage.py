"""How often 95% intervals for the last year's SSB cover the truth: `python -m tests.benchmarks.coverage`."""

import sys

import numpy as np

import a4apy as a4a
from a4apy.errors import collect_warnings
from tests.simulation import SEPARABLE, made_up

DATA_SETS = 200
# Three binomial standard errors below 95%.
LEAST_RATE = 0.95 - 3 * np.sqrt(0.95 * 0.05 / DATA_SETS)
MODELS = {"separable": SEPARABLE, "smooth": {**SEPARABLE, "fmodel": "~ factor(age) + s(year, k=8)"}}


def covered(model, seed):
    """By the delta method and by simulation. A fit that fails covers nothing."""
    stock, indices, truth = made_up(seed)
    with collect_warnings():
        fit = a4a.sca(stock, indices, **model)
    if not fit.converged:
        return False, False, False
    intervals = (own.interval("ssb") for own in (fit, fit.simulate(1000, seed=seed)))
    return True, *(low.values[-1] <= truth.ssb[-1] <= high.values[-1] for low, _, high in intervals)


def main():
    lowest = 1
    for name, model in MODELS.items():
        converged, delta, simulated = np.mean([covered(model, seed) for seed in range(DATA_SETS)], axis=0)
        print(f"{name}: {converged:.1%} converged; covered {delta:.1%} by table(), {simulated:.1%} by simulate()")
        lowest = min(lowest, delta, simulated)
    sys.exit(f"Coverage is under {LEAST_RATE:.1%}." if lowest < LEAST_RATE else 0)


if __name__ == "__main__":
    main()
