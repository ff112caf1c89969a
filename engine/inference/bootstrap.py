"""Redraw from a fit under the sample's own censoring, and refit."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from itertools import chain, islice
from typing import Protocol, runtime_checkable
from weakref import WeakKeyDictionary

import numpy as np

from engine.data.sample import Sample
from engine.data.stack import Stack
from engine.families.distributions import Distribution, Seed
from engine.families.family import Family
from engine.fitting.batch import fit_stack
from engine.fitting.estimates import Estimates
from engine.fitting.fit import Fit, require_maximum
from engine.fitting.search import has_one_maximum
from engine.inference.quantities import Quantity
from engine.inference.wald import free_estimate, normal_quantile
from engine.schemes.removals import whole
from engine.schemes.replay import Replay, replay_of
from engine.support.arrays import Floats, Ints, Progress
from engine.support.errors import DataError
from engine.support.limits import MAX_REPLICATES
from engine.support.threads import in_threads

_ROWS_AT_ONCE = 125_000
_SEARCHES_AT_ONCE = 500
"""Of a family with several maxima, so that progress shows and Stop answers."""


_Batch = tuple[Ints, Estimates] | None
_KNOWN: WeakKeyDictionary[Sample, dict[Hashable, list[_Batch]]] = WeakKeyDictionary()
_MOST_KNOWN = 4


def refits(
    replay: Replay,
    original: Estimates,
    replicates: int,
    seed: Seed,
    progress: Progress | None = None,
    truth: Distribution | None = None,
    known: list[_Batch] | None = None,
    *,
    may_stop: bool = False,
) -> Iterator[tuple[Stack, Estimates]]:
    """In batches, the redrawn samples that have a fit. They are drawn from `truth`, or else from the original.

    `known` holds the refits of the first batches, which are then only drawn again. Later ones are added to it.
    If the caller `may_stop` after the first batch, no other is begun until it is asked for.
    """
    replicates = whole(replicates, "The number of replicates", 19, MAX_REPLICATES)
    rng = generator(seed)
    dist = truth or original.distribution()
    known = [] if known is None else known
    most_searches = replicates if has_one_maximum(dist.family) else _SEARCHES_AT_ONCE
    largest_batch = max(1, min(_ROWS_AT_ONCE // replay.width, most_searches))
    sizes = [len(part) for part in np.array_split(np.arange(replicates), math.ceil(replicates / largest_batch))]

    def refit(numbered: tuple[int, Stack]) -> tuple[Stack, _Batch]:
        place, stack = numbered
        if place < len(known):
            return stack, known[place]
        fits = fit_stack(stack, dist.family, original.solution.point)
        return stack, (fits.members, fits.estimates) if fits else None

    report = progress or (lambda _: None)
    report(0.0)
    draws = enumerate(np.errstate(all="ignore")(replay.draw)(dist, size, rng) for size in sizes)
    alone = 1 if may_stop else 0
    batches = chain(map(refit, islice(draws, alone)), in_threads(refit, draws, len(sizes) - alone))
    for place, (stack, batch) in enumerate(batches):
        known[place : place + 1] = [batch]
        if batch:
            yield stack.take(batch[0]), batch[1]
        report((place + 1) / len(sizes))
    if not any(known):
        raise DataError("None of the redrawn samples could be fitted: there are too few failures for a bootstrap.")


def known_refits(fit: Fit, replicates: int, seed: Seed) -> list[_Batch]:
    """For `refits`, so that one set serves the test of fit, its envelopes and the intervals, and outlives a Stop."""
    if not isinstance(seed, int):
        return []
    known = _KNOWN.setdefault(fit.sample, {})
    key = (fit.family, fit.method, replicates, seed)
    # Another thread may have the same sample, and may remove the entry at any time.
    batches = known[key] = known.pop(key, [])
    for older in list(known)[:-_MOST_KNOWN]:
        known.pop(older, None)
    return batches


def seconds_for_a_refit(family: Family, rows: int) -> float:
    """Roughly, on an ordinary core, with its test statistics. It is no measurement, so what follows from it repeats."""
    cost_factor = family.refit_cost * (1 if family.log_quantile else 2.5)
    if has_one_maximum(family):
        return 1e-6 * cost_factor * (10 + 0.6 * rows)
    return 1e-6 * cost_factor * (200 * max(len(family.parameters) - 1, 2) + 0.9 * rows)


def generator(seed: Seed) -> np.random.Generator:
    """Not the stream that the same seed gives a simulated sample, which would tie the first replicate to the data."""
    try:
        return np.random.default_rng([seed, 1] if isinstance(seed, int) else seed)
    except (TypeError, ValueError):
        raise DataError(f"A seed must be a whole number, 0 or more, not {seed!r}.") from None


def refit_note(wording: str, asked: int, fitted: int, converged: int) -> str:
    note = f"{asked:,} samples were redrawn {wording}, and refitted."
    if fitted < asked:
        note += f" {asked - fitted:,} of them determined nothing, and had to be left out."
    if converged < fitted:
        note += f" {fitted - converged:,} reached a boundary, not a maximum."
    return note


@dataclass(frozen=True, eq=False)
class Bootstrap:
    """Refits at a boundary count in bootstrap-p with the values reached, but have no standard error for bootstrap-t."""

    original: Estimates
    estimates: Estimates
    asked: int
    wording: str

    @property
    def no_maximum(self) -> int:
        return self.asked - int(self.estimates.solution.converged.sum())

    @property
    def note(self) -> str:
        return refit_note(self.wording, self.asked, len(self.estimates.solution.value), self.asked - self.no_maximum)

    @np.errstate(all="ignore")
    def limits(self, quantity: Quantity, level: float) -> dict[str, Floats]:
        """Lower and upper limits by "boot_p" and by "boot_t", which is studentised on the free scale."""
        normal_quantile(level)
        tails = np.array([1 - level, 1 + level]) / 2
        centre, error = (part.item() for part in free_estimate(self.original, quantity))
        values, errors = (part[:, 0] for part in free_estimate(self.estimates, quantity))
        studentised = _quantiles((values - centre) / errors, tails[::-1])
        return {
            "boot_p": quantity.domain.natural(_quantiles(values, tails)),
            "boot_t": quantity.domain.natural(centre - studentised * error),
        }


@runtime_checkable
class _HasOwnBootstrap(Protocol):
    def resampled(self, replicates: int, seed: Seed, progress: Progress | None) -> Bootstrap: ...


def bootstrap(fit: Fit, replicates: int = 999, seed: Seed = None, progress: Progress | None = None) -> Bootstrap:
    if isinstance(fit, _HasOwnBootstrap):
        return fit.resampled(replicates, seed, progress)
    require_maximum(fit)
    replay = replay_of(fit.sample)
    known = known_refits(fit, replicates, seed)
    batches = [estimates for _, estimates in refits(replay, fit.estimates, replicates, seed, progress, None, known)]
    return Bootstrap(fit.estimates, Estimates.joined(batches), replicates, replay.wording)


def _quantiles(values: Floats, shares: Floats) -> Floats:
    """The (B + 1)·share-th ordered value, which is exact for a pivot."""
    known = values[~np.isnan(values)].clip(-1e300, 1e300)
    return np.quantile(known, shares, method="weibull") if len(known) >= 10 else np.full(2, np.nan)
