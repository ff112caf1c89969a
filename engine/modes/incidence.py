"""The fraction of units that has failed by each mode, with no model: the Aalen-Johansen estimate."""

from __future__ import annotations

import numpy as np
import pandas as pd

from engine.data.cumulative import CumulativeCount
from engine.data.sample import Sample
from engine.inference.wald import normal_quantile
from engine.support.arrays import Floats, Mask


@np.errstate(all="ignore")
def aalen_johansen(sample: Sample, of_mode: Mask, at: Floats, level: float = 0.95) -> pd.DataFrame:
    """By time: `estimate`, `se`, and log(−log) limits. NaN beyond the data, unless every unit had failed."""
    times, which = np.unique(sample.lower[sample.is_exact], return_inverse=True)
    count = sample.count[sample.is_exact]
    failed, own = np.bincount(which, count), np.bincount(which, count * of_mode[sample.is_exact])
    entries, exits = CumulativeCount(sample.entry, sample.count), CumulativeCount(sample.lower, sample.count)
    at_risk = entries.before(times) - exits.before(times)
    survival = np.cumprod(1 - failed / at_risk)
    before = np.append(1.0, survival)[:-1]
    risen = np.cumsum(before * own / at_risk)
    # The delta method, with each sum over earlier times expanded so that it can be accumulated.
    greenwood = np.where(at_risk > failed, failed / (at_risk * (at_risk - failed)), 0.0)
    cross = before * own / at_risk**2
    variance = (
        risen**2 * np.cumsum(greenwood) - 2 * risen * np.cumsum(risen * greenwood) + np.cumsum(risen**2 * greenwood)
    )
    variance += np.cumsum(cross * before * (at_risk - own) / at_risk) - 2 * (
        risen * np.cumsum(cross) - np.cumsum(risen * cross)
    )
    place, known = np.searchsorted(times, at, "right"), (at <= sample.lower.max()) | (survival == 0).any()
    estimate, error = (
        np.where(known, np.append(0.0, part)[place], np.nan)
        for part in (risen.clip(max=1), np.sqrt(variance.clip(min=0)))
    )
    power = np.exp(normal_quantile(level) * error / (-estimate * np.log(estimate)))
    inside = (estimate > 0) & (estimate < 1 - 1e-12)
    lower, upper = (np.where(inside, estimate**exponent, np.nan) for exponent in (power, 1 / power))
    return pd.DataFrame({"estimate": estimate, "se": error, "lower": lower, "upper": upper}, pd.Index(at, name="time"))
