"""The figures in docs/papers.md. The expected values come from separate SciPy code."""

import pandas as pd
import pytest

import engine
from engine import Sample, schemes, tables
from engine.regression.study import TRUE_LINE, teaching_study
from tests.known import EXAMPLES


def test_alimardani_on_the_guinea_pigs():
    sample = engine.read_sample(EXAMPLES / "guinea_pigs.csv")
    assert engine.fit(sample, "iw_poisson").params["theta"] == pytest.approx(-13.890, abs=5e-4)
    found = engine.compare(sample, ["inverse_weibull", "exp_exponential_binomial"])[["w_star", "a_star"]]
    assert list(found.loc["inverse_weibull"]) == pytest.approx([0.2148, 1.2833], abs=5e-5)
    assert list(found.loc["exp_exponential_binomial"]) == pytest.approx([0.1851, 1.0041], abs=5e-5)


def test_aktas_two_kinds_of_missingness_are_associated():
    fit = tables.fit_margins([[14, 8], [36, 21]], [4, 4], [6, 3], 4, a="column", b="const")
    assert fit.g2 == pytest.approx(1.571, abs=5e-4)
    assert (fit.g, *fit.g_interval()) == pytest.approx((4.39, 1.10, 17.5), rel=2e-3)


def test_beiranvand_interval_on_the_shasta_data(outside):
    sample = Sample.exact(pd.read_csv(outside / "shasta_july_1976_2016.csv")["fraction"])
    alpha = engine.confidence_intervals(engine.fit(sample, "weibull_weibull"), "wald").loc["alpha"]
    assert (alpha["lower"], alpha["upper"]) == pytest.approx((0.046, 0.420), abs=5e-4)


def test_burr3_alpha_stays_in_the_hundreds_on_censored_fibres():
    complete = engine.read_sample(EXAMPLES / "carbon_fibre.csv")
    assert engine.fit(complete, "burr3").params["alpha"] == pytest.approx(225.883, rel=1e-4)
    for pattern in ("first", "last", "even"):
        censored = schemes.Progressive(schemes.preset(pattern, 63, 40)).censor(complete, seed=0)
        assert 100 < engine.fit(censored, "burr3").params["alpha"] < 600


@pytest.mark.slow
def test_yilmaz_and_aydin_line_under_independent_censoring():
    study = teaching_study(50, 0.2, 300, seed=1).set_index(["method", "term"])
    for method, line in (("ignore_censoring", (1.58, 2.43)), ("km_weights", (1.53, 2.84))):
        for (term, truth), expected in zip(TRUE_LINE.items(), line, strict=True):
            found = study.loc[method, term]
            assert truth + found["bias"] == pytest.approx(expected, abs=3 * found["bias_mce"])
