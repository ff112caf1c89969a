"""The answer of Failure modes. For products it comes from the models, and for patients from the data alone."""

from __future__ import annotations

from collections.abc import Iterator

from engine.analyses.common.mode_models import mode_names
from engine.analyses.core.analysis import Analysis
from engine.analyses.core.data import Lifetimes
from engine.analyses.core.options import require_among
from engine.analyses.core.outliers import outlier_cautions
from engine.analyses.modes import incidence
from engine.analyses.modes.models import from_models
from engine.analyses.modes.options import ModesOptions, usual_age
from engine.modes.competing_risks import NoMaximumError
from engine.modes.observed import observed_modes
from engine.results.parts import Caution, Finding, Part, Section
from engine.results.result import Result
from engine.results.steps import reused
from engine.text.vocabulary import PRODUCTS


def analyse_modes(data: Lifetimes, options: ModesOptions) -> Result:
    observed = reused(observed_modes, data.sample, data.reading.roles.mode or None, dict(options.merge))
    require_among([name for name in (options.by, options.strata) if name], data.sample.covariates, "column")
    time = usual_age(data.sample) if options.age is None else options.age
    title = "" if data.words == PRODUCTS else "Competing risks"
    groups = Section("groups", "Cumulative incidence by group", incidence.by_group, observed, data, time, options)
    found = outlier_cautions(data)
    modelled = []
    try:
        models = from_models(data, options, time)
    except NoMaximumError as reason:
        found.append(Caution("no_maximum", f"Only the estimates that need no model are given. {reason}"))
    else:
        if data.words == PRODUCTS:
            return Result(models.headline, models.details, [*models.cautions, *found], [*models.sections, groups])
        modelled = [Section("models", data.words.fill("A model for each {mode}"), _as_parts, models), *models.sections]
    answer = incidence.answer(observed, data, time, options)
    overall = Section("incidence", "", incidence.overall, observed, data, time, options)
    return Result(answer.headline, answer.details, found, [overall, groups, *modelled], title=title)


def _as_parts(models: Result) -> Iterator[Part]:
    yield Finding(models.headline, models.details)
    yield from models.cautions


def _has_modes(data: Lifetimes) -> bool:
    column = data.reading.roles.mode
    return bool(column and len(mode_names(data.sample, column)) > 1)


MODES = Analysis(
    "modes",
    "Failure modes",
    "Fit a model for each failure mode (competing risks), and compare groups by Gray's test.",
    ModesOptions,
    analyse_modes,
    extras={"groups": "the cumulative incidence in each group, with Gray's test"},
    is_called_for=_has_modes,
)
