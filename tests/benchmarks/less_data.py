"""Time each model for less data on plaice: `python -m tests.benchmarks.less_data`."""

import sys
import time
from functools import partial

import a4apy as a4a
from tests import references
from tests.less_data import population, quietly, survey

MOST_SECONDS = 1
REPEATS = 3


def main():
    if references.SHARED.is_dir():
        stock, indices = references.stock("plaice")
    else:
        print("The real reference data are absent, so a made-up stock of plaice's size is used.")
        stock = population(n_ages=10, n_years=61)
        indices = {f"survey {seed}": survey(stock, 0.3, seed).window(2040) for seed in range(6)}
    fits = {
        "cohort_strength": partial(a4a.cohort_strength, indices),
        "cohort_strength, year effects": partial(a4a.cohort_strength, indices, year_effects=True),
        "surba": partial(a4a.surba, indices, stock),
        "production": partial(a4a.production, stock, indices),
        "production, Fox": partial(a4a.production, stock, indices, "fox"),
        "vpa": partial(a4a.vpa, stock, terminal_f=0.3),
        "vpa, tuned": partial(a4a.vpa, stock, indices),
    }
    missed = False
    for name, run in fits.items():
        times = []
        for _ in range(REPEATS):
            start, cpu_start = time.perf_counter(), time.process_time()
            fit = quietly(run)
            times.append((time.perf_counter() - start, time.process_time() - cpu_start))
        seconds, cpu = min(times)
        print(f"{name}: {seconds:.2f} s ({cpu:.2f} s CPU), {fit.nopar} parameters, converged: {fit.converged}")
        missed |= seconds > MOST_SECONDS
    sys.exit(f"Missed the target of {MOST_SECONDS} s." if missed else 0)


if __name__ == "__main__":
    main()
