"""What is done with a fit keeps every option."""

import numpy as np
import pytest

import a4apy as a4a
from tests.sam_folders import CONFIGURATIONS, write_folder

pytestmark = pytest.mark.filterwarnings("ignore::a4apy.A4AWarning")


@pytest.mark.validation
@pytest.mark.parametrize("name", [name for name in CONFIGURATIONS if name != "plain"])
def test_saving_peeling_and_drawing_keep_the_options(name, tmp_path):
    original = a4a.read_assessment(write_folder(tmp_path, name)).fit()
    a4a.save(original, tmp_path / "fit.nc")
    fit = a4a.load(tmp_path / "fit.nc")
    assert fit.model == original.model
    peel = a4a.retro(fit, 1).fits[int(fit.years[-2])]
    assert peel.converged
    assert (peel.years[-1], peel.nopar, peel.model) == (fit.years[-1] - 1, fit.nopar, fit.model)
    assert np.allclose(fit.simulate(500, seed=0).se("ssb"), fit.se("ssb"), rtol=0.25)
    assert fit.residuals("osa")["catch"].std() == pytest.approx(1, abs=0.2)


def test_a_forecast_takes_its_weights_from_the_process(tmp_path):
    assessment = a4a.read_assessment(write_folder(tmp_path, "biology"))
    fit = a4a.sam(
        assessment.stock.replace(m=0.2).window(2006, None), assessment.indices, biology={"stock_wt": {"ahead": 3}}
    )
    assert np.allclose((fit.stock + fit).ssb, fit.ssb)
    assumed = a4a.forecast(fit, fmult=1, n=501).schedule["stock_wt"]
    assert np.allclose(assumed[1], fit.biology["stock_wt"].sel(year=2022), rtol=0.02)
