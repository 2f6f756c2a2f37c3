"""The arguments of `sca` beside its data and formulas, checked."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from a4apy.data.amounts import check_above
from a4apy.data.checks import check_flag
from a4apy.errors import DataError, Problems, check_choice, check_count
from a4apy.models.fleet_options import DEFAULTS, settings_by_fleet
from a4apy.models.fleets import ZEROS
from a4apy.models.observations import CATCH, fleet_title
from a4apy.models.priors import PriorSettings, checked_priors
from a4apy.models.starts import MOST_STARTS
from a4apy.models.submodel import per_fleet

OF_LOGNORMAL = ("obscor", "vlink", "extra_sd", "weighting")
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
    # The fleets whose numbers at age are totals and age compositions.
    composed: tuple[str, ...] = ()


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
    if correlated and given.get("errors") == "t":
        problems.add("obscor needs normal errors. Leave out obscor, or errors.")
    with problems.catch():
        given["composed"] = _composed(arguments.get("composition"), indices, by_fleet, given.get("errors"))
    return Options(**given)  # type: ignore[arg-type]


def _composed(given: object, indices: list[str], by_fleet: Mapping[str, Mapping], errors: object) -> tuple[str, ...]:
    flags = per_fleet(given, [CATCH, *indices], "composition")
    for name, flag in flags.items():
        check_flag(f"composition for {fleet_title(name)}", False if flag is None else flag)
        others = [key for key in OF_LOGNORMAL if not np.array_equal(by_fleet[key][name], np.asarray(DEFAULTS[key]))]
        if flag and (others := others + (["errors='t'"] if errors == "t" else [])):
            raise DataError(
                f"{' and '.join(others)} cannot go with composition for {fleet_title(name)}, which has errors of its "
                "own. Use one or the other for that fleet."
            )
    return tuple(name for name, flag in flags.items() if flag)
