import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from a4apy.dynamics.equilibrium import equilibrium_recruits, numbers_per_recruit
from a4apy.dynamics.recruitment import CURVES, log_recruits
from a4apy.dynamics.schedule import Schedule


@pytest.mark.parametrize("curve", CURVES)
@given(spr=st.floats(0.01, 20), a=st.floats(-1, 3), b=st.floats(-1, 2), constant=st.floats(0.1, 5))
def test_recruits_replace_themselves_or_the_stock_cannot_grow(curve, spr, a, b, constant):
    recruits = equilibrium_recruits(curve, np.array(spr), np.array(a), np.array(b), constant)
    if recruits > 0:
        assert np.exp(log_recruits(curve, np.log(recruits * spr), a, b, constant)) == pytest.approx(recruits)
    else:
        assert log_recruits(curve, -20.0, a, b, constant) + np.log(spr) < -20 + 1e-6


@pytest.mark.parametrize("plusgroup", [True, False])
@given(fbar=st.floats(0, 3))
def test_numbers_per_recruit_survive_into_themselves(plusgroup, fbar):
    ones = np.ones(4)
    schedule = Schedule(np.linspace(0, 1, 4), np.array([0.5, 0.3, 0.2, 0.1]), *[ones] * 6, plusgroup)
    n = numbers_per_recruit(schedule, np.array(fbar))
    assert n == pytest.approx(schedule.survivors(n, np.array(fbar)) + np.array([1, 0, 0, 0]))
