"""The report's sections, in order.

Each is a function of an `Assessment` that yields parts (see `parts.py`). One that yields none is left out, and one
that raises keeps what it had yielded, followed by the failure.
"""

from collections.abc import Callable, Iterable

from a4apy.reporting import advice, diagnostics, estimates, inputs, status, verdict
from a4apy.reporting.assessment import Assessment
from a4apy.reporting.parts import Part

SECTIONS: dict[str, Callable[[Assessment], Iterable[Part]]] = {
    "Stock status": status.section,
    "Verdict": verdict.section,
    "Estimates": estimates.section,
    "Diagnostics": diagnostics.section,
    "Residuals": diagnostics.residuals,
    "Advice": advice.section,
    "Change since last year": status.change,
    "Further results": diagnostics.extras,
    "Inputs": inputs.data,
    "Model and formulas": inputs.model,
    "Versions": inputs.versions,
}
