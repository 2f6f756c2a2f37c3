"""100 iterations × 20 years of assessments of the example stock, on two cores: `python -m tests.benchmarks.mse`."""

import sys
import time

import a4apy as a4a

ITERATIONS, YEARS, CORES = 100, 20, 2
MOST_SECONDS = 120


def main():
    fit = a4a.sca(*a4a.datasets.load("example"))
    start = time.perf_counter()
    rule = a4a.HockeyStick(0.22, btrigger=200_000)
    result = a4a.mse(fit, rule, n=ITERATIONS, horizon=YEARS, tac_change=0.2, implementation_sd=0.1, n_jobs=CORES)
    seconds = time.perf_counter() - start
    print(result)
    print(f"\n{ITERATIONS * YEARS:,} assessments, of which {result.failures.sum()} failed, in {seconds:.0f} s")
    sys.exit(f"Missed the target of {MOST_SECONDS} s." if seconds > MOST_SECONDS else 0)


if __name__ == "__main__":
    main()
