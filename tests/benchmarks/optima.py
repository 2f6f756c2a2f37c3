"""Who finds the better optimum, `sca` or FLa4a: `python -m tests.benchmarks.optima FOLDER [design]`.

Each of the 30 reference stocks meets seven models. The search was designed on the `design` pairs. The others, which
are the default, have other formulas, and stocks without their last two years; the variations on plaice and coastal cod
keep only 25 years. FLa4a's results take some 15 minutes, so they are kept in FOLDER for the next run.
"""

import json
import subprocess
import sys
from collections import Counter
from pathlib import Path

import numpy as np

import a4apy as a4a
from a4apy.errors import collect_warnings
from tests import references
from tests.benchmarks.automatic import NEFSC, load

MOST_WORSE = 2
SAME = 0.01
VARIATIONS = ("coastalcod_", "plaice_", "plaice2008")
# Beyond these, the likelihood has no bound or the stock is absurd, so a lower nlogl is no better fit.
LARGEST_F, SMALLEST_SD = 50, 0.02


def models(n_ages, n_years, last_age, design):
    ka, third, half = min(4, n_ages - 1), max(3, min(n_years // 3, 14)), min(n_years // 2, 20)
    if design:
        return {
            "default": {},
            "separable": {"fmodel": "~ factor(age) + factor(year)"},
            "smooth": {"fmodel": f"~ s(age, k={ka}) + s(year, k={half})"},
            "tensor": {"fmodel": f"~ te(age, year, k=c({ka}, {third}))"},
            "plateau": {"fmodel": f"~ factor(pmin(age, {last_age - 1})) + s(year, k={third})", "qmodel": "~ 1"},
            "one-sd": {"fmodel": f"~ te(age, year, k=c(3, {half}))", "vmodel": "~ 1"},
            "geomean": {"fmodel": f"~ factor(age) + s(year, k={half})", "srmodel": "~ geomean(CV=0.5)"},
        }
    return {
        "default": {},
        "factor-smooth": {"fmodel": f"~ factor(age) + s(year, k={third + 1})"},
        "smooth-factor": {"fmodel": f"~ s(age, k={ka}) + factor(year)"},
        "drifting": {"fmodel": f"~ s(age, k={ka}) + s(year, k={half}) + te(age, year, k=c(3, 4))"},
        "plateau-tensor": {"fmodel": f"~ te(pmin(age, {last_age - 1}), year, k=c(3, {third}))", "vmodel": "~ 1"},
        "smooth-recruits": {"fmodel": f"~ factor(age) + s(year, k={half - 1})", "srmodel": f"~ s(year, k={half})"},
        "geomean": {"fmodel": f"~ te(age, year, k=c(3, {third}))", "srmodel": "~ geomean(CV=0.3)"},
    }


def stocks(design):
    for name in [*references.names("stocks"), *NEFSC]:
        with collect_warnings():
            stock, indices = load(name)
            first, last = int(stock.years[0]), int(stock.years[-1]) - (0 if design else 2)
            if not design and name.startswith(VARIATIONS):
                first = last - 24
            indices = {key: index for key, index in indices.items() if index.years[-1] > first + 5}
            stock, indices = stock.window(first, last), {key: it.window(first, last) for key, it in indices.items()}
        yield name, stock, indices, models(stock.ages.size, stock.years.size, int(stock.ages[-1]), design)


def rows(quant, zeros_missing=False):
    if quant is None:
        return None
    values = np.where(quant.values == 0, np.nan, quant.values) if zeros_missing else quant.values
    return np.where(np.isnan(values), None, values).tolist()


def described(stock, indices):
    """In the layout of the reference stocks, which `fla4a.R` reads."""
    names = ("catch_wt", "catch_var", "stock_wt", "m", "mat", "m_spwn", "harvest_spwn")
    fields = {name: rows(getattr(stock, name)) for name in names}
    fields |= {"catch_n": rows(stock.catch_n, zeros_missing=True), "ages": stock.ages.tolist()}
    fields |= {"years": stock.years.tolist(), "plusgroup": stock.plusgroup, "fbar_ages": stock.fbar_ages}
    fields["indices"] = [
        {
            "biomass": isinstance(index, a4a.BiomassIndex),
            "ages": [int(age) for age in index.ages],
            "years": index.years.tolist(),
            "timing": index.timing,
            "index": rows(index.index, zeros_missing=True),
            "var": rows(index.var),
        }
        for index in indices.values()
    ]
    return fields


def fla4a(path, stock, indices, models):
    """FLa4a's result for each model."""
    if not path.exists():
        counts, data = {"qmodel": len(indices), "vmodel": len(indices) + 1}, described(stock, indices)
        jobs = {
            label: {
                "stock": data,
                "model": {key: [it] * counts[key] if key in counts else it for key, it in model.items()},
            }
            for label, model in models.items()
        }
        given = path.with_suffix(".jobs")
        given.write_text(json.dumps(jobs))
        subprocess.run(["Rscript", Path(__file__).with_name("fla4a.R"), given, path], capture_output=True, check=True)
        given.unlink()
    return json.loads(path.read_text())


def verdict(fit, theirs):
    nlogl = theirs.get("nlogl")
    if not isinstance(nlogl, int | float) or theirs["convergence"] != 0 or not theirs["max_f"] <= LARGEST_F:
        return f"FLa4a failed or ran off, and sca {'converged' if fit.converged else 'failed'}"
    if theirs["nopar"] != fit.nopar:
        return "the models differ in their number of parameters"
    if fit.converged and fit.nlogl < nlogl + SAME:
        return "the same optimum" if fit.nlogl > nlogl - SAME else "sca's is better"
    if theirs["min_sd"] < SMALLEST_SD:
        return "FLa4a's has a collapsed variance"
    return "FLa4a's is better" if fit.converged else "FLa4a converged, and sca says why its own fit failed"


def main(folder, design):
    folder.mkdir(parents=True, exist_ok=True)
    counts = Counter()
    for name, stock, indices, by_label in stocks(design):
        theirs = fla4a(folder / f"{'design-' if design else ''}{name}.json", stock, indices, by_label)
        for label, model in by_label.items():
            with collect_warnings():
                fit = a4a.sca(stock, indices, **model)
            counts[found := verdict(fit, theirs[label])] += 1
            if found != "the same optimum":
                print(f"{name}, {label}: {found} ({fit.nlogl:.2f} against {theirs[label].get('nlogl')})")
    print(*(f"{count:4} {found}" for found, count in counts.most_common()), sep="\n")
    worse = counts["FLa4a's is better"]
    sys.exit(f"FLa4a's optimum is better in over {MOST_WORSE} pairs." if worse > MOST_WORSE else 0)


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2:] == ["design"])
