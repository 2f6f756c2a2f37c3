"""`sam` against SAM's results on the example stock, which tests/benchmarks/sam_example.py records."""

import numpy as np
import pytest

import a4apy as a4a
from tests.references import read
from tests.sam_folders import CONFIGURATIONS, write_folder


@pytest.mark.filterwarnings("ignore::a4apy.A4AWarning")
@pytest.mark.parametrize("name", CONFIGURATIONS)
def test_sam_repeats_the_results_of_sam_in_r(name, tmp_path):
    expected = read("sam-example.json")[name]
    fit = a4a.read_assessment(write_folder(tmp_path, name)).fit()
    assert fit.converged
    assert fit.nopar == expected["nopar"]
    assert fit.nlogl == pytest.approx(expected["nlogl"], abs=0.01)
    for series, values in expected["estimates"].items():
        assert np.allclose(getattr(fit, series), values, rtol=0.01), series
        assert np.allclose(fit.se(series), expected["log_se"][series], rtol=0.03), series
