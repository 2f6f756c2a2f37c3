"""Units, seasons and areas in formulas and covariates."""

import numpy as np
import pandas as pd
import pytest

import a4apy as a4a

AGES, YEARS = range(1, 7), range(2000, 2010)


def test_they_are_factors_with_their_levels_in_the_order_given():
    design = a4a.design_matrix("~ unit + season + area", [1], [2000], unit=["M", "F"], season=[1, 2, 3], area=[7, 6])
    assert design.columns.tolist() == ["(Intercept)", "unitF", "season2", "season3", "area6"]
    assert design.index.names == ["area", "season", "unit", "year", "age"]
    assert design.index[1] == (7, 1, "F", 2000, 1)
    assert design.loc[(6, 3, "M", 2000, 1)].tolist() == [1, 0, 0, 1, 1]


def test_a_smooth_by_unit_is_the_plain_smooth_within_each():
    design = a4a.design_matrix("~ s(age, k=4, by=unit) + s(year, k=8)", AGES, YEARS, unit=["F", "M"])
    plain = a4a.design_matrix("~ s(age, k=4)", AGES, YEARS).to_numpy()[:, 1:]
    males = design.filter(like="unitM")
    assert design.shape == (120, 1 + 2 * 3 + 7) and not males.loc["F"].to_numpy().any()
    assert np.linalg.matrix_rank(np.hstack([males.loc["M"], plain]), tol=1e-8) == 3


def test_covariates_are_matched_by_label():
    effort = a4a.quant([[1, 2], [3, 4]], year=[2000, 2001], area=["net", "trawl"])
    covar = {
        "effort": effort,
        "long": effort.to_series(),
        "mesh": pd.Series({"net": 9, "trawl": 5}).rename_axis("area"),
    }
    for name, expected in (("effort", [2, 4, 1, 3]), ("long", [2, 4, 1, 3]), ("mesh", [5, 5, 9, 9])):
        design = a4a.design_matrix(f"~ {name} - 1", [1], [2000, 2001], covar, area=["trawl", "net"])
        assert design[name].tolist() == expected


def test_a_covariate_may_keep_such_a_name_where_there_is_no_such_dimension():
    covar = {"area": pd.Series(np.arange(10.0), YEARS)}
    assert a4a.design_matrix("~ area", AGES, YEARS, covar).shape == (60, 2)
    with pytest.raises(a4a.DataError, match="covariate named 'area'"):
        a4a.design_matrix("~ area", AGES, YEARS, covar, area=["a", "b"])


def test_a_dimension_that_is_not_there_is_refused():
    with pytest.raises(a4a.FormulaError, match="have no seasons"):
        a4a.design_matrix("~ season", AGES, YEARS, unit=["F", "M"])
