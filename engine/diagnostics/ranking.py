"""Fit several families to one sample and rank them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from engine.data.sample import Sample
from engine.data.stack import Stack
from engine.diagnostics.distances import STATISTICS, distances, model_tails
from engine.families import find_families, find_family
from engine.families.family import Family
from engine.fitting.boundary import limit_of
from engine.fitting.fit import Fit, fit, require_sample
from engine.fitting.search import search_of
from engine.nonparametric.product_limit import ProductLimit, product_limit
from engine.support.arrays import Progress, part_of
from engine.support.errors import DataError
from engine.support.threads import in_threads

CRITERIA = {"aic": "AIC", "aicc": "AICc", "bic": "BIC", "hqic": "HQIC"}
CLOSE, FAR_BETTER = 2.0, 4.0
CONVENTIONAL = ("weibull", "lognormal", "exponential", "gamma", "loglogistic", "inverse_weibull")
_WORTH_THREADS = 50_000
_STATUS_ORDER = {"converged": 0, "boundary": 1, "failed": 2}


@dataclass(frozen=True, eq=False)
class Candidate:
    """One family's fit and its distances from the data, or the reason why it has none."""

    family: Family
    fit: Fit | None
    message: str
    distances: Mapping[str, float]


def compare(
    sample: Sample,
    families: Iterable[str | Family] | None = None,
    criterion: str = "aic",
    progress: Progress | None = None,
) -> pd.DataFrame:
    """Fit several families, and rank them by an information criterion.

    Where a fit at a boundary is far better than any with a maximum, the family that it tends to is added.

    Parameters
    ----------
    sample
        The lifetimes.
    families
        Family keys or `Family` objects. The default is the usual fourteen, and "all" is the whole catalogue.
    criterion
        "aic", "aicc", "bic" or "hqic".
    progress
        Called with the share of the work that is done.

    Returns
    -------
    DataFrame
        One row for each family key, best first. Fits at a boundary, then failed ones, come last and get no weight. The
        columns include `status`, `loglik`, the four criteria, `delta` (the distance behind the best), the Akaike
        `weight`, and the goodness-of-fit statistics `ks`, `cvm` and `ad`.

    Examples
    --------
    >>> sample = engine.Sample.exact([16, 34, 53, 75, 93, 120])
    >>> engine.compare(sample, ["exponential", "weibull"])["aic"].round(1).to_dict()
    {'weibull': 63.2, 'exponential': 64.1}
    """
    return rank(fit_candidates(sample, families, progress), criterion)


def fit_candidates(
    sample: Sample, families: Iterable[str | Family] | None = None, progress: Progress | None = None
) -> list[Candidate]:
    require_sample(sample)
    chosen = find_families(families)
    if not chosen:
        raise DataError("There is nothing to compare. Choose at least one family.")
    steps = (
        None
        if sample.has_intervals or sample.is_truncated_above or sample.is_weighted
        else product_limit(Stack.of(sample))
    )
    candidates = []
    for done, family in enumerate(chosen):
        part_of(progress, 0, 2)(done / len(chosen))
        candidates.append(_candidate(sample, family))
    candidates += [_candidate(sample, limit) for limit in _missing_limits(candidates)]
    if steps is None or not sample.failures:
        return candidates
    batches = len(candidates) if len(sample.count) > _WORTH_THREADS else 1
    for done, measured in enumerate(in_threads(partial(_measured, steps), list(candidates), batches)):
        candidates[done] = measured
        part_of(progress, 1, 2)(done / len(candidates))
    return candidates


def _candidate(sample: Sample, family: Family) -> Candidate:
    try:
        result = fit(sample, family)
    except DataError as error:
        return Candidate(family, None, str(error), {})
    return Candidate(family, result, result.message, {})


def _measured(steps: ProductLimit, candidate: Candidate) -> Candidate:
    if (result := candidate.fit) is None:
        return candidate
    tails = model_tails(steps, result.family, result.distribution.free)
    found = distances(steps, result.sample.n, tails, result.sample.is_complete)
    return replace(candidate, distances={key: float(value[0]) for key, value in found.items()})


def _missing_limits(candidates: Sequence[Candidate]) -> list[Family]:
    """The families that fits at a boundary tend to, where those fits are far better than any with a maximum."""
    fits = [candidate.fit for candidate in candidates if candidate.fit]
    best = min((result.aic for result in fits if result.status == "converged"), default=np.inf)
    ahead = [result for result in fits if result.status == "boundary" and result.sample.failures]
    ahead = [result for result in ahead if result.aic < best - FAR_BETTER]
    keys = dict.fromkeys(limit_of(search_of(result.sample), result.family) for result in ahead if len(fits) > 1)
    return [find_family(key) for key in keys if key and all(key != candidate.family.key for candidate in candidates)]


def rank(candidates: Iterable[Candidate], criterion: str = "aic") -> pd.DataFrame:
    if criterion not in CRITERIA:
        raise DataError(f"There is no criterion called {criterion!r}. Use 'aic', 'aicc', 'bic' or 'hqic'.")
    rows = [_row(candidate) for candidate in candidates]
    rows.sort(key=lambda row: (_STATUS_ORDER[row["status"]], np.nan_to_num(row[criterion], nan=np.inf)))
    table = pd.DataFrame(rows).set_index("family")
    ranked = table[criterion].where(table["status"] == "converged")
    table["delta"] = table[criterion] - ranked.min()
    support = np.exp(-(ranked - ranked.min()) / 2)
    table["weight"] = support / support.sum()
    return table


def recommended(candidates: Sequence[Candidate], criterion: str = "aic") -> Fit | None:
    """The leader; or, among models that the data cannot tell from it, the one that readers expect."""
    table = rank(candidates, criterion)
    fits = {candidate.family.key: candidate.fit for candidate in candidates if candidate.fit}
    close = table.index[table["weight"].notna() & (table["delta"] < CLOSE)]
    keys = [key for key in CONVENTIONAL if key in close] + [key for key in table.index if key in fits]
    return fits[keys[0]] if keys else None


def _row(candidate: Candidate) -> dict[str, Any]:
    result = candidate.fit
    return {
        "family": candidate.family.key,
        "name": candidate.family.name,
        "parameters": len(candidate.family.parameters),
        "status": result.status if result else "failed",
        **{column: getattr(result, column, np.nan) for column in ("loglik", "aic", "aicc", "bic")},
        "delta": np.nan,
        "weight": np.nan,
        **{key: candidate.distances.get(key, np.nan) for key in STATISTICS},
        "message": candidate.message,
        "exposure": candidate.distances.get("exposure", np.nan),
        "hqic": result.hqic if result else np.nan,
    }
