"""How often 95% intervals for the last year's SSB cover the truth: `python -m tests.benchmarks.coverage [N]`."""

import sys

import numpy as np

import a4apy as a4a
from a4apy.errors import collect_warnings
from tests.simulation import SEPARABLE, made_up

DATA_SETS = 200


def covered(seed):
    """Whether the fit converged, and its intervals by the delta method and by simulation hold the truth."""
    stock, indices, truth = made_up(seed)
    with collect_warnings():
        fit = a4a.sca(stock, indices, **SEPARABLE)
    if not fit.converged:
        return False, False, False
    low, _, high = (values.values[-1] for values in fit.interval("ssb"))
    least, most = np.quantile(fit.simulate(1000, seed=seed).ssb.values[-1], [0.025, 0.975])
    return True, low <= truth.ssb[-1] <= high, least <= truth.ssb[-1] <= most


def main():
    count = int(sys.argv[1]) if sys.argv[1:] else DATA_SETS
    converged, delta, simulated = np.mean([covered(seed) for seed in range(count)], axis=0)
    print(f"{count} data sets: {converged:.1%} converged; covered {delta:.1%} by table, {simulated:.1%} by simulate")
    allowed = 3 * np.sqrt(0.95 * 0.05 / count)
    worst = max(abs(delta - 0.95), abs(simulated - 0.95))
    sys.exit("Coverage is more than three standard errors from 95%." if worst > allowed else 0)


if __name__ == "__main__":
    main()
