"""Checks on any plan: by simulation, and by its sensitivity to the planning model."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import partial

import pandas as pd

from engine.analyses.core.options import Number
from engine.analyses.design.common import FACTOR_MEANING, LARGEST_USEFUL_FACTOR, life_name, precision_phrase
from engine.families.distributions import Distribution
from engine.planning import AcceleratedPlan, StressModel, rehearse, when_wrong
from engine.planning.sensitivity import AS_PLANNED
from engine.planning.simulated_runs import SimulatedRuns
from engine.plots.planning import precision_reached
from engine.results.parts import Column, Figure, Finding, Note, Part, Section, Table, decimals, digits
from engine.results.steps import reused, slow
from engine.schemes.scheme import Scheme
from engine.text.formats import number, percent
from engine.text.phrases import joined

_RUNS = 1000
_MOST_UNITS_UNASKED = 1_000_000

_OFF = "The sensitivity check divides and multiplies {} by this factor."
LIFE_OFF = Number(
    "Error factor for life", 2.0, 1.01, 100.0, 0.5, help=_OFF.format("every lifetime"), saved_as="design.life_off"
)
SPREAD_OFF = Number(
    "Error factor for spread",
    1.3,
    1.01,
    10.0,
    0.1,
    help=_OFF.format("the spread of log life"),
    saved_as="design.spread_off",
)
EFFECT_OFF = Number(
    "Error factor for the effect of stress",
    1.15,
    1.01,
    10.0,
    0.05,
    help=_OFF.format("the activation energy, power or slope"),
    saved_as="design.effect_off",
)
EXTRAS = {
    "simulation": f"the precision in {_RUNS:,} simulated runs",
    "sensitivity": "the precision if the planning model is wrong",
}

Plan = Scheme | AcceleratedPlan
PlanningModel = Distribution | StressModel


def check_sections(
    plan: Plan, model: PlanningModel, b_life: float, seed: int, errors: Mapping[str, float]
) -> list[Section]:
    """`errors` are the keywords of `when_wrong`."""
    return [
        Section("simulation", "Check by simulation", _simulation, plan, model, b_life, seed),
        Section("sensitivity", "Sensitivity to the planning model", _sensitivity, plan, model, b_life, errors),
    ]


def _simulation(plan: Plan, model: PlanningModel, b_life: float, seed: int) -> Iterator[Part]:
    waits = plan.n * _RUNS > _MOST_UNITS_UNASKED
    found = slow(f"Run the plan {_RUNS:,} times", rehearse, plan, model, b_life, runs=_RUNS, seed=seed, waits=waits)
    life = life_name(b_life)
    yield _simulation_finding(found, life)
    if found.no_fit == 1:
        return
    yield Figure(
        "simulated_precision",
        "Precision in the simulated runs",
        partial(precision_reached, found, life),
        "Each run is fitted, and its 95% Wald interval is taken on the log scale, as in the large-sample figure. The "
        "last bar includes all the runs beyond it. With few failures, the profile intervals on the Fit page are safer.",
    )
    figures = {
        "large_sample_factor": found.promised,
        "median_factor": found.factor(0.5),
        "factor_at_90_percent": found.factor(0.9),
        "failed_fits": found.no_fit,
        "coverage": found.coverage,
    }
    columns = {
        "large_sample_factor": Column("Large-sample factor", digits(3), FACTOR_MEANING),
        "median_factor": Column("Median factor", digits(3)),
        "factor_at_90_percent": Column("90th percentile", digits(3), "One run in ten has a larger factor than this."),
        "failed_fits": Column("Failed fits", percent),
        "coverage": Column("Coverage", percent, "The share of the 95% Wald intervals that hold the true value."),
    }
    yield Table("simulation", pd.DataFrame([figures]), columns)


def _simulation_finding(found: SimulatedRuns, life: str) -> Finding:
    runs = f"{len(found.runs):,} runs"
    if found.no_fit >= 0.5:
        return Finding(f"{found.no_fit:.0%} of {runs} had too few failures to fit.", "Use more units or more time.")
    if found.factor(0.9) < LARGEST_USEFUL_FACTOR:
        worst = f"one run in ten did worse than {number(found.factor(0.9), 3)}"
    else:
        worst = "more than one run in ten gave no useful interval"
    failed_fits = f"{percent(found.no_fit)} of the runs" if found.no_fit else "No run"
    return Finding(
        f"In {runs}, {life} was typically known within a factor of {number(found.factor(0.5), 3)}, and {worst}.",
        joined(
            f"The large-sample figure is {number(found.promised, 3)}.",
            f"{failed_fits} had too few failures to fit.",
            f"95% of the estimates lay within a factor of {number(found.miss(0.95), 3)} of the true value, and their "
            f"logarithm had a standard deviation of {number(found.log_life_se, 3)}.",
            f"The coverage of the 95% Wald intervals was {percent(found.coverage)}.",
        ),
    )


def _sensitivity(plan: Plan, model: PlanningModel, b_life: float, errors: Mapping[str, float]) -> Iterator[Part]:
    table = reused(when_wrong, plan, model, b_life, **errors)
    life = life_name(b_life)
    factors = table["factor"]
    worst = factors.idxmax()
    # The power compares the standard errors, which are proportional to the factors' logarithms.
    if factors[worst] < factors[AS_PLANNED] ** 1.05:
        yield Note(f"None of these errors costs much precision in {life}.")
    else:
        yield Note(
            f"The error that costs most is “{worst}”. It leaves {precision_phrase(life, factors[worst])}, "
            f"compared with a factor of {number(factors[AS_PLANNED], 3)} as planned."
        )
    columns = {
        "factor": Column(f"Precision factor of {life}", digits(3), f"{FACTOR_MEANING} It is a large-sample figure."),
        "failures": Column("Failures", decimals(1)),
        "duration": Column("Duration", digits(4)),
        "model": Column("Parameters", str),
    }
    spread = "The spread is that of log life. For a Weibull it is proportional to 1 divided by the shape."
    yield Table("sensitivity", table, columns, Column("True model", str, spread))
