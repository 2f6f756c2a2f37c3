"""The jobs that people wait for, as shares of FLa4a's default plaice fit: `python -m tests.benchmarks.jobs [JOB…]`.

Each runs in a process of its own, on one core, and is measured in CPU time. The unit needs Rscript with FLa4a.
"""

import os
import resource
import subprocess
import sys
import time
import warnings
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import a4apy as a4a
from tests import references
from tests.benchmarks.sca import fla4a_seconds
from tests.simulation import made_up

MOST_GIGABYTES = 1.5
UNIT_WITHOUT_FLA4A = 14.0


def converging(model, stock, indices):
    assert model(stock, indices).converged


def plaice(model):
    return partial(converging, getattr(a4a, model), *references.stock("plaice"))


def large(model):
    stock, indices, _ = made_up(n_ages=40, n_years=150, m=0.08, f_level=0.15)
    return partial(converging, getattr(a4a, model), stock, indices)


def report():
    stock, indices = references.stock("plaice")
    return lambda: a4a.report(a4a.sca(stock, indices), Path("plaice.html"))


def mse():
    fit = a4a.sca(*a4a.datasets.load("example"))
    return partial(a4a.mse, fit, a4a.HockeyStick(0.22, btrigger=200_000), n=20, horizon=20)


# By job: what prepares it or the command's arguments, and the most that it may take.
JOBS = {
    "sca-plaice": (partial(plaice, "sca"), 1 / 30),
    "sam-plaice": (partial(plaice, "sam"), 0.2),
    "report-plaice": (report, 0.6),
    "mse-400": (mse, 0.5),
    "help": (["--help"], 0.02),
    "fit-example": (["fit", "example"], 0.18),
    "sam-40x150": (partial(large, "sam"), 1.5),
    "auto-40x150": (partial(large, "auto"), 0.7),
}


def time_here(name):
    warnings.simplefilter("ignore", a4a.A4AWarning)
    # Loading libraries is timed by the commands, and FLa4a's unit leaves it out too.
    a4a.sca(*a4a.datasets.load("example"), fmodel="~ te(age, year)")
    job = JOBS[name][0]()
    start = time.process_time()
    job()
    print(time.process_time() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20)


def seconds_and_gigabytes(name):
    job = JOBS[name][0]
    is_command = isinstance(job, list)
    arguments = ["a4apy", *job] if is_command else ["tests.benchmarks.jobs", "--here", name]
    environment = os.environ | {"PYTHONPATH": str(references.ROOT)}
    before = os.times()
    with TemporaryDirectory() as folder:
        printed = subprocess.check_output([sys.executable, "-m", *arguments], cwd=folder, env=environment, text=True)
    after = os.times()
    if is_command:
        return after.children_user + after.children_system - before.children_user - before.children_system, None
    return tuple(map(float, printed.split()[-2:]))


def main(names):
    if not references.SHARED.is_dir():
        sys.exit("The plaice stock is among the real reference data in ../shared, which are absent.")
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    measured = fla4a_seconds(["hake-plateau", "plaice-default"]).get("plaice-default")
    unit = measured or UNIT_WITHOUT_FLA4A
    print(f"FLa4a's default plaice fit: {unit:.1f} s{'' if measured else ', assumed, since FLa4a did not run'}")
    missed = []
    for name in names:
        seconds, gigabytes = seconds_and_gigabytes(name)
        memory = f", {gigabytes:.2f} GB" if gigabytes else ""
        print(f"{name:14} {seconds:6.2f} s: {seconds / unit:.3f} of it (at most {JOBS[name][1]:.3f}){memory}")
        if seconds / unit > JOBS[name][1] or (gigabytes or 0) > MOST_GIGABYTES:
            missed.append(name)
    sys.exit(f"Too slow or too large: {', '.join(missed)}." if missed else 0)


if __name__ == "__main__":
    if sys.argv[1:2] == ["--here"]:
        time_here(sys.argv[2])
    else:
        main(sys.argv[1:] or JOBS)
