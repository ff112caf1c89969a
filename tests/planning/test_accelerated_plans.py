import numpy as np
import pytest
from scipy import stats

import engine
from engine import schemes
from engine.families.rescaling import stretched, widened
from engine.planning import AcceleratedPlan, StressModel, accelerated_plan, anchored, rehearse, when_wrong

BOND = StressModel(anchored(engine.distribution("weibull", shape=1.667, scale=1), 0.001, 183), 50, 0.726)
WEIBULL = engine.distribution("weibull", shape=2, scale=100)


def test_meeker_and_escobars_adhesive_bond():
    plan = accelerated_plan(BOND, 120, 300, 183)
    assert (plan.levels, plan.units) == ((95, 120), (212, 88))
    assert plan.outlook(BOND).log_life_se(10) == pytest.approx(0.380, abs=5e-4)
    runs = rehearse(plan, BOND, runs=2000, seed=3)
    assert runs.log_life_se == pytest.approx(0.380, abs=0.02)
    assert runs.coverage == pytest.approx(0.95, abs=0.015)


def test_the_compromise_has_a_fifth_of_the_units_halfway():
    plan = accelerated_plan(BOND, 120, 300, 183, levels=3)
    low, middle, high = 1 / (np.array(plan.levels) + 273.15)
    assert (plan.n, plan.units[1]) == (300, 60)
    assert middle == pytest.approx((low + high) / 2, rel=0.002)
    assert 0.380 < plan.outlook(BOND).log_life_se(10) < 0.4


def test_complete_lognormal_levels_give_the_least_squares_variance():
    model = StressModel(engine.distribution("lognormal", mu=9, sigma=0.6), 10, 3, "inverse_power")
    plan = AcceleratedPlan([20, 30, 50], [schemes.TypeII(n, n) for n in (30, 10, 20)])
    x = np.log(np.repeat([2, 3, 5], [30, 10, 20]))
    inverse = 0.36 * np.linalg.inv([[60, x.sum()], [x.sum(), x @ x]])
    outlook = plan.outlook(model)
    assert outlook.log_life_se(10) ** 2 == pytest.approx(
        inverse[0, 0] + stats.norm.ppf(0.1) ** 2 * 0.36 / 120, rel=1e-6
    )
    assert outlook.effect_se**2 == pytest.approx(inverse[1, 1], rel=1e-6)


@pytest.mark.sweep
@pytest.mark.parametrize(
    ("family", "relation", "effect"),
    [("gamma", "eyring", 0.6), ("burr12", "linear", -0.06), ("exponential", "inverse_power", 5)],
)
@pytest.mark.slow
def test_a_large_run_has_the_promised_error_when_it_is_analysed(family, relation, effect):
    example = dict(zip(engine.FAMILIES[family].names, engine.FAMILIES[family].example, strict=True))
    model = StressModel(anchored(engine.distribution(family, **example), 0.02, 100), 50, effect, relation)
    plan = accelerated_plan(model, 120, 40_000, 100, levels=3)
    name = model.stress.name
    csv = engine.sample_to_csv(plan.sample(model, 1), [name]).encode()
    found = engine.confidence_intervals(
        engine.fit_accelerated(csv, {name: relation}, family).at({name: 50}), "wald", b_lives=[10]
    )
    estimate, error = found.loc["B10", ["estimate", "se"]]
    assert error / estimate == pytest.approx(plan.outlook(model).log_life_se(10), rel=0.08)
    assert abs(estimate - model.dist.ppf(0.1)) < 3.5 * error


def test_a_scheme_without_a_time_limit_is_expected_to_end_in_time():
    plan = accelerated_plan(BOND, 120, 300, 183, scheme=schemes.TypeII(300, 60))
    assert 170 < plan.outlook(BOND).duration <= 183
    with pytest.raises(engine.DataError, match="even at the highest stress"):
        accelerated_plan(BOND, 120, 300, 50, scheme=schemes.TypeII(300, 290))


def test_plans_that_cannot_work_say_why():
    with pytest.raises(engine.DataError, match="accelerates nothing"):
        accelerated_plan(BOND, 40, 300, 183)
    with pytest.raises(engine.DataError, match="none repeated"):
        AcceleratedPlan([90, 90], [schemes.TypeI(5, 1)] * 2)
    with pytest.raises(engine.DataError, match="StressModel"):
        rehearse(accelerated_plan(BOND, 120, 30, 183), WEIBULL)
    with pytest.raises(engine.DataError, match="fewer runs"):
        rehearse(schemes.TypeI(10**6, 5), WEIBULL)


def test_the_chance_of_no_fit_is_that_of_no_failure():
    runs = rehearse(schemes.TypeI(10, 30), WEIBULL, runs=4000, seed=0)
    assert runs.no_fit == pytest.approx(np.exp(-10 * 0.09), abs=0.025)
    assert runs.factor(0.9) == np.inf


def test_an_accelerated_run_needs_failures_at_two_levels():
    plan = AcceleratedPlan([70, 120], [schemes.TypeI(50, 183)] * 2)
    runs = rehearse(plan, BOND, runs=2000, seed=0)
    assert runs.no_fit == pytest.approx(BOND.at(70).sf(183) ** 50, abs=0.035)


def test_exponential_runs_have_the_exact_precision():
    runs = rehearse(schemes.Progressive("(5, 0*7)"), engine.distribution("exponential", rate=3), seed=0)
    assert runs.runs["factor"].to_numpy() == pytest.approx(np.exp(1.959964 / np.sqrt(8)), rel=1e-5)
    assert runs.log_life_se == pytest.approx(stats.loggamma(8).std(), rel=0.07)


def test_a_wrong_model_is_judged_as_that_model():
    scheme = schemes.TypeI(40, 60)
    table = when_wrong(scheme, WEIBULL)
    assert table["failures"]["Life × 2"] == pytest.approx(40 * -np.expm1(-0.09))
    assert table["model"]["Spread ÷ 1.3"].startswith("shape 2.6,")
    assert list(when_wrong(scheme, engine.distribution("exponential", rate=0.01)).index) == [
        "As planned", "Life ÷ 2", "Life × 2"
    ]  # fmt: skip


@pytest.mark.parametrize("key", [key for key, family in engine.FAMILIES.items() if family.has_scale])
def test_every_family_with_a_scale_stretches(key):
    family = engine.FAMILIES[key]
    dist = engine.distribution(key, **dict(zip(family.names, family.example, strict=True)))
    shares = np.array([0.2, 0.5])
    assert stretched(dist, 7).ppf(shares) == pytest.approx(7 * dist.ppf(shares), rel=1e-7)
    assert widened(dist, 1.2).ppf((1 - dist.cured) / 2) == pytest.approx(dist.ppf((1 - dist.cured) / 2), rel=0.05)
