"""Fitted models over the nonparametric estimate. Every picture of the data here allows for censoring."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import astuple, dataclass, field, replace

import numpy as np
import plotly.graph_objects as go

from engine.diagnostics.envelope import Envelope
from engine.families.derived.conditional import failing_by
from engine.families.family import Family
from engine.fitting.fit import Fit
from engine.inference import quantities
from engine.inference.bayes import Posterior
from engine.inference.quantities import Quantity
from engine.inference.region import Bands
from engine.nonparametric.empirical import Empirical, empirical
from engine.nonparametric.smoothed_hazard import SmoothedHazard, smoothed_hazard
from engine.plots import data, parameter_box, style
from engine.plots.file_rows import naming_failures
from engine.plots.paper import PAPERS, Paper
from engine.plots.style import Trace
from engine.support.arrays import Floats
from engine.support.errors import DataError
from engine.support.lazy import lazy
from engine.text.formats import as_given, confidence
from engine.text.phrases import quote, sentence
from engine.text.vocabulary import PRODUCTS, Words

_GRID_POINTS = 160
_MOST_SUSPENSION_MARKS = 120
_MOST_SHARED_POINTS = 40
_OTHER_SIDE = {"both": "both", "lower": "upper", "upper": "lower"}


@dataclass(frozen=True, eq=False)
class ModelPlots:
    """Figures for one or more fits of one sample. One fit alone gets pointwise bands.

    With delayed entry the data only show survival beyond the first entry, so the models are conditioned on it too.
    Likewise under right truncation, on failing by the last truncation time.
    """

    fits: Sequence[Fit]
    unit: str
    level: float = 0.95
    envelope: Envelope | None = None
    """For the first fit."""
    words: Words = PRODUCTS
    bandwidth: float | None = None
    """Of the smoothed hazard. None takes the usual one."""
    side: str = "both"
    """Or the "lower" or "upper" bound on life and reliability. A lower one is an upper bound on the hazard."""
    page_families: Sequence[Family] = ()
    """Those of the page's main plots, in their order. They keep the looks that they have there."""

    _whole_fits: Sequence[Fit] = field(init=False)

    def __post_init__(self) -> None:
        if not self.fits[0].sample.failures:
            raise DataError("Nothing failed, so there is no fitted curve to draw. Plot the bound against the shape.")
        object.__setattr__(self, "_whole_fits", self.fits)
        if np.isfinite(ceiling := self.estimate.ceiling):
            object.__setattr__(self, "fits", [_failing_by(fit, ceiling) for fit in self.fits])

    @property
    def estimate(self) -> Empirical:
        return empirical(self.fits[0].sample)

    def survival(self, posterior: Posterior | None = None) -> go.Figure:
        """With a posterior, its median and credible band in place of the fit."""
        estimate = self.estimate
        time = self._grid(estimate.origin, estimate.end)
        traces = data.survival_traces(estimate, estimate.method, {"color": style.GREY, "width": 1.6}, None)
        traces += self._curves(
            time, lambda family: quantities.reliability(family, time, estimate.origin), posterior=posterior
        )
        lowest = max(-0.02, 1 - 1.6 * (1 - estimate.survival.min(initial=1.0)))
        y_axis = style.axis(self._given("Fraction surviving", estimate), range=[lowest, 1 + (1 - lowest) / 50])
        return self._boxed(style.figure(traces, self._time_axis(time), y_axis), posterior)

    def distribution_function(self) -> go.Figure:
        """The fraction failed by each age, over its empirical estimate."""
        estimate = self.estimate
        time = self._grid(estimate.origin, estimate.end)
        steps, survival = data.staircase(estimate, estimate.survival, 1.0)
        traces = [style.line(steps, 1 - survival, estimate.method, {"color": style.GREY, "width": 1.6})]
        traces += self._curves(
            time, lambda family: quantities.reliability(family, time, estimate.origin), lambda s: 1 - s
        )
        highest = min(1.02, 1.6 * (1 - survival.min()))
        y_axis = style.axis(self._given(f"Fraction {self.words.failed}", estimate), range=[-highest / 50, highest])
        return self._boxed(style.figure(traces, self._time_axis(time), y_axis))

    def extrapolated(self, horizon: float, marked: bool = True) -> go.Figure:
        """Survival out to the horizon, which a line can mark. The part beyond the data is shaded."""
        estimate = self.estimate
        time = self._grid(estimate.origin, estimate.end)
        time = np.union1d(time, np.linspace(time[0], max(1.02 * horizon, time[-1]), _GRID_POINTS))
        traces = self._curves(time, lambda family: quantities.reliability(family, time, estimate.origin))
        traces += data.survival_traces(estimate, estimate.method, {"color": style.GREY, "width": 2.4}, None)
        place = {"x0": estimate.end, "x1": time[-1], "yref": "y domain", "y0": 0, "y1": 1}
        shapes = [
            {"type": "rect", **place, "layer": "below", "fillcolor": style.faded(style.GREY), "line": {"width": 0}}
        ]
        notes = [style.top_note(estimate.end, "Beyond the data", "left")] if horizon > 1.15 * estimate.end else []
        if marked:
            shapes.append(style.upright(horizon))
            notes.append(style.top_note(horizon, "Horizon", "right") | {"y": 0.92})
        y_axis = style.axis(self._given("Fraction surviving", estimate), range=[-0.02, 1.02])
        return self._boxed(style.figure(traces, self._time_axis(time), y_axis, shapes=shapes, annotations=notes))

    def density(self) -> go.Figure:
        edges, heights, _ = self.estimate.binned()
        time, origin = self._grid(edges[0], edges[-1]), self.estimate.origin
        curves = self._curves(time, lambda family: quantities.density(family, time, origin), side="both")
        return self._boxed(self._over_bars(edges, heights, time, curves, self._given("Density", self.estimate)))

    def hazard(self, posterior: Posterior | None = None) -> go.Figure:
        edges, _, heights = self.estimate.binned()
        time = self._grid(edges[0], edges[-1])
        curves = self._curves(
            time, lambda family: quantities.hazard(family, time), posterior=posterior, side=_OTHER_SIDE[self.side]
        )
        if smoothed := self._smoothed_hazard:
            name = f"Smoothed (bandwidth {as_given(smoothed.bandwidth)})"
            curves.append(style.line(time, smoothed.at(time), name, {"color": style.GREY, "width": 3}))
        title = self._given("Hazard", replace(self.estimate, origin=0.0))
        return self._boxed(self._over_bars(edges, heights, time, curves, title), posterior)

    @np.errstate(all="ignore")
    def probability_paper(self, paper: str | None = None, reach: float | None = None) -> go.Figure:
        """On the first fit's paper unless another is named. The axes go out to the fraction failed `reach`."""
        if paper is not None and paper not in PAPERS:
            raise DataError(f"There is no probability paper called {quote(paper)}. Choose from {', '.join(PAPERS)}.")
        if reach is not None and not 0 < reach < 1:
            raise DataError(f"The plot can reach a fraction failed between 0 and 1, such as 0.01, not {reach}.")
        estimate, sheet = self.estimate, PAPERS[paper or self.fits[0].family.paper]
        seen, failed = self._positions()
        time = self._paper_times(sheet, seen, reach)
        curves = self._curves(
            time, lambda family: quantities.reliability(family, time, estimate.origin), lambda s: sheet.height(1 - s)
        )
        shown = np.append(failed if len(failed) else [0.05, 0.95], [reach] if reach else [])
        y_axis = sheet.axis(self._given(f"Percent {self.words.failed} ({sheet.name} scale)", estimate), shown)
        hover: Trace = {"customdata": 100 * failed, "hovertemplate": "%{customdata:.3~g}% by %{x:,.6~g}"}
        traces = [{**trace, "hoverinfo": "skip"} for trace in curves]
        traces += self._suspensions(sheet, time, y_axis["range"])
        points = style.points(seen, sheet.height(failed), sentence(self.words.failures), style.INK, size=5, **hover)
        traces.append(naming_failures(points, self.fits[0].sample))
        if len(self.fits) > 1:
            x_axis = sheet.time_axis(self.unit, time[0], time[-1], 420)
            return self._boxed(style.figure(traces, x_axis, y_axis, shapes=sheet.shapes()))
        # It is labelled for the width of a download. With no box below it, a narrow plot can slant the labels.
        x_axis = sheet.time_axis(self.unit, time[0], time[-1], 800)
        return parameter_box.inside(style.figure(traces, x_axis, y_axis, 405, shapes=sheet.shapes()), self.box_lines())

    def box_lines(self) -> list[str]:
        """For the box on the first fit's probability plot."""
        fit = self._whole_fits[0]
        lines = parameter_box.of_one_fit(fit, self.words)
        if fit.status == "converged":
            lines.append(f"{confidence(self.level)} confidence, {'two' if self.side == 'both' else 'one'}-sided")
        return lines

    def pp(self) -> go.Figure:
        seen, failed = self._positions()
        modelled = [1 - fit.distribution.sf(seen) / self._at_origin(fit) for fit in self.fits]
        top = min(1.0, 1.1 * np.max([failed, *modelled], initial=0.0)) or 1.0
        traces = [style.guide([0, top], [0, top]), *self._scatter(failed, modelled)]
        if envelope := self.envelope:
            traces.insert(
                0,
                style.band(envelope.observed, envelope.lower, envelope.upper, *self._envelope_look(), legendrank=2000),
            )
        x_axis = style.axis(f"Fraction {self.words.failed} ({self.estimate.method})")
        y_axis = style.axis(f"Fraction {self.words.failed} (model)")
        return self._boxed(style.figure(traces, x_axis, y_axis, showlegend=True))

    def qq(self) -> go.Figure:
        seen, failed = self._positions()
        modelled = [fit.distribution.isf((1 - failed) * self._at_origin(fit)) for fit in self.fits]
        ends = [seen.min(), seen.max()] if len(seen) else []
        traces = [style.guide(ends, ends), *self._scatter(seen, modelled)]
        if envelope := self.envelope:
            dist = self.fits[0].distribution
            model, early, late = dist.isf((1 - np.array(astuple(envelope))) * self._at_origin(self.fits[0]))
            band = style.band(model, early, late, *self._envelope_look(), legendrank=2000)
            traces.insert(0, band | {"x": band["y"], "y": band["x"]})
        unit = style.time_title(self.unit)
        # A heavy tail's envelope reaches far past the data, and would squeeze them into a corner.
        margin = np.ptp(ends) if len(seen) else 0.0
        reach = {"range": [ends[0] - 0.05 * margin, ends[1] + 0.15 * margin]} if margin else {}
        x_axis = style.axis(f"{unit}, observed", **reach)
        return self._boxed(style.figure(traces, x_axis, style.axis(f"{unit}, model"), showlegend=True))

    def _boxed(self, figure: go.Figure, posterior: Posterior | None = None) -> go.Figure:
        if posterior:
            fit = self._whole_fits[0]
            counts = parameter_box.counts(fit.sample, self.words)
            return parameter_box.below(figure, [f"{fit.family.name}, Bayesian posterior; {counts}"])
        return parameter_box.below(figure, parameter_box.of_fits(self._whole_fits, self.words))

    def _suspensions(self, paper: Paper, time: Floats, span: Sequence[float]) -> list[Trace]:
        """A mark along the foot of the plot at each censoring time. Of marks that would overlap, one is drawn."""
        sample = self.fits[0].sample
        times = np.unique(sample.lower[sample.is_right & (sample.lower >= time[0])])
        if not len(times):
            return []
        scale = np.log if paper.log_time else np.positive
        cells = np.floor(_MOST_SUSPENSION_MARKS * (scale(times) - scale(time[0])) / np.ptp(scale(time)))
        times = times[np.unique(cells, return_index=True)[1]]
        name = "Suspensions" if self.words == PRODUCTS else "Censored"
        if earlier := int(sample.count[sample.is_right & (sample.lower < time[0])].sum()):
            name += f" ({earlier:,} more lie to the left)"
        foot = np.full(len(times), span[0] + 0.02 * (span[1] - span[0]))
        hover = "Censored at %{x:.5~g}<extra></extra>"
        return [style.points(times, foot, name, style.GREY, "triangle-right-open", 6, hovertemplate=hover)]

    def _given(self, title: str, estimate: Empirical) -> str:
        return data.given(title, estimate, words=self.words)

    @lazy
    def _smoothed_hazard(self) -> SmoothedHazard | None:
        return smoothed_hazard(self.fits[0].sample, self.bandwidth)

    @lazy
    def _bands(self) -> Bands:
        return Bands(self._whole_fits[0], self.level)

    @lazy
    def _one_sided_bands(self) -> Bands:
        """A one-sided 95% bound is an end of the 90% interval."""
        return Bands(self._whole_fits[0], 2 * self.level - 1)

    @lazy
    def _lines(self) -> dict[str, Trace]:
        lines = style.family_lines([*self.page_families, *(fit.family for fit in self._whole_fits)])
        return {shown.family.key: lines[fit.family.key] for shown, fit in zip(self.fits, self._whole_fits, strict=True)}

    def _at_origin(self, fit: Fit) -> float:
        return float(fit.distribution.sf(fit.distribution.opened(self.estimate.origin)))

    def _paper_times(self, paper: Paper, seen: Floats, reach: float | None) -> Floats:
        estimate = self.estimate
        ends = [seen.min(initial=estimate.time[0]), estimate.end]
        for fit in self.fits if reach else ():
            life = float(fit.distribution.isf((1 - (reach or 0.0)) * self._at_origin(fit)))
            ends += [life] * (1e-280 < (life if paper.log_time else abs(life)) < 1e280)
        first, last = min(ends), max(ends)
        earliest = estimate.origin * (1 + 1e-9) or -np.inf
        if paper.log_time:
            margin = (last / first) ** 0.08 if last > first else 1.5
            return np.geomspace(max(first / margin, earliest), last * margin, _GRID_POINTS)
        margin = 0.08 * (last - first) or 0.5 * last
        return np.linspace(max(first - margin, earliest), last + margin, _GRID_POINTS)

    def _envelope_look(self) -> tuple[str, str]:
        family = self.fits[0].family
        name = f"95% envelope ({family.name})" if len(self.fits) > 1 else "95% envelope"
        return name, self._lines[family.key]["color"]

    def _positions(self) -> tuple[Floats, Floats]:
        seen, failed = self.estimate.plotting_positions()
        kept = style.thin(len(seen), 300)
        return seen[kept], failed[kept]

    def _grid(self, first: float, last: float) -> Floats:
        """Even steps to a little past the data, with more points where the failures are."""
        even = np.linspace(first, last + 0.04 * (last - first), _GRID_POINTS)
        even[0] += (even[1] - even[0]) / 4
        failures = self.estimate.time
        crowded = np.interp(np.linspace(0, len(failures) - 1, 60), np.arange(len(failures)), failures)
        return np.union1d(even, crowded[(crowded > first) & (crowded < last)])

    def _time_axis(self, time: Floats) -> Trace:
        return style.axis(style.time_title(self.unit), range=[time[0] - (time[-1] - time[0]) / 200, time[-1]])

    @np.errstate(all="ignore")
    def _curves(
        self,
        time: Floats,
        quantity_of: Callable[[Family], Quantity],
        place: Callable[[Floats], Floats] = np.asarray,
        posterior: Posterior | None = None,
        side: str | None = None,
    ) -> list[Trace]:
        traces = []
        for fit in self.fits:
            quantity, line = quantity_of(fit.family), self._lines[fit.family.key]
            if len(self.fits) == 1:
                line = line | {"dash": "solid"}
            if posterior:
                lower, median, upper = posterior.band(quantity, self.level)
                name = f"{100 * self.level:g}% credible band"
                return [
                    style.band(time, lower, upper, name, line["color"], legendrank=2000),
                    style.line(time, median, "Posterior median", line),
                ]
            values = quantity.domain.natural(quantity.free(fit.distribution.free))
            if len(self.fits) == 1 and fit.status == "converged":
                lower, upper, name = self._band(quantity, values, side or self.side)
                traces.append(style.band(time, place(lower), place(upper), name, line["color"], legendrank=2000))
            traces.append(style.line(time, place(values), style.literal(fit.family.name), line))
        return traces

    def _band(self, quantity: Quantity, values: Floats, side: str) -> tuple[Floats, Floats, str]:
        """Its two edges and its name. A one-sided band lies between the fitted `values` and the bound."""
        level = confidence(self.level)
        if side == "both" or self.level <= 0.5:
            lower, upper = self._bands.around(quantity)
            return lower, upper, f"{level} band ({self._bands.method})"
        lower, upper = self._one_sided_bands.around(quantity)
        name = f"{level} one-sided band ({self._one_sided_bands.method})"
        return (lower, values, name) if side == "lower" else (values, upper, name)

    def _scatter(self, x: Floats, modelled: Sequence[Floats]) -> list[Trace]:
        """Several models get fewer points, and open ones, so that the last does not hide the others."""
        is_shared = len(self.fits) > 1
        kept = style.thin(len(x), _MOST_SHARED_POINTS if is_shared else len(x))
        traces = []
        for fit, y in zip(self.fits, modelled, strict=True):
            line, name = self._lines[fit.family.key], style.literal(fit.family.name)
            symbol = f"{style.marker_of(line)}-open" if is_shared else "circle"
            traces.append(style.points(x[kept], y[kept], name, line["color"], symbol, 7 if is_shared else 6))
        return traces

    def _over_bars(self, edges: Floats, heights: Floats, time: Floats, curves: list[Trace], title: str) -> go.Figure:
        bars = {
            "type": "bar",
            "x": (edges[1:] + edges[:-1]) / 2,
            "y": heights,
            "width": 0.97 * np.diff(edges),
            "name": f"From {self.estimate.method}",
            "marker": {"color": style.faded(style.GREY, 0.3)},
        }
        # A curve that soars near 0 must not flatten the rest.
        body = time > time[0] + (time[-1] - time[0]) / 50
        tallest = np.nanmax(heights)
        peaks = [np.nanmax(trace["y"][body], initial=0.0) for trace in curves if trace["mode"] == "lines"]
        top = 1.15 * max(tallest, min(max(peaks), 3 * tallest))
        for trace in curves:
            trace["y"] = np.minimum(trace["y"], 20 * top)
        return style.figure([bars, *curves], self._time_axis(time), style.axis(title, range=[0, top]))


def _failing_by(fit: Fit, ceiling: float) -> Fit:
    return replace(fit, estimates=replace(fit.estimates, family=failing_by(fit.family, ceiling)))
