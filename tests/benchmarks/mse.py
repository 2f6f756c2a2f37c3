"""MSEs of the example stock: python -m tests.benchmarks.mse shortcut|parallel."""

import sys
import time

import numpy as np

import a4apy as a4a

RULE = a4a.HockeyStick(0.22, btrigger=200_000)
MANAGEMENT = {"tac_change": 0.2, "implementation_sd": 0.1}


def timed(clock, rules, **settings):
    fit, mse = a4a.sca(*a4a.datasets.load("example")), a4a.mse
    start = clock()
    result = mse(fit, rules, **MANAGEMENT, **settings)
    seconds = clock() - start
    print(result.table().to_string())
    return seconds


def shortcut():
    rules = [a4a.HockeyStick(fbar, btrigger=200_000) for fbar in np.linspace(0.05, 0.5, 20)]
    seconds = timed(time.process_time, rules, estimator="shortcut", n=1000, horizon=30, n_jobs=1)
    print(f"1,000 iterations of 30 years for 20 rules: {seconds:.1f} s of CPU")
    return seconds < 10


def parallel():
    seconds = timed(time.perf_counter, RULE, n=100, horizon=20, n_jobs=2)
    print(f"2,000 assessments on two cores: {seconds:.0f} s")
    return seconds < 120


if __name__ == "__main__":
    met = {"shortcut": shortcut, "parallel": parallel}[sys.argv[1]]()
    sys.exit(0 if met else "Missed the target.")
