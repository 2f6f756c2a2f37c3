"""A fit's estimates by name, with their standard errors and intervals."""

from dataclasses import dataclass, field
from typing import Any, ClassVar, Literal, Protocol, TypeAlias

import numpy as np
import pandas as pd
from scipy.special import ndtri

from a4apy.data import Quant
from a4apy.data.display import Shown
from a4apy.data.quants import FOLDED_DIMS, labelled, relabelled
from a4apy.errors import A4AError, DataError, Problem, as_problem, suggestion

# In `float | ByIteration`, editors and type checkers see the usual type, and ask for no test of the rarer one: a quant
# by `iter` where the inputs had iterations, or None.
ByIteration: TypeAlias = Any
MaybeNone: TypeAlias = Any


class QuantProperty(Protocol):
    """A property whose value is a quant, as type checkers see it."""

    def __get__(self, fit: "Estimates", owner: type | None = None) -> Quant: ...


def estimate_property(name: str, meaning: str) -> QuantProperty:
    """The property that gives one of a fit's `estimates`."""
    return property(lambda fit: fit.estimate(name), doc=meaning)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Estimates(Shown):
    """The part of a `Fit` that reads its results, and needs neither its inputs nor its model."""

    # The model's name in summaries, and the estimates by year that `table` shows.
    TITLE: ClassVar[str] = "Fit"
    SERIES: ClassVar[tuple[str, ...]] = ("rec", "ssb", "fbar", "catch")

    converged: bool | ByIteration
    """Whether the fit reached a proper optimum. A quant by `iter` if the inputs had iterations, like `nlogl`."""
    problems: list[Problem]
    """Everything that the fit warned about, whether or not it converged. Each is text with a `kind`."""
    estimates: dict[str, Quant]
    """Every estimate for the stock, by name."""
    log_se: dict[str, Quant] = field(default_factory=dict)
    """Standard errors of the logarithms of `estimates`, where known."""
    drawn_by: str | None = None
    """How the iterations were drawn, if they are draws and not separate fits."""

    harvest = estimate_property("harvest", "Fishing mortality by age and year.")
    stock_n = estimate_property("stock_n", "Numbers by age at the start of each year.")
    catch_n = estimate_property("catch_n", "Fitted catch numbers by age and year.")
    ssb = estimate_property("ssb", "Spawning stock biomass by year.")
    fbar = estimate_property("fbar", "Mean F over the stock's `fbar_ages`, by year.")
    rec = estimate_property("rec", "Recruits by year.")
    catch = estimate_property("catch", "Fitted catch weight by year.")
    tsb = estimate_property("tsb", "Total stock biomass at the start of each year.")
    landings = estimate_property("landings", "The part of `catch` that is landed, in the shares observed at each age.")
    discards = estimate_property("discards", "The part of `catch` that is discarded.")

    def __post_init__(self) -> None:
        object.__setattr__(self, "problems", [as_problem(problem) for problem in self.problems])

    def estimate(self, name: str) -> Quant:
        """One of `estimates`.

        Args:
            name: One of `estimates`, such as "ssb".

        Returns:
            Its values, under their labels.
        """
        if not isinstance(name, str) or name not in self.estimates:
            known = ", ".join(self.estimates)
            raise DataError(
                f"{self.TITLE} does not estimate {name!r}: it has {known}.{suggestion(name, self.estimates)}"
            )
        return self.estimates[name]

    @property
    def years(self) -> np.ndarray:
        """The years of the estimates."""
        return self.estimates[self.SERIES[0]]["year"].values

    @property
    def n_iter(self) -> int:
        """The number of iterations in the estimates."""
        return self.estimates[self.SERIES[0]].sizes.get("iter", 1)

    @property
    def structure(self) -> Literal["single", "joint", "apart"]:
        """Whether the fit has no units, seasons or areas, has them in one model, or has a model for each."""

        def has_levels(name: str) -> bool:
            return name in self.estimates and any(dim in FOLDED_DIMS for dim in self.estimates[name].dims)

        return "apart" if has_levels(self.SERIES[0]) else "joint" if has_levels("harvest") else "single"

    def se(self, name: str) -> Quant:
        """The standard error of the logarithm of an estimate, such as "ssb". For draws, their spread.

        Args:
            name: One of `estimates`, such as "ssb".

        Returns:
            The standard errors, with the estimate's labels.
        """
        values = self.estimate(name)
        if name in self.log_se:
            return self.log_se[name]
        if self.drawn_by and "iter" in values.dims:
            return without_units(log_of(values).std("iter", ddof=1))
        self.require_converged("Giving standard errors")
        raise A4AError(f"This fit has no standard errors for {name}{self._why_no_covariance()}")

    def table(self, level: float = 0.95) -> pd.DataFrame:
        """Recruits, SSB, Fbar and catch by year, each with the `_low` and `_high` ends of its interval.

        With iterations these are the median and quantiles over those that converged. With no covariance, the ends
        are NaN.

        Args:
            level: The probability within each interval.

        Returns:
            A row for each year.
        """
        columns = {}
        for name in self.SERIES:
            low, columns[name], high = self.interval(name, level)
            columns[f"{name}_low"], columns[f"{name}_high"] = low, high
        return pd.DataFrame(
            {name: values.values for name, values in columns.items()}, pd.Index(self.years, name="year")
        )

    def interval(self, name: str, level: float = 0.95) -> tuple[Quant, Quant, Quant]:
        """The low end, the middle and the high end of an estimate's interval.

        Args:
            name: One of `estimates`, such as "ssb".
            level: The probability within the interval.

        Returns:
            The three, each with the estimate's labels.
        """
        tail = (1 - check_level(level)) / 2
        values = self.estimate(name)
        if "iter" in values.dims:
            usable = values.where(self.converged) if np.ndim(self.converged) else values
            ends = usable.quant.quantiles([tail, 0.5, 1 - tail])
            low, middle, high = (ends.isel(quantile=i, drop=True) for i in range(3))
            return low, middle, high
        spread = ndtri(tail) * self.log_se[name].values if name in self.log_se else np.nan
        units = values.attrs.get("units")
        with np.errstate(over="ignore", invalid="ignore"):
            low, high = (relabelled(values, values.values * np.exp(sign * spread), units) for sign in (1, -1))
        return low, values, high

    def require_converged(self, purpose: str) -> None:
        """Raise unless the fit, or at least one of its iterations, converged.

        Args:
            purpose: What needs the fit, as the start of the message.
        """
        if not np.any(self.converged):
            reasons = "".join(f"\n- {problem}" for problem in self.problems)
            raise DataError(f"{purpose} needs a fit that converged, and this one did not. Mend its problems:{reasons}")

    def _why_no_covariance(self) -> str:
        return "."


def check_level(level: float) -> float:
    if not (isinstance(level, float | np.floating) and 0 < level < 1):
        raise DataError(f"level must be between 0 and 1, such as 0.95, not {level!r}.")
    return float(level)


def like(template: Quant, values: np.ndarray, units: str | None = None) -> Quant:
    """`values` under the labels of `template`; a further, leading axis of `values` becomes `iter`."""
    if values.ndim == template.ndim or len(values) == 1:
        return relabelled(template, values.reshape(template.shape), units)
    coords = {str(dim): template[dim].values for dim in template.dims}
    return labelled(np.moveaxis(values, 0, -1), {**coords, "iter": np.arange(1, len(values) + 1)}, units)


def log_of(values: Quant) -> Quant:
    with np.errstate(divide="ignore"):
        return relabelled(values, np.log(values.values))


def without_units(values: Quant) -> Quant:
    return relabelled(values, values.values)
