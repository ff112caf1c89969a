"""How far a forecast can be trusted: under other families, and against periods that were hidden."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from engine.data.sample import Sample
from engine.diagnostics.ranking import fit_candidates
from engine.families.distributions import Seed
from engine.fitting.fit import Fit
from engine.forecast.failures import Fleet, forecast_for
from engine.support.arrays import Floats
from engine.support.errors import DataError

_ALWAYS, _FAR_BEHIND = ("weibull", "lognormal"), 10.0


def under_other_families(fit: Fit, forecast: Callable[[Fit], pd.DataFrame]) -> pd.DataFrame:
    """The last period's row for the Weibull, the lognormal and each usual family within 10 of the best AIC.

    One of three parameters is slow to forecast and mostly repeats a family inside it, so it has to lead.
    """
    fits = {c.family.key: c.fit for c in fit_candidates(fit.sample) if c.fit and c.fit.status == "converged"}
    fits |= {} if fit.is_composite else {fit.family.key: fit}
    best, rows = min((own.aic for own in fits.values()), default=0.0), {}
    for key, own in fits.items():
        if own.aic - best <= (_FAR_BEHIND if len(own.params) < 3 else 0) or key in (*_ALWAYS, fit.family.key):
            with suppress(DataError):
                rows[own.family.name] = {
                    "delta": own.aic - best,
                    **forecast(own).iloc[-1][["expected", "lower", "upper"]],
                }
    return pd.DataFrame.from_dict(rows, orient="index", columns=["delta", "expected", "lower", "upper"]).sort_values(
        "delta"
    )


def usual_hidden(since_start: Floats, period: float) -> int:
    """Three periods, or half of a shorter history."""
    return int(np.clip(since_start.max() / period // 2, 1, 3))


def back_test(
    sample: Sample,
    since_start: Floats,
    ends: Floats,
    refit: Callable[[Sample], Fit],
    level: float = 0.95,
    seed: Seed = None,
) -> pd.DataFrame:
    """The forecast from the data as they stood `ends[-1]` before their end, with what then happened as `actual`."""
    if sample.has_entry:
        raise DataError("A back-test needs every unit to have been watched from new.")
    then = since_start - ends[-1]
    failed = sample.upper <= then
    age = np.where(failed, sample.lower, np.minimum(sample.lower, then.clip(min=0)))
    if not failed.any():
        raise DataError("Nothing had failed before the hidden periods, so there is no fit to test. Hide fewer.")
    earlier = replace(sample, lower=age, upper=np.where(failed, sample.upper, np.inf), scheme=None).take(then > 0)
    # A unit that was lost to view counts only for as long as it was watched.
    last = np.where(sample.is_right, sample.lower, since_start)
    fleet = Fleet.merged(age, (-then).clip(min=0), last, sample.count * ~failed)
    if not len(fleet.count):
        raise DataError("No unit was running in the hidden periods, so there is nothing to test.")
    table = forecast_for(fleet, refit(earlier), ends, level, seed)
    return table.assign(actual=[int(sample.count[~failed & (sample.upper <= then + end + 1e-9)].sum()) for end in ends])
