"""Generated families at the extreme parameters that a profile likelihood visits."""

import numpy as np
import pytest

import engine
from engine.calculus.quadrature import adaptive_rule
from engine.examples import example
from engine.inference import quantities
from engine.inference.intervals import interval_table
from engine.saving.workspace import Workspace


@pytest.mark.parametrize("power", [1e-4, 1e-9, 1e-15])
def test_a_beta_with_one_tiny_shape_has_its_median(power):
    """At a = 1 the survival function is the base's to the power b, and at b = 1 the distribution function is."""
    upper = engine.distribution("weibull+beta", shape=2, scale=1, a=1, b=power)
    assert upper.median() == pytest.approx(np.sqrt(np.log(2) / power), rel=1e-9)
    lower = engine.distribution("weibull+beta", shape=1 / power, scale=1, a=power, b=1)
    assert lower.median() == pytest.approx(0.5, rel=1e-9)


def test_quadrature_does_not_chase_rounding_error():
    nodes, weights = adaptive_rule(lambda x: np.exp(-x) * (1 + 1e-6 * np.sin(1e13 * x)), np.linspace(0, 5, 41))
    assert len(nodes) < 3000
    assert weights @ np.exp(-nodes) == pytest.approx(1 - np.exp(-5), rel=1e-12)


@pytest.mark.slow
def test_a_profile_that_runs_to_the_largest_beta_shape_still_has_limits():
    """The data pin the median down in any flexible family, so its limits are near the Wald ones."""
    fit = engine.fit(engine.read_sample(example("bearings").content()), "weibull+beta")
    row = interval_table(fit, [quantities.life(fit.family, 0.5)], "adjusted").iloc[0]
    wald = row["estimate"] + np.array([-2, 2]) * row["se"]
    assert [row["lower"], row["upper"]] == pytest.approx(wald, rel=0.1)


def test_a_profile_that_stalls_just_short_of_its_limit_is_not_unbounded():
    fit = engine.fit(engine.read_sample(example("bearings").content()), "lognormal+negative_binomial_last")
    row = interval_table(fit, [quantities.hazard(fit.family, 3000)], "adjusted").iloc[0]
    assert row["lower"] == pytest.approx(row["estimate"] - 2 * row["se"], rel=0.1)


def test_a_beta_too_large_to_compute_has_no_mean_and_no_traceback():
    assert np.isnan(engine.distribution("weibull+beta", shape=2, scale=1, a=1e12, b=1).mean())


def test_a_workspace_keeps_generators_and_supports():
    unit = engine.define_family("betainc(a, b, (t - 1)/2)", name="Shifted Beta", support=(1, 3))
    power = engine.define_family("t^a", name="Power", support=(0, 1))
    keys = [unit.key, f"{power.key}+transmuted", "lognormal+kumaraswamy"]
    assert Workspace.from_json(Workspace(compounds=keys).to_json()).compounds == keys
