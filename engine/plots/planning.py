"""Plots for demonstration tests, accelerated plans, and checks on a plan."""

from collections.abc import Mapping, Sequence

import numpy as np
import plotly.graph_objects as go

from engine.families.distributions import Distribution
from engine.planning.accelerated import AcceleratedPlan, StressModel
from engine.planning.simulated_runs import SimulatedRuns
from engine.plots import style
from engine.plots.style import Trace
from engine.schemes.design.demonstration import Demonstration, demonstration
from engine.support.arrays import Floats
from engine.text.phrases import counted

_PERCENT: Trace = {"tickformat": ".0%", "hoverformat": ".1%"}


def _star(x: float, y: float, name: str = "This plan") -> Trace:
    return style.points([x], [y], name, style.ORANGE, "star", 15)


@np.errstate(all="ignore")
def units_against_time(plan: Demonstration, unit: str) -> go.Figure:
    fewest_allowed = max(plan.failures - 1, 0)
    allowed = range(fewest_allowed, fewest_allowed + 3)
    units = np.unique(np.geomspace(max(1.0, plan.n / 8), max(30.0, 8.0 * plan.n), 150).round())
    traces = []
    times = [plan.time]
    for place, failures in enumerate(allowed):
        own = demonstration(plan.dist, plan.reliability, plan.at, plan.confidence, failures, time=plan.time)
        time = own.time_for(units[units > failures])
        shown = (time > 0) & np.isfinite(time)
        times += time[shown].tolist()
        name = f"{counted(failures, 'failure')} allowed"
        traces.append(style.line(time[shown], units[units > failures][shown], name, style.nth_line((0, 2, 3)[place])))
    x_axis = style.log_axis(f"Test time ({style.literal(unit)})", 0.9 * min(times), 1.1 * max(times))
    y_axis = style.log_axis("Units on test", 0.9 * units[0], 1.1 * units[-1])
    return style.figure([*traces, _star(plan.time, plan.n)], x_axis, y_axis, height=340)


def chance_of_passing(plan: Demonstration, life: str) -> go.Figure:
    ends = [plan.needed_to_pass(chance) for chance in (0.01, 0.98)]
    low = float(np.clip(ends[0], 0.05, 0.9))
    high = float(np.clip(ends[1], 1.1, 1000))
    better = np.geomspace(low, high, 200)
    traces = [
        style.line(better, plan.pass_chance(better), "Chance of passing", style.nth_line(0), showlegend=False),
        _star(1.0, float(plan.pass_chance()), "Just meets the requirement"),
    ]
    x_axis = style.log_axis(f"True {life} ÷ the required one", low, high)
    return style.figure(traces, x_axis, style.axis("Chance of passing", range=[0, 1.02], **_PERCENT), showlegend=True)


def under_other_shapes(plan: Demonstration) -> go.Figure:
    steeper = np.geomspace(0.5, 2, 101)
    params = plan.dist.params
    if plan.dist.family.key in ("weibull", "loglogistic", "exponential"):
        title, values = "True shape", params.get("shape", 1.0) * steeper
    elif "sigma" in params and len(params) == 2:
        title, values = "True sigma", params["sigma"] / steeper
    else:
        title, values = "True spread of log life ÷ the assumed one", 1 / steeper
    traces = [
        style.line(values, plan.confidence_reached(steeper), "Actual", style.nth_line(0), showlegend=False),
        style.guide(values[[0, -1]], [plan.confidence] * 2, "Required"),
        _star(values[50], float(plan.confidence_reached()), "Assumed"),
    ]
    x_axis = style.log_axis(title, values.min(), values.max())
    return style.figure(traces, x_axis, style.axis("Actual confidence", **_PERCENT))


def levels_of_plans(plans: Mapping[str, AcceleratedPlan], model: StressModel, title: str) -> go.Figure:
    """A row for each plan, and at each level a disc whose area follows its units."""
    most = max(max(plan.units) for plan in plans.values())
    traces = []
    for place, (name, plan) in enumerate(plans.items()):
        failures = plan.outlook(model).by_level()["failures"]
        labels = [f"{units:,} units<br>{count:,.1f} fail" for units, count in zip(plan.units, failures, strict=True)]
        sizes = 8 + 24 * np.sqrt(np.array(plan.units) / most)
        discs = style.points(list(plan.levels), [-place] * len(sizes), name, style.PALETTE[place], size=sizes)
        traces.append(discs | {"mode": "markers+text", "text": labels, "textposition": "bottom center"})
        traces[-1] |= {"hovertemplate": "%{x}: %{text}", "cliponaxis": False, "textfont": {"size": 12}}
    levels = [model.use, *(level for plan in plans.values() for level in plan.levels)]
    margin = 0.08 * np.ptp(levels)
    x_axis = style.axis(style.literal(title), range=[min(levels) - margin, max(levels) + margin])
    rows: Trace = {"tickvals": -np.arange(len(plans)), "ticktext": list(plans), "range": [0.2 - len(plans), 0.45]}
    marks: Trace = {"shapes": [style.upright(model.use)], "annotations": [style.top_note(model.use, " in use", "left")]}
    return style.figure(traces, x_axis, style.axis("Plan", **rows), 340, showlegend=False, **marks)


def precision_reached(found: SimulatedRuns, life: str) -> go.Figure:
    factors = found.runs["factor"].dropna().to_numpy().clip(max=1e6)
    low = min(factors.min(), found.promised)
    high = max(np.quantile(factors, 0.98), min(found.promised, 1e6))
    edges = np.geomspace(low, high * (1 + 1e-6), 41)
    counts = np.histogram(factors.clip(max=high), edges)[0] / len(found.runs)
    steps = {"type": "scatter", "mode": "none", "fill": "tozeroy", "fillcolor": style.faded(style.BLUE, 0.6)}
    bars = steps | {"x": edges.repeat(2)[1:-1], "y": counts.repeat(2), "hoverinfo": "skip", "showlegend": False}
    large_sample = style.line(
        [found.promised] * 2, [0, 1.1 * counts.max()], "Large-sample figure", style.nth_line(1), hoverinfo="skip"
    )
    x_axis = style.log_axis(f"Precision factor of {life}", low * (low / high) ** 0.03, high * (high / low) ** 0.03)
    return style.figure([bars, large_sample], x_axis, style.axis("Share of runs", **_PERCENT), 300, showlegend=True)


def cost_by_size(by_size: Floats, n: int, cost: float) -> go.Figure:
    units, costs = by_size[by_size[:, 1] < 2 * cost].T
    traces = [style.line(units, costs, "With no early removals", style.nth_line(0)), _star(n, cost, "Chosen")]
    return style.figure(traces, style.axis("Units on test"), style.axis("Expected cost"))


def inspection_times(dist: Distribution, plans: Mapping[str, Sequence[float]], unit: str) -> go.Figure:
    time = np.linspace(0, 1.1 * max(max(times) for times in plans.values()), 200)
    traces = [style.line(time, dist.cdf(time), "Planning model", {"color": style.GREY, "width": 1.5})]
    for (name, times), colour, symbol in zip(
        plans.items(), (style.ORANGE, style.GREEN), ("star", "diamond"), strict=False
    ):
        traces.append(style.points(list(times), dist.cdf(times), name, colour, symbol, 11))
    return style.figure(traces, style.axis(style.literal(unit)), style.axis("Fraction failed", **_PERCENT))
