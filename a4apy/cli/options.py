"""The command-line options that describe an assessment. Each sets the key of the same name in a TOML file."""

import argparse
import re
import tomllib
from pathlib import Path
from typing import Any

from a4apy.cli import models, toml_file
from a4apy.cli.settings import FORMULAS, OWN_KEYS, Settings
from a4apy.errors import DataError

_MODEL_OPTIONS = ("covar", "zeros", "starts", "smoothing", "obscor", "errors", "df", "selectivity", "total_catch_sd")
_OF_LEVELS = ("joint", "recruitment_season", "spawning_season")


def add_data_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "stock", metavar="PATH", help="a stock's file or folder, a TOML assessment, or an example's name: example"
    )
    add = parser.add_argument_group("data").add_argument
    add("--indices", metavar="PATH", action="append", help="the surveys, if they are not with the stock; repeatable")
    add("--name", help="which stock, if the file holds several")
    add("--index-name", metavar="NAME", action="append", help="which index or set of indices to use; repeatable")
    add("--fbar", metavar=("FIRST", "LAST"), nargs=2, type=int, help="the ages over which F is averaged")
    add(
        "--years",
        metavar=("FIRST", "LAST"),
        nargs=2,
        type=int,
        help="use these years; a survey year after the last catch may be the last",
    )
    add("--plusgroup", metavar="AGE", type=int, help="fold the ages from this one up into a plus group")
    add("--no-plusgroup", dest="plusgroup", action="store_const", const=False, help="the oldest age is a true age")
    add("--collapse", action="store_const", const=True, help="fold units, seasons and areas into one")
    add("--timing", metavar=("NAME", "START", "END"), nargs=3, action="append", help="a survey's part of the year")
    add("--kind", metavar="[NAME=]KIND", action="append", help="a biomass index's: total, ssb, exploitable or catch")
    add("--role", metavar="FIELD=FILE", action="append", dest="roles", help="where a field is, such as m=natmor.txt")
    add("--decimal", choices=[".", ","], metavar="MARK", help="the decimal mark, . or , where a table leaves it open")


def add_model_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("model").add_argument
    add("--model", choices=list(models.MODELS), help=f"the model to fit (default: {models.DEFAULT_MODEL})")
    add("--assess", action="store_const", const=True, help="choose the model from the data: no formulas")
    add("--auto", action="store_const", const=True, help="build penalised submodels to suit the data: no formulas")
    add("--fmodel", metavar="FORMULA", help="log fishing mortality, such as '~ s(age, k=4) + s(year, k=8)'")
    add("--qmodel", metavar="FORMULA", action="append", help="log catchability: one for all, one each, or NAME=FORMULA")
    add("--srmodel", metavar="FORMULA", help="recruitment")
    add("--n1model", metavar="FORMULA", help="log numbers in the first year")
    add("--vmodel", metavar="FORMULA", action="append", help="log standard deviation: as --qmodel, the catch first")
    add("--formulas", metavar="PATH", help="a saved fit, from R or a4apy, to take the other formulas from")
    add("--config", metavar="PATH", help="SAM's configuration for the folder, if that is not its model.cfg")
    add("--repeat", action="store_const", const=True, help="fit the model saved in PATH, with these options as changes")
    add("--covar", metavar="NAME=VALUE", action="append", help="a covariate: a number or a file; repeatable")
    add("--zeros", metavar="RULE", help="what a zero observation means: missing (default), replace, censored or error")
    add("--smoothing", metavar="METHOD", help="reml penalises each smooth, so that k is only an upper limit")
    add("--obscor", metavar="KIND", action="append", help="errors across ages, as --vmodel: id, ar1, cs, igar or us")
    add("--errors", metavar="KIND", help="the distribution of errors: normal (default) or t")
    add("--df", metavar="N", type=float, help="the degrees of freedom of t errors (default: 4)")
    add("--selectivity", metavar="VALUE", nargs="+", help="multiplies F: one number for each age, or logistic")
    add("--total-catch-sd", metavar="SD", type=float, help="of the log total catch, in years with no ages")
    add("--joint", action="store_const", const=True, help="fit units, catch fleets (areas) and seasons in one model")
    add("--apart", dest="joint", action="store_const", const=False, help="fit each unit and area by itself")
    add("--recruitment-season", metavar="SEASON", type=_value, help="with --joint: when recruits enter")
    add("--spawning-season", metavar="SEASON", type=_value, help="the season in which SSB is taken")
    add("--starts", metavar="N", type=int, help="how many starting points to try")
    add("--set", metavar="KEY=VALUE", action="append", help="any other argument of the model, such as fit=MP")


def settings(arguments: argparse.Namespace) -> Settings:
    """What the options say, over what a TOML file says if PATH is one."""
    given = given_keys(arguments)
    for_fitting = "model" in arguments
    if Path(given["stock"]).suffix.lower() != ".toml":
        return Settings.checked(given, None, for_fitting)
    path = given.pop("stock")
    written = toml_file.read(path)
    if given.keys() & {"assess", "auto", "model"}:
        written = {key: value for key, value in written.items() if key not in ("assess", "auto", "model")}
    for key in given.keys() & written.keys():
        if isinstance(given[key], dict) and isinstance(written[key], dict):
            given[key] = written[key] | given[key]
    return Settings.checked(written | given, path, for_fitting)


def given_keys(arguments: argparse.Namespace) -> dict[str, Any]:
    """The options that were given, as the keys of a TOML file."""
    known = (*OWN_KEYS, *FORMULAS, *_MODEL_OPTIONS, *_OF_LEVELS)
    given = {key: value for key in known if (value := vars(arguments).get(key)) is not None}
    for key in given.keys() & {"qmodel", "vmodel", "obscor"}:
        given[key] = _by_fleet(key, given[key])
    if "selectivity" in given:
        values = [_value(text) for text in given["selectivity"]]
        given["selectivity"] = values[0] if len(values) == 1 else values
    if "kind" in given:
        texts = given["kind"]
        given["kind"] = texts[0] if len(texts) == 1 and "=" not in texts[0] else _pairs("kind", texts)
    if "roles" in given:
        given["roles"] = _roles(given["roles"])
    if "covar" in given:
        given["covar"] = {name: _value(text) for name, text in _pairs("covar", given["covar"]).items()}
    if "timing" in given:
        given["timing"] = {name: [_value(end) for end in ends] for name, *ends in given["timing"]}
    given |= {key: _value(text) for key, text in _pairs("set", vars(arguments).get("set") or []).items()}
    return given


def _by_fleet(key: str, texts: list[str]) -> Any:
    """One value for all, a list, or a dict from 'NAME=~ formula' or 'NAME=ar1'."""
    named = [re.match(r"[^~]*=\s*(~|\w+\s*$)", text) is not None for text in texts]
    if all(named):
        return _pairs(key, texts)
    if any(named):
        raise DataError(f"Either every --{key} names its fleet, as in 'NAME=…', or none does.")
    return texts[0] if len(texts) == 1 else texts


def _roles(texts: list[str]) -> dict[str, str | list[str]]:
    """A field has one table, but the indices may have several."""
    surveys = [text for text in texts if text.partition("=")[0].strip() == "indices"]
    roles: dict[str, str | list[str]] = {**_pairs("role", [text for text in texts if text not in surveys])}
    if surveys:
        roles["indices"] = [_pairs("role", [text])["indices"] for text in surveys]
    return roles


def _pairs(option: str, texts: list[str]) -> dict[str, str]:
    pairs = {}
    for text in texts:
        name, equals, value = (part.strip() for part in text.partition("="))
        if not (name and equals and value):
            raise DataError(f"--{option} takes NAME=VALUE, not {text!r}.")
        if name in pairs:
            raise DataError(f"--{option} is given twice for {name!r}. Keep one.")
        pairs[name] = value
    return pairs


def _value(text: str) -> Any:
    """A number, a list or whatever else TOML would read, or else the text itself."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        pass
    try:
        return float(text)
    except ValueError:
        return text
