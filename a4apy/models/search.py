"""The search that every model shares: a descent from each start, and the choice among the optima that they reach."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, Generic, TypeVar

import numpy as np
import pandas as pd

from a4apy.inference.blocks import Array
from a4apy.inference.memory import keep_work_arrays

# Below this, a σ has shrunk onto a few observations.
SMALLEST_SOUND_SD = 0.02
# A difference in AIC that leaves the worse model with next to no support (Burnham and Anderson's rule).
CLEARLY_BETTER = 10.0
# At this F one fish in 10²¹ survives, and a fit that ends there has not converged.
LARGEST_F = 50.0
# A 95% interval that spans a factor of fifty.
DOUBTFUL_ERROR = 1.0
# The size of a stock, in mean catches, at which it has run off: if its standard error is doubtful, and in any case.
# Fishing leaves no trace on such a stock, so nothing in the data holds it down.
DOUBTFUL_SIZE, LARGEST_SIZE = 200.0, 1e4
# The estimates whose last values tell optima apart. Each model has some of them.
LAST_VALUES = ("ssb", "fbar", "biomass", "abundance", "strength")
COLUMNS = (
    *("nlogl", "ssb", "fbar", "min_sd", "max_f", "converged", "sound", "starts", "kept"),
    *("score", "marginal", "biomass", "abundance", "strength"),
)


class Optimum(ABC):
    """Where one descent ended, whether or not that is a proper optimum. Each model says how to measure it."""

    # Whether the likelihood has no bound as a σ goes to zero, so that its value there says nothing.
    UNBOUNDED: ClassVar[bool] = False

    @property
    @abstractmethod
    def score(self) -> float:
        """What ranks optima: the value minimised, with any priors and penalties; under REML, the marginal one."""

    @property
    def nlogl(self) -> float:
        """The negative log-likelihood alone."""
        return self.score

    @property
    def marginal(self) -> float:
        """The score, if it is that of REML."""
        return np.nan

    @property
    def resolution(self) -> float:
        """Scores nearer than this belong to one optimum."""
        return 1e-3

    @property
    @abstractmethod
    def outcome(self) -> str:
        """ "settled", "steps" (it ran out of them), "stalled", or the model's own reason for giving up."""

    @property
    @abstractmethod
    def flat(self) -> Array:
        """The directions, as columns, that the data do not determine and that the estimates depend on."""

    @property
    @abstractmethod
    def min_sd(self) -> float:
        """The smallest σ of any observation."""

    @property
    @abstractmethod
    def estimates(self) -> dict[str, Array]:
        """The fit's estimates, as arrays."""

    @property
    @abstractmethod
    def log_se(self) -> dict[str, Array]:
        """The standard errors of their logs. Asked for only where the descent settled and nothing is flat."""

    @property
    def harvest(self) -> Array:
        """F by age and year, with NaN where no observation bears on it."""
        return self.estimates.get("harvest", np.full(1, np.nan))

    @property
    def size_in_catches(self) -> tuple[str, Array] | None:
        """The name of the estimate of the stock's size, and that over the mean catch; None if it is only relative."""
        return None

    @cached_property
    def max_f(self) -> float:
        return float(np.fmax.reduce(self.harvest, axis=None))

    @property
    def determined(self) -> bool:
        return self.outcome == "settled" and not self.flat.size

    @cached_property
    def run_off(self) -> np.ndarray:
        """For each year, whether the stock has run off towards infinity."""
        if self.size_in_catches is None:
            return np.zeros(0, dtype=bool)
        name, size = self.size_in_catches
        large = size > DOUBTFUL_SIZE
        if large.any() and self.determined:
            return (size > LARGEST_SIZE) | (large & (self.log_se[name] > DOUBTFUL_ERROR))
        return size > LARGEST_SIZE

    @cached_property
    def converged(self) -> bool:
        return self.determined and not self.max_f > LARGEST_F and not self.run_off.any()

    @property
    def sound(self) -> bool:
        return self.converged and self.min_sd >= SMALLEST_SOUND_SD

    @property
    def rank(self) -> tuple[float, ...]:
        """The least is kept. Among failures, one that settled says most about what is wrong."""
        score = np.nan_to_num(self.score, nan=np.inf)
        return self.UNBOUNDED and not self.sound, not self.converged, self.outcome != "settled", score


Found = TypeVar("Found", bound=Optimum)
Start = TypeVar("Start")


@dataclass(frozen=True)
class Optima(Generic[Found]):
    """The descents, grouped by the optimum that they reached, the best first."""

    groups: list[list[Found]]

    @classmethod
    def of(cls, descents: Iterable[Found]) -> "Optima[Found]":
        groups: list[list[Found]] = []
        for found in sorted(descents, key=lambda found: found.rank):
            near = (group for group in groups if abs(group[0].score - found.score) < found.resolution)
            if group := next((group for group in near if group[0].converged == found.converged), None):
                group.append(found)
            else:
                groups.append([found])
        return cls(groups)

    @property
    def best(self) -> Found:
        return self.groups[0][0]

    @property
    def others(self) -> list[Found]:
        return [group[0] for group in self.groups[1:]]

    @np.errstate(all="ignore")
    def table(self) -> pd.DataFrame:
        """`Fit.optima`: the same columns for every model, with NaN in those that it does not have."""
        rows: list[dict[str, float]] = []
        for found, *same in self.groups:
            row = {name: float(np.ravel(found.estimates.get(name, np.nan))[-1]) for name in LAST_VALUES}
            row |= {"nlogl": found.nlogl, "score": found.score, "marginal": found.marginal}
            row |= {"min_sd": found.min_sd, "max_f": found.max_f, "converged": found.converged, "sound": found.sound}
            rows.append(row | {"starts": 1 + len(same), "kept": not rows})
        return pd.DataFrame(rows, columns=list(COLUMNS)).rename_axis("optimum")


def no_optima() -> pd.DataFrame:
    """`Fit.optima` where there was no search."""
    return Optima([]).table()


@np.errstate(all="ignore")
def search(
    descend: Callable[[Start, list[Found]], Found],
    planned: Callable[[int], Start],
    starts: int | None,
    *,
    most: int,
    enough: Callable[[list[Found]], bool] = lambda descents: False,
    warm: Start | None = None,
) -> Optima[Found]:
    """Descend from several starts.

    Args:
        descend: Takes a start and the descents so far. It may return one of those, on seeing that it leads there.
        planned: The model's own start of a given number, counted from 0. It is the same in every run.
        starts: The user's argument: exactly how many descents to make, or None to leave that to `most` and `enough`.
        most: How many to make at most, by default.
        enough: Whether, by default, the descents so far can be trusted.
        warm: The start that the user's `init` gives. It goes first, and counts as one.

    Returns:
        The optima, the best first.
    """
    keep_work_arrays()
    descents = [] if warm is None else [descend(warm, [])]
    for number in range(int(starts or most) - len(descents)):
        if starts is None and descents and enough(descents):
            break
        descents.append(descend(planned(number), descents))
    return Optima.of(descents)
