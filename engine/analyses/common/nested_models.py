"""The likelihood-ratio tests between separate fits, a common shape, a relation and one pooled fit."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from engine.covariates.levels import Levels
from engine.results.parts import Column, Note, Paragraph, Part, Table, decimals
from engine.text.formats import p_equals, p_value, whole_number
from engine.text.phrases import joined
from engine.text.vocabulary import Words

MODEL_NAMES = {
    "separate": "Separate fits",
    "common_shape": "Common shape",
    "relation": "Life-stress relation",
    "pooled": "One pooled fit",
}
TEST_COLUMNS = {
    "statistic": Column("χ²", decimals(3)),
    "df": Column("df", whole_number),
    "p_value": Column("p-value", p_value),
}
_REJECTED = {
    "common_shape": "The shape differs between the {noun}s",
    "relation": "The life-stress relation does not fit the {noun}s",
    "pooled": "If the shape is common, life differs between the {noun}s",
}
_NOT_REJECTED = {
    "common_shape": "There is no evidence against a common shape",
    "relation": "There is no evidence against the life-stress relation",
    "pooled": "If the shape is common, there is no evidence that life differs between the {noun}s",
}
_WEAK = {
    "common_shape": "There is only weak evidence against a common shape, given that two assumptions are tested",
    "relation": "There is only weak evidence against the life-stress relation, given that two assumptions are tested",
}
_FEW_AT_A_LEVEL = 8


def nested_models(
    models: pd.DataFrame, levels: Levels, noun: str, words: Words, assumption_level: float = 0.05
) -> Iterator[Part]:
    """`noun` is "group" or "level". A common shape or a relation is rejected below `assumption_level`."""
    findings = []
    for key, p in models["p_value"].dropna().items():
        finding = _REJECTED[key] if p < 0.05 else _NOT_REJECTED[key]
        if key in _WEAK and assumption_level <= p < 0.05:
            finding = _WEAK[key]
        findings.append(f"{finding.format(noun=noun)} ({p_equals(p)}).")
    if "relation" in models.index and np.isnan(models["p_value"]["relation"]):
        findings.append("The data cannot check the relation.")
    yield Paragraph(joined(*findings))
    columns = {
        "parameters": Column("Parameters", whole_number),
        "loglik": Column("Log-likelihood", decimals(4)),
        "aic": Column("AIC", decimals(2)),
        **TEST_COLUMNS,
    }
    yield Table(
        "models",
        models.assign(name=models.index.map(MODEL_NAMES)),
        {"name": Column("Model", str)} | columns,
        keyed=True,
    )
    method = "Each model is compared with the one above it by a likelihood-ratio test, corrected for small samples."
    yield Note(joined(method, _about_the_tests(levels, noun, words)))


def _about_the_tests(levels: Levels, noun: str, words: Words) -> str:
    samples = levels.samples.values()
    if any(sample.is_weighted for sample in samples):
        return "Likelihood-ratio tests do not hold under sampling weights, so none is given."
    failing = [sample for sample in samples if sample.failures and sample.lower.any()]
    if sum(sample.failures for sample in samples) < _FEW_AT_A_LEVEL * len(failing):
        return f"With fewer than {_FEW_AT_A_LEVEL} {words.failures} to a {noun}, these p-values are rough."
    return ""
