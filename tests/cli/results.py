"""What a run's folder of results must hold."""

import hashlib
import json

import numpy as np
import openpyxl

import a4apy as a4a


def contents(folder):
    """The bytes of each result, by its path."""
    files = (file for file in folder.rglob("*") if file.is_file() and ".a4apy" not in file.parts)
    return {file.relative_to(folder).as_posix(): file.read_bytes() for file in files}


def check_complete(folder):
    """Every deliverable is there, is in the record, and agrees with the saved fit, which is returned."""
    steps = json.loads((folder / "run.json").read_text(encoding="utf-8"))["steps"]
    recorded = {name: digest for step in steps.values() for name, digest in step["files"].items()}
    found = {name: hashlib.sha256(data).hexdigest() for name, data in contents(folder).items() if name != "run.json"}
    assert found == recorded
    assert {"retro", "hindcast", "forecast"} <= steps.keys() and not any(
        "failed" in text for text in steps["report"]["warnings"]
    )
    assert {"report.html", "advice/catch-options.csv", "flr/read.R", "forecast.nc"} <= found.keys()
    assert len(list(folder.glob("figures/*.png"))) > 10
    assert len(openpyxl.load_workbook(folder / "tables.xlsx").sheetnames) > 10
    fit = a4a.load(folder / "fit.nc")
    for summary in ("taf", "sag.xml"):
        np.testing.assert_allclose(a4a.read_summary(folder / summary)["ssb"][fit.years], fit.ssb, rtol=1e-3)
    return fit
