import numpy as np
import pytest
from scipy import stats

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
        ("exponential", {"rate": "fast"}, "rate must be above 0"),
    ],
)
def test_bad_parameters_are_named(key, params, message):
    with pytest.raises(engine.DataError, match=message):
        engine.distribution(key, **params)
