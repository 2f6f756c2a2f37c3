"""Joint fits of sexes, fleets and seasons: `python -m tests.benchmarks.joint [speed] [defaults]`."""

import resource
import sys
import time
import warnings

import numpy as np

import a4apy as a4a
from tests.joint_world import world

MOST_SECONDS, MOST_GB = 20, 2
# Time may grow as this power of the number of fleets or seasons.
LARGEST_POWER = 1.3
SEEDS = 10
WORLDS = {
    "two sexes": {"units": 2},
    "two fleets, one of them new": {"areas": 2, "fished": lambda age, year, unit, season, area: not area or year > 7},
    "four seasons": {"seasons": 4},
    "three ages, fished in four months": {
        "ages": 3,
        "seasons": 12,
        "effort": 8,
        "fished": lambda age, year, unit, season, area: season >= 8,
    },
    "two of each, and noisy": {"units": 2, "seasons": 2, "areas": 2, "catch_sd": 0.5, "survey_sd": 0.5},
}


def seconds(seasons, areas):
    made = world(units=2, seasons=seasons, areas=areas, ages=8, years=25)
    start = time.process_time()
    fit = a4a.sca(made.stock, made.indices, joint=True)
    taken = time.process_time() - start
    print(f"2 sexes, {areas} fleets, {seasons} seasons: {taken:.2f} s CPU, {fit.nopar} parameters, {fit.converged=}")
    return taken if fit.converged else np.inf


def speed():
    a4a.sca(*a4a.datasets.load("example"))
    usual = seconds(4, 2)
    gb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
    print(f"{gb:.2f} GB so far")
    powers = {
        "seasons": np.polyfit(np.log([2, 4, 8, 12]), np.log([seconds(2, 2), usual, seconds(8, 2), seconds(12, 2)]), 1),
        "fleets": np.polyfit(np.log([1, 2, 4]), np.log([seconds(4, 1), usual, seconds(4, 4)]), 1),
    }
    for name, (power, _) in powers.items():
        print(f"Time grows as the power {power:.2f} of the number of {name}.")
    return usual < MOST_SECONDS and gb < MOST_GB and all(power < LARGEST_POWER for power, _ in powers.values())


def defaults():
    failures = 0
    for name, shape in WORLDS.items():
        errors, covered = [], []
        for seed in range(SEEDS):
            made = world(100 + seed, **shape)
            if (fit := a4a.sca(made.stock, made.indices, joint=True)).converged:
                z = (np.log(fit.harvest / made.harvest.where(made.harvest > 0)) / fit.se("harvest")).values
                covered.append(np.mean(np.abs(z[~np.isnan(z)]) < 1.96))
                errors.append(np.log(fit.ssb.values[-1] / made.ssb[-1]))
        failures += SEEDS - len(errors)
        print(
            f"{name}: {len(errors)} of {SEEDS} converge; error in the last log SSB "
            f"{np.sqrt(np.mean(np.square(errors))):.3f}; intervals cover {np.mean(covered):.0%} of F"
        )
    return not failures


if __name__ == "__main__":
    warnings.simplefilter("ignore", a4a.A4AWarning)
    met = [{"speed": speed, "defaults": defaults}[name]() for name in sys.argv[1:] or ("speed", "defaults")]
    sys.exit(0 if all(met) else "A target was missed.")
