"""Claims on data whose units were not all watched alike. The truth is known from how each is simulated."""

import numpy as np
import pandas as pd

import engine


def censored(times, end=np.inf, **columns):
    return pd.DataFrame({"hours": np.minimum(times, end), "failed": (times <= end).astype(int), **columns})


def test_the_same_lives_do_not_differ_because_one_group_was_stopped_early():
    times = np.exp(np.random.default_rng(1).normal(4, 1.2, 300))
    frame = pd.concat([censored(times, 25, lot="A"), censored(times, lot="B")])
    assert engine.fit_groups(frame, "lot").homogeneity().p_value > 0.99
    shorter = pd.concat([censored(times / 3, 25, lot="A"), censored(times, lot="B")])
    assert engine.fit_groups(shorter, "lot").homogeneity().p_value < 0.001


def test_a_median_far_beyond_one_groups_data_is_flagged():
    rng = np.random.default_rng(0)
    frame = pd.concat([censored(300 * rng.weibull(1, 300), 30, lot="A"), censored(100 * rng.weibull(4, 300), lot="B")])
    assert "extrapolation" in [warning.code for warning in engine.analyse("groups", frame, group="lot").warnings]


def test_units_that_failed_after_the_warranty_raise_no_question():
    rng = np.random.default_rng(1)
    frame = censored(300 * rng.weibull(0.6, 400), rng.uniform(1, 120, 400))
    covered = ((frame["failed"] == 0) & (frame["hours"] < 50)).sum()
    assert f"among {covered} units" in engine.analyse("forecast", frame, warranty=50).headline


def test_the_counts_overrule_models_that_put_the_wrong_mode_first():
    rng = np.random.default_rng(0)
    early, late = 400 * rng.weibull(0.7, 300), 130 * rng.weibull(5, 300)
    frame = pd.DataFrame({"hours": np.minimum(early, late), "mode": np.where(early < late, "Early", "Late")})
    headline = engine.analyse("modes", frame.assign(failed=1), mode="mode", family="exponential", age=50).headline
    assert "“Early” has caused more failures than “Late”" in headline


def test_compare_says_that_weekly_times_are_rounded():
    frame = censored(7 * np.ceil(40 * np.random.default_rng(0).weibull(1.5, 300) / 7), 70)
    result = engine.analyse("compare", frame, families=["weibull", "lognormal"], replicates=19)
    assert "rounded_times" in [warning.code for warning in result.warnings]
