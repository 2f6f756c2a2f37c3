"""The arguments of `forecast`, from command-line options and from the [forecast] table of a TOML file."""

import argparse
import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from inspect import signature
from typing import NamedTuple

import pandas as pd

import a4apy
from a4apy.errors import DataError, Problems, suggestion


class Flag(NamedTuple):
    # The argument of `forecast`.
    name: str
    metavar: str
    help: str
    parse: Callable[[str], object] = float


def amount(text: str) -> float | tuple[str, float]:
    """X, YEAR=X or FLEET=X."""
    year, equals, value = text.rpartition("=")
    return (year.strip(), float(value)) if equals else float(value)


def years(text: str) -> int | tuple[int, int] | list[int]:
    """N, FIRST-LAST, or YEAR,YEAR,…"""
    if ends := re.fullmatch(r"\s*(\d+)\s*[-–:]\s*(\d+)\s*", text):
        return int(ends[1]), int(ends[2])
    return [int(year) for year in text.split(",") if year.strip()] if "," in text else int(text)


# --fbar is taken: it gives the ages of Fbar.
TARGETS = {
    "--fmult": Flag("fmult", "X", "multiples of status quo F (default: 0 0.5 1 1.5 2)"),
    "--f": Flag("fbar", "X", "values of Fbar"),
    "--catch": Flag("catch", "X", "catches"),
    "--landings": Flag("landings", "X", "landings"),
    "--cmult": Flag("cmult", "X", "multiples of the previous catch"),
    "--ssb": Flag("ssb", "X", "SSBs to be left in the year after"),
    "--ssb-mult": Flag("ssb_mult", "X", "those SSBs, as multiples of the advice year's"),
}
BY_YEAR = {
    "--intermediate-f": Flag("intermediate_fbar", "[YEAR=]X", "Fbar in the intermediate years; repeatable"),
    "--intermediate-catch": Flag("intermediate_catch", "[YEAR=]X", "the catch in them; repeatable"),
    "--intermediate-landings": Flag("intermediate_landings", "[YEAR=]X", "the landings in them; repeatable"),
    "--intermediate-tac": Flag("intermediate_tac", "[YEAR=]X", "a TAC that caps their F; repeatable"),
    "--recruits": Flag("recruits", "YEAR=X", "one year's recruits; repeatable"),
}
AVERAGING = {
    "--biology-years": Flag("biology", "YEARS", "in place of --mean-of, for weights, M and maturity", years),
    "--selectivity-years": Flag("selectivity", "YEARS", "likewise, for selectivity", years),
    "--landed-years": Flag("landed", "YEARS", "likewise, for the landed share, which then mixes catch weight", years),
    "--status-quo-years": Flag("status_quo", "YEARS", "likewise, for status quo F", years),
}
ASSUMPTIONS = {
    "--mean-of": Flag("years", "YEARS", "the years averaged: N last ones (default: 3), FIRST-LAST or a list", years),
    "--status-quo": Flag("status_quo", "KIND", "mean, of those years (the default), or last", str),
    "--intermediate-years": Flag("intermediate_years", "N", "how many years come before the advice year", int),
    "--recruitment": Flag(
        "recruitment", "KIND", "geomean, resample, curve, random_walk, bevholt, ricker, hockey or a number", str
    ),
    "--rec-years": Flag("rec_years", "YEARS", "the years that give recruitment (default: the last 10)", years),
    "--replace-last": Flag("replace_last", "N", "how many last estimates of recruitment to set aside", int),
    "--previous-advice": Flag("previous_advice", "X", "the catch from which changes are measured"),
    "--previous-tac": Flag("previous_tac", "X", "the TAC from which changes are measured, and that is rolled over"),
    "--blim": Flag("blim", "X", "the SSB below which risk counts"),
    "--horizon": Flag("horizon", "N", "for how many years each option is kept up (default: 1)", int),
    "--targets": Flag("targets", "KIND", "met in each draw (the default: each), or by their median", str),
    "--draws": Flag("n", "N", "how many iterations to draw from the fit, for intervals and risk", int),
    "--seed": Flag("seed", "N", "for the draws (default: 0)", int),
}
OTHER_FLAGS = ("--rule", "--fleet", "--points", "--discard-ages", "--curve", "--rounded", "--settings")
# Keys of the command, and not of `forecast`.
COMMAND_KEYS = ("curve", "rounded")
RULE_KEYS = ("fbar", "btrigger", "closure")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    about = (
        "PATH may also be a saved fit, or its folder. Values written YEAR=X make one path through those years. "
        "Values written FLEET=X make one option with a target for each of those catch fleets."
    )
    add = parser.add_argument_group("catch options", about).add_argument
    add("--points", metavar="NAME=X", nargs="+", help="the standard table, from blim=X fmsy=X …, or from a saved file")
    for flag, own in TARGETS.items():
        add(flag, metavar=own.metavar, type=amount, nargs="+", action="extend", help=own.help)
    add("--rule", metavar=("F", "BTRIGGER"), type=float, nargs=2, action="append", help="the ICES hockey stick")
    about = "one fleet's fmult, fbar, catch or landings; repeatable, and together they make one option"
    add("--fleet", metavar=("NAME", "KIND=X"), nargs=2, action="append", help=about)
    about = "In place of a YEAR, the --intermediate options take a catch fleet's name."
    add = parser.add_argument_group("assumptions", about).add_argument
    for flag, own in (ASSUMPTIONS | AVERAGING).items():
        add(flag, metavar=own.metavar, type=own.parse, help=own.help)
    for flag, own in BY_YEAR.items():
        add(flag, metavar=own.metavar, type=amount, action="append", help=own.help)
    add("--discard-ages", metavar=("FIRST", "LAST"), type=int, nargs=2, help="the ages of the discards' F")
    add("--curve", metavar="KIND", help="for Fmsy, fit bevholt, ricker or hockey to the estimates")
    add("--settings", metavar="FILE", help="a TOML file whose [forecast] table gives any of these")
    parser.add_argument("--rounded", action="store_const", const=True, help="write the tables with ICES rounding")


def option_names() -> list[str]:
    """What `argparse` calls each of the options."""
    return [_key(flag) for flag in (*TARGETS, *BY_YEAR, *AVERAGING, *ASSUMPTIONS, *OTHER_FLAGS)]


def forecast_arguments(arguments: argparse.Namespace, table: Mapping[str, object]) -> dict[str, object]:
    """What the options say, over what the [forecast] table says. `COMMAND_KEYS` are among them."""
    problems = Problems()
    given = _checked_table(table, problems)
    for flag, own in (TARGETS | BY_YEAR).items():
        if values := getattr(arguments, _key(flag)):
            with problems.catch():
                given[own.name] = _amounts(flag, values)
    plain = {flag: own.name for flag, own in ASSUMPTIONS.items()} | {f"--{key}": key for key in COMMAND_KEYS}
    for flag, name in (plain | {"--discard-ages": "discard_ages"}).items():
        if (value := getattr(arguments, _key(flag))) is not None:
            given[name] = value
    if by_key := {own.name: x for flag, own in AVERAGING.items() if (x := getattr(arguments, _key(flag))) is not None}:
        usual = given.get("years", {})
        given["years"] = (usual if isinstance(usual, dict) else _for_every_key(usual, given)) | by_key
    with problems.catch():
        if arguments.rule:
            given["rule"] = _rules(arguments.rule)
    with problems.catch():
        if arguments.fleet:
            given["fleets"] = _fleet_targets(arguments.fleet)
    with problems.catch():
        if arguments.points:
            given["points"] = _points_option(arguments.points, given.get("points"))
    problems.raise_if_any()
    if isinstance(recruitment := given.get("recruitment"), str):
        with suppress(ValueError):
            given["recruitment"] = float(recruitment)
    return given


def from_table(table: Mapping[str, object]) -> dict[str, object]:
    """What a [forecast] table says by itself. `COMMAND_KEYS` are among them."""
    problems = Problems()
    given = _checked_table(table, problems)
    problems.raise_if_any()
    return given


def _checked_table(table: Mapping[str, object], problems: Problems) -> dict[str, object]:
    given = {}
    known = [*signature(a4apy.forecast).parameters, *(own.name for own in TARGETS.values()), "rule", "path", "fleets"]
    known = [name for name in (*known, *COMMAND_KEYS) if name not in ("fit", "options")]
    for key, value in table.items():
        with problems.catch():
            if key not in known:
                raise DataError(f"[forecast] has no key {key!r}.{suggestion(key, known)}")
            given[key] = _from_toml(key, value)
    return given


def _key(flag: str) -> str:
    return flag.removeprefix("--").replace("-", "_")


def _for_every_key(usual: object, given: Mapping[str, object]) -> dict[str, object]:
    """--mean-of for the keys that have no option of their own. "landed" is left out: it changes catch weights."""
    return dict.fromkeys(
        ["biology", "selectivity", *([] if given.get("status_quo") == "last" else ["status_quo"])], usual
    )


def _amounts(flag: str, values: list[float | tuple[str, float]]) -> object:
    dated = [value for value in values if isinstance(value, tuple)]
    if not dated:
        return values if flag in TARGETS else values[-1]
    if len(dated) < len(values):
        raise DataError(f"Either every value of {flag} has its year or fleet, as in 2025=1000, or none does.")
    return pd.Series([value for _, value in dated], pd.Index([year for year, _ in dated], name="year"))


def _fleet_targets(pairs: list[list[str]]) -> dict[str, dict[str, float]]:
    targets = {}
    for fleet, text in pairs:
        kind, _, value = text.partition("=")
        if fleet in targets:
            raise DataError(f"--fleet has {fleet!r} twice. For several options, use a [forecast] table.")
        try:
            targets[fleet] = {kind.strip(): float(value)}
        except ValueError:
            raise DataError(f"--fleet {fleet} needs a target such as catch=500 or fmult=0.8, not {text!r}.") from None
    return targets


def _from_toml(key: str, value: object) -> object:
    if key == "years" and isinstance(value, dict):
        return {name: _toml_years(f"years.{name}", own) for name, own in value.items()}
    if key in ("years", "rec_years"):
        return _toml_years(key, value)
    if key == "points":
        return _points(value)
    if key == "rule":
        return _rules(value)
    if key == "rounded" and not isinstance(value, bool):
        raise DataError(f"[forecast] rounded must be true or false, not {value!r}.")
    return _with_paths(value) if any(key == own.name for own in TARGETS.values()) else value


def _toml_years(key: str, value: object) -> object:
    """A pair is the first and last year, as it is elsewhere in the file."""
    if isinstance(value, str):
        try:
            return years(value)
        except ValueError:
            raise DataError(f"[forecast] {key} must be a count, [first, last] or a list, not {value!r}.") from None
    return tuple(value) if isinstance(value, list) and len(value) == 2 else value


def _with_paths(value: object) -> object:
    """A table whose keys are years is a path. Any other holds options by label."""
    if isinstance(value, list):
        return [_with_paths(own) for own in value]
    if not isinstance(value, dict):
        return value
    if value and all(re.fullmatch(r"[0-9]{4}", key) for key in value):
        return pd.Series(value, dtype=object).rename_axis("year")
    return {label: _with_paths(own) for label, own in value.items()}


def _rules(value: object) -> object:
    """[F, Btrigger] or a table of a `HockeyStick`'s arguments; or a list or a table by label of those."""
    if isinstance(value, dict) and "fbar" in value:
        if unknown := [key for key in value if key not in RULE_KEYS]:
            raise DataError(f"A rule has {unknown[0]!r}, but its keys are {', '.join(RULE_KEYS)}.")
        return a4apy.HockeyStick(**value)
    if isinstance(value, dict):
        return {label: _rules(own) for label, own in value.items()}
    if isinstance(value, list) and value and all(isinstance(own, list | dict) for own in value):
        return [_rules(own) for own in value]
    if not (isinstance(value, list) and len(value) == 2):
        raise DataError(f"A rule must be [F, Btrigger], or a table with {', '.join(RULE_KEYS)}, not {value!r}.")
    return a4apy.HockeyStick(*value)


def _points_option(texts: list[str], written: object) -> object:
    if len(texts) == 1 and "=" not in texts[0]:
        return _points(texts[0])
    pairs: dict[str, object] = dict(written.given) if isinstance(written, a4apy.AgreedPoints) else {}
    for text in texts:
        name, _, value = text.partition("=")
        try:
            pairs[name.strip().lower()] = float(value)
        except ValueError:
            raise DataError(f"--points takes NAME=NUMBER, such as fmsy=0.2, not {text!r}.") from None
    return _points(pairs)


def _points(value: object) -> object:
    """From numbers by name, or from the path of a file in which they were saved."""
    if isinstance(value, str):
        if not isinstance(saved := a4apy.load(value), a4apy.AgreedPoints):
            raise DataError(f"{value} holds a {type(saved).__name__}, and not reference points.")
        return saved
    if not isinstance(value, dict):
        raise DataError(f"[forecast] points must be a table, such as {{blim = 1000, fmsy = 0.2}}, not {value!r}.")
    problems, known = Problems(), a4apy.AgreedPoints.NAMES
    for name in value.keys() - known:
        problems.add(f"points has {name!r}, but the points are {', '.join(known)}.{suggestion(name, known)}")
    with problems.catch():
        points = a4apy.AgreedPoints(**{name: own for name, own in value.items() if name in known})
    problems.raise_if_any()
    return points
