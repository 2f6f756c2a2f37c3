"""A table, sheet or column is what it says, or is named as unknown."""

import re

import numpy as np
import pandas as pd
import pytest

import a4apy as a4a
from a4apy.errors import collect_warnings
from tests.io.samples import written

YEARS = (2001, 2002, 2003)


def wide(*row, years=YEARS):
    ages = ",".join(str(age) for age in range(1, len(row) + 1))
    return f"Year,{ages}\n" + "".join(f"{year},{','.join(map(str, row))}\n" for year in years)


def by_year(**columns):
    return pd.DataFrame({"year": YEARS, **columns}).to_csv(index=False)


STOCK = {
    "catage.csv": wide(100, 80, 40, 10),
    "wcatch.csv": wide(1, 2, 3, 4),
    "wstock.csv": wide(0.5, 1.5, 2.5, 3.5),
    "natmort.csv": wide(0.2, 0.2, 0.2, 0.2),
    "maturity.csv": wide(0, 0.5, 1, 1),
    "propf.csv": wide(0, 0, 0, 0),
    "propm.csv": wide(0, 0, 0, 0),
}
SURVEY = wide(9, 5, 2, 1)


def opened(folder, files, read, **options):
    """What is read, the warnings as one text, and the inventory."""
    with collect_warnings() as said, a4a.io.inventory() as sources:
        result = read(written(folder, files), **options)
    return result, "\n".join(said).replace(str(folder), ""), sources


def test_tafs_names_fill_the_stock(tmp_path):
    files = {
        "latage.csv": wide(60, 80, 40, 10),
        "datage.csv": wide(40, 0, 0, 0),
        "wlandings.csv": wide(1.2, 2, 3, 4),
        "wdiscards.csv": wide(0.7, 1, 1, 1),
        "catage_full.csv": wide(100, 80, 40, 6, 4),
        "catage_est.csv": wide(90, 90, 30, 10),
        "catch.csv": by_year(Landings=[392] * 3, Catch=[420] * 3),
    }
    stock, said, sources = opened(tmp_path, STOCK | files, a4a.read_stock)
    fields = ("catch_n", "landings_n", "discards_n", "landings_wt", "discards_wt")
    assert [float(stock.quants[field][0, 0]) for field in fields] == [100, 60, 40, 1.2, 0.7]
    assert stock.reported_catch.values.tolist() == [420] * 3
    assert stock.total_catch is None
    assert set(sources.passed_over) == {str(tmp_path / name) for name in ("catage_full.csv", "catage_est.csv")}
    assert "catage_full" in said
    assert sources.taken[str(tmp_path / "datage.csv")] == ["discards_n (discard numbers)"]


def test_length_at_age_does_not_pass_for_landings(tmp_path):
    stock, said, _ = opened(tmp_path, STOCK | {"latage.csv": wide(2, 4, 6, 8)}, a4a.read_stock)
    assert stock.landings_n is None
    assert "latage: values that rise with age" in said


NO_SURVEYS = """natage fatage qatage_q1 wcatchCohorts catage_cv survey_a_cv survey_a_est survey_a_full survey_a_total
survey_b_var survey_effort survey_weights survey_maturity survey_hauls index_upper landings_fleet1 wdiscards"""


@pytest.mark.parametrize("name", NO_SURVEYS.split())
def test_what_is_named_as_something_else_is_never_a_survey(tmp_path, name):
    indices, _, _ = opened(tmp_path, STOCK | {"survey_a.csv": SURVEY, f"{name}.csv": SURVEY}, a4a.read_indices)
    assert list(indices) == ["survey_a"]
    if not name.startswith("survey_a"):
        (tmp_path / "survey_a.csv").unlink()
        with collect_warnings(), pytest.raises(a4a.DataError, match="has no survey"):
            a4a.read_indices(tmp_path)


@pytest.mark.parametrize(
    ("files", "options"),
    [
        ({"ibts.csv": "timing,0,0.25\n" + SURVEY}, {}),
        ({"surveytime.csv": "ibts\n0\n0.25\n"}, {}),
        ({"surveytime.csv": '"","IBTS"\n"start",0\n"end",0.25\n'}, {}),
        ({"surveytime.csv": "ibts,0,0.25\n"}, {}),
        ({"timing.csv": "survey,start,end\nibts,0,0.25\n"}, {}),
        ({}, {"timing": {"ibts": (0, 0.25)}}),
        ({}, {"roles": {"indices": "ibts.csv"}, "timing": (0, 0.25)}),
        ({}, {"name": "ibts", "timing": (0, 0.25)}),
    ],
)
def test_a_timing_or_the_user_marks_a_survey(tmp_path, files, options):
    files = STOCK | {"ibts.csv": SURVEY, "other.csv": SURVEY} | files
    indices, _, sources = opened(tmp_path, files, a4a.read_indices, **options)
    assert {name: index.timing for name, index in indices.items()} == {"ibts": (0, 0.25)}
    assert str(tmp_path / "other.csv") in sources.passed_over


def test_tafs_timing_finds_tables_with_a_prefix(tmp_path):
    files = {"survey_q1.csv": SURVEY, "survey_q3.csv": SURVEY, "surveytime.csv": "q3,q1,q4\n0.5,0,0.8\n0.75,0.25,1\n"}
    indices, said, _ = opened(tmp_path, files, a4a.read_indices)
    assert {name: index.timing for name, index in indices.items()} == {"survey_q3": (0.5, 0.75), "survey_q1": (0, 0.25)}
    assert "'q4', but there are no values" in said


def test_leftovers_are_surveys_only_where_nothing_is_marked(tmp_path):
    indices, said, _ = opened(tmp_path, STOCK | {"ibts.csv": SURVEY, "bts.csv": SURVEY}, a4a.read_indices)
    assert list(indices) == ["bts", "ibts"]
    assert "'bts', 'ibts' are taken as surveys" in said
    indices, said, _ = opened(tmp_path, {"survey_a.csv": SURVEY}, a4a.read_indices)
    assert list(indices) == ["survey_a"]
    assert "bts, ibts: unknown" in said
    assert opened(tmp_path, {}, a4a.read_stock)[1] == said


A, B, C = [2, 3, 4], [100, 120, 100], [50, 40, 25]


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        ({"catch": B, "effort": C, "cpue": A}, {"cpue": A}),
        ({"catch": B, "effort": C}, {"survey": A}),
        ({"landings (t)": B, "Fishing effort": C}, {"survey": A}),
        ({"index": A, "effort": C}, {"survey": A}),
        ({"biomass": A, "effort": C}, {"survey": A}),
        ({"kg per hour": A, "effort": C, "n": B}, {"kg per hour": A}),
        ({"mean": A, "sd": B, "n_hauls": C}, {"survey": A}),
        ({"mean": A, "lo95": B, "hi95": C, "q97.5": C, "depth": C}, {"survey": A}),
        ({"biomass": A, "lower_ci": B, "biomass_se": C, "stations": C}, {"biomass": A}),
        ({"north": B, "south": C, "total": [150, 160, 125], "mean": [75, 80, 62.5]}, {"north": B, "south": C}),
        ({"estimate": A, "LCI": B, "UCI": C, "month": [5, 5, 6], "RSE": C}, {"estimate": A}),
        ({"catch": B, "Q1": A, "Q3": C}, {"Q1": A, "Q3": C}),
    ],
    ids=lambda value: " ".join(value),
)
def test_only_the_index_columns_are_indices(tmp_path, columns, expected):
    indices, _, sources = opened(tmp_path, {"survey.csv": by_year(**columns)}, a4a.read_indices)
    assert {name: index.index.values.tolist() for name, index in indices.items()} == expected
    assert len(sources.taken) + len(sources.passed_over) == len(columns)


@pytest.mark.parametrize("column", ["effort", "n_hauls", "cv", "variance"])
def test_a_table_of_nothing_else_has_no_index(tmp_path, column):
    with pytest.raises(a4a.DataError, match="has no survey"):
        opened(tmp_path, {"survey.csv": by_year(**{column: A})}, a4a.read_indices)


def test_only_raw_catches_at_age_are_divided_by_effort(tmp_path):
    text = "year,effort,1,2,3,4\n" + "".join(f"{year},2,100,80,40,10\n" for year in YEARS)
    files = STOCK | dict.fromkeys(["catage.csv", "fleet.csv", "cpue.csv"], text)
    indices, said, _ = opened(tmp_path, files, a4a.read_indices)
    assert {name: float(index.index[0, 0]) for name, index in indices.items()} == {"fleet": 50, "cpue": 100}
    assert "'cpue' is not divided" in said
    assert opened(tmp_path, {}, a4a.read_stock)[0].catch_n[0, 0] == 100


STRAYS = {
    "notes.txt": b"\x00\x01\x02\xff" * 50,
    "old.xlsx": b"PK\x03\x04 cut short",
    "hauls.csv": "year,age,data\n2001,1,5\n2001,1,6\n",
    "surveytime.csv": "survey_a\n7\n9\n",
    "survey_notes.csv": "The ship changed in spring\nand the net in autumn\n",
    "datage.csv": wide(1, 2, "x", 4),
    "landfrac.csv": wide(60, 80, 40, 10),
    "wdiscards.csv": wide(1, 2),
    "landings.csv": "year,landings\n2001,5\n2001,6\n",
    "discards.csv": by_year(discards=[-5, 1, 2]),
}


@pytest.mark.parametrize("name", STRAYS)
def test_an_optional_or_stray_file_is_named_and_never_fatal(tmp_path, name):
    files = STOCK | {"survey_a.csv": SURVEY, name: STRAYS[name]}
    stock, said, _ = opened(tmp_path, files, a4a.read_stock)
    indices, said_of_indices, _ = opened(tmp_path, {}, a4a.read_indices)
    assert stock.catch_n[:, 0].values.tolist() == [100, 80, 40, 10]
    assert list(indices) == ["survey_a"]
    assert name.partition(".")[0] in said + said_of_indices


def test_discards_that_make_up_the_catch_are_not_optional(tmp_path):
    files = STOCK | {"datage.csv": wide(1, 2, "x", 4)}
    files["latage.csv"] = files.pop("catage.csv")
    with pytest.raises(a4a.DataError, match=r"datage\.csv, line 2"):
        opened(tmp_path, files, a4a.read_stock)


def test_a_survey_that_cannot_be_read_is_not_dropped(tmp_path):
    files = {"survey_a.csv": SURVEY, "survey_b.csv": wide(1, "x")}
    with pytest.raises(a4a.DataError, match=r"survey_b\.csv, line 2"):
        opened(tmp_path, files, a4a.read_indices)
    assert list(a4a.read_indices(tmp_path, "survey_a")) == ["survey_a"]


def test_spare_ages_and_years_are_trimmed_aloud(tmp_path):
    files = STOCK | {"maturity.csv": wide(0, 0.5, 1, 1, 1, years=range(1999, 2004))}
    stock, said, _ = opened(tmp_path, files, a4a.read_stock)
    assert stock.mat.shape == (4, 3)
    assert "1999-2000" in said
    assert re.search(r"age.* 5", said)


@pytest.mark.parametrize("roles", [{"stock_wt": "wcatch"}, {"stock_wt": "wcatch", "catch_wt": "wcatch.csv"}])
def test_one_table_serves_two_roles(tmp_path, roles):
    files = {name: text for name, text in STOCK.items() if name != "wstock.csv"}
    stock, _, sources = opened(tmp_path, files, a4a.read_stock, roles=roles)
    assert stock.stock_wt[:, 0].values.tolist() == stock.catch_wt[:, 0].values.tolist() == [1, 2, 3, 4]
    assert len(sources.taken[str(tmp_path / "wcatch.csv")]) == 2


def test_a_role_may_name_a_column(tmp_path):
    files = {name: text for name, text in STOCK.items() if name not in ("wstock.csv", "maturity.csv")}
    files["biology.csv"] = "age,maturity,spring\n1,0,5\n2,1,6\n3,1,7\n4,1,8\n"
    stock, said, _ = opened(tmp_path, files, a4a.read_stock, roles={"stock_wt": "spring"})
    assert stock.stock_wt[:, 0].values.tolist() == [5, 6, 7, 8]
    assert not said


def test_proportions_do_not_pass_for_numbers(tmp_path):
    _, said, _ = opened(tmp_path, STOCK | {"catage.csv": wide(0.4, 0.3, 0.2, 0.1)}, a4a.read_stock)
    assert "proportions at age" in said


def test_steps_are_seasons(tmp_path):
    catch = "Year,Step,1,2,3,4\n" + "".join(f"{year},{step},9,8,7,6\n" for year in YEARS for step in (1, 2))
    stock, _, _ = opened(tmp_path, STOCK | {"catage.csv": catch}, a4a.read_stock)
    assert stock.catch_n["season"].values.tolist() == [1, 2]


@pytest.mark.parametrize(
    ("files", "options"),
    [
        ({"survey.csv": "kind,SSB\n" + by_year(data=A)}, {}),
        ({"survey.csv": by_year(data=A, kind=["ssb"] * 3)}, {}),
        ({"survey.csv": by_year(SSB=A)}, {}),
        ({"survey_ssb.csv": by_year(data=A)}, {}),
        ({"eggs.csv": by_year(data=A), "indices.csv": "name,kind\neggs,ssb\n"}, {}),
        ({"survey.csv": by_year(data=A)}, {"kind": "ssb"}),
        ({"eggs.csv": by_year(data=A)}, {"kind": {"eggs": "ssb"}}),
    ],
)
def test_ways_to_say_which_biomass(tmp_path, files, options):
    indices, said, _ = opened(tmp_path, files, a4a.read_indices, **options)
    assert ([index.kind for index in indices.values()], said) == (["ssb"], "")


def test_an_unsaid_kind_is_warned_of(tmp_path):
    files = {"survey.csv": by_year(data=A), "survey_n.csv": SURVEY}
    indices, said, _ = opened(tmp_path, files, a4a.read_indices)
    assert indices["survey"].kind == "total"
    assert "kind={'survey': 'ssb'}" in said
    assert not opened(tmp_path, files, a4a.read_indices, kind="total")[1]
    with pytest.raises(a4a.DataError, match="holds numbers"):
        a4a.read_indices(tmp_path, kind={"survey_n": "ssb"})


@pytest.mark.parametrize(("name", "format"), [("folder", "csv"), ("a.csv", None), ("a.xlsx", None)])
def test_kinds_and_reported_totals_are_written_and_read(tmp_path, name, format):
    stock = a4a.read_stock(written(tmp_path / "in", STOCK))
    stock = stock.replace(reported_catch=stock.catch * 1.001)
    series = pd.Series(A, YEARS)
    indices = {f"ssb {kind}": a4a.BiomassIndex(series, 0.5, kind=kind) for kind in ("total", "ssb", "catch")}
    a4a.write_stock(stock, tmp_path / name, indices, format)
    with collect_warnings() as said:
        assert a4a.read_stock(tmp_path / name).equals(stock)
        assert [index.kind for index in a4a.read_indices(tmp_path / name).values()] == ["total", "ssb", "catch"]
    assert not said


def test_a_year_after_the_catch_has_its_own_biology(tmp_path):
    files = STOCK | {"wstock.csv": STOCK["wstock.csv"] + "2004,5,6,7,8\n"}
    stock, said, _ = opened(tmp_path, files, a4a.read_stock)
    assert stock.years[-1] == 2003
    assert "years=" in said
    stock, _, _ = opened(tmp_path, files, a4a.read_stock, years=(2002, 2004))
    assert stock.years.tolist() == [2002, 2003, 2004]
    assert stock.stock_wt.sel(year=2004).values.tolist() == [5, 6, 7, 8]
    assert np.isnan(stock.catch_n.sel(year=2004)).all()
