"""SAM's configuration as the arguments of `sam`."""

from dataclasses import dataclass
from typing import Any

from a4apy.io.sam.inputs import Inputs
from a4apy.io.sam.observations import observation_arguments
from a4apy.io.sam.processes import process_arguments
from a4apy.io.sam.refusals import refuse, unsupported
from a4apy.io.sam.translating import Draft


@dataclass(frozen=True)
class Translation:
    """The arguments of `sam`, and the saved estimates of the free parameters, as its `initial` takes them."""

    model: dict[str, Any]
    estimates: dict[str, float]


def translated(inputs: Inputs) -> Translation:
    """The model that repeats the assessment; or one `DataError` that names all that `sam` cannot express."""
    draft = Draft(inputs, unsupported=unsupported(inputs))
    model = process_arguments(draft) | observation_arguments(draft)
    parameters, results = draft.parameters, inputs.results
    refuse(inputs.source, draft.unsupported + parameters.unsupported(results))
    ties = {"shared": parameters.shared(results), "fixed": draft.fixed | parameters.values(results, fixed=True)}
    model |= {name: value for name, value in ties.items() if value}
    return Translation(model, parameters.values(results, fixed=False))
