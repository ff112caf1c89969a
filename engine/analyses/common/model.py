"""One family's fit, and the bootstrap test that goes wherever the fit is shown."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from engine.analyses.core import shared
from engine.analyses.core.options import Options, option
from engine.data.sample import Sample
from engine.diagnostics.cure_and_mixture import Alternative, alternatives_to, bases_for, far_better, forms_of
from engine.diagnostics.envelope import Envelope
from engine.diagnostics.goodness import LABELS, Adequacy, adequacy
from engine.families import find_family
from engine.fitting.fit import Fit, fit
from engine.inference.bootstrap import seconds_for_a_refit
from engine.inference.cautions import about_rounding
from engine.results.parts import Caution, Column, Finding, Note, Part, Table, decimals
from engine.results.steps import reused, slow
from engine.support.arrays import Progress
from engine.support.errors import DataError
from engine.text.formats import p_equals, p_value
from engine.text.phrases import joined
from engine.text.vocabulary import Words

TOO_SLOW = "The bootstrap is left out, because it is slow on a sample this large. “Full bootstrap” runs it."

_SECONDS = 1.5
"""The time allowed for each 999 replicates that were asked for, as judged by `seconds_for_a_refit`."""
_MOST_ROWS_TO_CHECK = 20_000
_FEWER_REPLICATES = (499, 199)
_MOST_REDRAWN = 5_000_000
"""Rows × replicates, beyond which the bootstrap is left out."""
_TESTS = {"exposure": "exposure-weighted Anderson-Darling", "ad": "Anderson-Darling"}


@dataclass(frozen=True, kw_only=True)
class BootstrapOptions(Options):
    replicates: int = option(shared.REPLICATES)
    full_bootstrap: bool = option(shared.FULL_BOOTSTRAP)
    seed: int = option(shared.SEED)


def fitted(sample: Sample, family: str, fix: Mapping[str, float] | None = None, method: str = "newton") -> Fit:
    return reused(fit, sample, family, method, fixed=fix or None)


def rounding_caution(sample: Sample) -> str:
    """Where the times look too coarse to be taken as exact, as judged under a Weibull."""
    if sample.scheme or len(sample.count) > _MOST_ROWS_TO_CHECK:
        return ""
    try:
        fit = fitted(sample, "weibull")
    except DataError:
        return ""
    return about_rounding(fit) if fit.status == "converged" else ""


def replicates_for(model: Fit, options: BootstrapOptions) -> int:
    """Those asked for, fewer if they would be slow, or 0. It depends on no clock, so every output has the same."""
    if options.full_bootstrap:
        return options.replicates
    sample = model.sample
    rows = min(sample.n, 2 * sample.failures + len(sample.count))
    affordable = _SECONDS * max(options.replicates / 999, 1) / seconds_for_a_refit(model.family, rows)
    counts = [count for count in (options.replicates, *_FEWER_REPLICATES) if count <= options.replicates]
    replicates = next((count for count in counts if count <= affordable), counts[-1])
    return replicates if rows * replicates <= _MOST_REDRAWN else 0


def goodness(model: Fit, options: BootstrapOptions) -> Adequacy | str:
    """The test of fit, or why there is none."""
    if model.status != "converged":
        return "A fit with no maximum has no test of fit."
    if not (replicates := replicates_for(model, options)):
        return f"The fit is not tested. {TOO_SLOW}"
    label = f"Test the fit of the {model.family.prose_name}"
    return slow(label, adequacy_or_reason, model, replicates, options.seed, may_stop=not options.full_bootstrap)


def adequacy_or_reason(
    model: Fit, replicates: int, seed: int, progress: Progress | None, may_stop: bool = False
) -> Adequacy | str:
    try:
        return adequacy(model, replicates, seed, progress, may_stop=may_stop)
    except DataError as reason:
        return str(reason)


def cure_and_mixture_forms(model: Fit, is_leader: bool = False) -> list[Alternative]:
    """Each base family has a step of its own, so that Fit and Compare fit its forms once between them."""
    forms = []
    for base in bases_for(model, is_leader):
        label = f"Try the cure and mixture forms of the {find_family(base).prose_name}"
        forms += slow(label, forms_of, model.sample, base)
    return forms


def poor_fit(model: Fit, options: BootstrapOptions) -> list[Caution]:
    """A warning if the model fails its test of fit, or if its own cure or mixture form is far better."""
    alternatives = alternatives_to(model, cure_and_mixture_forms(model))
    return poor_fit_cautions(model, goodness(model, options), far_better(alternatives))


def poor_fit_cautions(model: Fit, test: Adequacy | str, better: Alternative | None) -> list[Caution]:
    name = model.family.prose_name
    if not isinstance(test, str) and test.rejects:
        outcome = p_equals(test.p_value)
        text = f"The {name} fails its test of fit ({outcome}), so the figures that come from it may mislead."
    elif better:
        text = f"The figures that come from the {name} may mislead."
    else:
        return []
    if better:
        text += f" The {better.fit.family.prose_name} fits far better: its AIC is {better.gain:,.1f} lower."
    return [Caution("poor_fit", text)]


def envelope(model: Fit, options: BootstrapOptions) -> Envelope | None:
    test = goodness(model, options)
    return None if isinstance(test, str) else test.envelope


def goodness_finding(model: Fit, options: BootstrapOptions, words: Words) -> Iterator[Part]:
    test = goodness(model, options)
    if isinstance(test, str):
        yield Note(test)
        return
    name, failures = model.family.prose_name, model.sample.failures
    test_name = "grouped Anderson-Darling" if "lr" in test.table.index else _TESTS[test.deciding_test]
    outcome = f"{test_name} test, {p_equals(test.p_value)}"
    if test.rejects:
        large = f"With this many {words.failures} even a small misfit shows, so judge its size on the plots."
        yield Finding(
            f"The {name} does not fit these data adequately.",
            joined(
                f"The data deviate from this model more than chance explains ({outcome}).",
                large if failures > 1000 else "",
            ),
        )
    else:
        weak = f"With only {words.count_failures(failures)} the test could miss a poor fit."
        yield Finding(
            f"The data give no evidence against the {name}.",
            joined(
                f"They deviate from it no more than chance explains ({outcome}). That does not prove it right.",
                weak if failures < 20 else "",
            ),
        )
    yield Note(joined(test.note, about_replicates(model, options)))


def about_replicates(model: Fit, options: BootstrapOptions) -> str:
    fewer = f"That is fewer than the {options.replicates:,} asked for, to save time. “Full bootstrap” runs them all."
    return joined(fewer if replicates_for(model, options) < options.replicates else "", f"The seed is {options.seed}.")


def goodness_table(model: Fit, options: BootstrapOptions) -> Iterator[Part]:
    test = goodness(model, options)
    if not isinstance(test, str):
        columns = {
            "name": Column("Test", str),
            "statistic": Column("Statistic", decimals(4)),
            "p_value": Column("p-value", p_value),
        }
        yield Table("goodness_of_fit", test.table.assign(name=test.table.index.map(LABELS)), columns, keyed=True)
