import numpy as np
import pytest
from scipy import special, stats

import engine


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        (engine.distribution("weibull", shape=2748, scale=1000), stats.weibull_min(2748, scale=1000)),
        (engine.distribution("gamma", shape=0.01, rate=2), stats.gamma(0.01, scale=0.5)),
        (engine.distribution("lognormal", mu=1, sigma=6), stats.lognorm(6, scale=np.e)),
        (engine.distribution("inverse_weibull", alpha=1, beta=1.002), stats.invweibull(1.002)),
        (engine.distribution("burr3", alpha=2, beta=3), stats.burr(3, 2)),
        (engine.distribution("gen_gamma", mu=1, sigma=0.5, q=0), stats.lognorm(0.5, scale=np.e)),
    ],
)
def test_mean_and_median_match_scipy_in_awkward_cases(ours, theirs):
    assert ours.mean() == pytest.approx(theirs.mean(), rel=1e-9)
    assert ours.median() == pytest.approx(theirs.median(), rel=1e-9)


@pytest.mark.parametrize(("shape", "expected"), [(0.5, np.inf), (1, 0.25), (1.01, 0)])
def test_density_at_zero_is_its_limit(shape, expected):
    assert engine.distribution("weibull", shape=shape, scale=4).pdf(0) == pytest.approx(expected)


def test_draws_are_repeatable_and_follow_the_distribution():
    dist = engine.distribution("gamma", shape=3, rate=2)
    draws = dist.rvs(size=4000, random_state=5)
    assert (draws == dist.rvs(4000, seed=5)).all()
    assert stats.kstest(draws, stats.gamma(3, scale=0.5).cdf).pvalue > 0.01


@pytest.mark.parametrize(
    ("key", "params", "message"),
    [
        ("weibul", {}, "Did you mean 'weibull'"),
        ("weibull", {"shape": 2}, "takes shape, scale"),
        ("weibull", {"shape": -1, "scale": 2}, "shape must be above 0"),
        ("lognormal", {"mu": np.nan, "sigma": 2}, "mu must be a finite number"),
        ("exponential", {"rate": "fast"}, "rate must be a number, not the text “fast”"),
    ],
)
def test_bad_parameters_are_named(key, params, message):
    with pytest.raises(engine.DataError, match=message):
        engine.distribution(key, **params)


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        (engine.distribution("weibull", shape=0.6, scale=3), stats.weibull_min(0.6, scale=3)),
        (engine.distribution("gamma", shape=1e6, rate=2), stats.gamma(1e6, scale=0.5)),
        (engine.distribution("weibull3", shape=1.5, scale=3, threshold=9), stats.weibull_min(1.5, 9, 3)),
        (engine.distribution("inverse_gaussian", mean=2, shape=5), stats.invgauss(0.4, scale=5)),
        (engine.distribution("inverse_weibull", alpha=1, beta=4.5), stats.invweibull(4.5)),
    ],
)
def test_moments_and_entropy_match_scipy(ours, theirs):
    assert ours.stats() == pytest.approx([float(value) for value in theirs.stats("mvsk")], rel=1e-6, abs=1e-8)
    assert ours.entropy() == pytest.approx(theirs.entropy(), abs=1e-7)


def test_moments_are_infinite_where_they_are():
    mean, variance, skewness, _ = engine.distribution("inverse_weibull", alpha=1, beta=1.5).stats()
    assert (mean, variance) == (pytest.approx(special.gamma(1 / 3)), np.inf)
    assert np.isnan(skewness)


def test_mean_residual_life_by_hand():
    times = np.array([0, 0.5, 30, 400])
    assert engine.distribution("exponential", rate=0.5).mean_residual_life(times) == pytest.approx(2, rel=1e-6)
    lomax = engine.distribution("burr12", alpha=3, beta=1, scale=4)
    assert lomax.mean_residual_life(times) == pytest.approx((4 + times) / 2)
    assert engine.distribution("loglogistic", shape=1, scale=1).mean_residual_life(2) == np.inf


def test_divergence_by_hand():
    slow, fast = (engine.distribution("exponential", rate=rate) for rate in (1, 3))
    assert slow.kl_divergence(fast) == pytest.approx(3 - 1 - np.log(3))
    assert slow.kl_divergence(slow) == 0
    assert engine.distribution("loglogistic", shape=0.9, scale=1).kl_divergence(slow) == np.inf
    assert slow.kl_divergence(engine.distribution("weibull3", shape=2, scale=1, threshold=1)) == np.inf
    cured = engine.distribution("weibull_cure", shape=1, scale=1, cure=0.25)
    assert (slow.kl_divergence(cured), cured.kl_divergence(slow)) == (pytest.approx(-np.log(0.75)), np.inf)


def test_order_statistics_of_the_exponential():
    dist, times = engine.distribution("exponential", rate=2), np.array([0.1, 1.0])
    assert dist.order_statistic_pdf(times, 1, 5) == pytest.approx(10 * np.exp(-10 * times))
    assert dist.order_statistic_pdf(times, 2, 3) == pytest.approx(12 * (np.exp(-4 * times) - np.exp(-6 * times)))


@pytest.mark.parametrize(
    ("key", "params", "shape"),
    [
        ("weibull", {"shape": 1, "scale": 7}, "constant"),
        ("weibull", {"shape": 0.7, "scale": 7}, "falling"),
        ("gamma", {"shape": 3, "rate": 1}, "rising"),
        ("lognormal", {"mu": 0, "sigma": 1}, "upside-down bathtub"),
        ("exp_weibull", {"alpha": 0.2, "rate": 1, "shape": 3}, "bathtub"),
    ],
)
def test_hazard_shapes(key, params, shape):
    assert engine.distribution(key, **params).hazard_shape() == shape


def test_the_far_tail_by_hand():
    gompertz = engine.distribution("gompertz", shape=0.98, rate=1)
    assert engine.distribution("exponential", rate=1).kl_divergence(gompertz) == pytest.approx(48.02)
    steep = engine.distribution("weibull", shape=10, scale=1)
    assert steep.mean_residual_life([30, 100]) == pytest.approx([0.1 / 30**9, 1e-19], rel=1e-6, abs=0)
