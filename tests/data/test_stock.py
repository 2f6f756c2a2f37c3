import numpy as np
import pandas as pd
import pytest

import a4apy as a4a

LABELS = {"age": [3, 4, 5], "year": [2000, 2001]}
CATCH = a4a.quant([[10, 20], [30, 40], [10, 0]], **LABELS)
STOCK = a4a.Stock(catch_n=CATCH, catch_wt=[1, 2, 6], stock_wt=[1, 2, 3], m=0.2, mat=[0, 0.5, 1], fbar_ages=(3, 4))


def seasonal(seed):
    rng = np.random.default_rng(seed)
    labels = {**LABELS, "unit": ["F", "M"], "season": [1, 2, 3, 4], "area": ["N", "S"], "iter": 3}
    fields = ("catch_n", "catch_wt", "stock_n", "stock_wt", "mat")
    return a4a.Stock(
        **{name: a4a.quant(rng.uniform(0.1, 1, (3, 2, 2, 4, 2, 3)), **labels) for name in fields},
        m=a4a.quant(0.05, season=[1, 2, 3, 4]),
    )


@pytest.mark.parametrize(
    "m",
    [
        [0.3, 0.2, 0.1],
        pd.Series({5: 0.1, 4: 0.2, 3: 0.3}),
        a4a.quant([0.3, 0.2, 0.1], age=[3, 4, 5]),
        pd.DataFrame({2000: [0.3, 0.2, 0.1], 2001: [0.3, 0.2, 0.1]}, index=[3, 4, 5]),
    ],
)
def test_every_way_of_giving_a_field(m):
    assert STOCK.replace(m=m).m.values.tolist() == [[0.3, 0.3], [0.2, 0.2], [0.1, 0.1]]


def test_one_error_lists_every_problem():
    with pytest.raises(a4a.DataError) as caught:
        STOCK.replace(
            catch_n=CATCH.where(CATCH != 40, -1),
            mat=[0, 50, 100],
            m=a4a.quant(0.2, age=[3, 4], year=[2000, 2001]),
            stock_wt=[1, 2],
            fbar_ages=(2, 4),
        )
    for part in (
        "catch_n is negative at age 4 in 2001",
        "mat is above 1",
        "m has age 3-4",
        "stock_wt has shape",
        "2-4",
    ):
        assert part in str(caught.value)


def test_iterations_are_one_or_n():
    assert STOCK.replace(m=a4a.quant(0.2, iter=5)).m.shape == (3, 2, 5)
    with pytest.raises(a4a.DataError, match="m has 5, mat has 3"):
        STOCK.replace(m=a4a.quant(0.2, iter=5), mat=a4a.quant(1, iter=3))


def test_a_transposed_table_is_refused():
    with pytest.raises(a4a.DataError, match="transpose"):
        a4a.Stock(catch_n=pd.DataFrame(1.0, index=[2000, 2001], columns=[1, 2]))


def test_a_stock_never_changes():
    source = CATCH.copy()
    stock = STOCK.replace(catch_n=source)
    source[0, 0] = 99
    assert stock.equals(STOCK)
    with pytest.raises(AttributeError, match="replace"):
        stock.m = 0.3
    with pytest.raises(ValueError, match=r"read-only|view"):
        stock.m[0, 0] = 1


def test_summaries():
    stock = STOCK.replace(stock_n=100, harvest=[0.1, 0.3, 0.5], harvest_spwn=0.5, m_spwn=1)
    assert stock.ssb.values == pytest.approx(100 * np.exp(-0.35) + 300 * np.exp(-0.45))
    assert stock.fbar.values == pytest.approx(0.2)
    assert stock.catch.values.tolist() == [130, 100]
    with pytest.raises(a4a.DataError, match=r"stock \+ fit"):
        _ = STOCK.ssb


def test_catch_from_landings_and_discards():
    stock = a4a.Stock(landings_n=CATCH, discards_n=CATCH, landings_wt=3, discards_wt=1)
    assert stock.catch_n.equals(2 * CATCH)
    assert stock.catch.values.tolist() == [200, 240]


def test_plusgroup():
    with pytest.warns(a4a.A4AWarning, match="moves SSB .* judged by the ages in the catch"):
        folded = STOCK.set_plusgroup(4)
    assert folded.catch_n.sel(age=4).values.tolist() == [40, 40]
    assert folded.catch_wt.sel(age=4).values.tolist() == [3, 2]


@pytest.mark.filterwarnings("ignore:A plus group")
@pytest.mark.parametrize("seed", range(5))
def test_folding_conserves_catch_and_biomass(seed):
    stock = seasonal(seed)
    annual = stock.collapse()
    assert annual.catch_n.dims == ("age", "year", "iter")
    np.testing.assert_allclose(annual.catch, stock.catch.sum(["unit", "season", "area"]))
    np.testing.assert_allclose(annual.m, 0.2)
    biomass = (stock.stock_n * stock.stock_wt).sel(season=1).sum(["unit", "area"])
    np.testing.assert_allclose(annual.stock_n * annual.stock_wt, biomass)
    np.testing.assert_allclose(stock.set_plusgroup(4).catch, stock.catch)


def test_spawning_late_in_the_year():
    by_season = {"m": [0.1, 0.2, 0.3, 0.4], "mat": [0, 0, 0.8, 1]}
    stock = STOCK.replace(**{name: a4a.quant(x, season=[1, 2, 3, 4]) for name, x in by_season.items()}, m_spwn=0.5)
    with pytest.warns(a4a.A4AWarning, match="season 3"):
        annual = stock.collapse()
    assert [float(x[0, 0]) for x in (annual.mat, annual.m_spwn, annual.harvest_spwn)] == pytest.approx([0.8, 0.45, 0.5])
    assert stock.collapse(spawning_season=4).mat.min() == 1
    with pytest.warns(a4a.A4AWarning, match="m has no seasons"):
        assert stock.replace(m=0.1).collapse(4).m.values == pytest.approx(0.4)


def test_window_and_extend():
    longer = STOCK.replace(m=pd.Series({2000: 0.1, 2001: 0.3})).extend(2)
    assert longer.m.sel(year=2003).values == pytest.approx(0.2)
    assert longer.catch_n.sel(year=[2002, 2003]).isnull().all()
    assert STOCK.extend(2).window(end=2001).equals(STOCK)
    with pytest.raises(a4a.DataError, match="2000-2001"):
        STOCK.window(2005, 2010)


def test_indices():
    assert a4a.Index(CATCH, timing=0.5).timing == (0.5, 0.5)
    assert a4a.BiomassIndex(pd.Series({2000: 1, 2001: 2}), timing=0, var=0.3).var.values.tolist() == [0.3, 0.3]
    with pytest.raises(a4a.DataError, match=r"(?s)negative.*fractions of the year"):
        a4a.Index(-CATCH, timing=(6, 9), name="BTS")
    with pytest.raises(a4a.DataError, match="use Index"):
        a4a.BiomassIndex(CATCH, timing=0.5)


def test_names_stay_text_in_a_notebook():
    for shown in (STOCK.replace(name="<i>"), a4a.Index(CATCH, name="<i>")):
        assert "2000-2001" in repr(shown)
        assert "<i>" not in shown._repr_html_()
