"""Maximum likelihood beside the product of spacings and the minimum-distance estimators."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import partial

import numpy as np
import pandas as pd

from engine.analyses.fit.captions import about_the_fit, greek_heads
from engine.analyses.fit.estimator_intervals import Fits, interval_parts
from engine.analyses.fit.options import Fitted
from engine.data.sample import Sample
from engine.data.stack import Stack
from engine.diagnostics.distances import distances, model_tails
from engine.fitting.estimator_fit import EstimatorFit, estimate, no_optimum, refusal
from engine.fitting.estimators import ESTIMATORS
from engine.fitting.fit import Fit
from engine.inference import quantities
from engine.inference.extrapolation import is_out_of_reach, is_reached, life_name
from engine.inference.quantities import Quantity
from engine.nonparametric.product_limit import product_limit
from engine.plots.estimators import paper_by_estimator, survival_by_estimator
from engine.results.parts import Column, Figure, Finding, Layout, Note, Paragraph, Part, Table, decimals, digits
from engine.results.steps import slow
from engine.support.arrays import Progress
from engine.text.formats import age, as_given, between, number, probability
from engine.text.phrases import joined, listing

_QUICK_ROWS = 20_000
_LABELS = {"mle": "MLE"} | {key: estimator.label for key, estimator in ESTIMATORS.items()}
_NAMES = {"mle": "maximum likelihood"} | {key: estimator.name for key, estimator in ESTIMATORS.items()}
_KS = (
    "The Kolmogorov-Smirnov distance is the largest gap between the fitted curve and the Kaplan-Meier estimate. "
    "A small one does not show that an estimator is accurate."
)


def parts(fitted: Fitted) -> Iterator[Part]:
    fit, options, data = fitted.fit, fitted.options, fitted.data
    is_large = len(fit.sample.count) > _QUICK_ROWS
    fits, reasons = slow("Work out each estimator", _each_estimator, fit, options.last_spacing, waits=is_large)
    if not fits.keys() - {"mle"}:
        yield Finding("None of the other estimators gives an estimate from these data.")
        yield from _refusals(reasons)
        return

    has_life = _life_is_reached(fitted, fits)
    times = [options.reliability_at] if options.reliability_at else []
    asked = quantities.requested(fit.family, [fitted.b_life] if has_life else [], times, hazards=times)
    wanted = [*quantities.parameters(fit.family), *asked]
    table = _estimates(fits, wanted)
    yield _finding(fitted, table, asked[0].name if has_life else None)
    columns = {"estimator": Column("Estimator", str), **{quantity.name: _column(quantity) for quantity in wanted}}
    columns["ks_distance"] = Column("KS", decimals(4), _KS)
    legend = _legend(fitted, fits)
    note = joined(legend, "KS is the Kolmogorov-Smirnov distance.")
    layout = Layout(f"Estimates by each method {about_the_fit(fit)}", note, greek_heads(fit))
    title = f"{fit.family.name}: estimates by each method"
    yield Table("estimators", table, columns, title=title, keyed=True, layout=layout)
    yield Note(legend)
    yield from _refusals(reasons)

    curves = {_LABELS[key]: one.distribution for key, one in fits.items()}
    survival = partial(survival_by_estimator, fit.sample, curves, data.unit, data.words)
    yield Figure("estimators_survival", "Survival by each estimator", survival, "The grey line assumes no model.")
    paper = partial(paper_by_estimator, fit.sample, curves, fit.family.paper, data.unit, data.words)
    yield Figure("estimators_paper", "Probability plot by each estimator", paper, "It shows the early times best.")
    yield from interval_parts(fitted, fits, table, wanted, columns)


def ends_at_a_time(sample: Sample) -> bool:
    """Whether some unit was censored after the last failure, so that the last spacing has two forms."""
    return bool(sample.lower[sample.is_right].max(initial=0.0) > sample.upper[~sample.is_right].max(initial=0.0))


def _each_estimator(fit: Fit, last_spacing: str, progress: Progress | None) -> tuple[Fits, dict[str, str]]:
    """The fits that exist, and the reason for each that does not, by the estimator's key."""
    fits: dict[str, Fit | EstimatorFit] = {}
    reasons = {}
    if fit.status == "converged":
        fits["mle"] = fit
    else:
        reasons["mle"] = "The likelihood has no maximum."
    for done, key in enumerate(ESTIMATORS):
        if progress:
            progress(done / len(ESTIMATORS))
        if reason := refusal(fit.sample, fit.family, key):
            reasons[key] = reason
            continue
        found = estimate(fit.sample, fit.family, key, last_spacing=last_spacing)
        if found.status == "converged":
            fits[key] = found
        else:
            reasons[key] = no_optimum(fit.family)
    return fits, reasons


def _life_is_reached(fitted: Fitted, fits: Fits) -> bool:
    """As on the rest of the page, unless the likelihood has no maximum to judge by."""
    if "mle" in fits:
        return is_reached(fitted.fit, fitted.b_life)
    lives = [float(one.distribution.ppf(fitted.b_life / 100)) for one in fits.values()]
    return not is_out_of_reach(fitted.fit.sample, min(lives))


@np.errstate(all="ignore")
def _estimates(fits: Fits, wanted: list[Quantity]) -> pd.DataFrame:
    sample = next(iter(fits.values())).sample
    steps = product_limit(Stack.of(sample))
    rows = {}
    for key, one in fits.items():
        values = {
            quantity.name: np.ravel(quantity.natural(quantity.free(one.estimates.free)))[0] for quantity in wanted
        }
        tails = model_tails(steps, one.family, one.distribution.free)
        ks = distances(steps, sample.n, tails, sample.is_complete)["ks"][0]
        rows[key] = {"estimator": _LABELS[key], **values, "ks_distance": ks}
    return pd.DataFrame.from_dict(rows, orient="index")


def _column(quantity: Quantity) -> Column:
    return Column(quantity.name, probability if quantity.domain is quantities.SURVIVAL else digits(4))


def _finding(fitted: Fitted, table: pd.DataFrame, life_column: str | None) -> Finding:
    name, unit, model = life_name(fitted.b_life), fitted.data.unit, fitted.fit.family.prose_name
    if life_column is None:
        return Finding(fitted.not_reached(fitted.b_life), "The table compares the estimators on the other quantities.")
    lives = table[life_column]
    if len(lives) == 1:
        only = f"Only the {_NAMES[lives.index[0]]} estimator gives an estimate"
        return Finding(f"{only}. By the {model} model it puts {name} at {age(lives.iloc[0], unit)}.")
    lowest, highest = table["estimator"][[lives.idxmin(), lives.idxmax()]]
    by_likelihood = f"Maximum likelihood gives {number(lives['mle'], 4)}." if "mle" in lives else ""
    return Finding(
        f"By the {model} model, {len(lives)} estimators put {name} {between(lives.min(), lives.max(), unit)}.",
        joined(
            f"{lowest} gives the lowest figure, and {highest} the highest.",
            by_likelihood,
            "This range is not a confidence interval, and one sample cannot show which estimator is best.",
        ),
    )


def _legend(fitted: Fitted, fits: Fits) -> str:
    sample, time, words = fitted.fit.sample, fitted.options.reliability_at, fitted.data.words
    sentences = [f"{'; '.join(f'{_LABELS[key]}: {_NAMES[key]}' for key in fits)}."]
    if time:
        sentences.append(f"R and h are the {words.reliability} and the hazard at the time {as_given(time)}.")
    if "mps" in fits and len(np.unique(sample.upper[sample.is_exact])) < sample.failures:
        sentences.append("In MPS, the density replaces the spacing between tied times.")
    return joined(*sentences)


def _refusals(reasons: Mapping[str, str]) -> Iterator[Paragraph]:
    """A paragraph for each reason, which names the estimators that it rules out."""
    for reason in dict.fromkeys(reasons.values()):
        names = [_NAMES[key] for key, own in reasons.items() if own == reason]
        subject = "estimator gives" if len(names) == 1 else "estimators give"
        yield Paragraph(f"The {listing(names)} {subject} no estimate. {reason}")
