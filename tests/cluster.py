"""A real Dask cluster of two processes on this machine."""

from contextlib import contextmanager

import pytest


@contextmanager
def local_client():
    """Not the default client, so that other tests' maps do not use it."""
    distributed = pytest.importorskip("distributed")
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(**options) as cluster, distributed.Client(cluster, set_as_default=False) as client:
        yield client
