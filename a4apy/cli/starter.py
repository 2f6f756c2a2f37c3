"""The text that `a4apy init` writes.

A line that starts with "## " explains. One that starts with "# " is a setting, ready for the mark to be taken off.
"""

import json
import re
import textwrap
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from a4apy.cli.models import CAN_BE_SAMPLED, MODELS, defaults
from a4apy.cli.report import EXTRAS
from a4apy.data import Index, Stock
from a4apy.data.labels import spans
from a4apy.datasets.shipped import Indices
from a4apy.models.levels import levels_of

WIDTH = 110
# A longer setting of a saved model, such as a table of weights, is only named.
LONGEST_SHOWN = 600


@dataclass(frozen=True)
class Findings:
    """What reading the data showed."""

    model: str
    is_saved: bool
    stock: Stock | None
    indices: Indices
    formulas: dict[str, Any]
    passed_over: list[str]
    problems: list[str]
    doubts: list[str]


def starter(given: dict[str, Any], found: Findings, name: str) -> str:
    """The file, with the `given` keys set and the other likely ones to hand."""
    lines = [
        *_note(f"An assessment for a4apy. Run it with: a4apy run {name}"),
        *_note("Paths start from this file's folder. To use a setting that is shown, take off its # mark."),
    ]
    for title, texts in (("TO SETTLE before it will run:", found.problems), ("To check:", found.doubts)):
        lines += ["", *_note(title), *(line for text in texts for line in _note(text, "- "))] if texts else []
    left = {**given, **({"repeat": True} if found.is_saved else {})}
    for section in (_data, _model):
        lines += ["", *section(left, found)]
    lines += [*(_setting(key, value) for key, value in left.items()), "", _setting("out", "results")]
    lines += _note("Last year's folder of results, saved fit or summary table, to show why the advice changed.")
    lines.append(_shown("previous", "last-year/results"))
    for table in (_edits, _diagnostics, _forecast, _hand_in):
        lines += ["", *table(found)]
    return "\n".join(lines) + "\n"


def _data(left: dict[str, Any], found: Findings) -> Iterator[str]:
    stock, indices = found.stock, found.indices

    def offer(key: str, example: object) -> str:
        return _setting(key, left.pop(key)) if key in left else _shown(key, example)

    yield from _note("The data")
    if stock is not None:
        yield from _note(f"Ages {spans(stock.ages)}{'+' if stock.plusgroup else ''}, years {spans(stock.years)}", "- ")
    for name, index in indices.items():
        seen = f"ages {spans(index.ages)}" if isinstance(index, Index) and "age" in index.index.dims else "no ages"
        yield from _note(f"Index {name}: {seen}, years {spans(index.years)}", "- ")
    yield from (_setting(key, left.pop(key)) for key in ("stock", "indices", "name", "config") if key in left)
    if indices:
        yield offer("index_name", list(indices))
    if found.problems and found.passed_over and not found.is_saved:
        unused = ", ".join(re.split(r"[/\\]|, sheet ", source)[-1] for source in found.passed_over)
        yield from _note(f"The file or sheet of a field, or false to do without it. Not used so far: {unused}.")
        yield offer("roles", {"catch_n": "NAME", "m": False})
    if untimed := [name for name, index in indices.items() if index.timing is None and index.needs_timing]:
        yield from _note("Each survey in use needs its start and end, as parts of the year.")
        yield from (_setting("timing", own, name) for name, own in left.pop("timing", {}).items())
        yield from (_shown("timing", [0.0, 1.0], name) for name in untimed)
    ages = stock.ages.tolist() if stock is not None and "age" in stock.catch_n.dims else [1, 10]
    yield from _note("The ages over which F is averaged, the years to keep, and the age of the plus group.")
    yield offer("fbar", list(stock.fbar_ages) if stock is not None and stock.fbar_ages else [ages[0], ages[-1]])
    years = stock.years[[0, -1]].tolist() if stock is not None else [1990, 2020]
    surveyed = max((int(index.years[-1]) for index in indices.values()), default=0)
    if stock is not None and surveyed > years[1]:
        yield from _note(f"The surveys run on to {surveyed}. That year is used only if years names it.")
        years[1] = surveyed
    yield offer("years", years)
    yield offer("plusgroup", ages[-1])


def _model(left: dict[str, Any], found: Findings) -> Iterator[str]:
    if found.is_saved:
        yield from _note(f"The saved model is repeated with {found.model}. A setting below would change it.")
        yield from _note("Where one goes by name, the other names keep theirs, and false takes one out.")
        yield _setting("repeat", left.pop("repeat"))
    else:
        yield from _note(f"The model: {', '.join(MODELS)}. With auto or assess, a4apy writes the formulas.")
        left.pop("assess", None)
        left.pop("auto", None)
        yield _setting("model", left.pop("model", found.model))
        yield from _levels(left, found)
        yield from _note("These are the formulas that it would use.") if found.formulas else ()
    for key, value in found.formulas.items():
        if key in left:
            yield _setting(key, left.pop(key))
        elif not _can_be_written(value) or len(_written(value)) > LONGEST_SHOWN:
            yield from _note(f"{key} is also taken from the saved model.")
        elif isinstance(value, dict):
            yield from (_shown(key, own, name) for name, own in value.items())
        else:
            yield _shown(key, value)


def _levels(left: dict[str, Any], found: Findings) -> Iterator[str]:
    levels = {} if found.stock is None or "joint" not in defaults(found.model) else levels_of(found.stock)
    if not levels:
        return
    has = "; ".join(f"{dim} {spans(labels)}" for dim, labels in levels.items())
    yield from _note(f"The stock has {has}. With joint = true they are in one model, where areas are catch fleets.")
    yield from _note("With joint = false, seasons are folded, and each unit and area is fitted apart.")
    seasons = ("recruitment_season", "spawning_season") if "season" in levels else ()
    for key, example in {"joint": True, **{name: levels["season"].tolist()[0] for name in seasons}}.items():
        yield _setting(key, left.pop(key)) if key in left else _shown(key, example)


def _edits(found: Findings) -> Iterator[str]:
    yield from _note("Edits to the data are made in the order written, before years and plusgroup.")
    examples: list[dict[str, object]] = [{"set": "m", "value": 0.2}]
    if (stock := found.stock) is not None and "age" in stock.catch_n.dims:
        years = stock.years[:2].tolist()
        examples = [{"blank": "catch_n", "age": int(stock.ages[0]), "years": [years[0], years[-1]]}]
        examples += [{"correct_sop": True}] if (stock.sop > 0).any() else []
    aged = {name: own for name, own in found.indices.items() if isinstance(own, Index) and "age" in own.index.dims}
    examples += [{"trim": name, "ages": own.ages[[0, -1]].tolist()} for name, own in aged.items()][:1]
    for example in examples:
        yield from ("# [[edits]]", *(_shown(key, value) for key, value in example.items()))


def _diagnostics(found: Findings) -> Iterator[str]:
    yield "[diagnostics]"
    yield _shown("peels", 5)
    yield from _note("true takes each survey's own last years off, as SAM does. false cuts all at one year, as FLa4a.")
    yield _shown("keep_lag", True)
    yield from _note(f"Slower ones to add: {', '.join(EXTRAS)}.")
    yield _shown("with", ["jitter"])
    yield from ("", "[sensitivity]")
    yield from _note("Each run has a name, and changes to the data or the model.")
    if found.stock is not None:
        yield _shown("Higher M", {"m_factor": 1.2})
    if len(found.indices) > 1:
        yield _shown(f"Without {next(iter(found.indices))}", {"without": next(iter(found.indices))})
    if found.model in CAN_BE_SAMPLED:
        yield from ("", *_note("To give the estimates and the advice from the posterior:"))
        yield from ("# [mcmc]", _shown("draws", 750), _shown("chains", 4))


def _forecast(found: Findings) -> Iterator[str]:
    yield "[forecast]"
    yield from _note("The last years that are averaged, and those that give recruitment.")
    yield _shown("years", {"biology": 3, "selectivity": 3, "status_quo": 3})
    yield _shown("rec_years", 10)
    yield from _note("The catch options: any of fmult, fbar, catch and ssb.")
    yield _shown("fmult", [0, 0.5, 1, 1.5, 2])
    yield from _note("Your agreed reference points give the stock's status and the standard table of catch options.")
    yield from _note("Put numbers in place of the dots, and leave out what you lack.")
    yield "## points = {blim = …, bpa = …, btrigger = …, fmsy = …, flower = …, fupper = …, fpa = …, flim = …}"
    yield from ("## previous_advice = …", "## previous_tac = …")


def _hand_in(found: Findings) -> Iterator[str]:
    yield "[sag]"
    yield from _note("ICES's Stock Assessment Graphs need these three. Any other of its fields can follow.")
    yield from ('## stock_code = "…"', '## contact_person = "…"', _shown("stock_category", 1), "", "[report]")
    yield _shown("figure_format", "png")


def _note(text: str, bullet: str = "") -> list[str]:
    printable = "".join(letter if letter.isprintable() else " " for letter in text)
    indent = "## " + " " * len(bullet)
    return textwrap.wrap(
        printable, WIDTH, initial_indent=f"## {bullet}", subsequent_indent=indent, break_long_words=False
    )


def _setting(key: str, value: object, name: str | None = None) -> str:
    return f"{_key(key)}{'' if name is None else f'.{_key(name)}'} = {_written(value)}"


def _shown(key: str, value: object, name: str | None = None) -> str:
    return f"# {_setting(key, value, name)}"


def _key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else _written(name)


def _can_be_written(value: object) -> bool:
    if isinstance(value, dict | list | tuple):
        return all(map(_can_be_written, value.values() if isinstance(value, dict) else value))
    return isinstance(value, str | int | float | np.number)


def _written(value: object) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(_setting(str(key), own) for key, own in value.items()) + "}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_written, value))}]"
    if isinstance(value, str) and '"' in value and "'" not in value and value.isprintable():
        return f"'{value}'"
    if isinstance(value, str):
        # JSON's escapes are TOML's too.
        return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
    return str(value).lower()
