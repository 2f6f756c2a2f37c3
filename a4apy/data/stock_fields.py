"""The fields of a stock, and putting what a user gives for them on one grid of ages and years."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import xarray as xr

from a4apy.data import catch, folding
from a4apy.data.catch import TOTALS, Fields
from a4apy.data.checks import check_same_levels, check_values, in_one_order
from a4apy.data.fields import Values, is_labelled, on_grid, table
from a4apy.data.labels import places
from a4apy.data.quants import Quant, class_dim, labelled, ordered
from a4apy.data.sampling import STOCK_SAMPLING
from a4apy.errors import DataError, Problems, warn

BIOLOGY = ("stock_wt", "m", "mat", "m_spwn", "harvest_spwn")
ALWAYS_PRESENT = ("catch_n", "catch_wt", *BIOLOGY)
BY_YEAR = (*TOTALS, *STOCK_SAMPLING)
OPTIONAL = ("catch_var", "landings_n", "landings_wt", "discards_n", "discards_wt", "stock_n", "harvest", *BY_YEAR)
PROPORTIONS = ("mat", "m_spwn", "harvest_spwn")
DERIVABLE = ("catch_n", "catch_wt")
# What a year without a catch still has.
CARRIED_ON = (*BIOLOGY, *catch.WEIGHTS)


class Grid:
    """A stock's ages (or lengths) and years, from the first field that has both."""

    def __init__(self, given: Mapping[str, Values]) -> None:
        self.source, self.empty = _grid(given)

    def spread(self, field: str, value: Values) -> Quant:
        """A field's value on the grid, or for a total, on its years."""
        grid = self.empty.isel({self.empty.dims[0]: 0}, drop=True) if field in BY_YEAR else self.empty
        return on_grid(value, grid, field, self.source)

    def checked(self, given: Mapping[str, Values], problems: Problems) -> dict[str, Quant]:
        """Each field on the grid, with whatever is wrong recorded in `problems`."""
        quants = {}
        for field, value in given.items():
            with problems.catch():
                quants[field] = self.spread(field, value)
                check_values(quants[field], field, problems, most=1 if field in PROPORTIONS else np.inf)
        check_same_levels(quants := in_one_order(quants), problems)
        return quants

    def completed(self, quants: Fields, derived: tuple[str, ...]) -> tuple[dict[str, Quant], tuple[str, ...]]:
        """The fields that every stock has, and the names of those that follow the catch's parts.

        A field that is said to be `derived` stays so only while it equals what its parts give.
        """
        fields = dict(quants) if "catch_n" in quants else catch.without_blank_ages(quants)
        wanted = [field for field in DERIVABLE if field not in fields or field in derived]
        made = catch.catch_from_parts(fields) if wanted else {}
        following = tuple(
            field for field in wanted if field in made and (field not in fields or _agree(fields, field, made[field]))
        )
        for field in ALWAYS_PRESENT:
            fields[field] = fields[field] if field in fields else self.spread(field, made.get(field, np.nan))
        if "catch_n" not in quants and "discards_n" in quants:
            fields["discards_n"] = self.spread("discards_n", fields["discards_n"])
        return fields, following


def _agree(fields: Fields, field: str, made: Quant) -> bool:
    same = (abs(fields[field] - made) <= 1e-9 * made) | (fields[field].isnull() & made.isnull())
    if field == "catch_wt" and "catch_n" in fields:
        same = same | ~(fields["catch_n"] > 0)
    return bool(same.all())


def _grid(given: Mapping[str, Values]) -> tuple[str, Quant]:
    """The first field that has both ages (or lengths) and years, and an empty quant with those labels."""
    for field, value in given.items():
        if is_labelled(value) and field not in BY_YEAR:
            values = table(value, field)
            if (rows := class_dim(values)) and "year" in values.dims:
                labels = {rows: values[rows].values, "year": values["year"].values}
                return field, labelled(np.empty(values.shape[:2]), labels)
    total = given.get("total_catch")
    by_age = next((v for v in given.values() if isinstance(v, xr.DataArray) and "age" in v.dims), None)
    if isinstance(total, pd.Series | xr.DataArray) and by_age is not None:
        labels = {"age": table(by_age, "The stock")["age"].values, "year": table(total, "total_catch")["year"].values}
        return "total_catch", labelled(np.empty([own.size for own in labels.values()]), labels)
    raise DataError(
        "A stock needs its ages and years. Give catch_n as a DataFrame with ages as rows and years as columns, "
        "or as quant(values, age=…, year=…)."
    )


def extended(fields: Fields, added: np.ndarray, mean_of: int, own: Fields) -> dict[str, Quant]:
    """The fields with the years `added`, in which biology and weights are their `own`, or else the recent mean."""
    longer = {}
    for field, values in fields.items():
        last = values["year"].values[-1]
        longer[field] = values.reindex(year=np.concatenate([values["year"].values, added]))
        if field not in CARRIED_ON:
            continue
        new = folding.mean(values.isel(year=slice(-mean_of, None)), ["year"])
        if field in own:
            given = own[field].reindex(year=added) if "year" in own[field].dims else own[field]
            given = given.reindex({dim: values[dim].values for dim in given.dims if dim in ("age", "len")})
            if (gaps := ordered(given.isnull() & new.notnull())).any():
                warn(f"{field} has no value of its own at {places(gaps)}, so it is the recent mean there.")
            new = given.where(given.notnull(), new)
            new = new.reindex(year=longer[field]["year"]) if "year" in new.dims else new
        longer[field] = ordered(longer[field].where(longer[field]["year"] <= last, new)).assign_attrs(values.attrs)
    return longer
