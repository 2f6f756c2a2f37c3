"""A problem keeps its kind wherever it goes."""

import pickle
from copy import deepcopy
from dataclasses import replace

import numpy as np
import pytest

import a4apy as a4a
from a4apy.errors import Problem, collect_warnings, warn, why_failed
from a4apy.models.iterating import _summarised
from a4apy.storage.netcdf.format_1 import with_kinds


def kinds(problems):
    return [problem.kind for problem in problems]


@pytest.fixture(scope="module")
def fit():
    with collect_warnings():
        plain = a4a.sca(*a4a.datasets.load("example"), fmodel="~ factor(age) + s(year, k=5)", starts=1)
    return replace(plain, problems=[Problem("Any words.", "rival_optimum"), "Bare text."])


def test_collecting_and_copying_keep_the_kind():
    with collect_warnings() as found:
        warn("a", "high_f")
        warn(Problem("b", "runaway"))
        warn("c")
    for copied in (found, deepcopy(found), pickle.loads(pickle.dumps(found))):  # noqa: S301
        assert copied == ["a", "b", "c"] and kinds(copied) == ["high_f", "runaway", "input"]
    assert why_failed(found) == ["b"]


def test_saving_and_averaging_keep_the_kind(fit, tmp_path):
    a4a.save(fit, tmp_path / "fit.nc")
    assert kinds(a4a.load(tmp_path / "fit.nc").problems) == ["rival_optimum", "other"]
    with collect_warnings():
        assert kinds(a4a.ma([fit, fit], n=4, seed=1).problems) == ["rival_optimum", "other"]


def test_a_long_list_over_iterations_shows_every_kind():
    first = [Problem(letter, "input") for letter in "abcdefghijkl"]
    found = _summarised([first, [Problem("Far.", "runaway")]], np.array([True, False]), np.array([1, 2]))
    assert kinds(found) == ["failed_iterations", *["input"] * 10, "runaway", "other"]


def test_bare_text_in_a_file_gets_its_kind():
    texts = ["In iteration 2: A rival optimum (nlogl 1.00", "Not converged: F runs off to 80", "catch_n has 3 zeros"]
    fields = with_kinds({"problems": texts, "details": {"problems": [texts[:1], None]}})
    assert kinds(fields["problems"]) == ["rival_optimum", "runaway", "input"]
    assert kinds(fields["details"]["problems"][0]) == ["rival_optimum"]
