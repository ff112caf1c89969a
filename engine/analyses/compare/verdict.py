"""A ranking in plain words: which model leads, and whether the lead matters."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import pandas as pd

from engine.diagnostics.ranking import CLOSE, CONVENTIONAL, CRITERIA, FAR_BETTER, Candidate, rank, recommended
from engine.fitting.fit import Fit, few_distinct_times
from engine.inference import quantities
from engine.inference.extrapolation import is_out_of_reach, is_reached, life_name
from engine.text.formats import age, as_given, number, probability, timed
from engine.text.phrases import joined, listing, sentence
from engine.text.vocabulary import PRODUCTS, Words

_TIE, _PLAUSIBLE, _CLEAR = 1.0, 4.0, 10.0


@dataclass(frozen=True)
class Verdict:
    """What the ranking alone says, before any test of fit."""

    headline: str
    details: str
    """Any doubt about the lead, and how much the choice matters for the user's quantity."""
    margins: str = ""
    """How far behind the other models are, and how much the choice matters in the tail."""
    can_recommend: bool = False
    """There were models to choose among, and neither ties nor a far better fit with no maximum cloud the lead."""


def verdict(
    candidates: Sequence[Candidate],
    criterion: str = "aic",
    b_life: float = 10,
    time: float | None = None,
    unit: str = "",
    words: Words = PRODUCTS,
    about_mean: Callable[[Sequence[Fit]], str] | None = None,
) -> Verdict:
    """Which model leads, and by how much. The choice is judged on a B-life, or on the reliability at `time`.

    `about_mean` takes their place, and gives the sentence for the plausible fits.
    """
    quantities.requested(candidates[0].family, [b_life], [time] if time else [])
    table, label = rank(candidates, criterion), CRITERIA[criterion]
    delta = table["delta"][table["weight"].notna()]
    if delta.empty:
        if (table["status"] == "converged").any():
            return Verdict(f"There are too few {words.units} for {label}.", "Rank by AIC or BIC instead.")
        return Verdict("No model could be fitted.", str(table["message"].iloc[0]))
    fits = {candidate.family.key: candidate.fit for candidate in candidates if candidate.fit}

    def names(part: pd.Series) -> str:
        return listing([f"the {fits[key].family.prose_name}" for key in part.index], most=4)

    leader = fits[delta.index[0]]
    at_boundary = table["delta"][table["status"] == "boundary"].sort_values()
    ahead = at_boundary[at_boundary < 0]
    ties = words.say(few_distinct_times(leader.sample, leader.family))
    standing = ""
    if ties:
        standing = "leads, but perhaps only because of ties"
    elif len(ahead):
        standing = "leads among the models with a maximum"
    headline, margins = _lead(delta, label, names, standing, alone=len(table) == 1)
    is_far_behind = len(ahead) > 0 and ahead.iloc[0] < -FAR_BETTER
    gap = ""
    if is_far_behind:
        gap = f"It is {-ahead.iloc[0]:.1f} ahead on {label}, but has no estimate. Among the rest: {headline}"
        headline = f"{sentence(names(ahead[:1]))} fits far better than any model with a maximum."
    elif len(ahead):
        margins.append(
            f"{sentence(names(ahead))} would score better, but only at a boundary, where there is no estimate."
        )
    chosen = recommended(candidates, criterion)
    if (delta < CLOSE).sum() > 1 and chosen and chosen.family.key in CONVENTIONAL:
        margins.append(f"Of those within {CLOSE:g}, the {chosen.family.prose_name} is the conventional choice.")
    plausible = [fits[key] for key in delta.index[delta < _PLAUSIBLE]]
    own = tail = ""
    if len(plausible) > 1 and about_mean:
        own = about_mean(plausible)
    elif len(plausible) > 1:
        own, tail = _what_it_changes(plausible, b_life, time, unit, words)
    can_recommend = len(delta) > 1 and not ties and not is_far_behind
    return Verdict(headline, joined(gap, own, ties), joined(*margins, tail), can_recommend)


def _lead(
    delta: pd.Series, label: str, names: Callable[[pd.Series], str], standing: str, alone: bool
) -> tuple[str, list[str]]:
    """`standing` replaces the words for a lead that cannot be taken at face value."""
    tied, close, rest = delta[delta < _TIE], delta[(delta >= _TIE) & (delta < CLOSE)], delta[delta >= CLOSE]
    details, leaders = [], sentence(names(tied))
    if len(delta) == 1:
        headline = (
            f"{leaders} is the only model {'chosen' if alone else 'here with a maximum'}, so there is nothing to rank."
        )
    elif len(tied) > 1:
        headline = f"{leaders} tie for the lead."
        gap = f"differs by only {number(tied.max(), 2)}" if tied.max() > 1e-6 else "is the same"
        details.append(f"The leaders' {label} {gap}, so the data cannot choose between them.")
    elif len(close):
        headline = f"{leaders} leads, but by too little to matter."
    else:
        headline = (
            f"{leaders} {standing or ('leads clearly' if rest.iloc[0] >= _CLEAR else 'leads by a modest margin')}."
        )
    if len(close):
        details.append(
            f"{sentence(names(close))} {'is' if len(close) == 1 else 'are'} within {CLOSE:g}, and about as plausible."
        )
    if len(rest):
        strength = "rules it out" if rest.iloc[0] >= _CLEAR else "counts against it but does not rule it out"
        details.append(f"{sentence(names(rest[:1]))} is {rest.iloc[0]:.1f} behind on {label}, which {strength}.")
    return headline, details


def _what_it_changes(
    fits: Sequence[Fit], b_life: float, time: float | None, unit: str, words: Words
) -> tuple[str, str]:
    """For the user's own quantity, and for products the tail below it too."""
    if time:
        failed = [float(fit.distribution.cdf(time)) for fit in fits]
        name = f"the {words.reliability} at {timed(as_given(time), unit)}"
        own = _spread(failed, probability(1 - max(failed), 3), probability(1 - min(failed), 3))
        own_sentence = f"For {name} the choice among the plausible models {own}."
    elif is_reached(fits[0], b_life):
        own = _spread_of_life(fits, b_life, unit)
        own_sentence = f"For {life_name(b_life)} the choice among the plausible models {own}."
    else:
        own_sentence = ""
    tail = 1.0 if time else min(1.0, b_life / 10)
    if words != PRODUCTS or not is_reached(fits[0], tail):
        return own_sentence, ""
    return own_sentence, f"In the tail, for B{tail:g} the choice {_spread_of_life(fits, tail, unit)}."


def _spread_of_life(fits: Sequence[Fit], percent: float, unit: str) -> str:
    lives = [float(fit.distribution.ppf(percent / 100)) for fit in fits]
    last = "far beyond the data" if is_out_of_reach(fits[0].sample, max(lives)) else age(max(lives), unit, 3)
    return _spread(lives, age(min(lives), unit, 3), last)


def _spread(values: Sequence[float], first: str, last: str) -> str:
    """How much the choice matters goes by the ratio of the `values`. `first` and `last` are the ends as written."""
    low, high = min(values), max(values)
    if low == high or (low > 0 and high / low <= 1.1):
        matters = "hardly matters"
    elif low > 0 and high / low < 1.5:
        matters = "matters"
    else:
        matters = "matters a great deal"
    return f"{matters}: they all give {first}" if first == last else f"{matters}: it runs from {first} to {last}"
