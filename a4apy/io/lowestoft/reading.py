"""Reading a stock from its Lowestoft files, found from their folder or their index file."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path, PureWindowsPath

from a4apy.data import Stock
from a4apy.data.quants import Quant
from a4apy.data.stock_fields import BY_YEAR
from a4apy.errors import DataError, Problems, warn
from a4apy.io.assembly import SPAWNING, Part, absent, assembled, check_present, is_needed, optional_unless
from a4apy.io.errors import AbsentError
from a4apy.io.lowestoft.casting import cast, roles_of_places, stand_in
from a4apy.io.lowestoft.files import DataFile, read_list
from a4apy.io.lowestoft.folder import LISTING, NOTES, find, index_files, located, notes_in, of_kind
from a4apy.io.lowestoft.lines import Line, kind_of
from a4apy.io.roles import TOTALS, Options, described, named_roles, words
from a4apy.io.sources import pass_over, record
from a4apy.storage.limits import files_in


def recognises(path: Path) -> bool:
    """Whether this is a Lowestoft file, or a folder with some in it."""
    return any(kind_of(file) for file in (files_in(path) if path.is_dir() else [path]))


def holds(folder: Path, wanted: str) -> bool:
    """Whether a folder has Lowestoft files for a 'stock' or an 'index'."""
    kinds = [kind_of(file) for file in files_in(folder)]
    has_stock = kinds.count("data") > 1
    return "surveys" in kinds or (has_stock and "ica" in kinds) if wanted == "index" else has_stock


def read_quant(path: Path, options: Options) -> Quant:
    """The values in one data file."""
    if path.is_dir() or kind_of(path) not in ("data", None):
        raise DataError(f"{path} is not one table of data. Use read_stock or read_indices, or name one data file.")
    return DataFile.opened(path).values(options.decimal)


def read_stock(path: Path, name: str | None, options: Options, fbar_ages: Sequence[int] | None) -> Stock:
    """The stock in a folder, or in the files that an index file lists."""
    folder = path if path.is_dir() else path.parent
    listing = _index_file(path, name)
    notes = notes_in(folder) if listing is None or listing.name.lower() == LISTING else {}
    options = replace(options, roles={**Options.checked(notes.get("roles"), None).roles, **options.roles})
    copies = [folder / copy for copy in notes.get("copies", [])]
    for copy in copies:
        pass_over(copy, "derived from the other files, for other programs")
    if notes:
        record(folder / NOTES, "settings")
    problems = Problems()
    files = _files_by_role(folder, listing, copies, options, problems)
    check_present(files, options, str(listing or folder), problems)
    parts = {}
    for role, file in files.items():
        with optional_unless(is_needed(role, files, options), file.path, problems):
            if role in TOTALS and file.is_by_age:
                raise DataError(f"{file.path} has several values in a row, but a total has one value a year.")
            parts[role] = Part(file.values(options.decimal, role in (*TOTALS, *BY_YEAR)), str(file.path))
    problems.raise_if_any()
    settings = {"name": folder.resolve().name, **notes.get("stock", {})}
    settings |= {key: value for key, value in [("name", name), ("fbar_ages", fbar_ages)] if value is not None}
    return assembled(parts, settings, options, str(path))


def _index_file(path: Path, name: str | None) -> Path | None:
    if path.is_file():
        if kind_of(path) != "list":
            raise AbsentError(f"{path} is only one of a stock's Lowestoft files. Give their folder or index file.")
        return path
    lists = index_files(path)
    if len(lists) > 1:
        chosen = [file for file in lists if name and name.lower() in (file.stem.lower(), file.name.lower())]
        if len(chosen) != 1:
            names = ", ".join(file.name for file in lists)
            raise DataError(f"{path} has several index files: {names}. Give the path of one, or its name as name=.")
        return chosen[0]
    return next(iter(lists), None)


def _files_by_role(
    folder: Path, listing: Path | None, copies: list[Path], options: Options, problems: Problems
) -> dict[str, DataFile]:
    named = {role: DataFile.opened(located(source, folder)) for role, source in options.sources.items()}
    settled = [*(file.path for file in named.values()), *copies]
    in_folder = [file for file in of_kind(folder, "data") if file not in settled]
    places, lost = _listed(listing) if listing else ({file: [] for file in in_folder}, [])
    opened, unreadable = _opened([file for file in places if file not in settled])
    files = named | cast(opened, [at for file in opened for at in places[file.path][:1]], options, problems)
    for role, file in list(files.items()):
        for other in roles_of_places(role, places[file.path]) if len(places.get(file.path, [])) > 1 else []:
            if other not in (*files, *options.roles):
                warn(f"{listing} lists {file.path.name} twice, so it is read as both {role} and {other}.")
                files[other] = file
    # In a folder with several index files, the other files belong to other stocks.
    is_alone = listing is not None and len(of_kind(folder, "list")) == 1
    unlisted = [file for file in in_folder if file not in places]
    _add_stand_ins(files, _opened(unlisted)[0] if is_alone else [], list(named.values()), options)

    lost += [(file.stem, file, fault) for file, fault in unreadable.items()]
    names = named_roles([*(stem for stem, _, _ in lost), *(file.path.stem for file in opened)])
    for stem, source, fault in lost:
        role = names.get(stem, ("", 0))[0]
        if role not in (*files, *options.roles) and is_needed(role, files, options):
            problems.add(fault)
        else:
            pass_over(source, fault, fault)
    unused = [file for file in unlisted if all(file != own.path for own in files.values())]
    for path in unused:
        pass_over(path, f"not listed in {listing}")
    if unused and is_alone:
        warn(
            f"{listing} does not list {', '.join(file.name for file in unused)}. To use such a file, name it in roles=."
        )
    return files


def _add_stand_ins(
    files: dict[str, DataFile], unlisted: list[DataFile], named: list[DataFile], options: Options
) -> None:
    """Fill the roles that are left open, from files that the index file leaves out or that serve another role too."""
    for role in (*absent(files, options), *(role for role in SPAWNING if role not in (*files, *options.roles))):
        if file := stand_in(role, unlisted):
            warn(f"The index file lists no {described(role)}, so {file.path}, which is beside it, is used.")
        if file := file or stand_in(role, list({own.path: own for own in named}.values())):
            files[role] = file


def _opened(paths: Sequence[Path]) -> tuple[list[DataFile], dict[Path, str]]:
    """The files that can be opened, and what is wrong with each of the others."""
    opened, faults = [], {}
    for path in paths:
        try:
            opened.append(DataFile.opened(path))
        except DataError as error:
            faults[path] = str(error)
    return opened, faults


def _listed(listing: Path) -> tuple[dict[Path, list[int]], list[tuple[str, Line | Path, str]]]:
    """The places of each data file in an index file; and the name, line and fault of each that is not there."""
    record(listing, "the list of the stock's files")
    places: dict[Path, list[int]] = {}
    lost: list[tuple[str, Line | Path, str]] = []
    for place, line in enumerate(read_list(listing)):
        file, stem = find(line.label, listing.parent), PureWindowsPath(line.label).stem
        if file and kind_of(file) not in ("surveys", "ica"):
            places.setdefault(file, []).append(place)
        elif file is None and words(stem) and stem.lower() not in ("na", "none"):
            lost.append((stem, line, f"{line} names {line.label}, which is not in {listing.parent}."))
    return places, lost
