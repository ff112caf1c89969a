"""The Kaplan-Meier figure and its options, which Data and Groups share."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial

from engine.analyses.core.data import Lifetimes
from engine.analyses.core.options import Flag
from engine.data.sample import Sample
from engine.nonparametric.empirical import empirical
from engine.nonparametric.logrank import LogRank
from engine.nonparametric.rank_tests import rank_test
from engine.plots.kaplan_meier import MOST_BANDS, kaplan_meier, needs_full_width
from engine.results.parts import Caution, Figure, cautions_of
from engine.results.steps import reused
from engine.support.errors import DataError
from engine.text.formats import confidence, p_equals
from engine.text.phrases import joined, quote, sentence
from engine.text.vocabulary import Words

FRACTION_FAILED = Flag(
    "Plot 1 − survival",
    False,
    help="The curves then rise from 0, and show the cumulative fraction of {units} that have {failed}.",
    saved_as="fraction_failed",
)
BANDS = Flag(
    "Confidence bands",
    True,
    help=f"Pointwise bands around the Kaplan-Meier curves. They are drawn for up to {MOST_BANDS} groups.",
    saved_as="bands",
)


def log_rank_if_any(samples: Mapping[str, Sample], strata: str | None = None, seed: int = 1) -> LogRank | None:
    """None for one sample, or for data that allow no such test."""
    try:
        return reused(rank_test, samples, strata, seed=seed) if len(samples) > 1 else None
    except DataError:
        return None


def log_rank_clause(test: LogRank, is_stratified: bool = False) -> str:
    """For example "stratified log-rank p = 0.012"."""
    name = {"chi2": "log-rank", "exact": "exact log-rank", "monte_carlo": "permutation log-rank"}[test.method]
    return joined("stratified" if is_stratified else "", name, p_equals(test.p_value))


def kaplan_meier_figure(
    name: str,
    data: Lifetimes,
    samples: Mapping[str, Sample],
    level: float | None,
    fraction_failed: bool,
    test_clause: str,
    *,
    wide: bool = False,
) -> Figure:
    """With no `level` it has no bands."""
    words, estimate = data.words, empirical(next(iter(samples.values())))
    meaning = [f"The fraction {f'that have {words.failed}' if fraction_failed else words.running}, with no model."]
    if any(sample.has_intervals for sample in samples.values()):
        method = "Turnbull"
        meaning.append("Where the line slopes, the data say how far it moves but not when.")
    else:
        method = estimate.method
        meaning.append("A tick marks a censored time.")
    if level:
        meaning.append(f"Any shading is a pointwise {confidence(level)} band.")
    by = (data.reading.roles.group or None) if len(samples) > 1 else None
    note = sentence(test_clause).replace("<", "&lt;")
    draw = partial(kaplan_meier, samples, data.unit, level, words, fraction_failed=fraction_failed, by=by, note=note)
    quantity = f"Cumulative {words.failures}" if fraction_failed else "Survival"
    return Figure(name, f"{quantity} ({method})", draw, joined(*meaning), wide=wide or needs_full_width(samples))


def estimate_cautions(samples: Mapping[str, Sample], words: Words) -> list[Caution]:
    """What limits each sample's estimate, such as a risk set that empties."""
    found = []
    for name, sample in samples.items():
        where = f"In {quote(name)}: " if len(samples) > 1 else ""
        found += [Caution(one.code, where + one.text) for one in cautions_of([empirical(sample).note], words)]
    return found
