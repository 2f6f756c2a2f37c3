"""`a4apy init`: a commented assessment.toml for the data at hand."""

import argparse
from contextlib import suppress
from pathlib import Path
from typing import Any

from a4apy.cli import inputs, models, options, toml_file
from a4apy.cli.messages import IN_TOML, SUCCESS, say
from a4apy.cli.settings import Settings
from a4apy.cli.starter import Findings, starter
from a4apy.data import Stock
from a4apy.data.stock import fbar_notes
from a4apy.datasets import names
from a4apy.datasets.shipped import Indices
from a4apy.errors import A4AError, DataError, Problems, collect_warnings
from a4apy.io.sources import inventory
from a4apy.models.sca.inputs import checked_likelihood
from a4apy.storage.atomic import check_free, replacing
from a4apy.storage.limits import as_path, existing, files_in


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_data_arguments(parser)
    options.add_model_arguments(parser)
    usual = toml_file.USUAL_NAME
    parser.add_argument("--out", metavar="FILE", dest="file", default=usual, help=f"or a folder (default: {usual})")
    parser.add_argument("--overwrite", action="store_true", help="replace the file if it is already there")


def run(arguments: argparse.Namespace) -> int:
    file = as_path(arguments.file)
    file = file if file.suffix.lower() == ".toml" else file / toml_file.USUAL_NAME
    if Path(arguments.stock).suffix.lower() == ".toml":
        raise DataError(f"PATH is the data, or a saved assessment. To name the file to write: --out {arguments.stock}")
    if arguments.stock not in names():
        existing(arguments.stock)
    check_free([file], arguments.overwrite)
    given = options.given_keys(arguments)
    findings = _findings(given)
    home, stock = file.resolve().parent, as_path(arguments.stock)
    keys = toml_file.plain(toml_file.with_paths(given, Path()), home)
    if stock.is_absolute() and not stock.resolve().is_relative_to(home):
        keys["stock"] = stock.as_posix()
    with replacing(file) as temporary:
        temporary.write_text(starter(keys, findings, file.name), encoding="utf-8")
    if findings.problems:
        say("warning", "The data need more than the file says so far:\n- " + "\n- ".join(findings.problems), IN_TOML)
    task = "Settle the points listed at its top" if findings.problems else "Look it over"
    print(f"Wrote {file}. {task}, then run: a4apy run {file}")
    return SUCCESS


def _findings(given: dict[str, Any]) -> Findings:
    """Read what can be read. Data that need a word of explanation are what the file is for."""
    problems, formulas = Problems(), {}
    with collect_warnings() as warned, inventory() as sources:
        settings = Settings.checked(given)
        stock, indices = inputs.read(settings, problems, models.needs(settings.model))
        if isinstance(stock, Stock) and indices and settings.model == "sca" and settings.assessment is None:
            with problems.catch():
                formulas = _formulas(stock, indices, settings)
    doubts = [*warned, *(fbar_notes(stock) if isinstance(stock, Stock) else ())]
    doubts += _unused_configurations(settings)
    with suppress(A4AError):
        formulas = formulas if settings.assessment is None else inputs.model_options(settings, indices)
    return Findings(
        model=settings.model,
        is_saved=settings.assessment is not None,
        stock=stock if isinstance(stock, Stock) else None,
        indices=indices or {},
        formulas=formulas,
        passed_over=list(sources.passed_over),
        problems=[_short(text, settings) for error in problems.errors for text in _listed_in(error)],
        doubts=[_short(text, settings) for text in dict.fromkeys(doubts)],
    )


def _unused_configurations(settings: Settings) -> list[str]:
    folder = as_path(settings.stock)
    files = files_in(folder) if settings.assessment is None and folder.is_dir() else []
    names = ", ".join(file.name for file in files if file.suffix.lower() == ".cfg")
    return [f"The folder holds {names}, which is not used. To repeat a SAM assessment, give --config."] if names else []


def _listed_in(error: A4AError) -> list[str]:
    """The items of an error that lists several problems."""
    opening, *items = str(error).split("\n- ")
    return items if items and opening.endswith(" problems:") else [str(error)]


def _short(text: str, settings: Settings) -> str:
    path = as_path(settings.stock)
    return text.replace(str(path), path.name) if len(path.parts) > 1 else text


def _formulas(stock: Stock, indices: Indices, settings: Settings) -> dict[str, Any]:
    """Those that `sca` would use. Data that it folds or splits first are left for the run to check."""
    records = (stock, *indices.values())
    if any(set(values.dims) - {"age", "year"} for record in records for values in record.quants.values()):
        return {}
    arguments = models.defaults("sca") | inputs.model_options(settings, indices)
    return checked_likelihood(stock, indices, arguments)[1].formulas
