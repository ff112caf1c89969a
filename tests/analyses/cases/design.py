import math

import engine
from engine import schemes
from tests import headless
from tests.analyses.case import Case, Change

HOURS = [10 + 7 * unit for unit in range(30)]
COMPLETE = "\n".join(["hours", *map(str, HOURS)]).encode()
FITTED_RATE = float(f"{len(HOURS) / math.fsum(HOURS):.8g}")

CHECK = ["simulation", "sensitivity"]
SMALL = {"design.n": 10, "design.m": 4, "design.preset": "last"}
SMALL_SCHEME = schemes.Progressive("(0*3, 6)")
PINNED = schemes.TypeI(30, 80)


def on_tab(value, tab, sections, name="design.tab", given=(), **keywords):
    return Change(value, given={name: tab, **dict(given)}, keywords={"include": sections, **keywords})


def pin_after_the_change(app):
    """Pinned schemes are kept in the visit, and not in a setting. Setting the seed afresh only marks the change."""
    visit = app.session_state["visit"]
    if "design.seed" in visit.editions:
        visit.pinned.append(PINNED)
        headless.rerun(app)


CASES = [
    Case(
        "design",
        "design",
        {
            "scheme": Change(schemes.TypeII(30, 15), {"design.kind": "type2"}),
            "model": Change(
                engine.distribution("lognormal", mu=4, sigma=0.5),
                {"design.family": "lognormal", "design.parameters": {"lognormal": {"mu": 4.0, "sigma": 0.5}}},
            ),
            "unit": Change(
                "hours",
                {"design.source": "Current fit", "family": "exponential"},
                keywords={"model": engine.distribution("exponential", rate=FITTED_RATE)},
                example=COMPLETE,
            ),
            "b_life": Change(25.0),
            "cost_of_unit": Change(3.0),
            "cost_of_failure": Change(50.0),
            "cost_of_time": Change(0.0),
            "seed": on_tab(7, "Check", CHECK),
            "lifetimes": Change(
                HOURS,
                {"design.censor": True},
                given={"design.source": "Current fit", "family": "exponential"},
                keywords={"model": engine.distribution("exponential", rate=FITTED_RATE), "unit": "hours"},
                example=COMPLETE,
            ),
            "life_off": on_tab(3.0, "Check", CHECK),
            "spread_off": on_tab(1.5, "Check", CHECK),
            "criterion": on_tab("quantile", "Best removals", ["best_removals"], given=SMALL, scheme=SMALL_SCHEME),
            "max_duration": on_tab(90.0, "Best removals", ["best_removals"], given=SMALL, scheme=SMALL_SCHEME),
            "inspection_criterion": on_tab(
                "D",
                "Best times",
                ["best_times"],
                given={"design.kind": "inspection", "design.times": {"weibull": "50, 100, 150"}},
                scheme=schemes.Inspection(30, [50, 100, 150]),
            ),
            "precision": on_tab(40, "How many units?", ["sample_size"]),
        },
    ),
    Case(
        "design",
        "design",
        {"pinned": Change([PINNED], {"design.seed": 1})},
        settings={"design.tab": "Compare pinned"},
        keywords={"include": ["comparison"]},
        prepare=pin_after_the_change,
    ),
    Case(
        "demonstration",
        "design",
        {
            "reliability": Change(0.95, {"demonstration.goal": "B-life", "demonstration.b_life": 5.0}),
            "model": Change(engine.distribution("lognormal", mu=0, sigma=0.5), {"demonstration.family": "lognormal"}),
            "at": Change(400.0),
            "confidence": Change(0.8, {"demonstration.confidence": 80.0}),
            "failures": on_tab(2, "Lab sheet", ["lab_sheet"], "demonstration.tab"),
            "n": Change(20, {"demonstration.n": 20}),
            "time": Change(1500.0, {"demonstration.solve_for": "n"}),
            "unit": Change("cycles"),
        },
        settings={"design.purpose": "demonstrate"},
    ),
    Case(
        "accelerated-plan",
        "design",
        {
            "plan": Change("own", {"accelerated_plan.chosen": "Your plan"}),
            "use": Change(40.0),
            "highest": Change(140.0),
            "n": on_tab(90, "Lab sheet", ["lab_sheet"], "accelerated_plan.tab"),
            "time": Change(300.0),
            "b_life": Change(1.0),
            "unit": Change("weeks"),
            "model": Change("weibull:2.5,1", {"accelerated_plan.shape": {"weibull": 2.5}}),
            "percent_failed": Change(0.5),
            "failed_by": Change(100.0),
            "relation": Change("inverse_power"),
            "temperature": Change("F"),
            "effect": Change(0.9, {"accelerated_plan.effect": {"Activation energy (eV)": 0.9}}),
            "scheme": Change(schemes.TypeII(60, 15), {"accelerated_plan.kind": "type2"}),
            "own_levels": Change("90, 120"),
            "own_units": Change("30, 20, 10"),
            "seed": on_tab(7, "Check", CHECK, "accelerated_plan.tab"),
            "life_off": on_tab(3.0, "Check", CHECK, "accelerated_plan.tab"),
            "spread_off": on_tab(1.5, "Check", CHECK, "accelerated_plan.tab"),
            "effect_off": on_tab(1.3, "Check", CHECK, "accelerated_plan.tab"),
        },
        settings={"design.purpose": "accelerate", "accelerated_plan.n": 60},
        keywords={"n": 60},
    ),
]
