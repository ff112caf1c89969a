"""A plan for an accelerated life test (ALT): the levels of stress, and the units at each."""

from __future__ import annotations

import numbers
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import pandas as pd

from engine import schemes
from engine.analyses.core.analysis import Analysis
from engine.analyses.core.data import Data
from engine.analyses.core.model_options import CensoringScheme, Model
from engine.analyses.core.options import Choice, Number, Options, Text, option
from engine.analyses.design import checks, common
from engine.analyses.design.common import FACTOR_MEANING, FEW_FAILURES, lab_sheet_parts, life_name, precision_phrase
from engine.covariates.stresses import RELATIONS, SCALES, THERMAL
from engine.data.sample import Sample
from engine.families.distributions import Distribution
from engine.planning import AcceleratedPlan, StressModel, accelerated_plan, anchored
from engine.planning.accelerated import AcceleratedOutlook
from engine.planning.allocation import evenly_spread
from engine.plots.planning import levels_of_plans
from engine.reading.values.typed_numbers import typed_numbers
from engine.results.parts import Caution, Column, Figure, Note, Part, Section, Table, decimals, digits
from engine.results.result import Result
from engine.results.steps import reused, slow
from engine.schemes.removals import whole
from engine.schemes.scheme import Scheme, positive_time
from engine.support.arrays import Progress, part_of
from engine.support.errors import DataError
from engine.text.formats import age, as_given, number, timed, whole_number
from engine.text.phrases import counted, listing

PLAN_NAMES = {"optimum": "Optimum", "compromise": "Compromise", "own": "Your plan"}
EFFECTS = {
    "arrhenius": ("Activation energy (eV)", 0.726),
    "eyring": ("Activation energy (eV)", 0.726),
    "inverse_power": ("Power", 5.0),
    "linear": ("Slope of log life", -0.06),
}
"""For each relation, what its effect of stress is called, and the value that is used unless one is given."""


@dataclass(frozen=True)
class TypedNumbers(Text):
    """Numbers as the user types them, so that a slip in them stops only what uses them. Python may give a list."""

    def checked(self, value: Any) -> str:
        if isinstance(value, str):
            return value
        if not all(isinstance(item, numbers.Real) for item in value):
            raise TypeError
        return ", ".join(f"{item:.15g}" for item in value)

    def expected(self) -> str:
        return "a list of numbers, such as 90, 105, 120"


@dataclass(frozen=True, kw_only=True)
class AcceleratedPlanOptions(Options):
    use: float = option(Number("Stress in use", 50.0, -1e12, 1e12, 1.0, saved_as="accelerated_plan.use"))
    highest: float = option(Number("Highest stress", 120.0, -1e12, 1e12, 1.0, saved_as="accelerated_plan.highest"))
    n: int = option(Number("Units", 300, 6, 1_000_000, 10, whole=True, saved_as="accelerated_plan.n"))
    time: float = option(Number("Test time", 183.0, 0.0, 1e15, 1.0, saved_as="accelerated_plan.time"))
    b_life: float = option(common.B_LIFE)
    unit: str = option(Text("Unit of time", "days", saved_as="accelerated_plan.unit"))
    model: Distribution = option(
        Model("Planning model", "weibull:1.667,1", help="Only its shape matters. The percent failed sets its scale.")
    )
    percent_failed: float = option(
        Number("Failed in use (%)", 0.1, 1e-9, 99.9999, 0.1, saved_as="accelerated_plan.failed")
    )
    failed_by: float = option(
        Number(
            "By time",
            183.0,
            0.0,
            1e15,
            1.0,
            help="The time by which that percent of units fail in use.",
            saved_as="accelerated_plan.failed_by",
        )
    )
    relation: str = option(Choice("Relation", "arrhenius", RELATIONS, saved_as="accelerated_plan.relation"))
    temperature: str = option(Choice("Temperature in", "C", SCALES, saved_as="accelerated_plan.scale"))
    effect: float | None = option(
        Number(
            "Effect of stress",
            None,
            -1e6,
            1e6,
            help="The activation energy in eV (0.726 unless given), the power (5) or the slope of log life (-0.06).",
        )
    )
    scheme: Scheme | None = option(
        CensoringScheme("Censoring scheme", None, help="Each level runs it in proportion. It is Type I unless given.")
    )
    own_levels: str = option(
        TypedNumbers("Your levels", "", help="For example 90, 105, 120.", saved_as="accelerated_plan.own_levels")
    )
    own_units: str = option(
        TypedNumbers("Your units at each", "", help="For example 150, 100, 50.", saved_as="accelerated_plan.own_units")
    )
    plan: str = option(Choice("The plan to go on with", "compromise", PLAN_NAMES))
    seed: int = option(common.SEED)
    life_off: float = option(checks.LIFE_OFF)
    spread_off: float = option(checks.SPREAD_OFF)
    effect_off: float = option(checks.EFFECT_OFF)

    @property
    def time_unit(self) -> str:
        return self.unit.strip() or "time"

    @property
    def stress_symbol(self) -> str:
        return SCALES[self.temperature] if self.relation in THERMAL else ""


@dataclass(frozen=True)
class Candidates:
    """The plans to choose among, by their keys in `PLAN_NAMES`."""

    model: StressModel
    plans: Mapping[str, AcceleratedPlan]
    why_no_own_plan: str

    def outlook(self, key: str) -> AcceleratedOutlook:
        return reused(AcceleratedPlan.outlook, self.plans[key], self.model)


def analyse_accelerated_plan(_: Data, options: AcceleratedPlanOptions) -> Result:
    found = candidates(options)
    chosen = found.plans[options.plan]
    errors = {"life": options.life_off, "spread": options.spread_off, "effect": options.effect_off}
    sections = [
        Section("levels", "", _levels, found, options),
        Section("plans", "", _plans, found, options),
        Section("assumptions", "", _assumptions, found.model, options),
        *checks.check_sections(chosen, found.model, options.b_life, options.seed, errors),
        Section("lab_sheet", "Lab sheet", lab_sheet_parts, chosen),
    ]
    return Result(*_answer(found, options), list(_cautions(found, options)), sections)


def candidates(options: AcceleratedPlanOptions) -> Candidates:
    """A fault in the user's own plan leaves the other two, unless it is the one that was chosen."""
    template = _scheme_for_all_units(options)
    model = _stress_model(options)
    plans = slow("Find the levels", _best_plans, model, options.highest, template, options.time, options.b_life)
    try:
        own = _own_plan(model, template, options)
        reused(AcceleratedPlan.outlook, own, model)
    except DataError as reason:
        if options.plan == "own":
            raise
        return Candidates(model, plans, str(reason))
    return Candidates(model, plans | {"own": own}, "")


def one_run(found: Candidates, options: AcceleratedPlanOptions) -> Sample:
    """A simulated run of the chosen plan, with the stress as a covariate."""
    return found.plans[options.plan].sample(found.model, options.seed)


def _stress_model(options: AcceleratedPlanOptions) -> StressModel:
    in_use = anchored(options.model, options.percent_failed / 100, options.failed_by)
    effect = EFFECTS[options.relation][1] if options.effect is None else options.effect
    temperature = options.temperature if options.relation in THERMAL else "C"
    return StressModel(in_use, options.use, effect, options.relation, temperature)


def _scheme_for_all_units(options: AcceleratedPlanOptions) -> Scheme:
    time = positive_time(options.time, "The test's time")
    scheme = options.scheme or schemes.TypeI(options.n, time)
    return scheme if scheme.n == options.n else scheme.resized(options.n)


def _best_plans(
    model: StressModel, highest: float, template: Scheme, time: float, b_life: float, progress: Progress | None
) -> dict[str, AcceleratedPlan]:
    search = partial(accelerated_plan, model, highest, template.n, time, b_life, scheme=template)
    return {
        "optimum": search(levels=2, progress=part_of(progress, 0, 2)),
        "compromise": search(levels=3, progress=part_of(progress, 1, 2)),
    }


def _own_plan(model: StressModel, template: Scheme, options: AcceleratedPlanOptions) -> AcceleratedPlan:
    levels = typed_numbers(options.own_levels) if options.own_levels.strip() else None
    plan = evenly_spread(model, options.highest, template, levels)
    if not options.own_units.strip():
        return plan
    units = typed_numbers(options.own_units)
    if len(units) != len(plan.levels):
        raise DataError(
            f"Your own plan has {len(plan.levels)} levels but {counted(len(units), 'number')} of units. "
            "Give one number for each level."
        )
    sizes = [whole(size, "Each number of units in your own plan", 1) for size in units]
    return replace(plan, schemes=tuple(map(template.resized, sizes)))


def _answer(found: Candidates, options: AcceleratedPlanOptions) -> tuple[str, str]:
    life = life_name(options.b_life)
    outlook = found.outlook(options.plan)
    precision = precision_phrase(f"{life} in use", outlook.life_factor(options.b_life))
    headline = (
        f"Put {found.plans[options.plan].describe(options.stress_symbol)}. "
        f"Expect {whole_number(outlook.failures)} failures, and {precision}."
    )
    error = f"The standard error of log {life} is {number(outlook.log_life_se(options.b_life), 3)}"
    if options.plan == "optimum":
        return headline, f"{error}. A plan with two levels cannot check the life-stress relation."
    least_error = found.outlook("optimum").log_life_se(options.b_life)
    return headline, (
        f"{error}, compared with {number(least_error, 3)} for the two-level optimum of "
        f"{found.plans['optimum'].describe(options.stress_symbol)}, which cannot check the life-stress relation."
    )


def _cautions(found: Candidates, options: AcceleratedPlanOptions) -> Iterator[Caution]:
    model = found.model
    plan = found.plans[options.plan]
    outlook = found.outlook(options.plan)
    if found.why_no_own_plan:
        yield Caution("plan_left_out", f"Your plan is left out. {found.why_no_own_plan}")
    sparse = [f"{level:g}" for level, own in outlook.levels.items() if own.failures < FEW_FAILURES]
    if sparse:
        where = f"{listing(sparse)} {options.stress_symbol}".strip()
        yield Caution(
            "few_failures",
            f"Fewer than {FEW_FAILURES} failures are expected at {where}, so the large-sample precision is only a "
            "rough guide. Check the plan by simulation.",
        )
    if plan.n != options.n:
        yield Caution("outside_limits", f"This plan has {plan.n:,} units, but the other plans have {options.n:,}.")
    if outlook.duration > options.time * (1 + 1e-9):
        duration = age(outlook.duration, options.time_unit, 3)
        yield Caution("outside_limits", f"This plan is expected to take {duration}, which is more than the test time.")
    if min(map(model.log_life_ratio, plan.levels)) < model.log_life_ratio(options.highest) - 1e-9:
        yield Caution("outside_limits", "This plan has a level beyond the highest stress.")
    if options.plan != "own" and plan.levels[0] == model.use:
        text = "So many units fail in use within the test time that acceleration adds little."
        yield Caution("little_acceleration", text)


def _levels(found: Candidates, options: AcceleratedPlanOptions) -> Iterator[Part]:
    axis = f"Temperature ({options.stress_symbol})" if options.stress_symbol else "Stress"
    named = {PLAN_NAMES[key]: plan for key, plan in found.plans.items()}
    yield Figure(
        "levels",
        "Units and expected failures at each level",
        partial(levels_of_plans, named, found.model, axis),
        "The optimum has two levels, so it cannot show whether the life-stress relation holds. The compromise can.",
    )


def _plans(found: Candidates, options: AcceleratedPlanOptions) -> Iterator[Part]:
    rows = {}
    for key, plan in found.plans.items():
        outlook = found.outlook(key)
        rows[key] = {
            "name": PLAN_NAMES[key],
            "allocation": plan.describe(),
            "levels": plan.levels,
            "units": plan.units,
            "log_life_se": outlook.log_life_se(options.b_life),
            "factor": outlook.life_factor(options.b_life),
            "effect_se": outlook.effect_se,
            "failures": outlook.failures,
        }
    columns = {
        "name": Column("Plan", str),
        "allocation": Column("Units at each level", str),
        "log_life_se": Column(
            f"SE log {life_name(options.b_life)}", digits(3), "The large-sample standard error, at the stress in use."
        ),
        "factor": Column("Precision factor", digits(3), FACTOR_MEANING),
        "effect_se": Column("SE effect", digits(3), "The standard error of the activation energy, power or slope."),
        "failures": Column("Failures", decimals(1)),
    }
    yield Table("plans", pd.DataFrame.from_dict(rows, orient="index"), columns, keyed=True)


def _assumptions(model: StressModel, options: AcceleratedPlanOptions) -> Iterator[Part]:
    in_use = f"{as_given(options.use)} {options.stress_symbol}".strip()
    yield Note(
        f"The test lasts {timed(as_given(options.time), options.time_unit)}. Lifetimes are assumed to be "
        f"{common.shape_phrase(options.model)}, and {as_given(options.percent_failed)}% of units to fail by "
        f"{timed(as_given(options.failed_by), options.time_unit)} at {in_use}. "
        f"Relation: {RELATIONS[model.relation]}. {EFFECTS[model.relation][0]}: {as_given(model.effect)}."
    )


ACCELERATED_PLAN = Analysis(
    "accelerated-plan",
    "Design to accelerate with stress",
    "Choose the levels of stress, and the units at each, for an accelerated life test (ALT).",
    AcceleratedPlanOptions,
    analyse_accelerated_plan,
    reads=None,
    extras={**checks.EXTRAS, "lab_sheet": "the chosen plan as steps for the lab"},
)
