import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import a4apy as a4a
from a4apy.biology import example
from a4apy.errors import collect_warnings
from a4apy.io import flr
from tests import references

pytestmark = pytest.mark.filterwarnings("ignore::a4apy.A4AWarning")

# Ten centimetres a year makes every expected value plain.
LINEAR = a4a.Growth("g*t", "len/g", {"g": 10})
KEY = pd.DataFrame({1: [4, 1, 0], 2: [0, 3, 1], 3: [0, 0, 1]}, index=[10, 20, 30])
CATCH = a4a.quant([[8, 16], [4, 8], [2, 0]], len=[10, 20, 30], year=[2000, 2001], units="thousands")


def by_age(values):
    return values.to_series().to_dict()


@references.needs_shared
def test_redfish_matches_fla4a():
    expected = references.read("l2a.json")
    path = references.FILES / "flr" / "rfLen.rdata"
    growth = a4a.Growth.von_bertalanffy(**expected["growth"])
    stock = a4a.l2a(flr.read_stock(path, "rfLen.stk"), growth, plusgroup=expected["plusgroup"])
    assert stock.ages.tolist() == expected["ages"] and stock.plusgroup and stock.harvest is None
    for field in ("catch_n", "catch_wt", "stock_wt", "m", "mat"):
        np.testing.assert_allclose(getattr(stock, field), expected[field], rtol=1e-6, err_msg=field)
    (index,) = a4a.l2a(flr.read_indices(path, "rfTrawl.idx"), growth).values()
    assert index.ages.tolist() == expected["index_ages"]
    np.testing.assert_allclose(index.index, np.array(expected["index"])[..., 0], rtol=1e-6)


@given(
    st.integers(0, 1000),
    st.sampled_from(["midpoint", "proportional", "key"]),
    st.sampled_from([None, 2, 6]),
    st.sampled_from([1, 3]),
    st.sampled_from([1, 3]),
)
def test_numbers_and_biomass_are_conserved(seed, method, plusgroup, data_iter, growth_iter):
    rng = np.random.default_rng(seed)
    lengths = np.cumsum(rng.uniform(0.5, 8, 14))
    labels = {"len": lengths, "year": [1, 2], "unit": ["f", "m"], "season": [1, 2], "area": ["n", "s"]}
    shape = (14, 2, 2, 2, 2, data_iter)
    n, stock_n, wt = (a4a.quant(rng.random(shape) * (rng.random(shape) > 0.3), **labels, iter=data_iter) for _ in "123")
    stock = a4a.Stock(catch_n=n, catch_wt=wt, stock_n=stock_n, stock_wt=wt, m=0.2, mat=np.linspace(0, 1, 14))
    if method == "key":
        key = pd.DataFrame(rng.random((14, 5)), index=lengths)
        sliced = a4a.l2a(stock, key, plusgroup)
    else:
        growth = a4a.Growth.von_bertalanffy(rng.uniform(30, 90, growth_iter), rng.uniform(0.1, 0.6), rng.uniform(-2, 1))
        sliced = a4a.l2a(stock, growth, plusgroup, method=method)
    for after, before in [
        (sliced.catch_n.sum("age"), n.sum("len")),
        (sliced.catch, stock.catch),
        ((sliced.stock_n * sliced.stock_wt).sum("age", skipna=False), (stock_n * wt).sum("len")),
    ]:
        np.testing.assert_allclose(after - before, 0, atol=1e-12)
    assert (sliced.m == 0.2).all() and not sliced.mat.isnull().any()


def test_uneven_classes_take_the_age_of_their_midpoints():
    counts = a4a.quant([1, 2, 4, 8], len=[2, 8, 14, 28])
    assert by_age(a4a.l2a(counts, LINEAR)) == {0: 1, 1: 2, 2: 4, 3: 8}
    assert by_age(a4a.l2a(counts, LINEAR, width=2)) == {0: 3, 1: 4, 2: 8}


def test_proportional_slicing_shares_a_class_by_length():
    counts = a4a.quant([10, 40], len=[5, 15])
    sliced = a4a.l2a(counts, LINEAR, method="proportional", width=[10, 20])
    assert by_age(sliced) == pytest.approx({0: 5, 1: 15, 2: 20, 3: 10})
    assert by_age(a4a.l2a(counts, LINEAR, 1, method="proportional")) == pytest.approx({0: 5, 1: 45})


def test_fish_outside_the_curve_are_kept_with_a_warning():
    counts = a4a.quant([1, 2, 4, 8], len=[0, 20, 40, 60])
    with collect_warnings() as warnings:
        sliced = a4a.l2a(counts, a4a.Growth.von_bertalanffy(45, 0.5, -1))
    assert by_age(sliced) == {0: 1, 1: 14}
    assert "negative age to len 0" in warnings[0] and "80% of the fish" in warnings[1]


def test_an_age_with_no_class_has_no_fish_but_sound_biology():
    catch = a4a.quant(1, len=[10, 12, 40], year=[2000])
    stock = a4a.Stock(catch_n=catch, catch_wt=[1, 2, 9], m=[0.5, 0.4, 0.1])
    with pytest.warns(a4a.A4AWarning, match="No length class falls in age 2-3"):
        sliced = a4a.l2a(stock, LINEAR, width=2)
    assert sliced.catch_n.values.ravel().tolist() == [2, 0, 0, 1]
    assert sliced.m.values.ravel() == pytest.approx([0.45, 0.4, 0.1, 0.1])
    assert sliced.catch_wt.values.ravel() == pytest.approx([1.5, 2, 9, 9])


def test_means_are_plain_or_weighted():
    values, numbers = a4a.quant([1, 3, 5], len=[10, 15, 20]), a4a.quant([3, 1, 0], len=[10, 15, 20])
    assert by_age(a4a.l2a(values, LINEAR, stat="mean")) == {1: 2, 2: 5}
    assert by_age(a4a.l2a(values, LINEAR, stat="mean", weights=numbers)) == {1: 1.5, 2: 5}


@pytest.mark.parametrize("landed", [1, 0.25])
def test_landings_and_discards_are_sliced_by_their_own_numbers(landed):
    share = a4a.quant([landed, 1, 1], len=[10, 20, 30])
    parts = {"landings_n": CATCH * share, "discards_n": CATCH * (1 - share)}
    stock = a4a.Stock(**parts, landings_wt=[1, 2, 3], discards_wt=[0.5, 1, 1])
    sliced = a4a.l2a(stock, LINEAR, plusgroup=1).window(2000, 2000)
    assert (sliced.landings_n.item(), sliced.discards_n.item()) == (8 * landed + 6, 8 * (1 - landed))
    assert sliced.landings_wt.item() == pytest.approx((8 * landed + 14) / (8 * landed + 6))


def test_a_mean_of_proportions_never_rounds_above_one():
    stock, _ = example.example_length()
    growth = a4a.Growth.von_bertalanffy(np.linspace(70, 90, 50), 0.2)
    assert a4a.l2a(stock.replace(mat=example.LENGTHS > 30), growth, 7).mat.max() == 1


def test_missing_years_stay_missing_and_other_gaps_are_named():
    counts = a4a.quant([[1, np.nan, np.nan], [2, 2, np.nan], [4, 4, np.nan]], len=[10, 15, 20], year=[1, 2, 3])
    with pytest.warns(a4a.A4AWarning, match="missing at len 10 in 2\\."):
        sliced = a4a.l2a(counts, LINEAR)
    np.testing.assert_array_equal(sliced, [[3, 2, np.nan], [4, 4, np.nan]])


def test_each_iteration_is_sliced_by_its_own_curve():
    stock, _ = example.example_length()
    growth = a4a.Growth.von_bertalanffy([70, 80, 90], [0.25, 0.2, 0.15], -0.2)
    scale = xr.DataArray([1.0, 2, 3], coords={"iter": [7, 8, 9]})
    stock = stock.replace(catch_n=stock.catch_n * scale)
    together = a4a.l2a(stock, growth, 6)
    assert together.catch_n["iter"].values.tolist() == [7, 8, 9]
    for i in range(3):
        one = a4a.Growth.von_bertalanffy(growth.params["linf"][i], growth.params["k"][i], -0.2)
        for field, values in a4a.l2a(stock.iteration(i), one, 6).quants.items():
            np.testing.assert_allclose(getattr(together.iteration(i), field), values, err_msg=field)


def test_a_pooled_key():
    sliced = a4a.l2a(CATCH, KEY)
    assert sliced.values.tolist() == [[9, 18], [4, 6], [1, 0]] and sliced.attrs == {"units": "thousands"}
    assert a4a.l2a(CATCH, KEY, plusgroup=2).values.tolist() == [[9, 18], [5, 6]]
    for same in (KEY.T.rename_axis("age"), KEY.rename(columns=str).iloc[::-1, ::-1], KEY.replace(0, np.nan) / 7):
        xr.testing.assert_allclose(a4a.l2a(CATCH, same), sliced)


def test_a_key_by_year_need_only_cover_the_fish():
    keys = {2000: KEY, 2001: pd.DataFrame({1: [1, 0], 2: [1, 1]}, index=[10, 20])}
    assert a4a.l2a(CATCH, keys).values.tolist() == [[9, 8], [4, 16], [1, 0]]


def test_a_year_with_no_fish_and_no_key_has_no_means():
    stock = a4a.Stock(catch_n=CATCH.where(CATCH["year"] == 2000), mat=[0, 0.5, 1])
    sliced = a4a.l2a(stock, {2000: KEY})
    for values in (sliced.catch_n, sliced.mat):
        assert values.isnull().values.tolist() == [[False, True]] * 3


def test_indices_keep_their_settings():
    index = a4a.Index(CATCH, timing=0.5, var=[1, 2, 5], name="spring")
    biomass = a4a.BiomassIndex(pd.Series({2000: 1.0}), timing=0.5)
    sliced, same = a4a.l2a([index, biomass], LINEAR, plusgroup=2)
    assert (sliced.timing, sliced.name, sliced.plusgroup) == ((0.5, 0.5), "spring", True) and same is biomass
    assert sliced.var.values.tolist() == [[1, 1], [3, 2]]


@pytest.mark.parametrize(
    ("data", "growth", "message"),
    [
        (CATCH, KEY.drop(30), "does not cover.*len 30"),
        (CATCH, {2000: KEY}, "does not cover.*len 10, 20 in 2001"),
        (CATCH, KEY.set_axis([10, 15, 20]), "has len 15"),
        (CATCH, KEY.rename(columns={3: "3+"}), "pass plusgroup=3"),
        (CATCH, -KEY, "none negative"),
        (CATCH, "vb", "must be a Growth or an age-length key"),
        (
            CATCH.expand_dims(iter=[1, 2]),
            a4a.Growth.von_bertalanffy([50, 60, 70], 0.2),
            "has 2, the growth model has 3",
        ),
        (CATCH.rename(len="age"), LINEAR, "needs it by len"),
        (CATCH, a4a.Growth.von_bertalanffy(5, 0.2), "same unit"),
        (CATCH, a4a.Growth.von_bertalanffy(50, 1e-9), "limit is 500"),
        (CATCH.isel(len=[0]), LINEAR, "width"),
    ],
)
def test_bad_input_is_named(data, growth, message):
    with pytest.raises(a4a.DataError, match=message):
        a4a.l2a(data, growth)


def test_the_example_slices_into_a_stock_whose_fit_finds_the_truth():
    stock, indices = a4a.datasets.load("example-length")
    growth = a4a.Growth.von_bertalanffy(**example.GROWTH)
    with collect_warnings() as warnings:
        fit = a4a.sca(a4a.l2a(stock, growth, 7).replace(fbar_ages=(2, 5)), a4a.l2a(indices, growth, 7))
    n, f = example.true_population()
    assert fit.converged and not warnings
    assert np.median(np.abs(np.log(fit.fbar.values / f[2:6].mean(axis=0)))) < 0.1
    assert np.median(np.abs(np.log(fit.rec.values / n[0]))) < 0.1


def test_each_sex_is_sliced_by_its_own_growth_and_fleets_share_the_weights():
    labels = {"len": np.arange(10, 40, 2), "year": [2000, 2001], "unit": ["F", "M"], "season": [1, 2], "area": [1, 2]}
    catch = a4a.quant(np.random.default_rng(1).uniform(1, 2, (15, 2, 2, 2, 2)), **labels)
    weights = a4a.quant(1e-5 * labels["len"] ** 3.0, len=labels["len"])
    stock = a4a.Stock(catch_n=catch, catch_wt=weights, stock_wt=weights, m=0.1, mat=1)
    curves = {unit: a4a.Growth.von_bertalanffy(linf=linf, k=0.3, t0=0) for unit, linf in (("M", 45), ("F", 60))}
    sliced = a4a.l2a(stock, curves, plusgroup=3)
    for unit, curve in curves.items():
        own = a4a.l2a(catch.sel(unit=unit, drop=True), curve, plusgroup=3)
        assert np.allclose(sliced.catch_n.sel(unit=unit), own.reindex(age=sliced.ages, fill_value=0))
    assert sliced.stock_wt.dims == ("age", "year", "unit", "season")
    with pytest.raises(a4a.DataError, match="sum over units"):
        a4a.l2a(catch.sum("unit"), curves)
    with pytest.raises(a4a.DataError, match="Give each its own"):
        a4a.l2a(stock, {"F": curves["F"]})
