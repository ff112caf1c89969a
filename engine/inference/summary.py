"""A fit in one plain sentence."""

import numpy as np

from engine.fitting.fit import Fit
from engine.inference import quantities
from engine.inference.intervals import best_method, interval_table, method_name
from engine.nonparametric.empirical import empirical
from engine.text.formats import age, timed, within


def summary(fit: Fit, level: float = 0.95, side: str = "both", unit: str = "") -> tuple[str, str]:
    """A headline, and the sentence that says how sure it is."""
    name, method = fit.family.prose_name, best_method(fit)
    if not fit.sample.failures:
        bound = interval_table(fit, [quantities.life(fit.family, 0.1)], method, level, side="lower")["lower"].item()
        return (
            f"Nothing failed. By the {name} model, B10 is at least {age(bound, unit)}.",
            f"That is a one-sided bound with {level:.0%} confidence. It depends heavily on the assumed shape.",
        )
    if fit.status == "boundary":
        return f"The {name} has no best fit to these data.", fit.message
    b10, _, low, high = interval_table(fit, [quantities.life(fit.family, 0.1)], method, level, side=side).iloc[0]
    median = fit.distribution.median()
    if not np.isfinite(b10):
        return f"By the {name} model, fewer than 10% of units ever fail.", ""
    half = f"half by {age(median, unit)}" if np.isfinite(median) else "most never do"
    return (
        f"By the {name} model, 10% of units fail by {age(b10, unit)}, and {half}.",
        (
            f"With {level:.0%} confidence the first figure, B10, lies {within(low, high, side, unit)} "
            f"({method_name(fit, method)} limits), provided that the model is right."
            f"{_extrapolation(empirical(fit.sample).end, b10, median, unit)}"
        ),
    )


def _extrapolation(end: float, b10: float, median: float, unit: str) -> str:
    if b10 <= end and not end < median < np.inf:
        return ""
    beyond = "these figures rest" if b10 > end else "the second figure rests"
    return f" The data end at {timed(f'{end:g}', unit)}, so {beyond} on the model alone."
