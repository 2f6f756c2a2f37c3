import os

import pytest

# Set before numpy loads, for the tests' own algebra: workers share the cores. tests/inference/test_threads.py lifts it.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("MPLBACKEND", "Agg")

from hypothesis import settings

import a4apy

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("quick")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if item.path.suffix == ".ipynb":
            item.add_marker(pytest.mark.validation)


@pytest.fixture(autouse=True)
def _docstring_examples(request, doctest_namespace):
    """Examples in docstrings know `a4a`, and run in an empty folder."""
    if isinstance(request.node, pytest.DoctestItem):
        doctest_namespace["a4a"] = a4apy
        request.getfixturevalue("monkeypatch").chdir(request.getfixturevalue("tmp_path"))
