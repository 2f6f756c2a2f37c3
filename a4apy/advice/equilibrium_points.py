"""Finding the Fbar of each equilibrium reference point, in every iteration."""

from dataclasses import dataclass

import numpy as np

from a4apy.advice.curves import Curves, FittedCurve
from a4apy.dynamics.equilibrium import numbers_per_recruit
from a4apy.dynamics.population import Array
from a4apy.dynamics.schedule import Schedule
from a4apy.dynamics.solving import HIGHEST_FBAR, derivative, first_failure, peak

GRID = np.r_[0, np.geomspace(1e-3, HIGHEST_FBAR, 150)]
_BEYOND = f"up to an Fbar of {HIGHEST_FBAR:g}"
REASONS = {
    "F0.1": f"yield per recruit keeps over a tenth of its first slope {_BEYOND}",
    "Fmax": f"yield per recruit has no peak {_BEYOND}",
    "SPR30": f"SSB per recruit stays above 30% of its unfished level {_BEYOND}",
    "SPR40": f"SSB per recruit stays above 40% of its unfished level {_BEYOND}",
    "Fmsy": f"equilibrium yield has no peak {_BEYOND}",
    "Fcrash": f"the stock replaces itself {_BEYOND}",
}


@dataclass(frozen=True)
class Equilibrium:
    """The settled stock as a function of Fbar, by iteration."""

    schedule: Schedule
    curves: Curves
    yield_of: str

    def ypr(self, fbar: Array) -> Array:
        weighed = self.schedule.landings if self.yield_of == "landings" else self.schedule.catch
        return weighed(numbers_per_recruit(self.schedule, fbar), fbar)

    def spr(self, fbar: Array) -> Array:
        return self.schedule.ssb(numbers_per_recruit(self.schedule, fbar), fbar)

    def at(self, fbar: Array) -> dict[str, Array]:
        ypr, spr = self.ypr(fbar), self.spr(fbar)
        rec = self.curves.equilibrium(spr)
        return {"fbar": fbar + 0 * rec, "yield": ypr * rec, "ssb": spr * rec, "rec": rec, "ypr": ypr, "spr": spr}


def equilibrium_points(equilibrium: Equilibrium, curve: FittedCurve | None) -> tuple[dict[str, Array], dict[str, str]]:
    """Each point's Fbar by iteration, and what its absence would mean."""
    grid = GRID[:, None] + np.zeros(equilibrium.curves.a.size)
    unfished_gradient, unfished = derivative(equilibrium.ypr, grid[0]), equilibrium.spr(grid[0])
    points = {
        "F0.1": first_failure(lambda fbar: derivative(equilibrium.ypr, fbar) > 0.1 * unfished_gradient, grid),
        "Fmax": peak(equilibrium.ypr, grid),
        "SPR30": first_failure(lambda fbar: equilibrium.spr(fbar) > 0.3 * unfished, grid),
        "SPR40": first_failure(lambda fbar: equilibrium.spr(fbar) > 0.4 * unfished, grid),
    }
    if curve is None:
        return points, REASONS
    flaw = curve.flaw
    if (equilibrium.at(grid[0])["rec"] == 0).mean() > 0.5:
        flaw = "on this curve, with this biology, the stock does not replace itself even unfished"
    if flaw:
        lacking = ("Fmsy", "Fcrash")
        return points | dict.fromkeys(lacking, np.nan * unfished), REASONS | dict.fromkeys(lacking, flaw)
    points["Fmsy"] = peak(lambda fbar: equilibrium.at(fbar)["yield"], grid)
    points["Fcrash"] = first_failure(lambda fbar: equilibrium.at(fbar)["rec"] > 0, grid)
    if (curve.curves.names == "geomean").all():
        return points, REASONS | {"Fcrash": "with geomean, recruitment never falls, which also makes Fmsy equal Fmax"}
    return points, REASONS
