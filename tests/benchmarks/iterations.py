"""Fit 100 draws of M on `plaice2008-separable`, beside FLa4a: `python -m tests.benchmarks.iterations [N]`.

FLa4a fits the first N of them, by default all, and its time is scaled to 100.
"""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import a4apy as a4a
from tests import references

ITERATIONS = 100
LEAST_RATIO = 30


def run_fla4a(job):
    with tempfile.TemporaryDirectory() as folder:
        jobs, results = Path(folder, "jobs.json"), Path(folder, "results.json")
        jobs.write_text(json.dumps([job]))
        subprocess.run(["Rscript", Path(__file__).with_name("fla4a.R"), jobs, results], check=True, cwd=folder)
        result = json.loads(results.read_text())[0]
    if "error" in result:
        sys.exit(f"FLa4a failed: {result['error']}")
    return result


def main():
    shared = int(sys.argv[1]) if sys.argv[1:] else ITERATIONS
    stock, indices, model, expected = references.case("plaice2008-separable")
    model["fit"] = "MP"
    factors = np.exp(np.random.default_rng(1).normal(0, 0.2, ITERATIONS))
    varied, sca = stock.replace(m=stock.m * a4a.quant(factors, iter=ITERATIONS)), a4a.sca
    start = time.perf_counter()
    fit = sca(varied, indices, **model, n_jobs=1)
    seconds = time.perf_counter() - start
    print(f"a4apy, one process: {seconds:.2f} s, {int(fit.converged.sum())} of {ITERATIONS} converged")
    data = references.read(f"stocks/{expected['stock']}.json")
    peer = run_fla4a({"stock": data, "model": model, "m_factors": factors[:shared].tolist()})
    ratio = peer["seconds"] * ITERATIONS / shared / seconds
    gaps = fit.nlogl.values[:shared] - peer["nlogl"]
    print(f"FLa4a: {peer['seconds']:.1f} s for {shared}, so a4apy is {ratio:.1f}× as fast")
    print(f"Our nlogl is lower than FLa4a's in {(gaps < -1e-3).sum()} of those, and higher in {(gaps > 1e-3).sum()}")
    sys.exit(f"Missed the target of {LEAST_RATIO}×." if ratio < LEAST_RATIO else 0)


if __name__ == "__main__":
    main()
