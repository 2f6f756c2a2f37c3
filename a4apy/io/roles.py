"""What a file, sheet or column holds, going by the names that assessment groups give them."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import takewhile
from pathlib import Path

from a4apy.errors import DataError, check_choice, check_count, suggestion

# A file or sheet by name, several of them, or None for none.
Source = str | Path | Sequence[str | Path] | None

# Each role: what to call it in a message, and its usual names in lower case without punctuation.
ROLES = {
    "catch_n": ("catch numbers", "cn canum catnum catchno catchnum catchnumber catchnumbers catchatage catage caa"),
    "catch_wt": ("catch weights", "cw weca catwt catchweight catchweights catchmeanweight cwaa wcatch"),
    "stock_wt": ("stock weights", "sw west stocwt stkwt stockweight stockweights stockmeanweight swaa wstock"),
    "m": ("natural mortality", "nm natmor natmort natm naturalmortality"),
    "mat": ("maturity", "mo matprop propmat propmature mature maturity maturityogive ogive"),
    "harvest_spwn": ("share of F before spawning", "pf fprop propf fspwn fspawn harvestspawn"),
    "m_spwn": ("share of M before spawning", "pm mprop propm mspawn"),
    "landings_n": ("landings numbers", "ln lanum landnum landingsnumbers landingsatage latage"),
    "landings_wt": (
        "landings weights",
        "lw wela weland landwt landingsweight landingsweights landmeanweight wlandings",
    ),
    "discards_n": ("discard numbers", "dn dinum disnum discardn discardnumbers discardsnumbers discardsatage datage"),
    "discards_wt": (
        "discard weights",
        "dw wedi wedis diswt discardwt discardweights discardsweights dismeanweight wdiscards",
    ),
    "landed_share": ("share of the catch that is landed", "lf landfrac landingsfraction"),
    "stock_n": ("stock numbers", "n stocknumbers"),
    "harvest": ("fishing mortality", "f fishingmortality"),
    "catch_var": ("catch variances", "catchvariance catchvariances catchnvar"),
    "catch_sample_size": ("sample sizes of the catch's ages", "catchess"),
    "catch_total_cv": ("CVs of the total catch", ""),
    "total_catch": ("total catch weight to fit", ""),
    "catch": ("total catch", "ct caton catches reportedcatch"),
    "landings": ("total landings", "la laton reportedlandings"),
    "discards": ("total discards", "di diton diston reporteddiscards"),
    "stock": ("total biomass", ""),
    "f_oldest": ("F at the oldest age", "fo foldest fold"),
    "f_last": ("F in the last year", "fn flastyr flast"),
}
TOTALS = ("catch", "landings", "discards", "stock")
# No model fits these, so a fault in their files never stops a stock from opening.
UNUSED = (*TOTALS, "f_oldest", "f_last")

_BY_NAME = {name: role for role, (_, names) in ROLES.items() for name in [role.replace("_", ""), *names.split()]}
_SURVEY_WORDS = {"index", "indices", "idx", "cpue", "lpue", "fleet", "fleets", "tun", "tuning", "tuneff"}
_SPREAD_WORDS = {"cv", "cvs", "sd", "se", "std", "stdev", "stderr", "lwr", "upr", "lower", "upper", "lcl", "ucl"}
WHOLE, ENDING, WITHIN = 3, 2, 1
# Names written as a phrase, such as 'Mean weight in the catch', say whose values they are and what is measured.
_SUBJECTS = {
    "catch": "catch(es)?",
    "landings": "landings?|landed",
    "discards": "discard(s|ed)?",
    "stock": "stock|population",
}
_MEASURES = {"wt": "weights?|wts?|wgt|waa|mass", "n": "numbers?|num"}
_BEFORE_SPAWNING = {"m_spwn": "m|natural mortality", "harvest_spwn": "f|fishing( mortality)?|harvest"}
# What may follow a field's name without changing its meaning.
_TRAILER = re.compile(r"( (at age|by age|and year|by year|\d+))+$")


@dataclass(frozen=True)
class Options:
    """What the user said about files that do not explain themselves.

    Attributes:
        roles: The file or sheet of each field named, or None to do without it; under "indices", those of the surveys.
        decimal: The decimal mark.
        years: The first and last year wanted in the stock. None leaves that end to the catch.
        named: The surveys that the user has spoken of by name.
    """

    roles: Mapping[str, Source]
    decimal: str | None = None
    years: tuple[int | None, int | None] = (None, None)
    named: tuple[str, ...] = ()

    @classmethod
    def checked(
        cls, roles: Mapping[str, Source] | None, decimal: str | None, years: Sequence[int | None] | None = None
    ) -> "Options":
        if decimal is not None:
            check_choice("decimal", decimal, [".", ","])
        if roles is not None and not isinstance(roles, Mapping):
            raise DataError("roles must be a dict of file or sheet names, such as roles={'m': 'natmor.txt'}.")
        known = {}
        for key, source in (roles or {}).items():
            role = "indices" if key == "indices" else exact_role(str(key))
            if role is None:
                listed = ", ".join([*ROLES, "indices"])
                raise DataError(f"roles has the key {key!r}. Its keys are {listed}.{suggestion(key, ROLES)}")
            known[role] = source
        return cls(known, decimal, (None, None) if years is None else _year_range(years))

    @property
    def sources(self) -> dict[str, str]:
        """The file or sheet of each of the stock's roles that was given one."""
        return {role: str(source) for role, source in self.roles.items() if source is not None and role != "indices"}

    @property
    def surveys(self) -> list[str]:
        given = self.roles.get("indices") or []
        return [str(given)] if isinstance(given, str | Path) else [str(source) for source in given]


def _year_range(years: Sequence[int | None]) -> tuple[int | None, int | None]:
    if not isinstance(years, tuple | list) or len(years) != 2:
        raise DataError(f"years must be the first and the last, such as (1990, 2020), not {years!r}.")
    first, last = (None if year is None else check_count("Each of years", year, 0) for year in years)
    if first is not None and last is not None and first > last:
        raise DataError(f"years runs backwards, from {first} to {last}. Give the first year first.")
    return first, last


def described(role: str) -> str:
    return f"{role} ({ROLES[role][0]})"


def words(name: str) -> list[str]:
    return re.findall(r"[^\W\d_]+|\d+", name.lower())


def split_words(name: str) -> list[str]:
    """The words of a name, of which a capital may start a new one, as in 'wcatchCohorts'."""
    return words(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name[-200:]))


def squeezed(name: object) -> str:
    """A name in lower case, without spaces or punctuation."""
    return "".join(words(str(name)))


def exact_role(name: str) -> str | None:
    return _BY_NAME.get(squeezed(name))


def names_a_survey(name: str) -> bool:
    return "survey" in name.lower() or bool(_SURVEY_WORDS.intersection([*words(name), *split_words(name)]))


def names_a_spread(name: str) -> bool:
    """Whether a name such as 'survey_cv' is that of an uncertainty, which must not pass for the values themselves."""
    return bool(_SPREAD_WORDS.intersection(words(name)[-1:]))


def named_roles(names: Iterable[str]) -> dict[str, tuple[str, int]]:
    """The role that each name suggests, if any, and how well it matches. A start that all share is passed over."""
    names = list(names)
    letters = zip(*(name.lower() for name in names), strict=False) if len(names) > 2 else []
    shared = list(takewhile(lambda column: len(set(column)) == 1, letters))
    cut = max(range(len(shared) + 1), key=lambda n: sum(exact_role(name[n:]) is not None for name in names))
    found = {name: _named_role(name[cut:]) or _named_role(name) for name in names}
    return {name: role for name, role in found.items() if role}


def _named_role(name: str) -> tuple[str, int] | None:
    if role := exact_role(name):
        return role, WHOLE
    if names_a_spread(name):
        return None
    phrase = " ".join(split_words(name))
    for role, mortality in _BEFORE_SPAWNING.items():
        if re.search(rf"\b({mortality}) (before|prior to|pre) spawn", phrase):
            return role, ENDING
    known = _known_run(words(name)[-12:])
    if known and known[0] not in TOTALS:
        return known
    subjects, measures = (
        [key for key, pattern in patterns.items() if re.search(rf"\b({pattern})\b", phrase)]
        for patterns in (_SUBJECTS, _MEASURES)
    )
    subjects = subjects if subjects == ["stock"] else [own for own in subjects if own != "stock"]
    if subjects and measures and not re.search(r"\b(total|tonnes|tons)\b", phrase):
        return (f"{subjects[0]}_{measures[0]}", ENDING) if len(subjects) == 1 else None
    return known or (("m", WITHIN) if _TRAILER.sub("", phrase).split()[-1:] == ["m"] else None)


def _known_run(parts: list[str]) -> tuple[str, int] | None:
    """The longest run of words that is a known name."""
    runs = [(start, end) for end in range(len(parts), 0, -1) for start in range(end)]
    for start, end in sorted(runs, key=lambda run: -len("".join(parts[run[0] : run[1]]))):
        run = "".join(parts[start:end])
        # 'stock' or a lone letter turns up in many names that mean something else.
        vague = run == "stock" or len(run) == 1
        # 'M at age' does not spell mat.
        if run in _BY_NAME and parts[end - 1] != "at" and (end == len(parts) or not vague):
            return _BY_NAME[run], WITHIN if end < len(parts) else ENDING if start else WHOLE
    return None
