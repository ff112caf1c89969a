"""A rank-regression line on the probability plot of a likelihood fit."""

import numpy as np
import plotly.graph_objects as go

from engine.fitting.rank_regression import RankRegression
from engine.plots import style
from engine.plots.paper import PAPERS


@np.errstate(all="ignore")
def with_rank_regression(figure: go.Figure, line: RankRegression, paper: str) -> go.Figure:
    """The median ranks take the place of the figure's own points, which are its last trace."""
    content = style.content_of(figure)
    *curves, _ = content["data"]
    fitted_line = next(trace for trace in figure.data if trace.mode == "lines")
    height, time, kept = PAPERS[paper].height, np.asarray(fitted_line["x"]), style.thin(len(line.times), 300)
    look = {"color": style.ORANGE, "dash": "9px,3px", "width": 2.2}
    hover: style.Trace = {
        "customdata": 100 * line.median_ranks[kept],
        "hovertemplate": "%{customdata:.3~g}% by %{x:.5~g}",
    }
    traces = [
        style.line(time, height(line.distribution.cdf(time)), f"Rank regression on {line.on}", look, hoverinfo="skip"),
        style.points(line.times[kept], height(line.median_ranks[kept]), "Median ranks", style.INK, size=5, **hover),
    ]
    return go.Figure({"data": [*curves, *traces], "layout": content["layout"]}, _validate=False)
