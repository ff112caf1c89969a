"""Groups: is one design, supplier or arm better, and by how much?"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from engine.analyses.common.nested_models import MODEL_NAMES, TEST_COLUMNS, nested_models
from engine.analyses.core import shared
from engine.analyses.core.analysis import Analysis
from engine.analyses.core.data import Lifetimes
from engine.analyses.core.model_options import FamilyKey
from engine.analyses.core.options import Flag, Name, Options, option, require_among
from engine.covariates.groups import RANKED, Groups, fit_groups
from engine.plots import levels as plots
from engine.results.parts import Caution, Column, Figure, Note, Part, Section, Table, decimals, digits, limit_columns
from engine.results.result import Result
from engine.results.steps import reused
from engine.text.formats import confidence, number, p_equals, whole_number
from engine.text.phrases import joined, quote, quote_all, sentence
from engine.text.vocabulary import Words

_FEW_FOR_RANK_TESTS = 30


@dataclass(frozen=True, kw_only=True)
class GroupsOptions(Options):
    family: str = option(FamilyKey("Model", "weibull"))
    common_shape: bool = option(
        Flag("Common shape", False, help="It gives narrower intervals, if the groups really do differ only in scale.")
    )
    reference: str | None = option(
        Name("Reference group", None, help="Ratios are to this group. It is the first unless chosen.", per_data=True)
    )
    b_life: float = option(shared.B_LIFE)
    confidence: float = option(shared.CONFIDENCE)


def analyse_groups(data: Lifetimes, options: GroupsOptions) -> Result:
    groups = fitted_groups(data, options.family)
    require_among(filter(None, [options.reference]), groups.samples, "group")
    cautions = []
    if data.subset:
        text = f"This analysis compares all the groups, so the choice of {data.subset} does not apply to it."
        cautions.append(Caution("subset_ignored", text))
    sections = [
        Section("plots", "", _plots, groups, data, options),
        Section("lives", f"B{options.b_life:.12g} in each group", _lives, groups, options, data.words),
        Section("models", "Do the groups differ?", nested_models, groups.models, groups.levels, "group", data.words),
        Section("rank_tests", "", _rank_tests, groups, data.words),
        Section("families", "Which family suits the groups?", _families, groups, folded=True),
    ]
    return Result(*_answer(groups, options, data.words), cautions, sections)


def fitted_groups(data: Lifetimes, family: str) -> Groups:
    return reused(fit_groups, data.reading.groups, family=family)


def _lives_of(groups: Groups, options: GroupsOptions, level: float, reference: str | None) -> pd.DataFrame:
    return reused(groups.lives, options.b_life, level, common_shape=options.common_shape, reference=reference)


def _answer(groups: Groups, options: GroupsOptions, words: Words) -> tuple[str, str]:
    life = f"B{options.b_life:.12g}"
    dists = groups.distributions(options.common_shape)
    lives = pd.Series({name: dist.ppf(options.b_life / 100) for name, dist in dists.items()}, dtype=float).sort_values()
    left_out = ""
    if unfitted := [name for name in groups.samples if name not in dists]:
        left_out = f"{quote_all(unfitted)} cannot be fitted: there are too few {words.failures}, or no maximum."
    if len(lives) < 2:
        return "These data cannot say by how much the groups differ.", joined(left_out, "See the tests.")
    worst, best = lives.index[0], lives.index[-1]
    if not 0 < lives[worst] <= lives[best] < np.inf:
        return f"Under this model {life} is not a positive time in every group.", "Ask for another B-life or model."

    # The widest gap was picked from all the pairs, so they share the error rate (Bonferroni).
    pairs = len(lives) * (len(lives) - 1) // 2
    row = _lives_of(groups, options, 1 - (1 - options.confidence) / pairs, worst).loc[best]
    size = f"its {life} is {number(row['ratio'], 3)} times as long"
    overall = groups.models["p_value"]["pooled"]
    if row["ratio_lower"] > 1:
        headline = f"{quote(best)} {words.lasts_longer} than {quote(worst)}: {size}."
    elif overall < 1 - options.confidence:
        headline = (
            f"The groups' lives differ ({p_equals(overall)}). {quote(best)} leads {quote(worst)}: {size}, "
            f"though at {life} alone the gap is not certain."
        )
    else:
        headline = f"{quote(best)} may {words.last_longer} than {quote(worst)} ({size}), but that could be chance."

    picked = f", allowing for picking the extremes of {len(lives)} groups" if pairs > 1 else ""
    chance = groups.outlasts(best, worst, common_shape=options.common_shape)
    return headline, joined(
        f"With {confidence(options.confidence)} confidence that ratio lies between {number(row['ratio_lower'], 3)} "
        f"and {number(row['ratio_upper'], 3)}{picked}.",
        f"By the {groups.pooled.family.prose_name} model, {words.a_unit} of the first {words.outlasts} one of the "
        f"second {chance:.0%} of the time.",
        "So at other ages the order is reversed." if chance < 0.5 else "",
        left_out,
    )


def _plots(groups: Groups, data: Lifetimes, options: GroupsOptions) -> Iterator[Part]:
    dists = groups.distributions(options.common_shape)
    paper = groups.pooled.family.paper
    yield Figure(
        "probability_plot",
        "Probability plot",
        partial(plots.on_paper, groups.samples, dists, paper, data.unit, options.b_life / 100, data.words),
        "Parallel lines mean a common shape. The farther right a line lies, the longer the life.",
    )
    yield Figure(
        "survival",
        "Survival",
        partial(plots.over_survival, groups.samples, dists, data.unit),
        "Each group's model, over its Kaplan-Meier or Turnbull estimate.",
    )


def _lives(groups: Groups, options: GroupsOptions, words: Words) -> Iterator[Part]:
    table = _lives_of(groups, options, options.confidence, options.reference)
    columns = {
        "units": Column(sentence(words.units), whole_number),
        "failures": Column(sentence(words.failures), whole_number),
        "estimate": Column("Estimate"),
        **limit_columns(options.confidence),
        "ratio": Column("Ratio", digits(3)),
        "ratio_lower": Column("Ratio, lower", digits(3), "The limits are for this pair alone."),
        "ratio_upper": Column("Ratio, upper", digits(3)),
    }
    yield Table("lives", table, columns, Column("Group", str))
    shapes = "The groups share a common shape." if options.common_shape else "Each group is fitted separately."
    reference = table.attrs["reference"]
    yield Note(joined(shapes, f"Ratios are to {quote(reference)}." if reference else ""))


def _rank_tests(groups: Groups, words: Words) -> Iterator[Part]:
    yield Table("rank_tests", reused(groups.rank_tests), TEST_COLUMNS, Column("Nonparametric test", str))
    text = f"Wilcoxon's test gives more weight to early {words.failures}. Both tests can miss curves that cross."
    if groups.pooled.sample.failures < _FEW_FOR_RANK_TESTS:
        text += f" With fewer than {_FEW_FOR_RANK_TESTS} {words.failures} their p-values are somewhat too small."
    yield Note(text)


def _families(groups: Groups) -> Iterator[Part]:
    table = reused(groups.ranking, [*RANKED, groups.pooled.family])
    yield Note("The table gives the AIC of each model. Lower is better, and a gap under 2 is close.")
    columns = {key: Column(MODEL_NAMES[key], decimals(2)) for key in table.columns[1:]}
    yield Table("families", table, {"name": Column("Family", str), **columns}, keyed=True)


GROUPS = Analysis(
    "groups",
    "Groups",
    "Compare the values of the group column.",
    GroupsOptions,
    analyse_groups,
    extras={"families": "the AIC of other families"},
    is_called_for=lambda data: len(data.reading.groups) > 1,
    uses_every_group=True,
)
ANALYSES = (GROUPS,)
