"""Which columns of a survey's table are indices, and whether they are still to be divided by effort."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from itertools import permutations

import numpy as np

from a4apy.data import Quant
from a4apy.data.labels import places
from a4apy.data.quants import class_dim
from a4apy.errors import warn
from a4apy.io.roles import names_a_survey, split_words, squeezed
from a4apy.io.sources import pass_over, record
from a4apy.io.tables import names
from a4apy.io.tables.blocks import Block
from a4apy.io.tables.contents import Table

_VARIANCE = ("var", "indexvar", "variance")
_ENDINGS = {"var": "var(iances?)?", "sample_size": "ess", "total_cv": "tcv"}
_MOST_COMPARED = 12
_MEAN = ("mean", "average")
# The other slots of an FLIndex, which no model takes.
_OTHER_SLOTS = ("catchn", "catchwt", "effort", "selpattern", "indexq")


@dataclass(frozen=True)
class Series:
    """One field of what may be a survey. It is `marked` if a name or a timing says that it is one."""

    key: str
    field: str
    table: Table
    block: Block
    marked: bool


def belongs_to(name: str, tables: Collection[str]) -> tuple[str, str] | None:
    """The table whose variances, sample sizes or CVs are in the one called `name`, and which field they are."""
    for field, ending in _ENDINGS.items():
        if (base := re.sub(rf"(?i)[ ._-]+({ending})$", "", name)) != name and base in tables:
            return base, field
    return None


def value_columns(own: list[Block], table: str, marked: bool) -> tuple[list[Block], list[tuple[Block, str]]]:
    """The columns of one survey's table that are indices or their variances; and the others, each with the reason."""
    by_age = class_dim(own[0].values) is not None
    values = [block for block in own if squeezed(block.slot) not in _VARIANCE]
    reasons = {block.slot: names.beside_an_index(block.slot, by_age) for block in values}
    reasons |= _worked_out([block for block in values if not reasons[block.slot]])
    kept = [block for block in values if not reasons[block.slot]]
    if not kept:
        caught = [block for block in values if names.names_a_raw_catch(block.slot)]
        caught = [block for block in caught if not names.not_an_index(block.slot, by_age)]
        caught = [block for block in caught if reasons[block.slot] != names.COUNT] or caught
        kept = caught if len(caught) == 1 and (marked or by_age or caught[0].effort is not None) else []
    is_several = bool({"surveys", "indices", "fleets"} & {*split_words(table)})
    for headings in [("index",), () if is_several else ("cpue", "lpue"), _MEAN]:
        main = [block for block in kept if squeezed(block.slot) in headings]
        if main and len(kept) > len(main):
            kept = [block for block in kept if block is not main[0]] if _is_mean_of(main[0], kept) else main
            break
    variances = [block for block in own if squeezed(block.slot) in _VARIANCE] if len(kept) == 1 else []
    used = {block.slot for block in (*kept, *variances)}
    beside = f"beside {kept[0].slot!r}" if len(kept) == 1 else "a mean of other columns"
    left = [(block, reasons.get(block.slot, names.SPREAD) or beside) for block in own if block.slot not in used]
    if "index" in map(squeezed, used):
        left = [(block, reason) for block, reason in left if not _passed_over_slot(block)]
    return kept + variances, left


def _worked_out(columns: list[Block]) -> dict[str, str]:
    """Whatever their headings, the columns that are another's logarithm, or limits that lie evenly about another."""
    if len(columns) > _MOST_COMPARED or len({block.values.shape for block in columns}) != 1:
        return {}
    values = {block.slot: block.values.values for block in columns}
    found = {}
    for name, own in values.items():
        positive = np.where(own > 0, own, np.nan)
        others = {key: other for key, other in values.items() if key != name}
        for key, other in others.items():
            if _agree(np.exp(other.clip(max=700)), positive, 0.06) or _agree(10 ** other.clip(max=300), positive, 0.03):
                found[key] = f"the logarithm of {name!r}"
        for (lower, low), (upper, high) in permutations(others.items(), 2):
            if squeezed(name) not in _MEAN and _are_limits(low, high, positive):
                found |= dict.fromkeys([lower, upper], f"limits of {name!r}")
    return found


def _are_limits(low: np.ndarray, high: np.ndarray, values: np.ndarray) -> bool:
    """Even about the values or their logarithm, and of a width that varies, unlike scaled or shifted copies."""
    middles = (low + high) / 2, np.sqrt(np.abs(low * high))
    if np.any((low > values) | (high < values)) or not any(_agree(middle, values, 0.01) for middle in middles):
        return False
    return all(np.nanmax(width) > 1.05 * np.nanmin(width) for width in (high - values, high / values - 1))


def _agree(values: np.ndarray, reference: np.ndarray, tolerance: float) -> bool:
    """Whether two columns are equal, over enough different values to rule out chance."""
    known = ~np.isnan(values + reference)
    return np.unique(reference[known]).size > 3 and np.allclose(values[known], reference[known], rtol=tolerance)


def _passed_over_slot(block: Block) -> bool:
    if squeezed(block.slot) in _OTHER_SLOTS:
        pass_over(block.source, "a slot of an FLIndex that no model takes")
    return squeezed(block.slot) in _OTHER_SLOTS


def _is_mean_of(mean: Block, columns: list[Block]) -> bool:
    """Whether a column headed 'mean' lies between two or more others, as a mean across them would."""
    others = [block.values.values for block in columns if block is not mean]
    if squeezed(mean.slot) not in _MEAN or len(others) < 2 or any(own.shape != mean.values.shape for own in others):
        return False
    across = np.mean(others, axis=0)
    known = ~np.isnan(across + mean.values.values)
    return bool(known.any() and np.allclose(across[known], mean.values.values[known], rtol=0.05))


def series_in(table: Table, own: list[Block], kept: list[Block], marked: bool, tables: Collection[str]) -> list[Series]:
    """The `kept` columns of `own`, each named after its group or its table, or among several after its heading."""
    base, own_field = belongs_to(table.name, tables) or ("", "index")
    values = [block for block in kept if squeezed(block.slot) not in _VARIANCE]
    columns = [block for block in own if squeezed(block.slot) not in (*_VARIANCE, *_MEAN)]
    found = []
    for block in kept:
        value = values[0] if len(values) == 1 else block
        is_plain = squeezed(value.slot) in ("index", *_MEAN) or names.names_a_raw_catch(value.slot)
        by_table = len(values) == 1 and (len(columns) <= 1 or is_plain)
        key = (block.group or base or table.name) if by_table else f"{block.group} {value.slot}".strip()
        field = "var" if squeezed(block.slot) in _VARIANCE else own_field
        found.append(Series(key, field, table, block, marked or names_a_survey(value.slot)))
    return found


def per_effort(block: Block) -> Quant:
    """The values, divided by the table's effort if they are raw catches."""
    if block.effort is None:
        return block.values
    effort = f"{block.sheet.source}, column 'effort'"
    if block.slot:
        is_raw = names.names_a_raw_catch(block.slot)
    else:
        is_raw = not {"cpue", "lpue", "per"} & {*split_words(f"{block.sheet.name} {block.group}")}
    if not is_raw:
        name = block.slot or block.group or block.sheet.name
        doubt = f"{block.sheet.source}: {name!r} is not divided by the effort. If it is a raw catch, call it catch."
        pass_over(effort, "only raw catches are divided by it", None if names.names_a_rate(block.slot) else doubt)
        return block.values
    record(effort, "the effort, by which the catches are divided")
    if (lost := block.values.notnull() & ~(block.effort > 0)).any():
        warn(f"{block.sheet.source} has no effort at {places(lost)}, so the index is missing there.")
    return (block.values / block.effort.where(block.effort > 0)).assign_attrs(block.values.attrs)
