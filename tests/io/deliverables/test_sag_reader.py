"""The SAG file, read by icesSAG's own `readSAGxml`: installed, or from a copy of its source at $ICESSAG_SOURCE."""

import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest

import a4apy as a4a
from a4apy.errors import collect_warnings
from tests import assessed

pytestmark = [pytest.mark.validation, pytest.mark.skipif(shutil.which("Rscript") is None, reason="R is not on PATH")]

# The reader warns of each field that it does not know, and here that is an error.
READ = """
source_folder <- Sys.getenv("ICESSAG_SOURCE")
if (nzchar(source_folder)) {
  for (file in c("SAGxml.R", "utilitiesXML.R")) source(file.path(source_folder, "R", file))
  # It asks for the version of the installed package.
  body(stockInfo) <- parse(text = sub("utils::packageVersion", "", deparse(body(stockInfo), 500)))[[1]]
} else if (!require("icesSAG", quietly = TRUE)) quit(status = 77)
options(warn = 2)
for (file in commandArgs(TRUE)) {
  read <- readSAGxml(file)
  write.csv(as.data.frame(unclass(read$info)), paste0(file, ".info"), row.names = FALSE)
  write.csv(as.data.frame(read$fishdata), paste0(file, ".years"), row.names = FALSE)
}
"""
ABOUT = {"stock_code": "cod.27.47d20", "contact_person": "a&b@example.org", "stock_category": 1}


def test_the_reader_takes_every_field_and_value(tmp_path):
    fit, own = assessed.with_discards(), {"custom_series1": {2020: 1e-7}, "custom_series_name1": "Effort"}
    with collect_warnings():
        files = [a4a.write_sag(tmp_path / "full.xml", fit, assessed.advice(fit), **ABOUT, **own)]
        files += [a4a.write_sag(tmp_path / f"{kind}.xml", assessed.of_kind(kind)) for kind in ("surba", "draws")]
    (tmp_path / "read.R").write_text(READ)
    run = subprocess.run(["Rscript", tmp_path / "read.R", *files], capture_output=True, text=True, check=False)
    if run.returncode == 77:
        pytest.skip("R lacks icesSAG, and ICESSAG_SOURCE is not set")
    assert run.returncode == 0, run.stderr
    info, years = pd.read_csv(f"{files[0]}.info").iloc[0], pd.read_csv(f"{files[0]}.years", index_col="Year")
    expected = {"ContactPerson": "a&b@example.org", "AssessmentYear": 2024, "Blim": 50_000, "FMSY": 0.25, "Fage": "2-3"}
    assert info[list(expected)].to_dict() == expected
    for field, name in {"StockSize": "ssb", "Recruitment": "rec", "TBiomass": "tsb", "FishingPressure": "fbar"}.items():
        np.testing.assert_allclose(years.loc[:2023, [f"Low_{field}", field, f"High_{field}"]].T, fit.interval(name))
    np.testing.assert_allclose(years.loc[:2023, ["Landings", "Discards"]].T, [fit.stock.landings, fit.stock.discards])
    assert years["CustomSeries1"].dropna().to_dict() == {2020: 1e-7}
    assert years.loc[2024].dropna().index.tolist() == ["Recruitment", "StockSize"]
