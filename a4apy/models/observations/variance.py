"""How a fleet's standard deviation follows from its submodels, and from its prediction where the two are linked."""

from collections.abc import Mapping
from dataclasses import dataclass

import autograd.numpy as anp
import numpy as np

from a4apy.dynamics.population import Array


@dataclass(frozen=True)
class Variance:
    """By default, log σ is the fleet's vmodel. Arrays are by the fleet's rows and the model's years."""

    first_year: int = 0
    # Where σ² = log(1 + α·μ^(β − 2)) for the prediction μ, and vmodel is ½ log α.
    linked: np.ndarray | None = None
    # What vmodel is multiplied by: 0 where the data give the variance itself, and 2 where they override a link,
    # since σ is then α, as in SAM.
    of_vmodel: Array | None = None
    # Where extra_sd applies.
    of_extra: Array | None = None
    # For a total catch whose error is the sum of the errors at age: the fleet that has those.
    summed_from: str | None = None
    # Added in quadrature.
    least_sd: float = 0.0

    def linear(self, predictors: Mapping[str, Array], fleet: str) -> Array:
        """The part of log σ that is linear in the parameters."""
        log_sd = predictors[f"vmodel:{self.summed_from or fleet}"]
        if self.of_vmodel is not None:
            # Where only given variances are used, vmodel is unknown.
            log_sd = self.of_vmodel * anp.where(self.of_vmodel == 0, 0.0, log_sd)
        if self.of_extra is not None:
            log_sd = log_sd + self.of_extra * predictors[f"extra_sd:{fleet}"]
        return log_sd

    def log_sd(self, linear: Array, link: Array | None, log_predicted: Array, years: np.ndarray) -> Array:
        """Log σ in `years`, before weighting."""
        if self.linked is None and not self.least_sd:
            return linear
        if self.linked is None or link is None:
            variance = anp.exp(2 * linear)
        else:
            linked = self.linked[:, years - self.first_year]
            relative = anp.exp(2 * linear + linked * link * log_predicted)
            variance = anp.where(linked, anp.log1p(relative), relative)
        return anp.log(variance + self.least_sd**2) / 2
