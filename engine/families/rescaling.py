"""A distribution made longer-lived, or more spread out, within its own family."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from engine.families.derived.conditional import working_at_start
from engine.families.distributions import Distribution
from engine.families.parameters import Frame
from engine.support.arrays import Floats
from engine.support.errors import DataError


def frame_of(dist: Distribution) -> Frame:
    """That of a sample which follows it."""
    places = np.log(working_at_start(dist).ppf(np.array([0.01, 0.25, 0.5, 0.75, 0.99]) * (1 - dist.cured)))
    first, low, centre, high, last = places[:, None, None]
    return Frame(centre, np.log((high - low) / 1.35), first, last, centre)


@np.errstate(all="ignore")
def stretched(dist: Distribution, factor: float) -> Distribution:
    """With every lifetime multiplied by the factor."""
    if not dist.family.has_scale:
        raise DataError(
            f"The {dist.family.prose_name} has no scale to change. Use another family, such as the Weibull."
        )
    frame = frame_of(dist)
    moved = _carried(dist, frame, frame.moved(np.log(factor)))
    if not np.allclose(moved.log_odds(np.exp(frame.centre) * factor), dist.log_odds(np.exp(frame.centre)), atol=1e-6):
        raise DataError(f"This {dist.family.prose_name} cannot be made {factor:.3g} times as long-lived.")
    return moved


@np.errstate(all="ignore")
def widened(dist: Distribution, factor: float) -> Distribution:
    """With about the same median, and its spread in log time multiplied by the factor, if it has a shape for that."""
    frame = frame_of(dist)
    wider = _carried(dist, frame, replace(frame, log_spread=frame.log_spread + np.log(factor)))
    return stretched(wider, np.exp(frame.centre - frame_of(wider).centre).item())


def anchored(dist: Distribution, share: float, time: float) -> Distribution:
    """Rescale a distribution in time, so that a given fraction has failed by a given time.

    Parameters
    ----------
    dist
        The distribution whose shape is kept.
    share, time
        The fraction failed, between 0 and 1, and the time by which it has failed.

    Returns
    -------
    Distribution
        The rescaled distribution.

    Examples
    --------
    A Weibull with shape 2 and a B10 of 100 has the scale 100 / √(−ln 0.9).

    >>> dist = engine.planning.anchored(engine.distribution("weibull", shape=2, scale=1), share=0.1, time=100)
    >>> round(dist.params["scale"], 1)
    308.1
    """
    if not (0 < share < 1 and 0 < time < np.inf):
        raise DataError("The share failed must lie between 0 and 1, at a finite time above 0.")
    if not 0 < (own := float(dist.ppf(share))) < np.inf:
        raise DataError(f"Under this model there is no time above 0 by which {100 * share:g}% have failed.")
    return stretched(dist, time / own)


def _carried(dist: Distribution, old: Frame, new: Frame) -> Distribution:
    working: Floats = dist.family.chart(old).working(dist.free)
    free = dist.family.chart(new).free(list(working.T[:, :, None]))
    return Distribution(dist.family, tuple(float(np.ravel(value)[0]) for value in free))
