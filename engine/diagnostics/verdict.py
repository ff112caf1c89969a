"""A ranking in plain words: which model leads, and whether the lead matters."""

import math
from collections.abc import Callable, Sequence

import pandas as pd

from engine.diagnostics.ranking import CRITERIA, FAR_BETTER, Candidate, rank
from engine.fitting.fit import Fit, few_distinct_times
from engine.inference import quantities
from engine.text.formats import age, number, probability, timed
from engine.text.phrases import listing, sentence

_TIE, _CLOSE, _PLAUSIBLE, _CLEAR = 1.0, 2.0, 4.0, 10.0
_CONVENTION = ("weibull", "lognormal", "exponential", "gamma", "loglogistic", "inverse_weibull")


def recommended(candidates: Sequence[Candidate], criterion: str = "aic") -> Fit | None:
    """The leader; or, among models that the data cannot tell from it, the one that readers expect."""
    table, fits = rank(candidates, criterion), {c.family.key: c.fit for c in candidates if c.fit}
    close = table.index[table["weight"].notna() & (table["delta"] < _CLOSE)]
    keys = [*(key for key in _CONVENTION if key in close), *(key for key in table.index if key in fits)]
    return fits[keys[0]] if keys else None


def verdict(
    candidates: Sequence[Candidate],
    criterion: str = "aic",
    b_life: float = 10,
    time: float | None = None,
    unit: str = "",
) -> tuple[str, str]:
    """A headline, and the sentences that back it. The choice is judged on a B-life, or the reliability at `time`."""
    quantities.requested(candidates[0].family, [b_life], [time] if time else [])
    table, label = rank(candidates, criterion), CRITERIA[criterion]
    delta = table["delta"][table["weight"].notna()]
    if delta.empty:
        if (table["status"] == "converged").any():
            return f"There are too few units for {label}.", "Rank by AIC or BIC instead."
        return "No model could be fitted.", str(table["message"].iloc[0])
    fits = {candidate.family.key: candidate.fit for candidate in candidates if candidate.fit}

    def names(part: pd.Series) -> str:
        return listing([f"the {fits[key].family.prose_name}" for key in part.index], most=4)

    leader, beyond = fits[delta.index[0]], table["delta"][table["status"] == "boundary"].sort_values()
    ties, ahead = few_distinct_times(leader.sample, leader.family), beyond[beyond < 0]
    standing = (
        "leads, but perhaps only because of ties"
        if ties
        else "leads among the models with a maximum" * bool(len(ahead))
    )
    headline, details = _lead(delta, label, names, standing, alone=len(table) == 1)
    if len(ahead) and ahead.iloc[0] < -FAR_BETTER:
        gap = f"It is {-ahead.iloc[0]:.1f} ahead on {label}, but has no estimate. Among the rest: {headline}"
        headline, details = (
            f"{sentence(names(ahead[:1]))} fits far better than any model with a maximum.",
            [gap, *details],
        )
    elif len(ahead):
        details.append(
            f"{sentence(names(ahead))} would score better, but only at a boundary, where there is no estimate."
        )
    if (
        (delta < _CLOSE).sum() > 1
        and (chosen := recommended(candidates, criterion))
        and chosen.family.key in _CONVENTION
    ):
        details.append(f"Of those within {_CLOSE:g}, the {chosen.family.prose_name} is the conventional choice.")
    if len(plausible := [fits[key] for key in delta.index[delta < _PLAUSIBLE]]) > 1:
        details += _what_it_changes(plausible, b_life, time, unit)
    return headline, " ".join([*details, *filter(None, [ties])])


def _lead(
    delta: pd.Series, label: str, names: Callable[[pd.Series], str], standing: str, alone: bool
) -> tuple[str, list[str]]:
    """`standing` replaces the words for a lead that cannot be taken at face value."""
    tied, close, rest = delta[delta < _TIE], delta[(delta >= _TIE) & (delta < _CLOSE)], delta[delta >= _CLOSE]
    details, leaders = [], sentence(names(tied))
    if len(delta) == 1:
        headline = (
            f"{leaders} is the only model {'chosen' if alone else 'here with a maximum'}, so there is nothing to rank."
        )
    elif len(tied) > 1:
        headline = f"{leaders} tie for the lead."
        gap = f"differs by only {number(tied.max(), 2)}" if tied.max() > 1e-6 else "is the same"
        details.append(f"Their {label} {gap}, so the data cannot choose between them.")
    elif len(close):
        headline = f"{leaders} leads, but by too little to matter."
    else:
        headline = (
            f"{leaders} {standing or ('leads clearly' if rest.iloc[0] >= _CLEAR else 'leads by a modest margin')}."
        )
    if len(close):
        details.append(
            f"{sentence(names(close))} {'is' if len(close) == 1 else 'are'} within {_CLOSE:g}, and about as plausible."
        )
    if len(rest):
        strength = "rules it out" if rest.iloc[0] >= _CLEAR else "counts against it but does not rule it out"
        details.append(f"{sentence(names(rest[:1]))} is {rest.iloc[0]:.1f} behind on {label}, which {strength}.")
    return headline, details


def _what_it_changes(fits: Sequence[Fit], b_life: float, time: float | None, unit: str) -> list[str]:
    """For the user's own quantity, and for the tail below it."""

    def lives(percent: float) -> tuple[str, list[float], list[str]]:
        values = sorted(float(fit.distribution.ppf(percent / 100)) for fit in fits)
        return f"B{percent:g}", values, [age(value, unit, 3) for value in values]

    own = lives(b_life)
    if time:
        failed = sorted(float(fit.distribution.cdf(time)) for fit in fits)
        own = (
            f"the reliability at {timed(f'{time:g}', unit)}",
            failed,
            [probability(1 - share, 3) for share in reversed(failed)],
        )
    sentences: list[str] = []
    for (name, values, shown), opening in (
        (own, "For"),
        (lives(1.0 if time else min(1.0, b_life / 10)), "In the tail, for"),
    ):
        ratio = values[-1] / values[0] if 0 < values[0] < values[-1] else 1.0 if values[0] == values[-1] else math.inf
        matters = "hardly matters" if ratio <= 1.1 else "matters" if ratio < 1.5 else "matters a great deal"
        spread = f"they all give {shown[0]}" if shown[0] == shown[-1] else f"it runs from {shown[0]} to {shown[-1]}"
        among = " among the plausible models" * (not sentences)
        sentences.append(f"{opening} {name} the choice{among} {matters}: {spread}.")
    return sentences
