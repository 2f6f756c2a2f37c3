"""Draw 1,000 times from `plaice-default`: `python -m tests.benchmarks.simulation`."""

import sys
import time

import numpy as np

import a4apy as a4a
from a4apy.errors import collect_warnings
from tests import references

DRAWS = 1000
MOST_SECONDS = 0.5


def main():
    stock, indices, model, expected = references.case("plaice-default")
    with collect_warnings():
        fit = a4a.sca(stock, indices, **model)
    slowest = 0
    for obs_error in (False, True):
        start = time.perf_counter()
        drawn = fit.simulate(DRAWS, seed=1, obs_error=obs_error)
        seconds = time.perf_counter() - start
        slowest = max(slowest, seconds)
        print(f"{DRAWS:,} draws of {fit.nopar} parameters, obs_error={obs_error}: {seconds:.3f} s")
    ratio = drawn.se("harvest").values / np.array(expected["se_log_harvest"])
    print(f"Spread of log F over the reference standard error: {ratio.min():.3f} to {ratio.max():.3f}")
    sys.exit(f"Missed the target of {MOST_SECONDS} s." if slowest > MOST_SECONDS else 0)


if __name__ == "__main__":
    main()
