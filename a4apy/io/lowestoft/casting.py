"""Deciding what each data file holds, from its name, its type code and its place in the index file."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from a4apy.errors import Problems, warn
from a4apy.io.assembly import NEEDED, SPAWNING
from a4apy.io.lowestoft.files import DataFile
from a4apy.io.roles import TOTALS, UNUSED, WHOLE, described, named_roles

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


def cast(
    files: Sequence[DataFile], places: Sequence[int], given: Mapping[str, object], problems: Problems
) -> dict[str, DataFile]:
    """The file of each role. `places` count from 0 in the index file; roles in `given` are already settled."""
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
        claims.setdefault(role, []).append(clue) if role else undecided.append(clue)
    _settle_landings(claims, given)
    roles = {role: _best(role, rivals, problems) for role, rivals in claims.items() if role not in given}
    open_roles = [role for role in (*NEEDED, *SPAWNING) if role not in roles and role not in given]
    for clue in undecided:
        message = f"It is not clear what {clue.file.path} holds: {clue}."
        wanted = next((role for role in (clue.name, clue.code) if role in open_roles), next(iter(open_roles), None))
        if wanted:
            problems.add(f"{message} Say which file is which, as in roles={{{wanted!r}: {clue.file.path.name!r}}}.")
        else:
            warn(f"{message} It is set aside; to use it, name it in roles=.")
    return roles


def _clues(files: Sequence[DataFile], places: Sequence[int]) -> list[Clues]:
    names = named_roles(file.path.stem for file in files)
    # An index file that starts with a table by age has left out the total landings.
    shift = int(bool(places) and places[0] == 0 and files[0].is_by_age)
    clues = []
    for position, file in enumerate(files):
        name, match = names.get(file.path.stem, (None, 0))
        code = CODES.get(file.code)
        place = dict(enumerate(STANDARD_ORDER)).get(places[position] + shift) if places else None
        if file.is_by_age:
            name = f"{name}_n" if name in TOTALS and code and code.endswith("_n") else name
            name, code, place = (None if role in TOTALS else role for role in (name, code, place))
        clues.append(Clues(file, name, match, code, None if place in ("f_oldest", "f_last") else place))
    return clues


def _agree(role: str | None, old_style: str | None) -> bool:
    return role is not None and role in (old_style, _AS_CATCH.get(old_style or ""))


def _by_name_and_code(clue: Clues, clues: Sequence[Clues]) -> str | None:
    """A code that several files share tells nothing, unless the name bears it out."""
    code = clue.code if Counter(other.code for other in clues)[clue.code] == 1 else None
    if clue.name is None or code is None or _agree(clue.name, code):
        return clue.name or code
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
        return
    for landed, caught in _AS_CATCH.items():
        if landed in claims and caught not in (*claims, *given) and all(own.name != landed for own in claims[landed]):
            claims[caught] = claims.pop(landed)


def _best(role: str, rivals: list[Clues], problems: Problems) -> DataFile:
    """Among files with the same role, only a plain standard name beside altered ones decides."""
    plain = [clue for clue in rivals if clue.name == role and clue.match == WHOLE]
    chosen = plain[0] if len(plain) == 1 else rivals[0]
    if len(rivals) > 1 and role not in UNUSED:
        names = " and ".join(clue.file.path.name for clue in rivals)
        doubt = f"In {chosen.file.path.parent}, {names} each seem to hold {described(role)}."
        advice = f"roles={{{role!r}: {chosen.file.path.name!r}}}"
        if len(plain) == 1:
            warn(f"{doubt} {chosen.file.path.name} is used; to choose, pass an argument such as {advice}.")
        else:
            problems.add(f"{doubt} Say which to use, as in {advice}.")
    return chosen.file
