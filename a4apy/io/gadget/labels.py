"""What a Gadget file's columns hold, from its header, and its length classes, from their aggregation file."""

import re
from collections.abc import Sequence
from pathlib import Path

from a4apy.errors import DataError, warn
from a4apy.io.sources import pass_over, record
from a4apy.io.text import is_number, parse_numbers, read_text
from a4apy.storage.limits import MOST_LOWESTOFT_BYTES, files_in

KEY_COUNT = 5
_NUMBER = re.compile(r"\d+(?:\.\d+)?")
_MEANINGS = {
    "number": r"(cons )?numbers?( consumed| caught)?",
    "weight": r"(mean )?weight",
    "biomass": r"(cons )?biomass( consumed| caught)?|amount",
    "harvest": r"mortality|f",
}
# Words that belong to a neighbour, where only spaces divide a header.
_PHRASES = r"(?:(?:mean|cons|pred|prey) )?\S+(?: consumed| caught)?(?: by length)?"


def value_columns(header: str, width: int, file: Path) -> list[str | None]:
    """What each of the `width` columns after the length holds. None marks one that is not read."""
    text = " ".join(header.lower().replace(";", " ").replace('"', " ").split())
    if not text:
        if width > 3:
            raise DataError(f"{file} has {width} columns of values, and no header such as '; year-step-area-…'.")
        usual: list[str | None] = ["number", "biomass" if width == 3 else "weight", "harvest"]
        if width > 1:
            warn(f"{file} has no header such as '; year-step-area-…', so its values are taken as {usual[:width]}.")
        return usual[:width]
    headings = re.split(" ?[-,] ?", text) if re.search("[-,]", text) else re.findall(_PHRASES, text)
    headings = [heading.replace("_", " ") for heading in headings if heading]
    if len(headings) != KEY_COUNT + width or not re.search(r"\blen(gth)?$", headings[KEY_COUNT - 1]):
        raise DataError(
            f"{file} has {KEY_COUNT + width} columns, headed {text!r}. Only files of year, step, area, age and length, "
            "with a heading for each column of values, are read."
        )
    columns: list[str | None] = []
    for heading in headings[KEY_COUNT:]:
        meaning = next((name for name, pattern in _MEANINGS.items() if re.fullmatch(pattern, heading)), None)
        if meaning is None or meaning in columns:
            source = f"{file}, column {heading!r}"
            pass_over(source, "not a number, weight, biomass or mortality", f"{source} is not read.")
        columns.append(None if meaning in columns else meaning)
    if not any(columns):
        raise DataError(f"{file} is headed {text!r}, with no number, weight, biomass or mortality.")
    return columns


def lower_bounds(labels: Sequence[str], file: Path, aggregation: Path | None) -> dict[str, float]:
    """The lower bound of each length class that the aggregation file or its own label explains."""
    if aggregation is not None:
        bounds = _classes_in(aggregation)
        if lacking := [label for label in labels if label.lower() not in bounds]:
            raise DataError(f"{aggregation} has no length class {lacking[0]!r}, which {file} has. Is it the right one?")
    else:
        aggregation, bounds = _nearby(labels, file)
    if aggregation is not None:
        record(aggregation, "the length classes")
        return {label: bounds[label.lower()] for label in labels}
    numbers = {label: _NUMBER.findall(label) for label in labels}
    unsure = [label for label, own in numbers.items() if len(own) == 1]
    if unsure and all(numbers.values()):
        if is_number(unsure[0]):
            doubt = "Gadget's full printers give the middle of a class: if so, take half its width from the labels."
        else:
            doubt = "If it only counts the classes, give their aggregation file with aggregation=PATH."
        warn(f"{file}: the number in a label such as {unsure[0]!r} is taken as its class's lower bound. {doubt}")
    return {label: float(own[0]) for label, own in numbers.items() if own}


def _classes_in(file: Path) -> dict[str, float]:
    bounds = {}
    for number, line in enumerate(read_text(file, MOST_LOWESTOFT_BYTES).split("\n"), 1):
        if cells := line.partition(";")[0].replace('"', "").split():
            place = f"{file}, line {number}"
            ends = parse_numbers(cells[1:], lambda _, place=place: place)  # type: ignore[misc]
            if len(ends) != 2 or not 0 <= ends[0] < ends[1] or cells[0].lower() in bounds:
                raise DataError(f"{place}: expected a new label, and then the lower and upper length of its class.")
            bounds[cells[0].lower()] = float(ends[0])
    return bounds


def _nearby(labels: Sequence[str], file: Path) -> tuple[Path | None, dict[str, float]]:
    """The aggregation file that has all these labels, beside the file or in a folder such as `Aggfiles`."""
    own = file.resolve().parent
    folders = [own, *(inner for outer in (own, own.parent) for inner in sorted(outer.glob("[Aa]gg[Ff]iles")))]
    wanted, found = {label.lower() for label in labels}, {}
    for candidate in (path for folder in folders for path in _aggregation_files(folder)):
        try:
            bounds = _classes_in(candidate)
        except DataError:
            continue
        if wanted <= bounds.keys():
            found[candidate] = bounds
    found = {path: bounds for path, bounds in found.items() if path.name.startswith(f"{file.stem}.")} or found
    if len({tuple(bounds[label] for label in sorted(wanted)) for bounds in found.values()}) > 1:
        names = " and ".join(path.name for path in found)
        raise DataError(f"{names} give different lengths to the classes in {file}. Choose one with aggregation=PATH.")
    return next(iter(found.items()), (None, {}))


def _aggregation_files(folder: Path) -> list[Path]:
    try:
        return [file for file in files_in(folder) if "agg" in file.name.lower()]
    except DataError:
        return []
