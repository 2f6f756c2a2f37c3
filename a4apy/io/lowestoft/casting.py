"""Deciding what each data file holds, from its name, its type code and its place in the index file."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from a4apy.errors import DataError, Problems, warn
from a4apy.io.assembly import SPAWNING, absent, is_needed, optional_unless
from a4apy.io.lowestoft.files import DataFile
from a4apy.io.roles import TOTALS, UNUSED, WHOLE, Options, described, named_roles
from a4apy.io.sources import pass_over

STANDARD_ORDER = ("landings", "landings_n", "landings_wt", "stock_wt", "m", "mat", *SPAWNING, "f_oldest", "f_last")
FLR_CODES = ("discards", "discards_n", "discards_wt", "catch", "catch_n", "catch_wt", "harvest", "stock_n")
CODES: dict[float | None, str] = {
    **dict(enumerate(STANDARD_ORDER, 1)),
    **{12: "harvest", 13: "stock_n"},
    **dict(enumerate(FLR_CODES, 21)),
}
# The first three codes and places are older than the distinction between landings and catch.
_AS_CATCH = {"landings": "catch", "landings_n": "catch_n", "landings_wt": "catch_wt"}


@dataclass(frozen=True)
class Clues:
    file: DataFile
    name: str | None
    match: int
    code: str | None
    place: str | None

    def __str__(self) -> str:
        told = {"its name": self.name, "its type code": self.code, "its place in the index file": self.place}
        said = [f"{clue} says {described(role)}" for clue, role in told.items() if role]
        return " and ".join(said) or "neither its name nor its type code says"


def cast(files: Sequence[DataFile], places: Sequence[int], options: Options, problems: Problems) -> dict[str, DataFile]:
    """The file of each role that `options` have not settled. `places` count from 0 in the index file."""
    given = options.roles
    clues = _clues(files, places)
    by_name_and_code = {clue.file.path: _by_name_and_code(clue, clues) for clue in clues}
    in_order = all(
        _agree(role, clue.place) for clue in clues if clue.place and (role := by_name_and_code[clue.file.path])
    )
    claims: dict[str, list[Clues]] = {}
    undecided = []
    for clue in clues:
        role = by_name_and_code[clue.file.path]
        if role is None and in_order:
            role = _by_place(clue)
        if role:
            claims.setdefault(role, []).append(clue)
        else:
            undecided.append(clue)
    _settle_landings(claims, given)
    roles = {}
    for role, rivals in claims.items():
        if role in given:
            for clue in rivals:
                pass_over(clue.file.path, f"roles says otherwise for {role}")
        else:
            with optional_unless(is_needed(role, {*claims, *given}, options), rivals[0].file.path, problems):
                roles[role] = _best(role, rivals)
    lacking = absent([*claims, *given], options)
    open_roles = [*lacking, *(role for role in SPAWNING if role not in (*claims, *given))]
    for clue in undecided:
        message = f"It is not clear what {clue.file.path} holds: {clue}."
        suggested = (clue.name, clue.code, clue.place)
        if wanted := next((role for role in suggested if role in open_roles), next(iter(lacking), None)):
            problems.add(f"{message} Say which file is which, as in roles={{{wanted!r}: {clue.file.path.name!r}}}.")
        else:
            pass_over(clue.file.path, str(clue), f"{message} It is set aside; to use it, name it in roles=.")
    return roles


def stand_in(role: str, files: Sequence[DataFile]) -> DataFile | None:
    """The one file among these whose name says that it holds `role`, or failing any, whose type code alone does."""
    clues = _clues(files, [])
    named = [clue for clue in clues if clue.name == role]
    found = named or [clue for clue in clues if clue.name is None and _agree(role, clue.code)]
    return found[0].file if len(found) == 1 else None


def roles_of_places(role: str, places: Sequence[int]) -> list[str]:
    """What else a file of this role holds, where the index file lists it at each of these places."""
    for shift in (0, 1):
        standard = [STANDARD_ORDER[place + shift] for place in places if place + shift < len(STANDARD_ORDER)]
        if any(_agree(role, own) for own in standard):
            return [_AS_CATCH.get(own, own) for own in standard if not _agree(role, own)]
    return []


def _clues(files: Sequence[DataFile], places: Sequence[int]) -> list[Clues]:
    names = named_roles(file.path.stem for file in files)
    # An index file that starts with a table by age has left out the total landings.
    shift = int(bool(places) and places[0] == 0 and files[0].is_by_age and not _is_named_total(files[0], names))
    clues = []
    for position, file in enumerate(files):
        name, match = names.get(file.path.stem, (None, 0))
        code = CODES.get(file.code)
        place = dict(enumerate(STANDARD_ORDER)).get(places[position] + shift) if places else None
        if file.is_by_age and not _is_named_total(file, names):
            name = f"{name}_n" if name in TOTALS and code and code.endswith("_n") else name
            name, code, place = (None if role in TOTALS else role for role in (name, code, place))
        clues.append(Clues(file, name, match, code, None if place in ("f_oldest", "f_last") else place))
    return clues


def _is_named_total(file: DataFile, names: Mapping[str, tuple[str, int]]) -> bool:
    """Whether both the name and the type code say that a file holds a total."""
    name = names.get(file.path.stem, (None, 0))[0]
    return name in TOTALS and _agree(name, CODES.get(file.code)) and file.path.stem.lower().endswith("ton")


def _agree(role: str | None, old_style: str | None) -> bool:
    return role is not None and role in (old_style, _AS_CATCH.get(old_style or ""))


def _by_name_and_code(clue: Clues, clues: Sequence[Clues]) -> str | None:
    """A code that several files share tells nothing, unless the name bears it out."""
    code = clue.code if Counter(other.code for other in clues)[clue.code] == 1 else None
    if clue.name is None or code is None or _agree(clue.name, code):
        return clue.name or code
    if _agree(code, clue.name) and any(other.name == code for other in clues):
        # Some versions of FLR write the landings under the catch's codes, and the catch under those of the landings.
        return clue.name
    others = [other for other in clues if other is not clue]
    name_is_free = not any(_agree(clue.name, other.code) for other in others)
    code_is_taken = code in UNUSED or any(_agree(other.name, code) for other in others)
    if name_is_free and code_is_taken:
        return clue.name
    name_is_taken = any(other.name == clue.name and _agree(other.name, other.code) for other in others)
    return code if name_is_taken and not code_is_taken else None


def _by_place(clue: Clues) -> str | None:
    if clue.name is None:
        return clue.place
    return clue.name if _agree(clue.name, clue.place) else clue.code if clue.code == clue.place else None


def _settle_landings(claims: dict[str, list[Clues]], given: Mapping[str, object]) -> None:
    """Files known only by the old codes or places hold the catch, unless there is catch or discards besides."""
    if "discards_n" in claims or "discards_n" in given:
        _settle_beside_discards(claims, given)
        return
    for landed, caught in reversed(_AS_CATCH.items()):
        is_split = landed == "landings" and {"landings_n", "landed_share", "discards"} & {*claims, *given}
        unnamed = landed in claims and all(own.name != landed for own in claims[landed])
        if unnamed and caught not in (*claims, *given) and not is_split:
            claims[caught] = claims.pop(landed)


def _settle_beside_discards(claims: dict[str, list[Clues]], given: Mapping[str, object]) -> None:
    """A name such as canum with code 2 is the landings for FLR, and the catch for SAM, whose codes mean nothing."""
    caught = claims.get("catch_n", [])
    if (
        len(caught) != 1
        or caught[0].code != "landings_n"
        or "landings_n" in claims
        or {"landings_n", "catch_n"} & {*given}
    ):
        return
    file = caught[0].file.path
    doubt = f"{file} is named as the catch, but beside a file of discards its type code, 2, means landings."
    if not any(clue.code == "discards_n" for clue in claims.get("discards_n", [])):
        warn(f"{doubt} It is read as the catch. To add the discards to it, pass roles={{'landings_n': {file.name!r}}}.")
        return
    warn(f"{doubt} The discards are added to it. If it includes them, pass roles={{'catch_n': {file.name!r}}}.")
    for landed, whole in _AS_CATCH.items():
        can_move = landed not in (*claims, *given) and whole not in given
        if landed == "landings_wt" and "discards_wt" not in (*claims, *given):
            can_move = False
        if can_move and whole in claims and all(clue.code == landed for clue in claims[whole]):
            claims[landed] = claims.pop(whole)


def _best(role: str, rivals: list[Clues]) -> DataFile:
    """Among files with the same role, only a plain standard name beside altered ones decides."""
    plain = [clue for clue in rivals if clue.name == role and clue.match == WHOLE]
    chosen = (plain[0] if len(plain) == 1 else rivals[0]).file
    if len(rivals) > 1:
        for clue in rivals:
            pass_over(clue.file.path, f"another file also seems to hold {described(role)}")
        names = " and ".join(clue.file.path.name for clue in rivals)
        doubt = f"In {chosen.path.parent}, {names} each seem to hold {described(role)}."
        advice = f"roles={{{role!r}: {chosen.path.name!r}}}"
        if len(plain) != 1:
            raise DataError(f"{doubt} Say which to use, as in {advice}.")
        warn(f"{doubt} {chosen.path.name} is used; to choose, pass an argument such as {advice}.")
    return chosen
