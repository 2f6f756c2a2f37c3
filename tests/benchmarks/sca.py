"""`sca` beside FLa4a, in CPU time: python -m tests.benchmarks.sca plaice|reference|large|import.

`plaice` and `reference` need Rscript with FLa4a and jsonlite. Without them they give our own times only.
"""

import json
import resource
import shutil
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np

import a4apy as a4a
from tests import references
from tests.simulation import made_up

# Each way of fitting plaice, and how many times as fast as FLa4a it should be.
PLAICE = {
    "default": ({}, 30),
    "one start": ({"starts": 1}, 30),
    "one start, autograd alone": ({"starts": 1, "accelerate": False}, 3),
}


def seconds(stock, indices, **model):
    start = time.process_time()
    fit = a4a.sca(stock, indices, **model)
    assert fit.converged
    return time.process_time() - start


def fla4a_seconds(names):
    if not shutil.which("Rscript"):
        return {}
    jobs = {}
    for name in {*names, "hake-plateau"}:
        case = references.read(f"sca/{name}.json")
        jobs[name] = {"stock": references.read(f"stocks/{case['stock']}.json"), "model": case["model"]}
    with tempfile.TemporaryDirectory() as folder:
        given, found = Path(folder, "jobs.json"), Path(folder, "results.json")
        # The first fit in a session of either language pays for loading code.
        given.write_text(json.dumps({"warm-up": jobs["hake-plateau"], **{name: jobs[name] for name in names}}))
        subprocess.run(["Rscript", Path(__file__).with_name("fla4a.R"), given, found], capture_output=True)
        results = json.loads(found.read_text()) if found.exists() else {}
    return {name: result["seconds"] for name, result in results.items() if "seconds" in result}


def reference():
    names = [name for name in references.names("sca") if references.read(f"sca/{name}.json")["kind"] == "best"]
    theirs, ratios = fla4a_seconds(names), []
    seconds(*a4a.datasets.load("example"))
    for name in names:
        stock, indices, model, _ = references.case(name)
        # Timed once, as FLa4a is, so that compiling the formulas counts in full.
        ours, peer = seconds(stock, indices, **model), theirs.get(name, np.nan)
        ratios.append(peer / ours)
        print(f"{name:32} {ours:6.3f} s, FLa4a {peer:6.2f} s: {ratios[-1]:5.1f}×")
    print(f"Geometric mean of {np.isfinite(ratios).sum()} cases: {np.exp(np.nanmean(np.log(ratios))):.1f}×")


def plaice():
    peer, missed = fla4a_seconds(["plaice-default"]).get("plaice-default", np.nan), []
    print(f"FLa4a: {peer:.1f} s")
    seconds(*a4a.datasets.load("example"))
    for title, (model, least) in PLAICE.items():
        ours = np.median([seconds(*references.stock("plaice"), **model) for _ in range(3)])
        print(f"{title}: {ours:.3f} s, {peer / ours:.1f}× (target {least}×)")
        if peer / ours < least:
            missed.append(title)
    sys.exit(f"Missed the target: {', '.join(missed)}." if missed else 0)


def large():
    stock, indices, _ = made_up(n_ages=40, n_years=150, m=0.08, f_level=0.15)
    start = time.process_time()
    fit = a4a.sca(stock, indices)
    memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
    elapsed = time.process_time() - start
    print(f"40 ages × 150 years, {fit.nopar} parameters, converged {fit.converged}: {elapsed:.1f} s, {memory:.2f} GB")


def importing():
    code = (
        "import time, autograd.numpy, formulaic, pandas, scipy.linalg, scipy.interpolate, xarray;"
        "t = time.perf_counter(); import a4apy; u = time.perf_counter();"
        "a4apy.sca; print(u - t, time.perf_counter() - t)"
    )
    runs = [subprocess.check_output([sys.executable, "-c", code], text=True).split() for _ in range(5)]
    bare, ready = np.median(np.array(runs, dtype=float), axis=0)
    print(f"Beyond its dependencies, import a4apy takes {bare:.3f} s, or {ready:.3f} s with sca loaded")


if __name__ == "__main__":
    warnings.simplefilter("ignore", a4a.A4AWarning)
    {"plaice": plaice, "reference": reference, "large": large, "import": importing}[sys.argv[1]]()
