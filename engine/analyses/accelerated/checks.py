"""What an accelerated test's own data say against its answer."""

from __future__ import annotations

from engine.analyses.common.residual_fit import poor_fit
from engine.covariates import extrapolation
from engine.covariates.accelerated import AcceleratedTest, Condition
from engine.covariates.stresses import RELATIONS, THERMAL
from engine.results.parts import Caution
from engine.results.steps import reused
from engine.text.formats import number, p_equals
from engine.text.phrases import joined, listing, quote, quote_all
from engine.text.vocabulary import Words

_SIGNIFICANCE = 0.05
_ASSUMPTIONS = ("common_shape", "relation")
_FAR_BEYOND = 3.0
_MANY_EXPECTED = 2.0
"""Failures that a level must be expected to have, before their absence is worth a sentence."""


def cautions(test: AcceleratedTest, use: Condition, words: Words) -> list[Caution]:
    """The warnings about the family, the relation, the common shape, each effect's direction and the tested region."""
    found = _poor_fit(test)
    if _is_rejected(test, "relation"):
        found.append(Caution("assumption_rejected", _misfit(test, words)))
    if _is_rejected(test, "common_shape"):
        text = (
            f"The shape differs between the levels ({p_equals(test.models['p_value']['common_shape'])}), but the model "
            f"gives them a common shape. A higher stress may bring on another {words.mode}."
        )
        found.append(Caution("assumption_rejected", text))
    found += [Caution("life_rises_with_stress", _wrong_direction(test, use, name)) for name in _rising(test, use)]
    if extrapolation.is_outside_joint_region(test, use):
        text = (
            f"No level tested {quote_all(use)} in a combination like that of use. The two stresses changed together in "
            "the test, so the answer rests on separating their effects, and on there being no interaction."
        )
        found.append(Caution("extrapolation", text))
    return found


def about_b_life(test: AcceleratedTest, b_life: float, words: Words) -> list[Caution]:
    """A warning if the B-life is of a far larger fraction than failed under any stress."""
    residuals, dist = test.fit.residuals()
    reached = 100 * float(dist.cdf(residuals.last_seen.max()))
    if b_life <= _FAR_BEYOND * reached:
        return []
    text = (
        f"Even under the highest stress, only about {number(reached, 2)}% of {words.units} {words.fail} within the "
        f"test, so B{b_life:.12g} rests on the model's tail alone. Ask for a smaller percentage."
    )
    return [Caution("extrapolation", text)]


def objection(test: AcceleratedTest, use: Condition) -> str:
    """A clause that says why the test gives no life in use, or "" if it gives one."""
    if _accelerated_nothing(test, use):
        if _has_an_effect(test, use):
            return "Life rises with stress, so the test accelerated nothing"
        return "The data do not show that stress shortens life"
    if _is_rejected(test, "relation"):
        return f"The data reject {relations_named(test)} ({p_equals(test.models['p_value']['relation'])})"
    return ""


def reservation(test: AcceleratedTest, use: Condition) -> str:
    """A clause to follow the answer, or "" if it needs none."""
    if names := _rising(test, use):
        return f"life rises with {quote_all(names)}"
    if _is_rejected(test, "common_shape"):
        return "that assumes a common shape, which the data reject"
    if _poor_fit(test):
        return f"the {test.family.prose_name} model fits these data poorly"
    if extrapolation.is_outside_joint_region(test, use):
        return "no such combination of stresses was tested"
    if not _has_an_effect(test, use):
        return "the data do not show that stress shortens life"
    return ""


def relations_named(test: AcceleratedTest) -> str:
    """For example "the Arrhenius and inverse power relations"."""
    keys = dict.fromkeys(stress.relation for stress in test.stresses)
    names = listing([RELATIONS[key] if key in THERMAL else RELATIONS[key].lower() for key in keys])
    return f"the {names} {'relations' if len(test.stresses) > 1 else 'relation'}"


def suspect_level(test: AcceleratedTest) -> str | None:
    return reused(extrapolation.suspect_level, test)


def assumption_level(test: AcceleratedTest) -> float:
    """The significance level of each assumption's test. The tests share 5% between them (Bonferroni)."""
    tested = test.models["p_value"].reindex(_ASSUMPTIONS).notna().sum()
    return _SIGNIFICANCE / max(int(tested), 1)


def _poor_fit(test: AcceleratedTest) -> list[Caution]:
    return poor_fit(f"The {test.family.prose_name} model", test.fit_p_value)


def _is_rejected(test: AcceleratedTest, model: str) -> bool:
    level = assumption_level(test) if model in _ASSUMPTIONS else _SIGNIFICANCE
    return bool(test.models["p_value"].get(model, 1.0) < level)


def _has_an_effect(test: AcceleratedTest, use: Condition) -> bool:
    """Two correlated stresses can have a clear effect together, though neither's own is clear."""
    effects = reused(extrapolation.shortenings, test, use).values()
    return _is_rejected(test, "pooled") or any(effect.lower > 0 or effect.upper < 0 for effect in effects)


def _accelerated_nothing(test: AcceleratedTest, use: Condition) -> bool:
    """Whether the stresses together lengthen life, and none clearly shortens it."""
    effects = reused(extrapolation.shortenings, test, use).values()
    return sum(effect.estimate for effect in effects) < 0 and not any(effect.lower > 0 for effect in effects)


def _rising(test: AcceleratedTest, use: Condition) -> list[str]:
    """The stresses with which life rises. A second stress with no effect has the wrong sign half of the time."""
    effects = reused(extrapolation.shortenings, test, use)
    if _accelerated_nothing(test, use):
        return [name for name, effect in effects.items() if effect.estimate < 0]
    return [name for name, effect in effects.items() if effect.upper < 0]


def _wrong_direction(test: AcceleratedTest, use: Condition, name: str) -> str:
    finding = f"The fitted life rises with {quote(name)}, so raising it accelerated nothing."
    if reused(extrapolation.shortenings, test, use)[name].upper >= 0:
        return f"{finding} That could be chance: its own effect is not clear."
    return f"{finding} Check the column, its labels and the value in use."


def _misfit(test: AcceleratedTest, words: Words) -> str:
    p_value = test.models["p_value"]["relation"]
    sentences = [f"The relation does not fit these levels ({p_equals(p_value)}), so life at use may be far out."]
    spared = [label for label in test.levels.without_failures if test.misfit_without_estimate[label] >= _MANY_EXPECTED]
    if spared:
        sentences.append(
            f"At {listing(spared)} {words.none_failed}, though the relation expects {words.failures} there."
        )
    suspect = suspect_level(test)
    if suspect is None:
        return joined(*sentences, "Try another relation.")
    sentences.append(f"It fits without the level {suspect}.")
    if suspect == min(test.conditions, key=lambda label: test.distribution(test.conditions[label]).ppf(0.1)):
        sentences.append(f"That is the top stress, which may bring on another {words.mode}.")
    return joined(*sentences)
