import pytest

import a4apy as a4a
from a4apy.errors import collect_warnings

SMOOTH = "~ s(age, k=5) + s(year, k=10)"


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
