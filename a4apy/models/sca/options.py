"""The arguments of `sca` beside its data and formulas, checked."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from a4apy.data.amounts import check_above
from a4apy.data.checks import check_flag
from a4apy.errors import DataError, Problems, check_choice, check_count
from a4apy.models.correlation import KINDS
from a4apy.models.fleets import ZEROS
from a4apy.models.priors import PriorSettings, checked_priors
from a4apy.models.starts import MOST_STARTS
from a4apy.models.submodel import per_fleet

CHECKS: dict[str, Callable[[str, Any], object]] = {
    "fit": partial(check_choice, choices=("assessment", "MP")),
    "zeros": partial(check_choice, choices=(*ZEROS, "censored")),
    "errors": partial(check_choice, choices=("normal", "t")),
    "smoothing": partial(check_choice, choices=["reml"]),
    "starts": partial(check_count, least=1, most=MOST_STARTS),
    "df": partial(check_above, least=2),
    "total_catch_sd": partial(check_above, least=0),
    "priors": lambda _, given: checked_priors(given),
    "accelerate": check_flag,
}


@dataclass(frozen=True)
class Options:
    """As `sca` describes them, except that `obscor` has an entry for each fleet with a correlation, and no others."""

    fit: str = "assessment"
    zeros: str = "missing"
    starts: int | None = None
    smoothing: str | None = None
    obscor: Mapping[str, str] = field(default_factory=dict)
    errors: str = "normal"
    df: float = 4
    selectivity: object = None
    total_catch_sd: float = 0.05
    priors: PriorSettings | None = None
    accelerate: bool = True


def checked_options(arguments: Mapping[str, Any], fleets: list[str], problems: Problems) -> Options:
    """The options, with the default in the place of each that is absent or (as `problems` records) wrong."""
    given = {"selectivity": arguments.get("selectivity")}
    for name, check in CHECKS.items():
        with problems.catch():
            if name in arguments and arguments[name] is not getattr(Options, name):
                check(name, arguments[name])
                given[name] = arguments[name]
    with problems.catch():
        kinds = per_fleet(arguments.get("obscor"), fleets, "obscor")
        for kind in kinds.values():
            if kind is not None:
                check_choice("obscor", kind, KINDS)
        given["obscor"] = {name: kind for name, kind in kinds.items() if kind not in (None, "id")}
        if given["obscor"] and (given.get("errors") == "t" or given.get("zeros") == "censored"):
            raise DataError("obscor needs normal errors and no censoring. Leave out obscor, or errors and zeros.")
    return Options(**given)  # type: ignore[arg-type]
