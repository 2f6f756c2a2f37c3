"""Slice the redfish stock with 1,000 growth draws: `python -m tests.benchmarks.slicing`."""

import resource
import sys
import time

import numpy as np

import a4apy as a4a
from a4apy.errors import collect_warnings
from a4apy.io import flr
from tests.references import FILES

DRAWS = 1000
MOST_SECONDS = 3
MOST_GB = 1.5


def main():
    path = FILES / "flr" / "rfLen.rdata"
    if not path.exists():
        sys.exit("The redfish stock is among the real reference data in ../shared, which are absent.")
    stock = flr.read_stock(path, "rfLen.stk")
    mean = np.array([60, 0.09, -0.01])
    correlation = np.array([[1, -0.5, 0], [-0.5, 1, 0], [0, 0, 1]])
    growth = a4a.Growth.von_bertalanffy(*mean, vcov=correlation * np.outer(0.2 * mean, 0.2 * mean))
    missed = False
    for plusgroup, method in [(14, "midpoint"), (14, "proportional"), (None, "midpoint")]:
        start, cpu_start = time.perf_counter(), time.process_time()
        with collect_warnings():
            ages = a4a.l2a(stock, growth.sample(DRAWS, seed=1), plusgroup, method=method).ages.size
        seconds, cpu = time.perf_counter() - start, time.process_time() - cpu_start
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e9 if sys.platform == "darwin" else 1e9 / 1024)
        print(f"plusgroup {plusgroup}, {method}: {ages} ages, {seconds:.2f} s ({cpu:.2f} s CPU), peak {peak:.2f} GB")
        missed |= seconds > MOST_SECONDS or peak > MOST_GB
    sys.exit(f"Missed the target of {MOST_SECONDS} s and {MOST_GB} GB." if missed else 0)


if __name__ == "__main__":
    main()
