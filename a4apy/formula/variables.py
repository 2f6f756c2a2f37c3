"""The variables of a design's rows: age, year, any unit, season and area, and the covariates."""

from collections.abc import Iterator, Mapping
from math import prod
from operator import length_hint

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from a4apy.data.labels import checked_labels, places, spans
from a4apy.data.quants import FOLDED_DIMS, build, labelled, ordered
from a4apy.errors import DataError, Problems
from a4apy.formula.limits import MAX_ROWS
from a4apy.formula.values import Factor, Unusable, Value, as_value, plain, texts


def grid(
    ages: ArrayLike,
    years: ArrayLike,
    covar: Mapping[str, object] | None = None,
    used_years: np.ndarray | None = None,
    levels: Mapping[str, ArrayLike] | None = None,
) -> Mapping[str, object]:
    """The variables for one row per year and age, year outer and age inner.

    `levels` has the labels of any units, seasons and areas. They are factors, and vary in that order between the
    year and the age.

    A covariate is a Series by year (or by what its index is named), a quant or DataFrame by any of those dimensions,
    a number, or a list of constants such as breakpoints. Text and categories act as factors. A covariate is looked
    up, and checked for gaps, only when a formula uses it. If only the rows of `used_years` matter, it need not cover
    the others, where it repeats its value in the nearest of those.

    >>> from a4apy.formula import grid
    >>> grid([1, 2], [2000, 2001])["age"].tolist()
    [1.0, 2.0, 1.0, 2.0]
    """
    given = {"age": ages, "year": years, **{dim: levels[dim] for dim in FOLDED_DIMS if levels and dim in levels}}
    if (rows := prod(length_hint(own, 1) for own in given.values())) > MAX_ROWS:
        raise DataError(f"A design of {rows:,} rows is past the limit of {MAX_ROWS:,}. Check the ages and years.")
    labels = {dim: checked_labels(dim, own, "A design") for dim, own in given.items()}
    return _Grid(labels, _checked_covariates(covar, labels), labels["year"] if used_years is None else used_years)


def _checked_covariates(covar: object, labels: Mapping[str, np.ndarray]) -> dict[str, object]:
    if covar is None:
        return {}
    if not isinstance(covar, Mapping | pd.DataFrame):
        raise DataError(f"covar must be a dict by name, such as {{'nao': series}}, not {type(covar).__name__}.")
    problems = Problems()
    for name, values in covar.items():
        if not isinstance(name, str):
            problems.add(f"covar has the key {name!r}. Its keys must be the names that the formulas use.")
        elif name in labels:
            problems.add(f"covar has a covariate named {name!r}, which every formula has already. Rename it.")
        elif isinstance(values, xr.DataArray) and values.sizes.get("iter", 1) > 1:
            problems.add(f"The covariate {name!r} has iterations, and a design needs one. Pick it with .sel(iter=…).")
    problems.raise_if_any()
    return dict(covar.items())


class _Grid(Mapping[str, object]):
    def __init__(self, labels: dict[str, np.ndarray], covar: dict[str, object], used_years: np.ndarray) -> None:
        self._labels, self._covar, self._used_years = labels, covar, used_years
        dims = ["year", *(dim for dim in FOLDED_DIMS if dim in labels), "age"]
        # Each row's position along each dimension.
        self._at = dict(zip(dims, np.indices([labels[dim].size for dim in dims]).reshape(len(dims), -1), strict=True))
        self._found: dict[str, Value] = {
            dim: Factor(self._at[dim], level_names(own)) if dim in FOLDED_DIMS else own.astype(float)[self._at[dim]]
            for dim, own in labels.items()
        }

    def __getitem__(self, name: str) -> Value:
        if name not in self._found:
            owner = f"The covariate {name!r}"
            try:
                self._found[name] = self._on_rows(self._covar[name], owner)
            except Unusable as fault:
                raise DataError(f"{owner} is unusable: {fault.reason}.") from None
        return self._found[name]

    def __contains__(self, name: object) -> bool:
        return name in self._labels or name in self._covar

    def __iter__(self) -> Iterator[str]:
        return iter([*self._labels, *self._covar])

    def __len__(self) -> int:
        return len(self._labels) + len(self._covar)

    def __repr__(self) -> str:
        rows = ", ".join(f"{dim} {spans(labels)}" for dim, labels in self._labels.items())
        return f"<variables {', '.join(self)} for {rows}>"

    def _year_positions(self, picks: np.ndarray, value: Value, own: dict[str, np.ndarray]) -> np.ndarray:
        """`picks`, with each year that is neither known nor used pointing at the nearest that is both."""
        years = self._labels["year"]
        by_year = np.moveaxis(_is_gap(value), list(own).index("year"), -1)
        blank = np.asarray(by_year.reshape(-1, own["year"].size).all(axis=0))
        known, used = (picks >= 0) & ~blank[picks], np.isin(years, self._used_years)
        if not used.any() or not known[used].all():
            # Only the gaps that matter are left to be reported.
            return np.where(known | used | ~known.any(), picks, picks[known.argmax()])
        if known.all():
            return picks
        nearest = np.abs(years[:, None] - years[used]).argmin(axis=1)
        return np.where(known, picks, picks[used][nearest])

    def _on_rows(self, data: object, owner: str) -> Value:
        value, own = _labelled_values(data, owner)
        if not own:
            if plain(value).ndim > 1:
                raise DataError(f"{owner} is a table without labels. Give it as a quant or a DataFrame.")
            if _is_gap(value).any():
                raise DataError(f"{owner} has a missing or infinite value.")
            return value
        if extra := [dim for dim in own if dim not in self._labels]:
            raise DataError(f"{owner} varies by {' and '.join(extra)}. It may vary by {_listed(self._labels)} only.")
        wanted = {dim: self._labels[dim] for dim in own}
        picks = {dim: _positions(wanted[dim], own[dim]) for dim in own}
        if "year" in own:
            picks["year"] = self._year_positions(picks["year"], value, own)
        cells = np.ix_(*picks.values())
        gaps = _is_gap(value)[cells]
        for axis in cells:
            gaps = gaps | (axis < 0)
        if gaps.any():
            covered = " and ".join(f"{dim} {spans(labels)}" for dim, labels in own.items())
            where = places(ordered(labelled(gaps, wanted)))
            by_age = list(own) == ["year"] and np.isin(self._labels["age"], own["year"]).all()
            advice = "if those are ages, say so with .rename_axis('age')" if by_age else "fill the gaps"
            raise DataError(f"{owner} has no value for {where}. It is labelled {covered}; {advice}.")
        rows = tuple(pick[self._at[dim]] for dim, pick in picks.items())
        return (
            Factor(value.codes[rows], value.levels, value.ordered) if isinstance(value, Factor) else plain(value)[rows]
        )


def level_names(labels: np.ndarray) -> tuple[str, ...]:
    """The labels of units, seasons or areas, as a formula writes them."""
    return tuple(texts(as_value(labels)).tolist())


def _listed(dims: Mapping[str, object]) -> str:
    *others, last = dims
    return f"{', '.join(others)} and {last}"


def _labelled_values(data: object, owner: str) -> tuple[Value, dict[str, np.ndarray]]:
    """A covariate's values, and the labels of each of their axes. Constants have none."""
    if isinstance(data, Mapping):
        data = pd.Series(dict(data))
    if isinstance(data, pd.Series) and isinstance(data.index, pd.MultiIndex):
        if not set(data.index.names) <= {"age", "year", *FOLDED_DIMS} or data.index.has_duplicates:
            raise DataError(
                f"{owner} must be indexed by age and year, or by unit, season or area too, with each combination once."
            )
        data = data.unstack("year") if set(data.index.names) == {"age", "year"} else data.to_xarray()
    if isinstance(data, pd.Series):
        dim = name if (name := str(data.index.name).lower()) in ("age", *FOLDED_DIMS) else "year"
        return _without_stray_text(as_value(data), owner), {dim: checked_labels(dim, data.index.to_numpy(), owner)}
    if isinstance(data, xr.DataArray | pd.DataFrame):
        values = build(data, {}, None, owner)
        return values.values, {str(dim): values[dim].values for dim in values.dims}
    return as_value(data), {}


def _without_stray_text(value: Value, owner: str) -> Value:
    """Refuse numbers that were read as text, which would silently become a factor with a level for each."""
    if isinstance(value, np.ndarray) and value.dtype.kind == "U":
        decimals = [text for text in value.tolist() if _is_decimal(text)]
        if 2 * len(decimals) > value.size:
            raise DataError(
                f"{owner} holds numbers as text, such as {decimals[0]!r}. Convert it with pandas.to_numeric, "
                "or with .astype('category') if they are groups."
            )
    return value


def _is_decimal(text: str) -> bool:
    return text.strip().lstrip("+-").replace(",", "").replace(".", "").isdigit()


def _is_gap(value: Value) -> np.ndarray:
    values = plain(value)
    return np.char.strip(values) == "" if values.dtype.kind == "U" else ~np.isfinite(values)


def _positions(wanted: np.ndarray, labels: np.ndarray) -> np.ndarray:
    positions = {label: position for position, label in enumerate(labels.tolist())}
    return np.array([positions.get(label, -1) for label in wanted.tolist()])
