from math import inf

import numpy as np
import pytest
from lifelines import KaplanMeierFitter
from scipy import stats

import engine
from engine import DataError, Sample
from engine.nonparametric.empirical import empirical

TIMES, EVENTS, WEIGHTS = (
    np.array([3, 5, 8, 9, 12, 15.0]),
    np.array([1, 1, 0, 1, 1, 0]),
    np.array([0.4, 2.6, 1.7, 0.3, 3.2, 0.8]),
)
WEIGHTED = Sample.right_censored(TIMES, EVENTS, weights=WEIGHTS)
TRUNCATED = Sample.intervals(
    [2, 3, 0, 5, 4, 7], [2, 3, 4, 5, 6, 7], entry=[0, 1, 0, 2, 0, 1], truncated_above=[10, 9, 6, inf, 12, 8]
)


@pytest.mark.parametrize("method", ["newton", "em"])
def test_the_truncated_likelihood_is_scipys_and_at_its_maximum(method):
    def loglik(shape, scale):
        dist, s = stats.weibull_min(shape, scale=scale), TRUNCATED
        seen = np.where(s.is_exact, dist.pdf(s.upper), dist.cdf(s.upper) - dist.cdf(s.lower))
        return np.log(seen / (dist.cdf(s.truncated_above) - dist.cdf(s.entry))).sum()

    fit = engine.fit(TRUNCATED, "weibull", method)
    best = np.array(list(fit.params.values()))
    assert fit.loglik == pytest.approx(loglik(*best))
    assert all(loglik(*best * (1 + step)) < fit.loglik for step in 1e-3 * np.vstack([np.eye(2), -np.eye(2)]))


def test_published_right_truncated_fits(outside):
    fit = engine.fit(engine.read_sample(outside / "ic_right_truncated.csv"), "weibull")
    assert [*fit.params.values(), fit.loglik] == pytest.approx([0.472777, 56.6785, -95.1518], rel=1e-5)
    assert list(engine.confidence_intervals(fit).loc["scale", ["lower", "upper"]]) == pytest.approx(
        [11.3074, inf], rel=1e-5
    )
    groups = engine.read_with_notes(outside / "transfusion_aids.csv", group="adult").groups
    assert list(engine.fit(groups["0"], "weibull").params.values()) == pytest.approx([1.41824, 3.61109], rel=1e-5)
    adults = engine.fit(groups["1"], "weibull")
    assert (adults.status, adults.loglik) == ("boundary", pytest.approx(-274.8857, abs=1e-3))


def test_the_estimate_under_right_truncation_is_kaplan_meier_in_reversed_time():
    rng = np.random.default_rng(0)
    time, limit = rng.weibull(1.5, 300), rng.uniform(0.3, 2.5, 300)
    time, limit = time[time < limit], limit[time < limit]
    estimate = empirical(Sample.intervals(time, time, truncated_above=limit))
    backwards = KaplanMeierFitter().fit(3 - time, entry=3 - limit)
    np.testing.assert_allclose(1 - estimate.survival, backwards.predict(3 - estimate.time - 1e-9), atol=1e-7)


def test_weighted_exponential_by_hand():
    rate = WEIGHTS @ EVENTS / (WEIGHTS @ TIMES)
    error = np.sqrt(np.sum((WEIGHTS * (EVENTS / rate - TIMES)) ** 2)) / (WEIGHTS @ EVENTS / rate**2)
    fit = engine.fit(WEIGHTED, "exponential")
    assert [fit.params["rate"], fit.se["rate"], fit.loglik] == pytest.approx(
        [rate, error, WEIGHTS @ EVENTS * (np.log(rate) - 1)]
    )


@pytest.mark.parametrize("factor", [1e-9, 1e6])
def test_the_size_of_the_weights_is_no_evidence(factor):
    fits = [engine.fit(Sample.right_censored(TIMES, EVENTS, weights=WEIGHTS * k), "weibull") for k in (1, factor)]
    assert fits[0].aic == pytest.approx(fits[1].aic)
    np.testing.assert_allclose(*map(engine.confidence_intervals, fits), rtol=1e-6)


def test_the_weighted_kaplan_meier_is_lifelines():
    estimate = empirical(WEIGHTED)
    peer = KaplanMeierFitter().fit(TIMES, EVENTS, weights=np.round(10 * WEIGHTS))
    np.testing.assert_allclose(estimate.survival, peer.predict(estimate.time))


@pytest.mark.parametrize(
    ("sample", "method", "named"),
    [
        (WEIGHTED, engine.goodness_of_fit, "sampling weights"),
        (WEIGHTED, engine.posterior, "sampling weights"),
        (WEIGHTED, engine.predict, "sampling weights"),
        (WEIGHTED, lambda fit: engine.confidence_intervals(fit, "boot_t"), "sampling weights"),
        (TRUNCATED, engine.goodness_of_fit, "right truncation"),
    ],
)
def test_a_method_that_cannot_honour_them_says_so(sample, method, named):
    with pytest.raises(DataError, match=named):
        method(engine.fit(sample, "weibull"))


@pytest.mark.parametrize(("sample", "word"), [(WEIGHTED, "weighted"), (TRUNCATED, "right-truncated")])
def test_they_are_saved_and_reported(sample, word):
    assert engine.read_sample(engine.sample_to_csv(sample).encode()).digest == sample.digest
    assert word in engine.analyse("report", sample, families=["weibull", "lognormal"], replicates=19).to_html()
