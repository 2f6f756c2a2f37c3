from pathlib import Path

import openpyxl
import pytest

import a4apy as a4a
from tests import r_files as r

STOCK, INDICES = a4a.datasets.load("example")


def test_check_describes_sound_inputs(run):
    status, out, err = run("check", "example")
    assert (status, err) == (0, "")
    assert all(part in out for part in ("Stock example", "Index spring", "Index autumn", "Nothing stops a fit"))
    assert not list(Path().iterdir())


def test_check_lists_every_problem_and_warning(run):
    stock = STOCK.replace(m=STOCK.m.where(STOCK.m.year != 2000), catch_n=STOCK.catch_n.where(STOCK.m.age != 8, 0))
    a4a.save([stock, INDICES["spring"].replace(timing=None)], "inputs.nc")
    status, out, err = run("check", "inputs.nc", "--fmodel", "~ s(yaer)")
    assert status == 1
    assert "Stock example" in out
    assert all(part in err for part in ("warning: ", "3 problems", "m is missing", "timing", "'yaer'"))


def test_check_goes_on_to_the_stock_when_the_indices_do_not_open(run):
    r.save_rds(Path("a.rds"), r.flstock(STOCK.replace(mat=float("nan"))))
    status, _, err = run("check", "a.rds")
    assert status == 1
    assert "holds no FLR index" in err
    assert "mat is missing" in err


@pytest.mark.parametrize("target", [["out.xlsx"], ["out.nc"], ["out"], ["out", "--format", "csv"]])
def test_convert_keeps_the_numbers(run, target):
    r.save_rdata(Path("in.RData"), {"stock": r.flstock(STOCK), "indices": r.flindices(INDICES)})
    assert run("convert", "in.RData", *target).status == 0
    assert a4a.read_stock(target[0]).catch_n.equals(STOCK.catch_n)
    assert a4a.read_indices(target[0])["autumn"].equals(INDICES["autumn"])
    status, _, err = run("convert", "in.RData", *target)
    assert status == 2
    assert "--overwrite" in err
    assert run("convert", "in.RData", *target, "--overwrite").status == 0


@pytest.mark.parametrize("source", ["in.rds", "in.nc", "in.xlsx", "in.csv", "in"])
def test_convert_takes_a_stock_without_indices(run, source):
    r.save_rds(Path(source), r.flstock(STOCK)) if source == "in.rds" else a4a.write_stock(STOCK, source)
    status, out, _ = run("convert", source, "out.nc")
    assert status == 0
    assert "no indices" in out


def test_convert_does_not_drop_indices_that_are_damaged(run):
    r.save_rds(Path("a_stk.rds"), r.flstock(STOCK))
    Path("a_idx.rds").write_text("damaged")
    assert run("convert", "a_stk.rds", "out.nc").status == 2
    assert not Path("out.nc").exists()


def test_template_writes_a_workbook_and_never_replaces_one_unasked(run):
    assert run("template", "--ages", 0, 4, "--years", 2010, 2020, "--index-name", "medits").status == 0
    assert any("medits" in name for name in openpyxl.load_workbook("stock.xlsx").sheetnames)
    assert run("template").status == 2
