"""Public calls do their algebra on one BLAS thread, and leave the caller's setting as they found it."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from threading import Event

import numpy as np
import pytest
from scipy.linalg import lapack
from threadpoolctl import ThreadpoolController

import a4apy as a4a
from a4apy.inference.threads import one_blas_thread
from tests.less_data import noisy, pool, population, quietly, schaefer, survey

pytestmark = pytest.mark.filterwarnings("ignore::a4apy.A4AWarning")

BLAS = ThreadpoolController().select(user_api="blas")
CALLERS = 3
STOCK = population(n_ages=5, n_years=12)
SURVEY = survey(STOCK, sd=0.1)
STOCK = STOCK.replace(catch_n=STOCK.catch_n * np.random.default_rng(2).lognormal(0, 0.1, STOCK.catch_n.shape))
CATCH, BIOMASS = pool(schaefer)
MODEL = {"fmodel": "~ s(age, k=3) + s(year, k=4)", "qmodel": "~ 1", "vmodel": "~ 1", "starts": 1}
# Each takes a fit with nothing cached, as one is after loading.
CALLS = {
    "sca": lambda fit: a4a.sca(STOCK, SURVEY, **MODEL),
    "auto": lambda fit: a4a.auto(STOCK, SURVEY, starts=1),
    "sam": lambda fit: a4a.sam(STOCK, SURVEY, starts=1),
    "surba": lambda fit: a4a.surba(SURVEY),
    "production": lambda fit: a4a.production(CATCH, noisy(BIOMASS, 0.1)),
    "cohort_strength": lambda fit: a4a.cohort_strength(SURVEY),
    "design_matrix": lambda fit: a4a.design_matrix("~ s(year, k=7)", range(7), range(23)),
    "simulate": lambda fit: fit.simulate(5, seed=1),
    "root": lambda fit: fit.root,
    "update": lambda fit: fit.update(qmodel="~ age"),
    "retro": lambda fit: a4a.retro(fit, 1),
    "profile": lambda fit: a4a.profile(fit, "ssb"),
    "ma": lambda fit: a4a.ma([fit, fit], n=4, seed=1),
    "forecast": lambda fit: a4a.forecast(fit, fmult=[1], n=5),
}


def threads():
    return {library.get_num_threads() for library in BLAS.lib_controllers}


@pytest.fixture(scope="module")
def fit():
    return quietly(a4a.sca, STOCK, SURVEY, **MODEL)


@pytest.fixture(autouse=True)
def _callers_setting():
    # Not as a block, within which threadpoolctl would heed no other Python thread.
    earlier = BLAS.limit(limits=CALLERS)
    with BLAS.limit():
        has_threads = threads() == {CALLERS}
    if not has_threads:
        pytest.skip("this BLAS has no threads to set")
    yield
    with earlier:
        pass


@pytest.fixture
def seen(monkeypatch):
    """The numbers of threads that BLAS had at each factorisation."""
    found = set()

    def watched(function):
        def call(*arguments, **options):
            found.update(threads())
            return function(*arguments, **options)

        return call

    for name in ("cholesky", "eigh", "inv", "lstsq", "qr", "solve", "svd"):
        monkeypatch.setattr(np.linalg, name, watched(getattr(np.linalg, name)))
    monkeypatch.setattr(lapack, "dpotrf", watched(lapack.dpotrf))
    return found


@pytest.mark.parametrize("name", CALLS)
def test_a_call_has_one_thread_and_restores_the_callers(name, fit, seen):
    CALLS[name](replace(fit))
    assert seen == {1}
    assert threads() == {CALLERS}


def test_an_error_restores_the_setting():
    with pytest.raises(a4a.A4AError):
        a4a.sca(STOCK, SURVEY, fmodel="~ s(age, k=99)")
    assert threads() == {CALLERS}


def test_calls_that_overlap_keep_one_thread_until_the_last_ends():
    started, may_end = Event(), Event()

    def first():
        with one_blas_thread():
            started.set()
            may_end.wait(30)

    with ThreadPoolExecutor(1) as other:
        running = other.submit(first)
        started.wait(30)
        with one_blas_thread():
            may_end.set()
            running.result()
            assert threads() == {1}
    assert threads() == {CALLERS}
