"""Whether a cure fraction or a second population describes the data far better than a given fit does."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from engine.data.sample import Sample
from engine.diagnostics.ranking import CLOSE, Candidate
from engine.families import WAYS, build
from engine.fitting.fit import Fit, few_distinct_times, fit
from engine.inference.rounding import likeliest_rounding
from engine.support.arrays import Progress
from engine.support.errors import DataError

_USUAL_BASES = ("weibull", "lognormal")
_DECISIVE = {"cure": 10.0, "mixture": 14.0}
"""The gain in AIC that counts as far better. A mixture needs more, since it can fit any chance cluster of failures."""
_FEWEST_FAILURES = {"cure": 3, "mixture": 10}


@dataclass(frozen=True, eq=False)
class Alternative:
    """The fit of a base family's cure or mixture form."""

    way: str
    fit: Fit
    gain: float
    """How much lower its AIC is than that of the fit that it challenges."""
    gain_on_base: float
    """The same against the plain families that were tried: the evidence for a cure fraction or a second population."""
    may_fit_ties: bool = False
    """Whether its gain may come from tied times, and not from the lifetimes. It then counts for nothing."""

    @property
    def improves_on_base(self) -> bool:
        return not self.may_fit_ties and self.gain_on_base >= _DECISIVE[self.way]

    @property
    def is_far_better(self) -> bool:
        return self.improves_on_base and self.gain >= _DECISIVE[self.way]


def forms_of(sample: Sample, base: str, progress: Progress | None = None) -> list[Alternative]:
    """One family's cure and mixture forms that have a maximum, each set against the plain family."""
    ways = ["cure", "mixture"] if sample.is_right.any() else ["mixture"]
    ways = [way for way in ways if sample.failures >= _FEWEST_FAILURES[way] and base in WAYS[way]]
    found = []
    for done, way in enumerate(ways):
        if progress:
            progress(done / len(ways))
        with suppress(DataError):
            if form := _form(sample, base, way):
                found.append(form)
    return found


def bases_for(model: Fit, is_leader: bool = False) -> list[str]:
    """The families whose forms are set against this fit: its own, and for a ranking's leader the two usual ones too."""
    if model.status != "converged" or model.is_composite:
        return []
    return list(dict.fromkeys([*(_USUAL_BASES if is_leader else ()), model.family.key]))


def alternatives_to(model: Fit, forms: Iterable[Alternative] | None = None) -> list[Alternative]:
    """The `forms`, which are by default those of this fit's own family, set against the fit. The best comes first."""
    if forms is None:
        forms = (form for base in bases_for(model) for form in forms_of(model.sample, base))
    found = [replace(form, gain=model.aic - form.fit.aic) for form in forms]
    return sorted(found, key=lambda alternative: -alternative.gain)


def alternatives_to_leader(
    leader: Fit, candidates: Sequence[Candidate], forms: Iterable[Alternative] | None = None
) -> list[Alternative]:
    """The same for a ranking's leader, without the forms that are ranked themselves."""
    if forms is None:
        forms = (form for base in bases_for(leader, is_leader=True) for form in forms_of(leader.sample, base))
    ranked = {candidate.family.key for candidate in candidates}
    found = [one for one in alternatives_to(leader, forms) if one.fit.family.key not in ranked]
    if not found:
        return []
    # A mixture of the wrong family can mimic one population of the right one.
    best_plain = min(_aic_or_infinite(leader.sample, base) for base in _USUAL_BASES)
    return [replace(one, gain_on_base=min(one.gain_on_base, best_plain - one.fit.aic)) for one in found]


def preferred(alternatives: Iterable[Alternative]) -> Alternative | None:
    """The best of them; or the Weibull's form, which readers expect, if the data cannot tell the two apart."""
    ordered = sorted(alternatives, key=lambda alternative: -alternative.gain)
    for alternative in ordered:
        is_close = ordered[0].gain - alternative.gain < CLOSE
        if is_close and alternative.fit.family is build("weibull", ordered[0].way):
            return alternative
    return ordered[0] if ordered else None


def far_better(alternatives: Iterable[Alternative]) -> Alternative | None:
    """The preferred one among those that are far better, if any is."""
    return preferred(alternative for alternative in alternatives if alternative.is_far_better)


def _aic_or_infinite(sample: Sample, family: str) -> float:
    try:
        return fit(sample, family).aic
    except DataError:
        return math.inf


def _form(sample: Sample, base: str, way: str) -> Alternative | None:
    form = fit(sample, build(base, way))
    if form.status != "converged":
        return None
    plain = fit(sample, base)
    gain = plain.aic - form.aic
    found = Alternative(way, form, gain, gain)
    return replace(found, may_fit_ties=_may_fit_ties(found, plain))


def _may_fit_ties(found: Alternative, plain: Fit) -> bool:
    """A form can gain by fitting the ties of coarse rounding, so its gain must last when they are read as intervals."""
    has_few_times = bool(few_distinct_times(plain.sample, found.fit.family))
    if not found.improves_on_base or not (has_few_times or found.way == "mixture"):
        return has_few_times
    rounded = likeliest_rounding(plain)
    if rounded is None:
        return has_few_times
    on_intervals = rounded[1]
    try:
        return on_intervals.aic - fit(on_intervals.sample, found.fit.family).aic < _DECISIVE[found.way]
    except DataError:
        return True
