"""The data sets of Li et al. (2021), whose truth is known, as stocks and indices."""

from functools import cache

import numpy as np

import a4apy as a4a
from tests import references
from tests.benchmarks.stock_generator import Simulated

CASES = ("recruits-0.4", "recruits-0.6", "domed")
MODELS = ("amak", "asap", "bam", "ss")


@cache
def arrays(case):
    return dict(np.load(references.SHARED / "noaa" / f"{case}.npz"))


def replicate(number, case):
    """With the counts raised to the totals. Nothing tells a model the sample sizes."""
    data = arrays(case)
    weight, caught, seen = data["wt"], data["catch_counts"][number], data["survey_counts"][number, 0]
    labels = {"age": np.arange(1, 13), "year": 1990 + np.arange(30)}
    catch_n = a4a.quant(caught * data["total_catch"][number] / (weight @ caught), **labels)
    stock = a4a.Stock(catch_n=catch_n, catch_wt=weight, stock_wt=weight, m=data["m"], mat=data["mat"], fbar_ages=(5, 8))
    survey = a4a.quant(seen * data["survey_total"][number, 0] / seen.sum(axis=0), **labels)
    index = a4a.Index(survey, timing=0.0, plusgroup=True)
    return Simulated(stock, [index], data["true_ssb"][number], data["true_harvest"][number, 4:8].mean(axis=0))


def errors_of_models(case, numbers):
    """The root mean square error in the last log SSB of each of the four NOAA models."""
    data = arrays(case)
    errors = {name: np.log(data[f"{name}_ssb"] / data["true_ssb"])[list(numbers), -1] for name in MODELS}
    return {name: float(np.sqrt(np.mean(error**2))) for name, error in errors.items()}
