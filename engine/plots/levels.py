"""Several groups or stress levels on one plot, each in its own colour."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import plotly.graph_objects as go

from engine.data.sample import Sample
from engine.families.distributions import Distribution
from engine.nonparametric.empirical import Empirical, empirical
from engine.plots import data, parameter_box, style
from engine.plots.file_rows import naming_failures
from engine.plots.kaplan_meier import censoring_marks, with_numbers_at_risk
from engine.plots.paper import PAPERS
from engine.plots.style import Trace
from engine.support.arrays import Floats
from engine.text.vocabulary import PRODUCTS, Words


@np.errstate(all="ignore")
def on_paper(
    samples: Mapping[str, Sample],
    models: Mapping[str, Distribution],
    paper: str,
    unit: str,
    reach: float,
    words: Words = PRODUCTS,
) -> go.Figure:
    """A model without a sample, such as that at use, is thicker. The axes reach the fraction failed `reach`."""
    sheet, estimates = PAPERS[paper], {name: empirical(sample) for name, sample in samples.items() if sample.failures}
    positions = {name: estimate.plotting_positions() for name, estimate in estimates.items()}
    failed = np.concatenate([[reach], *(shares for _, shares in positions.values())])
    ends = np.concatenate(
        [*(estimate.time for estimate in estimates.values()), *(np.ravel(dist.ppf(reach)) for dist in models.values())]
    )
    ends = ends[np.isfinite(ends) & ((ends > 0) | (not sheet.log_time))]
    if sheet.log_time:
        time = np.geomspace(ends.min() / 1.5, ends.max() * 2, 160)
    else:
        time = np.linspace(ends.min() - np.ptp(ends) / 10, ends.max() + np.ptp(ends) / 10, 160)
    traces = []
    for index, name in enumerate({**samples, **models}):
        look, label = style.group_line(index), style.literal(name)
        if name in models:
            look |= {} if name in samples else {"width": 3.2}
            heights = sheet.height(_failed_by(models[name], time, estimates.get(name)))
            traces.append(style.line(time, heights, label, look, legendgroup=label, hoverinfo="skip"))
        if name in positions:
            seen, shares = (column[style.thin(len(column), 40 + 400 // len(samples))] for column in positions[name])
            hover: Trace = {"customdata": 100 * shares, "hovertemplate": "%{customdata:.3~g}% by %{x:.5~g}"}
            hover |= {"legendgroup": label, "showlegend": name not in models}
            points = style.points(seen, sheet.height(shares), label, look["color"], style.marker_of(look), **hover)
            traces.append(naming_failures(points, samples[name]))
    y_axis = sheet.axis(f"Percent {words.failed} ({sheet.name} scale)", failed)
    figure = style.figure(traces, sheet.time_axis(unit, time[0], time[-1], 420), y_axis, shapes=sheet.shapes())
    return parameter_box.below(figure, parameter_box.of_groups(samples, models, words))


def over_survival(
    samples: Mapping[str, Sample], models: Mapping[str, Distribution], unit: str, words: Words = PRODUCTS
) -> go.Figure:
    traces, lowest = [], 1.0
    for index, (name, sample) in enumerate(samples.items()):
        look, label, estimate = style.group_line(index), style.literal(name), empirical(sample)
        steps = data.survival_traces(
            estimate, label, look | {"width": 1.2, "dash": "solid"}, None, 60 + 600 // len(samples)
        )
        traces += [trace | {"showlegend": name not in models} for trace in steps]
        traces += censoring_marks(sample, label, look["color"], len(samples))
        lowest = min(lowest, estimate.survival.min(initial=1.0))
        if name in models:
            time = np.linspace(estimate.origin, estimate.end, 120)[1:]
            traces.append(
                style.line(time, 1 - _failed_by(models[name], time, estimate), label, look, legendgroup=label)
            )
    lowest = max(-0.02, 1 - 1.3 * (1 - lowest))
    y_axis = style.axis("Fraction surviving", range=[lowest, 1 + (1 - lowest) / 50])
    figure = with_numbers_at_risk(traces, samples, "Fitted and observed survival", unit, y_axis, [])
    return parameter_box.below(figure, parameter_box.of_groups(samples, models, words))


def _failed_by(dist: Distribution, time: Floats, estimate: Empirical | None) -> Floats:
    """Among the units that the data could have shown."""
    if estimate is None:
        return dist.cdf(time)
    first = dist.cdf(estimate.origin) if estimate.origin else 0.0
    last = dist.cdf(estimate.ceiling) if estimate.ceiling < np.inf else 1.0
    return np.clip((dist.cdf(time) - first) / (last - first), 0.0, 1.0)
