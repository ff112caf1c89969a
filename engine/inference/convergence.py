"""Newton-Raphson and EM side by side, from one start."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from engine.fitting.em import complete_information, run_em
from engine.fitting.fit import Fit, require_maximum
from engine.fitting.likelihood import Likelihood
from engine.fitting.newton import Solution, maximize
from engine.fitting.search import search_of
from engine.fitting.starts import working_bounds
from engine.support.arrays import Floats, Progress
from engine.support.errors import DataError

PLAIN_STEPS = 80
_FAR_OFFSET = np.array([-0.9, 1.3, 0.5, -0.5, 0.5])


@dataclass(frozen=True, eq=False)
class Path:
    """The working points that a method passed through, and the observed log-likelihood at each."""

    points: Floats
    logliks: Floats
    solution: Solution


def traced(maximiser: Callable[..., Solution], progress: Progress | None = None) -> Path:
    points: list[Floats] = []
    logliks = []

    def note(point: Floats, value: Floats, *_: object) -> None:
        points.append(point.copy())
        logliks.append(value[0])
        if progress:
            progress(len(points) / PLAIN_STEPS)

    solution = maximiser(watch=note)
    return Path(np.vstack(points), np.array(logliks), solution)


@dataclass(frozen=True, eq=False)
class Convergence:
    fit: Fit
    paths: Mapping[str, Path]
    information_lost: Mapping[str, float]
    """For each parameter: 1 - its variance had every lifetime been seen, over its variance now."""

    def table(self) -> pd.DataFrame:
        rows = []
        for method, path in self.paths.items():
            ended = replace(self.fit, estimates=replace(self.fit.estimates, solution=path.solution))
            errors = {f"se {name}": error for name, error in ended.se.items()}
            state = {
                "steps": len(path.points) - 1,
                "converged": bool(path.solution.converged[0]),
                "loglik": path.logliks[-1] / self.fit.sample.weight_scale,
            }
            rows.append({"method": method, **state, **ended.params, **errors})
        return pd.DataFrame(rows)

    @np.errstate(all="ignore")
    def free_path(self, method: str) -> Floats:
        """Of shape (steps, p)."""
        return np.hstack(self.fit.estimates.chart.free(list(self.paths[method].points.T[:, :, None])))

    @np.errstate(all="ignore")
    def surface(self, x_index: int, y_index: int, size: int = 60) -> tuple[Floats, Floats, Floats]:
        """Free values of two parameters around the paths, and the log-likelihood there, the rest at their estimates."""
        estimates, best = self.fit.estimates, self.fit.distribution.free
        visited = np.vstack([self.free_path(method) for method in self.paths])
        axes = []
        for index in (x_index, y_index):
            margin = 2.5 * estimates.standard_error(estimates.free_jets[index]).item()
            low, high = (
                min(visited[:, index].min(), best[index] - margin),
                max(visited[:, index].max(), best[index] + margin),
            )
            axes.append(np.linspace(low - (high - low) / 15, high + (high - low) / 15, size))
        free: list[Floats | float] = list(best)
        free[x_index], free[y_index] = (grid.reshape(-1, 1) for grid in np.meshgrid(*axes))
        likelihood = Likelihood(self.fit.family, search_of(self.fit.sample).coarse)
        heights = likelihood.values(estimates.chart.working(free), np.zeros(size * size, dtype=int))
        return axes[0], axes[1], heights.reshape(size, size)


def compare_methods(fit: Fit, far_start: bool = False, progress: Progress | None = None) -> Convergence:
    require_maximum(fit)
    if fit.at_corner:
        raise DataError("This maximum lies at a corner, where neither Newton-Raphson nor EM can come to rest.")
    sample, family, estimates = fit.sample, fit.family, fit.estimates
    start = search_of(sample).maxima(family).start + far_start * _FAR_OFFSET[: len(family.parameters)]
    paths = {
        "Newton-Raphson": traced(partial(maximize, fit.likelihood, start, working_bounds(family))),
        "EM": traced(partial(run_em, fit.likelihood, start, False, PLAIN_STEPS), progress),
        "Accelerated EM": traced(partial(run_em, fit.likelihood, start), progress),
    }
    complete = complete_information(fit.likelihood, estimates.solution.point)
    estimates = replace(estimates, score_variance=None)
    uncensored = replace(estimates, solution=replace(estimates.solution, information=complete))
    lost = {
        name: max(0.0, 1 - (uncensored.standard_error(free) / estimates.standard_error(free)).item() ** 2)
        for name, free in zip(family.names, estimates.free_jets, strict=True)
    }
    return Convergence(fit, paths, lost)
