import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import a4apy as a4a
from a4apy.io import flr
from tests import r_files as r
from tests.r_files import R, call

pytestmark = pytest.mark.filterwarnings("error::a4apy.errors.A4AWarning")

STOCK, INDICES = a4a.datasets.load("example")
STOCK = STOCK.window(2015)
SPRING = INDICES["spring"]
BIOMASS = a4a.BiomassIndex(pd.Series({2019: 3.0, 2020: 0.0}), (0.4, 0.6), name="cpue")


@pytest.fixture
def rds(tmp_path):
    return lambda item: r.save_rds(tmp_path / "object.rds", item)


@given(sizes=st.tuples(*[st.integers(1, 3)] * 6), first_age=st.integers(0, 3), plusgroup=st.booleans())
def test_all_six_dimensions_survive(tmp_path_factory, sizes, first_age, plusgroup):
    labels = {
        "age": first_age + np.arange(sizes[0]),
        "year": 2000 + np.arange(sizes[1]),
        "unit": ["M", "F", "I"][: sizes[2]],
        "season": [1, 2, 3][: sizes[3]],
        "area": ["S", "N", "7a"][: sizes[4]],
    }
    rng = np.random.default_rng(sizes)
    catch = a4a.quant(rng.random(sizes), **labels, iter=sizes[5], units="1000")
    m = a4a.quant(rng.random(sizes[:5]), **labels)
    stock = a4a.Stock(catch, m, m, m, m, catch_var=m + 1, plusgroup=plusgroup, name="six")
    found = flr.read_stock(r.save_rds(tmp_path_factory.mktemp("six") / "a.rds", r.flstock(stock)))
    assert found.equals(stock)
    assert found.catch_n.attrs == {"units": "1000"}


def test_values_are_in_column_major_order(rds):
    item = r.flquant(a4a.quant(0, age=[1, 2], year=[2000, 2001, 2002]), first="quant")
    item.value = [1, 2, 3, 4, 5, -6]
    assert flr.read_quant(rds(item)).values.tolist() == [[1, 3, 5], [2, 4, -6]]


def test_a_quant_of_the_oldest_flr_has_five_dimensions(rds):
    item = r.flquant(STOCK.m)
    for attribute in ("dim", "dimnames"):
        item.attributes[attribute].value.pop()
    assert flr.read_quant(rds(item)).equals(STOCK.m)


def test_a_quant_by_something_else_is_refused(rds):
    with pytest.raises(a4a.DataError, match="is by 'depth'"):
        flr.read_quant(rds(r.flquant(STOCK.m, first="depth")))


def test_a_stock_by_length(rds):
    stock = a4a.Stock(a4a.quant(1, len=[2.5, 7.5], year=[2000]), 1, 1, 0.2, 1, plusgroup=False, name="lengths")
    assert flr.read_stock(rds(r.flstock(stock, "FLStockLen", {"minfbar": 2.5, "maxfbar": 7.5}))).equals(stock)


def test_harvest_is_kept_only_as_f(rds):
    stock = STOCK.replace(harvest=STOCK.m.assign_attrs(units="f"))
    assert flr.read_stock(rds(r.flstock(stock))).harvest.equals(STOCK.m)
    with pytest.warns(a4a.A4AWarning, match="its units are 'hr'"):
        assert (
            flr.read_stock(rds(r.flstock(stock, harvest=r.flquant(STOCK.m.assign_attrs(units="hr"))))).harvest is None
        )


def test_the_catch_slot_is_fitted_only_without_numbers_at_age(rds):
    total = r.flquant(STOCK.catch * 2)
    with pytest.warns(a4a.A4AWarning, match="200% of it"):
        found = flr.read_stock(rds(r.flstock(STOCK, catch=total)))
    assert found.total_catch is None
    np.testing.assert_allclose(found.sop, 2)
    found = flr.read_stock(rds(r.flstock(STOCK.replace(catch_n=STOCK.catch_n * np.nan), catch=total)))
    np.testing.assert_allclose(found.catch, STOCK.catch * 2)


def test_an_empty_catch_comes_from_the_landings(rds):
    stock = STOCK.replace(catch_n=STOCK.catch_n * np.nan, landings_n=STOCK.catch_n)
    with pytest.warns(a4a.A4AWarning, match="taken from the landings"):
        assert flr.read_stock(rds(r.flstock(stock))).catch_n.equals(STOCK.catch_n)


def test_an_empty_spawning_time_is_not_taken_for_zero(rds):
    assert flr.read_stock(rds(r.flstock(STOCK.replace(m_spwn=np.nan)))).m_spwn.isnull().all()


def test_a_doubtful_range_is_warned_of(rds):
    with pytest.warns(a4a.A4AWarning, match="plus group at 6, but its oldest age is 8"):
        assert flr.read_stock(rds(r.flstock(STOCK, ranges={"plusgroup": 6}))).plusgroup
    with pytest.warns(a4a.A4AWarning, match="Fbar range is 3-12"):
        assert flr.read_stock(rds(r.flstock(STOCK, ranges={"maxfbar": 12}))).fbar_ages == (1, 8)
    with pytest.warns(a4a.A4AWarning, match="not both fractions of the year"):
        assert flr.read_indices(rds(r.flindex(SPRING, {"startf": 6, "endf": 7})))["spring"].timing is None


def test_indices_keep_zeros_and_variances_and_have_no_plus_group(rds):
    indices = {
        "spring": SPRING.replace(var=[0.1, 0.2, 0.3, 0.4, 0.5, 0.6]),
        "cpue": BIOMASS,
        "adults": BIOMASS.replace(ages=(3, 6), name="adults"),
        "recruits": a4a.Index(SPRING.index.sel(age=[1]), name="recruits"),
    }
    found = flr.read_indices(rds(r.flindices(indices)))
    assert list(found) == list(indices)
    assert all(found[name].equals(index) for name, index in indices.items())


def test_variances_with_a_gap_at_an_observation_are_all_set_aside(rds):
    var = (SPRING.index * 0 + 0.2).where(SPRING.index.year != 2000)
    with pytest.warns(a4a.A4AWarning, match="age 1-6 in 2000, so, as in FLa4a, none of it is used"):
        assert flr.read_indices(rds(r.flindex(SPRING.replace(var=var))))["spring"].var is None
    unobserved = SPRING.replace(index=SPRING.index.where(var > 0), var=var)
    assert flr.read_indices(rds(r.flindex(unobserved)))["spring"].equals(unobserved)


def test_indices_without_names_or_with_the_same_name_are_all_kept(rds):
    members = [r.flindex(SPRING), r.flindex(SPRING), r.flindex(SPRING, name="")]
    assert list(flr.read_indices(rds(R(r.LIST, members)))) == ["spring", "spring.2", "index3"]


def test_name_picks_among_several(tmp_path):
    runs = r.named_list({"base": r.flstock(STOCK.replace(m=0.3)), "low": r.flstock(STOCK.replace(m=0.1))}, "FLStocks")
    objects = {"stk": r.flstock(STOCK), "runs": runs, "idx": r.flindices(INDICES), "cpue": r.flindex(BIOMASS)}
    path = r.save_rdata(tmp_path / "work.RData", objects)
    assert flr.read_stock(path, "stk").equals(STOCK)
    assert (flr.read_stock(path, "low").m == 0.1).all()
    assert (flr.read_stock(path, "runs$base").m == 0.3).all()
    assert list(flr.read_indices(path, "idx")) == ["spring", "autumn"]
    assert list(flr.read_indices(path, "autumn")) == ["autumn"]
    with pytest.raises(a4a.DataError, match=r"'stk' \(FLStock\), 'runs\$base' \(FLStock\), 'runs\$low'.*name="):
        flr.read_stock(path)
    with pytest.raises(a4a.DataError, match=r"'idx' \(FLIndices\), 'cpue' \(FLIndexBiomass\)"):
        flr.read_indices(path)
    with pytest.raises(a4a.DataError, match="Did you mean 'stk'"):
        flr.read_stock(path, "stck")
    with pytest.raises(a4a.DataError, match=r"holds no saved fit\. It holds 'stk'"):
        flr.read_model(path)


@pytest.mark.parametrize("slot", ["formula", "Mod"])
def test_the_formulas_of_a_fit(rds, slot):
    fmodel = call("+", call("s", "age", k=4, bs=R(r.STRINGS, ["cr"])), call("factor", "year"))
    fit = r.a4afit(fmodel, [1, call("factor", "age")], call("bevholt", CV=0.3), "age", [1, 1, 1], slot)
    assert flr.read_model(rds(fit)) == {
        "fmodel": '~s(age, k = 4, bs = "cr") + factor(year)',
        "qmodel": ["~1", "~factor(age)"],
        "srmodel": "~bevholt(CV = 0.3)",
        "n1model": "~age",
        "vmodel": ["~1", "~1", "~1"],
    }


@pytest.mark.parametrize(
    ("expression", "text"),
    [
        (call("*", call("+", "a", "b"), "c"), "(a + b) * c"),
        (call("*", call("(", call("+", "a", "b")), "c"), "(a + b) * c"),
        (call("-", "a", call("-", "b", "c")), "a - (b - c)"),
        (call("^", -2, "a"), "(-2)^a"),
        (call("-", call("^", "a", 2)), "-a^2"),
        (call("!", call("%in%", "age", call(":", 1, 3))), "!age %in% 1:3"),
        (call("breakpts", "year", R(r.REAL, [1990, 0.1 + 0.2])), "breakpts(year, c(1990, 0.30000000000000004))"),
        (call("ricker", a=call("~", "sea temp")), "ricker(a = ~`sea temp`)"),
        (call(call("::", "splines", "bs"), call("[", "k", 1)), "splines::bs(k[1])"),
    ],
)
def test_formulas_keep_their_meaning(rds, expression, text):
    assert flr.read_model(rds(r.a4afit(expression, [1], 1, 1, [1])))["fmodel"] == "~" + text


def test_a_fit_without_formulas_says_why(rds):
    with pytest.raises(a4a.DataError, match="fit='MP'"):
        flr.read_model(rds(R(r.S4, None, {"fitSumm": 1, "harvest": 1, "class": "a4aFit"})))
