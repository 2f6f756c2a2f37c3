"""Files of format 1 hold each problem as bare text. Their wording is fixed for ever, so it can give the kind."""

from typing import Any

from a4apy.errors import Problem, ProblemKind

# The first phrase found decides.
PHRASES: dict[ProblemKind, tuple[str, ...]] = {
    "failed_iterations": ("iterations failed (",),
    "local_optimum": ("This is only a local optimum",),
    "runaway": ("Not converged: F runs off", " ran to its limit of "),
    "undetermined": (
        "Not converged: the data do not determine",
        "Not converged: the indices do not determine",
        "Not converged: different parameters",
    ),
    "not_converged": ("Not converged", "The likelihood cannot be computed"),
    "rival_optimum": ("A rival optimum",),
    "high_f": ("F is implausibly high", "F is above "),
    "zero_f": ("fmodel: F has gone to zero",),
    "collapsed_variance": (" has collapsed to ",),
    "vanished_process": ("variance has gone to zero",),
    "flat_curve": ("do not determine the shape of the",),
    "at_limit": ("gone to its limit", "gone to a limit", "one is at its limit", "Z is held at a bound"),
    "imprecise": ("The data say little about", "barely determine"),
    "no_trend": ("There is no index, and catches alone",),
    "weak_data": (
        "too little contrast",
        "no data are by age",
        "say next to nothing about",
        "No observation determines",
        "No strength is given",
    ),
    "misfit": ("stays so low", "times K, which few", "on the same side for", "Mean Z is below M", "follow a trend"),
    "low_k": ("k may be too low",),
    "sampling": ("The chains ", "ended in a divergence", "effective sample size", "took the most steps allowed"),
    "left_out": ("Left out of the average", "no hindcast error to weigh"),
    "formula": ("^", "that no observation informs", "has no intercept"),
    "other": (" more problems: see ",),
}


def with_kinds(fields: dict[str, Any]) -> dict[str, Any]:
    """An object's saved fields, with a kind for each of its problems and of its iterations' problems."""
    if "problems" in fields:
        fields["problems"] = _typed(fields["problems"])
    if isinstance(fields.get("details"), dict):
        with_kinds(fields["details"])
    return fields


def _typed(saved: Any) -> Any:
    if isinstance(saved, list):
        return [_typed(item) for item in saved]
    if isinstance(saved, Problem) or not isinstance(saved, str):
        return saved
    kinds = (kind for kind, phrases in PHRASES.items() if any(phrase in saved for phrase in phrases))
    return Problem(saved, next(kinds, "input"))
