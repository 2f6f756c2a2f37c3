import numpy as np
import pytest

import a4apy as a4a
from a4apy.io import flr
from tests import references
from tests.references import FILES

pytestmark = [references.needs_shared, pytest.mark.filterwarnings("ignore::a4apy.errors.A4AWarning")]

PAIRS = {
    "plaice": ("flr/ple4.RData", "flr/ple4.indices.RData"),
    "hakegsa7": ("flr/hakeGSA7.rda", "flr/hakeGSA7.idx.rda"),
    "sol274": ("flr/sol274.RData", "flr/sol274.RData"),
    **{name: (f"stecf/{name}_stk.rds", f"stecf/{name}_idx.rds") for name in ("ARA_5", "DPS_1", "HKE_1_5_6_7", "MUT_6")},
}
SAVED_FITS = {"DPS_1": "stecf/DPS_1_fit.rds", "sol274": "flr/sol274.RData"}


def read_pair(name):
    return flr.read_stock(FILES / PAIRS[name][0]), flr.read_indices(FILES / PAIRS[name][1])


def assert_twins(found, twin):
    found = found.sel(age=twin.age, year=twin.year)
    np.testing.assert_allclose(found.where(found != 0), twin.where(twin != 0), rtol=1e-9)


@pytest.mark.parametrize("name", PAIRS)
def test_files_equal_their_twins(name):
    (stock, indices), (twin, twin_indices) = read_pair(name), references.stock(name)
    assert (stock.plusgroup, stock.fbar_ages, stock.catch_n.shape) == (
        twin.plusgroup,
        twin.fbar_ages,
        twin.catch_n.shape,
    )
    assert (stock.catch_var is None) == (twin.catch_var is None)
    for field, values in twin.quants.items():
        assert_twins(stock.quants[field], values)
    for index, twin_index in zip(indices.values(), twin_indices.values(), strict=True):
        assert_twins(index.index, twin_index.index)
        assert index.timing == pytest.approx(twin_index.timing)
        assert (index.plusgroup, index.var is None) == (False, twin_index.var is None)


@pytest.mark.parametrize("name", ["ARA_5", "DPS_1", "HKE_1_5_6_7", "MUT_6", "sol274"])
def test_the_working_groups_fits_are_reproduced(name):
    expected = references.read(f"sca/official-{name}.json")
    model = flr.read_model(FILES / SAVED_FITS[name]) if name in SAVED_FITS else expected["model"]
    assert model == expected["model"]
    assert a4a.sca(*read_pair(name), **model, fit="MP").nlogl == pytest.approx(expected["saved_nlogl"], abs=1e-3)


def test_the_seasonal_redfish_by_length():
    path = FILES / "flr/rfLen.rdata"
    assert dict(flr.read_stock(path).catch_n.sizes) == {"len": 59, "year": 26, "season": 4}
    assert flr.read_indices(path, "rfTrawl.idx")["rfTrawl.idx"].timing is None
    with pytest.raises(a4a.DataError, match=r"rfTrawlJmp\.idx"):
        flr.read_indices(path)
