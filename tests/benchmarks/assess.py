"""How accurate, sound and quick `assess` is: python -m tests.benchmarks.assess simulated|noaa|sound|speed [N].

N is the number of stocks in each world or case. With `--cache FILE`, results are kept, and a run that stopped resumes.
"""

import argparse
import json
import time
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import a4apy as a4a
from a4apy.data import as_indices
from a4apy.models.auto import candidate_models, is_sound
from tests import references
from tests.benchmarks import noaa
from tests.benchmarks.automatic import FIRST_SEED, NEFSC, load
from tests.benchmarks.stock_generator import WORLDS, generate

# `assess` was designed on the replicates before this one.
FIRST_REPLICATE = 20
PEELS = 5


def independent(stock, indices):
    """`auto` with independent lognormal errors: the yardstick."""
    for model in candidate_models(stock, as_indices(indices)):
        if is_sound(fit := a4a.sca(stock, indices, **model)):
            break
    return fit


def rows_of(measure, cases, cache):
    """`measure(*case)` for each case, as a table."""
    known = dict(map(json.loads, cache.read_text().splitlines())) if cache and cache.exists() else {}
    for case in cases:
        if repr(case) not in known:
            known[repr(case)] = measure(*case)
            if cache:
                with cache.open("a") as file:
                    print(json.dumps([repr(case), known[repr(case)]]), file=file)
    return pd.DataFrame([known[repr(case)] for case in cases])


def errors(make, models, seed, world):
    truth, row = make(seed, world), {"world": world}
    for name, model in models.items():
        fit = model(truth.stock, truth.indices)
        row[f"{name} kind"] = fit.FUNCTION
        for series in ("ssb", "fbar") if fit.converged else ():
            error = float(np.log(fit.estimate(series).values[-1] / getattr(truth, series)[-1]))
            se = float(fit.se(series)[-1])
            row |= {f"{name} {series}": error, f"{name} {series} covered": float(abs(error) < 1.96 * se)}
            row[f"{name} {series} se"] = se
    return row


def rmse(values):
    return float(np.sqrt(np.mean(np.square(values.dropna()))))


def simulated(count, cache):
    models = {"assess": a4a.assess, "auto": a4a.auto, "independent": independent}
    cases = [(FIRST_SEED + number, world) for number in range(count) for world in WORLDS]
    rows = rows_of(partial(errors, generate, models), cases, cache)
    for series in ("ssb", "fbar"):
        measures = {f"{name} {series}": rmse for name in models}
        measures |= {f"{name} {series} covered": "mean" for name in models}
        table = pd.concat([rows.groupby("world", sort=False).agg(measures), rows.agg(measures).to_frame("all").T])
        print(f"Root mean square error in the last log {series}, and coverage of 95% intervals:")
        print(table.round(3).to_string(), end="\n\n")
    pairs = rows[["assess ssb", "independent ssb"]].dropna().to_numpy() ** 2
    resampled = pairs[np.random.default_rng(0).integers(len(pairs), size=(2000, len(pairs)))].mean(axis=1)
    low, high = np.quantile(np.sqrt(resampled[:, 0] / resampled[:, 1]), [0.05, 0.95])
    ratio, state_space = np.sqrt(np.divide(*pairs.mean(axis=0))), (rows["assess kind"] == "sam").sum()
    print(f"{len(pairs)} of {len(rows)} stocks converged in both, and assess chose sam for {state_space}.")
    print(f"Its error in SSB over the yardstick's: {ratio:.2f} (90% interval {low:.2f} to {high:.2f})")


def against_noaa(count, cache):
    numbers = range(FIRST_REPLICATE, FIRST_REPLICATE + count)
    cases = [(number, case) for number in numbers for case in noaa.CASES]
    rows = rows_of(partial(errors, noaa.replicate, {"assess": a4a.assess}), cases, cache)
    table = rows.groupby("world", sort=False).agg(
        {"assess ssb": rmse, "assess fbar": rmse, "assess ssb covered": "mean"}
    )
    table["best NOAA ssb"] = [min(noaa.errors_of_models(case, numbers).values()) for case in table.index]
    print(table.round(3).to_string())
    print(f"Geometric mean of the ratios: {np.exp(np.log(table['assess ssb'] / table['best NOAA ssb']).mean()):.3f}")


def peeled(name):
    start = time.process_time()
    fit = a4a.assess(*load(name))
    row = {"stock": name, "model": fit.FUNCTION, "seconds": time.process_time() - start, "sound": is_sound(fit)}
    if not fit.converged:
        return row
    retro = a4a.retro(fit, PEELS)
    return row | {"sound peels": sum(map(is_sound, retro.fits.values())), "rho": float(retro.mohn["ssb"])}


def sound(_, cache):
    """The peels refit the model that was chosen on all the years."""
    table = rows_of(peeled, [(name,) for name in (*NEFSC, *references.names("stocks"))], cache).set_index("stock")
    print(table.round(2).to_string())
    print(f"Sound: {table['sound'].sum()} of {len(table)} fits, and {table['sound peels'].sum():.0f} peels.")
    print(f"Mean size of rho on the US stocks: {table['rho'][list(NEFSC)].abs().mean():.2f}")


def speed(count, _):
    """On the first stocks of the simulator that have 10 ages, 38 to 42 years and 2 surveys."""
    stocks = (generate(seed) for seed in range(FIRST_SEED, 100 * FIRST_SEED))
    typical = (
        own for own in stocks if own.stock.ages.size == 10 and abs(own.ssb.size - 40) <= 2 and len(own.indices) == 2
    )
    for _, own in zip(range(min(count, 5)), typical, strict=False):
        start = time.process_time()
        a4a.assess(own.stock, own.indices)
        print(f"{own.ssb.size} years: {time.process_time() - start:.1f} s of CPU")


if __name__ == "__main__":
    jobs = {"simulated": simulated, "noaa": against_noaa, "sound": sound, "speed": speed}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("job", choices=jobs)
    parser.add_argument("count", type=int, nargs="?", default=20)
    parser.add_argument("--cache", type=Path)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", a4a.A4AWarning)
    jobs[arguments.job](arguments.count, arguments.cache)
