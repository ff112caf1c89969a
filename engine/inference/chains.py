"""Summaries of Markov chains. The diagnostics are those of Vehtari et al. (2021): split chains, on normal scores."""

import numpy as np
import scipy
from scipy import special

from engine.support.arrays import Floats


def shortest_window(draws: Floats, level: float) -> Floats:
    """The highest-density interval of draws along the last axis: its two ends, along a new last axis."""
    ordered = np.sort(draws, axis=-1)
    inside = int(level * draws.shape[-1])
    with np.errstate(invalid="ignore"):
        widths = np.nan_to_num(ordered[..., inside:] - ordered[..., : draws.shape[-1] - inside], nan=np.inf)
    first = widths.argmin(axis=-1)[..., None]
    return np.take_along_axis(ordered, np.concatenate([first, first + inside], axis=-1), axis=-1)


@np.errstate(all="ignore")
def mixing(draws: Floats) -> tuple[float, float]:
    """R-hat and the effective sample size of (draws, chains) values."""
    half = len(draws) // 2
    split = np.hstack([draws[:half], draws[half : 2 * half]])
    scores = _normal_scores(split)
    within, pooled = _variances(scores)
    folded_within, folded_pooled = _variances(_normal_scores(np.abs(split - np.median(split))))
    spectrum = np.abs(scipy.fft.rfft(scores - scores.mean(axis=0), 2 * half, axis=0)) ** 2
    autocovariance = scipy.fft.irfft(spectrum.mean(axis=1))[:half] / (half - 1)
    correlation = 1 - (within - autocovariance) / pooled
    # Geyer: add the lags in pairs for as long as those stay positive and falling.
    pairs = np.minimum.accumulate(correlation[: half // 2 * 2].reshape(-1, 2).sum(axis=1)).clip(min=0.0)
    r_hat = np.sqrt(max(pooled / within, folded_pooled / folded_within))
    effective_size = split.size / max(2 * pairs.sum() - 1, 0.5)
    return float(r_hat), float(effective_size)


def _normal_scores(values: Floats) -> Floats:
    ordered = np.sort(values, axis=None)
    rank = (np.searchsorted(ordered, values) + np.searchsorted(ordered, values, "right") + 1) / 2
    return special.ndtri((rank - 0.375) / (values.size + 0.25))


def _variances(chains: Floats) -> tuple[float, float]:
    within = chains.var(axis=0, ddof=1).mean()
    return within, within * (1 - 1 / len(chains)) + chains.mean(axis=0).var(ddof=1)
