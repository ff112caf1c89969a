"""One task of a study: draw a block of samples, and put every method to them."""

from __future__ import annotations

import zlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from engine.fitting.batch import Fits, fit_stack
from engine.fitting.em import run_em
from engine.fitting.estimates import Estimates
from engine.fitting.starts import ORDINARY_RANGE
from engine.inference import quantities
from engine.inference.bootstrap import Bootstrap, refits
from engine.inference.chains import shortest_window
from engine.inference.lindley import lindley
from engine.inference.metropolis import sample_posterior
from engine.inference.profile import profile_limits
from engine.inference.wald import wald
from engine.schemes.replay import Replay
from engine.simulation.study import BAYESIAN, ESTIMATORS, INTERVALS, Cell, Prior, Study
from engine.simulation.tally import Tally
from engine.support.arrays import Floats, Mask
from engine.support.errors import DataError

_CHAINS = 4


@dataclass(frozen=True, eq=False)
class _Outcome:
    """A method's estimates, of shape (fits, p), or its limits, of shape (fits, p, 2). NaN where it gave none."""

    method: str
    values: Floats
    at_boundary: Mask
    doubtful: Mask | bool = False


def method_names(study: Study) -> list[str]:
    """In the order of the table."""
    names = []
    for chosen, labels in ((study.estimators, ESTIMATORS), (study.intervals, INTERVALS)):
        for key, label in labels.items():
            if key in chosen:
                names += [_name_with_prior(key, prior) for prior in study.priors] if key in BAYESIAN else [label]
    return names


@np.errstate(all="ignore")
def run_block(study: Study, cell: Cell, block: int) -> dict[str, Tally]:
    """The random numbers depend only on the seed, the cell's own content and the block."""
    size = min(study.block_size, study.replicates - block * study.block_size)
    key = [study.seed, zlib.crc32(f"{cell.truth_label} {cell.scheme.plan}".encode()), block]
    truth = np.array(list(cell.truth.params.values()))
    tallies = {name: Tally.of_failures(size, len(truth)) for name in method_names(study)}
    if fits := fit_stack(cell.scheme.draw(cell.truth, size, np.random.default_rng(key)), cell.truth.family):
        for outcome in (*_classical(study, fits), *_bootstrap(study, cell, fits, key), *_bayesian(study, fits, key)):
            if outcome.method in tallies:
                tallies[outcome.method] = Tally.of(outcome.values, truth, size, outcome.at_boundary, outcome.doubtful)
    return tallies


_parsed = lru_cache(1)(Study.from_json)


def run_task(study_json: str, task: tuple[int, int]) -> dict[str, Tally]:
    """What a worker is sent: text and numbers only."""
    study = _parsed(study_json)
    return run_block(study, study.cells[task[0]], task[1])


def _natural(estimates: Estimates) -> Floats:
    return np.hstack(
        [p.domain.natural(free) for p, free in zip(estimates.family.parameters, estimates.free, strict=True)]
    )


def _classical(study: Study, fits: Fits) -> Iterator[_Outcome]:
    estimates, wanted = fits.estimates, quantities.parameters(fits.estimates.family)
    at_boundary, values = ~estimates.solution.converged, _natural(estimates)
    yield _Outcome(ESTIMATORS["newton"], values, at_boundary)
    if "em" in study.estimators:
        regular, by_em = np.flatnonzero(~at_boundary), values.copy()
        if len(regular):
            ends = run_em(
                replace(fits.likelihood, rows=fits.likelihood.rows.take(regular)),
                fits.starts[regular],
                max_iterations=100,
            )
            by_em[regular] = np.where(
                ends.converged[:, None], _natural(replace(estimates.take(regular), solution=ends)), np.nan
            )
        yield _Outcome(ESTIMATORS["em"], by_em, at_boundary)
    for method in {"wald", "log_wald"} & set(study.intervals):
        found = [wald(estimates, quantity, study.level, on_free_scale=method == "log_wald") for quantity in wanted]
        yield _Outcome(
            INTERVALS[method], np.stack([np.hstack([one.lower, one.upper]) for one in found], axis=1), at_boundary
        )
    if "profile" in study.intervals:
        limits = [q.natural(profile_limits(fits.likelihood, estimates, q, study.level)) for q in wanted]
        yield _Outcome(INTERVALS["profile"], np.stack(limits, axis=1), at_boundary)


def _bootstrap(study: Study, cell: Cell, fits: Fits, key: list[int]) -> Iterator[_Outcome]:
    if not {"boot_p", "boot_t"} & set(study.intervals):
        return
    regular, wanted = fits.estimates.solution.converged, quantities.parameters(cell.truth.family)
    limits = {method: np.full((len(regular), len(wanted), 2), np.nan) for method in ("boot_p", "boot_t")}
    doubtful = np.zeros(len(regular), dtype=bool)
    replay = Replay("times", "", cell.scheme.n, cell.scheme.draw)
    for member in np.flatnonzero(regular):
        original = fits.estimates.take(np.array([member]))
        rng = np.random.default_rng([*key, 1, int(member)])
        try:
            batches = [estimates for _, estimates in refits(replay, original, study.resamples, rng)]
        except DataError:
            continue
        resamples = Bootstrap(original, Estimates.joined(batches), study.resamples, "")
        doubtful[member] = resamples.no_maximum > 0.1 * study.resamples
        for index, quantity in enumerate(wanted):
            for method, pair in resamples.limits(quantity, study.level).items():
                limits[method][member, index] = pair
    yield from (_Outcome(INTERVALS[method], values, ~regular, doubtful) for method, values in limits.items())


def _bayesian(study: Study, fits: Fits, key: list[int]) -> Iterator[_Outcome]:
    estimates, family = fits.estimates, fits.estimates.family
    at_boundary = ~estimates.solution.converged
    for prior in study.priors if study.is_bayesian else ():
        priors = study.prior_for(prior)
        if "lindley" in study.estimators:
            means, trusted = lindley(fits.likelihood, estimates, priors)
            yield _Outcome(
                _name_with_prior("lindley", prior), means, at_boundary, np.count_nonzero(~trusted, axis=1) > 0
            )
        if "mcmc" in study.estimators or "hpd" in study.intervals:
            rng = np.random.default_rng([*key, 2])
            points = sample_posterior(
                fits.likelihood, priors, estimates.solution.point, rng, _CHAINS, study.draws // 2, study.draws
            )
            free = estimates.chart.free(
                list(points.transpose(3, 1, 0, 2).reshape(len(family.names), len(at_boundary), -1))
            )
            free = list(family.in_order(free))
            draws = np.stack(
                [p.domain.natural(values) for p, values in zip(family.parameters, free, strict=True)], axis=1
            )
            between_chains = points.mean(axis=0).var(axis=1, ddof=1)
            within_chains = points.var(axis=0).mean(axis=1)
            # R-hat is over 1.1, since 1.1² = 1.21.
            unmixed = (between_chains > 0.21 * within_chains).any(axis=1)
            # Under an improper prior, chains that drift off to an edge have no posterior to sample.
            improper = at_boundary & bool(priors.improper)
            for edge in family.edges if priors.improper else ():
                drift = edge.direction * points[..., family.names.index(edge.parameter)]
                draws[drift.max(axis=(0, 2)) > 2 * ORDINARY_RANGE] = np.nan
            draws[improper] = np.nan
            yield _Outcome(_name_with_prior("mcmc", prior), draws.mean(axis=2), improper, unmixed)
            yield _Outcome(_name_with_prior("hpd", prior), shortest_window(draws, study.level), improper, unmixed)


def _name_with_prior(key: str, prior: Prior) -> str:
    prior_name = "default prior" if prior is None else f"gamma({prior[0]:g}, {prior[1]:g})"
    return f"{(ESTIMATORS | INTERVALS)[key]}, {prior_name}"
