import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import a4apy as a4a
from a4apy.advice.mse import loop
from a4apy.advice.mse.memo import Memo
from a4apy.errors import collect_warnings
from tests import simulation
from tests.by_hand import CURVES, known_stock, projected
from tests.cluster import local_client

STOCK = known_stock(spawn=0.2)
QUICK = {"estimator": "perfect", "curve": "bevholt", "rec_sd": 0.4, "rec_rho": 0.5, "n": 4, "horizon": 6}


def perfect(rules, **changes):
    return a4a.mse(STOCK, rules, **QUICK | changes)


@pytest.mark.parametrize("shape", [(1, True, 0, "bevholt"), (0, False, 0.4, "ricker"), (3, True, 0.3, "bevholt")])
def test_perfect_knowledge_without_noise_settles_at_the_equilibrium(shape):
    stock = known_stock(*shape)
    point = a4a.refpoints(stock, curve=shape[3]).loc["Fmsy"]
    rule = a4a.HockeyStick(point["fbar"], 0.8 * point["ssb"])
    row = a4a.mse(stock, rule, estimator="perfect", curve=shape[3], rec_sd=0, n=1, horizon=150).table(years=1).iloc[0]
    assert row[["fbar", "yield", "ssb"]].tolist() == pytest.approx(point.tolist()[:3], rel=1e-6)
    assert row["yield"] == pytest.approx(projected(stock, [point["fbar"]] * 500, CURVES[shape[3]])[-1, 0], rel=1e-5)


def test_real_assessments_follow_the_truth(bevholt):
    result = a4a.mse(bevholt, 0.2, n=1, horizon=12, rec_sd=0, obs_error=0.1, parameters=False)
    assert (result.series("estimated_ssb") / result.series("ssb"))[0, 1:].values == pytest.approx(1, abs=0.08)
    assert result.series("catch").values == pytest.approx(result.series("tac").values)
    assert result.failures.empty
    assert "k for year grows" in repr(result)


@pytest.mark.parametrize("lag", [0, 1, 3])
def test_what_the_estimator_is_given(lag):
    stock, indices, _ = simulation.made_up(first_age=0)
    survey = indices["survey"]
    indices |= {"survey": survey.replace(var=0.5), "ended": survey.window(end=2010).replace(name="ended")}
    with collect_warnings():
        fit, seen = a4a.sca(stock, indices, **simulation.SEPARABLE), []

    def estimator(stock, indices):
        seen.append((stock, indices))
        return fit

    with collect_warnings():
        result = a4a.mse(fit, 0.3, estimator=estimator, lag=lag, n=1, horizon=6, obs_error=0, parameters=False)
    assert [own.years[-1] for own, _ in seen] == list(range(2020 - lag, 2026 - lag))
    data, surveys = seen[-1]
    assert data.catch_n.sel(year=stock.years).equals(stock.catch_n)
    assert data.catch.sel(year=2021).item() == pytest.approx(result.series("catch").sel(year=2021).item())
    assert [index.years[-1] for index in surveys.values()] == [2025 - lag, 2025 - lag, 2010]
    assert (surveys["survey"].var == 0.5).all()
    z = 0.2 + fit.harvest[0, -3:].mean() / fit.fbar[-3:].mean() * result.series("fbar").sel(year=2021)
    expected = fit.q["survey"][0, -1] * result.series("rec").sel(year=2021) * np.exp(-z / 2)
    assert surveys["survey"].index.sel(age=0, year=2021).item() == pytest.approx(expected.item())


def test_observation_error_has_the_fits_sd(plain):
    seen = {}
    for scale in (0, 1):

        def estimator(stock, indices, scale=scale):
            seen[scale] = indices["spring"].index.sel(year=slice(2021, None))
            return plain

        a4a.mse(plain, 0, estimator=estimator, n=1, horizon=30, obs_error=scale, parameters=False)
    assert float(np.log(seen[1] / seen[0]).std()) == pytest.approx(float(plain.sd["spring"][0, -1]), rel=0.15)


def test_rules_share_their_random_numbers():
    both, one = perfect({"a": 0.1, "b": 0.3}, implementation_sd=0.2), perfect(0.3, implementation_sd=0.2)
    assert both.series("catch")[1].values.tolist() == one.series("catch")[0].values.tolist()
    assert not np.allclose(perfect(0.3, implementation_sd=0.2, seed=5).series("catch"), one.series("catch"))


def test_recruitment_and_implementation_noise():
    result = perfect(0.2, n=6, horizon=150, implementation_sd=0.2, implementation_bias=0.1)
    ssb, rec = (result.series(name)[0].values for name in ("ssb", "rec"))
    noise = np.log(rec[1:] / CURVES["bevholt"](ssb[:-1]))
    assert noise.std() == pytest.approx(0.4, rel=0.1)
    assert np.corrcoef(noise[1:].ravel(), noise[:-1].ravel())[0, 1] == pytest.approx(0.5, abs=0.08)
    taken = (result.series("catch") / result.series("tac"))[0, 1:]
    assert [float(taken.mean()), float(np.log(taken).std())] == pytest.approx([1.1, 0.2], abs=0.02)


def test_limits_on_the_change_in_tac():
    tac = perfect(0.05, tac_change=(0.1, 0.3), horizon=2).series("tac").values[0]
    assert tac[1:] / tac[:-1] == pytest.approx(0.9)
    tac = perfect(0.05, tac_change=0.1, limit_above=1e9).series("tac").values[0]
    assert (tac[1] < 0.2 * tac[0]).all()


def test_the_table():
    result = perfect([0, 0.7], blim=600)
    catch, ssb = (result.series(name).values[1] for name in ("catch", "ssb"))
    table = result.table()
    assert table["yield"].tolist() == pytest.approx([0, np.median(catch[1:].mean(axis=0))])
    changes = np.abs(np.diff(catch, axis=0)).sum(axis=0) / catch[1:].sum(axis=0)
    assert table["variability"].tolist() == pytest.approx([0, np.median(changes)])
    assert table["risk"].iloc[1] == (ssb[1:] < 600).mean(axis=1).max() > 0


def test_a_tac_beyond_the_fleet_is_counted():
    with pytest.warns(a4a.A4AWarning, match="could not take the catch in 24 of 28 years"):
        assert perfect(2, max_fbar=1).series("fbar").max() == 1


def test_failed_assessments_are_counted_and_fall_back(plain):
    def estimator(stock, indices):
        return plain if stock.years[-1] % 2 == 0 else replace(plain, converged=False, problems=["Not converged: no."])

    with pytest.warns(a4a.A4AWarning, match="4 of 8 assessments failed.*Not converged: no."):
        result = a4a.mse(plain, 0.2, estimator=estimator, n=2, horizon=4, fallback=0.8)
    tac = result.series("tac")[0].values
    assert tac[[2, 4]] == pytest.approx(0.8 * tac[[1, 3]])
    assert result.table()["failed"].item() == 4
    with pytest.raises(a4a.DataError, match=r"(?s)Every assessment.*agee"):
        a4a.mse(plain, 0.2, model={"fmodel": "~ agee"}, n=1, horizon=1)


def test_other_operating_models(state_space, bevholt, ricker):
    for fit in (state_space, a4a.ma([bevholt, ricker], "equal", n=10, seed=1)):
        result = a4a.mse(fit, 0.2, n=2, horizon=3)
        assert result.years.tolist() == [2021, 2022, 2023, 2024]
        assert (result.series("estimated_ssb") / result.series("ssb"))[0, 1:].values == pytest.approx(1, abs=0.35)


def test_it_resumes(plain, tmp_path, monkeypatch):
    run, calls, fbar = loop.Procedure.run, [], [0.2]
    arguments = {"rules": lambda ssb: fbar[0], "n": 3, "horizon": 1}

    def counted(procedure, task):
        calls.append(task)
        if len(calls) == 3:
            raise KeyboardInterrupt
        return run(procedure, task)

    expected = a4a.mse(plain, **arguments).table()
    monkeypatch.setattr(loop.Procedure, "run", counted)
    with pytest.raises(KeyboardInterrupt):
        a4a.mse(plain, **arguments, cache=tmp_path)
    pd.testing.assert_frame_equal(a4a.mse(plain, **arguments, cache=tmp_path).table(), expected)
    assert len(calls) == 4
    fbar[0] = 0.1
    assert a4a.mse(plain, **arguments, cache=tmp_path).table()["yield"].item() < 0.6 * expected["yield"].item()


@pytest.mark.validation
def test_a_cluster_gives_the_same(plain):
    arguments = {"rules": [0.1, lambda ssb: 0.3], "n": 2, "horizon": 2}
    with local_client() as client:
        shared = a4a.mse(plain, **arguments, n_jobs=client)
    pd.testing.assert_frame_equal(shared.table(), a4a.mse(plain, **arguments, n_jobs=1).table())


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"rules": -0.1}, "Fbar in rules"),
        ({"rules": []}, "empty"),
        ({"rules": lambda ssb: None}, "harvest rule's Fbar"),
        ({"tac_change": 20}, "as a share"),
        ({"rec_rho": 1}, "rec_rho"),
        ({"horizon": 0}, "horizon"),
        ({"estimator": "perfekt"}, "Did you mean"),
        ({"model": {"fmodl": "~ 1"}}, "Did you mean 'fmodel'"),
        ({"model": {"covar": {"nao": pd.Series({2020: 1.0})}}}, "covariate 'nao' up to 2022"),
    ],
)
def test_bad_input(plain, arguments, message):
    with pytest.raises(a4a.DataError, match=message):
        a4a.mse(plain, **{"rules": 0.2, "n": 1, "horizon": 3} | arguments)


def test_a_stock_has_no_surveys_to_simulate():
    with pytest.raises(a4a.DataError, match="estimator='perfect'"):
        a4a.mse(STOCK, 0.2)


@pytest.mark.parametrize(
    ("model", "settings"),
    [
        ({}, {}),
        ({"srmodel": "~ hockey(CV=0.4)"}, {"survey_lag": {"spring": 0}}),
        ({"mmodel": "~ 1", "priors": {"mmodel": (0, 0.1)}}, {"horizon": 1}),
        ({"obscor": {"spring": "ar1"}, "vmodel": "~ 1"}, {"control": "effort"}),
        ({}, {"rules": a4a.HockeyStick(0.2, closure=380_000), "horizon": 5}),
    ],
)
@pytest.mark.validation
def test_shared_formulas_give_what_whole_fits_do(plain, model, settings):
    """A rule that may look at the fit gets a whole one from `sca`, and any other only its numbers and F."""
    settings = {"rules": a4a.HockeyStick(0.25, 500_000), "n": 2, "horizon": 3, "model": model} | settings
    rule = settings.pop("rules")
    result = a4a.mse(plain, [rule, a4a.AssessmentRule(lambda seen: rule(seen.ssb))], **settings)
    assert result.failures.empty
    assert (result.series("tac") == 0).any() == bool(rule.closure)
    for name in ("estimated_ssb", "tac"):
        np.testing.assert_allclose(*result.series(name), rtol=1e-5)


def test_an_assessment_that_fails_says_why(plain):
    with pytest.raises(a4a.DataError, match=r"(?s)Every assessment.*Not converged"):
        a4a.mse(plain, 0.2, model={"fmodel": "~ factor(age) * factor(year)", "starts": 1}, n=1, horizon=1)


def test_a_workers_tasks_share_what_they_compile():
    memo = Memo()
    memo.get("model", lambda: "the parent's", len)
    first, second = (pickle.loads(pickle.dumps(memo)) for _ in range(2))  # noqa: S301
    assert first.get("model", lambda: "new", len) == second.get("model", lambda: "newer", len) == "new"
