"""Likelihood-ratio tests between families that contain one another."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
import pandas as pd
from scipy import special

from engine.data.sample import Sample
from engine.diagnostics.ranking import Candidate, fit_candidates
from engine.families import find_family
from engine.families.family import Family
from engine.fitting.fit import Fit
from engine.inference.intervals import FEW_FAILURES
from engine.text import cautions

_COLUMNS = ["simpler", "larger", "statistic", "df", "p_value", "reference"]


def likelihood_ratio_tests(sample: Sample, families: Iterable[str | Family] | None = None) -> pd.DataFrame:
    """Test each nested pair of families by the likelihood ratio.

    Parameters
    ----------
    sample
        The lifetimes.
    families
        Family keys or `Family` objects. The default is the usual fourteen, and "all" is the whole catalogue.

    Returns
    -------
    DataFrame
        One row for each nested pair, with `simpler`, `larger`, `statistic`, `df`, `p_value` and the `reference`
        distribution. A small p-value favours the larger family.

    Examples
    --------
    >>> sample = engine.Sample.exact([16, 34, 53, 75, 93, 120])
    >>> tests = engine.likelihood_ratio_tests(sample, ["exponential", "weibull"])
    >>> tests[["statistic", "df", "p_value"]].round(2).to_dict("records")
    [{'statistic': 2.95, 'df': 1, 'p_value': 0.09}]
    """
    return nested_tests(fit_candidates(sample, families))


def nested_tests(candidates: Sequence[Candidate]) -> pd.DataFrame:
    fits = {candidate.family.key: candidate.fit for candidate in candidates if candidate.fit}
    rows = []
    for larger in fits.values():
        routes: dict[str, list[str]] = {}
        for key, places in sorted(_contained(larger.family), key=lambda route: _awkwardness(route[1])):
            routes.setdefault(key, places)
        rows += [_test(fits[key], larger, places) for key, places in routes.items() if key in fits]
    table = pd.DataFrame(rows, columns=_COLUMNS)
    few = any(result.sample.failures < FEW_FAILURES for result in fits.values())
    table.attrs["cautions"] = [cautions.ROUGH_CHI_SQUARE(count=FEW_FAILURES)] if few else []
    return table


def _contained(family: Family) -> Iterator[tuple[str, list[str]]]:
    for nested in family.nested:
        yield nested.key, [nested.place]
        yield from ((key, [nested.place, *places]) for key, places in _contained(find_family(nested.key)))


def _awkwardness(places: list[str]) -> int:
    return places.count("edge") + 2 * places.count("irregular")


def _test(simpler: Fit, larger: Fit, places: list[str]) -> tuple[str, str, float, int, float, str]:
    statistic = 2 * (larger.effective_loglik - simpler.effective_loglik)
    statistic = statistic if statistic > 1e-6 else 0.0
    df = len(larger.family.parameters) - len(simpler.family.parameters)
    tail = float(special.chdtrc(df, statistic))
    if simpler.status != "converged":
        tail, reference = np.nan, "none: the simpler family has no maximum"
    elif simpler.sample.is_weighted:
        tail, reference = np.nan, "none: χ² theory does not hold under sampling weights"
    elif _awkwardness(places) > 1:
        tail, reference = np.nan, "none: χ² theory does not hold for this pair"
    elif "edge" in places:
        # Self and Liang: half the time the larger fit sits on the edge, which frees one parameter fewer.
        fewer = float(special.chdtrc(df - 1, statistic)) if df > 1 else float(statistic == 0)
        tail, reference = (tail + fewer) / 2, f"½χ²({df - 1}) + ½χ²({df}), for an edge"
    else:
        reference = f"χ²({df})"
    return simpler.family.key, larger.family.key, statistic, df, tail, reference
