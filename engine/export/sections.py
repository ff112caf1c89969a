"""Analyses as sections that a report, a terminal and JSON can each show."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from engine.covariates import extrapolation, findings
from engine.covariates.accelerated import AcceleratedTest, Condition
from engine.covariates.groups import Groups
from engine.data.sample import Sample
from engine.fitting.fit import Fit
from engine.forecast import checks
from engine.forecast import findings as in_field
from engine.forecast.failures import forecast_failures
from engine.inference.intervals import best_method, cautions, confidence_intervals
from engine.modes.competing_risks import Modes
from engine.plots import accelerated, field, levels
from engine.support.arrays import Floats
from engine.support.errors import DataError
from engine.text.formats import timed


@dataclass(frozen=True)
class Section:
    title: str
    answer: tuple[str, str]
    notes: Sequence[str]
    tables: Mapping[str, pd.DataFrame]
    figures: Mapping[str, Callable[[], go.Figure]]


def groups_section(
    groups: Groups, unit: str, b_life: float = 10, level: float = 0.95, common_shape: bool = False
) -> Section:
    dists, paper = groups.distributions(common_shape), groups.pooled.family.paper
    tables = {"lives": groups.lives(b_life, level, common_shape=common_shape), "models": groups.models}
    notes = [
        f"Lives are B{b_life:.12g}, with {'a common shape' if common_shape else 'separate fits'}.",
        *findings.about_models(groups.models, "group"),
        groups.levels.caution,
    ]
    try:
        tables["rank_tests"] = groups.rank_tests()
    except DataError as reason:
        notes.append(str(reason))
    figures = {
        "Probability plot": partial(levels.on_paper, groups.samples, dists, paper, unit, b_life / 100),
        "Survival": partial(levels.over_survival, groups.samples, dists, unit),
    }
    answer = findings.about_groups(groups, b_life, level, common_shape)
    return Section("Groups", answer, list(filter(None, notes)), tables, figures)


def accelerated_section(
    test: AcceleratedTest, use: Condition, unit: str, b_life: float = 10, level: float = 0.95
) -> Section:
    there, others = test.at(use), extrapolation.alternatives(test, use, b_life, level)
    tables = {
        "at_use": confidence_intervals(there, best_method(there), level, b_lives=sorted({b_life, 50})),
        "effects": test.effects(level),
        **({"acceleration": test.acceleration(use, level)} if test.conditions and not test.family.whole_line else {}),
        "models": test.models,
        "alternatives": others.set_axis(others["family"] + ", " + others["relation"]).iloc[:, 2:],
    }
    notes = [
        *test.notes,
        *cautions(there, best_method(there)),
        findings.about_misfit(test, extrapolation.suspect_level(test)),
        *findings.about_models(test.models, "level"),
        test.levels.caution,
        findings.about_alternatives(others, b_life, unit),
    ]
    figures: dict[str, Callable[[], go.Figure]] = {
        f"Life against {stress.name}": partial(accelerated.life_against_stress, test, use, place, b_life, level, unit)
        for place, stress in enumerate(test.stresses)
    }
    if test.levels.samples:
        figures["Probability plot by level"] = partial(accelerated.by_level, test, use, b_life, unit)
    figures["Residuals"] = partial(accelerated.residuals, test, unit)
    answer = findings.about_use(test, use, b_life, level, unit)
    return Section("Accelerated test", answer, list(filter(None, notes)), tables, figures)


def modes_section(
    modes: Modes,
    unit: str,
    age: float | None = None,
    b_life: float = 10,
    level: float = 0.95,
    removed: Sequence[str] = (),
) -> Section:
    """With none `removed`, the leading mode is."""
    age = in_field.usual_age(modes.sample) if age is None else age
    tables = {
        "system": in_field.what_if(modes, removed or [in_field.leading_mode(modes, age)], age, b_life, level),
        "modes": in_field.by_mode(modes, age, b_life, level),
    }
    figures: dict[str, Callable[[], go.Figure]] = {
        "Each mode, and the system": partial(field.modes_on_paper, modes, unit, b_life / 100),
        "Cumulative incidence": partial(field.stacked_incidence, modes, unit, age, level),
        "Share of the hazard": partial(field.hazard_shares, modes, unit, age),
    }
    notes = [
        *modes.notes,
        f"A mode's estimate is its B{b_life:.12g} if it acted alone. Its incidence is by {timed(f'{age:g}', unit)}.",
    ]
    return Section("Failure modes", in_field.about_modes(modes, age, b_life, level, unit), notes, tables, figures)


def forecast_section(
    sample: Sample,
    refit: Callable[[Sample], Fit],
    unit: str,
    keywords: Mapping[str, Any],
    cost: float | None = None,
    since_start: Floats | None = None,
    hidden: int = 3,
) -> Section:
    """`keywords` are those of `forecast_failures`, with its level and seed."""

    def forecast(model: Fit) -> pd.DataFrame:
        return forecast_failures(model, **keywords)

    fit, level = refit(sample), keywords["level"]
    table = forecast(fit)
    tables = {"forecast": table, "other_families": checks.under_other_families(fit, forecast)}
    notes = [*table.attrs["cautions"], in_field.about_other_families(tables["other_families"])]
    figures: dict[str, Callable[[], go.Figure]] = {
        "Failures to date": partial(field.to_date, table, unit, level),
        "Failures in each period": partial(field.by_period, table, unit, level),
    }
    if since_start is not None:
        try:
            ends = table.index[0] * np.arange(1.0, hidden + 1)
            tested = checks.back_test(sample, since_start, ends, refit, level, keywords["seed"])
        except DataError as reason:
            notes.append(f"There is no back-test. {reason}")
        else:
            tables["back_test"] = tested[["expected", "lower", "upper", "actual"]]
            notes.append(in_field.about_back_test(tested))
            figures["Back-test"] = partial(field.to_date, tested, unit, level)
    answer = in_field.about_forecast(table, fit, unit, level, cost)
    return Section("Forecast", answer, list(filter(None, notes)), tables, figures)
