"""Data on which the headlines of Groups and Regression for patients could point the wrong way."""

import numpy as np
import pandas as pd

import engine


def patients(lives, end, **columns):
    return pd.DataFrame({"time": np.minimum(lives, end), "event": (lives <= end).astype(int), **columns})


def analysed(name, frame, **options):
    result = engine.analyse(name, frame, time="time", event="event", wording="deaths", **options)
    return result, {caution.code for caution in result.headline_warnings}


def test_strata_are_not_dropped_for_the_restricted_mean():
    rng = np.random.default_rng(1)
    site = np.repeat([0, 1], 300)
    treated = rng.random(600) < np.where(site, 0.88, 0.12)
    lives = np.where(treated, 2 * rng.weibull(2.5, 600), rng.weibull(1, 600)) * np.where(site, 2, 30)
    frame = patients(lives, 80, arm=np.where(treated, "B", "A"), site=site)
    result, codes = analysed("groups", frame, group="arm", strata="site")
    assert "averaged over time, the hazard ratio of “B” to “A” is 0." in result.headline
    assert "pooled" in codes
    assert "curves_cross" not in codes


def test_a_group_is_not_credited_with_the_time_before_it_entered():
    rng = np.random.default_rng(2)
    entry = np.append(rng.uniform(0, 5, 200), rng.uniform(10, 15, 200))
    lives = entry + np.append(rng.exponential(14, 200), 4 * rng.weibull(2.5, 200))
    result, codes = analysed("groups", patients(lives, 40, entry=entry, arm=np.repeat(["A", "B"], 200)), group="arm")
    assert "RMST" not in result.headline
    assert "Median" not in result.details
    assert "undetermined" in codes


def test_a_short_arm_does_not_hide_a_late_difference():
    rng = np.random.default_rng(3)
    a, b, c = rng.exponential(10, (3, 300))
    lives = np.concatenate([a, np.where(b > 4, 4 + 4 * (b - 4), b), c[:30]])
    frame = patients(lives, np.repeat([40, 3.5], [600, 30]), arm=np.repeat(["A", "B", "C"], [300, 300, 30]))
    assert analysed("groups", frame, group="arm")[0].headline.startswith("The groups differ (")


def test_blanks_are_not_the_reference_group():
    frame = patients(np.arange(1.0, 61), 50, arm=["", "A", "B"] * 20)
    assert "Against “A”" in analysed("groups", frame, group="arm")[0].details


def test_correlated_covariates_matter_together():
    rng = np.random.default_rng(5)
    size = rng.normal(size=200)
    frame = patients(rng.exponential(10, 200) * np.exp(-0.7 * size), 20, kg=size, bmi=size + rng.normal(0, 0.02, 200))
    assert "together are associated" in analysed("regression", frame, covariates=["kg", "bmi"])[0].headline


def test_a_collapsed_robust_error_supports_no_claim():
    rng = np.random.default_rng(6)
    lives = rng.exponential(10, 100)
    frame = patients(lives, 30, id=np.arange(100), rare=(lives == np.sort(lives)[20]).astype(int))
    result, codes = analysed("regression", frame, covariates=["rare"], cluster="id")
    assert "no clear evidence" in result.headline
    assert "few_clusters" in codes


def test_an_effect_is_quoted_for_a_step_within_the_data_and_day_zero_keeps_cox():
    rng = np.random.default_rng(7)
    dose = rng.normal(0, 0.0005, 300)
    frame = patients(np.append(0, rng.exponential(10, 299)) * np.exp(-1000 * dose), 30, dose=dose)
    headline = analysed("regression", frame, covariates=["dose"])[0].headline
    assert "Cox's model, each rise of 0.0001 in “dose”" in headline
    assert "hazard ratio 1.1" in headline or "hazard ratio 1.09" in headline
