"""Tables that could pass for something that they are not."""

import numpy as np
import pandas as pd
import pytest

import a4apy as a4a
from tests.io.test_table_roles import STOCK, SURVEY, by_year, opened, wide

BIOMASS = np.array([50.0, 64, 41, 80, 73])
SPREAD = np.array([1.2, 1.5, 1.3, 1.8, 1.4])


def series(**columns):
    return pd.DataFrame({"year": range(2001, 2006), **columns}).round(2).to_csv(index=False)


@pytest.mark.parametrize(
    "beside",
    [
        {"menor": BIOMASS / SPREAD, "mayor": BIOMASS * SPREAD},
        {"menor": BIOMASS - 9 * SPREAD, "mayor": BIOMASS + 9 * SPREAD},
        {"lnB": np.log(BIOMASS)},
        {"L10B": np.log10(BIOMASS)},
    ],
)
def test_limits_and_logarithms_are_known_by_their_values(tmp_path, beside):
    indices, said, _ = opened(tmp_path, {"survey.csv": series(biomasa=BIOMASS, **beside)}, a4a.read_indices)
    assert list(indices) == ["biomasa"]
    assert all(heading in said for heading in beside)


@pytest.mark.parametrize("north", [BIOMASS * 2, BIOMASS * SPREAD])
def test_surveys_on_other_scales_are_no_limits(tmp_path, north):
    files = {"survey.csv": series(south=BIOMASS / 2, middle=BIOMASS, north=north)}
    assert list(opened(tmp_path, files, a4a.read_indices)[0]) == ["south", "middle", "north"]


@pytest.mark.parametrize(
    "header", ["0-group,1-group,2-group", "0 wr,1 wr,2+ wr", "N0,N1,N2", "n_age_0,n_age_1,n_age_2", "0,1E+00,2E+00"]
)
def test_more_ways_to_head_ages(tmp_path, header):
    indices, _, _ = opened(tmp_path, {"survey.csv": f"Year,{header}\n2001,9,5,2\n2002,8,4,1\n"}, a4a.read_indices)
    assert indices["survey"].index.sel(year=2001).to_series().to_dict() == {0: 9, 1: 5, 2: 2}


def test_text_that_changes_with_each_row_names_no_surveys(tmp_path):
    files = {"survey.csv": series(index=BIOMASS, cruise=["A1", "A2", "B1", "B2", "B3"])}
    assert opened(tmp_path, files, a4a.read_indices)[0]["survey"].index.values.tolist() == BIOMASS.tolist()


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"vessel": ["Dana"] * 2 + ["Argos"] * 3}, "split by its column 'vessel' into the series 'Dana', 'Argos'"),
        ({"survey": ["Spring"] + ["spring"] * 4}, "both 'Spring' and 'spring'"),
    ],
)
def test_a_doubtful_split_is_warned_of(tmp_path, columns, message):
    indices, said, _ = opened(tmp_path, {"survey.csv": series(index=BIOMASS, **columns)}, a4a.read_indices)
    assert len(indices) == 2 and message in said


def test_hauls_are_no_survey_and_stop_none(tmp_path):
    files = {"survey_q1.csv": SURVEY, "survey_raw.csv": "Year,Station,Catch\n2001,1,2\n2001,2,3\n"}
    indices, said, _ = opened(tmp_path, files, a4a.read_indices)
    assert list(indices) == ["survey_q1"] and "survey_raw: a row for each haul" in said


def test_half_a_timing_is_not_used(tmp_path):
    files = {"survey_q1.csv": SURVEY, "surveytime.csv": "q1,q3\nNA,0.5\n0.25,0.75\n"}
    indices, said, _ = opened(tmp_path, files, a4a.read_indices)
    assert indices["survey_q1"].timing is None and "give 'q1' a start and an end" in said


def test_tonnes_at_age_are_not_numbers(tmp_path):
    files = {name.replace("catage", "catch_tonnes"): text for name, text in STOCK.items()}
    with pytest.raises(a4a.DataError, match="has no catch_n"):
        opened(tmp_path, files, a4a.read_stock)
    files = STOCK | {"catch_tonnes.csv": by_year(catch=[420, 420, 420])}
    assert opened(tmp_path / "total", files, a4a.read_stock)[0].sop.values.tolist() == [1, 1, 1]


def test_a_table_known_by_part_of_its_name_is_warned_of(tmp_path):
    files = STOCK | {"landings_q1.csv": wide(10, 8, 4, 1)}
    assert "landings_q1.csv is taken as landings_n" in opened(tmp_path, files, a4a.read_stock)[1]
    assert not opened(tmp_path, files, a4a.read_stock, roles={"landings_n": "landings_q1"})[1]


def test_lent_catch_weights_stay_the_catchs(tmp_path):
    parts = {"latage.csv": STOCK["catage.csv"], "wlandings.csv": wide(1.001, 2, 3, 4)}
    files = {name: text for name, text in (STOCK | parts).items() if name != "wstock.csv"}
    stock, _, _ = opened(tmp_path, files, a4a.read_stock, roles={"stock_wt": "wcatch"})
    assert stock.catch_wt[:, 0].values.tolist() == [1, 2, 3, 4]


def test_weights_may_leave_out_young_ages_that_need_none(tmp_path):
    older = wide(2, 3, 4).replace("Year,1,2,3", "Year,2,3,4")
    stock, said, _ = opened(tmp_path, STOCK | {"wstock.csv": older}, a4a.read_stock)
    np.testing.assert_array_equal(stock.stock_wt[:, 0], [np.nan, 2, 3, 4])
    assert "has no age 1, where no fish are mature" in said
    with pytest.raises(a4a.DataError, match=r"catch_wt in .* has age 2-4"):
        opened(tmp_path, STOCK | {"wcatch.csv": older}, a4a.read_stock)
