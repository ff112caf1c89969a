"""Newton-Raphson and EM side by side, from one start."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

from engine.analyses.core.options import require_among
from engine.analyses.fit.options import Fitted
from engine.inference.convergence import PLAIN_STEPS, Convergence, compare_methods
from engine.plots import methods as plots
from engine.results.parts import Column, Figure, Finding, Part, Table, decimals, digits
from engine.results.steps import slow
from engine.support.errors import DataError
from engine.text.phrases import joined, listing


def parts(fitted: Fitted) -> Iterator[Part]:
    fit, options = fitted.fit, fitted.options
    names = fit.family.names
    x_index, y_index = _axes(names, options.x_axis, options.y_axis)
    runs = slow("Run both methods", compare_methods, fit, options.far_start)
    yield Finding(_headline(runs), joined(_steps_taken(runs), _missing_information(runs)))
    yield Figure(
        "paths",
        "Paths over the likelihood",
        partial(plots.paths, runs, x_index, y_index),
        joined(
            "Each contour lies twice as far below the maximum as the one inside it.",
            "The other parameters are fixed at their estimates." if len(names) > 2 else "",
        ),
    )
    yield Figure(
        "loglik_by_step",
        "Log-likelihood by step",
        partial(plots.loglik_by_step, runs),
        "EM closes a fixed share of the gap at each step. Newton-Raphson doubles its correct digits.",
    )
    louis = "It comes from the observed information for Newton-Raphson, and from Louis's formula for EM."
    columns = {
        "method": Column("Method", str),
        "steps": Column("Steps", str),
        "converged": Column("Converged", _yes_or_no, f"Plain EM is stopped after {PLAIN_STEPS} steps."),
        "loglik": Column("Log-likelihood", decimals(6)),
        **{name: Column(name, digits(6)) for name in names},
        **{f"se {name}": Column(f"SE {name}", help=louis) for name in names},
    }
    yield Table("convergence", runs.table(), columns)


def _axes(names: tuple[str, ...], x_axis: str | None, y_axis: str | None) -> tuple[int, int]:
    require_among(filter(None, [x_axis, y_axis]), names, "parameter")
    if x_axis and x_axis == y_axis:
        raise DataError("The X axis and the Y axis need different parameters.")
    unchosen = [name for name in names if name not in (x_axis, y_axis)]
    x_axis = x_axis or (unchosen.pop(0) if unchosen else names[0])
    y_axis = y_axis or (unchosen.pop(0) if unchosen else names[0])
    return names.index(x_axis), names.index(y_axis)


def _yes_or_no(value: bool) -> str:
    return "yes" if value else "no"


def _headline(runs: Convergence) -> str:
    unfinished = [method for method, path in runs.paths.items() if not path.solution.converged[0]]
    ends = [path.logliks[-1] for method, path in runs.paths.items() if method not in unfinished]
    if len(ends) < 2 or max(abs(end - runs.fit.effective_loglik) for end in ends) >= 1e-5:
        return "From this start the methods do not both reach the maximum."
    if unfinished:
        return f"{unfinished[0]} has not converged yet. The other two reach the same estimate."
    return "Both methods reach the same estimate."


def _steps_taken(runs: Convergence) -> str:
    counts = []
    for method, path in runs.paths.items():
        over = "" if path.solution.converged[0] else "over "
        counts.append(f"{over}{len(path.points) - 1} by {method}")
    return f"The steps taken were {listing(counts)}."


def _missing_information(runs: Convergence) -> str:
    if runs.fit.sample.is_exact.all():
        hidden = "only the unseen causes or populations" if runs.fit.family.latent else "nothing"
        return f"No lifetime is censored, so EM has {hidden} to fill in."
    lost = listing([f"{share:.0%} of the information about {name}" for name, share in runs.information_lost.items()])
    return f"Censoring cost {lost}. The more is missing, the slower plain EM is."
