import numpy as np
import pytest

import a4apy as a4a
from a4apy.plots import style
from tests import made_up
from tests.by_hand import known_stock

STOCK = known_stock().replace(name=made_up.AWKWARD_STOCK)
NOISY = {"curve": "bevholt", "rec_sd": 0.3, "n": 3}
RESULTS = {
    "refpoints": lambda: a4a.refpoints(STOCK, curve="bevholt"),
    "by_iter": lambda: a4a.refpoints(made_up.small().simulate(5, seed=1), by_iter=True),
    "long_term": lambda: a4a.stochastic_msy(STOCK, **NOISY),
    "forecast": lambda: a4a.forecast(STOCK, fbar={"_$x^{": 0, "b": 0.3}, n=20),
    "mse": lambda: a4a.mse(STOCK, [0, 0.3], estimator="perfect", horizon=4, **NOISY),
}


@pytest.mark.parametrize("name", RESULTS)
def test_every_kind_draws(name):
    result = RESULTS[name]()
    for kind in a4a.plot_kinds(result):
        figure = a4a.plot(result, kind)
        assert style.png(figure, 30).startswith(b"\x89PNG")
        assert "Cod" in figure.get_suptitle()


def test_kobe_is_relative_to_its_reference():
    points = a4a.refpoints(STOCK)
    x, y = a4a.plot(points, "kobe", reference="SPR40").axes[0].lines[0].get_data()
    assert x == pytest.approx(STOCK.ssb.values / points.loc["SPR40", "ssb"])
    assert y == pytest.approx(STOCK.fbar.values / points.loc["SPR40", "fbar"])


def test_the_fan_joins_the_past_to_each_option():
    result = a4a.forecast(STOCK, fmult=[0, 1])
    past, closed, _ = a4a.plot(result).axes[1].lines[:3]
    assert past.get_ydata()[:-1] == pytest.approx(STOCK.ssb.values[-15:])
    assert np.array(closed.get_data())[:, -1] == pytest.approx([2032, result.table()["ssb"].iloc[0]])
