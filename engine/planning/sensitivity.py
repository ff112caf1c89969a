"""The sensitivity of a plan to errors in its planning model."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from engine.families.distributions import Distribution
from engine.families.rescaling import stretched, widened
from engine.planning.accelerated import AcceleratedPlan, StressModel
from engine.planning.simulated_runs import require_pair
from engine.schemes.scheme import Scheme
from engine.support.errors import DataError
from engine.text.formats import as_given, tidy

AS_PLANNED = "As planned"


def when_wrong(
    plan: Scheme | AcceleratedPlan,
    model: Distribution | StressModel,
    b_life: float = 10,
    level: float = 0.95,
    *,
    life: float = 2.0,
    spread: float = 1.3,
    effect: float = 1.15,
) -> pd.DataFrame:
    """Run a sensitivity analysis: keep the plan, and divide and multiply each part of the model in turn.

    Parameters
    ----------
    plan, model
        A scheme with a distribution, or an accelerated plan with a `StressModel`.
    b_life, level
        The percent failed, and the confidence level of that B-life's interval.
    life, spread, effect
        The factors by which the lifetimes, the spread of log life and the effect of stress are changed.

    Returns
    -------
    DataFrame
        A row for each change, with the `model`'s parameters, the expected `failures` and `duration`, and the B-life's
        precision `factor`. A change that the family cannot make, such as an exponential's spread, is left out.

    Examples
    --------
    The test stops at the planned mean life, when 100 × (1 − exp(−1)) units are expected to have failed.

    >>> dist = engine.distribution("exponential", rate=0.01)
    >>> engine.planning.when_wrong(engine.schemes.TypeI(n=100, time=100), dist)["failures"].round(1).to_dict()
    {'As planned': 63.2, 'Life ÷ 2': 86.5, 'Life × 2': 39.3}
    """
    if not all(1 < amount < np.inf for amount in (life, spread, effect)):
        raise DataError("Each amount by which the model may be off is a factor above 1, such as 2.")
    outlooks = {AS_PLANNED: (_parameters(model), plan.outlook(require_pair(plan, model)))}
    changes = [("Life", life, _with_life), ("Spread", spread, _with_spread)]
    if isinstance(model, StressModel):
        changes.append(("Effect of stress", effect, _with_effect))
    for part, amount, change in changes:
        for sign, factor in (("÷", amount**-1), ("×", amount)):
            with suppress(DataError):
                changed = change(model, factor)
                if _parameters(changed) != _parameters(model):
                    outlooks[f"{part} {sign} {amount:g}"] = _parameters(changed), plan.outlook(changed)
    rows = {}
    for name, (parameters, outlook) in outlooks.items():
        with suppress(DataError):
            rows[name] = parameters, outlook.failures, outlook.duration, outlook.life_factor(b_life, level)
    return pd.DataFrame.from_dict(rows, orient="index", columns=["model", "failures", "duration", "factor"])


def _with_life(model: Any, factor: float) -> Any:
    if isinstance(model, StressModel):
        return replace(model, dist=stretched(model.dist, factor))
    return stretched(model, factor)


def _with_spread(model: Any, factor: float) -> Any:
    if isinstance(model, StressModel):
        return replace(model, dist=widened(model.dist, factor))
    return widened(model, factor)


def _with_effect(model: Any, factor: float) -> Any:
    return replace(model, effect=model.effect * factor)


def _parameters(model: Distribution | StressModel) -> str:
    values = model.dist.params | {"effect": model.effect} if isinstance(model, StressModel) else model.params
    return ", ".join(f"{name} {as_given(tidy(value, 4))}" for name, value in values.items())
