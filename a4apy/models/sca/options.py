"""The arguments of `sca` beside its data and formulas, checked."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from a4apy.data.amounts import check_above
from a4apy.data.checks import check_flag
from a4apy.errors import Problems, check_choice, check_count
from a4apy.models.fleet_options import settings_by_fleet
from a4apy.models.fleets import ZEROS
from a4apy.models.priors import PriorSettings, checked_priors
from a4apy.models.starts import MOST_STARTS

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
    """As `sca` describes them, except that `by_fleet` holds each option of the observations by the fleet's name."""

    fit: str = "assessment"
    zeros: str = "missing"
    starts: int | None = None
    smoothing: str | None = None
    by_fleet: dict[str, dict[str, Any]] = field(default_factory=dict)
    catch_scale: str | None = None
    fixed: object = None
    shared: object = None
    errors: str = "normal"
    df: float = 4
    selectivity: object = None
    total_catch_sd: float = 0.05
    priors: PriorSettings | None = None
    accelerate: bool = True


def checked_options(arguments: Mapping[str, Any], indices: list[str], problems: Problems) -> Options:
    """The options, with the default in the place of each that is absent or (as `problems` records) wrong."""
    given = {name: arguments.get(name) for name in ("selectivity", "catch_scale", "fixed", "shared")}
    for name, check in CHECKS.items():
        with problems.catch():
            if name in arguments and arguments[name] is not getattr(Options, name):
                check(name, arguments[name])
                given[name] = arguments[name]
    given["by_fleet"] = by_fleet = settings_by_fleet(arguments, indices, problems)
    correlated = any(isinstance(kind, str) and kind != "id" for kind in by_fleet["obscor"].values())
    if correlated and (given.get("errors") == "t" or given.get("zeros") == "censored"):
        problems.add("obscor needs normal errors and no censoring. Leave out obscor, or errors and zeros.")
    return Options(**given)  # type: ignore[arg-type]
