"""How far a forecast can be trusted: under other families, and against periods that were hidden."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from engine.data.sample import Sample
from engine.data.warranty import censored_at
from engine.diagnostics.ranking import fit_candidates
from engine.families.distributions import Seed
from engine.fitting.fit import Fit
from engine.forecast.failures import Fleet, covered_age, forecast_for
from engine.support.arrays import Floats
from engine.support.errors import DataError

FAR_BEHIND = 10.0
"""The data reject a family whose AIC is more than this behind the best."""


def usual_fits(fit: Fit) -> list[Fit]:
    """The usual families' fits to the same sample, with this one unless it is composite. The best AIC is first."""
    fits = {c.family.key: c.fit for c in fit_candidates(fit.sample) if c.fit and c.fit.status == "converged"}
    if not fit.is_composite:
        fits[fit.family.key] = fit
    return sorted(fits.values(), key=lambda own: own.aic)


def under_other_families(
    fit: Fit, forecast: Callable[[Fit], pd.DataFrame], fits: Sequence[Fit] | None = None
) -> pd.DataFrame:
    """The last period's row for each of the `usual_fits` that the data do not reject, with its `delta` in AIC.

    Another family of three parameters is slow to forecast and mostly repeats one inside it, so it has to lead.
    """
    fits = usual_fits(fit) if fits is None else fits
    rows = {}
    for own in fits:
        delta = own.aic - fits[0].aic
        if delta <= (FAR_BEHIND if len(own.params) < 3 or own is fit else 0):
            with suppress(DataError):
                rows[own.family.name] = {"delta": delta, **forecast(own).iloc[-1][["expected", "lower", "upper"]]}
    return pd.DataFrame.from_dict(rows, orient="index", columns=["delta", "expected", "lower", "upper"])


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
    warranty: float | None = None,
) -> pd.DataFrame:
    """The forecast from the data as they stood `ends[-1]` before their end, with what then happened as `actual`.

    As in the forecast itself, no failure counts after the `warranty`, or after the sample's own.
    """
    if sample.has_entry:
        raise DataError("A back-test needs every unit to have been watched from new.")
    then = since_start - ends[-1]
    failed = sample.upper <= then
    age = np.where(failed, sample.lower, np.minimum(sample.lower, then.clip(min=0)))
    if not failed.any():
        raise DataError("Nothing had failed before the hidden periods, so there is no fit to test. Hide fewer.")
    earlier = replace(sample, lower=age, upper=np.where(failed, sample.upper, np.inf), scheme=None).take(then > 0)
    # A unit that was lost to view counts only for as long as it was watched.
    covered = covered_age(sample, warranty)
    last = np.minimum(np.where(sample.is_right, sample.lower, since_start), covered)
    fleet = Fleet.merged(age, (-then).clip(min=0), last, sample.count * ~failed)
    if not len(fleet.count):
        raise DataError("No unit was running in the hidden periods, so there is nothing to test.")
    table = forecast_for(fleet, refit(earlier), ends, level, seed)
    upper = censored_at(sample.lower, sample.upper, covered)[1]
    return table.assign(actual=[int(sample.count[~failed & (upper <= then + end + 1e-9)].sum()) for end in ends])
