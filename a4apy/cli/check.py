"""Describe the inputs and list their problems, without fitting."""

import argparse
import os
from typing import Any

import xarray as xr

from a4apy.cli import inputs, models, options
from a4apy.cli.messages import FAILURE, SUCCESS, say
from a4apy.cli.settings import Settings
from a4apy.data import Stock
from a4apy.data.catch import sop_summary, sop_table
from a4apy.datasets.shipped import Indices
from a4apy.errors import A4AError, Problems, collect_warnings
from a4apy.io.sources import Inventory, inventory, pass_over
from a4apy.models.apart import part_title
from a4apy.models.auto import candidate_models
from a4apy.models.auto_joint import joint_settings
from a4apy.models.fleets import check_stock
from a4apy.models.levels import levels_of, season_position
from a4apy.models.sca import ScaFit
from a4apy.models.sca.inputs import checked_likelihood
from a4apy.models.separating import parts_to_fit
from a4apy.storage.limits import as_path, files_in

SEASONS = ("recruitment_season", "spawning_season")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_data_arguments(parser)
    options.add_model_arguments(parser)


def run(arguments: argparse.Namespace) -> int:
    settings = options.settings(arguments)
    is_sca = settings.model in ("sca", *models.SELF_BUILDING)
    problems = Problems()
    with collect_warnings() as doubts:
        with inventory() as sources:
            stock, indices = inputs.read(settings, problems, models.needs(settings.model))
            _note_unread_files(settings, complete=not problems)
        _print_sources(sources, settings)
        for record in [stock, *(indices or {}).values()]:
            if record is not None:
                print(record, end="\n\n")
        if isinstance(stock, Stock):
            _print_sum_of_products(stock)
        with problems.catch():
            given = models.defaults(settings.model) | inputs.model_options(settings, indices)
            if stock is not None and is_sca:
                _check_model(stock, indices, given, settings.model in models.SELF_BUILDING)
    for doubt in doubts:
        say("warning", doubt)
    try:
        problems.raise_if_any()
    except A4AError as error:
        say("error", error)
        return FAILURE
    scope = "stops a fit" if is_sca else f"stops the files from opening ({settings.model} checks more)"
    print(f"Nothing {scope}. Warnings: {len(doubts) or 'none'}.")
    return SUCCESS


def _note_unread_files(settings: Settings, complete: bool) -> None:
    """Files that no reader spoke of. A reader that has used a file, or given its own reason, overrides this."""
    for folder in map(as_path, [settings.stock, *settings.indices]):
        if folder.is_dir():
            for file in files_in(folder):
                pass_over(file, "nothing that a4apy reads" if complete else "not used, or not reached")


def _print_sources(sources: Inventory, settings: Settings) -> None:
    path = as_path(settings.stock)
    start = f"{path}{os.sep}" if path.is_dir() else f"{path}, "
    if text := str(sources):
        print(f"In {path}", text.replace(f"  {start}", "  "), sep="\n", end="\n\n")


def _print_sum_of_products(stock: Stock) -> None:
    summary = sop_summary(stock)
    if summary is None:
        print("The sum of products cannot be checked: no total catch is reported.", end="\n\n")
    else:
        print(summary, sop_table(stock).round(3).to_string(), sep="\n", end="\n\n")


def _check_model(stock: Stock, indices: Indices | None, given: dict[str, Any], self_building: bool) -> None:
    if indices is None:
        if not levels_of(stock):
            problems = Problems()
            check_stock(stock, "sca", problems)
            problems.raise_if_any()
        return
    seasons = [given.get(name) for name in SEASONS]
    if self_building:
        given = given | joint_settings(stock, indices, given["joint"], *seasons)
    if levels_of(stock) and not given["joint"]:
        for part in parts_to_fit(stock, indices, given, {} if self_building else ScaFit.BY_FLEET):
            try:
                _check_model(part.stock, part.indices, part.arguments, self_building)
            except A4AError as error:
                raise type(error)(f"In {part_title(part.where)}: {error}" if part.where else error) from None
        return
    for name, season in zip(SEASONS, seasons, strict=True):
        season_position(levels_of(stock), season, name)
    if self_building and indices:
        given = {key: value for key, value in given.items() if value is not None}
        given = given | next(candidate_models(stock, indices))
    arguments = models.defaults("sca") | given
    # The formulas are the same for every iteration, so the first stands for all.
    covar = {name: _first_iteration(values) for name, values in (arguments["covar"] or {}).items()}
    firsts = {name: index.iteration(0) for name, index in indices.items()}
    checked_likelihood(stock.iteration(0), firsts, arguments | {"covar": covar})


def _first_iteration(values: object) -> object:
    return values.isel(iter=0, drop=True) if isinstance(values, xr.DataArray) and "iter" in values.dims else values
