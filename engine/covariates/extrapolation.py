"""How far an accelerated test's answer can be trusted."""

from __future__ import annotations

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


def alternatives(test: AcceleratedTest, use: Condition, b_life: float = 10, level: float = 0.95) -> pd.DataFrame:
    """The B-life at use under other families and relations, best first, with `delta`: the AIC behind the best."""
    candidates = [_relations_to_try(stress.relation) for stress in test.stresses]
    rows = []
    for family, relations in product(find_families([test.family, *_FAMILIES]), product(*candidates)):
        try:
            there = test.changed(family, relations).at(use)
        except DataError:
            continue
        life = interval_table(there, quantities.requested(there.family, [b_life]), best_method(there), level).iloc[0]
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
