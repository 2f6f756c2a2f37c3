"""Stocks, indices and quants from tables."""

import re
from pathlib import Path
from typing import Any

from a4apy.data import BiomassIndex, Index, Quant, Stock
from a4apy.data.quants import class_dim
from a4apy.errors import DataError, Problems, warn
from a4apy.io.assembly import Part, absent, assembled, check_present, picked
from a4apy.io.errors import AbsentError
from a4apy.io.roles import UNUSED, WHOLE, Options, described, named_roles, names_a_spread, names_a_survey, squeezed
from a4apy.io.tables.blocks import Block, Facts, blocks
from a4apy.io.tables.contents import NO_HEADER, Contents, contents
from a4apy.io.tables.settings import index_settings
from a4apy.io.tables.sheets import read_sheets, table_files

_VARIANCE = ("var", "indexvar", "variance")
# The other slots of an FLIndex, which no model takes.
_OTHER_SLOTS = ("catchn", "catchwt", "effort", "selpattern", "indexq")


def holds_a_stock(files: list[Path]) -> bool:
    """Whether these tables are named like the files of a stock."""
    return {"catch_n", "m"} <= {role for role, _ in named_roles(file.stem for file in files).values()}


def read_stock(path: Path, name: str | None, options: Options, fbar_ages: Any) -> Stock:
    problems = Problems()
    found = contents(path, options, "stock", problems)
    problems.raise_if_any()
    if not found.fields and found.surveys and all(map(_is_declared, found.surveys)):
        raise AbsentError(f"{path} holds no stock, only surveys. Give the file or folder that has the catch.")
    fields = _of_one_stock(found, name, path)
    chosen = {}
    for role in dict.fromkeys(role for role, _, _ in fields if options.roles.get(role, "") is not None):
        with problems.catch():
            chosen[role] = _best(role, [(match, block) for own, match, block in fields if own == role])
    _check_complete({role for role, _, _ in fields}, found, options, path, problems)
    problems.raise_if_any()
    settings = {"name": path.resolve().stem if path.is_file() else path.resolve().name, **found.settings}
    settings |= {key: value for key, value in [("name", name), ("fbar_ages", fbar_ages)] if value is not None}
    marked = next((block for block in chosen.values() if block.plus), None)
    if marked and settings.get("plusgroup") is False:
        raise DataError(f"{marked.sheet.source} marks a plus group, but the settings say there is none. Correct one.")
    parts = {role: Part(block.values, block.sheet.source) for role, block in chosen.items()}
    return assembled(parts, settings, options, str(path))


def _check_complete(roles: set[str], found: Contents, options: Options, path: Path, problems: Problems) -> None:
    """Where a field is lacking, it may be in a table whose name was not understood."""
    check_present(roles, options, str(path), problems)
    undeclared = dict.fromkeys(block.sheet.name for block in found.surveys if not _is_declared(block))
    if undeclared and not found.listed and not options.surveys:
        unknown = f"In {path}, no field goes by the name {' or '.join(map(repr, undeclared))}."
        if absent(roles, options):
            problems.add(f"{unknown} Rename each table after its field, or give its name in roles.")
        elif not roles & {"catch_n", "discards_n", "total_catch"} and "discards_n" not in options.roles:
            warn(f"{unknown} The landings are taken as the whole catch: if there are discards, name them in roles.")


def _of_one_stock(found: Contents, name: str | None, path: Path) -> list[tuple[str, int, Block]]:
    names = list(dict.fromkeys(block.group for _, _, block in found.fields if block.group))
    if len(names) < 2:
        return found.fields
    if name not in names:
        raise DataError(f"{path} holds several stocks or fleets: {', '.join(map(repr, names))}. Pick one with name=.")
    return [own for own in found.fields if own[2].group in ("", name)]


def _best(role: str, rivals: list[tuple[int, Block]]) -> Block:
    """Among tables with the same role, only the user's word, or a plain standard name, decides."""
    best, block = max(rivals, key=lambda rival: rival[0])
    if len(rivals) > 1 and best <= WHOLE and role not in UNUSED:
        doubt = f"{' and '.join(own.sheet.source for _, own in rivals)} each seem to hold {described(role)}."
        advice = f"roles={{{role!r}: {block.sheet.name!r}}}"
        if best < WHOLE or [match for match, _ in rivals].count(best) > 1:
            raise DataError(f"{doubt} Say which to use, as in {advice}.")
        warn(f"{doubt} {block.sheet.name} is used; to choose, pass an argument such as {advice}.")
    return block


def read_indices(path: Path, name: str | None, options: Options) -> dict[str, Index | BiomassIndex]:
    problems = Problems()
    found = contents(path, options, "indices", problems)
    problems.raise_if_any()
    series = _series(found.surveys)
    indices: dict[str, Index | BiomassIndex] = {}
    for own, (key, facts) in _names(series, found.listed, bool(options.surveys), path).items():
        with problems.catch():
            indices[own] = _index(own, series[key], facts)
    problems.raise_if_any()
    if not indices:
        raise AbsentError(
            f"{path} has no survey. Add a table with 'survey' or 'index' in its name, or name one with "
            "roles={'indices': NAME}."
        )
    return picked(indices, name, str(path))


def _series(surveys: list[Block]) -> dict[str, dict[str, Block]]:
    """The `index` and `var` of each survey, by the name that its table gives it."""
    series: dict[str, dict[str, Block]] = {}
    tables = {block.sheet.name for block in surveys}
    for block in surveys:
        slots = [squeezed(own.slot) for own in surveys if own.sheet is block.sheet and own.group == block.group]
        slot, table = squeezed(block.slot), block.sheet.name
        base = re.sub(r"(?i)[ ._-]+var(iances?)?$", "", table)
        field = "var" if slot in _VARIANCE or (base != table and base in tables) else "index"
        alone = len([own for own in slots if own not in _VARIANCE]) <= 1
        if "index" in slots and slot not in ("index", *_VARIANCE):
            if slot not in _OTHER_SLOTS:
                warn(f"{block.sheet.source}: {block.slot!r} is set aside, and 'index' is used.")
            continue
        key = block.group or (base if base in tables else table)
        key = key if alone or "index" in slots else f"{block.group} {block.slot}".strip()
        if field in series.setdefault(key, {}):
            raise DataError(f"{block.sheet.source} has a second survey called {key!r}. Rename one.")
        series[key][field] = block
    return series


def _names(
    series: dict[str, dict[str, Block]], listed: dict[str, Facts], chosen: bool, path: Path
) -> dict[str, tuple[str, Facts]]:
    """The indices in the order of their list, if there is one: each with its key in `series` and its facts."""
    named = {}
    for name, facts in listed.items():
        table = str(facts.get("table", [name])[0])
        spellings = [squeezed(prefix + re.sub(r"\.[ct]sv$", "", table)) for prefix in ("", "index", "survey")]
        keys = [key for key in series if key == table] or [key for key in series if squeezed(key) in spellings]
        if keys:
            named[name] = (keys[0], facts)
        elif not chosen:
            raise DataError(
                f"{path} lists the index {name!r}, but has no values for it. Fill in {table!r}, or unlist it."
            )
    for key, fields in series.items():
        block = next(iter(fields.values()))
        if any(key == own for own, _ in named.values()):
            continue
        if names_a_spread(key) and len(series) > 1 and not chosen:
            warn(
                f"{block.sheet.source}: {key!r} seems to be an uncertainty, and is set aside. Give variances as 'var', "
                "or rename it if it is a survey."
            )
        elif listed and not chosen and not names_a_survey(block.sheet.name):
            warn(f"{block.sheet.source} is not in the list of indices, and is set aside.")
        elif class_dim(block.values) or _is_declared(block) or chosen or path.is_file():
            named[key] = (key, {})
        else:
            warn(f"{block.sheet.source}: {key!r} is set aside. If it is a survey, put 'index' in its table's name.")
    return named


def _is_declared(block: Block) -> bool:
    return names_a_survey(block.sheet.name) or bool({"timing", "start"} & block.facts.keys())


def _index(name: str, fields: dict[str, Block], listed: Facts) -> Index | BiomassIndex:
    block = fields.get("index") or fields["var"]
    if "index" not in fields:
        raise DataError(f"{block.sheet.source} has variances for {name!r}, but no index. Add it.")
    biomass = class_dim(block.values) is None
    arguments = index_settings(block.facts | listed, biomass, f"{block.sheet.source}, index {name!r}")
    if block.plus and arguments.setdefault("plusgroup", True) is False:
        raise DataError(f"{block.sheet.source} marks a plus group, but the list of indices says no. Correct one.")
    var = fields["var"].values if "var" in fields and fields["var"].values.notnull().any() else None
    try:
        return (BiomassIndex if biomass else Index)(block.values, var=var, name=name, **arguments)
    except DataError as error:
        raise DataError(f"{block.sheet.source}: {error}") from None


def read_quant(path: Path, name: str | None, options: Options) -> Quant:
    sheets = [sheet for file in (table_files(path) if path.is_dir() else [path]) for sheet in read_sheets(file)]
    sheets = [sheet for sheet in sheets if squeezed(sheet.name) == squeezed(name)] or sheets
    found = {}
    for sheet in sheets:
        own = blocks(sheet, options.decimal) or []
        for block in own:
            found[sheet.name if len(own) == 1 else f"{block.group} {block.slot}".strip()] = block
    if not found:
        raise DataError(f"{path} {NO_HEADER}")
    keys = [key for key, block in found.items() if name is None or squeezed(name) in map(squeezed, [key, block.slot])]
    if len(keys) != 1:
        raise DataError(f"{path} holds {', '.join(map(repr, found))}. Pick one with name=.")
    return found[keys[0]].values
