"""A model's settings by fleet, carried over to another set of indices."""

from collections.abc import Mapping
from typing import Any

from a4apy.models.constraints import renamed as renamed_constraints
from a4apy.models.observations import CATCH
from a4apy.models.priors import priors_for_indices
from a4apy.models.submodel import per_fleet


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


def amended(
    arguments: Mapping[str, Any], changes: Mapping[str, Any], indices: list[str], by_fleet: Mapping[str, bool]
) -> dict[str, Any]:
    """`changes`, in which each dict has also the entries of `arguments` that it does not name.

    A change to one fleet must not send the others back to their defaults. None or False takes an entry out.
    """
    found = dict(changes)
    for argument, change in changes.items():
        given = arguments.get(argument)
        if given is None or argument == "indices" or not isinstance(change, Mapping):
            continue
        fleets = [CATCH] * by_fleet.get(argument, False) + indices
        if argument in by_fleet and set(fleets) <= change.keys() and not isinstance(change.get(CATCH), Mapping):
            given = dict.fromkeys(fleets)
        elif argument in by_fleet:
            given = per_fleet(given, fleets, argument)
        found[argument] = _over(given, change)
    return found


def _over(given: object, change: object) -> object:
    if not (isinstance(given, Mapping) and isinstance(change, Mapping) and change):
        return change
    merged = {**given, **{name: _over(given.get(name), own) for name, own in change.items()}}
    return {name: own for name, own in merged.items() if name not in given or (own is not None and own is not False)}
