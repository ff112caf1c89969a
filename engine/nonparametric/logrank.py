"""The log-rank test between groups."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy import special

from engine.data.cumulative import CumulativeCount
from engine.data.sample import Sample
from engine.support.errors import DataError


@dataclass(frozen=True)
class LogRank:
    statistic: float
    df: int
    p_value: float
    observed: Mapping[str, float]
    expected: Mapping[str, float]


def log_rank(groups: Mapping[str, Sample], wilcoxon: bool = False) -> LogRank:
    """Written here, since lifelines' version leaves delayed entry out of the risk sets.

    Gehan's Wilcoxon test weights each failure by the units at risk, and so gives most weight to the early ones.
    """
    samples = list(groups.values())
    for sample in samples:
        sample.refuse("The log-rank test", "Compare the groups' curves, or fit each.", weights=True, truncation=True)
    if any(sample.has_intervals for sample in samples):
        raise DataError(
            "The log-rank test needs the order of the failures, which interval-censored rows do not give. "
            "Compare the groups' curves, or fit each group."
        )
    times, which = np.unique(np.concatenate([s.lower[s.is_exact] for s in samples]), return_inverse=True)
    observed = np.array([float(sample.failures) for sample in samples])
    failed = np.bincount(which, np.concatenate([s.count[s.is_exact] for s in samples]), len(times))
    entries_and_exits = [(CumulativeCount(s.entry, s.count), CumulativeCount(s.lower, s.count)) for s in samples]
    failures_by_group = [CumulativeCount(s.lower[s.is_exact], s.count[s.is_exact]) for s in samples]
    expected = np.zeros(len(samples))
    covariance = np.zeros((len(samples), len(samples)))
    observed_minus_expected = np.zeros(len(samples))
    for start in range(0, len(times), 20_000):
        now, deaths = times[start : start + 20_000], failed[start : start + 20_000]
        at_risk = np.array([entries.before(now) - exits.before(now) for entries, exits in entries_and_exits])
        total = at_risk.sum(axis=0)
        share = at_risk / total
        variance = deaths * (total - deaths) / np.maximum(total - 1, 1)
        expected += share @ deaths
        weight = total / sum(sample.n for sample in samples) if wilcoxon else np.ones(len(now))
        observed_minus_expected += np.array([failures.at(now) for failures in failures_by_group]) @ weight - share @ (
            deaths * weight
        )
        variance = variance * weight**2
        covariance += np.diag(share @ variance) - (share * variance) @ share.T
    eigenvalues, axes = np.linalg.eigh(covariance)
    informative = eigenvalues > 1e-10 * max(eigenvalues.max(), 1.0)
    if not informative.any():
        raise DataError(
            "The log-rank test needs a failure while two or more groups were under watch, and there is none."
        )
    statistic = float(np.sum((observed_minus_expected @ axes[:, informative]) ** 2 / eigenvalues[informative]))
    df = int(informative.sum())
    return LogRank(
        statistic,
        df,
        float(special.chdtrc(df, statistic)),
        dict(zip(groups, observed.tolist(), strict=True)),
        dict(zip(groups, expected.tolist(), strict=True)),
    )
