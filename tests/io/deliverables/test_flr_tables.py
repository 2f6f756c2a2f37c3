import json
import shutil
import subprocess
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import a4apy as a4a
from tests import assessed, made_up

CHECK = """
if (!requireNamespace("FLCore", quietly = TRUE)) quit(status = 77)
for (folder in commandArgs(TRUE)) {
  suppressMessages(source(file.path(folder, "read.R"), chdir = TRUE))
  stopifnot(validObject(stock), validObject(indices))
  computed <- list(computeLandings(stock), computeDiscards(stock), computeStock(stock), computeCatch(stock))
  for (i in 1:4) stopifnot(all.equal(c(computed[[i]]), c(slot(stock, c("landings", "discards", "stock", "catch")[i]))))
  numbers <- function(x) sprintf("[%s]", paste(format(c(x), digits = 15), collapse = ","))
  cat(sprintf('{"ssb": %s, "fbar": %s, "landings": %s, "timing": %s, "name": "%s", "index": "%s"}\\n',
      numbers(ssb(stock)), numbers(fbar(stock)), numbers(landings(stock)), numbers(range(indices[[2]], "startf")),
      substr(name(stock), 1, 4), names(indices)[2]))
}
"""


@pytest.mark.parametrize("fit", [assessed.with_discards, made_up.small])
def test_the_totals_are_filled_in(fit, tmp_path):
    fit = fit()
    a4a.write_flr(tmp_path, fit)
    table = pd.read_csv(tmp_path / "stock.csv").set_index("slot")
    assert table["data"].notna().all() and table.index.nunique() == 17
    for slot, name in {"stock": "tsb", "landings": "landings", "discards": "discards", "catch": "catch"}.items():
        np.testing.assert_allclose(table.loc[slot, "data"], fit.estimate(name), atol=1e-9)
        assert set(table.loc[slot, "units"]) == {"t"}
    assert a4a.to_long(fit)["slot"].tolist() == table.index.tolist()


@pytest.mark.parametrize("kind", ["surba", "no stock"])
def test_a_fit_without_absolute_numbers_is_refused(kind, tmp_path):
    with pytest.raises(a4a.DataError, match="absolute numbers and F at age"):
        a4a.write_flr(tmp_path, assessed.of_kind(kind))
    assert not list(tmp_path.iterdir())


@pytest.mark.validation
@pytest.mark.skipif(shutil.which("Rscript") is None, reason="R is not on PATH")
def test_flcore_builds_the_stock(tmp_path):
    fits = [assessed.with_discards(), assessed.of_kind("draws")]
    folders = [a4a.write_flr(tmp_path / str(number), fit)[0].parent for number, fit in enumerate(fits)]
    (tmp_path / "check.R").write_text(CHECK)
    run = subprocess.run(["Rscript", tmp_path / "check.R", *folders], capture_output=True, text=True, check=False)
    if run.returncode == 77:
        pytest.skip("R lacks FLCore")
    assert run.returncode == 0, run.stderr
    for fit, line in zip(fits, run.stdout.splitlines(), strict=True):
        found = json.loads(line)
        for name in ("ssb", "fbar", "landings"):
            np.testing.assert_allclose(found[name], fit.estimate(name).values.ravel(order="F"))
        assert (found["name"], found["index"], found["timing"]) == (fit.stock.name[:4], "=SUM(A1)", [0.5])


def test_the_totals_of_a_fit_are_fitted_and_not_those_reported(tmp_path):
    fit = made_up.small()
    a4a.write_flr(tmp_path, replace(fit, stock=fit.stock.replace(reported_catch=1.02 * fit.stock.catch)))
    np.testing.assert_allclose(pd.read_csv(tmp_path / "stock.csv", index_col="slot").loc["catch", "data"], fit.catch)
