"""What the data cannot tell is said beside the figures."""

import numpy as np
import pytest

import engine
from engine.nonparametric.empirical import empirical

MONTHLY = engine.Sample.right_censored([1, 2, 3, 4, 4], [1, 1, 1, 1, 0], counts=[40, 30, 20, 10, 9900])
SPREAD = engine.distribution("weibull", shape=2, scale=3000).ppf(np.arange(0.5, 60) / 60)


def test_a_headline_owns_up_to_extrapolation_and_rounding():
    result = engine.analyse("fit", MONTHLY)
    assert result.headline.endswith(", and the median is not reached.")
    assert "The data end at 4, so B10 rests on the model alone." in result.details
    assert "extrapolation" in [warning.code for warning in result.warnings]
    assert "look rounded" in " ".join(engine.confidence_intervals(engine.fit(MONTHLY, "weibull")).attrs["cautions"])
    assert "if the model is right. The shape" in engine.analyse("fit", engine.Sample.exact(SPREAD)).details


def test_bars_for_a_few_rounded_times_are_the_life_tables():
    edges, density, hazard = empirical(MONTHLY).binned()
    assert list(edges) == [0, 1, 2, 3, 4]
    assert list(density) == pytest.approx([0.004, 0.003, 0.002, 0.001])
    assert list(hazard) == pytest.approx([40 / 10_000, 30 / 9960, 20 / 9930, 10 / 9910])


@pytest.mark.parametrize(("prior", "warned"), [((1, 1), True), ((10, 10 / 3000), False)])
def test_a_prior_that_contradicts_the_data_is_flagged(prior, warned):
    result = engine.posterior(engine.fit(engine.Sample.exact(SPREAD), "weibull"), {"scale": prior}, 0, draws=200)
    assert any("contradicts the data" in warning for warning in result.warnings) == warned


@pytest.mark.parametrize("method", ["wald", "log_wald", "profile"])
def test_a_threshold_cannot_lie_past_the_first_failure(method):
    times = 5000 + engine.distribution("weibull", shape=1.5, scale=1000).ppf(np.arange(0.5, 20) / 20)
    table = engine.confidence_intervals(engine.fit(engine.Sample.exact(times), "weibull3"), method, times=[100])
    assert table["estimate"]["threshold"] < table["upper"]["threshold"] <= times.min()
    assert table.loc["R(100)", ["lower", "upper"]].isna().all()


@pytest.mark.parametrize(("step", "warned"), [(1, False), (2, True)])
def test_an_average_over_models_warns_under_fifty_failures(step, warned):
    table = engine.model_average(engine.Sample.exact(SPREAD[::step]), ["weibull", "lognormal"], b_lives=[10])
    assert ("under 50 failures" in " ".join(table.attrs["cautions"])) is warned


def test_late_entry_does_not_drag_a_forecast_towards_a_shape_of_zero():
    truth, rng, missed = engine.distribution("weibull", shape=2, scale=1000), np.random.default_rng(3), 0
    for _ in range(100):
        entry = truth.ppf(rng.uniform(0, 0.3, 20))
        lives, ends = truth.isf(truth.sf(entry) * rng.random(20)), truth.isf(truth.sf(entry) / 2)
        fit = engine.fit(engine.Sample.right_censored(np.minimum(lives, ends), lives <= ends, entry=entry), "weibull")
        if fit.status == "converged":
            missed += np.sum((ends < lives) & (lives <= ends + 450)) > engine.expected_failures(fit, 450).upper
    assert missed <= 6
