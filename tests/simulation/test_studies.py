import json
import math
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from engine import DataError, schemes, simulation
from engine.cli import main
from engine.simulation import PRESETS, Study
from tests.known import REFERENCE, ROOT

SMALL = Study(
    "weibull",
    [{"shape": 2, "scale": 1}],
    [schemes.TypeI(8, 0.5), schemes.Progressive("3, 0*5")],
    1200,
    ["newton", "em"],
)


@pytest.mark.slow
def test_burr_three_matches_the_reference_and_em_agrees():
    expected = REFERENCE["burr3_study_n60_removals_20_0x39_40000_replicates"]
    truths = [{"alpha": row["alpha"], "beta": row["beta"]} for row in expected]
    study = replace(PRESETS["burr3"].study(), truths=truths, schemes=[schemes.Progressive("20, 0*39")], replicates=4000)
    by_method = dict(list(simulation.run(study, workers=1).table().groupby("method")))
    for figure, key, method in (
        ("mean", "mean", "Newton-Raphson"),
        ("mse", "mse", "Newton-Raphson"),
        ("coverage", "wald_coverage", "Wald"),
    ):
        rows = by_method[method]
        # The reference has a Monte Carlo error of its own, and is rounded to three decimals.
        assert (
            np.abs(rows[figure] - np.ravel([row[key] for row in expected])) < 3.5 * rows[f"{figure}_mce"] + 5e-4
        ).all()
    assert list(by_method["EM"]["mse"]) == pytest.approx(list(by_method["Newton-Raphson"]["mse"]), rel=1e-4)
    assert by_method["EM"]["bound"].iloc[-1] == pytest.approx(0.13, abs=0.005)


@pytest.mark.slow
def test_every_figure_against_exponential_theory():
    """With m failures, the total time on test is Gamma(m), and a Gamma(a, b) prior gives a Gamma(a + m, b + total)."""
    m, runs, total = 8, 600, stats.gamma(8)
    every = {"estimators": ["newton", "em", "lindley", "mcmc"], "intervals": list(simulation.study.INTERVALS)}
    study = Study(
        "exponential",
        [{"rate": 1}],
        [schemes.Progressive("2*8")],
        runs,
        **every,
        priors=[(2, 2)],
        resamples=99,
        draws=150,
    )
    table = simulation.run(study, workers=1).table().set_index("method")
    z, estimate = stats.norm.ppf(0.975) / np.sqrt(m), stats.invgamma(m, scale=m)
    expected = {
        ("Newton-Raphson", "bias"): 1 / (m - 1),
        ("EM", "mse"): estimate.var() + 1 / (m - 1) ** 2,
        ("Newton-Raphson", "median_error"): estimate.median() - 1,
        ("MCMC, gamma(2, 2)", "mean"): total.expect(lambda t: (2 + m) / (2 + t)),
        ("Lindley, gamma(2, 2)", "mean"): total.expect(lambda t: m / t + (2 - 2 * m / t) / t),
        ("Wald", "coverage"): estimate.cdf(1 / (1 - z)) - estimate.cdf(1 / (1 + z)),
        ("Wald", "length"): 2 * z * estimate.mean(),
        ("Log-Wald", "coverage"): estimate.cdf(np.exp(z)) - estimate.cdf(np.exp(-z)),
        ("Bootstrap-t", "coverage"): 0.95,
        ("Profile", "coverage"): 0.948,
    }
    for (method, figure), value in expected.items():
        assert abs(table[figure][method] - value) < 3.5 * table[f"{figure}_mce"][method], (method, figure)
    assert table["bias_mce"]["Newton-Raphson"] == pytest.approx(estimate.std() / np.sqrt(runs), rel=0.2)
    assert table["bound"]["EM"] == pytest.approx(1 / m)
    assert table["coverage"]["HPD, gamma(2, 2)"] > 0.94


def test_replicates_with_no_estimate_are_counted():
    row = simulation.run(SMALL, workers=1).table().iloc[0]
    no_failure = np.exp(-8 * 0.25)
    assert row["failed"] == pytest.approx(1200 * no_failure, abs=3.5 * np.sqrt(1200 * no_failure))


def test_about_a_third_of_weibull_weibull_samples_reach_the_boundary():
    study = replace(PRESETS["weibull_weibull"].study(), schemes=[schemes.Adaptive("1*20", 0.9)], replicates=300)
    table = simulation.run(replace(study, estimators=["newton"], intervals=[]), workers=1).table()
    assert 0.15 < table["boundary"][0] / 300 < 0.45


def test_many_cores_give_the_serial_table():
    pd.testing.assert_frame_equal(
        simulation.run(SMALL, workers=2).table(), simulation.run(SMALL, workers=1).table(), check_exact=True
    )


def test_an_interrupted_run_resumes_where_it_stopped(tmp_path):
    checkpoint, shares = tmp_path / "progress", []

    def interrupt(share):
        if share > 0.6:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        simulation.run(SMALL, 1, checkpoint=checkpoint, progress=interrupt)
    checkpoint.write_bytes(checkpoint.read_bytes() + b'{"half a li')
    resumed = simulation.run(SMALL, 1, checkpoint=checkpoint, progress=shares.append)
    assert shares == pytest.approx([5 / 6, 1])
    pd.testing.assert_frame_equal(resumed.table(), simulation.run(SMALL, 1).table(), check_exact=True)
    other = replace(SMALL, seed=2)
    assert simulation.run(other, 1, checkpoint=checkpoint).table().equals(simulation.run(other, 1).table())


def test_a_saved_study_of_version_one_runs_from_the_command_line(tmp_path, capsys):
    file = tmp_path / "study.json"
    file.write_bytes((ROOT / "tests" / "fixtures" / "study_v1.json").read_bytes())
    assert Study.read(file).schemes == [schemes.Adaptive("2*5", 0.9), schemes.TypeII(12, 12)]
    assert main(["simulate", str(file), "--workers", "1", "--json", "--output", str(tmp_path / "table.tex")]) == 0
    assert len(json.loads(capsys.readouterr().out)["table"]) == 2 * 2 * 4
    assert r"Lindley, gamma(1, 1) &" in (tmp_path / "table.tex").read_text()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"version": 1', '"version": 2', "newer Lifebench"),
        ("lifebench-study", "other", "not a Lifebench study"),
        ('"seed": 1\n}', "", "damaged"),
        ('"em"', '"magic"', "no estimator called"),
        ("1200", "1e9", "whole number from 2 to 100,000"),
        ('"shape": 2', '"shape": -2', "must be above 0"),
    ],
)
def test_a_bad_file_names_its_fault(old, new, message):
    with pytest.raises(DataError, match=message):
        Study.from_json(SMALL.to_json().replace(old, new))


ANY_JSON = st.recursive(
    st.none() | st.floats() | st.integers() | st.text(max_size=4),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.sampled_from(["kind", "n", "shape"]), inner),
    max_leaves=4,
)


@given(st.sampled_from(list(json.loads(SMALL.to_json()))), ANY_JSON)
def test_any_value_in_a_file_gives_a_study_or_a_data_error(name, value):
    with suppress(DataError):
        study = Study.from_json(json.dumps(json.loads(SMALL.to_json()) | {name: value}))
        assert Study.from_json(study.to_json()).cells == study.cells


def test_chains_leave_a_far_maximum_that_the_prior_rules_out():
    preset = PRESETS["weibull_weibull"].study()
    study = replace(
        preset, schemes=preset.schemes[-1:], replicates=100, estimators=["mcmc"], intervals=[], priors=[(2, 2)]
    )
    table = simulation.run(study, workers=1).table().set_index("parameter")
    # The prior's mean alone misses theta and gamma by 1, and the data must do better.
    assert (table["mse"][["gamma", "theta"]] < 1).all()
    assert not table["doubtful"].any()


def test_a_study_with_no_time_limit_is_strict_json():
    study = simulation.Study("weibull", [{"shape": 2, "scale": 1}], [schemes.Adaptive((1, 0, 2), math.inf)])
    json.loads(study.to_json(), parse_constant=pytest.fail)
    assert simulation.Study.from_json(study.to_json()).schemes[0].time == math.inf
