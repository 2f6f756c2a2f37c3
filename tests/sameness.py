"""Exact comparison of results, all the way down."""

import dataclasses

import numpy as np
import pandas as pd
import xarray as xr

from a4apy.data.record import Record


def assert_same(found, expected):
    if isinstance(expected, np.generic):
        expected = expected.item()
    assert type(found) is type(expected)
    if isinstance(expected, Record):
        assert_same({**found.quants, **found.settings}, {**expected.quants, **expected.settings})
    elif dataclasses.is_dataclass(expected):
        for field in dataclasses.fields(expected):
            assert_same(getattr(found, field.name), getattr(expected, field.name))
    elif isinstance(expected, dict):
        assert_same(list(found.items()), list(expected.items()))
    elif isinstance(expected, list | tuple):
        for own, other in zip(found, expected, strict=True):
            assert_same(own, other)
    elif isinstance(expected, xr.DataArray):
        xr.testing.assert_identical(found, expected)
        assert found.dtype == expected.dtype
    elif isinstance(expected, pd.DataFrame):
        pd.testing.assert_frame_equal(found, expected, check_exact=True)
    elif isinstance(expected, pd.Series):
        pd.testing.assert_series_equal(found, expected, check_exact=True)
    elif isinstance(expected, np.ndarray):
        np.testing.assert_array_equal(found, expected, strict=True)
    else:
        assert repr(found) == repr(expected)
