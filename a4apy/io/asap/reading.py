"""An ASAP file's catch and biology as a stock, and its indices as surveys."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from a4apy.data import BiomassIndex, Index, Quant, Stock, quant
from a4apy.data.checks import age_range
from a4apy.data.labels import spans
from a4apy.data.sampling import pooled_sampling
from a4apy.errors import DataError, Problems, warn
from a4apy.io.asap.parsing import AsapFile, Samples, Survey, parse
from a4apy.io.asap.raising import raised, seen_ages
from a4apy.io.assembly import picked
from a4apy.io.errors import AbsentError
from a4apy.io.missing import without_negatives
from a4apy.io.roles import Options
from a4apy.io.sources import pass_over, record

# ASAP takes the log of every total, so a fleet that did not fish is given a token one, with no ages.
TOKEN_SHARE = 0.01
WHOLE_YEAR = -1


def read_stock(path: Path, name: str | None, options: Options, fbar_ages: Sequence[int] | None) -> Stock:
    """The stock in an ASAP file. Several catch fleets go along `area`."""
    file = parse(path, options.decimal)
    biology = {"stock_wt": file.ssb_weights, "m": file.m, "mat": _maturity(file, path)}
    fields: dict[str, Any] = {key: _by_age(values, file, f"{path}: {key}") for key, values in biology.items()}
    fields |= _catch(file, path)
    try:
        stock = Stock(
            **fields,
            m_spwn=file.spawning_time,
            harvest_spwn=file.spawning_time,
            fbar_ages=_fbar_ages(file, path) if fbar_ages is None else fbar_ages,
            name=name or path.stem,
        )
    except DataError as error:
        raise DataError(f"{path}: {error}") from None
    record(path, "the stock's biology")
    for fleet in file.fleets:
        record(f"{path}, fleet {fleet.name!r}", "catch")
    return stock


def read_indices(path: Path, name: str | None, options: Options) -> dict[str, Index | BiomassIndex]:
    """The indices that an ASAP file marks as used."""
    file = parse(path, options.decimal)
    indices, problems = {}, Problems()
    for survey in file.surveys:
        source = f"{path}, index {survey.name!r}"
        if not survey.is_used:
            pass_over(source, "marked as not used", f"{source} is marked as not used, so it is not read.")
            continue
        with problems.catch():
            if (index := _index(survey, file, source)) is not None:
                indices[survey.name] = index
                record(source, "numbers at age" if isinstance(index, Index) else "biomass")
    problems.raise_if_any()
    if not indices:
        raise AbsentError(f"{path} has no index in use that is of numbers at age or of biomass.")
    return picked(indices, name, str(path))


def _by_age(values: np.ndarray, file: AsapFile, owner: str) -> Quant:
    return without_negatives(quant(values.T, age=file.ages, year=file.years), owner)


def _maturity(file: AsapFile, path: Path) -> np.ndarray:
    if not file.maturity_is_fecundity:
        return file.maturity
    told = f"{path} has fecundity option 1, so ASAP's SSB is numbers times its maturity table, without weights."
    if (file.maturity > 1).any():
        warn(f"{told} That table is above 1, so mat is left missing: set it with stock.replace(mat=…).")
        return np.full(file.maturity.shape, np.nan)
    warn(f"{told} Here the table is read as mat, and SSB is in weight.")
    return file.maturity


def _fbar_ages(file: AsapFile, path: Path) -> tuple[int, int] | None:
    if file.fbar_is_weighted:
        warn(f"{path} asks for a mean F weighted by numbers or biomass. Here Fbar is the plain mean over its ages.")
    try:
        return age_range(file.fbar_ages, "its range for the mean F", file.ages)
    except DataError as error:
        warn(f"{path}: {error} Until you give fbar_ages, Fbar is the mean over all ages.")
        return None


def _catch(file: AsapFile, path: Path) -> dict[str, Quant]:
    """The numbers, weights and totals of the catch; of its landings and discards, where there are discards."""

    def by_fleet(tables: Sequence[np.ndarray], field: str) -> Quant:
        values = np.stack(tables).T
        labels: dict[str, Any] = {"age": file.ages} if values.ndim == 3 else {}
        labels["year"] = file.years
        if len(tables) > 1:
            labels["area"] = np.array([fleet.name for fleet in file.fleets])
        return without_negatives(quant(values if len(tables) > 1 else values[..., 0], **labels), f"{path}: {field}")

    parts = {"catch": [fleet.catch for fleet in file.fleets]}
    if any((fleet.discards.total > 0).any() for fleet in file.fleets):
        parts = {"landings": parts["catch"], "discards": [fleet.discards for fleet in file.fleets]}
    year_total = np.sum([np.fmax(own.total, 0) for samples in parts.values() for own in samples], axis=0)
    fields, unaged = {}, np.zeros(file.years.size, dtype=bool)
    for part, samples in parts.items():
        owners = [f"{path}: the {part} of fleet {fleet.name!r}" for fleet in file.fleets]
        numbers = [_caught(own, file.years, year_total, owner) for own, owner in zip(samples, owners, strict=True)]
        unaged |= np.isnan(numbers).all(axis=2).any(axis=0)
        fields[f"{part}_n"] = by_fleet(numbers, f"{part}_n")
        fields[f"{part}_wt"] = by_fleet([own.weights for own in samples], f"{part}_wt")
        fields[f"reported_{part}"] = by_fleet([own.total for own in samples], f"the total {part}")
    each = {
        "catch_sample_size": [by_fleet([own.sample_size for own in part], "a sample size") for part in parts.values()],
        "catch_total_cv": [by_fleet([own.cv for own in part], "the CV of a catch") for part in parts.values()],
        "numbers": [fields[f"{part}_n"] for part in parts],
        "weights": [fields[f"{part}_wt"] for part in parts],
    }
    stacked = {field: xr.concat(own, "part") for field, own in each.items()}
    fields |= pooled_sampling(stacked, ["part"], stacked["numbers"], stacked["weights"])
    if "catch" not in parts:
        fields["reported_catch"] = fields["reported_landings"] + fields["reported_discards"]
    if (unaged := unaged & (year_total > 0)).any():
        warn(f"{path} has catch without ages in {spans(file.years[unaged])}. Its weight there is kept as total_catch.")
        fields["total_catch"] = fields["reported_catch"].where(quant(unaged, year=file.years) > 0)
    return fields


def _caught(samples: Samples, years: np.ndarray, year_total: np.ndarray, owner: str) -> np.ndarray:
    """The numbers by year and age of one fleet's catch, landings or discards."""
    numbers = raised(samples, years, owner, total_is_biomass=True)
    token = np.isnan(numbers).all(axis=1) & (samples.total > 0) & (samples.total < TOKEN_SHARE * year_total)
    if token.any():
        warn(
            f"{owner} has no ages in {spans(years[token])}, where its total is at most {samples.total[token].max():g}, "
            f"under {TOKEN_SHARE:.0%} of the year's catch. Its numbers are taken as zero."
        )
    none = samples.total == 0
    if (aged := none & (samples.composition > 0).any(axis=1)).any():
        warn(f"{owner} has ages but a total of 0 in {spans(years[aged])}. As in ASAP, its numbers there are zero.")
    numbers[token | none] = 0
    return numbers


def _index(survey: Survey, file: AsapFile, source: str) -> Index | BiomassIndex | None:
    samples, timing = survey.samples, _timing(survey, source)
    seen, observed = seen_ages(samples, source), samples.total > 0
    if not observed.any():
        pass_over(source, "it has no value above zero", f"{source} has no value above zero, so it is not read.")
        return None
    cv = quant(np.where(observed & (samples.cv > 0), samples.cv, np.nan), year=file.years)
    has_ages = (samples.composition[observed][:, seen] > 0).any()
    if seen.sum() == 1 and not survey.total_is_biomass:
        samples = replace(samples, composition=np.broadcast_to(seen, samples.composition.shape).astype(float))
    elif survey.total_is_biomass and not (survey.composition_is_used and has_ages):
        values = quant(np.where(observed, samples.total, np.nan), year=file.years)
        kind = "exploitable" if survey.has_fleet_selectivity else "total"
        return _observed_years(
            BiomassIndex(values, timing, samples.ages, name=survey.name, kind=kind, total_cv=cv), observed
        )
    elif not has_ages:
        reason = f"it counts the fish of ages {spans(file.ages[seen])} together, which no model here can fit"
        pass_over(source, reason, f"{source} is not read: {reason}.")
        return None
    elif not survey.composition_is_used:
        warn(f"{source} is fitted by ASAP as a total only. Here it is split by the ages in the file: check them.")
        samples = replace(samples, sample_size=np.full(file.years.size, np.nan))
    numbers = raised(
        samples, file.years, source, survey.total_is_biomass, survey.composition_is_biomass and seen.sum() > 1
    )
    aged = np.isfinite(numbers).any(axis=1)
    if (observed & ~aged).any():
        warn(f"{source} has a total but no ages in {spans(file.years[observed & ~aged])}, so those years are missing.")
    values = quant(numbers[:, seen].T, age=file.ages[seen], year=file.years)
    size = np.where(aged & (samples.sample_size >= 0), samples.sample_size, np.nan)
    index = Index(
        values,
        timing,
        name=survey.name,
        plusgroup=bool(seen[-1]),
        sample_size=size if survey.composition_is_used and seen.sum() > 1 else None,
        total_cv=cv,
    )
    return _observed_years(index, aged)


def _observed_years(index: Index | BiomassIndex, observed: np.ndarray) -> Index | BiomassIndex:
    """Without the years before the first survey and after the last, which an ASAP file must list too."""
    years = index.years[observed]
    return index.window(years[0], years[-1]) if years.size else index


def _timing(survey: Survey, source: str) -> tuple[float, float]:
    if survey.month == WHOLE_YEAR:
        return 0, 1
    if 0 <= survey.month < 1:
        warn(f"{source} has the month {survey.month:g}, but January is 1. It is put at the start of the year.")
        return 0, 0
    if not 1 <= survey.month <= 13:
        raise DataError(f"{source} has the month {survey.month:g}. Give 1 to 12, or -1 for the mean of the year.")
    return (survey.month - 1) / 12, (survey.month - 1) / 12
