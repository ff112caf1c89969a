"""What a plan promises, in sentences."""

from __future__ import annotations

import numpy as np
import pandas as pd

from engine.planning.accelerated import AcceleratedOutlook
from engine.planning.sensitivity import AS_PLANNED
from engine.planning.simulated_runs import Rehearsal
from engine.schemes.design.demonstration import Demonstration
from engine.text.formats import number, timed
from engine.text.phrases import counted, listing

_ENOUGH_FAILURES = 5
_HOPELESS = 1e6


def precision(life: str, factor: float) -> str:
    known = f"{life} known within a factor of {number(factor, 3)}"
    return known if factor < _HOPELESS else f"too little to estimate {life}"


def about_demonstration(plan: Demonstration, unit: str) -> tuple[str, str]:
    allowed = f"at most {plan.failures:,} fail{'s' * (plan.failures == 1)}" if plan.failures else "none fails"
    length = timed(f"{plan.time:.6g}" if 1e-4 < plan.time < 1e6 else number(plan.time, 6), unit)
    return (
        f"Run {counted(plan.n, 'unit')} for {length}. The test is passed if {allowed}.",
        (
            f"That shows {100 * plan.reliability:.10g}% reliability at {timed(f'{plan.at:.10g}', unit)} with "
            f"{100 * plan.confidence:.10g}% confidence. To pass 9 times in 10, the product must last "
            f"{number(plan.needed_to_pass(0.9), 3)} times as long as is required."
        ),
    )


def about_the_shape(plan: Demonstration) -> str:
    """A caution where a shape that is a quarter off would cost real confidence."""
    steeper = np.array([0.75, 1 / 0.75])
    reached = plan.confidence_reached(steeper)
    if 1 - reached.min() < 2 * (1 - plan.confidence):
        return ""
    length, spread = ("longer", "a third more") if reached.argmin() == 0 else ("shorter", "a quarter less")
    return (
        f"This test is {length} than the required life, so it leans on the assumed shape. If lifetimes are {spread} "
        f"spread out than assumed, the confidence is only {reached.min():.1%}."
    )


def about_levels(outlook: AcceleratedOutlook) -> str:
    few = [f"{level:g}" for level, own in outlook.levels.items() if own.failures < _ENOUGH_FAILURES]
    if not few:
        return ""
    return (
        f"Fewer than {_ENOUGH_FAILURES} failures are expected at {listing(few)}, so the large-sample precision is a "
        "rough guide. Check it by simulation."
    )


def about_rehearsal(found: Rehearsal, life: str, level: float = 0.95) -> tuple[str, str]:
    if found.no_fit >= 0.5:
        return (
            f"{found.no_fit:.0%} of {len(found.runs):,} runs had too few failures to fit.",
            "Use more units or more time.",
        )
    usual, unlucky = found.factor(0.5), found.factor(0.9)
    worst = f"one in ten did worse than {number(unlucky, 3)}" if unlucky < _HOPELESS else "over one in ten gave none"
    unfit = f"{found.no_fit:.1%} of the runs had" if found.no_fit else "No run had"
    return (
        f"In {len(found.runs):,} runs, {life} was typically known within a factor of {number(usual, 3)}, and {worst}.",
        (
            f"The large-sample figure is {number(found.promised, 3)}. {unfit} too few failures to fit. "
            f"{level:.0%} of the estimates lay within a factor of {number(found.miss(level), 3)} of the truth (their "
            f"log had a standard deviation of {number(found.log_life_se, 3)}), and the runs' own Wald intervals held "
            f"it {found.coverage:.1%} of the time."
        ),
    )


def about_doubts(table: pd.DataFrame, life: str) -> str:
    worst = table["factor"].idxmax()
    if table["factor"][worst] < table["factor"][AS_PLANNED] ** 1.05:
        return f"None of these errors costs much precision in {life}."
    return (
        f"The costliest error is “{worst}”, which leaves {precision(life, table['factor'][worst])}, against "
        f"{number(table['factor'][AS_PLANNED], 3)} as planned."
    )
