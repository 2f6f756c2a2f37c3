"""The settings of a stock and of an index, from the cells that state them."""

import re
from typing import Any

import numpy as np

from a4apy.data import Stock
from a4apy.errors import DataError, suggestion, warn
from a4apy.io.roles import squeezed
from a4apy.io.tables.blocks import Facts
from a4apy.io.tables.headers import filled, text_of
from a4apy.io.tables.sheets import Row, Sheet
from a4apy.io.text import MISSING, Cell, parse_numbers

_SETTINGS = {"name": "name", "plusgroup": "plusgroup", "fbarages": "fbar", "minfbar": "first", "maxfbar": "last"}
_SETTINGS |= {"fbar": "fbar", "fbarfirstage": "first", "fbarlastage": "last"}
_FIELDS = {squeezed(field): field for field in Stock.QUANTS}


def is_settings(name: str) -> bool:
    return squeezed(name).endswith("settings")


def settings_rows(stock: Stock) -> list[list[Any]]:
    first, last = stock.fbar_ages or (None, None)
    values = {
        "name": stock.name,
        "plusgroup": yes_or_no(stock.plusgroup),
        "fbar_first_age": first,
        "fbar_last_age": last,
    }
    return [["setting", "value"], *map(list, values.items())]


def read_settings(sheet: Sheet) -> dict[str, Any]:
    said: dict[str, Any] = {}
    for number, (key, *values) in _settings(sheet):
        own = _SETTINGS.get(squeezed(key))
        if squeezed(key).startswith("unitsof") and (field := _FIELDS.get(squeezed(key).removeprefix("unitsof"))):
            if values:
                said.setdefault("units", {})[field] = " ".join(map(text_of, values))
        elif own == "name":
            said[own] = " ".join(map(text_of, values))
        elif own is None and values:
            known = ["name", "plusgroup", "fbar_first_age", "fbar_last_age"]
            warn(f"{sheet.at(number)}: the setting {key!r} is unknown, and set aside.{suggestion(key, known)}")
        elif own and (values := given(values)):
            said[own] = flag(values, sheet.at(number)) if own == "plusgroup" else numbers(values, sheet.at(number))
    if ("first" in said) != ("last" in said):
        raise DataError(f"{sheet.source} has only one end of the Fbar ages. Give the first and the last.")
    fbar = said["first"] + said["last"] if "first" in said else said.get("fbar")
    return {**{key: said[key] for key in ("name", "plusgroup", "units") if key in said}, "fbar_ages": fbar}


def _settings(sheet: Sheet) -> list[Row]:
    """Each setting's name and then its values, from a table with a row or a column for each."""
    for position, (_, header) in enumerate(sheet.rows):
        headings, below = [squeezed(cell) for cell in header], sheet.rows[position + 1 :]
        if len(below) == 1 and sum(heading in _SETTINGS for heading in headings) > 1:
            return [(below[0][0], [key, *filled([value])]) for key, value in zip(header, below[0][1], strict=False)]
        if {"setting", "value"} <= {*headings}:
            key, value = headings.index("setting"), headings.index("value")
            columns = [key, value, *(n for n in range(value + 1, value + 2) if not any(headings[n : n + 1]))]
            picked = [(number, filled([cells[n] for n in columns if n < len(cells)])) for number, cells in below]
            return [row for row in picked if row[1]]
    return [(number, filled(cells)) for number, cells in sheet.rows]


def index_settings(facts: Facts, biomass: bool, place: str) -> dict[str, Any]:
    """The arguments of an index, from what its tables say."""
    said = {
        key: numbers(facts[key], place) for key in ("timing", "start", "end", "first_age", "last_age") if key in facts
    }
    for pair in [("start", "end"), ("first_age", "last_age")]:
        if (pair[0] in said) != (pair[1] in said):
            raise DataError(f"{place}: give both {pair[0]} and {pair[1]}.")
    arguments: dict[str, Any] = {}
    if timing := said["start"] + said["end"] if "start" in said else said.get("timing"):
        arguments["timing"] = timing
    if biomass and "kind" in facts:
        arguments["kind"] = text_of(facts["kind"][0]).lower()
    if biomass and "first_age" in said:
        arguments["ages"] = said["first_age"] + said["last_age"]
    if not biomass and "plusgroup" in facts:
        arguments["plusgroup"] = flag(facts["plusgroup"], place)
    return arguments


def numbers(cells: list[Cell], place: str) -> list[float]:
    """Numbers from cells, of which one may hold a range such as '2-4'."""
    if len(cells) == 1 and (ends := re.fullmatch(r"([\d.,]+) ?[-–:] ?([\d.,]+)", text_of(cells[0]))):
        cells = list(ends.groups())
    return np.concatenate([parse_numbers([cell], lambda _: place) for cell in cells]).tolist()


def flag(cells: list[Cell], place: str) -> bool:
    text = text_of(cells[0]).lower()
    if text not in ("yes", "true", "y", "t", "1", "no", "false", "n", "f", "0"):
        raise DataError(f"{place}: plusgroup must be yes or no, not {text!r}.")
    return text[0] in "yt1"


def given(cells: list[Cell]) -> list[Cell]:
    return [cell for cell in cells if text_of(cell).lower() not in MISSING]


def yes_or_no(value: bool) -> str:
    return "yes" if value else "no"
