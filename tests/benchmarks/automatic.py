"""`auto` beside the default `sca` and `sam`: python -m tests.benchmarks.automatic simulated|real|sound|speed [N]."""

import sys
import time
import warnings

import numpy as np
import pandas as pd

import a4apy as a4a
from a4apy.inference.parallel import parallel_map
from tests import references
from tests.benchmarks.stock_generator import generate

NEFSC = {"GBwinter": (4, 6), "GOMcod": (5, 9), "Pollock": (5, 7), "SNEMAYT": (4, 5), "WhiteHake": (5, 8)}
OTHERS = ("bluewhiting", "cod", "haddock", "hake", "herring", "mullet", "plaice2008", "sol274")
# `auto` was designed on seeds below this.
FIRST_SEED = 1000


def load(name):
    if name not in NEFSC:
        return references.stock(name)
    folder = references.FILES / "nefsc" / name
    return a4a.read_stock(folder, fbar_ages=NEFSC[name]), a4a.read_indices(folder)


def quietly(function, *arguments):
    with warnings.catch_warnings(action="ignore", category=a4a.A4AWarning):
        return function(*arguments)


def _errors(seed):
    stock, indices, ssb, _ = generate(seed)
    row = {}
    for model in ("auto", "sca"):
        fit = quietly(getattr(a4a, model), stock, indices)
        row[model] = np.log(float(fit.ssb[-1]) / ssb[-1]) if fit.converged else np.nan
        row[f"{model}_se"] = float(fit.se("ssb")[-1]) if fit.converged else np.nan
        row[f"{model}_quiet"] = not fit.problems
    return row


def simulated(count=200):
    rows = pd.DataFrame(parallel_map(_errors, range(FIRST_SEED, FIRST_SEED + count), n_jobs=-1))
    for title, kept in (("all that converged", rows), ("where sca gave no warning", rows[rows["sca_quiet"]])):
        print(f"Last-year log SSB, {title}:")
        for model in ("auto", "sca"):
            error, se = kept[model].dropna(), kept[f"{model}_se"].dropna()
            print(
                f"  {model:5} {len(error)} of {count}: RMSE {np.sqrt((error**2).mean()):.3f}, "
                f"median |error| {error.abs().median():.3f}, 95% intervals cover {(error.abs() < 1.96 * se).mean():.1%}"
            )


def _diagnosed(name):
    row = {}
    for model in ("auto", "sca", "sam"):
        fit = quietly(getattr(a4a, model), *quietly(load, name))
        if fit.converged:
            row[f"|rho| {model}"] = abs(quietly(a4a.retro, fit).mohn["ssb"])
            row[f"MASE {model}"] = quietly(a4a.hindcast, fit).mase.mean()
    return row


def real():
    for names in (list(NEFSC), list(OTHERS)):
        table = pd.DataFrame(parallel_map(_diagnosed, names, n_jobs=-1), index=names).sort_index(axis="columns")
        table.loc["mean"] = table.mean()
        print(table.round(2).to_string(), end="\n\n")


def _peeled(name):
    stock, indices = quietly(load, name)
    fits = []
    for peel in range(6):
        end = stock.years[-1] - peel
        shorter = {key: index.window(end=end) for key, index in indices.items()}
        fits.append(quietly(a4a.auto, stock.window(end=end), shorter))
    return {
        "converged": sum(fit.converged for fit in fits),
        "largest F": max(float(fit.harvest.max()) for fit in fits),
        "smallest σ": min(float(sd.min()) for fit in fits for sd in fit.sd.values()),
        "first model": sum("k=" in str(fit.model["vmodel"]) for fit in fits),
    }


def sound():
    names = [*references.names("stocks"), *NEFSC]
    print("Each stock and five peels of it:")
    print(pd.DataFrame(parallel_map(_peeled, names, n_jobs=-1), index=names).round(3).to_string())


def speed():
    data = references.stock("plaice")
    start = time.perf_counter()
    quietly(a4a.auto, *data)
    print(f"auto on plaice: {time.perf_counter() - start:.1f} s")


if __name__ == "__main__":
    warnings.simplefilter("ignore", a4a.A4AWarning)
    {"simulated": simulated, "real": real, "sound": sound, "speed": speed}[sys.argv[1]](*map(int, sys.argv[2:]))
