import numpy as np
import pandas as pd
import pytest
from scipy import linalg, optimize, signal, stats

import engine
from engine import DataError
from engine.reading.table.sources import read_table
from engine.regression.time_series import _draw, read_series, simulated_series


@pytest.mark.parametrize("side", ["above", "below"])
def test_imputation_recovers_what_ignoring_censoring_loses(side):
    values, censored, _ = simulated_series(4000, 0.7, 0.4, seed=3)
    sign = 1 if side == "above" else -1
    result = engine.impute_series(sign * values, censored, side=side, seed=0)
    truth, errors = np.array([10 * sign, 0.7, 1]), np.array([0.055, 0.013, 0.032])
    assert (np.abs(result.estimates["imputation"] - truth) < 3 * errors).all()
    assert (np.abs(result.estimates["ignore_censoring"] - truth) > 3 * errors).all()
    assert (sign * result.completed[censored] >= values[censored]).all()
    assert not np.isnan(result.completed).any()


def test_draws_follow_the_conditional_law_of_the_dense_covariance_even_at_the_ends():
    coefficients, length = [0.5, -0.3, 0.2], 9
    response = signal.lfilter([1], [1, *np.negative(coefficients)], np.eye(500)[0])
    precision = np.linalg.inv(2 * linalg.toeplitz([response[lag:] @ response[: 500 - lag] for lag in range(length)]))
    rng = np.random.default_rng(0)
    series, places = rng.normal(size=length), np.arange(length)
    draws = _draw(np.tile(series, (100_000, 1)), places, np.full(length, -np.inf), np.array([0, *coefficients, 2]), rng)
    assert draws.mean(axis=0) == pytest.approx(series - precision @ series / precision.diagonal(), abs=0.02)
    assert draws.var(axis=0) == pytest.approx(1 / precision.diagonal(), rel=0.02)


def test_the_cloud_ceiling(outside):
    frame = pd.read_csv(outside / "cloud_ceiling_sf_1989.csv")
    result = engine.impute_series(frame["log_height"], frame["censored"], order=2, seed=0)
    assert (result.censored.sum(), np.isnan(result.observed).sum()) == (290, 3)
    assert (result.estimates["imputation"] > result.estimates["ignore_censoring"])[["mean", "variance"]].all()


def test_a_series_is_read_with_its_marks_and_its_gaps():
    values, censored = read_series(read_table(b"level\n2\n<0.5\n\n3\nNA\n0.4\n"), "level", None, "below", 0.4)
    assert np.array_equal(values, [2, 0.5, np.nan, 3, np.nan, 0.4], equal_nan=True)
    assert list(censored) == [False, True, False, False, False, True]
    with pytest.raises(DataError, match="other side"):
        read_series(read_table(b"level\n2\n<0.5\n"), "level", None, "above", None)


def test_too_little_to_go_on():
    with pytest.raises(DataError, match="at least 10 uncensored"):
        engine.impute_series(np.arange(20), np.arange(20) > 5)


def exact_loglik(values, censored, mean, coefficient, variance):
    """A censored AR(1)'s likelihood, by filtering the hidden values on a grid."""
    ceiling, sd = np.nanmax(values), np.sqrt(variance)
    nodes, weights = np.polynomial.legendre.leggauss(60)
    states, chance = np.array([values[0]]), np.ones(1)
    total = stats.norm.logpdf(values[0], mean, sd / np.sqrt(1 - coefficient**2))
    for value, hidden in zip(values[1:], censored[1:], strict=True):
        low = ceiling if hidden else mean - 12
        grid = low + (mean + 12 - low) * (nodes + 1) / 2, (mean + 12 - low) * weights / 2
        after, step = grid if hidden or np.isnan(value) else (np.array([value]), 1.0)
        z = (after[:, None] - mean - coefficient * (states - mean)) / sd
        states, chance = after, step * (np.exp(-z * z / 2) @ chance) / (sd * np.sqrt(2 * np.pi))
        total, chance = total + np.log(chance.sum()), chance / chance.sum()
    return total


def test_the_cloud_ceiling_estimate_is_the_exact_maximum_likelihood_one(outside):
    frame = pd.read_csv(outside / "cloud_ceiling_sf_1989.csv")
    series = frame["log_height"].to_numpy(), frame["censored"].to_numpy()
    best = optimize.minimize(lambda p: -exact_loglik(*series, *p), [4, 0.8, 1], bounds=[(3, 6), (0.5, 0.95), (0.5, 2)])
    found = engine.impute_series(*series, seed=0).estimates["imputation"]
    assert (np.abs(found - best.x) < [0.08, 0.01, 0.03]).all(), (found, best.x)


@pytest.mark.parametrize(("sign", "wrong", "right"), [(1, "below", "above"), (-1, "above", "below")])
def test_a_limit_on_the_wrong_side_is_refused(sign, wrong, right):
    values, censored, _ = simulated_series(200, 0.7, 0.4, seed=3)
    with pytest.raises(DataError, match=f"Say that it lies {right}"):
        engine.impute_series(sign * values, censored, side=wrong)
