"""The stock, indices, formulas and covariates that an assessment's settings point to."""

import re
from collections.abc import Collection, Iterable
from contextlib import AbstractContextManager, nullcontext, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from a4apy import datasets, io
from a4apy.analysis.variations import indices_up_to
from a4apy.cli import models
from a4apy.cli.edits import before_edits, edited_indices, edited_stock
from a4apy.cli.messages import say
from a4apy.cli.settings import Settings
from a4apy.cli.toml_file import Example
from a4apy.data import BiomassIndex, Quant, Stock, as_indices
from a4apy.datasets.shipped import Indices
from a4apy.errors import DataError, Problems, collect_warnings, suggestion
from a4apy.io import flr, tables
from a4apy.io.completing import completed, over_years
from a4apy.io.errors import AbsentError
from a4apy.io.reading import indices_as_filed
from a4apy.io.roles import Options
from a4apy.io.sources import pass_over, record
from a4apy.models.by_fleet import amended, following_indices
from a4apy.models.production.inputs import check_columns
from a4apy.models.runner import by_fleet_of
from a4apy.storage.limits import PathLike, as_path, existing, files_in

# STECF keeps a stock in X_stk.rds and its surveys in X_idx.rds; FLR's packages, in X.rda and X.idx.rda.
_STOCK_MARK = re.compile(r"(?<![a-z])(stk|stock)$|$")
_INDEX_MARK = r"[._-]?(idx|indices|index|tun)"


def read(settings: Settings, problems: Problems, needed: Collection[str]) -> tuple[Any, Indices | None]:
    """The stock and the indices. Either is None if it is absent or unreadable, with the reason in `problems`.

    Absence is a problem only for those of "stock" and "indices" that are `needed`.
    """
    stock = indices = None
    if settings.assessment is not None:
        return _of_assessment(settings.assessment, settings, problems)
    example = _example(settings.stock)
    if settings.model == "production" and not example and (series := _series(settings)):
        _check_edits_used(settings, *series, problems)
        return series
    index_problems = Problems()
    with index_problems.catch(), _may_be_absent("indices" not in needed and not settings.indices):
        if example and not settings.indices:
            indices = _adjusted_indices(_chosen(example[1], settings.index_name), [], settings)
        else:
            indices = _adjusted_indices(*_indices(settings), settings)
    with problems.catch(), _may_be_absent("stock" not in needed):
        survey_end = _last_survey_year(indices, settings)
        if example is None and any(edit.is_of_stock for edit in settings.edits):
            found = before_edits(partial(_stock, settings, survey_end))
        elif example is None:
            found = _stock(settings, survey_end)
        elif example[0] is None:
            raise AbsentError(f"{settings.stock} has no stock, only surveys. Use --model surba or cohort_strength.")
        else:
            found = over_years(example[0], None, max(survey_end, int(example[0].years[-1])), settings.stock)
        stock = _adjusted_stock(found, settings)
    with problems.catch():
        index_problems.raise_if_any()
    if not problems:
        _check_edits_used(settings, stock, indices, problems)
    return stock, indices


def _check_edits_used(settings: Settings, stock: object, indices: Indices | None, problems: Problems) -> None:
    for edit in settings.edits:
        if not (isinstance(stock, Stock) if edit.is_of_stock else indices):
            problems.add(f"In {edit.title}: these data have no {'stock' if edit.is_of_stock else 'indices'} to edit.")


def model_options(settings: Settings, indices: Indices | None) -> dict[str, Any]:
    """The arguments of the model: those given, over those of a saved fit, with the covariates read."""
    saved = io.read_model(settings.formulas) if settings.formulas else {}
    names, by_fleet = list(indices or ()), by_fleet_of(models.function(settings.model))
    if settings.assessment is not None:
        saved = settings.assessment.model
        if settings.index_name:
            saved = following_indices(saved, list(settings.assessment.indices), names, by_fleet)
    if unknown := [key for key in saved if key not in models.defaults(settings.model)]:
        raise DataError(
            f"{settings.formulas or settings.stock} holds {', '.join(unknown)}, which {settings.model} does not take."
        )
    given = with_files_read(settings.options, settings)
    return saved | amended(saved, given, names, by_fleet if indices else {})


def with_files_read(given: dict[str, Any], settings: Settings) -> dict[str, Any]:
    """A model's arguments with the tables that they name, and with the covariates by year as Series."""
    options, problems = dict(given), Problems()
    if isinstance(given.get("covar"), dict):
        options["covar"] = {}
        for name, value in given["covar"].items():
            with problems.catch():
                options["covar"][name] = _covariate(name, value, settings)
    for name in models.FROM_FILES:
        if isinstance(options.get(name), str):
            with problems.catch():
                options[name] = io.read_quant(options[name], decimal=settings.decimal)
    problems.raise_if_any()
    return options


def _of_assessment(assessment: io.Assessment, settings: Settings, problems: Problems) -> tuple[Any, Indices]:
    indices = _adjusted_indices(_chosen(assessment.indices, settings.index_name), [], settings)
    if isinstance(assessment.stock, Stock):
        return _adjusted_stock(assessment.stock, settings), indices
    _check_edits_used(settings, None, indices, problems)
    if settings.fbar:
        problems.add(f"fbar is for a stock, and the fit in {settings.stock} has none. Leave it out.")
    catch = None if assessment.saved_fit is None else assessment.saved_fit.arguments.get("catch")
    return catch if catch is None else catch.sel(year=slice(*settings.years or (None, None))), indices


def _series(settings: Settings) -> tuple[Quant, Indices] | None:
    """The catch and indices of a table with a row for each year: the column "catch", and each other one."""
    found = tables.read_series(as_path(settings.stock), settings.decimal)
    if not found:
        return None
    first, last = settings.years or (None, None)
    own: Indices = {name: BiomassIndex(values, 0, name=name) for name, values in found.items() if name != "catch"}
    if not (settings.indices or settings.index_name):
        check_columns(own, f"Take it out of {settings.stock}, or name the indices with --index-name.")
    indices = _indices(settings)[0] if settings.indices else _chosen(own, settings.index_name)
    for column in found:
        if column == "catch" or column in indices:
            record(f"{settings.stock}, column {column!r}", "the catch" if column == "catch" else "a biomass index")
        else:
            pass_over(f"{settings.stock}, column {column!r}", "not among the indices asked for")
    return found["catch"].sel(year=slice(first, last)), _adjusted_indices(indices, [], settings)


def _example(path: str) -> tuple[Stock, Indices] | None:
    if path not in datasets.names() or (Path(path).exists() and not isinstance(path, Example)):
        return None
    if not path.startswith("example"):
        say("note", f"{path} is not a file or folder, so the example data set of that name is used.")
    return datasets.load(path)


def _may_be_absent(allowed: bool) -> AbstractContextManager[None]:
    return suppress(AbsentError) if allowed else nullcontext()


def _last_survey_year(indices: Indices | None, settings: Settings) -> int:
    """The last of the years asked for that has a survey, if the model can use one after the last catch; or else 0."""
    if not (settings.years and indices and settings.model in models.FIT_PAST_THE_CATCH):
        return 0
    return max(int(index.years[-1]) for index in indices.values())


def _stock(settings: Settings, survey_end: int) -> Stock:
    """The stock over the years of its catch, and on to `survey_end`."""
    first = settings.years[0] if settings.years else None
    read_years = partial(
        io.read_stock, settings.stock, settings.name, settings.fbar, roles=settings.roles, decimal=settings.decimal
    )
    if survey_end:
        with collect_warnings():
            catch_end = read_years(years=(first, None)).years[-1]
        if survey_end > catch_end:
            return read_years(years=(first, survey_end))
    return read_years(years=(first, None))


def _indices(settings: Settings) -> tuple[Indices, list[str]]:
    """The indices, and the names of those whose files do not say which biomass they hold."""
    kinds = settings.kind if isinstance(settings.kind, dict) else {}
    options = Options.checked(None if settings.indices else settings.roles, settings.decimal)
    options = replace(options, named=(*settings.index_name, *settings.timing, *kinds))
    paths: list[PathLike] = [*settings.indices] or [_home_of_indices(existing(settings.stock))]
    # The reader picks, since in an R file a name may also stand for a set of indices.
    reader_picks = len(paths) == 1 and bool(settings.index_name)
    names: list[str | None] = [*settings.index_name] if reader_picks else [None]
    found = [indices_as_filed(path, name, options) for path in paths for name in names]
    indices = as_indices([index for own, _ in found for index in own.values()])
    unsaid = [name for _, own in found for name in own]
    return indices if reader_picks else _chosen(indices, settings.index_name), unsaid


def _home_of_indices(path: Path) -> Path:
    """The stock's own file or folder; or, for an R file that has no indices, its pair by name."""
    start = _STOCK_MARK.sub("", path.stem.lower()).rstrip("._-")
    pair = re.compile(re.escape(start) + _INDEX_MARK)
    if not flr.recognises(path):
        return path
    found = [file for file in files_in(path.parent) if pair.fullmatch(file.stem.lower()) and flr.recognises(file)]
    if len(found) != 1 or "index" in flr.roles(path):
        return path
    say("note", f"The indices are read from {found[0]}.")
    return found[0]


def _chosen(indices: Indices, names: list[str]) -> Indices:
    _check_names(names, indices)
    return {name: indices[name] for name in names} if names else indices


def _check_names(names: Iterable[str], indices: Indices) -> None:
    for name in names:
        if name not in indices:
            known = ", ".join(map(repr, indices))
            raise DataError(f"No index is called {name!r}. The indices are {known}.{suggestion(name, indices)}")


def _adjusted_stock(stock: Stock, settings: Settings) -> Stock:
    stock = edited_stock(stock, settings.edits, settings.decimal)
    stock = stock.collapse() if settings.collapse else stock
    stock = stock.window(*settings.years) if settings.years else stock
    if isinstance(settings.plusgroup, bool):
        stock = stock.replace(plusgroup=settings.plusgroup)
    elif settings.plusgroup is not None:
        stock = stock.set_plusgroup(settings.plusgroup)
    return stock.replace(fbar_ages=settings.fbar) if settings.fbar else stock


def _adjusted_indices(indices: Indices, unsaid: list[str], settings: Settings) -> Indices:
    _check_names([*settings.timing, *(settings.kind if isinstance(settings.kind, dict) else ())], indices)
    indices = completed(indices, unsaid, settings.timing, settings.kind, ", ".join(settings.indices) or settings.stock)
    adjusted = {}
    for name, index in edited_indices(indices, settings.edits, settings.decimal).items():
        index = index.collapse() if settings.collapse else index
        adjusted[name] = index.window(*settings.years) if settings.years else index
    if settings.plusgroup is None or isinstance(settings.plusgroup, bool):
        return adjusted
    return indices_up_to(adjusted, settings.plusgroup)


def _covariate(name: str, value: Any, settings: Settings) -> Any:
    if isinstance(value, str):
        return io.read_quant(value, decimal=settings.decimal)
    if isinstance(value, dict):
        if not all(year.isdecimal() for year in value):
            raise DataError(f"The keys of covar.{name} must be years, as in 1990 = 0.5.")
        return pd.Series({int(year): number for year, number in value.items()}).rename_axis("year")
    return value
