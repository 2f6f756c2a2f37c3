"""An assessment stood in for by the truth with an error."""

from dataclasses import dataclass, replace

import numpy as np

from a4apy.advice.curves import constant_recruits
from a4apy.advice.history import known_mean, logs
from a4apy.advice.mse.perception import PerceivedStock, projected_to_advice_year
from a4apy.advice.mse.truth import Trajectory
from a4apy.advice.projection import State, steady_future
from a4apy.advice.start import USUAL_REC_YEARS
from a4apy.advice.variability import LARGEST_RHO, LARGEST_SD, autocorrelated
from a4apy.data.amounts import check_amount
from a4apy.dynamics.population import Array
from a4apy.errors import Problems, warn


@dataclass(frozen=True)
class Shortcut:
    """An estimator for `mse` that fits no model: it sees the true numbers at age, all times one lognormal error.

    Its data end `lag` years back, as an assessment's do, and from there the manager forecasts to the advice year.

    Args:
        sd: The standard deviation of the error's logarithm.
        rho: Its correlation from one year's assessment to the next.
        bias: The median error is 1 + bias.

    >>> fit = a4a.sca(*a4a.datasets.load("example"))
    >>> a4a.mse(fit, 0.2, estimator=a4a.Shortcut(sd=0.3, rho=0.6), n=50).series("ssb").shape
    (1, 21, 50)
    """

    sd: float = 0.2
    rho: float = 0.5
    bias: float = 0.0

    def __post_init__(self) -> None:
        problems = Problems()
        for name, limits in {"sd": (0, LARGEST_SD), "rho": (-LARGEST_RHO, LARGEST_RHO), "bias": (-0.99, 100)}.items():
            with problems.catch():
                object.__setattr__(self, name, check_amount(name, getattr(self, name), *limits))
        problems.raise_if_any()
        if not self.sd and self.rho not in (0, Shortcut.rho):
            warn("The shortcut's rho has no effect, because its sd is 0.")

    @property
    def words(self) -> str:
        """The estimator, as the assumptions state it."""
        bias = f", and a bias of {self.bias:+.0%}" if self.bias else ""
        return f"the true numbers, with a lognormal error of sd {self.sd:g} and autocorrelation {self.rho:g}{bias}"

    def errors(self, size: int, steps: int, rng: np.random.Generator) -> Array:
        """The error in log numbers, by iteration and step.

        Args:
            size: The number of iterations.
            steps: The number of years.
            rng: The source of the draws.

        Returns:
            The errors, with the bias.
        """
        return np.log1p(self.bias) + autocorrelated(self.sd, self.rho, (steps, size), rng).T


def shortcut_perception(path: Trajectory, lag: int, by_effort: bool, most: float) -> PerceivedStock:
    """The survivors of the last year of data, with the error. Later recruits are the geometric mean."""
    stocks, error = path.stocks, path.stocks.estimation_error[:, path.step]
    # The real years are known from the start.
    first = max(path.step - lag, 0)
    seen, factor = stocks.past.years.size + first, np.exp(error)
    usual = known_mean(logs(path.recruits()[:, :seen][:, -USUAL_REC_YEARS:])) + error
    schedules = stocks.future.schedules[first : path.step + 1]
    future = steady_future(schedules[0], constant_recruits(usual), np.zeros((len(schedules), stocks.size)))
    future, truth = replace(future, schedules=schedules), path.states[first]
    state = State(0, truth.survivors * factor[:, None], truth.parents)
    status_quo = path.totals[max(first - 1, 0)]["fbar"] / factor
    state, fbar = projected_to_advice_year(path, future, state, status_quo, factor, by_effort, most)
    return PerceivedStock(future, state, fbar, factor, lambda i: path.stock(i, stocks.first_year + first - 1, error[i]))
