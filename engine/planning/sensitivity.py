"""How a plan fares when its planning model is off by a plausible amount."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from engine.families.distributions import Distribution
from engine.families.rescaling import stretched, widened
from engine.planning.accelerated import AcceleratedPlan, StressModel
from engine.planning.simulated_runs import require_pair
from engine.schemes.scheme import Scheme
from engine.support.errors import DataError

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
    """The expected `failures`, `duration` and B-life `factor`, with each part of the model in turn multiplied and
    divided by these amounts. A change that the family cannot make, such as an exponential's spread, is left out."""
    if not all(1 < amount < np.inf for amount in (life, spread, effect)):
        raise DataError("Each amount by which the model may be off is a factor above 1, such as 2.")
    planned = plan.outlook(require_pair(plan, model))
    changes: dict[str, Callable[[], Distribution]] = {
        f"Life {sign} {life:g}": partial(stretched, planned.dist, life**power) for sign, power in (("÷", -1), ("×", 1))
    } | {
        f"Spread {sign} {spread:g}": partial(widened, planned.dist, spread**power)
        for sign, power in (("÷", -1), ("×", 1))
    }
    outlooks = {AS_PLANNED: (_values(model), planned)}

    def judge(name: str, other: Distribution | StressModel) -> None:
        if _values(other) != _values(model):
            outlooks[name] = _values(other), plan.outlook(require_pair(plan, other))

    for name, change in changes.items():
        with suppress(DataError):
            judge(name, replace(model, dist=change()) if isinstance(model, StressModel) else change())
    if isinstance(model, StressModel):
        for sign, power in (("÷", -1), ("×", 1)):
            with suppress(DataError):
                judge(f"Effect of stress {sign} {effect:g}", replace(model, effect=model.effect * effect**power))
    rows = {}
    for name, (values, outlook) in outlooks.items():
        with suppress(DataError):
            rows[name] = values, outlook.failures, outlook.duration, outlook.life_factor(b_life, level)
    return pd.DataFrame.from_dict(rows, orient="index", columns=["model", "failures", "duration", "factor"])


def _values(model: Distribution | StressModel) -> str:
    values = model.dist.params | {"effect": model.effect} if isinstance(model, StressModel) else model.params
    return ", ".join(f"{name} {value:.4g}" for name, value in values.items())
