"""Names that say what a table or column is not: a field of the stock, or an index."""

import re
from collections.abc import Collection

from a4apy.io.roles import exact_role, names_a_survey, split_words, squeezed

SPREAD, COUNT, EFFORT, TOTAL = "an uncertainty or a limit", "a count", "a measure of effort", "a total of the catch"
RESULT, BIOLOGY, CONDITIONS = "results of a model", "biology", "a covariate"


def _by_word(vocabulary: dict[str, str]) -> dict[str, str]:
    return {word: meaning for meaning, listed in vocabulary.items() for word in listed.split()}


# Words that mean the same wherever they stand in a name.
_ANYWHERE = _by_word(
    {
        SPREAD: "cv cvs sd stdev stddev sdev dev deviation stderr sigma sdlog logsd selog logse cvlog "
        "variance variances var lwr upr lcl ucl ci lci uci cil ciu lowci highci lowerci upperci "
        "rse sem limit limits bound bounds percentile quantile uncertainty",
        COUNT: "hauls nhauls stations nstations tows ntows samples nsamples nsamp sets trips vessels ess neff "
        "samplesize aged measured",
        EFFORT: "effort hours days kwdays hooks",
        RESULT: "residual residuals resid fitted predicted pred forecast retro "
        "natage fatage qatage catchability selectivity",
        "values by cohort": "cohort cohorts",
        "a sum of products": "sop",
        "advice or a quota": "advice tac tacs quota quotas",
    }
)
# Words that may be a place, such as SE, unless they end a name.
_LAST = _by_word({SPREAD: "se std lo hi low high lower upper min max error err", RESULT: "fit hat"})
# Words that rule out an index, though they suit a field or a covariate.
_NO_INDEX = _by_word(
    {
        BIOLOGY: "maturity ogive matprop propmat natmort natmor mortality wcatch wstock weca waa alk "
        "maa sexratio propfemale growth",
        RESULT: "fbar sel selex faa naa baa zaa",
        CONDITIONS: "depth temperature temp salinity latitude longitude lat lon sst nao amo pdo timing",
    }
)
# What a second table adds to the name of the first.
_VERSIONS = {
    "full": "the same before the plus group",
    **dict.fromkeys(["est", "res"], RESULT),
    **dict.fromkeys(["total", "totals", "sum"], "a total"),
}
_WEIGHTS = {"weight", "weights", "wt", "wts", "wgt", "length", "lengths"}
_CATCH = {"catch", "catches", "landings", "landed", "discards", "discard", "yield"}
_NUMBERS = {"n", "no", "num", "number", "numbers", "count", "counts"}
# As a whole heading, beside other columns.
_LIMITS = {"ll", "ul", "lb", "ub", "inf", "sup", "lw", "up", "lcb", "ucb"}
_DATES = {"month", "day", "doy", "week", "julian", "julianday", "time", "seas"}
_SAMPLES = {"haul", "station", "tow", "trip", "date", "lat", "latitude"}
_RATES = {"per", "cpue", "lpue", "index", "idx", "rate", "density", "mean", "average", "standardised", "standardized"}


def other_content(name: str) -> str | None:
    """What a table or column holds, if its name says that this is neither a field nor an index."""
    parts = split_words(name)
    # In 'kg per 10 hauls', what follows 'per' is the unit.
    parts = parts[: parts.index("per")] if "per" in parts else parts
    parts = [part for part in parts if not part.isdecimal()]
    if "sample size" in " ".join(parts):
        return COUNT
    if len(parts) > 2 and parts[-1] == "est":
        return RESULT
    if parts[-1:] == ["std"] and {"cpue", "lpue"} & {*parts}:  # as often standardised as a standard deviation
        return "standardised values or their uncertainty"
    return next((_ANYWHERE[part] for part in parts if part in _ANYWHERE), _LAST.get("".join(parts[-1:])))


def version_of(name: str, names: Collection[str]) -> str | None:
    """What a table such as 'catage_full' holds, if it is another version of one in `names`."""
    *start, last = split_words(name) or [""]
    if last == "est" and exact_role("".join(start)):
        return RESULT
    return _VERSIONS.get(last) if start and "".join(start) in map(squeezed, names) else None


def not_an_index(name: str, by_age: bool) -> str | None:
    """What a table or column holds, if its name rules out an index."""
    parts = split_words(name)
    if found := other_content(name) or next((_NO_INDEX[part] for part in parts if part in _NO_INDEX), None):
        return found
    if parts[:1] in (["q"], ["f"]) and names_a_survey("".join(parts[1:2])):  # a fleet's catchability or F
        return RESULT
    if {"discard", "discards", "discarded"} & {*parts}:
        return "discards"
    # By year alone, a survey's 'weight' is its biomass, but a mean weight or a length never is.
    if (by_age and _WEIGHTS & {*parts}) or re.search(r"\bmean (weight|wt|length)\b(?! per)", " ".join(parts)):
        return BIOLOGY
    return None


def beside_an_index(heading: str, by_age: bool) -> str | None:
    """What a column holds, if its heading rules out an index where there are other columns to choose from."""
    parts = {*split_words(heading)}
    if found := not_an_index(heading, by_age):
        return found
    if squeezed(heading) in _DATES:
        return "a date"
    if squeezed(heading) in _LIMITS or parts & {"ll", "ul", "inf", "sup"}:
        return SPREAD
    if parts & _RATES or names_a_survey(heading):
        return None
    if parts & {"lower", "upper", "se"} or re.fullmatch(r"(?i)([qp][._]?[\d.]+|[\d.]+ ?%|[lu]9\d)", heading):
        return None if re.fullmatch(r"(?i)q[._]?[1-4]", heading) else SPREAD
    if parts & _CATCH:
        return TOTAL
    if parts & {"total", "totals", "sum"} and not parts & {"biomass", "abundance"}:
        return "a total"
    return COUNT if parts & _NUMBERS and (not by_age or parts == {"n"}) else None


def names_a_sample(heading: str) -> bool:
    """Whether a column tells one haul or trip from another."""
    return bool(_SAMPLES.intersection(split_words(heading)[:1]))


def names_a_mass(name: str) -> bool:
    """Whether a name such as 'catch_tonnes' says that its values are no numbers of fish."""
    parts = {*split_words(name)}
    return bool(parts & {"tonnes", "tons", "kg", "kt", "biomass"}) and not parts & _NUMBERS


def names_a_rate(name: str) -> bool:
    """Whether values under this name are per unit of effort already."""
    return bool(_RATES.intersection(split_words(name)))


def names_a_raw_catch(heading: str) -> bool:
    """Whether a column holds what was caught, before any division by effort."""
    raw = _CATCH | _NUMBERS | {"kg", "tonnes", "tons", "weight", "caught", "total"}
    return not names_a_rate(heading) and (exact_role(heading) == "catch_n" or bool(raw & {*split_words(heading)}))


def names_a_fleets_catch(name: str) -> bool:
    """Whether 'fleet' is all that makes a name such as 'landings by fleet' look like a survey's."""
    parts = split_words(name)
    rest = " ".join(part for part in parts if part not in ("fleet", "fleets"))
    caught = bool(_CATCH & {*parts}) or any(exact_role(part) == "catch_n" for part in parts)
    return caught and names_a_survey(name) and not names_a_survey(rest)


def stated_kind(name: str) -> str | None:
    """The kind of biomass that a name such as 'survey_ssb' states."""
    phrase = " ".join(split_words(name))
    kinds = {
        "ssb": r"ssb|spawning (stock )?biomass",
        "total": "tsb|total (stock )?biomass",
        "exploitable": "exploitable",
    }
    return next((kind for kind, pattern in kinds.items() if re.search(rf"\b({pattern})\b", phrase)), None)
