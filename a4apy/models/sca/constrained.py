"""`fixed` and `shared`, as a subspace of the catch-at-age model's parameters."""

import numpy as np
from scipy.linalg import null_space

from a4apy.errors import Problems
from a4apy.inference.subspace import Subspace
from a4apy.models.constraints import Parameters
from a4apy.models.observations import Biology, Fleet
from a4apy.models.submodel import Submodel


def allowed_subspace(
    submodels: dict[str, Submodel],
    option_ages: dict[str, np.ndarray],
    biology: Biology,
    fleets: list[Fleet],
    fixed: object,
    shared: object,
) -> Subspace:
    """`option_ages` has the age of each row of the submodels that the fleets' options added."""
    size = sum(submodel.size for submodel in submodels.values())
    if fixed is None and shared is None:
        return Subspace.whole(size)
    ages = dict.fromkeys(("fmodel", "mmodel"), biology.ages) | {"n1model": biology.ages[1:]}
    ages |= dict.fromkeys(("srmodel", "srmodel:a", "srmodel:b"), biology.ages[:1])
    ages |= {f"{kind}:{fleet.source}": fleet.ages for fleet in fleets for kind in ("qmodel", "vmodel")}
    # In a joint model, the ages repeat for each unit, season and area.
    ages = {key: np.resize(own, submodels[key].shape[0]) for key, own in ages.items() if key in submodels}
    free = Parameters(submodels, ages | option_ages, int(biology.years[0]), np.eye(size), np.zeros(size), np.eye(size))
    problems = Problems()
    parameters = free.constrained(fixed, shared, problems)
    problems.raise_if_any()
    return Subspace(parameters.origin, null_space(parameters.free.T) if parameters.size else np.eye(size))
