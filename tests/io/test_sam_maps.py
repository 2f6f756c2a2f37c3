"""The parameters that a saved SAM fit held fixed or tied with TMB's map."""

import numpy as np
import pytest

import a4apy as a4a
from tests.r_files import ENVIRONMENT, PAIRS, REAL, R, Verbatim, named_list, save_rdata, symbol
from tests.sam_folders import saved_fit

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
