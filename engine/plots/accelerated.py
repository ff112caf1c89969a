"""The plots of an accelerated test."""

from __future__ import annotations

import numpy as np
import plotly.graph_objects as go

from engine.covariates.accelerated import AcceleratedTest, Condition
from engine.covariates.acceleration import equivalent
from engine.covariates.stresses import RELATIONS, THERMAL
from engine.inference import quantities
from engine.inference.intervals import best_method, interval_table
from engine.plots import parameter_box, style
from engine.plots.levels import on_paper
from engine.plots.style import Trace
from engine.support.arrays import Floats
from engine.text.formats import number
from engine.text.vocabulary import PRODUCTS, Words


@np.errstate(all="ignore")
def life_against_stress(
    test: AcceleratedTest,
    use: Condition,
    place: int,
    b_life: float,
    level: float,
    unit: str,
    words: Words = PRODUCTS,
    side: str = "both",
) -> go.Figure:
    """Along one stress. Any other is held at use, and the data are moved there by the fitted relation."""
    stress, there, tested = test.stresses[place], test.at(use), test.values[:, place]
    marked = np.unique(np.append(tested, use[stress.name]))

    def across(values: Floats) -> Floats:
        return stress.x(values) * (-1 if stress.relation in THERMAL else 1)

    grid = np.linspace(marked[0], marked[-1], 25)
    dists = [test.distribution({**use, stress.name: value}) for value in grid]
    traces = []
    for percent in dict.fromkeys([b_life, 50, 90]):
        look = (
            style.nth_line(0)
            if percent == b_life
            else {"color": style.GREY, "width": 1.2, "dash": "dash" if percent == 50 else "dot"}
        )
        lives = [float(dist.ppf(percent / 100)) for dist in dists]
        traces.append(style.line(across(grid), lives, f"B{percent:.12g}", look, hovertemplate="%{y:.4~g}"))
    if test.starts is None:
        traces += _units(test, use, place, across(tested), words)
    (life,) = quantities.requested(there.family, [b_life])
    estimate, _, lower, upper = interval_table(there, [life], best_method(there), level, side=side).iloc[0]
    ends = {"both": [lower, upper], "lower": [lower, estimate], "upper": [estimate, upper]}[side]
    limits = "limits" if side == "both" else f"{side} bound"
    x = across(np.array([use[stress.name]] * 2, dtype=float))
    traces += [
        style.line(x, ends, "", {"color": style.ORANGE, "width": 3}, showlegend=False, hovertemplate="%{y:.4~g}"),
        style.points(x[:1], [estimate], f"At use, {100 * level:g}% {limits}", style.ORANGE, "diamond", 11),
    ]
    ticks = marked if len(marked) <= 12 else np.linspace(marked[0], marked[-1], 6)
    title = f"{style.literal(stress.name)} ({RELATIONS[stress.relation]} scale)"
    x_axis = style.axis(title, tickvals=across(ticks), ticktext=[f"{tick:.5g}" for tick in ticks])
    shown = np.concatenate([np.asarray(trace["y"], dtype=float) for trace in traces])
    shown, unit = shown[np.isfinite(shown) & (shown > 0)], style.time_title(unit)
    y_axis = style.axis(unit)
    if not test.family.whole_line:
        y_axis = style.log_axis(unit, shown.min() / 1.5, shown.max() * 1.5, 320, is_vertical=True)
    at_use = test.distribution(use)
    lines = [
        f"{test.family.name}, by maximum likelihood (MLE); {parameter_box.counts(test.sample, words)}",
        f"At use: {', '.join(parameter_box.parameters(at_use.family, at_use.params))}",
        *(f"{name}: {number(value, 4)}" for name, value in test.effects(level)["estimate"].items()),
    ]
    return parameter_box.below(style.figure(traces, x_axis, y_axis, 360), lines)


def by_level(test: AcceleratedTest, use: Condition, b_life: float, unit: str, words: Words = PRODUCTS) -> go.Figure:
    samples = test.levels.samples
    models = {label: test.distribution(test.conditions[label]) for label in samples}
    models["At use"] = test.distribution(use)
    figure = on_paper(samples, models, test.family.paper, unit, b_life / 100, words)
    stresses = ", ".join(stress.name for stress in test.stresses)
    return figure.update_layout(legend={"title": {"text": style.literal(stresses, 30)}})


def residuals(test: AcceleratedTest, unit: str, words: Words = PRODUCTS) -> go.Figure:
    sample, dist = test.fit.residuals()
    label = "All levels together"
    return on_paper({label: sample}, {label: dist}, test.family.paper, f"{unit}, moved to one condition", 0.1, words)


def _units(test: AcceleratedTest, use: Condition, place: int, x: Floats, words: Words) -> list[Trace]:
    design, exponents = test.fit.model.design, np.zeros(len(x))
    for other, stress in enumerate(test.stresses):
        if other != place:
            own, wanted = test.values[:, other], np.array([use[stress.name]], dtype=float)
            exponents += (stress.x(own) - stress.x(wanted)) * test.fit.slopes[other]
            exponents += stress.offset(own) - stress.offset(wanted)
    sample, traces = equivalent(test.sample, design, exponents, test.family.whole_line), []
    for rows, times, name, symbol in (
        (sample.is_exact, sample.upper, words.fill("{Failed}"), "circle"),
        (~sample.is_exact & ~sample.is_right, sample.upper, words.fill("{Failed} by"), "triangle-down"),
        (sample.is_right, sample.lower, words.fill("{Running}"), "triangle-up-open"),
    ):
        if len(kept := np.flatnonzero(rows)[style.thin(int(rows.sum()))]):
            traces.append(style.points(x[kept], times[kept], name, style.GREY, symbol, 7, hovertemplate="%{y:.5~g}"))
    return traces
