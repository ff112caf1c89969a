"""The partial likelihood against hand calculation, direct sums and identities."""

import numpy as np
import pytest
from scipy import optimize, special

from engine import DataError
from engine.cox.errors import NoEstimateError, SeparationError
from engine.cox.fit import fit_cox
from engine.cox.risk_sets import RiskSets
from engine.cox.ties import steps_for

# Therneau and Grambsch (2000), appendix E: the first of their data sets that are solved by hand.
BY_HAND = [1, 1, 6, 6, 8, 9], [1, 0, 1, 1, 0, 1], [1, 1, 1, 0, 0, 0]


def rows(size=60, seed=0):
    rng = np.random.default_rng(seed)
    x = np.column_stack([rng.normal(size=size).round(), rng.integers(2, size=size)])
    time = np.ceil(5 * rng.exponential(np.exp(-x @ [0.5, -0.5])))
    return {
        "time": time,
        "failed": rng.random(size) < 0.7,
        "x": x,
        "entry": np.floor(time * rng.random(size) * rng.integers(2, size=size)),
        "weights": rng.uniform(0.5, 2, size),
        "strata": rng.integers(2, size=size),
    }


def summary(fit):
    tests = fit.proportional_hazards()["statistic"]
    curve = fit.cumulative_hazard([1, 1], 1)
    parts = fit.coef, fit.covariance, fit.loglik, fit.score_statistic, fit.concordance, tests, curve.estimate, curve.se
    return np.concatenate([np.ravel(part) for part in parts])


def test_breslows_rule_by_hand():
    fit = fit_cox(*BY_HAND, ties="breslow")
    r = (3 + np.sqrt(33)) / 2
    assert fit.coef == pytest.approx([np.log(r)])
    assert fit.loglik == pytest.approx(2 * np.log(r) - np.log(3 * r + 3) - 2 * np.log(r + 3))
    assert 1 / fit.covariance.item() == pytest.approx(r / (r + 1) ** 2 + 6 * r / (r + 3) ** 2)
    assert fit.score_statistic == pytest.approx(8 / 5)
    assert fit.cumulative_hazard([0]).estimate == pytest.approx(np.cumsum([1 / (3 * r + 3), 2 / (r + 3), 1]))


def test_efrons_rule_by_hand():
    fit = fit_cox(*BY_HAND)
    r = np.roots([-1, 0, 23, 30]).max()
    assert fit.coef == pytest.approx([np.log(r)])
    assert fit.null_loglik == pytest.approx(-np.log(6 * 4 * 3))
    jumps = [1 / (3 * r + 3), 1 / (r + 3) + 2 / (r + 5), 1]
    assert fit.cumulative_hazard([0]).estimate == pytest.approx(np.cumsum(jumps))
    residuals = fit.schoenfeld_residuals()
    assert residuals.scaled[0] == pytest.approx(np.log(r) + 4 * fit.covariance.item() / (r + 1))
    assert residuals.scaled.mean() == pytest.approx(np.log(r))
    assert residuals.transformed_time == pytest.approx([0, 1 / 6, 1 / 6, 7 / 12])


@pytest.mark.parametrize("ties", ["efron", "breslow"])
@pytest.mark.parametrize("clustered", [False, True])
def test_counts_are_repeated_rows(ties, clustered):
    data = rows() | ({"clusters": np.arange(60) // 3} if clustered else {})
    counts = np.arange(60) % 3 + 1
    repeated = {name: np.repeat(values, counts, axis=0) for name, values in data.items()}
    assert summary(fit_cox(**data, counts=counts, ties=ties)) == pytest.approx(summary(fit_cox(**repeated, ties=ties)))


def test_splitting_a_row_in_time_changes_nothing():
    whole = rows() | {"clusters": np.arange(60)}
    cut = (whole["entry"] + whole["time"]) / 2
    parts = whole | {"time": cut, "failed": np.zeros(60, dtype=bool)}, whole | {"entry": cut}
    split = {name: np.concatenate([part[name] for part in parts]) for name in whole}
    assert summary(fit_cox(**split)) == pytest.approx(summary(fit_cox(**whole)))


def test_the_sandwich_is_the_infinitesimal_jackknife():
    data = rows(30)
    fit = fit_cox(**data, ties="breslow")
    influence = np.array(
        [
            fit_cox(**data | {"weights": data["weights"] * (1 + 1e-5 * row)}, ties="breslow").coef - fit.coef
            for row in np.eye(30)
        ]
    )
    assert fit.covariance == pytest.approx(1e10 * influence.T @ influence, rel=1e-2)


def test_concordance_against_every_pair():
    data = rows(200)
    fit = fit_cox(**data)
    time, failed, strata = (data[name][:, None] for name in ("time", "failed", "strata"))
    outlives = (time < time.T) | ((time == time.T) & ~failed.T)
    weight = np.outer(data["weights"], data["weights"]) * (failed & outlives & (data["entry"] < time))
    weight *= strata == strata.T
    predictor = (data["x"] * fit.coef).sum(axis=1)
    score = (1 + np.sign(predictor[:, None] - predictor)) / 2
    expected = np.average(score, weights=weight)
    share = weight * (score - expected) / weight.sum()
    assert fit.concordance == pytest.approx((expected, np.linalg.norm(share.sum(axis=0) + share.sum(axis=1))))


@pytest.mark.parametrize("failures", [1025, 5000, 10**12])
def test_efrons_steps_for_a_huge_count_sum_to_the_harmonic_number(failures):
    steps = steps_for("efron", np.array([float(failures)]), np.array([1.0]))
    assert len(steps.weight) < 1500
    expected = special.digamma(failures + 1) + np.euler_gamma
    assert steps.total(1 / (1 - steps.fraction)) == pytest.approx([expected], rel=1e-12 if failures < 1e6 else 1e-5)


def test_sums_over_risk_sets_keep_small_values_beside_huge_ones():
    rng = np.random.default_rng(0)
    entry = rng.uniform(0, 100, 300)
    time = entry + rng.uniform(0, 3, 300)
    sets = RiskSets.of(time, np.ones(300, dtype=bool), entry)
    at_risk = (entry < sets.time[:, None]) & (sets.time[:, None] <= time)
    values = np.exp(rng.uniform(-100, 100, 300))
    np.testing.assert_allclose(sets.sum_at_risk(values, values.min()), at_risk @ values, rtol=1e-9)
    np.testing.assert_allclose(sets.sum_while_at_risk(values, values.min()), values @ at_risk, rtol=1e-9)


def test_a_covariate_that_drifts_far_with_time():
    """Adding a function of time to a covariate changes nothing, though here the risks then span e^±60."""
    rng = np.random.default_rng(1)
    period = np.repeat(np.arange(40), 15)
    x = rng.normal(size=600)
    failed = rng.random(600) < special.expit(x - 1)
    plain, drifting = (fit_cox(period + 1, failed, x + slope * period, entry=period) for slope in (0, 4))
    assert drifting.coef == pytest.approx(plain.coef)
    assert drifting.robust_covariance == pytest.approx(plain.robust_covariance)


def test_a_rare_level_with_a_strong_effect_is_not_taken_for_separation():
    time = np.arange(1.0, 5001)
    x = np.isin(time, [1, 2, 4]).astype(float)

    def minus_loglik(beta):
        return np.log(np.exp(beta * x)[::-1].cumsum()).sum() - 3 * beta

    expected = optimize.minimize_scalar(minus_loglik, bounds=(0, 20)).x
    assert fit_cox(time, time > 0, x).coef == pytest.approx([expected], rel=1e-4)


@pytest.mark.parametrize("kind", ["orders", "censored", "first", "sum"])
def test_separation_names_its_columns(kind):
    data = rows()
    time, failed, x = data["time"], data["failed"], data["x"]
    added = {"orders": -time, "censored": ~failed, "first": time == 1, "sum": (time == 1) - x[:, 1]}[kind]
    with pytest.raises(SeparationError, match="“x3”") as caught:
        fit_cox(time, failed, np.column_stack([x, added]))
    assert caught.value.columns == ((1, 2) if kind == "sum" else (2,))


def test_a_column_that_follows_from_the_strata_is_named():
    data = rows()
    with pytest.raises(NoEstimateError, match="“x3” cannot be estimated"):
        fit_cox(**data | {"x": np.column_stack([data["x"], 0.1 + 0.7 * data["strata"]])})


def test_one_failure_time_shows_no_trend():
    fit = fit_cox([1, 1, 1, 2, 2], [1, 1, 1, 0, 0], [0, 1, 1, 0, 1])
    assert fit.proportional_hazards()["p_value"].isna().all()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"ties": "exact"}, "efron, breslow"),
        ({"failed": np.zeros(60)}, "needs some failures"),
        ({"time": np.ones(3)}, "for each row"),
        ({"entry": np.full(60, 1e3)}, "entry time"),
        ({"weights": np.zeros(60)}, "above 0"),
        ({"x": np.full(60, np.nan)}, "missing"),
        ({"clusters": np.ones(60)}, "two clusters"),
    ],
)
def test_bad_arguments(change, message):
    with pytest.raises(DataError, match=message):
        fit_cox(**rows() | change)
