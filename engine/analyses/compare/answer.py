"""Compare's answer: the ranking's verdict, once the leader has been tested and set against cure and mixture forms."""

from __future__ import annotations

from collections.abc import Iterator

from engine.analyses.common import model
from engine.analyses.compare import means
from engine.analyses.compare.options import Comparison
from engine.analyses.compare.verdict import Verdict
from engine.diagnostics.cure_and_mixture import Alternative, far_better, preferred
from engine.diagnostics.goodness import Adequacy
from engine.diagnostics.ranking import CRITERIA, FAR_BETTER
from engine.fitting.fit import Fit
from engine.inference.extrapolation import extrapolation_cautions, is_reached, life_name, why_not_reached
from engine.results.parts import Caution, Finding, Paragraph, Part, cautions_of
from engine.text.formats import age, as_given, p_equals, probability, timed
from engine.text.phrases import joined, sentence

_FEW_FAILURES = 20


def draft_answer(comparison: Comparison) -> Finding:
    """What can be said before the test of fit."""
    return Finding(f"{_has_lowest_score(comparison)}.", "Its fit has not been tested yet.")


def checked_answer(comparison: Comparison, verdict: Verdict) -> Finding:
    """The ranking's `verdict` stands only if the leader passes its test, and no cure or mixture form is far better."""
    options, data = comparison.options, comparison.data
    test = model.goodness(_leader(comparison), options)
    better = far_better(comparison.alternatives())
    if better:
        answer = _far_better(comparison, better, test)
    elif isinstance(test, str):
        answer = Finding(verdict.headline, joined(verdict.details, "The leader's fit could not be tested."))
    elif test.rejects:
        answer = _rejected(comparison, test)
    else:
        answer = _recommendation(comparison, verdict)
    if comparison.time or comparison.mean or is_reached(_best(comparison), comparison.b_life):
        return answer
    reason = data.words.say(why_not_reached(data.sample, comparison.b_life, data.unit))
    plateau = "" if better else _plateau(comparison)
    name = sentence(life_name(comparison.b_life))
    return Finding(f"{name} is not reached: {reason}.", joined(answer.headline, answer.details, plateau))


def margins(comparison: Comparison, verdict: Verdict) -> Iterator[Part]:
    """The rest of the `verdict`, unless the checks overturn it."""
    test = model.goodness(_leader(comparison), comparison.options)
    is_rejected = not isinstance(test, str) and test.rejects
    if not is_rejected and not far_better(comparison.alternatives()):
        yield Paragraph(verdict.margins)


def checks(comparison: Comparison) -> list[Caution]:
    """The warnings that go with the checked answer."""
    options, data, leader = comparison.options, comparison.data, _leader(comparison)
    if mean := comparison.mean:
        far = means.cautions(comparison, mean)
    else:
        b_lives, times = ([], [comparison.time]) if comparison.time else ([comparison.b_life], [])
        far = cautions_of(extrapolation_cautions(_best(comparison), b_lives, times, data.unit), data.words)
    return [
        *model.poor_fit_cautions(leader, model.goodness(leader, options), far_better(comparison.alternatives())),
        *far,
    ]


def _leader(comparison: Comparison) -> Fit:
    return comparison.as_on_fit(comparison.ranked[0])


def _best(comparison: Comparison) -> Fit:
    better = far_better(comparison.alternatives())
    return better.fit if better else _leader(comparison)


def _has_lowest_score(comparison: Comparison) -> str:
    name, ranking = _leader(comparison).family.prose_name, comparison.ranking
    if len(ranking) == 1:
        return f"The {name} is the only model chosen"
    among = " of the models with a maximum" if (ranking["delta"] < 0).any() else ""
    return f"The {name} has the lowest {CRITERIA[comparison.options.criterion]}{among}"


def _recommendation(comparison: Comparison, verdict: Verdict) -> Finding:
    """Only a model that has passed its own test of fit is recommended."""
    if not verdict.can_recommend:
        return Finding(verdict.headline, verdict.details)
    key = comparison.recommended_key()
    fit, label = comparison.as_on_fit(key), CRITERIA[comparison.options.criterion]
    test = model.goodness(fit, comparison.options)
    if isinstance(test, str):
        return Finding(verdict.headline, verdict.details)
    if key != comparison.ranked[0]:
        standing = f"is a conventional model close to the lowest {label}"
    elif (comparison.ranking["delta"] < 0).any():
        standing = f"has the lowest {label} of the models with a maximum"
    else:
        standing = f"has the lowest {label}"
    weak = ""
    if fit.sample.failures < _FEW_FAILURES:
        weak = f"With only {comparison.data.words.count_failures(fit.sample.failures)} the test could miss a poor fit."
    return Finding(
        f"Use the {fit.family.prose_name}: it {standing}, and passes its test of fit ({p_equals(test.p_value)}).",
        joined(verdict.headline, verdict.details, weak),
    )


def _far_better(comparison: Comparison, better: Alternative, test: Adequacy | str) -> Finding:
    leader = _leader(comparison).family.prose_name
    is_rejected = not isinstance(test, str) and test.rejects
    standing = "which leads the ranking but fails its test of fit" if is_rejected else "which leads the ranking"
    return Finding(
        f"The {better.fit.family.prose_name} fits far better than the {leader}, {standing}.",
        joined(
            f"Its AIC is {better.gain:,.1f} lower.",
            _subpopulations(comparison, better),
            _own_figure(comparison, better.fit),
            "Open it on Fit to test it in turn.",
        ),
    )


def _rejected(comparison: Comparison, test: Adequacy) -> Finding:
    closest = preferred(comparison.alternatives())
    if closest is None:
        tried = (
            "No cure or mixture form takes its place: the usual ones have no maximum, need more "
            f"{comparison.data.words.failures}, or are in the ranking already."
        )
    elif closest.may_fit_ties and closest.gain > 0:
        tried = (
            f"The {closest.fit.family.prose_name} is {closest.gain:,.1f} better on AIC, but it may only be fitting "
            "tied times. If the times are inspections or rounded, say so on the Data page."
        )
    elif closest.gain - closest.gain_on_base > FAR_BETTER:
        tried = "The cure and mixture forms gain little on a plain family that is not ranked, so compare more families."
    elif closest.gain > 0:
        tried = (
            f"Of the cure and mixture forms, the {closest.fit.family.prose_name} is {closest.gain:,.1f} better on AIC, "
            "which is not decisive."
        )
    else:
        tried = "The cure and mixture forms that were tried fit no better."
    ranking = comparison.ranking
    ahead = ranking[ranking["delta"] < -FAR_BETTER].sort_values("delta").index
    at_boundary = ""
    if len(ahead):
        at_boundary = f"The {comparison.fits[ahead[0]].family.prose_name} fits far better, but has no maximum."
    return Finding(
        f"{_has_lowest_score(comparison)}, but it fails its test of fit ({p_equals(test.p_value)}).",
        joined(tried, at_boundary, "The plots show where the model misses the data, and by how much."),
    )


def _plateau(comparison: Comparison) -> str:
    """A cure model is worth naming if the data level off, and it is about as good as the leader."""
    cures = [one for one in comparison.alternatives() if one.way == "cure" and one.improves_on_base]
    cure = preferred(one for one in cures if one.gain > -FAR_BETTER)
    if cure is None:
        return ""
    standing = "better than" if cure.gain > FAR_BETTER else "about as well as"
    return joined(
        f"The {cure.fit.family.prose_name}, which is not in the ranking, fits {standing} the leader.",
        _subpopulations(comparison, cure),
    )


def _subpopulations(comparison: Comparison, alternative: Alternative) -> str:
    words, params = comparison.data.words, alternative.fit.params
    if alternative.way == "cure":
        return f"By that model, {_percentage(params['cure'])} of {words.units} never {words.fail}."
    first, second = _percentage(params["weight"]), _percentage(1 - params["weight"])
    return f"By that model there are two populations, with {first} and {second} of the {words.units}."


def _percentage(share: float) -> str:
    return f"{share:.0%}" if 0.05 <= share <= 0.95 else f"{share:.2%}"


def _own_figure(comparison: Comparison, fit: Fit) -> str:
    data, percent = comparison.data, comparison.b_life
    if comparison.mean:
        return ""
    if time := comparison.time:
        reliability = probability(float(fit.distribution.sf(time)), 3)
        return f"It puts the {data.words.reliability} at {timed(as_given(time), data.unit)} at {reliability}."
    if not is_reached(fit, percent):
        return ""
    return f"It puts {life_name(percent)} at {age(float(fit.distribution.ppf(percent / 100)), data.unit, 3)}."
