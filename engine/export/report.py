"""One HTML file that opens offline and prints well."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import partial
from importlib.resources import files
from typing import Any

import jinja2
import pandas as pd
import plotly.graph_objects as go
from plotly.offline import get_plotlyjs

from engine import schemes
from engine.covariates.levels import MODEL_NAMES
from engine.data.sample import Sample
from engine.diagnostics.averaging import averages
from engine.diagnostics.distances import STATISTICS
from engine.diagnostics.goodness import LABELS, Adequacy, adequacy
from engine.diagnostics.pooling import stress_doubts
from engine.diagnostics.ranking import CRITERIA, Candidate, fit_candidates, rank
from engine.diagnostics.verdict import recommended, verdict
from engine.export import layout
from engine.export.sections import Section
from engine.export.shown import Picture, Shown
from engine.families.family import Family
from engine.fitting.fit import Fit, fit
from engine.fitting.rank_regression import beside_likelihood, can_rank
from engine.inference import quantities
from engine.inference.bootstrap import is_known, seconds_for_a_refit
from engine.inference.intervals import best_method, cautions, interval_table, method_name
from engine.inference.summary import summary
from engine.inference.weibayes import has_known_shape
from engine.nonparametric.empirical import empirical
from engine.nonparametric.summaries import about_survival, survival_summary
from engine.plots.models import ModelPlots
from engine.plots.style import reworded
from engine.plots.timeline import timeline
from engine.plots.uncertainty import under_each_model
from engine.plots.weibayes import bound_against_shape
from engine.support.arrays import Progress, part_of
from engine.support.errors import DataError
from engine.support.version import VERSION
from engine.text.formats import number
from engine.text.phrases import sentence
from engine.text.rewording import Field

_HEADINGS = {"estimate": "Estimate", "se": "Std. error", "lower": "Lower", "upper": "Upper"}
_SECTION_HEADINGS = _HEADINGS | {
    "loglik": "Log-lik.",
    "aic": "AIC",
    "statistic": "χ²",
    "df": "df",
    "p_value": "p-value",
    "p_chi2": "p by plain χ²",
    "delta": "Δ",
}
_FIRST_HEADINGS = {"forecast": "Period ends", "back_test": "Hidden period ends"}
_BOOTSTRAP_SECONDS = 1.5
_FEWER_REPLICATES = (499, 199)
"""Where the replicates that were asked for would take longer than that, for each 999 of them."""
_MOST_REDRAWN = 5_000_000
"""Rows × replicates, beyond which the bootstrap is left out."""


@dataclass(frozen=True)
class Request:
    """With no `family`, the chosen fit is the ranking's leader, or the conventional choice among tied leaders."""

    sample: Sample
    name: str = "Lifetimes"
    notes: Sequence[str] = ()
    unit: str = "time"
    family: str | Family | None = None
    families: Sequence[str] | None = None
    criterion: str = "aic"
    level: float = 0.95
    side: str = "both"
    b_lives: Sequence[float] = (10,)
    times: Sequence[float] = ()
    replicates: int = 999
    seed: int = 1
    fixed: Mapping[str, float] | None = None
    """Parameters to hold in the chosen family, which is then the Weibull unless it is named."""
    sections: Sequence[Callable[[], Section]] = ()
    """Further analyses, which come ahead of the one fit to all units."""
    field: Field = Field()  # noqa: RUF009


def report(sample: Sample | None, shown: Sequence[Shown] = (), progress: Progress | None = None, **choices: Any) -> str:
    """The report as HTML, of the sample if there is one, and then of what was `shown`. The keywords are the fields of
    `Request`."""
    content = {
        "name": choices.get("name", Request.name),
        "version": VERSION,
        "today": date.today().isoformat(),
        "shown": [layout.analysis(one) for one in shown],
        "request": None,
        "in_its_field": choices.get("field", Request.field).say,
        "as_written": str,
        **(_of_lifetimes(Request(sample, **choices), progress) if sample else {}),
    }
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
    template = environment.from_string(files("engine.export").joinpath("report.html").read_text(encoding="utf-8"))
    return template.render(content, plotly=get_plotlyjs())


def _of_lifetimes(request: Request, progress: Progress | None) -> dict[str, Any]:
    sample, parts = request.sample, 4 + len(request.sections)
    candidates = fit_candidates(sample, request.families, part_of(progress, 0, parts))
    ranking = rank(candidates, request.criterion)
    fits = {candidate.family.key: candidate.fit for candidate in candidates if candidate.fit}
    family = request.family or ("weibull" if request.fixed else None)
    if not fits and family is None:
        raise DataError(candidates[0].message)
    chosen = fit(
        sample,
        family or (recommended(candidates, request.criterion) or next(iter(fits.values()))).family,
        fixed=request.fixed,
    )
    leaders = [fits[key] for key in ranking.index[:4] if key in fits and sample.failures]
    scheme = schemes.scheme_of(sample)
    labels = {"name": "Model", "status": "Status", "loglik": "Log-lik.", request.criterion: CRITERIA[request.criterion]}
    labels |= {"delta": "Δ", "weight": "Weight", "exposure": "Exposure AD"}
    labels |= STATISTICS if 2 * sample.failures >= sample.n else {}
    return {
        "request": request,
        "scheme": scheme and scheme.describe(),
        "rows": layout.first_rows(sample),
        "rows_left": max(len(sample.count) - layout.ROWS_SHOWN, 0),
        "verdict": verdict(candidates, request.criterion, (*request.b_lives, 10)[0], unit=request.unit),
        "averages": _averages(candidates, request, part_of(progress, 1, parts))
        if ranking["weight"].notna().any()
        else None,
        "without_a_model": about_survival(survival_summary(sample, request.level), request.level, request.unit),
        "ranking": layout.table(
            ranking[list(labels)].rename(columns=labels).dropna(axis="columns", how="all"), "{:.4f}".format
        ),
        "remarks": ranking["message"][ranking["status"] != "converged"].rename(ranking["name"]).items(),
        "overview": _figures({"Unit timeline": timeline(sample, request.unit)}, leaders, request),
        "sections": [
            _section(make, request, part_of(progress, 2 + done, parts)) for done, make in enumerate(request.sections)
        ],
        "method": empirical(sample).method,
        **_about(chosen, request, _tested(chosen, request, part_of(progress, parts - 2, parts))),
    }


def _section(make: Callable[[], Section], request: Request, progress: Progress) -> dict[str, Any]:
    progress(0.0)
    try:
        section = make()
    except DataError as reason:
        return layout.analysis(Shown("Left out", [("", str(reason))]))

    def written(key: str) -> pd.DataFrame:
        table = section.tables[key].rename(index=MODEL_NAMES if key == "models" else {}, columns=_heading)
        return table.reset_index(names=_FIRST_HEADINGS.get(key) or _heading(key))

    pictures = (
        Picture(request.field.say(title), reworded(draw(), request.field)) for title, draw in section.figures.items()
    )
    tables = (partial(written, key) for key in section.tables)
    return layout.analysis(Shown(section.title, [section.answer], [" ".join(section.notes), *pictures, *tables]))


def _heading(key: str) -> str:
    return _SECTION_HEADINGS.get(key) or sentence(key.replace("_", " "))


def _averages(candidates: Sequence[Candidate], request: Request, progress: Progress) -> dict[str, Any]:
    found = averages(candidates, request.b_lives, request.times, request.level, request.criterion, progress)
    table = pd.DataFrame({average.name: average.overall for average in found}).T.rename(columns=_HEADINGS)
    figures = {
        f"{a.name} under each plausible model": under_each_model(a, request.unit * a.name.startswith("B"))
        for a in found
    }
    return {
        "table": layout.table(table.reset_index(names="Averaged over the models"), number),
        "plots": _figures(figures, (), request),
        "caution": found[0].caution if found else "",
    }


def _tested(chosen: Fit, request: Request, progress: Progress) -> Adequacy | str:
    """The test of fit, or why there is none."""
    sample = request.sample
    rows = min(sample.n, 2 * sample.failures + len(sample.count))
    affordable = _BOOTSTRAP_SECONDS * max(request.replicates / 999, 1) / seconds_for_a_refit(chosen.family, rows)
    counts = [count for count in (request.replicates, *_FEWER_REPLICATES) if count <= request.replicates]
    replicates = next((count for count in counts if count <= affordable), counts[-1])
    if rows * replicates > _MOST_REDRAWN:
        return "The sample is too large to bootstrap here."
    if is_known(chosen, request.replicates, request.seed):
        replicates = request.replicates
    try:
        return adequacy(chosen, replicates, request.seed, progress)
    except DataError as reason:
        return str(reason)


def _about(chosen: Fit, request: Request, test: Adequacy | str) -> dict[str, Any]:
    family, level, tested = chosen.family, request.level, None if isinstance(test, str) else test
    wanted = quantities.parameters(family, derived=True)
    if chosen.status == "converged" or not request.sample.failures:
        wanted += quantities.requested(family, sorted({*request.b_lives, 50}), request.times)
    method, unbounded = best_method(chosen), {"lower": ["upper"], "upper": ["lower"]}.get(request.side, [])
    table = interval_table(chosen, wanted, method, level, side=request.side).drop(columns=unbounded)
    table = table.dropna(axis="columns", how="all").rename(columns=_HEADINGS)
    views: dict[str, Callable[[], go.Figure]] = {}
    if request.sample.failures:
        plots = ModelPlots([chosen], request.unit, level, tested.envelope if tested else None)
        views |= {"Survival": plots.survival, "Probability paper": plots.probability_paper, "Density": plots.density}
        views |= {"Hazard": plots.hazard, "P-P plot": plots.pp, "Q-Q plot": plots.qq}
    if has_known_shape(chosen):
        views["The bound against the assumed shape"] = partial(
            bound_against_shape,
            request.sample,
            request.unit,
            chosen.params["shape"],
            [*request.b_lives, 10][0],
            None,
            level,
        )
    return {
        "fit": chosen,
        "summary": summary(chosen, level, request.side, request.unit),
        "limits": (
            f"{100 * level:g}% {method_name(chosen, method)} "
            f"{'limits' if request.side == 'both' else f'{request.side} bounds'}"
        ),
        "cautions": cautions(chosen, method),
        "pooled": " ".join(doubt.text for doubt in stress_doubts(request.sample)),
        "estimates": layout.table(table.reset_index(names="Quantity"), number),
        "by_ranks": can_rank(request.sample, family)
        and layout.table(beside_likelihood(chosen, (*request.b_lives, 10)[0]).reset_index(names="Method"), number),
        "refits": tested and tested.note,
        "adequacy": tested.verdict() if tested else (test, ""),
        "tests": tested
        and layout.table(
            tested.table.rename(LABELS).reset_index().set_axis(["Test", "Statistic", "p-value"], axis=1),
            "{:.4f}".format,
        ),
        "plots": _figures({title: view() for title, view in views.items()}, (), request),
    }


def _figures(figures: dict[str, go.Figure], overlaid: Sequence[Fit], request: Request) -> list[dict[str, str]]:
    if overlaid:
        figures = figures | {"The leading models": ModelPlots(overlaid, request.unit, request.level).survival()}
    return layout.plots(
        Picture(request.field.say(title), reworded(figure, request.field)) for title, figure in figures.items()
    )
