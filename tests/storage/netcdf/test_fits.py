import pkgutil
from dataclasses import dataclass, replace
from importlib import import_module
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import a4apy as a4a
from a4apy.analysis.many import fit_many
from a4apy.errors import collect_warnings
from a4apy.models.sam import sam
from a4apy.storage.netcdf.classes import CLASSES, saved_name
from tests.sameness import assert_same
from tests.storage.netcdf.write_samples import MODEL, POINTS

STOCK, INDICES = a4a.datasets.load("example")
SAMPLES = sorted(Path(__file__).parent.glob("version-*"))


@dataclass(frozen=True)
class Before:
    size: int


@dataclass(frozen=True)
class After:
    size: int
    colour: str = "red"


@pytest.fixture(scope="module")
def fit():
    indices = {"Q1/høst": INDICES["spring"], "autumn": INDICES["autumn"]}
    covar = {"nao": pd.Series(np.sin(STOCK.years), STOCK.years), "KY": 8}
    return a4a.sca(STOCK, indices, "~ s(age, k=4) + s(year, k=KY)", srmodel="~ ricker(a=~nao)", covar=covar, starts=1)


@pytest.fixture(scope="module")
def path(fit, tmp_path_factory):
    path = tmp_path_factory.mktemp("fit") / "fit.nc"
    a4a.save(fit, path)
    return path


def test_a_loaded_fit_does_all_that_a_fresh_one_does(fit, path):
    loaded = a4a.load(path)
    assert_same(loaded, fit)
    assert loaded.summary() == fit.summary()
    assert_same([loaded.residuals(), loaded.se("ssb"), STOCK + loaded], [fit.residuals(), fit.se("ssb"), STOCK + fit])
    xr.testing.assert_allclose(loaded.simulate(5, seed=1).ssb, fit.simulate(5, seed=1).ssb, rtol=1e-5)
    assert loaded.update().nlogl == pytest.approx(fit.nlogl)


def test_the_header_shows_the_formulas(fit, path):
    saved = xr.load_dataset(path)
    assert saved.attrs["fmodel"] == "~ s(age, k=4) + s(year, k=KY)"
    np.testing.assert_array_equal(saved["estimates.ssb"], fit.ssb)


def test_draws_and_failed_fits(fit, tmp_path):
    fits = [fit.simulate(3, seed=1), replace(fit, converged=False, nlogl=np.nan, vcov=None, problems=["σ ran off"])]
    a4a.save(fits, tmp_path / "fits.nc")
    assert_same(a4a.load(tmp_path / "fits.nc"), fits)


def test_a_state_space_fit_and_a_set_of_fits(tmp_path):
    data = STOCK.window(2008), INDICES["spring"].window(2008)
    with collect_warnings():
        results = [sam(*data), fit_many(*data, {"a/b": {"fmodel": "~ factor(age) + s(year, k=4)"}})]
    a4a.save(results, tmp_path / "results.nc")
    assert_same(a4a.load(tmp_path / "results.nc"), results)


def test_every_kind_of_fit_is_listed_for_saving():
    for module in pkgutil.walk_packages(a4a.__path__, "a4apy."):
        if module.name.startswith(("a4apy.models", "a4apy.analysis")):
            import_module(module.name)
    kinds = [a4a.Fit]
    for kind in kinds:
        kinds += [own for own in kind.__subclasses__() if own.__module__.startswith("a4apy.")]
    assert [kind for kind in kinds if saved_name(kind) is None and not kind.__subclasses__()] == []


def test_a_field_that_the_file_lacks_takes_its_default(tmp_path, monkeypatch):
    monkeypatch.setattr("a4apy.storage.netcdf.decode.saved_class", lambda name: After)
    monkeypatch.setitem(CLASSES, "Thing", f"{__name__}:Before")
    a4a.save(Before(3), tmp_path / "old.nc")
    assert a4a.load(tmp_path / "old.nc") == After(3, "red")


@pytest.mark.parametrize("folder", SAMPLES, ids=lambda folder: folder.name)
def test_the_files_of_every_format_version_still_load(folder):
    inputs, old = a4a.load(folder / "inputs.nc"), a4a.load(folder / "fit.nc")
    assert inputs["stock"].equals(STOCK)
    assert inputs["indices"]["autumn"].equals(INDICES["autumn"])
    fresh = a4a.sca(STOCK, INDICES, **MODEL)
    pd.testing.assert_frame_equal(old.table(), fresh.table(), rtol=1e-3)
    assert old.simulate(2, seed=1).ssb.sizes["iter"] == 2


@pytest.mark.parametrize("folder", SAMPLES[1:], ids=lambda folder: folder.name)
def test_a_forecast_of_every_version_that_saves_them_still_loads(folder):
    fresh = a4a.forecast(a4a.sca(STOCK, INDICES, **MODEL), points=POINTS)
    pd.testing.assert_frame_equal(a4a.load(folder / "forecast.nc").table(), fresh.table(), rtol=1e-3, atol=1e-3)
