"""What a type checker, and so an editor, makes of the package."""

import subprocess
import sys

import pytest

import a4apy as a4a
from tests.references import ROOT

SCRIPT = """import a4apy as a4a
stock, indices = a4a.datasets.load("example")
reveal_type(a4a.sca(stock, indices).ssb)
a4a.sca(stock, indices, fmodle="~ 1")
a4a.no_such_thing
"""


@pytest.mark.validation
def test_mypy_knows_every_public_name_and_finds_mistakes(tmp_path):
    pytest.importorskip("mypy")
    script = tmp_path / "script.py"
    script.write_text(SCRIPT + "".join(f"reveal_type(a4a.{name})\n" for name in a4a.__all__))
    command = [sys.executable, "-m", "mypy", "--follow-imports=silent", script]
    lines = subprocess.run(command, capture_output=True, text=True, cwd=ROOT).stdout.splitlines()
    revealed = [line.partition("Revealed type is ")[2] for line in lines if "Revealed type" in line]
    errors = [line for line in lines if ": error:" in line]
    assert len(revealed) == len(a4a.__all__) + 1
    assert "DataArray" in revealed[0]
    assert '"Any"' not in revealed
    assert len(errors) == 2
    assert 'Unexpected keyword argument "fmodle"' in errors[0]
    assert 'has no attribute "no_such_thing"' in errors[1]
