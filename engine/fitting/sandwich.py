"""The variance of the score under sampling weights, for sandwich standard errors."""

import numpy as np

from engine.data.sample import Sample
from engine.fitting.estimates import Estimates
from engine.fitting.likelihood import row_terms
from engine.fitting.rows import kinds_of
from engine.support.arrays import Floats

_CHUNK = 8192


@np.errstate(all="ignore")
def score_variance(sample: Sample, estimates: Estimates) -> Floats:
    """Of shape (1, p, p), on the working scale. The units are taken to be drawn independently."""
    scores = np.zeros((len(estimates.family.parameters), len(sample.count)))
    for kind, chosen, times in kinds_of(sample):
        places = np.flatnonzero(chosen)
        for start in range(0, len(places), _CHUNK):
            rows = places[start : start + _CHUNK]
            log_times = [np.log(column[rows])[None] for column in times]
            scores[:, rows] += row_terms(estimates.family, kind, log_times, estimates.free_jets).gradient[:, 0]
    scores *= sample.weight * sample.weight_scale
    return ((scores * sample.count) @ scores.T)[None]
