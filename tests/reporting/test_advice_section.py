from dataclasses import replace

import a4apy as a4a
from a4apy.reporting.assessment import Assessment
from a4apy.reporting.parts import Failure, Picture, Table
from a4apy.reporting.sections import SECTIONS
from tests import made_up


def parts(fit, *extras):
    return list(SECTIONS["Advice"](Assessment(fit, 0.95, 0, {}, list(extras))))


def test_reference_points_and_catch_options():
    fit = made_up.small()
    found = parts(fit)
    tables = {part.title: part.frame for part in found if isinstance(part, Table)}
    points, options = tables["Reference points"], tables["Catch options in 2025"]
    assert points["fbar"].equals(a4a.refpoints(fit)["fbar"])
    assert options.loc["F0.1", "fbar"] == points.loc["F0.1", "fbar"]
    assert [type(part) for part in found if isinstance(part, Picture | Failure)] == [Picture] * 3


def test_the_users_own_replace_the_defaults():
    fit = made_up.small()
    assert not [part for part in parts(fit, a4a.refpoints(fit), a4a.forecast(fit)) if isinstance(part, Table)]


def test_fits_that_give_no_advice():
    assert parts(replace(made_up.small(), converged=False)) == []
    assert "does not estimate numbers at age" in parts(made_up.biomass_only())[0].text
    no_weights = made_up.small().stock.replace(catch_wt=float("nan"))
    assert "catch_wt is missing" in parts(replace(made_up.small(), stock=no_weights))[-1].lines[0]
