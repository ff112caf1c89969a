"""A reliability demonstration test: the units or the time that show a reliability at a confidence."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from engine import schemes
from engine.analyses.core.analysis import Analysis
from engine.analyses.core.data import Data
from engine.analyses.core.model_options import Model
from engine.analyses.core.options import Number, Options, Text, option
from engine.analyses.design.common import lab_sheet_parts, shape_phrase
from engine.families.distributions import Distribution
from engine.plots import planning as plots
from engine.results.parts import Caution, Column, Figure, Note, Part, Section, Table, digits
from engine.results.result import Result
from engine.schemes.design.demonstration import Demonstration
from engine.text.formats import as_given, confidence, number, percent, tidy, timed, whole_number
from engine.text.phrases import counted

USUAL_UNITS = 12


@dataclass(frozen=True, kw_only=True)
class DemonstrationOptions(Options):
    model: Distribution = option(
        Model("Planning model", "weibull:2,1", help="Only its shape matters, and that is taken as known.")
    )
    reliability: float = option(Number("Reliability to be shown", 0.9, 0, 1, exclusive=True, help="B10 is 0.9."))
    at: float = option(
        Number("At time", 1000.0, 0.0, 1e15, 100.0, help="The time at which the reliability is required.")
    )
    confidence: float = option(Number("Confidence", 0.95, 0, 1, exclusive=True))
    failures: int = option(Number("Failures allowed", 0, 0, 10_000, whole=True))
    n: int | None = option(
        Number(
            "Units available",
            None,
            1,
            10**9,
            whole=True,
            help=f"The test time is then worked out. There are {USUAL_UNITS} unless this or the time is given.",
        )
    )
    time: float | None = option(Number("Time available", None, 0.0, 1e15, help="The units are then worked out."))
    unit: str = option(Text("Unit of time", "hours"))


def analyse_demonstration(_: Data, options: DemonstrationOptions) -> Result:
    plan = demonstration_plan(options)
    unit = options.unit.strip() or "time"
    sections = [
        Section("plan", "", _plan_parts, plan, unit),
        Section("assumptions", "", list, [Note(f"Lifetimes are assumed to be {shape_phrase(options.model)}.")]),
        Section("lab_sheet", "Lab sheet", lab_sheet_parts, plan),
    ]
    return Result(*_answer(plan, unit), list(_shape_cautions(plan)), sections)


def demonstration_plan(options: DemonstrationOptions) -> Demonstration:
    n = USUAL_UNITS if options.n is None and options.time is None else options.n
    requirement = options.reliability, options.at, options.confidence, options.failures
    return schemes.demonstration(options.model, *requirement, n=n, time=options.time)


def _answer(plan: Demonstration, unit: str) -> tuple[str, str]:
    if plan.failures == 0:
        allowed = "none fails"
    elif plan.failures == 1:
        allowed = "at most 1 fails"
    else:
        allowed = f"at most {plan.failures:,} fail"
    run = f"Run {counted(plan.n, 'unit')} for {timed(_test_time(plan.time), unit)}."
    return f"{run} The test is passed if {allowed}.", (
        f"A pass shows {confidence(plan.reliability)} reliability at {timed(as_given(plan.at), unit)} with "
        f"{confidence(plan.confidence)} confidence. To pass 9 times in 10, the product must last "
        f"{number(plan.needed_to_pass(0.9), 3)} times as long as is required."
    )


def _test_time(time: float) -> str:
    """To six digits, with no zeros added to a time that the user gave."""
    return as_given(tidy(time, 6))


def _shape_cautions(plan: Demonstration) -> Iterator[Caution]:
    """Given if an error of a quarter in the shape would double the consumer's risk."""
    if_flatter, if_steeper = plan.confidence_reached(np.array([0.75, 1 / 0.75]))
    least = min(if_flatter, if_steeper)
    if 1 - least < 2 * (1 - plan.confidence):
        return
    length, spread = ("longer", "a third larger") if if_flatter <= if_steeper else ("shorter", "a quarter smaller")
    yield Caution(
        "few_failures",
        f"This test is {length} than the required life, so it depends on the assumed shape. If the spread of log life "
        f"is {spread} than assumed, the confidence is only {percent(least)}.",
    )


def _plan_parts(plan: Demonstration, unit: str) -> Iterator[Part]:
    yield Figure(
        "units_against_time",
        "Units against time",
        partial(plots.units_against_time, plan, unit),
        "Every point on a line shows the requirement. A longer test needs fewer units, but depends more on the shape.",
        wide=True,
    )
    yield Figure(
        "chance_of_passing",
        "Chance of passing (OC curve)",
        partial(plots.chance_of_passing, plan, f"B{100 - 100 * plan.reliability:.6g}"),
        "This is the operating characteristic. A product that only just meets the requirement usually fails the test. "
        "Allowing failures, with more units or more time, makes the curve steeper.",
    )
    yield Figure(
        "other_shapes",
        "If the shape is wrong",
        partial(plots.under_other_shapes, plan),
        "The confidence is the chance that the test rejects a product which only just meets the requirement.",
    )
    row = {"units": plan.n, "time": plan.time, "failures": plan.failures, "life_ratio": plan.needed_to_pass(0.9)}
    columns = {
        "units": Column("Units", whole_number),
        "time": Column("Test time", _test_time),
        "failures": Column("Failures allowed", whole_number),
        "life_ratio": Column(
            "Life ratio to pass", digits(3), "A product with this multiple of the required life passes 9 times in 10."
        ),
    }
    yield Table("plan", pd.DataFrame([row]), columns)


DEMONSTRATION = Analysis(
    "demonstration",
    "Design to demonstrate a reliability",
    "Work out the units or the time for a reliability demonstration test.",
    DemonstrationOptions,
    analyse_demonstration,
    reads=None,
    extras={"lab_sheet": "the plan as steps for the lab"},
)
