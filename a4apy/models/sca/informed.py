"""Which ages and years of each submodel bear on some observation."""

import numpy as np

from a4apy.dynamics.population import Array
from a4apy.models.observations import Biology, Fleet
from a4apy.models.sca.likelihood import Curve


def informed_rows(
    biology: Biology, m: Array, closed: np.ndarray, fleets: list[Fleet], curve: Curve | None
) -> dict[str, np.ndarray]:
    """A mask by age and year for each submodel, in the order of the parameters."""
    numbers, fishing, dying = np.zeros((3, *m.shape), dtype=bool)
    of_q, of_sd = {}, {}

    def see(cells: np.ndarray, of_f: Array | float, of_m: Array | float) -> None:
        """Fish are seen in these cells, after these shares of the year's F and M."""
        numbers[cells] = fishing[cells & (of_f > 0)] = dying[cells & (of_m > 0)] = True

    for fleet in fleets:
        observed = np.zeros((fleet.ages.size, biology.years.size), dtype=bool)
        observed[: len(fleet.data.present), fleet.data.years - biology.years[0]] = fleet.data.present
        of_vmodel = fleet.variance.of_vmodel
        of_sd[f"vmodel:{fleet.name}"] = observed if of_vmodel is None else observed & (of_vmodel != 0)
        cells, rows = np.zeros_like(numbers), fleet.ages - biology.ages[0]
        cells[rows] = observed[0] & (fleet.per_fish(biology)[rows] > 0) if fleet.biomass else observed
        if fleet.is_survey:
            of_q[f"qmodel:{fleet.name}"] = cells[rows]
        cells[rows[-1] :] |= fleet.plusgroup & observed[-1]
        if fleet.sees == "ssb":
            see(cells, biology.harvest_spwn, biology.m_spwn)
        else:
            passed = 1.0 if fleet.sees_catch else fleet.timing or 0.0
            see(cells, 1.0 if fleet.sees == "exploitable" else passed, passed)
    every_year = np.arange(biology.years.size)
    if curve:
        see(np.isin(every_year, curve.parent_years) & (biology.mature_wt > 0), biology.harvest_spwn, biology.m_spwn)

    # Fish that are seen later say something of their own numbers and deaths at all earlier ages.
    seen_later = np.zeros_like(numbers)
    if biology.plusgroup:
        seen_later[-1, :-1] = np.logical_or.accumulate(numbers[-1, :0:-1])[::-1]
    for age in range(biology.ages.size - 2, -1, -1):
        seen_later[age, :-1] = (numbers | seen_later)[age + 1, 1:]
    see(seen_later, 1.0, 1.0)
    if curve and curve.equilibrium:
        numbers[:, 0] = numbers[0] = fishing[:, 0] = dying[:, 0] = True
    covered = np.isin(every_year, curve.years if curve else [])[None]
    return {
        "fmodel": fishing & ~closed,
        "srmodel": numbers[:1] | covered,
        "n1model": numbers[1:, :1],
        **of_q,
        **of_sd,
        "srmodel:a": covered,
        "srmodel:b": covered,
        "mmodel": dying & (m > 0),
    }
