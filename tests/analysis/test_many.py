import numpy as np
import pytest

import a4apy as a4a
from a4apy.analysis import many
from a4apy.errors import collect_warnings
from tests.cluster import local_client
from tests.simulation import SEPARABLE, made_up

STOCK, INDICES, _ = made_up()
MODELS = {f"k{k}": {"fmodel": f"~ factor(age) + s(year, k={k})"} for k in (5, 6, 8)}
BAD = {"typo": {"fmodel": "~ s(agee)"}, "key": {"fmodle": "~ 1"}, "loose": {"fmodel": "~ factor(age) * factor(year)"}}


def batch(models=MODELS, stock=STOCK, **running):
    return a4a.fit_many(stock, INDICES, models, **SEPARABLE, **running)


@pytest.fixture(scope="module")
def fits():
    return batch()


def test_the_table_holds_each_fit_s_scores(fits):
    table = fits.table()
    alone = [a4a.sca(STOCK, INDICES, **{**SEPARABLE, **model}) for model in MODELS.values()]
    assert table.index.tolist() == list(fits) == list(MODELS)
    for score in ("converged", "nlogl", "nopar", "aic", "bic", "gcv"):
        np.testing.assert_allclose(table[score], [getattr(fit, score) for fit in alone])
    for criterion in ("aic", "bic"):
        values = np.array([getattr(fit, criterion) for fit in alone])
        odds = np.exp(-(values - values.min()) / 2)
        np.testing.assert_allclose(table[f"delta_{criterion}"], values - values.min(), atol=1e-9)
        np.testing.assert_allclose(table[f"weight_{criterion}"], odds / odds.sum())
        assert fits.best(criterion) is fits[int(values.argmin())]
    assert a4a.compare(alone).table().index.tolist() == ["fit1", "fit2", "fit3"]


def test_failures_are_flagged_rows(fits):
    with pytest.warns(a4a.A4AWarning, match="3 of 6 models failed"):
        mixed = batch(BAD | MODELS)
    table = mixed.table()
    assert table["converged"].tolist() == [False] * 3 + [True] * 3
    assert table.loc[list(BAD), "aic"].isna().all()
    np.testing.assert_allclose(table["weight_aic"], [0, 0, 0, *fits.table()["weight_aic"]])
    assert "agee" in table.loc["typo", "problem"]
    assert "Did you mean 'fmodel'" in table.loc["key", "problem"]
    assert "3 of 6 converged" in repr(mixed) and "typo" in mixed._repr_html_()
    with pytest.raises(KeyError, match="could not be fitted"):
        mixed["typo"]
    with collect_warnings():
        none = batch([BAD["typo"]])
    assert none.table()["converged"].tolist() == [False]
    with pytest.raises(a4a.DataError, match="No model converged"):
        none.best()


@pytest.mark.parametrize("models", [[], "~ age", ["~ age"], {"fmodel": "~ age"}, {1: {}, "1": {}}])
def test_bad_models(models):
    with pytest.raises(a4a.DataError, match="models"):
        batch(models)


def test_different_data_cannot_be_compared(fits):
    fit = fits["k5"]
    others = {
        "years": fit.update(stock=STOCK.window(2001), indices={k: v.window(2001) for k, v in INDICES.items()}),
        "catch_n differs": fit.update(stock=STOCK.replace(catch_n=STOCK.catch_n * 1.1)),
        "m differs": fit.update(stock=STOCK.replace(m=0.3)),
        "indices": fit.update(indices=INDICES["survey"]),
    }
    for reason, other in others.items():
        with pytest.raises(a4a.DataError, match=f"different data \\({reason}"):
            a4a.compare([fit, other]).table()
    a4a.compare([fit, fit.update(stock=STOCK.replace(name="renamed"))]).table()
    holed = STOCK.replace(catch_n=STOCK.catch_n.where(STOCK.catch_n < STOCK.catch_n.max(), 0))
    with collect_warnings():
        by_zeros = batch(a4a.model_grid(zeros=["missing", "replace"]), holed)
    with pytest.raises(a4a.DataError, match="different data"):
        by_zeros.table()
    assert "different data" in repr(by_zeros)


def test_ranking_with_and_without_a_curve_warns():
    mixed = batch(a4a.model_grid(srmodel=[None, "~ geomean(CV=0.5)"]))
    with pytest.warns(a4a.A4AWarning, match="stock-recruit penalty .'sr2'."):
        mixed.table()


def test_the_grid():
    grid = a4a.model_grid(fmodel=["a", "b"], qmodel=[["c", "d"], {"survey": "e"}], n1model="f")
    assert list(grid) == ["f1_q1", "f1_q2", "f2_q1", "f2_q2"]
    assert grid["f2_q1"] == {"fmodel": "b", "qmodel": ["c", "d"], "n1model": "f"}
    with pytest.raises(a4a.DataError, match="1,000,000 models"):
        a4a.model_grid(fmodel=["a"] * 1000, qmodel=["b"] * 1000)


@pytest.mark.validation
def test_processes_and_clusters_give_the_same_table(fits, tmp_path):
    assert batch(n_jobs=2).table().equals(fits.table())
    with local_client() as client:
        assert batch(n_jobs=client, cache=tmp_path).table().equals(fits.table())
    assert len(list(tmp_path.iterdir())) == 3


def test_an_interrupted_batch_resumes_and_the_cache_follows_content(fits, tmp_path, monkeypatch):
    calls, real = [], many._fit_or_reason

    def counted(*arguments):
        calls.append(arguments[-1]["fmodel"])
        if len(calls) == 3:
            raise KeyboardInterrupt
        return real(*arguments)

    monkeypatch.setattr(many, "_fit_or_reason", counted)
    with pytest.raises(KeyboardInterrupt):
        batch(cache=tmp_path)
    resumed = batch(cache=tmp_path)
    assert calls[3:] == [MODELS["k8"]["fmodel"]]
    assert resumed.table().equals(fits.table())
    assert resumed["k5"].simulate(3, seed=1).n_iter == 3
    assert batch({"k5": MODELS["k6"]}, cache=tmp_path)["k5"].nlogl == fits["k6"].nlogl
    assert len(calls) == 4
    batch([MODELS["k5"]], STOCK.replace(m=0.21), cache=tmp_path)
    assert len(calls) == 5
    with pytest.raises(a4a.DataError, match="cannot be used as a folder"):
        batch(cache=next(tmp_path.iterdir()))
