"""`a4apy init`: the file that it writes is valid, and so is each setting that the file offers."""

import re
import tomllib
from pathlib import Path

import pytest

import a4apy as a4a
from a4apy.cli import toml_file
from a4apy.cli.pipeline.plan import planned
from a4apy.cli.settings import Settings

STOCK, INDICES = a4a.datasets.load("example")
pytestmark = pytest.mark.filterwarnings("ignore::a4apy.A4AWarning")


def plan_of(path):
    return planned(Settings.checked(toml_file.read(path), path))


def test_every_setting_shown_can_be_switched_on(run):
    indices = {'Q1 "IBTS"\nné': INDICES["spring"], "a.b": INDICES["autumn"]}
    a4a.save({"stock": STOCK, "indices": indices}, "data/cod.nc")
    assert run("init", "data/cod.nc", "--fbar", 2, 5, "--out", "wg").status == 0
    text = Path("wg/assessment.toml").read_text(encoding="utf-8")
    assert tomllib.loads(text)["stock"] == "../data/cod.nc"
    assert plan_of("wg/assessment.toml").stock.fbar_ages == (2, 5)
    Path("wg/all.toml").write_text(re.sub(r"(?m)^# (?!previous)", "", text), encoding="utf-8")
    plan = plan_of("wg/all.toml")
    assert len(plan.sensitivity) == 2 and plan.stock.catch_n[0, :2].isnull().all()
    assert plan.model == a4a.sca(STOCK, indices).model


def test_a_saved_assessment_is_repeated(run):
    fit = a4a.sca(STOCK, INDICES, "~ factor(age) + s(year, k=5)")
    a4a.save(fit, "fit.nc")
    assert run("init", "fit.nc").status == 0
    assert '# fmodel = "~ factor(age) + s(year, k=5)"' in Path("assessment.toml").read_text(encoding="utf-8")
    assert plan_of("assessment.toml").model == fit.model


def test_data_that_need_explaining_get_a_file_that_says_what_is_missing(run):
    a4a.write_stock(STOCK, "tables", INDICES, format="csv")
    Path("tables/m.csv").rename("tables/deaths.csv")
    outcome = run("init", "tables")
    text = Path("assessment.toml").read_text(encoding="utf-8")
    assert outcome.status == 0 and "Settle" in outcome.out and "has no m " in text and "# roles" in text
    Path("assessment.toml").write_text(re.sub("# roles.*", 'roles.m = "deaths.csv"', text), encoding="utf-8")
    assert plan_of("assessment.toml").stock.m.equals(STOCK.m)


def test_what_init_refuses(run):
    Path("assessment.toml").write_text("mine")
    assert "--overwrite" in run("init", "example").err and Path("assessment.toml").read_text() == "mine"
    assert "does not exist" in run("init", "nowhere", "--overwrite").err
    assert run("init", "example", "--overwrite").status == 0 and plan_of("assessment.toml").stock.equals(STOCK)


def test_a_configuration_that_is_not_used_is_named(run):
    a4a.write_stock(STOCK, "data", INDICES, format="lowestoft")
    Path("data/conf.cfg").write_text("$minAge\n1\n")
    assert run("init", "data").status == 0
    assert "conf.cfg, which is not used" in Path("assessment.toml").read_text(encoding="utf-8")
