"""Two workers against one, on a machine with two idle cores: `python -m tests.benchmarks.parallel`."""

import sys
import time

import numpy as np

import a4apy as a4a
from a4apy.errors import collect_warnings
from tests import references

LEAST_RATIO = 1.6


def main():
    stock, indices, model, _ = references.case("plaice2008-separable")
    grid = a4a.model_grid(fmodel=[f"~ te(age, year, k=c({a}, {y}))" for a in (3, 4, 5, 6) for y in range(8, 24)])
    factors = a4a.quant(np.exp(np.random.default_rng(1).normal(0, 0.2, 400)), iter=400)
    varied = stock.replace(m=stock.m * factors)
    jobs = {
        "64 models": lambda n_jobs: a4a.fit_many(stock, indices, grid, n_jobs=n_jobs).table()["nlogl"].to_numpy(),
        "400 iterations": lambda n_jobs: a4a.sca(varied, indices, **model, n_jobs=n_jobs).nlogl.values,
    }
    start = time.perf_counter()
    # Smooths load a library on first use, which is part of starting, here and in each worker.
    with collect_warnings():
        a4a.fit_many(stock, indices, [{"fmodel": f"~ te(age, year, k=c(3, {k}))"} for k in range(4, 8)], n_jobs=2)
        print(f"Starting the workers, which is done once: {time.perf_counter() - start:.1f} s")
        a4a.sca(stock, indices, "~ te(age, year)")
    ratios = []
    for name, job in jobs.items():
        seconds, results = [], []
        for n_jobs in (1, 2):
            start = time.perf_counter()
            with collect_warnings():
                results.append(job(n_jobs))
            seconds.append(time.perf_counter() - start)
        np.testing.assert_array_equal(*results)
        ratios.append(seconds[0] / seconds[1])
        print(f"{name}: {seconds[0]:.1f} s on one worker, {seconds[1]:.1f} s on two, {ratios[-1]:.2f}×")
    sys.exit(f"Missed the target of {LEAST_RATIO}×." if min(ratios) < LEAST_RATIO else 0)


if __name__ == "__main__":
    main()
