"""The Kaplan-Meier plot, with censoring marks and a table of the numbers at risk."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from itertools import product

import numpy as np
import plotly.graph_objects as go

from engine.data.sample import Sample
from engine.nonparametric.empirical import empirical
from engine.nonparametric.summaries import number_at_risk
from engine.plots import data, style
from engine.plots.style import Trace
from engine.support.arrays import Floats
from engine.text.formats import as_given, whole_number
from engine.text.phrases import shortened
from engine.text.vocabulary import PRODUCTS, Words

MOST_BANDS = 4
_MONTHS = (3, 6, 12, 24, 36, 60, 120)
_LONGEST_NAME = 24
_HALF_WIDTH, _FULL_WIDTH = 30, 60
"""About how many characters of a legend fit in one line above a plot."""
_FONT = {"family": "Arial, Helvetica, sans-serif"}
"""A download lacks the page's own font. With another than the one that Plotly measured, names would be cut off."""
_MARK_CELLS, _MANY_MARK_CELLS = 400, 60

# In pixels.
_CURVES, _AXIS_AND_HEADING, _ROW, _TITLE, _LEGEND, _BOTTOM = 230, 72, 18, 34, 24, 8


def kaplan_meier(
    samples: Mapping[str, Sample],
    unit: str,
    level: float | None = 0.95,
    words: Words = PRODUCTS,
    *,
    fraction_failed: bool = False,
    by: str | None = None,
    note: str = "",
) -> go.Figure:
    """Each sample's Kaplan-Meier or Turnbull estimate, with pointwise bands at `level` if there are few curves.

    `by` is the column that the title names, and `note` a line inside the plot, such as a test's p-value.
    """
    level = level if len(samples) <= MOST_BANDS else None
    traces = []
    for index, (name, sample) in enumerate(samples.items()):
        label, look = style.literal(name), style.group_line(index)
        traces += data.survival_traces(empirical(sample), label, look, level, data.points_each(len(samples)))
        traces += censoring_marks(sample, label, look["color"], len(samples))
    # With few failures the whole curve lies close to 1.
    fall = 1 - min(np.nanmin(trace["y"], initial=1.0) for trace in traces)
    depth = 1.1 * fall if 0 < fall < 0.3 else 1.0
    quantity, span = "Fraction surviving", [1 - 1.02 * depth, 1 + 0.03 * depth]
    if fraction_failed:
        traces = [trace | {"y": 1 - trace["y"]} for trace in traces]
        quantity = "Cumulative fraction failed" if words is PRODUCTS else f"Cumulative probability of {words.failure}"
        span = [-0.03 * depth, 1.02 * depth]
    estimates = [empirical(sample) for sample in samples.values()]
    method = "Turnbull" if any(estimate.method == "Turnbull" for estimate in estimates) else "Kaplan-Meier"
    title = f"{method} estimate by {style.literal(by, 30)}" if by else f"{method} estimate"
    notes = [_note_clear_of(traces, span, note)] if note else []
    y_axis = style.axis(data.given(quantity, *estimates, words=words), range=span)
    return with_numbers_at_risk(traces, samples, title, unit, y_axis, notes)


def censoring_marks(sample: Sample, label: str, colour: str, curves: int) -> list[Trace]:
    """A tick on the curve at each censoring time. Of ticks that would overlap, only the first is drawn."""
    if not _has_risk_sets(sample) or not sample.is_right.any():
        return []
    estimate, times = empirical(sample), np.unique(sample.lower[sample.is_right])
    if len(times) > _MARK_CELLS / max(1, curves / MOST_BANDS):
        # So many would merge into a thick line, which would hide the curve's dashes.
        cells = np.floor(_MANY_MARK_CELLS * (times - times[0]) / np.ptp(times))
        times = times[np.unique(cells, return_index=True)[1]]
    heights = np.append(1.0, estimate.survival)[np.searchsorted(estimate.time, times, "right")]
    marks = style.points(times, heights, label, colour, "line-ns", 8, legendgroup=label, showlegend=False)
    marks["marker"]["line"]["width"] = 1.3
    return [marks | {"hovertemplate": "Censored at %{x:.5~g}"}]


def needs_full_width(names: Collection[str]) -> bool:
    """Whether these groups' legend is too long for a plot that shares its row with another."""
    return _legend_length(names) > _HALF_WIDTH


def has_legend_beside(names: Collection[str]) -> bool:
    """Whether it is too long to stand above any plot."""
    return _legend_length(names) > _FULL_WIDTH


def _legend_length(names: Collection[str]) -> int:
    return sum(len(str(name)) + 8 for name in names) if len(names) > 1 else 0


def _note_clear_of(traces: list[Trace], span: list[float], text: str) -> Trace:
    """In whichever of a few places lies farthest from every curve."""
    curves = [trace for trace in traces if trace["mode"] == "lines"]
    start, end = min(curve["x"][0] for curve in curves), max(curve["x"][-1] for curve in curves)

    def clearance(place: tuple[str, float]) -> float:
        side, height = place
        times = start + (end - start) * (np.linspace(0, 0.35, 100) + (0.65 if side == "right" else 0.0))
        levels = np.array([np.interp(times, curve["x"], curve["y"], np.inf, np.inf) for curve in curves])
        return float(np.abs((levels - span[0]) / (span[1] - span[0]) - height).min())

    side, height = max(product(("left", "right"), (0.08, 0.5, 0.9)), key=clearance)
    across = {"xref": "x domain", "x": 0.03 if side == "left" else 0.98, "xanchor": side}
    return {"text": text, "showarrow": False, **across, "yref": "y domain", "y": height, "yanchor": "middle"}


def with_numbers_at_risk(
    traces: list[Trace], samples: Mapping[str, Sample], title: str, unit: str, y_axis: Trace, notes: list[Trace]
) -> go.Figure:
    """The figure of these curves, with each sample's number at risk under each tick if the data define it."""
    start = min(empirical(sample).origin for sample in samples.values())
    end = max(empirical(sample).end for sample in samples.values())
    width = end - start or end or 1.0
    is_wide = has_legend_beside(samples)
    most_steps = 8 if max(sample.n for sample in samples.values()) < 10_000 else 5
    ticks = _ticks(start, start + width, most_steps, unit)
    x_axis = style.axis(style.time_title(unit), range=[start - 0.04 * width, start + 1.03 * width], anchor="y")
    x_axis |= {"tickvals": ticks, "ticktext": [as_given(tick) for tick in ticks], "tickangle": 0, "showgrid": True}
    x_axis["title"]["standoff"] = 10

    has_legend_above = len(samples) > 1 and not is_wide
    top = _TITLE + _LEGEND if has_legend_above else _TITLE
    layout: Trace = {
        "title": {"text": title, "x": 0.01, "xanchor": "left", "y": 1, "yanchor": "top", "pad": {"t": 10}},
        "margin": {"l": 10, "r": 20, "t": top, "b": _BOTTOM},
        "font": _FONT,
        "showlegend": len(samples) > 1,
        "meta": {"keeps_height": True},
    }
    layout["title"]["font"] = _FONT | {"size": 14}
    if is_wide:
        layout["legend"] = {"x": 1.01, "y": 1, "yanchor": "top", "traceorder": "normal"}
    if not all(map(_has_risk_sets, samples.values())):
        return style.figure(traces, x_axis, y_axis, annotations=notes, **layout)

    curves, table = _CURVES + (120 if is_wide else 0), _ROW * len(samples)
    inside = curves + _AXIS_AND_HEADING + table
    rows = [_row_of_counts(sample, place, ticks) for place, sample in enumerate(samples.values())]
    is_weighted = any(sample.is_weighted for sample in samples.values())
    heading = {
        "text": f"<b>Number at risk{' (unweighted)' if is_weighted else ''}</b>",
        "showarrow": False,
        "xref": "paper",
        "x": 0,
        "xanchor": "left",
        "yref": "paper",
        "y": table / inside,
        "yanchor": "bottom",
    }
    return style.figure(
        [*traces, *rows],
        x_axis,
        y_axis | {"domain": [1 - curves / inside, 1]},
        top + inside + _BOTTOM,
        xaxis2={"matches": "x", "anchor": "y2", "range": x_axis["range"], "visible": False},
        yaxis2=_axis_of_names(samples) | {"domain": [0, table / inside]},
        annotations=[*notes, heading],
        **layout,
    )


def _has_risk_sets(sample: Sample) -> bool:
    return not (sample.has_intervals or sample.is_truncated_above)


def _ticks(start: float, end: float, most: int, unit: str) -> Floats:
    """Round times, at most `most` steps apart from first to last."""
    power = 10 ** np.floor(np.log10((end - start) / most))
    steps = [size * power for size in (1, 2, 5, 10, 20)]
    if unit == "months" and 2 < (end - start) / most <= _MONTHS[-1]:
        steps = list(_MONTHS)
    step = next(step for step in steps if (end - start) / most <= step)
    multiples = np.arange(np.ceil(start / step - 1e-9), np.floor(end / step + 1e-9) + 1)
    # 3 × 0.1 is above 0.3, and would miss the units that leave at 0.3.
    return np.array([float(f"{tick:.14g}") for tick in step * multiples]) + 0.0


def _row_of_counts(sample: Sample, place: int, ticks: Floats) -> Trace:
    return {
        "type": "scatter",
        "mode": "text",
        "x": ticks,
        "y": np.full(len(ticks), place),
        "text": [whole_number(count) for count in number_at_risk(sample, ticks)],
        "xaxis": "x2",
        "yaxis": "y2",
        "name": "Number at risk",
        "showlegend": False,
        "hoverinfo": "skip",
        "cliponaxis": False,
    }


def _axis_of_names(samples: Mapping[str, Sample]) -> Trace:
    labels = []
    for place, name in enumerate(samples):
        key = f'<span style="color:{style.group_line(place)["color"]}">■</span>'
        labels.append(f"{style.literal(shortened(str(name), _LONGEST_NAME))} {key}")
    digits = len(whole_number(max(sample.n for sample in samples.values())))
    return {
        "anchor": "x2",
        "range": [len(samples) - 0.5, -0.5],
        "tickvals": list(range(len(samples))),
        "ticktext": labels,
        "ticklabelstandoff": 2 * digits,
        "showgrid": False,
        "showline": False,
        "zeroline": False,
        "fixedrange": True,
        "automargin": True,
    }
