import pytest

import a4apy as a4a
from a4apy.errors import collect_warnings

SMOOTH = "~ s(age, k=5) + s(year, k=10)"
MODELS = ["stock", "plain", "bevholt", "draws", "average", "iterated", "state_space", "vpa", "surba", "production"]


@pytest.fixture(scope="session")
def example():
    return a4a.datasets.load("example")


@pytest.fixture(scope="session")
def plain(example):
    return a4a.sca(*example, fmodel=SMOOTH)


@pytest.fixture(scope="session")
def bevholt(example):
    return a4a.sca(*example, fmodel=SMOOTH, srmodel="~ bevholt(CV=0.4)")


@pytest.fixture(scope="session")
def ricker(example):
    return a4a.sca(*example, fmodel=SMOOTH, srmodel="~ ricker(CV=0.4)")


@pytest.fixture(scope="session")
def state_space(example):
    with collect_warnings():
        return a4a.sam(example[0].extend(1), example[1])


@pytest.fixture(scope="session", params=MODELS)
def any_fit(request, example, plain):
    """Each kind of thing that advice is asked of."""
    stock, indices = example
    makers = {
        "stock": lambda: stock + plain,
        "draws": lambda: plain.simulate(9, seed=1),
        "average": lambda: a4a.ma([plain, request.getfixturevalue("bevholt")], "equal", n=9, seed=1),
        "iterated": lambda: plain.update(stock=stock.replace(m=stock.m.expand_dims(iter=[1, 2], axis=-1)), starts=1),
        "state_space": lambda: request.getfixturevalue("state_space").simulate(9, seed=1),
        "vpa": lambda: a4a.vpa(stock, terminal_f=0.2),
        "surba": lambda: a4a.surba(indices["spring"], stock, ages=(2, 6)),
        "production": lambda: a4a.production(stock.catch, plain.ssb.to_series()),
    }
    with collect_warnings():
        return makers[request.param]() if request.param in makers else request.getfixturevalue(request.param)
