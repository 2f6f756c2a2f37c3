"""What SAM can be told to do and `sam` cannot, found all at once and named."""

import numpy as np

from a4apy.errors import DataError, Problems, suggestion
from a4apy.io.sam.configuration import WORDS, known_names
from a4apy.io.sam.inputs import Fleet, FleetType, Inputs

KINDS = {0: "ssb", 1: "catch", 2: "exploitable", 5: "total"}
TOTAL_CATCH = 3
_FLEET_TYPES: dict[int, str] = {
    FleetType.COMMERCIAL: "a commercial fleet with effort",
    FleetType.TAGS: "tags",
    FleetType.COMPONENT: "a larval component index",
    FleetType.SUM: "a sum fleet",
    **dict.fromkeys((80, 90, 91, 92), "compositions"),
}
_CODES = {
    "corFlag": ((0, 1, 2, 4), "this correlation of F across ages"),
    "stockRecruitmentModelCode": ((0, 1, 2, 3, 61), "this stock-recruit model"),
    "fixVarToWeight": ((0, 1), "this use of weights"),
    **{
        f"{name}Model": ((0, 1, 2), "this process")  #
        for name in ("stockWeight", "catchWeight", "mature", "mortality")
    },
}
# Settings that are supported only where they do nothing: the values at which they do nothing, and what they are.
_SWITCHED_OFF = {
    **dict.fromkeys(("fracMixF", "fracMixN", "fracMixObs"), ((0,), "a share of errors with heavy tails")),
    **dict.fromkeys(("logNMeanAssumption", "logNMeanCorrection"), ((0,), "a correction of log N to its mean or mode")),
    "initState": ((0,), "a prior on the first year's states"),
    "keyVarLogP": ((-1,), "larval components"),
    **dict.fromkeys(("keyLogFmu", "keyLogFrho"), ((-1,), "F that returns to a mean")),
    **{
        f"keyLogFbound{part}": ((-1,), "bounds on F")
        for part in ("_kappa", "_alpha", "_tau", "TAC_kappa", "TAC_alpha", "TAC_tau")
    },
    "keyMatureObsVar": ((-1,), "variances of maturity by age"),
    "mortalityModelMeanStructure": ((-1,), "a model for the mean of M"),
    "keyMortalityCovariate": ((-1,), "covariates of M"),
    "keyScaleMModel": ((0,), "a scaled M"),
    "recruitmentAutocorrelation": ((0,), "autocorrelated recruits"),
    "recVarScaleDegree": ((0,), "a recruitment variance that follows SSB"),
    "fecundityScaling": ((1,), "fecundity that grows faster than weight"),
    "keyLogFseason": ((-1,), "seasons"),
    "seasonTimes": ((0, 1), "seasons"),
    "isFishingSeason": ((1,), "seasons"),
}
# These matter only to simulation, or with a setting that is refused.
_WITHOUT_EFFECT = ("hockeyStickCurve", "seasonFirstYear", "seasonFixedEffect", "simFlag", "resFlag")


def unsupported(inputs: Inputs) -> list[str]:
    """Each fleet and setting that `sam` cannot express."""
    found = [*unsupported_fleets(inputs.fleets), *inputs.unsupported]
    known = {*known_names(), *_SWITCHED_OFF, *_WITHOUT_EFFECT}
    for name, values in inputs.settings.items():
        if name not in known:
            found.append(f"the unknown setting {name}.{suggestion(name, known)}".removesuffix("."))
        elif limits := _CODES.get(name) or _SWITCHED_OFF.get(name):
            allowed, meaning = limits
            given = values[~np.isnan(values)] if name in _SWITCHED_OFF else values
            if others := sorted(set(given.ravel().tolist()) - set(allowed)):
                found.append(f"{name} = {', '.join(f'{value:g}' for value in others)}: {meaning}")
    for row in inputs.rows(FleetType.CATCH, FleetType.SURVEY, FleetType.BIOMASS):
        found += _unsupported_errors(inputs, row)
    return found + (_unsupported_with_fleets(inputs) if inputs.areas else [])


def _unsupported_with_fleets(inputs: Inputs) -> list[str]:
    settings = inputs.settings
    states = [key for row in inputs.rows(FleetType.CATCH) for key in set(settings["keyLogFsta"][row]) if key >= 0]
    used = {
        "a state in keyLogFsta that is shared": len(states) > len(set(states)),
        "catch scaling (noScaledYears)": settings["noScaledYears"][0] > 0,
        "catchWeightModel": settings["catchWeightModel"][0] > 0,
        "a total catch (keyBiomassTreat 3)": TOTAL_CATCH in settings["keyBiomassTreat"][inputs.rows(FleetType.BIOMASS)],
    }
    return [f"{name} with several catch fleets" for name, is_used in used.items() if is_used]


def unsupported_fleets(fleets: list[Fleet]) -> list[str]:
    usable = (FleetType.CATCH, FleetType.SURVEY, FleetType.BIOMASS)
    found = [
        f"{_FLEET_TYPES.get(fleet.type, f'fleet type {fleet.type}')} ({fleet.name})"
        for fleet in fleets
        if fleet.type not in usable
    ]
    if all(fleet.type != FleetType.CATCH for fleet in fleets):
        found.append("a model with no catch fleet")
    return found


def _unsupported_errors(inputs: Inputs, row: int) -> list[str]:
    fleet, found = inputs.fleets[row], []
    if fleet.type == FleetType.BIOMASS:
        if (treatment := inputs.settings["keyBiomassTreat"][row]) not in (*KINDS, TOTAL_CATCH):
            found.append(f"keyBiomassTreat = {treatment:g} for {fleet.name}: this kind of index")
        return found
    if (likelihood := inputs.settings["obsLikelihoodFlag"][row]) != "LN":
        found.append(f"obsLikelihoodFlag = {likelihood} for {fleet.name}: a total with age compositions")
    if (structure := inputs.settings["obsCorStruct"][row]) not in WORDS["obsCorStruct"]:
        found.append(f"obsCorStruct = {structure} for {fleet.name}: this correlation")
    return found


def refuse(source: str, found: list[str], also: DataError | None = None) -> None:
    """Raise one error that lists all that was found, if anything was."""
    if not found:
        return
    listed = "".join(f"\n- {line}" for line in dict.fromkeys(found))
    problems = Problems()
    problems.add(
        f"{source} cannot be repeated, since sam does not support:{listed}\n"
        "To fit another model to its data, open them with read_stock and read_indices."
    )
    if also:
        problems.errors.append(also)
    problems.raise_if_any()
