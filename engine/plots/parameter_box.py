"""The box that says which model a figure draws, with its parameters and the counts."""

from __future__ import annotations

import textwrap
from collections.abc import Mapping, Sequence

import plotly.graph_objects as go

from engine.data.sample import Sample
from engine.families.distributions import Distribution
from engine.families.family import Family
from engine.fitting.fit import Fit
from engine.plots import style
from engine.text.formats import number
from engine.text.phrases import shortened
from engine.text.vocabulary import PRODUCTS, Words

NAME = "parameter box"
_GREEK = {
    r"\alpha": "α",
    r"\beta": "β",
    r"\gamma": "γ",
    r"\eta": "η",
    r"\theta": "θ",
    r"\lambda": "λ",
    r"\mu": "μ",
    r"\sigma": "σ",
}
_MOST_MODELS = 8
_LONGEST_LINE = 76
# In pixels.
_LINE_HEIGHT, _AXIS_HEIGHT, _PADDING = 14.3, 54, 16


def parameters(family: Family, values: Mapping[str, float]) -> list[str]:
    """Such as "shape β = 1.500", for each of the values."""
    whole = family.held.base if family.held else family
    symbols = {parameter.name: parameter.symbol for parameter in whole.parameters}
    said = []
    for name, value in values.items():
        symbol, label = symbols.get(name, ""), name
        if symbol in _GREEK:
            label = _GREEK[symbol] if symbol == f"\\{name}" else f"{name} {_GREEK[symbol]}"
        is_fixed = family.held is not None and name in family.held.values
        said.append(f"{label} = {number(value, 4)}{' (fixed)' if is_fixed else ''}")
    return said


def counts(sample: Sample, words: Words = PRODUCTS) -> str:
    """Such as "11 failures, 27 suspensions". Outside reliability work, the second are called censored."""
    censored = int(sample.count[sample.is_right].sum())
    term = "censored"
    if words == PRODUCTS:
        term = "suspension" if censored == 1 else "suspensions"
    return f"{words.count_failures(sample.failures)}, {censored:,} {term}"


def of_one_fit(fit: Fit, words: Words = PRODUCTS) -> list[str]:
    """A short line for each fact, to stand inside a plot."""
    method = "MLE" if fit.status == "converged" else "no maximum, so not estimates"
    return [f"{fit.family.name} ({method})", *parameters(fit.family, fit.params), counts(fit.sample, words)]


def of_fits(fits: Sequence[Fit], words: Words = PRODUCTS) -> list[str]:
    """A line for each fit of one sample, and one for the method and the counts."""
    lines = []
    for fit in fits:
        values = ", ".join(parameters(fit.family, fit.params))
        lines.append(f"{fit.family.name}: {values if fit.status == 'converged' else 'the likelihood has no maximum'}")
    return [*_first_few(lines), f"Maximum likelihood (MLE); {counts(fits[0].sample, words)}"]


def of_groups(samples: Mapping[str, Sample], models: Mapping[str, Distribution], words: Words = PRODUCTS) -> list[str]:
    """A line for each group, stress level or failure mode. A model that is made of the others has only its counts."""
    simple = {name: dist for name, dist in models.items() if dist.family.law_size == len(dist.family.parameters)}
    families = {dist.family.name for dist in simple.values()}
    lines = []
    for name in {**samples, **models}:
        facts = []
        if name in simple:
            dist = simple[name]
            fixed = dist.family.held.values if dist.family.held else {}
            family = [dist.family.name] if len(families) > 1 else []
            facts.append(", ".join([*family, *parameters(dist.family, {**fixed, **dist.params})]))
        if name in samples:
            facts.append(counts(samples[name], words))
        lines.append(f"{shortened(str(name), 30)}: {'; '.join(facts)}")
    method = f"{families.pop()}, by maximum likelihood (MLE)" if len(families) == 1 else "Maximum likelihood (MLE)"
    return [method, *_first_few(lines)]


def _first_few(lines: list[str]) -> list[str]:
    if len(lines) <= _MOST_MODELS:
        return lines
    return [*lines[: _MOST_MODELS - 1], f"and {len(lines) - _MOST_MODELS + 1} more"]


def inside(figure: go.Figure, lines: Sequence[str]) -> go.Figure:
    """With a box of these plain lines in the upper left corner, which a rising curve leaves empty."""
    heading, *others = (style.literal(line, 48) for line in lines)
    place = {"x": 0, "xanchor": "left", "xshift": 6, "y": 1, "yanchor": "top", "yshift": -6}
    return _with_box(figure, [f"<b>{heading}</b>", *others], place, {})


def below(figure: go.Figure, lines: Sequence[str]) -> go.Figure:
    """With a box of these plain lines under the plot, where it can hide no data. The figure grows to hold it."""
    wrapped = [style.literal(part, _LONGEST_LINE) for line in lines for part in textwrap.wrap(line, _LONGEST_LINE)]
    layout = figure.layout.to_plotly_json()
    # A table of numbers at risk has the axis above it.
    gap = 8 if "yaxis2" in layout else _AXIS_HEIGHT
    height = round(_LINE_HEIGHT * len(wrapped) + _PADDING)
    changes = {
        "height": layout["height"] + height,
        "margin": layout["margin"] | {"b": gap + height},
        "meta": layout.get("meta", {}) | {"keeps_height": True},
    }
    return _with_box(figure, wrapped, {"x": 1, "xanchor": "right", "y": 0, "yanchor": "top", "yshift": -gap}, changes)


def _with_box(figure: go.Figure, lines: Sequence[str], place: style.Trace, changes: style.Trace) -> go.Figure:
    box = {
        "name": NAME,
        "text": "<br>".join(lines),
        "xref": "paper",
        "yref": "paper",
        "showarrow": False,
        "align": "left",
        "font": {"size": 11, "color": style.INK},
        "bgcolor": "rgba(255,255,255,0.88)",
        "bordercolor": style.FRAME,
        "borderpad": 4,
    }
    content = style.content_of(figure)
    others = [note for note in content["layout"].get("annotations", ()) if note.get("name") != NAME]
    content["layout"] |= changes | {"annotations": [*others, box | place]}
    return go.Figure(content, _validate=False)
