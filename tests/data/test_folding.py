"""What folding keeps, and that no run of edits and folds unbalances the catch in silence."""

import numpy as np
import pytest

import a4apy as a4a
from a4apy.errors import collect_warnings

LABELS = {"age": [0, 1, 2, 3], "year": [2000, 2001]}
POOLED = ["unit", "area"]


def uniform(rng, low, high, **levels):
    shape = [len(own) for own in (LABELS | levels).values()]
    return a4a.quant(rng.uniform(low, high, shape), **LABELS, **levels)


def population(seed, grows):
    """Two sexes in two areas and four seasons. Recruits enter in the second, and spawning is in the third."""
    rng = np.random.default_rng(seed)
    levels = {"unit": ["F", "M"], "season": [1, 2, 3, 4], "area": ["N", "S"]}
    f, m = uniform(rng, 0, 0.4, **levels), uniform(rng, 0, 0.2, **levels)
    present = (f.age > 0) | (f.season > 1)
    z = (f + m) * present
    n = uniform(rng, 10, 100, unit=["F", "M"], area=["N", "S"]) * np.exp(z - z.cumsum("season")) * present
    return a4a.Stock(
        catch_n=n * f / (f + m) * (1 - np.exp(-z)),
        catch_wt=uniform(rng, 1, 3, **levels),
        stock_wt=uniform(rng, 1, 3, unit=["F", "M"]) * (1 + grows * f.season),
        mat=uniform(rng, -0.5, 2, unit=["F", "M"]).clip(0, 1) * (f.season == 3),
        m=m,
        m_spwn=rng.uniform(),
        harvest_spwn=rng.uniform(),
        stock_n=n,
        harvest=f,
    )


@pytest.mark.parametrize("grows", [0, 0.2])
@pytest.mark.parametrize("seed", range(3))
def test_collapse_keeps_numbers_catch_ssb_and_recruits(seed, grows):
    stock = population(seed, grows)
    with collect_warnings() as said:
        annual = stock.collapse(spawning_season=3)
    assert [message.startswith("Fish grow") for message in said] == [True] * bool(grows)
    np.testing.assert_allclose(annual.catch, stock.catch.sum([*POOLED, "season"]))
    np.testing.assert_allclose(annual.ssb, stock.ssb.sum([*POOLED, "season"]))
    np.testing.assert_allclose(annual.rec, stock.rec.sel(season=2).sum(POOLED))
    np.testing.assert_allclose(annual.stock_n[1:], stock.stock_n.sel(season=1).sum(POOLED)[1:])
    biomass = (stock.stock_n.sel(season=1) * stock.stock_wt.sel(season=3)).sum(POOLED)
    np.testing.assert_allclose((annual.stock_n * annual.stock_wt)[1:], biomass[1:])


def test_sexes_with_no_numbers_count_equally():
    stock = a4a.Stock(a4a.quant(1, **LABELS), stock_wt=a4a.quant([3, 1], unit=["F", "M"]))
    assert stock.replace(mat=a4a.quant([1, 0], unit=["F", "M"])).collapse().mature_wt.values == pytest.approx(1.5)


def test_immature_males_need_no_weight():
    by_sex = {"stock_n": [10, 10], "stock_wt": [3, np.nan], "mat": [1, 0]}
    stock = a4a.Stock(
        a4a.quant(1, **LABELS), m=0.2, harvest=0.1, **{k: a4a.quant(v, unit=["F", "M"]) for k, v in by_sex.items()}
    )
    with pytest.warns(a4a.A4AWarning, match="missing for immature fish"):
        assert stock.collapse().ssb.values == pytest.approx(120)


def test_the_f_of_catch_fleets_adds_up():
    fleets = a4a.quant([0.1, 0.3], area=["trawl", "nets"])
    stock = a4a.Stock(a4a.quant(1, **LABELS), 1, 1, 0.2, 1, harvest_spwn=0.5, stock_n=10, harvest=fleets)
    for own in (stock, stock.collapse()):
        assert own.fbar.values == pytest.approx([0.4, 0.4])
        assert own.ssb.values == pytest.approx([40 * np.exp(-0.2)] * 2)


def test_a_plus_group_says_when_ssb_moves_or_a_gap_blanks_it():
    stock = a4a.Stock(a4a.quant(1, **LABELS), 1, [1, 1, 3, 5], 0.2, [0, 0, 1, 1], stock_n=10, harvest=0.1)
    with collect_warnings() as said:
        stock.set_plusgroup(2)
    assert not said
    with pytest.warns(a4a.A4AWarning, match="moves SSB by up to -25.0% in year 2000-2001"):
        assert stock.set_plusgroup(1).ssb.values == pytest.approx(60)
    gappy = stock.set("catch_n", np.nan, age=3, year=2001)
    for data in (gappy, a4a.Index(gappy.catch_n)):
        with pytest.warns(a4a.A4AWarning, match="missing at age 3 in 2001, which blanks the plus group"):
            data.set_plusgroup(2)


def test_only_a_declared_plus_group_is_folded_into_the_stocks():
    index = a4a.Index(a4a.quant(1, **LABELS))
    assert index.folded_into(2) is index
    assert index.replace(plusgroup=True).folded_into(2).index.values[:, 0].tolist() == [1, 1, 2]


def random_stock(rng):
    levels = {"unit": ["F", "M"]} if rng.random() < 0.5 else {}
    landed, discarded = uniform(rng, 10, 100, **levels), uniform(rng, 10, 100, **levels)
    heavy, light = uniform(rng, 2, 3, **levels), uniform(rng, 1, 2, **levels)
    fields = {"landings_n": landed, "landings_wt": heavy, "discards_n": discarded, "discards_wt": light}
    fields |= {"catch_n": landed + discarded, "catch_wt": (landed * heavy + discarded * light) / (landed + discarded)}
    fields["reported_catch"] = (landed * heavy + discarded * light).sum("age")
    left_out = [["catch"], ["catch", "discards"], ["discards"], ["landings"], []][rng.integers(5)]
    left_out += ["reported"] * (len(left_out) == 2 or rng.random() < 0.5)
    return a4a.Stock(**{name: own for name, own in fields.items() if name.split("_")[0] not in left_out})


def random_step(stock, rng):
    field = rng.choice(["catch_n", "catch_wt", "landings_n", "landings_wt", "discards_n", "discards_wt"])
    age, year = rng.choice(stock.ages), rng.choice(stock.years)
    steps = [
        lambda: stock.set(field, rng.choice([0, np.nan, 0.5, 500]), age=age, year=year),
        lambda: stock.replace(**{field: 1.5 * stock.quants.get(field, stock.quants["catch_" + field.split("_")[1]])}),
        lambda: stock.set_plusgroup(age),
        lambda: stock.trim(ages=(age, stock.ages[-1])),
        lambda: stock.window(start=year),
        lambda: stock.correct_sop() if (stock.sop > 0).any() else stock.extend(1),
        lambda: stock.collapse(),
        lambda: stock + stock,
    ]
    return steps[rng.integers(len(steps))]()


def balanced(stock):
    """Worked out from the fields alone, wherever they are known."""
    none = stock.catch_n * np.nan
    landed, discarded, heavy, light = (
        stock.quants.get(name, none) for name in ("landings_n", "discards_n", "landings_wt", "discards_wt")
    )
    weight = stock.catch_n * stock.catch_wt
    faults = [
        abs(landed + discarded - stock.catch_n) > 0.011 * stock.catch_n,
        landed.fillna(0) + discarded.fillna(0) > 1.011 * stock.catch_n,
        abs(landed * heavy + discarded * light - weight) > 0.062 * weight,
    ]
    if stock.reported_catch is not None:
        summed = weight.sum("age", skipna=False)
        faults.append(abs(stock.reported_catch - summed) > 0.051 * summed.where(summed > 0))
    return not any(fault.any() for fault in faults)


@pytest.mark.parametrize("seed", [*range(5), *(pytest.param(n, marks=pytest.mark.validation) for n in range(5, 30))])
def test_edits_and_folds_leave_the_catch_balanced_or_warn(seed):
    rng = np.random.default_rng(seed)
    stock = random_stock(rng)
    for _ in range(5):
        with collect_warnings() as said:
            changed = random_step(stock, rng)
        assert said or balanced(changed)
        # The next step starts from a sound stock, so that it must give its own warning.
        stock = changed if balanced(changed) and "contradicts" not in repr(changed) else stock
    with collect_warnings():
        known = stock.catch.notnull()
        np.testing.assert_allclose((stock.landings + stock.discards).where(known), stock.catch.where(known))
