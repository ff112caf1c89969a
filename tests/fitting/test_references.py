"""Fits against values from R, published tables and separate SciPy code."""

import numpy as np
import pandas as pd
import pytest

import engine
from tests import known
from tests.known import INPUTS, REFERENCE

COMPLETE = [(name, key) for name, fits in REFERENCE["complete_samples"].items() for key in fits]


@pytest.mark.parametrize(("name", "key"), COMPLETE)
def test_complete_samples(name, key):
    expected = REFERENCE["complete_samples"][name][key]
    fit = engine.fit(known.complete(name), key)
    if not expected["status"].startswith("either"):
        assert fit.status == expected["status"]
    if expected["status"] != "converged":
        assert fit.loglik >= expected["loglik_at_least"]
        return
    assert fit.loglik == pytest.approx(expected["loglik"], abs=1e-3)
    assert fit.params == pytest.approx(expected["params"], rel=1e-3 if len(fit.params) < 3 else 1e-2)
    row = engine.compare(fit.sample, [key]).loc[key]
    for statistic in ("ks", "cvm", "ad", "w_star", "a_star"):
        assert row[statistic] == pytest.approx(expected[statistic], abs=1e-4), statistic


@pytest.mark.parametrize("key", REFERENCE["examples/toy_prices_progressive.csv"])
def test_progressive_sample(key):
    expected = REFERENCE["examples/toy_prices_progressive.csv"][key]
    fit = engine.fit(known.progressive_toys(), key)
    assert fit.loglik == pytest.approx(expected["loglik"], abs=1e-5)
    assert fit.params == pytest.approx(expected["params"], rel=1e-5)
    assert list(fit.se.values()) == pytest.approx(expected["se"], rel=1e-4)


@pytest.mark.parametrize("key", REFERENCE["lifelines.datasets.load_lung"]["r_survreg"])
def test_lung_against_survreg(key):
    fit = engine.fit(known.lung(), key)
    expected = REFERENCE["lifelines.datasets.load_lung"]["r_survreg"][key]
    assert {"loglik": fit.loglik, **fit.params} == pytest.approx(expected, rel=1e-6)
    assert fit.bic == pytest.approx(len(fit.params) * np.log(228) - 2 * expected["loglik"])


SAME_TEN = [
    "clean.csv", "status_1_2.csv", "censored_flag.csv", "failed_suspended.tsv", "plus_marks.txt", "turkish_excel.csv",
    "persian_digits.csv", "counts.csv", "lower_upper.csv", "dates.csv",
]  # fmt: skip
ANSWERS = dict.fromkeys(SAME_TEN, (1.3336816, 135.72847)) | {
    "inspections.csv": (1.689926, 24.94267),
    "wide_intervals.csv": (0.653056, 146.7863),
    "few_failures.csv": (1.047240, 449944.6),
    "one_early_failure.csv": (0.941500, 3588.883),
    "huge_units.csv": (1.994999, 7.945235e9),
    "tight_cluster.csv": (2748.003, 1000.8166),
}


@pytest.mark.parametrize("name", ANSWERS)
def test_awkward_files(name):
    fit = engine.fit(engine.read_sample(INPUTS / name), "weibull")
    assert fit.status == "converged"
    assert list(fit.params.values()) == pytest.approx(ANSWERS[name], rel=2e-6)


def test_one_failure_brings_a_caution():
    assert "only one failure" in engine.fit(engine.read_sample(INPUTS / "one_early_failure.csv"), "weibull").message


def test_shock_absorber(outside):
    fit = engine.fit(engine.read_sample(outside / "shock_absorber.csv"), "weibull")
    table = engine.confidence_intervals(fit, "log_wald", b_lives=[10])
    assert fit.sample.describe() == "38 units: 11 failed, 27 still running"
    assert list(table.loc["shape"]) == pytest.approx([3.1605, 0.73082, 2.0087, 4.9726], rel=5e-5)
    assert list(table.loc["scale"])[:2] == pytest.approx([27719, 3046.0], rel=5e-5)
    assert list(table.loc["B10"])[:2] == pytest.approx([13600, 1981], abs=0.5)


@pytest.mark.parametrize(
    ("name", "options", "key", "expected"),
    [
        ("bearing_cage.csv", {}, "weibull", [2.035319, 11792.178]),
        ("heat_exchanger.csv", {}, "lognormal", [3.737567, 1.696286]),
        (
            "turbine_wheel.csv",
            {"event": "cracked", "failed": 1, "inspected_once": True},
            "weibull",
            [2.17578, 46.77723],
        ),
        ("insulating_fluid_progressive.csv", {}, "weibull", [0.974323, 9.225424]),
    ],
)
def test_published_answers(outside, name, options, key, expected):
    fit = engine.fit(engine.read_sample(outside / name, **options), key)
    assert list(fit.params.values()) == pytest.approx(expected, rel=1e-5)


def test_delayed_entry_against_lifelines():
    from lifelines import WeibullFitter

    rng = np.random.default_rng(3)
    table = pd.DataFrame({"time": 10 * rng.weibull(2, 300), "entry": rng.uniform(0, 6, 300)}).query("time > entry")
    seen, failed = np.minimum(table["time"], 12), table["time"] < 12
    peer = WeibullFitter().fit(seen, failed, entry=table["entry"])
    fit = engine.fit(engine.Sample.right_censored(seen, failed, entry=table["entry"]), "weibull")
    assert fit.loglik == pytest.approx(peer.log_likelihood_, abs=1e-6)
    assert [fit.se["scale"], fit.se["shape"]] == pytest.approx(list(peer.summary["se(coef)"]), rel=1e-4)
