"""The log-rank test between groups: weighted, stratified, or for a trend."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from engine.data.cumulative import CumulativeCount
from engine.data.sample import Sample
from engine.support.arrays import Floats
from engine.support.errors import DataError

_TIMES_AT_ONCE = 20_000


@dataclass(frozen=True)
class LogRank:
    """`statistic` is χ². `method` says where the p-value came from, and is one of `rank_tests.METHODS`."""

    statistic: float
    df: int
    p_value: float
    observed: Mapping[str, float]
    expected: Mapping[str, float]
    method: str = "chi2"


def log_rank(
    groups: Mapping[str, Sample],
    wilcoxon: bool = False,
    *,
    rho: float = 0.0,
    strata: Sequence[Sequence[Sample]] | None = None,
    scores: Floats | None = None,
) -> LogRank:
    """Written here, since lifelines' version leaves delayed entry out of the risk sets.

    Gehan's Wilcoxon test weights each failure by the units at risk, and so gives most weight to the early ones.
    Harrington and Fleming's weights it by the pooled survival to the power `rho`. `strata` has, for each stratum, every
    group's rows in it. With `scores`, one for each group, the test is for a trend in them.
    """
    samples = list(groups.values())
    for sample in samples:
        sample.refuse("The log-rank test", "Compare the groups' curves, or fit each.", weights=True, truncation=True)
    if any(sample.has_intervals for sample in samples):
        raise DataError(
            "The log-rank test needs the order of the failures, which interval-censored rows do not give. "
            "Compare the groups' curves, or fit each group."
        )
    units = sum(sample.n for sample in samples)
    sums = [_sums(stratum, units if wilcoxon else None, rho) for stratum in strata or [samples]]
    expected, excess, covariance = (np.sum(terms, axis=0) for terms in zip(*sums, strict=True))
    axes = whitening(covariance, scores)
    df = axes.shape[1]
    if not df:
        raise DataError(
            "The log-rank test needs a failure while two or more groups were under watch, and there is none."
        )
    statistic = float(np.sum((excess @ axes) ** 2))
    return LogRank(
        statistic,
        df,
        float(special.chdtrc(df, statistic)),
        {name: float(sample.failures) for name, sample in groups.items()},
        dict(zip(groups, expected.tolist(), strict=True)),
    )


def whitening(covariance: Floats, scores: Floats | None = None) -> Floats:
    """A matrix W with a column for each degree of freedom, so that |U W|² is the χ² of sums U of this covariance."""
    contrasts = np.eye(len(covariance))
    if scores is not None:
        contrasts = ((scores - scores.mean()) / np.ptp(scores))[:, None]
    eigenvalues, axes = np.linalg.eigh(contrasts.T @ covariance @ contrasts)
    informative = eigenvalues > 1e-10 * max(eigenvalues.max(), 1.0)
    return contrasts @ axes[:, informative] / np.sqrt(eigenvalues[informative])


def _sums(samples: Sequence[Sample], gehan_units: int | None, rho: float) -> tuple[Floats, Floats, Floats]:
    """Of one stratum: each group's expected failures, its weighted excess of failures, and their covariance."""
    times, which = np.unique(np.concatenate([s.lower[s.is_exact] for s in samples]), return_inverse=True)
    failed = np.bincount(which, np.concatenate([s.count[s.is_exact] for s in samples]), len(times))
    entries_and_exits = [(CumulativeCount(s.entry, s.count), CumulativeCount(s.lower, s.count)) for s in samples]
    expected, excess = np.zeros((2, len(samples)))
    covariance = np.zeros((len(samples), len(samples)))
    weights = np.empty(len(times))
    survival = 1.0
    for start in range(0, len(times), _TIMES_AT_ONCE):
        block = slice(start, start + _TIMES_AT_ONCE)
        now, deaths = times[block], failed[block]
        at_risk = np.array([entries.before(now) - exits.before(now) for entries, exits in entries_and_exits])
        total = at_risk.sum(axis=0)
        share = at_risk / total
        pooled = survival * np.cumprod(np.append(1.0, 1 - deaths / total))
        survival = pooled[-1]
        weights[block] = total / gehan_units if gehan_units else pooled[:-1] ** rho
        expected += share @ deaths
        excess -= share @ (deaths * weights[block])
        variance = weights[block] ** 2 * deaths * (total - deaths) / np.maximum(total - 1, 1)
        covariance += np.diag(share @ variance) - (share * variance) @ share.T
    own_counts = [sample.count[sample.is_exact] for sample in samples]
    own_weights = np.split(weights[which], np.cumsum([len(counts) for counts in own_counts])[:-1])
    excess += [counts @ weight for counts, weight in zip(own_counts, own_weights, strict=True)]
    return expected, excess, covariance
