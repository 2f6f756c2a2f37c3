"""Time `sam` beside SAM, and against the number of years: `python -m tests.benchmarks.sam [CASE ...]`."""

import json
import shutil
import subprocess
import sys
import time
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import a4apy as a4a
from a4apy.errors import collect_warnings
from a4apy.inference.laplace import laplace
from a4apy.inference.threads import single_threaded
from a4apy.io.assessments import sam_inputs_in
from a4apy.io.sam.inputs import FleetType
from a4apy.models.sam.marginal import Marginal
from tests.models.sam.test_sam_official import CASES, OFFICIAL, opened
from tests.state_space import drawn

LEAST_MEAN_RATIO = 5
YEARS = (50, 100, 250, 500)
# How much longer a year may take in the longest series than in the shortest.
MOST_GROWTH = 1.5


def least_seconds(work, rounds):
    """The least CPU time of some runs, and the last one's result."""
    seconds = []
    for _ in range(rounds):
        start = time.process_time()
        with collect_warnings():
            result = work()
        seconds.append(time.process_time() - start)
    return min(seconds), result


def listed(values):
    """Nested lists for JSON, with None for what is not finite."""
    values = np.asarray(values)
    return (np.where(np.isfinite(values), values, None) if values.dtype.kind == "f" else values).tolist()


def table(values):
    """SAM holds a biomass as the age −1."""
    ages = values["age"].values.tolist() if "age" in values.dims else [-1]
    return {"ages": ages, "years": values["year"].values.tolist(), "values": listed(np.atleast_2d(values.values).T)}


def job(name, expected):
    """An assessment's data, configuration and fixed parameters, for sam.R."""
    inputs = sam_inputs_in(OFFICIAL / name / expected["input"], None)
    fleets = [
        table(fleet.observed)
        | {"catch": fleet.type == FleetType.CATCH, "timing": fleet.timing}
        | ({} if fleet.weights is None else {"weights": table(fleet.weights)})
        for fleet in inputs.fleets
    ]
    tables = {field: table(values) for field, values in inputs.tables.items()}
    conf = {key: listed(own) for key, own in inputs.settings.items() if set(listed(own.ravel())) - {None}}
    return {"fleets": fleets, "tables": tables, "conf": conf, "fixed": expected.get("fixed", {})}


def run_sam(work):
    """SAM's seconds and nlogl; None if R or its package `stockassessment` is absent."""
    if not shutil.which("Rscript"):
        return None
    with TemporaryDirectory() as folder:
        given, found = Path(folder, "job.json"), Path(folder, "result.json")
        given.write_text(json.dumps(work))
        subprocess.run(
            ["Rscript", Path(__file__).with_suffix(".R"), given, found], stdout=subprocess.DEVNULL, check=False
        )
        return json.loads(found.read_text()) if found.exists() else None


def beside_sam(names):
    """Whether the fits agree, and are quick enough. Both start from their defaults, and give standard errors."""
    ratios, same = [], True
    for name in names:
        with collect_warnings():
            assessment, expected = opened(name)
            timed = run_sam(job(name, expected))
        seconds, fit = least_seconds(partial(a4a.sam, assessment.stock, assessment.indices, **assessment.model), 1)
        peer, source = (timed, "in this run") if timed else (expected, "as recorded")
        ratios.append(peer["seconds"] / seconds)
        same &= abs(gap := fit.nlogl - peer["nlogl"]) < 0.01
        print(f"{name}: {seconds:.2f} s, SAM {peer['seconds']:.2f} s {source}: {ratios[-1]:.1f} ×; nlogl {gap:+.4f}")
    mean = np.exp(np.log(ratios).mean())
    print(f"geometric mean {mean:.1f} ×, least {min(ratios):.1f} ×")
    return same and mean >= LEAST_MEAN_RATIO and min(ratios) > 1


@single_threaded
def one_iteration(marginal, found):
    """A step of the search: the cheap curvature, the states' new mode, and the gradient there."""
    step = np.full(found.theta.size, 0.1)
    guess = found.states + np.tensordot(step, marginal.information(found)[1], 1)
    return laplace(found.joint, found.theta + step, guess).gradient


def against_years():
    """Whether the time of an iteration is linear in the years."""
    per_year = []
    for years in YEARS:
        stock, indices, _ = drawn(n_ages=6, n_years=years, f_sd=0.03, bevholt=True)
        whole, fit = least_seconds(partial(a4a.sam, stock, indices), 1)
        seconds, _ = least_seconds(partial(one_iteration, Marginal.of(fit.optimum.model), fit.optimum.found), 10)
        print(f"{years} years: {1000 * seconds:.0f} ms an iteration, {whole:.2f} s a fit, converged {fit.converged}")
        per_year.append(seconds / years)
    return per_year[-1] <= MOST_GROWTH * per_year[0]


def main():
    linear = bool(sys.argv[1:]) or against_years()
    if not OFFICIAL.is_dir():
        sys.exit("The cases to time beside SAM are among the real reference data in ../shared, which are absent.")
    quick = beside_sam(sys.argv[1:] or CASES)
    sys.exit(0 if linear and quick else f"Missed a target: {LEAST_MEAN_RATIO} × SAM, or time linear in the years.")


if __name__ == "__main__":
    main()
