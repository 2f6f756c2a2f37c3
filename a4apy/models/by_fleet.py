"""A model's settings by fleet, carried over to another set of indices."""

from collections.abc import Mapping
from typing import Any

from a4apy.models.constraints import renamed as renamed_constraints
from a4apy.models.observations import CATCH
from a4apy.models.priors import priors_for_indices


def following_indices(
    arguments: Mapping[str, Any], earlier: list[str], names: list[str], by_fleet: Mapping[str, bool]
) -> dict[str, Any]:
    """`arguments` that were written for the `earlier` indices, for those in `names`. `by_fleet` is `Fit.BY_FLEET`."""
    renamed = len(names) == len(earlier) and not set(names) & set(earlier)
    old_names = names if renamed else earlier
    arguments = dict(arguments)
    kept = {old: new if new in names else None for old, new in zip(earlier, old_names, strict=True)}
    for argument in {"fixed", "shared", "initial"} & arguments.keys():
        arguments[argument] = renamed_constraints(arguments[argument], kept)
    if arguments.get("priors"):
        arguments["priors"] = priors_for_indices(arguments["priors"], kept)
    for argument, with_catch in by_fleet.items():
        given, first = arguments.get(argument), [CATCH] if with_catch else []
        if isinstance(given, dict):
            given = [given.get(name) for name in [*first, *earlier]]
        if isinstance(given, list | tuple):
            by_name = dict(zip(first + old_names, given, strict=True))
            arguments[argument] = {name: by_name[name] for name in first + names if name in by_name}
    return arguments
