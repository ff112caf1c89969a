"""What a comparison of groups, or an accelerated test, says in plain words."""

from __future__ import annotations

import numpy as np
import pandas as pd

from engine.covariates.accelerated import AcceleratedTest, Condition
from engine.covariates.extrapolation import PLAUSIBLE, extrapolation_distances
from engine.covariates.groups import Groups
from engine.covariates.stresses import RELATIONS, SCALES, THERMAL
from engine.inference import quantities
from engine.inference.intervals import best_method, interval_table, method_name
from engine.text.formats import age, between, number, p_equals
from engine.text.phrases import listing, quote, quote_all

_TESTS = {
    "common_shape": ("The shape differs between the {}s", "One shape will do for every {}"),
    "relation": ("The relation does not fit the {}s' own lives", "The relation fits the {}s' own lives"),
    "pooled": ("Life clearly differs with the {}", "Life does not clearly differ with the {}"),
}


def about_models(models: pd.DataFrame, noun: str) -> list[str]:
    """A sentence for each nested test that could be made."""
    found = [
        f"{_TESTS[key][int(p >= 0.05)].format(noun)} ({p_equals(p)})." for key, p in models["p_value"].dropna().items()
    ]
    untested = "relation" in models.index and bool(np.isnan(models["p_value"]["relation"]))
    return found + ["The data cannot check the relation."] * untested


def about_groups(groups: Groups, b_life: float, level: float, common_shape: bool) -> tuple[str, str]:
    life, dists = f"B{b_life:.12g}", groups.distributions(common_shape)
    lives = pd.Series({name: dist.ppf(b_life / 100) for name, dist in dists.items()}, dtype=float).sort_values()
    unfitted = [name for name in groups.samples if name not in dists]
    left_out = f" {quote_all(unfitted)} cannot be fitted: too few failures, or no maximum." * bool(unfitted)
    if len(lives) < 2:
        return "These data cannot say by how much the groups differ.", f"{left_out} See the tests below.".strip()
    worst, best, pairs = lives.index[0], lives.index[-1], len(lives) * (len(lives) - 1) // 2
    if not 0 < lives[worst] <= lives[best] < np.inf:
        return f"Under this model {life} is not a positive time in every group.", "Ask for another B-life or model."
    # The widest gap was picked from all the pairs, so they share the error rate.
    row = groups.lives(b_life, 1 - (1 - level) / pairs, common_shape=common_shape, reference=worst).loc[best]
    size = f"its {life} is {number(row['ratio'], 3)} times as long"
    overall = groups.models["p_value"]["pooled"]
    if row["ratio_lower"] > 1:
        headline = f"{quote(best)} lasts longer than {quote(worst)}: {size}."
    elif overall < 1 - level:
        headline = (
            f"The groups' lives differ ({p_equals(overall)}). {quote(best)} leads {quote(worst)}: {size}, "
            f"though at {life} alone the gap is not certain."
        )
    else:
        headline = f"{quote(best)} may last longer than {quote(worst)} ({size}), but that could be chance."
    chance = groups.outlasts(best, worst, common_shape=common_shape)
    crossing = " So at other ages the order is reversed." * (chance < 0.5)
    picked = f", allowing for picking the extremes of {len(lives)} groups" * (pairs > 1)
    return headline, (
        f"With {100 * level:g}% confidence that ratio lies between {number(row['ratio_lower'], 3)} and "
        f"{number(row['ratio_upper'], 3)}{picked}. By the {groups.pooled.family.prose_name} model, a unit of the first "
        f"outlasts one of the second {chance:.0%} of the time.{crossing}{left_out}"
    )


def about_use(test: AcceleratedTest, use: Condition, b_life: float, level: float, unit: str) -> tuple[str, str]:
    there = test.at(use)
    (life,), method = quantities.requested(there.family, [b_life]), best_method(there)
    estimate, _, lower, upper = interval_table(there, [life], method, level).iloc[0]
    where = listing(
        [
            f"{use[s.name]:g} {SCALES[s.scale]}" if s.relation in THERMAL else f"{s.name} = {use[s.name]:g}"
            for s in test.stresses
        ]
    )
    relations = listing(
        [
            RELATIONS[key] if key in THERMAL else RELATIONS[key].lower()
            for key in dict.fromkeys(s.relation for s in test.stresses)
        ]
    )
    beyond = [
        f"This is an extrapolation in {quote(name)}, by {number(widths, 2)} times the range over which units failed."
        for name, widths in extrapolation_distances(test, use).items()
        if widths
    ]
    if (stretch := estimate / test.sample.last_seen.max()) > 1.05:
        beyond.append(f"This life is {number(stretch, 2)} times the longest time on test.")
    limits = (
        f"With {100 * level:g}% confidence {life.name} lies {between(lower, upper, unit)} "
        f"({method_name(there, method)} limits), provided that the {test.family.prose_name} model and the "
        f"{relations} relation{'s' * (len(use) > 1)} hold."
    )
    return f"At {where}, {b_life:g}% of units fail by {age(estimate, unit)}.", " ".join([limits, *beyond])


def about_alternatives(table: pd.DataFrame, b_life: float, unit: str) -> str:
    close = table[table["delta"] < PLAUSIBLE]
    if len(close) == 1:
        return f"Of the models tried, only the {close['family'].item()} with {close['relation'].item()} fits well."
    return (
        f"Across the {len(close)} models that the data do not rule out, B{b_life:.12g} at use runs from "
        f"{number(close['estimate'].min(), 3)} to {age(close['estimate'].max(), unit, 3)}."
    )


def about_misfit(test: AcceleratedTest, suspect: str | None) -> str:
    p_value = test.models["p_value"]["relation"]
    if not p_value < 0.05:
        return ""
    misfit = f"The relation does not fit these levels ({p_equals(p_value)}), so life at use may be far out."
    if suspect is None:
        return f"{misfit} Try another relation."
    shortest = min(test.conditions, key=lambda label: test.distribution(test.conditions[label]).ppf(0.1))
    cause = " That is the top stress, which may bring on another way of failing." * (suspect == shortest)
    return f"{misfit} It fits without the level {suspect}.{cause}"
