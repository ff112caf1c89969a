"""A fit in one plain sentence."""

import numpy as np

from engine.data.sample import Sample
from engine.fitting.fit import Fit
from engine.inference import quantities
from engine.inference.intervals import interval_table
from engine.wording import between, number


def summary(fit: Fit, level: float = 0.95) -> tuple[str, str]:
    """A headline, and the sentence that says how sure it is."""
    name = fit.family.prose_name
    if fit.status == "boundary":
        return f"The {name} has no best fit to these data.", fit.message
    method = "profile" if len(fit.sample.count) <= 5000 else "log_wald"
    b10, _, low, high = interval_table(fit, [quantities.life(fit.family, 0.1)], method, level).iloc[0]
    median = fit.distribution.median()
    if not np.isfinite(b10):
        return f"By the {name} model, fewer than 10% of units ever fail.", ""
    half = f"half by {number(median, 4)}" if np.isfinite(median) else "most never do"
    return (
        f"By the {name} model, 10% of units fail by {number(b10, 4)}, and {half}.",
        (
            f"With {level:.0%} confidence the first figure, B10, lies {between(low, high)} "
            f"({'profile' if method == 'profile' else 'log-Wald'} limits), provided that the model is right."
            f"{_extrapolation(fit.sample, b10, median)}{_rounding(fit.sample)}"
        ),
    )


def _extrapolation(sample: Sample, b10: float, median: float) -> str:
    end = np.where(sample.is_right, sample.lower, sample.upper).max()
    if b10 <= end and not end < median < np.inf:
        return ""
    beyond = "these figures rest" if b10 > end else "the second figure rests"
    return f" The data end at {end:g}, so {beyond} on the model alone."


def _rounding(sample: Sample) -> str:
    """Rounding moves a fit most when a step is as large as the early failure times."""
    times = np.unique(sample.lower[sample.is_exact])
    if not 1 < len(times) < 0.5 * sample.count[sample.is_exact].sum() or times[0] > 2.01 * np.diff(times).min():
        return ""
    return " The failure times look coarsely rounded, which can bias the fit: give them as intervals if you can."
