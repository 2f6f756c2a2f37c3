"""Weights, maturity and M as processes: their settings, their data, and the neighbours that each cell is tied to."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TypedDict

import autograd.numpy as anp
import numpy as np
from scipy.special import expit, logit

from a4apy.data import Stock
from a4apy.data.labels import places
from a4apy.data.quants import relabelled
from a4apy.dynamics.population import Array
from a4apy.errors import DataError, Problems, check_choice, check_count, collect_warnings
from a4apy.models.starts import gaps_filled

FIELDS = ("stock_wt", "catch_wt", "mat", "m")
MOST_AHEAD = 200
# Added in quadrature to the standard deviations. M is often smoothed already, so its errors can be very small.
LEAST_SD = 1e-5
# As in SAM: the limit of the beta distribution's precision, and the share by which maturities shrink towards ½.
MOST_PRECISION = 1000.0
SHRINKAGE = 1e-6
# A maturity of 0 or 1 starts this far inside.
MARGIN = 1e-3


class ProcessSettings(TypedDict, total=False):
    """The settings of one field in the argument `biology`."""

    mean: str
    sd: str
    plusgroup: bool
    ahead: int


@dataclass(frozen=True)
class BiologyProcess:
    """A Gaussian field by age and year, on the log scale or, for maturity, the logit scale."""

    name: str
    # By age and the stock's years, with NaN in the gaps.
    observed: Array
    # Its columns among the states, and how many years it runs for.
    columns: slice
    n_years: int
    # Whether the oldest age has a tie of its own from year to year.
    plusgroup: bool

    @property
    def is_share(self) -> bool:
        return self.name == "mat"

    @cached_property
    def present(self) -> np.ndarray:
        return ~np.isnan(self.observed)

    @cached_property
    def data(self) -> Array:
        """The observations as they are fitted, logs or shares, with a harmless value in the gaps."""
        values = np.where(self.present, self.observed, 0.5)
        return 0.5 + (1 - SHRINKAGE) * (values - 0.5) if self.is_share else np.log(values)

    @property
    def parameter_names(self) -> list[str]:
        return ["log_sd", "log_phi_year", "log_phi_cohort", *(["log_phi_plusgroup"] if self.plusgroup else [])]

    def values(self, latent: Array) -> Array:
        return 1 / (1 + anp.exp(-latent)) if self.is_share else anp.exp(latent)

    def latent(self, values: Array) -> Array:
        return logit(values) if self.is_share else np.log(values)

    @cached_property
    def _ties(self) -> tuple[Array, Array]:
        """The bands of the identity, and of the matrix that sums the squared differences along each kind of tie."""
        count, year = len(self.observed), np.arange(self.n_years)[:, None, None]
        ties = [np.eye(count), np.eye(count, k=-1), np.diag(1.0 * (np.arange(count) == count - 1))]
        later, earlier = year > 0, year < self.n_years - 1
        bands = [np.stack([later * (tie @ tie.T) + earlier * (tie.T @ tie), later * -tie], axis=1) for tie in ties]
        identity = np.broadcast_to([np.eye(count), np.zeros((count, count))], bands[0].shape)
        return identity, np.reshape(bands[: 2 + self.plusgroup], (2 + self.plusgroup, -1))

    def precision(self, phi: Array) -> Array:
        """The bands of Q, by which xᵀQx = Σ x² + Σ φ·(difference between neighbours)², over any leading axes."""
        identity, ties = self._ties
        return identity + anp.reshape(anp.dot(phi, ties), anp.shape(phi)[:-1] + identity.shape)


def biology_settings(given: object, problems: Problems) -> dict[str, ProcessSettings]:
    """The argument `biology` by field, with the defaults filled in."""
    if given is None or isinstance(given, str | list | tuple):
        given = {str(name): True for name in ([given] if isinstance(given, str) else given or ())}
    if not isinstance(given, Mapping):
        problems.add(f"biology must list the fields that are processes, such as ['stock_wt', 'mat'], not {given!r}.")
        return {}
    settings = {}
    for name, own in given.items():
        with problems.catch():
            check_choice("biology", name, FIELDS)
            if own is not False and own is not None:
                settings[name] = _field_settings(name, {} if own is True else own)
    return {name: settings[name] for name in FIELDS if name in settings}


def _field_settings(name: str, given: object) -> ProcessSettings:
    if not isinstance(given, Mapping):
        raise DataError(f"biology for {name} must be True, or a dict such as {{'mean': '~ age'}}, not {given!r}.")
    settings: ProcessSettings = {"mean": given.get("mean", "~ factor(age)")}
    if name != "mat":
        settings["sd"] = given.get("sd", "~ 1")
    settings["plusgroup"] = given.get("plusgroup", False)
    settings["ahead"] = check_count(f"biology's ahead for {name}", given.get("ahead", 10), 0, MOST_AHEAD)
    for key in given:
        check_choice(f"A setting in biology for {name}", key, settings)
    if not isinstance(settings["plusgroup"], bool):
        raise DataError(f"biology's plusgroup for {name} must be True or False, not {settings['plusgroup']!r}.")
    return settings


def without_gaps(stock: Stock, names: list[str], problems: Problems) -> Stock:
    """The stock with the gaps in these fields interpolated, for the checks and the starting values."""
    filled = {}
    for name in names:
        quant = getattr(stock, name)
        values = quant.values
        if values.ndim != 2:
            continue
        if (~np.isnan(values)).any(axis=0).sum() < 2:
            problems.add(f"biology makes {name} a process, but it has values in under two years. Leave it out.")
        elif name == "mat":
            filled[name] = expit(gaps_filled(logit(values.clip(MARGIN, 1 - MARGIN))))
        elif (values == 0).any():
            problems.add(
                f"biology makes {name} a process on the log scale, but it is zero at "
                f"{places(relabelled(quant, values == 0))}. Give NaN where it is not known."
            )
        else:
            filled[name] = np.exp(gaps_filled(np.log(values)))
    quants = {name: getattr(stock, name).copy(data=values) for name, values in filled.items()}
    with collect_warnings():
        return stock.replace(**quants) if quants else stock
