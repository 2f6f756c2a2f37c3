"""Recruitment over many years: a curve, and autocorrelated noise about it."""

from dataclasses import dataclass, replace

import numpy as np

from a4apy.advice.curves import Relation, lasting_relation
from a4apy.advice.history import History
from a4apy.advice.members import process_of
from a4apy.advice.projection import Future, steady_future
from a4apy.advice.recent import Recent
from a4apy.advice.summaries import typical
from a4apy.data.amounts import check_amount
from a4apy.dynamics.population import Array

LARGEST_SD = 5.0
LARGEST_RHO = 0.99


@dataclass(frozen=True)
class Variability:
    history: History
    relation: Relation
    sd: Array
    rho: Array

    def future(self, recent: Recent, steps: int, rng: np.random.Generator, first: Array | None = None) -> Future:
        """The noise follows on from the last residual; or from `first`, where the first step's is known."""
        last = np.where(self.sd > 0, np.nan_to_num(self.relation.residuals[self.history.fished - 1]), 0)
        deviations = self.sd * np.sqrt(1 - self.rho**2) * rng.standard_normal((steps, self.history.size))
        for step in range(steps):
            deviations[step] += self.rho * last
            if step == 0 and first is not None:
                deviations[0] = np.where(np.isnan(first) | (self.sd == 0), deviations[0], first)
            last = deviations[step]
        future, process = steady_future(recent.schedule, self.relation.curves, deviations), process_of(self.history)
        return future if process is None else replace(future, survival=process.survival(steps, rng))

    def facts(self) -> dict[str, str]:
        noise = f"lognormal, sd {typical(self.sd.round(2))}, autocorrelation {typical(self.rho.round(2))}"
        survival = "; survival has the fit's process noise" if process_of(self.history) else ""
        return {"recruitment": self.relation.words, "its noise": (noise if self.sd.any() else "none") + survival}


def variability_of(
    history: History, recent: Recent, curve: str | None, rec_sd: float | None, rec_rho: float | None
) -> Variability:
    """Each iteration's own residuals give its sd and autocorrelation, unless they are given."""
    relation, ones = lasting_relation(history, curve, recent.years), np.ones(history.size)
    sd = relation.sd if rec_sd is None else check_amount("rec_sd", rec_sd, most=LARGEST_SD) * ones
    rho = relation.rho if rec_rho is None else check_amount("rec_rho", rec_rho, -LARGEST_RHO, LARGEST_RHO) * ones
    return Variability(history, relation, sd, rho)
