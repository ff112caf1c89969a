"""The kinds of confidence interval side by side."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from engine.analyses.common import model
from engine.analyses.fit.options import Fitted, Target
from engine.fitting.fit import Fit, require_maximum
from engine.inference.bootstrap import Bootstrap, bootstrap
from engine.inference.extrapolation import is_reached
from engine.inference.intervals import (
    METHODS,
    few_failures_caution,
    has_few_failures,
    interval_table,
    method_name,
    profile_root,
    two_sided,
)
from engine.inference.profile import profile_curve
from engine.inference.small_samples import needs_widening
from engine.plots.uncertainty import profile_with_intervals
from engine.results.parts import Caution, Column, Figure, Finding, Note, Paragraph, Part, Table, limit_columns
from engine.results.steps import keep, reused, slow
from engine.support.arrays import Floats, Progress
from engine.support.errors import DataError
from engine.text.formats import confidence, number, within
from engine.text.phrases import joined, sentence

_QUICK_ROWS = 20_000
_Profile = tuple[dict[str, pd.Series], tuple[Floats, Floats]]
"""The limits by each profile method, and the curve."""


def parts(fitted: Fitted) -> Iterator[Part]:
    fit, level, side = fitted.fit, fitted.options.confidence, fitted.options.side
    require_maximum(fit)
    targets = []
    for target in fitted.asked():
        row = interval_table(fit, [target.of(fit)]).iloc[0]
        if target.kind == "b_life" and not is_reached(fit, float(target.value)):
            yield Paragraph(fitted.not_reached(float(target.value)))
        elif row.notna().all():
            targets.append(target)
        else:
            text = f"{row.name} is {number(row.estimate)} under this fit, which leaves it no interval."
            yield Caution("undetermined", text)
    targets += fitted.parameters()
    is_large = len(fit.sample.count) >= _QUICK_ROWS
    profiles = slow("Work out the profiles", _profiles, fit, targets, level, side, waits=is_large)
    resamples, about_resamples = _resamples(fitted)
    tables = [
        _by_method(fitted, target, limits, resamples) for target, (limits, _) in zip(targets, profiles, strict=True)
    ]

    yield _finding(fitted, targets[0], tables[0].iloc[0])
    yield about_resamples
    root = profile_root(fit, two_sided(level, side))
    meaning = "The profile interval ends where the curve crosses the dashed line. An arrow runs off the plot."
    for target, table, (_, curve) in zip(targets, tables, profiles, strict=True):
        quantity = target.of(fit)
        draw = partial(profile_with_intervals, quantity, curve, table, root)
        yield Figure(f"profile_{quantity.name}", quantity.name, draw, meaning)
    columns = {
        "quantity": Column("Quantity", str),
        "method": Column("Method", str),
        "estimate": Column("Estimate"),
        **limit_columns(level),
    }
    yield Table("intervals_by_method", pd.concat(tables, ignore_index=True), columns, visible_rows=35)


def _finding(fitted: Fitted, target: Target, best: pd.Series) -> Finding:
    fit, options, words = fitted.fit, fitted.options, fitted.data.words
    unit = fitted.data.unit if target.kind == "b_life" else ""
    advice = f"With this many {words.failures} the methods should nearly agree. If they do not, prefer the profile."
    return Finding(
        f"With {confidence(options.confidence)} confidence, {best.quantity} lies "
        f"{within(best.lower, best.upper, options.side, unit)} by the {method_name(fit, 'adjusted')}.",
        words.say(few_failures_caution(fit)) if has_few_failures(fit) else advice,
    )


def _resamples(fitted: Fitted) -> tuple[Bootstrap | None, Part]:
    fit, options = fitted.fit, fitted.options
    if not (replicates := model.replicates_for(fit, options)):
        return None, Note(model.TOO_SLOW)
    try:
        resamples = slow("Run the bootstrap", bootstrap, fit, replicates, options.seed)
    except DataError as reason:
        return None, Note(str(reason))
    text = joined(resamples.note, model.about_replicates(fit, options))
    return resamples, Caution("no_maximum", text) if resamples.no_maximum > 0.05 * replicates else Note(text)


def _by_method(
    fitted: Fitted, target: Target, profiles: dict[str, pd.Series], resamples: Bootstrap | None
) -> pd.DataFrame:
    fit, options = fitted.fit, fitted.options
    quantity = target.of(fit)
    rows = dict(profiles)
    for method in METHODS:
        if method not in rows and (resamples or not method.startswith("boot")):
            rows[method] = interval_table(fit, [quantity], method, options.confidence, resamples, options.side).iloc[0]
    names = {method: sentence(method_name(fit, method)) for method in rows}
    if "adjusted" in rows:
        names["profile"] = "Plain profile"
    return pd.DataFrame(rows).T.assign(quantity=quantity.name, method=list(names.values()))


def _profiles(fit: Fit, targets: list[Target], level: float, side: str, progress: Progress | None) -> list[_Profile]:
    profiles = []
    for done, target in enumerate(targets):
        if progress:
            progress(done / len(targets))
        profiles.append(reused(_profile, fit, target, level, side))
    return profiles


@keep(40)
def _profile(fit: Fit, target: Target, level: float, side: str) -> _Profile:
    quantity = target.of(fit)
    methods = ["adjusted", "profile"] if needs_widening(fit.sample, len(fit.family.parameters)) else ["profile"]
    limits = {method: interval_table(fit, [quantity], method, level, side=side).iloc[0] for method in methods}
    both_ends = limits[methods[0]]
    if side != "both":
        both_ends = interval_table(fit, [quantity], methods[0], two_sided(level, side)).iloc[0]
    with np.errstate(all="ignore"):
        free = quantity.domain.free(both_ends[["lower", "upper"]].to_numpy(dtype=float))
    return limits, profile_curve(fit.likelihood, fit.estimates, quantity, free)
