"""How far an accelerated test's answer can be trusted."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import product

import numpy as np
import pandas as pd

from engine.covariates.accelerated import AcceleratedTest, Condition
from engine.covariates.stresses import RELATIONS, THERMAL
from engine.families import find_families
from engine.inference import quantities
from engine.inference.intervals import best_method, interval_table
from engine.support.errors import DataError

PLAUSIBLE = 6.0
"""A model within this much AIC of the best has at least a twentieth of its weight."""
_FAMILIES = ("weibull", "lognormal", "loglogistic")
_MOST_LEVELS = 12
_MOST_INFLATION = 4.0
"""Correlated stresses may multiply the leverage of use by this. Three corners of a square multiply it by 2 at most."""


def alternatives(
    test: AcceleratedTest, use: Condition, b_life: float = 10, level: float = 0.95, side: str = "both"
) -> pd.DataFrame:
    """The B-life at use under other families and relations, best first, with `delta`: the AIC behind the best."""
    candidates = [_relations_to_try(stress.relation) for stress in test.stresses]
    rows = []
    for family, relations in product(find_families([test.family, *_FAMILIES]), product(*candidates)):
        try:
            there = test.changed(family, relations).at(use)
        except DataError:
            continue
        wanted = quantities.requested(there.family, [b_life])
        life = interval_table(there, wanted, best_method(there), level, side=side).iloc[0]
        relation = " and ".join(RELATIONS[key] for key in relations)
        rows.append({"family": family.name, "relation": relation, "delta": there.aic, **life.drop("se")})
    table = pd.DataFrame(rows).sort_values("delta", ignore_index=True)
    return table.assign(delta=table["delta"] - table["delta"].min())


def _relations_to_try(relation: str) -> list[str]:
    """The relation in use, the usual one for its kind of stress, and the linear one, without repeats."""
    usual = "arrhenius" if relation in THERMAL else "inverse_power"
    return list(dict.fromkeys([relation, usual, "linear"]))


def extrapolation_distances(test: AcceleratedTest, use: Condition) -> dict[str, float]:
    """For each stress: how far use lies outside the levels with failures, in widths of those, on the relation's
    scale."""
    design, sample = test.fit.model.design, test.sample
    failing = design.x[~sample.is_right if test.starts is None else design.step_at(sample.upper[~sample.is_right])]
    x = test.predictors(use)[0]
    outside = np.maximum(failing.min(axis=0) - x, x - failing.max(axis=0)).clip(min=0) / np.ptp(failing, axis=0)
    return dict(zip(design.terms, outside.tolist(), strict=True))


def is_outside_joint_region(test: AcceleratedTest, use: Condition) -> bool:
    """Whether use is a combination of two stresses that is unlike those tested, in a way that neither shows alone.

    Use must have a greater leverage than any tested level. That is so in most tests, since use is milder than them all.
    So it must also lie within the range of each stress (hidden extrapolation), or owe most of its leverage to the
    correlation between the stresses.
    """
    if len(test.stresses) < 2:
        return False
    tested = np.unique(test.fit.model.design.x, axis=0)
    x = test.predictors(use)[0]
    standardised = (np.vstack([tested, x]) - tested.mean(axis=0)) / tested.std(axis=0)
    leverage = np.vecdot(standardised @ np.linalg.inv(np.corrcoef(tested.T)), standardised)
    if leverage[-1] <= leverage[:-1].max() * 1.001:
        return False
    is_within_each = (tested.min(axis=0) <= x).all() and (x <= tested.max(axis=0)).all()
    if_uncorrelated = standardised[-1] @ standardised[-1]
    return bool(is_within_each or leverage[-1] > _MOST_INFLATION * if_uncorrelated)


@dataclass(frozen=True)
class Shortening:
    """The logarithm of life at a stress's mild end over life at its harsh end, with 95% limits.

    For a family on the whole line it is the difference of those lives. It is above 0 if the stress shortens life.
    """

    estimate: float
    lower: float
    upper: float


def shortenings(test: AcceleratedTest, use: Condition) -> dict[str, Shortening]:
    """For each stress. The mild end is its lowest level, or the longest-lived end if use is above every level."""
    found = {}
    effects = test.effects()[["estimate", "lower", "upper"]].to_numpy()
    for stress, values, effect in zip(test.stresses, test.values.T, effects, strict=True):
        ends = np.array([values.min(), values.max()])
        slopes = effect * stress.effect[1]
        change = slopes * np.diff(stress.x(ends)) + np.diff(stress.offset(ends))
        is_harsher_when_low = use[stress.name] > values.max() and change[0] > 0
        estimate, *limits = change if is_harsher_when_low else -change
        found[stress.name] = Shortening(float(estimate), float(min(limits)), float(max(limits)))
    return found


def suspect_level(test: AcceleratedTest) -> str | None:
    """Where the relation fails its test: the level without which it passes best."""
    if not test.models["p_value"]["relation"] < 0.05 or len(test.conditions) > _MOST_LEVELS:
        return None
    passing = {}
    for label in test.conditions:
        try:
            passing[label] = test.without([label]).models["p_value"]["relation"]
        except DataError:
            continue
    return max((label for label in passing if passing[label] > 0.05), key=passing.__getitem__, default=None)
