"""A typed family goes wherever a built-in one does, and gives the same answers."""

import numpy as np
import pytest

import engine
from benchmarks.typed import typed_form
from engine import schemes, simulation
from engine.examples import EXAMPLES

SAMPLE = EXAMPLES["toy_prices_progressive"].read().sample
TYPED = typed_form("weibull")


def both(method, key="weibull", sample=SAMPLE):
    return [method(engine.fit(sample, family)) for family in (typed_form(key).key, key)]


def assert_same(ours, theirs, rel):
    assert ours.select_dtypes("number").to_numpy() == pytest.approx(
        theirs.select_dtypes("number").to_numpy(), rel=rel, nan_ok=True
    )


@pytest.mark.parametrize("key", ["weibull", "lognormal", "burr3", "exp_weibull", "iw_geometric"])
def test_em(key):
    sample = EXAMPLES["lung" if key != "iw_geometric" else "toy_prices_progressive"].read().sample
    by_em = engine.fit(sample, typed_form(key), "em")
    assert by_em.loglik == pytest.approx(engine.fit(sample, key).loglik, abs=1e-4)


@pytest.mark.parametrize("key", ["weibull", "inverse_weibull"])
@pytest.mark.parametrize("method", ["wald", "profile", "boot_p", "boot_t", "adjusted"])
def test_intervals(key, method):
    options = {"b_lives": [10], "times": [5], "mean": key == "weibull", "seed": 1, "replicates": 199}
    assert_same(*both(lambda fit: engine.confidence_intervals(fit, method, **options), key), rel=1e-3)


def test_the_mean_under_a_heavy_tail():
    sample = EXAMPLES["carbon_fibre"].read().sample
    assert_same(*both(lambda fit: engine.confidence_intervals(fit, mean=True), "loglogistic", sample), rel=1e-3)


def test_posterior_and_prediction():
    priors = {"shape": (2, 1), "scale": (2, 0.5)}
    assert_same(*both(lambda fit: engine.posterior(fit, priors, seed=1).summary()[["mean", "sd"]]), rel=0.05)
    assert_same(*both(lambda fit: engine.predict(fit)[["cmp"]]), rel=0.05)


def test_goodness_of_fit():
    assert_same(*both(lambda fit: engine.goodness_of_fit(fit, 99, seed=1)), rel=1e-4)


def test_compare_and_report():
    table = engine.compare(SAMPLE, [TYPED, "weibull"])
    assert np.ptp(table["loglik"]) < 1e-6
    assert (
        TYPED.name
        in engine.analyse("report", SAMPLE, families=[TYPED, "lognormal"], family=TYPED, replicates=99).to_html()
    )


def test_outlook():
    ours, theirs = (
        schemes.Progressive([5, 0, 0, 0, 5]).outlook(engine.distribution(family, shape=2, scale=10))
        for family in (TYPED, "weibull")
    )
    assert (ours.duration, ours.se) == (pytest.approx(theirs.duration), pytest.approx(theirs.se))


def test_a_study_with_workers():
    def results(key, workers):
        study = simulation.Study(key, [{"shape": 2, "scale": 10}], [schemes.Progressive([1] * 15)], replicates=100)
        return simulation.run(study, workers=workers).table()

    assert_same(results(TYPED.key, 2), results("weibull", 1), rel=1e-4)


def test_a_range_with_two_ends_holds_the_estimate():
    family = engine.define_family("(t/scale)^shape", "H", {"shape": (0.2, 9), "scale": (1e-3, float("inf"))})
    ours, theirs = engine.fit(SAMPLE, family), engine.fit(SAMPLE, "weibull")
    assert (ours.params, ours.se) == (pytest.approx(theirs.params, rel=1e-5), pytest.approx(theirs.se, rel=1e-5))
    assert engine.posterior(ours, seed=1, draws=200).summary()["mean"]["shape"] < 9
    narrow = engine.define_family("(t/scale)^shape", "H", {"shape": (5, 9), "scale": "positive"})
    assert "shape runs to 5" in engine.fit(SAMPLE, narrow).message
