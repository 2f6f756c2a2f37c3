"""`stochastic_msy` beside EqSim on megrim, in CPU time: python -m tests.benchmarks.eqsim.

It needs the outside reference data. Without Rscript, msy and jsonlite it gives our own time only.
"""

import json
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import a4apy as a4a
from tests import references

LEAST_RATIO = 20
STOCK = references.SHARED / "advice" / "megrim.rds"
# EqSim's own defaults for the number of years and targets, with all its sources of error and the advice rule.
SETTINGS = {
    "years": 5,
    "n": 200,
    "horizon": 200,
    "fbar": np.linspace(0, 1.17, 40).tolist(),
    "fcv": 0.212,
    "fphi": 0.423,
    "blim": 35398.23,
    "btrigger": 40443.54,
}


def eqsim():
    if not shutil.which("Rscript"):
        return None
    with tempfile.TemporaryDirectory() as folder:
        given, found = Path(folder, "job.json"), Path(folder, "result.json")
        given.write_text(json.dumps({"stock": str(STOCK), **SETTINGS}))
        subprocess.run(["Rscript", Path(__file__).with_name("eqsim.R"), given, found], cwd=folder)
        return json.loads(found.read_text()) if found.exists() else None


def main():
    if not STOCK.exists():
        sys.exit("The real reference data in ../shared are absent.")
    stock, simulate = a4a.read_stock(STOCK), a4a.stochastic_msy
    start = time.process_time()
    # One run of EqSim gives the points of both kinds of yield.
    for yield_of in ("catch", "landings"):
        fbar = simulate(stock, curve="hockey", resample=True, kept_years=50, yield_of=yield_of, **SETTINGS).table().fbar
    seconds = time.process_time() - start
    print(f"stochastic_msy: {seconds:.2f} s, Fp05 {fbar['Fp05']:.3f}, Flim {fbar['Flim']:.3f}")
    if not (peer := eqsim()):
        return print("EqSim did not run.")
    ratio = peer["seconds"] / seconds
    print(
        f"EqSim: {peer['seconds']:.1f} s, Fp05 {peer['fp05']:.3f}, Flim {peer['flim']:.3f}: {ratio:.0f} times as long"
    )
    sys.exit(f"Missed the target of {LEAST_RATIO} times." if ratio < LEAST_RATIO else 0)


if __name__ == "__main__":
    main()
