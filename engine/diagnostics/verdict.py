"""A ranking in plain words: which model leads, and whether the lead matters."""

from collections.abc import Sequence

import pandas as pd

from engine.diagnostics.ranking import CRITERIA, Candidate, rank
from engine.wording import listing, number, sentence

_TIE, _CLOSE, _CLEAR = 1.0, 2.0, 10.0


def verdict(candidates: Sequence[Candidate], criterion: str = "aic") -> tuple[str, str]:
    """A headline, and the sentences that back it."""
    table, label = rank(candidates, criterion), CRITERIA[criterion]
    by_key = {candidate.family.key: candidate for candidate in candidates}
    delta = table["delta"][table["weight"].notna()]
    if delta.empty:
        if (table["status"] == "converged").any():
            return f"There are too few units for {label}.", "Rank by AIC or BIC instead."
        return "No model could be fitted.", str(table["message"].iloc[0])

    def names(part: pd.Series) -> str:
        return listing([f"the {by_key[key].family.prose_name}" for key in part.index], most=4)

    tied, close, rest = delta[delta < _TIE], delta[(delta >= _TIE) & (delta < _CLOSE)], delta[delta >= _CLOSE]
    details = []
    if len(delta) == 1:
        among = "here with a maximum" if len(table) > 1 else "chosen"
        headline = f"{sentence(names(delta))} is the only model {among}, so there is nothing to rank."
    elif len(tied) > 1:
        headline = f"{sentence(names(tied))} tie for the lead."
        gap = f"differs by only {number(tied.max(), 2)}" if tied.max() > 1e-6 else "is the same"
        details.append(f"Their {label} {gap}, so the data cannot choose between them.")
    elif len(close):
        headline = f"{sentence(names(tied))} leads, but by too little to matter."
    else:
        headline = f"{sentence(names(tied))} leads {'clearly' if rest.iloc[0] >= _CLEAR else 'by a modest margin'}."
    if len(close):
        details.append(
            f"{sentence(names(close))} {'is' if len(close) == 1 else 'are'} within {_CLOSE:g}, and about as plausible."
        )
    if len(rest):
        strength = (
            "which rules it out" if rest.iloc[0] >= _CLEAR else "which counts against it but does not rule it out"
        )
        details.append(f"{sentence(names(rest[:1]))} is {rest.iloc[0]:.1f} behind on {label}, {strength}.")
    lives = [fit.distribution.ppf(0.1) for key in delta[delta < _CLOSE].index if (fit := by_key[key].fit)]
    if len(lives) > 1:
        low, high = number(min(lives), 3), number(max(lives), 3)
        matters = "matters" if max(lives) > 1.1 * min(lives) else "hardly matters"
        spread = f"they all give {low}" if low == high else f"it runs from {low} to {high}"
        details.append(f"For B10 the choice among the leaders {matters}: {spread}.")
    beyond = table["delta"][(table["status"] == "boundary") & (table["delta"] < 0)]
    if len(beyond):
        details.append(
            f"{sentence(names(beyond))} would score better, but only at a boundary, where there is no estimate."
        )
    return headline, " ".join(details)
