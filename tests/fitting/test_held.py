"""Parameters held at known values, and the bounds that a known Weibull shape gives."""

import json

import numpy as np
import pytest
from scipy import optimize, stats

import engine
from engine import DataError, Sample, schemes, simulation
from engine.cli import main
from engine.families import find_family
from engine.inference.weibayes import bounds_by_shape
from engine.plots.weibayes import bound_against_shape
from tests import known

TIMES = np.array([120.0, 250, 300, 410, 500, 500])
FEW = Sample.right_censored(TIMES, [1, 0, 1, 0, 0, 0])
NONE = Sample.right_censored(TIMES, [0] * 6)


def bound(shape, df, confidence=0.95):
    return (2 * (TIMES**shape).sum() / stats.chi2.ppf(confidence, df)) ** (1 / shape)


@pytest.mark.parametrize("shape", [0.05, 0.7, 2, 12, 90])
def test_the_scale_for_a_known_shape_by_hand(shape):
    fit = engine.fit(FEW, "weibull", fixed={"shape": shape})
    assert fit.params == pytest.approx({"shape": shape, "scale": ((TIMES**shape).sum() / 2) ** (1 / shape)})
    assert fit.se["shape"] == 0
    assert fit.aic == 2 - 2 * fit.loglik
    assert find_family(fit.family.key) is fit.family


@pytest.mark.parametrize("key", [key for key, family in engine.FAMILIES.items() if len(family.names) > 1])
def test_holding_any_parameter_at_its_estimate_changes_nothing(key):
    whole = engine.fit(known.complete("carbon_fibre.csv"), key)
    for name, value in whole.params.items() if whole.status == "converged" else ():
        held = engine.fit(whole.sample, key, fixed={name: value})
        assert held.loglik > whole.loglik - 1e-6, name
        assert list(held.params) == list(whole.params)


@pytest.mark.parametrize("scale", [5.0, 300.0, 1e7])
@pytest.mark.parametrize("method", ["newton", "em"])
def test_a_held_scale_far_from_the_data(scale, method):
    def loss(shape):
        law = stats.weibull_min(shape, scale=scale)
        return -law.logpdf([120, 300]).sum() - law.logsf([250, 410, 500, 500]).sum()

    best = optimize.minimize_scalar(loss, bounds=(1e-3, 5), options={"xatol": 1e-10})
    assert engine.fit(FEW, "weibull", method, fixed={"scale": scale}).params["shape"] == pytest.approx(best.x, rel=1e-5)


@pytest.mark.parametrize(("sample", "df"), [(NONE, 2), (FEW, 6), (Sample.right_censored(TIMES, [1, 0, 0, 0, 0, 1]), 4)])
def test_lower_bounds_are_chi_square(sample, df):
    fit = engine.fit(sample, "weibull", fixed={"shape": 2})
    table = engine.confidence_intervals(fit, b_lives=[10], times=[200], mean=True, side="lower")
    law = stats.weibull_min(2, scale=bound(2, df))
    assert list(table["lower"]) == pytest.approx([bound(2, df), law.ppf(0.1), law.sf(200), law.mean()])
    assert list(table["upper"]) == [np.inf, np.inf, 1, np.inf]


def test_two_sided_limits_and_the_profile_on_request():
    fit = engine.fit(FEW, "weibull", fixed={"shape": 2})
    limits = engine.confidence_intervals(fit).loc["scale", ["lower", "upper"]]
    assert list(limits) == pytest.approx([bound(2, 6, 0.975), bound(2, 4, 0.025)])
    lowest = engine.confidence_intervals(fit, "profile")["lower"]["scale"]
    ratio = (fit.params["scale"] / lowest) ** 2
    assert 4 * (ratio - 1 - np.log(ratio)) == pytest.approx(stats.chi2.ppf(0.95, 1), abs=1e-4)


def test_with_no_failure_there_is_a_bound_and_no_estimate():
    fit = engine.fit(NONE, "weibull", fixed={"shape": 2})
    assert fit.status == "boundary"
    assert engine.confidence_intervals(fit, "wald", b_lives=[10])["estimate"].isna().all()
    assert list(bounds_by_shape(NONE, [1, 3])["scale"]) == pytest.approx([bound(1, 2), bound(3, 2)])
    assert bound_against_shape(NONE, "hours", 2).data[1].y[0] == pytest.approx(bound(2, 2) * np.sqrt(-np.log(0.9)))
    assert bound_against_shape(NONE, "hours", 2, time=200).data[1].y[0] == pytest.approx(
        np.exp(-((200 / bound(2, 2)) ** 2))
    )
    for refused in (engine.posterior, engine.predict, engine.goodness_of_fit):
        with pytest.raises(DataError, match="Nothing failed"):
            refused(fit)


def test_late_entry_counts_only_the_time_on_test():
    sample = Sample.right_censored([300, 500], [0, 0], entry=[100, 0])
    assert bounds_by_shape(sample, [2])["scale"][2] == pytest.approx(np.sqrt(330_000 / -np.log(0.05)))


def test_the_bearing_cages(outside):
    fit = engine.fit(engine.read_sample(outside / "bearing_cage.csv"), "weibull", fixed={"shape": 2})
    assert fit.params["scale"] == pytest.approx(12320.3, abs=0.05)
    assert engine.confidence_intervals(fit, side="lower")["lower"]["scale"] == pytest.approx(8769.57, abs=0.005)


def test_a_limit_keeps_the_held_value():
    fit = engine.fit(known.complete("toy_prices.csv"), "weibull_cure", fixed={"shape": 2})
    assert fit.message.startswith("cure runs to 0: this is the Weibull (shape = 2).")


def test_a_study_of_a_held_family():
    """Under Type II this scale is an unbiased exponential mean, and the profile covers."""
    study = simulation.Study("weibull@shape=1", [{"scale": 5}], [schemes.TypeII(20, 10)], 1000, intervals=["profile"])
    table = simulation.run(simulation.Study.from_json(study.to_json()), 1).table()
    assert table["mean"][0] == pytest.approx(5, abs=4 * 5 / np.sqrt(10 * 1000))
    assert table["coverage"][1] == pytest.approx(0.95, abs=0.025)


@pytest.mark.parametrize(
    ("key", "fixed", "words"),
    [
        ("weibull", {"beta": 2}, "Use shape, scale"),
        ("weibull", {"shape": -1}, "above 0"),
        ("weibull", {"shape": "2"}, "fixed must be .*a number.* the text “2”"),
        ("weibull", {"shape": 2, "scale": 1}, "nothing is left"),
        ("weibull", [2], "by name"),
        ("weibull@shape=two", None, "like shape=2"),
        ("weibull3", {"threshold": 120}, "below the first failure"),
    ],
)
def test_bad_values_are_refused(key, fixed, words):
    with pytest.raises(DataError, match=words):
        engine.fit(FEW, key, fixed=fixed)


def test_the_commands_take_fix(tmp_path, capsys):
    file = tmp_path / "none.csv"
    file.write_text("hours,status\n" + "".join(f"{time},censored\n" for time in TIMES))
    assert main(["fit", str(file), "--fix", "shape=2", "--side", "lower", "--json"]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert printed["recommended"]["intervals"]["scale"]["lower"] == pytest.approx(bound(2, 2))
    assert main(["report", str(file), "--fix", "shape=2"]) == 0
    assert "B10 is at least" in file.with_suffix(".html").read_text(encoding="utf-8")
