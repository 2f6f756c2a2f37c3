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
from threadpoolctl import threadpool_limits

import a4apy as a4a
from a4apy.errors import collect_warnings
from a4apy.inference.laplace import laplace
from a4apy.models.sam.accelerator import average_information
from tests import references
from tests.state_space import drawn

CASES = ("cod-basic", "herring-cs")
ROUNDS = 3
MOST_RATIO = 2
YEARS = (50, 100, 250, 500)
# How much longer a year may take in the longest series than in the shortest.
MOST_GROWTH = 1.5


def least_seconds(work, rounds=ROUNDS):
    """The least CPU time of some runs, and the last one's result."""
    seconds = []
    for _ in range(rounds):
        start = time.process_time()
        with collect_warnings():
            result = work()
        seconds.append(time.process_time() - start)
    return min(seconds), result


def table(values):
    rows = np.where(values > 0, values, None) if values.name == "observed" else values.values
    return {"ages": values["age"].values.tolist(), "years": values["year"].values.tolist(), "values": rows.T.tolist()}


def keys(labels):
    """SAM's numbering, from 0, of the parameters that cells share. None is a cell that has none."""
    numbers = {None: -1}
    return [[numbers.setdefault(label, len(numbers) - 1) for label in row] for row in labels]


def job(fit, rounds=ROUNDS):
    """The data and keys that make SAM fit the same model, for formulas that do no more than group ages."""
    stock, settings, model = fit.stock, fit.model, fit.optimum.model
    ages, fleets = stock.ages.tolist(), model.fleets

    def groups(key, own_ages):
        if key not in model.submodels:
            return [None] * len(ages)
        submodel = model.submodels[key]
        rows = submodel.matrix.reshape(*submodel.shape, -1)[:, -1]
        found = {age: (key, *row) for age, row in zip(own_ages, rows.tolist(), strict=True)}
        return [found.get(age) for age in ages]

    def marks(label, own_ages=ages):
        return keys([[label(fleet, age) if age in fleet.ages else None for age in own_ages] for fleet in fleets])

    def correlation(fleet, age):
        kind = settings["obscor"][fleet.name]
        return {"ar1": fleet.name, "igar": (fleet.name, age)}.get(kind) if age < fleet.ages[-1] else None

    powers, links, none = settings["qpower"] or {}, settings["vlink"] or {}, [[-1] * len(ages)] * len(fit.indices)
    f_groups = [group if state >= 0 else None for group, state in zip(groups("fsd", ages), model.f_states, strict=True)]
    conf = {
        "maxAgePlusGroup": [int(stock.plusgroup), *(int(fleet.plusgroup) for fleet in fleets[1:])],
        "keyLogFsta": [model.f_states.tolist(), *none],
        "keyVarF": keys([f_groups]) + none,
        "keyVarLogN": keys([groups("nsd", ages)])[0],
        "corFlag": ["id", "cs", "ar1"].index(settings["fcor"]),
        "stockRecruitmentModelCode": ["rw", "ricker", "bevholt"].index(model.curve),
        "keyLogFpar": keys([groups(f"qmodel:{fleet.name}", fleet.ages) for fleet in fleets]),
        "keyVarObs": keys([groups(f"vmodel:{fleet.name}", fleet.ages) for fleet in fleets]),
        "keyQpow": marks(lambda fleet, age: (fleet.name, age) if age in powers.get(fleet.name, ()) else None),
        "predVarObsLink": marks(lambda fleet, age: fleet.name if fleet.name in links else None),
        "keyCorObs": marks(correlation, ages[:-1]),
        "obsCorStruct": [{"id": "ID", "us": "US"}.get(kind, "AR") for kind in settings["obscor"].values()],
        "fbarRange": list(stock.fbar_ages),
    }
    biology = ("catch_wt", "stock_wt", "m", "mat", "m_spwn", "harvest_spwn")
    tables = {name: table(getattr(stock, name).fillna(0)) for name in biology}
    tables["catch_n"] = table(fit.observed["catch"].rename("observed"))
    surveys = {
        name: table(fit.observed[name].rename("observed")) | {"timing": index.timing}
        for name, index in fit.indices.items()
    }
    return {"tables": tables, "surveys": surveys, "conf": conf, "rounds": rounds}


def run_sam(jobs):
    """SAM's results by name; none if R or its package `stockassessment` is absent."""
    if not shutil.which("Rscript"):
        return {}
    with TemporaryDirectory() as folder:
        given, found = Path(folder, "jobs.json"), Path(folder, "results.json")
        given.write_text(json.dumps(jobs))
        subprocess.run(["Rscript", Path(__file__).with_suffix(".R"), given, found], capture_output=True, check=False)
        return json.loads(found.read_text()) if found.exists() else {}


def beside_sam(names):
    """Whether every case is quick enough."""
    ours = {}
    for name in names:
        stock, indices, model, expected = references.case(name, "sam")
        ours[name] = (*least_seconds(partial(a4a.sam, stock, indices, **model)), expected)
    theirs = run_sam({name: job(fit) for name, (_, fit, _) in ours.items()})
    met = True
    for name, (seconds, fit, expected) in ours.items():
        peer, source = (theirs[name], "in this run") if "seconds" in theirs.get(name, {}) else (expected, "as recorded")
        ratio, gap = seconds / peer["seconds"], fit.nlogl - peer["nlogl"]
        print(
            f"{name}: {seconds:.2f} s, {ratio:.2f} × SAM's {peer['seconds']:.2f} s {source}; nlogl {gap:+.5f} from it"
        )
        met &= ratio <= MOST_RATIO and abs(gap) < 0.01
    return met


def one_iteration(model, found):
    """A step of the search: the cheap curvature, the states' new mode, and the gradient there."""
    step = np.full(found.theta.size, 0.1)
    guess = found.states + np.tensordot(step, average_information(model, found)[1], 1)
    return laplace(found.joint, found.theta + step, guess).gradient


def against_years():
    """Whether the time of an iteration is linear in the years."""
    per_year = []
    for years in YEARS:
        stock, indices, _ = drawn(n_ages=6, n_years=years, f_sd=0.03, bevholt=True)
        whole, fit = least_seconds(partial(a4a.sam, stock, indices), 1)
        seconds, _ = least_seconds(partial(one_iteration, *fit.optimum), 10)
        print(f"{years} years: {1000 * seconds:.0f} ms an iteration, {whole:.2f} s a fit, converged {fit.converged}")
        per_year.append(seconds / years)
    return per_year[-1] <= MOST_GROWTH * per_year[0]


def main():
    with threadpool_limits(1):
        linear = against_years()
        if not references.SHARED.is_dir():
            sys.exit("The cases to time beside SAM are among the real reference data in ../shared, which are absent.")
        quick = beside_sam(sys.argv[1:] or CASES)
    sys.exit(0 if linear and quick else f"Missed a target: {MOST_RATIO} × SAM's time, or time linear in the years.")


if __name__ == "__main__":
    main()
