import json
import os
import subprocess
import sys

import joblib
import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from a4apy.errors import A4AError, A4AWarning, DataError, warn
from a4apy.inference.parallel import Cache, _joblib_backend, parallel_map, seeds, workers_for
from tests.cluster import local_client


def json_cache(folder):
    def load(path):
        try:
            return json.loads(path.read_text())
        except ValueError:
            raise DataError("damaged") from None

    return Cache(folder, lambda item: f"{item}.json", lambda value, path: path.write_text(json.dumps(value)), load)


@pytest.fixture(scope="module")
def client():
    with local_client() as running:
        yield running


def test_results_do_not_depend_on_the_workers(client):
    def run(n_jobs):
        return parallel_map(lambda seed: np.random.default_rng(seed).normal(), seeds(1, 9), n_jobs=n_jobs)

    assert run(1) == run(2) == run(client)
    assert len(set(run(1))) == 9
    assert seeds(1, 9)[:4] == seeds(1, 4) != seeds(2, 4)


def test_blas_has_one_thread_in_a_task_and_is_restored():
    def threads(_=None):
        return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}

    with threadpool_limits(2):
        before = threads()
        assert parallel_map(threads, [0, 1], n_jobs=1) == parallel_map(threads, [0, 1], n_jobs=2) == [{1}, {1}]
        assert threads() == before


def test_warnings_come_back_from_workers_in_order_and_once():
    with pytest.warns(A4AWarning) as caught:
        parallel_map(lambda item: warn(item), ["b", "a", "b"], n_jobs=2)
    assert [str(warning.message) for warning in caught] == ["b", "a"]


def test_an_error_keeps_its_type(client):
    def fail(item):
        raise DataError(f"bad {item}")

    for n_jobs in (1, 2, client):
        with pytest.raises(DataError, match="bad"):
            parallel_map(fail, [1, 2], n_jobs=n_jobs)


@pytest.mark.parametrize("n_jobs", [0, 1.5, "2", True, 10**6])
def test_bad_n_jobs(n_jobs):
    with pytest.raises(DataError, match="n_jobs must be"):
        parallel_map(abs, [1], n_jobs=n_jobs)


def test_none_follows_the_surroundings(client):
    assert workers_for(None) == 1
    with joblib.parallel_config(n_jobs=2):
        assert workers_for(None) == 2
    with client.as_current(), joblib.parallel_config(backend="dask"):
        assert workers_for(None) is workers_for(-1) is client
        assert workers_for(1) == 1
    with type(client)(client.scheduler.address) as default:
        assert workers_for(None) is default
        assert os.getpid() not in parallel_map(lambda _: os.getpid(), range(3))
        assert default.submit(lambda: workers_for(None)).result() == 1
    with pytest.raises(DataError, match="closed"):
        workers_for(default)


@pytest.mark.parametrize(("backend", "streams"), [("loky", True), ("threading", True), ("multiprocessing", False)])
def test_what_is_read_from_inside_joblib(backend, streams):
    with joblib.parallel_config(backend=backend):
        assert _joblib_backend() == (None, streams)


def test_nested_maps_stay_in_their_worker():
    assert parallel_map(lambda _: workers_for(2), [0, 1], n_jobs=2) == [1, 1]


def test_an_interrupted_batch_resumes(tmp_path):
    calls = []

    def square(item):
        calls.append(item)
        if calls == [0, 1, 2, 3]:
            raise KeyboardInterrupt
        return item**2

    with pytest.raises(KeyboardInterrupt):
        parallel_map(square, range(5), cache=json_cache(tmp_path))
    (tmp_path / "1.json").write_text("{")
    with pytest.warns(A4AWarning, match="computed again"):
        assert parallel_map(square, range(5), cache=json_cache(tmp_path)) == [0, 1, 4, 9, 16]
    assert calls[4:] == [1, 3, 4]


def test_a_dead_process_is_named_and_finished_results_stay(tmp_path):
    with pytest.raises(A4AError, match=r"worker process died.*resume"):
        parallel_map(lambda item: os._exit(1) if item == 5 else item, range(6), n_jobs=2, cache=json_cache(tmp_path))
    assert len(list(tmp_path.glob("*.json"))) >= 4


def test_a_cluster_outlives_a_worker_that_dies(client, tmp_path):
    mark = tmp_path / "died"

    def die_once(item):
        if item == 3 and not mark.exists():
            mark.touch()
            os._exit(1)
        return item + 1

    assert parallel_map(die_once, range(8), n_jobs=client, cache=json_cache(tmp_path)) == list(range(1, 9))
    assert mark.exists()
    assert len(list(tmp_path.glob("*.json"))) == 8


def test_the_bar_shows_when_asked_and_not_in_a_log(capsys):
    parallel_map(abs, range(3))
    assert capsys.readouterr().err == ""
    parallel_map(abs, range(3), progress=True, description="Fitting")
    assert "Fitting: 100%" in capsys.readouterr().err


@pytest.mark.validation
def test_a_plain_map_loads_no_cluster_library():
    code = (
        "import sys; from a4apy.inference.parallel import parallel_map; parallel_map(abs, [1]);"
        "print({'joblib', 'distributed', 'tqdm'} & set(sys.modules))"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout.strip() == "set()"
