"""Joint fits against a known truth, and on real stocks with catch fleets."""

import numpy as np
import pytest

import a4apy as a4a
from tests import references
from tests.joint_world import world

pytestmark = pytest.mark.filterwarnings("ignore::a4apy.A4AWarning")
WORLDS = {
    "sexes": ({"units": 2}, {}),
    "fleets": ({"areas": 2}, {}),
    "seasons": ({"seasons": 4, "recruitment": 2, "spawning": 1}, {"recruitment_season": 3, "spawning_season": 2}),
}


@pytest.mark.validation
@pytest.mark.parametrize("name", WORLDS)
def test_f_is_recovered_and_intervals_cover_it(name):
    shape, seasons = WORLDS[name]
    errors, covered = [], {"harvest": [], "ssb": []}
    for seed in range(30):
        made = world(seed, **shape)
        fit = a4a.sca(made.stock, made.indices, made.fmodel, "~ 1", vmodel="~ 1", joint=True, starts=1, **seasons)
        assert fit.converged
        errors.append(np.log(fit.harvest / made.harvest.where(made.harvest > 0)).mean(["age", "year"]))
        for estimate, found in covered.items():
            low, _, high = (end.values for end in fit.interval(estimate))
            true = np.asarray(getattr(made, estimate))
            found.append(((low < true) & (true < high))[true > 0].mean())
    print(name, np.mean(errors, axis=0), {estimate: np.mean(found) for estimate, found in covered.items()})
    assert np.abs(np.mean(errors, axis=0)).max() < 0.02
    assert min(map(np.mean, covered.values())) >= 0.9


def test_auto_takes_sexes_fleets_and_seasons():
    made = world(units=2, seasons=2, areas=2, ages=5, years=12, spawning=1)
    fit = a4a.auto(made.stock, made.indices, spawning_season=2)
    assert fit.converged and fit.structure == "joint"
    np.testing.assert_allclose(fit.ssb, made.ssb, rtol=0.15)
    assert float(abs(np.log(fit.harvest / made.harvest)).mean()) < 0.1


@pytest.mark.validation
@pytest.mark.parametrize("shape", [{"units": 2, "seasons": 2}, {"areas": 2}])
def test_assess_takes_them_too(shape):
    made = world(ages=5, years=15, **shape)
    fit = a4a.assess(made.stock, made.indices)
    assert fit.converged and fit.structure == "joint" and fit.candidates["sound"].sum() > 3
    np.testing.assert_allclose(fit.ssb, made.ssb, rtol=0.2)


@pytest.mark.validation
@references.needs_shared
@pytest.mark.parametrize("path", ["files/asap/POLLOCK_ASAP.dat", "sam-official/herring-wbss-fleets"])
def test_real_stocks_with_fleets_converge_with_the_defaults(path):
    stock, indices = a4a.read_stock(references.SHARED / path), a4a.read_indices(references.SHARED / path)
    fit = a4a.sca(stock, indices, joint=True)
    assert fit.converged and float(fit.harvest.max()) < 3
    assert float(abs(np.log(fit.catch / stock.catch.sum("area"))).median()) < 0.2
    if "POLLOCK" in path:
        assert (fit.harvest.sel(area="recreational", year=slice(1970, 1980)) == 0).all()
