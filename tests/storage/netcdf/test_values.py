"""Every kind of value that a fit may hold survives saving."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays

import a4apy as a4a
from tests.sameness import assert_same

texts = st.text(max_size=6)
plain = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | texts,
    lambda inner: st.lists(inner) | st.tuples(inner, inner) | st.dictionaries(texts | st.integers(), inner),
    max_leaves=10,
)
numeric = arrays.arrays(
    st.sampled_from(["f8", "f4", "i8", "u1", "bool"]), arrays.array_shapes(min_dims=0, min_side=0, max_side=3)
)
FRAME = pd.DataFrame({"nlogl": [1.5, np.nan], "sound": [True, False], "note": ["é/ø", None], "n": [1, 2]})
NAMES = pd.MultiIndex.from_tuples([("fmodel", 1), ("qmodel", 2)], names=["submodel", None])


def reloaded(value, folder):
    a4a.save(value, folder / "saved.nc")
    return a4a.load(folder / "saved.nc")


@given(value=plain | st.dictionaries(texts, numeric, max_size=3))
def test_plain_data_and_arrays(tmp_path_factory, value):
    assert_same(reloaded(value, tmp_path_factory.mktemp("plain")), value)


@given(sizes=st.tuples(*[st.integers(1, 3)] * 4), name=texts, units=texts, plusgroup=st.booleans())
def test_stocks_and_indices(tmp_path_factory, sizes, name, units, plusgroup):
    labels = {"age": range(sizes[0]), "year": range(1999, 1999 + sizes[1]), "area": ["7/a", "Ø", ""][: sizes[2]]}
    values = a4a.quant(np.random.default_rng(sizes).random(sizes), **labels, iter=sizes[3], units=units)
    inputs = {
        "stock": a4a.Stock(values.where(values > 0.2), m=0.2, landings_n=values, plusgroup=plusgroup, name=name),
        name: [
            a4a.Index(values, 0.5, values, name, plusgroup),
            a4a.BiomassIndex(values.sum("age"), ages=(1, 2), name=name),
        ],
    }
    assert_same(reloaded(inputs, tmp_path_factory.mktemp("inputs")), inputs)


@pytest.mark.parametrize(
    "value",
    [
        pd.DataFrame(),
        FRAME,
        FRAME.iloc[:0],
        FRAME[[]],
        FRAME.set_index(NAMES),
        FRAME.set_axis(["a", "a", 1, 2.5], axis=1),
        FRAME.astype({"note": "category", "sound": "boolean", "n": "Int64"}).set_index("note"),
        FRAME.convert_dtypes(),
        FRAME.astype(object),
        pd.DataFrame(np.eye(2), NAMES, NAMES),
        pd.DataFrame(np.eye(2), pd.Index([1, 2], name="age"), pd.Index([1990, 1991], name="year")),
        pd.Series([0.1, np.inf], ["s(age).1", "a/b"], name="coef"),
        pd.Series([(1, 2), None], [2001, 2000]),
        xr.DataArray([True, False], {"iter": [1, 2]}),
        xr.DataArray(np.float64(3), {"age": 1}, name="one", attrs={"units": "t", "range": (1, 2)}),
        xr.DataArray([["a", "bc"]], {"cohort": (("x", "y"), [[1, 2]])}, ("x", "y")),
        [np.array([["x", ""]]), range(2, 5), {(1, "a"): -np.inf}],
    ],
)
def test_tables_and_labelled_arrays(tmp_path, value):
    assert_same(reloaded(value, tmp_path), value)
    xr.load_dataset(tmp_path / "saved.nc")


def test_loaded_arrays_do_not_share_memory(tmp_path):
    first, second = reloaded([pd.Series(1.0, [1, 2]), pd.Series(1.0, [1, 2])], tmp_path)
    first.iloc[0] = 5
    assert second.tolist() == [1, 1]


@pytest.mark.parametrize(("value", "message"), [({"f": [len]}, r"\(at f\.0\) cannot"), (np.array([1j]), "complex128")])
def test_what_cannot_be_saved_is_named(tmp_path, value, message):
    with pytest.raises(a4a.DataError, match=message):
        a4a.save(value, tmp_path / "saved.nc")
    assert not list(tmp_path.iterdir())
