"""Normal priors on a model's coefficients."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import autograd.numpy as anp
import numpy as np

from a4apy.dynamics.population import Array
from a4apy.errors import DataError, Problems, suggestion

# By a coefficient's name, or a submodel's: the mean and the standard deviation.
PriorSettings = Mapping[str, Sequence[float]]
MOST_NAMES_LISTED = 12
# In these, what follows the colon is a term and never an index.
OF_STOCK = ("fmodel", "srmodel", "n1model", "mmodel")


@dataclass(frozen=True)
class Priors:
    """Independent normal priors on the coefficients in `names`, which are `to_coef`·θ."""

    names: list[str]
    to_coef: Array
    mean: Array
    sd: Array

    @classmethod
    def on(cls, given: PriorSettings | None, names: Sequence[str], to_coef: Array | None = None) -> Self:
        """The priors that a user gave, checked against a model's coefficients.

        Args:
            given: A mean and sd by name. "qmodel" stands for every coefficient whose name starts with "qmodel:". Where
                two names cover one coefficient, the more exact one holds.
            names: The names of all the coefficients.
            to_coef: Takes the optimiser's parameters to the coefficients. By default they are the same.

        Returns:
            The priors, which are none if none were given.
        """
        problems, chosen = Problems(), {}
        for key, pair in sorted(checked_priors(given).items(), key=lambda item: len(item[0])):
            covered = covered_by(key, names)
            if not covered:
                problems.add(_unknown(key, names))
            chosen.update(dict.fromkeys(covered, pair))
        problems.raise_if_any()
        rows = [row for row, name in enumerate(names) if name in chosen]
        mean, sd = np.reshape([chosen[names[row]] for row in rows], (-1, 2)).T
        return cls([names[row] for row in rows], (np.eye(len(names)) if to_coef is None else to_coef)[rows], mean, sd)

    def __bool__(self) -> bool:
        return bool(self.names)

    def z(self, theta: Array) -> Array:
        """How many standard deviations each coefficient is from its prior's mean, over any leading axes."""
        return (anp.dot(theta, self.to_coef.T) - self.mean) / self.sd

    def nlogl(self, theta: Array) -> Array:
        """The negative log density, less its constant."""
        return anp.sum(self.z(theta) ** 2, axis=-1) / 2


def covered_by(key: str, names: Sequence[str]) -> list[str]:
    """The coefficients that a prior's name stands for."""
    return [key] if key in names else [name for name in names if name.startswith(f"{key}:")]


def with_priors(earlier: PriorSettings | None, added: PriorSettings) -> PriorSettings:
    """Both sets. An added prior replaces every earlier one that its name covers."""
    replaced = {name for key in added for name in covered_by(key, list(earlier or ()))}
    return {**{name: pair for name, pair in (earlier or {}).items() if name not in replaced}, **added}


def priors_for_indices(given: PriorSettings, new_names: Mapping[str, str | None]) -> PriorSettings:
    """The priors once the indices have these new names. Those on an index that is left out (None) go with it."""
    kept = {}
    for key, pair in given.items():
        submodel, _, rest = key.partition(":")
        owners = [name for name in new_names if f"{rest}:".startswith(f"{name}:")]
        if submodel in OF_STOCK or not owners:
            kept[key] = pair
        elif (new := new_names[old := max(owners, key=len)]) is not None:
            kept[f"{submodel}:{new}{rest[len(old) :]}"] = pair
    return kept


def checked_priors(given: object) -> dict[str, tuple[float, float]]:
    """The argument `priors` as pairs of numbers, or one error that lists what is wrong with its form."""
    if given is None:
        return {}
    if not isinstance(given, Mapping):
        raise DataError(f"priors must be a dict of (mean, sd) by a name in fit.coef, not {str(given)[:80]}.")
    problems, pairs = Problems(), {}
    for key, value in given.items():
        try:
            mean, sd = np.nan, np.nan
            if not isinstance(value, str | bytes | Mapping | set):
                mean, sd = map(float, value)
        except (TypeError, ValueError, OverflowError):
            pass
        if np.isfinite(mean) and 0 < sd < np.inf:
            pairs[str(key)] = mean, sd
        else:
            problems.add(f"priors: {key!r} needs a mean and an sd above zero, such as (0, 0.3), not {str(value)[:80]}.")
    problems.raise_if_any()
    return pairs


def _unknown(key: str, names: Sequence[str]) -> str:
    submodels = list(dict.fromkeys(name.partition(":")[0] for name in names))
    near = covered_by(key.partition(":")[0], names) or submodels
    listed = ", ".join(near if len(near) <= MOST_NAMES_LISTED else [*near[:MOST_NAMES_LISTED], "…"])
    hint = suggestion(key, [*submodels, *names])
    return (
        f"priors names {key!r}, which is not in fit.coef, nor a submodel with coefficients. There are {listed}.{hint}"
    )
