"""Count the real stocks that `production` fits: `python -m tests.benchmarks.production_priors`.

Few of the stocks have a biomass index as such, so each survey by age is summed with the stock's weights.
"""

import sys

import numpy as np

import a4apy as a4a
from tests import references
from tests.less_data import quietly

# One description of each stock. The others are variations on these, or made up.
DESCRIBED = (
    *("ARA_5", "DPS_1", "HKE_1_5_6_7", "MUT_6", "NEP_6", "bluewhiting", "coastalcod", "cod", "haddock", "hake"),
    *("hakegsa7", "herring", "mullet", "plaice", "sol274"),
)
FOLDERS = (*(f"nefsc/{name}" for name in ("GBwinter", "GOMcod", "Pollock", "SNEMAYT", "WhiteHake")), "sole-adriatic")
LEAST_SHARE = 0.5


def stocks():
    for name in DESCRIBED:
        yield name, *quietly(references.stock, name)
    for name in (*FOLDERS, "herring-irishsea"):
        folder = references.FILES / name
        yield name, quietly(a4a.read_stock, folder), quietly(a4a.read_indices, folder)


def as_production_data(stock, indices):
    """The catch in weight over the last run of years that has one, and the indices that cover any biomass."""
    catch = (stock.catch_n * stock.catch_wt).sum("age", min_count=1).to_series().loc[lambda own: own > 0]
    first = catch.index[np.flatnonzero(np.diff(catch.index, prepend=0) > 1)[-1]]
    catch, series = catch.loc[first:], {}
    for name, index in indices.items():
        if isinstance(index, a4a.Index):
            summed = (index.index.where(index.index >= 0) * stock.stock_wt).sum("age", min_count=2)
            if summed.count() >= 5:
                series[name] = a4a.BiomassIndex(summed.where(summed > 0), timing=index.timing or 0.5)
        else:
            series[name] = index
    return catch, series


def main():
    if not references.SHARED.is_dir():
        print("Skipped: the real reference data are absent.")
        return
    counts, total = {"no priors": 0, "weak priors": 0, "weak priors, and the data tell r from K": 0}, 0
    for name, stock, indices in stocks():
        catch, series = as_production_data(stock, indices)
        plain, weak = (quietly(a4a.production, catch, series, priors=priors) for priors in (None, "weak"))
        kinds = sorted({problem.kind for problem in weak.problems} - {"input"})
        outcomes = (plain.converged, weak.converged, weak.converged and "weak_data" not in kinds)
        counts = {key: count + bool(good) for (key, count), good in zip(counts.items(), outcomes, strict=True)}
        total += 1
        print(f"{name}: converged {plain.converged} without priors, {weak.converged} with; {', '.join(kinds)}")
    for key, count in counts.items():
        print(f"{key}: {count} of {total}")
    sys.exit("Missed the target of most stocks." if counts["weak priors"] <= LEAST_SHARE * total else 0)


if __name__ == "__main__":
    main()
