import numpy as np
import pytest
from scipy import stats

import engine
from engine import Sample
from tests import known

Z = 1.959963984540054


def test_exponential_limits_by_hand():
    """With r failures every log quantity has the standard error 1/√r."""
    fit = engine.fit(Sample.right_censored([2, 3, 5, 6, 24], [1, 1, 1, 1, 0]), "exponential")
    table = engine.confidence_intervals(fit, "log_wald", b_lives=[10], times=[7], mean=True)
    factors = np.exp([0, -Z / 2, Z / 2])
    limits = table[["estimate", "lower", "upper"]]
    assert list(limits.loc["rate"]) == pytest.approx(0.1 * factors)
    assert list(limits.loc["B10"]) == pytest.approx(-10 * np.log(0.9) * factors)
    assert list(limits.loc["mean"]) == pytest.approx(10 * factors)
    assert list(limits.loc["R(7)"]) == pytest.approx(np.exp(-0.7 / factors))


def test_standard_errors_match_a_numerical_delta_method_in_scipy():
    sample = known.progressive_toys()
    fit = engine.fit(sample, "gamma")
    point, step = np.array(list(fit.params.values())), 1e-4 * np.eye(2)

    def model(p):
        return stats.gamma(p[0], scale=1 / p[1])

    def loglik(p):
        return sample.count @ np.where(sample.is_exact, model(p).logpdf(sample.lower), model(p).logsf(sample.lower))

    def slopes(function, p):
        return np.array([(function(p + h) - function(p - h)) / 2e-4 for h in step])

    covariance = np.linalg.inv(-slopes(lambda p: slopes(loglik, p), point))
    gradients = slopes(lambda p: np.array([model(p).ppf(0.1), model(p).sf(3), model(p).mean()]), point)
    table = engine.confidence_intervals(fit, "wald", b_lives=[10], times=[3], mean=True)
    assert list(table["se"][2:]) == pytest.approx(np.sqrt(np.diag(gradients.T @ covariance @ gradients)), rel=1e-5)


@pytest.mark.parametrize("method", ["wald", "log_wald"])
def test_bounds_stay_inside_their_range(method):
    fit = engine.fit(engine.read_sample(known.INPUTS / "one_early_failure.csv"), "weibull")
    table = engine.confidence_intervals(fit, method, 0.99, b_lives=[0.01, 99], times=[1e-3, 500, 1e9])
    assert ((table["lower"] >= 0) & (table["lower"] <= table["estimate"]) & (table["estimate"] <= table["upper"])).all()
    assert (table["upper"][-3:] <= 1).all()


def test_a_mean_that_may_be_infinite_has_no_upper_limit():
    """The toy prices give beta = 1.21, whose interval reaches below 1."""
    fit = engine.fit(known.complete("toy_prices.csv"), "inverse_weibull")
    mean = engine.confidence_intervals(fit, "log_wald", mean=True).loc["mean"]
    assert mean["estimate"] == pytest.approx(stats.invweibull(1.2148, scale=2.15304 ** (1 / 1.2148)).mean(), rel=1e-3)
    assert mean["upper"] == np.inf


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"level": 95}, "such as 0.95"),
        ({"b_lives": [100]}, "percentage"),
        ({"times": [0]}, "above 0"),
        ({"method": "x"}, "no interval"),
    ],
)
def test_bad_requests_are_named(options, message):
    with pytest.raises(engine.DataError, match=message):
        engine.confidence_intervals(engine.fit(known.lung(), "weibull"), **options)
