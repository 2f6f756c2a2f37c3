"""Which parameters SAM holds fixed or tied: the rows of its keys, and TMB's map."""

import numpy as np
import pytest

import a4apy as a4a
from tests.r_files import ENVIRONMENT, PAIRS, REAL, R, Verbatim, named_list, save_rdata, symbol
from tests.sam_folders import saved_fit, write_folder

PROMISE = 5


def with_fixed_survival(tmp_path, **more):
    fit = saved_fit()
    members = dict(zip(fit.attributes["names"], fit.value, strict=True))
    members["pl"] = named_list({"logSdLogN": R(REAL, [-0.5, -2.0])})
    members["opt"] = named_list({"par": R(REAL, [-0.5], {"names": ["logSdLogN"]}), "objective": 12.5})
    return save_rdata(tmp_path / "model.RData", {"fit": named_list(members | more, "sam")})


@pytest.mark.parametrize("as_promise", [False, True])
def test_a_map_is_read_however_it_was_passed(tmp_path, as_promise):
    ties = named_list({"logSdLogN": R(REAL, [1, np.nan])})
    # R keeps a function's argument as its value, followed by the expression that gave it.
    ties = Verbatim([PROMISE, ties, symbol("my_map")]) if as_promise else ties
    environment = R(ENVIRONMENT, Verbatim([0, None, R(PAIRS, [("map", ties)]), None, None]))
    path = with_fixed_survival(tmp_path, obj=named_list({"env": environment}))
    assert a4a.read_model(path)["fixed"] == {"nsd at age 2": -2.0}


def test_a_map_that_was_lost_is_refused(tmp_path):
    with pytest.raises(a4a.DataError, match="a map for logSdLogN"):
        a4a.read_model(with_fixed_survival(tmp_path))


def with_rows(tmp_path, change):
    """A folder in whose configuration the rows of keyVarObs are changed."""
    folder = write_folder(tmp_path / "changed")
    lines = (folder / "model.cfg").read_text().splitlines()
    first = next(at for at, line in enumerate(lines) if line.startswith("$keyVarObs"))
    rows = [at for at in range(first + 1, len(lines)) if lines[at].strip() and lines[at][0] != "#"][:3]
    for number, at in enumerate(rows):
        lines[at] = " ".join(change(number, lines[at].split()))
    (folder / "model.cfg").write_text("\n".join(lines))
    return folder


def test_spare_columns_are_passed_over_as_sam_does(tmp_path):
    with pytest.warns(a4a.A4AWarning, match="only the first 8"):
        model = a4a.read_model(with_rows(tmp_path, lambda _, row: [*row, "7"]))
    assert model == a4a.read_model(write_folder(tmp_path / "plain"))


def test_uneven_rows_are_refused_though_their_count_is_right(tmp_path):
    with pytest.raises(a4a.DataError, match=r"line \d+: this row of \$keyVarObs"):
        a4a.read_model(with_rows(tmp_path, lambda number, row: [[*row, "0"], row[1:], row][number]))
