"""How a production model's stock moves on after its last catch."""

import numpy as np

from a4apy.data.display import readable
from a4apy.data.labels import spans
from a4apy.dynamics.population import Array
from a4apy.models.fit import Fit
from a4apy.models.less_data.projection import Dynamics, by_draw
from a4apy.models.production.model import Pool


def dynamics_of(model: Pool, years: int, fit: Fit) -> Dynamics:
    p = {name: by_draw(fit, name) for name, values in fit.estimates.items() if "year" not in values.dims}
    recent, rate = spans(fit.years[-years:]), by_draw(fit, "harvest_rate")[:, -years:].mean(axis=1)

    def grown(biomass: Array) -> Array:
        return np.maximum(model.grown(np.maximum(biomass, 1e-300), p, slice(-years, None)), 0) * (biomass > 0)

    def year(biomass: Array, rate: Array) -> dict[str, Array]:
        status = {"b_bmsy": biomass / p["bmsy"]} if "bmsy" in p else {}
        return {"harvest_rate": rate, "catch": np.minimum(rate * biomass, grown(biomass)), "biomass": biomass} | status

    def following(biomass: Array, rate: Array) -> Array:
        return np.maximum(grown(biomass) - rate * biomass, 0)

    facts = {"fmult": f"times the mean harvest rate of {recent}, {readable(np.median(rate))}"}
    facts |= {} if "msy" in p else {"covariates": f"their means over {recent}"}
    highest = max(1.0, 2 * float(rate.max()))
    return Dynamics(
        p["next_biomass"], year, following, rate, highest, model.catch[-1] + 0 * rate, facts, "msy" not in p
    )
