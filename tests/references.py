"""The reference stocks and results. The made-up ones are in the project; the real ones are beside it, if at all."""

import json
from functools import cache
from pathlib import Path

import pandas as pd
import pytest

import a4apy as a4a

ROOT = Path(__file__).parent.parent
BUNDLED = ROOT / "tests" / "reference"
SHARED = ROOT.parent / "shared" / "reference"
FILES = SHARED / "files"

needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="the real reference data in ../shared are absent")


def read(path):
    """A reference file by its path within the reference folder. Skips the test if the file is out of reach."""
    if (BUNDLED / path).exists():
        return json.loads((BUNDLED / path).read_text())
    if not SHARED.is_dir():
        pytest.skip("the real reference data in ../shared are absent")
    return json.loads((SHARED / path).read_text())


def names(folder):
    """The names of the reference files in a folder that are within reach."""
    return sorted({path.stem for root in (BUNDLED, SHARED) for path in (root / folder).glob("*.json")})


def swept(folder):
    """Those names as a test's parameters. The ones from outside the project are left to `make validate`."""
    own = {path.stem for path in (BUNDLED / folder).glob("*.json")}
    return [name if name in own else pytest.param(name, marks=pytest.mark.validation) for name in names(folder)]


@cache
def stock(name):
    """A reference stock and its indices."""
    if name == "simulated":
        return a4a.datasets.load("example")
    return a4a.datasets.from_description(read(f"stocks/{name}.json"), name)


def case(name, folder="sca"):
    """A reference fit: its stock, its indices, the model's arguments and the expected results."""
    expected = read(f"{folder}/{name}.json")
    data, indices = stock(expected["stock"])
    model = dict(expected["model"])
    if "covar" in model:
        model["covar"] = {key: pd.Series(values, index=data.years) for key, values in model["covar"].items()}
    return data, indices, model, expected
