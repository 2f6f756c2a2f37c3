"""The README, the docs and the notebooks run as written, each in an empty folder."""

import inspect
import re
import subprocess
import sys

import pytest

import a4apy as a4a
from tests.references import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
PUBLIC = [name for name in a4a.__all__ if name != "__version__"]


def python_blocks(page):
    """Blocks fenced as `py` need the reader's own files. Pages with figures are run by `make docs`."""
    text = page.read_text(encoding="utf-8")
    return [] if "](figures/" in text else re.findall(r"^```python\n(.*?)^```", text, re.DOTALL | re.MULTILINE)


@pytest.mark.filterwarnings("ignore::a4apy.A4AWarning")
@pytest.mark.parametrize("page", [page for page in PAGES if python_blocks(page)], ids=lambda page: page.name)
@pytest.mark.validation
def test_the_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    namespace = {}
    for block in python_blocks(page):
        exec(compile(block, page.name, "exec"), namespace)  # noqa: S102
    assert namespace.keys() - {"__builtins__"}


@pytest.mark.parametrize("name", PUBLIC)
def test_every_public_name_has_an_example(name):
    assert ">>>" in inspect.getdoc(getattr(a4a, name))


@pytest.mark.parametrize("name", [name for name in PUBLIC if inspect.isclass(getattr(a4a, name))])
def test_every_public_method_has_a_docstring(name):
    members = inspect.getmembers(getattr(a4a, name), lambda it: inspect.isroutine(it) or isinstance(it, property))
    assert [key for key, member in members if not key.startswith("_") and not inspect.getdoc(member)] == []


def test_the_readme_lists_every_page():
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if page.relative_to(ROOT).as_posix() not in readme] == ["index.md"]


def test_a_plain_fit_loads_no_plotting_file_or_cluster_library():
    code = "import sys, a4apy; a4apy.sca(*a4apy.datasets.load('example')); print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", code], text=True, cwd=ROOT).split())
    assert not loaded & {"matplotlib", "openpyxl", "h5netcdf", "h5py", "pooch", "distributed", "nutpie", "arviz"}
