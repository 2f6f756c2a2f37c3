import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import a4apy as a4a

TABLE = pd.DataFrame([[1.0, 2, 3], [4, 5, 6]], index=[1, 2], columns=[2000, 2001, 2002])
PLAIN = a4a.quant(TABLE.to_numpy(), age=[1, 2], year=[2000, 2001, 2002])


@pytest.mark.parametrize(
    "data",
    [
        TABLE,
        TABLE.rename(columns=str, index=str),
        TABLE.iloc[::-1, ::-1],
        TABLE.T.rename_axis(index="Year"),
        PLAIN.T,
        PLAIN.expand_dims(iter=[1], season=["all"]),
    ],
)
def test_labelled_data_in_any_order_give_the_same_quant(data):
    assert a4a.quant(data).identical(PLAIN)


@given(st.lists(st.integers(1, 3), min_size=6, max_size=6))
def test_six_dimensions_round_trip(shape):
    dims = ("age", "year", "unit", "season", "area", "iter")
    values = np.arange(np.prod(shape), dtype=float).reshape(shape)
    made = a4a.quant(values, **{dim: range(size) for dim, size in zip(dims, shape, strict=True)})
    assert made.dims == tuple(dim for dim, size in zip(dims, shape, strict=True) if size > 1 or dim in dims[:2])
    np.testing.assert_array_equal(made.quant.full(), values)
    np.testing.assert_array_equal(made.quant.to_long()["data"], values.ravel(order="F"))


@pytest.mark.parametrize(
    ("data", "labels", "message"),
    [
        (TABLE.to_numpy().T, {"age": [1, 2], "year": [1, 2, 3]}, r"shape \(3, 2\)"),
        ([1, 2], {"age": [1, 1]}, "age 1 more than once"),
        ([1, 2], {"age": [1, "2+"]}, "plusgroup=True"),
        ([1, 2], {"year": [2000, 2000.5]}, "whole numbers"),
        ([1, "many"], {"age": [1, 2]}, "many"),
        ([[1], [2]], {"age": [1, 2], "len": [5]}, "both age and len"),
        (xr.DataArray([1], dims="ages"), {}, "Did you mean 'age'"),
        (TABLE, {"age": [3, 4]}, "labelled age 1-2"),
        ([1, 2], {}, "needs labels"),
    ],
)
def test_bad_quants(data, labels, message):
    with pytest.raises(a4a.DataError, match=message):
        a4a.quant(data, **labels)


def test_cohorts():
    cohorts = PLAIN.quant.cohorts()
    assert cohorts.sel(cohort=2000).values.tolist() == [2, 6]
    assert cohorts.count() == 6


def test_a_total_with_a_gap_is_a_gap():
    np.testing.assert_array_equal(PLAIN.where(PLAIN != 5).quant.total(), [5, np.nan, 9])


def test_quantiles():
    draws = a4a.quant([np.arange(101), np.full(101, np.nan)], year=[1, 2], iter=101)
    np.testing.assert_array_equal(draws.quant.quantiles([0.1, 0.5]), [[10, 50], [np.nan, np.nan]])
