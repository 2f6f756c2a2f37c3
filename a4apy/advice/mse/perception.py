"""What the manager believes about the stock when setting a year's TAC or effort."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from a4apy.advice.mse.truth import Trajectory, fbar_for_tac
from a4apy.advice.projection import FutureYears, State
from a4apy.data import Stock
from a4apy.dynamics.population import Array
from a4apy.models.fit import Fit


@dataclass(frozen=True)
class PerceivedStock:
    """The stock on the first day of the advice year, by iteration."""

    future: FutureYears
    state: State
    # In the year before.
    fbar: Array
    # True F over perceived F: what a target F is multiplied by when it is turned into effort.
    f_ratio: Array
    # An iteration's assessment.
    assessment: Callable[[int], Fit | Stock]

    @property
    def ssb(self) -> Array:
        """At spawning, if last year's F goes on until then."""
        return self.future.ssb(self.state, self.fbar)


def perfect_knowledge(path: Trajectory) -> PerceivedStock:
    stocks, last_year = path.stocks, path.stocks.first_year + path.step - 1
    fbar = path.totals[-1]["fbar"]
    return PerceivedStock(
        stocks.future, path.states[-1], fbar, np.ones(stocks.size), lambda i: path.stock(i, last_year)
    )


def projected_to_advice_year(
    path: Trajectory, future: FutureYears, state: State, status_quo: Array, f_ratio: Array, by_effort: bool, most: float
) -> tuple[State, Array]:
    """The state in the last year of `future`, and the Fbar of the year before.

    The years since the data take the TACs or the effort that were set, or status quo F where none was.
    """
    fbar = status_quo
    for step in range(path.step - len(future.schedules) + 1, path.step):
        if step < 0:
            fbar = status_quo
        elif by_effort:
            fbar = path.efforts[step] / f_ratio
        else:
            fbar = fbar_for_tac(future, state, path.tacs[step], most)[0]
        state = future.advance(state, fbar)[1]
    return state, fbar
