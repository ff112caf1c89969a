"""The options, phrases and sections that the kinds of test plan share."""

from __future__ import annotations

from collections.abc import Iterator

from engine.analyses.core import shared
from engine.analyses.core.options import Number
from engine.families.distributions import Distribution
from engine.results.parts import Column, Part, Table
from engine.results.steps import keep, reused
from engine.schemes.design.lab_sheet import HasSteps
from engine.schemes.outlook import Outlook
from engine.schemes.scheme import Scheme
from engine.text.formats import as_given, number, tidy
from engine.text.phrases import listing

B_LIFE = Number("B-life of interest (%)", 10.0, 0.001, 99.9, 1.0, help=shared.B_LIFE.help, saved_as="design.b_life")
SEED = Number("Seed", 1, 0, 2**31, whole=True, help=shared.SEED.help, saved_as="design.seed")

SHAPE_NAMES = {"weibull": "shape", "lognormal": "sigma", "loglogistic": "shape", "gamma": "shape", "exponential": None}
"""For the usual families, the parameter that stays the same when time is rescaled."""
FEW_FAILURES = 5
"""Large-sample figures are rough with fewer than this for each parameter, or at each level of stress."""
LARGEST_USEFUL_FACTOR = 1e6
FACTOR_MEANING = "The 95% interval runs from the estimate divided by this factor to the estimate multiplied by it."


def outlook_of(scheme: Scheme, model: Distribution) -> Outlook:
    return reused(_outlook, scheme, model)


@keep(40)
def _outlook(scheme: Scheme, model: Distribution) -> Outlook:
    return scheme.outlook(model)


def has_few_failures(outlook: Outlook) -> bool:
    return outlook.failures < FEW_FAILURES * len(outlook.dist.free)


def life_name(b_life: float) -> str:
    return f"B{b_life:.12g}"


def precision_phrase(life: str, factor: float) -> str:
    if factor < LARGEST_USEFUL_FACTOR:
        return f"{life} known within a factor of {number(factor, 3)}"
    return f"too little information to estimate {life}"


def model_phrase(model: Distribution) -> str:
    """For example "Weibull with shape 2 and scale 100"."""
    values = [f"{name} {as_given(tidy(value, 4))}" for name, value in model.params.items()]
    return f"{model.family.prose_name} with {listing(values, len(values))}"


def shape_phrase(model: Distribution) -> str:
    """For a model whose scale does not matter, such as "Weibull with shape 2"."""
    if model.family.key not in SHAPE_NAMES:
        return f"{model_phrase(model)}, apart from the scale of time"
    name = SHAPE_NAMES[model.family.key]
    if name is None:
        return model.family.prose_name
    return f"{model.family.prose_name} with {name} {as_given(tidy(model.params[name], 4))}"


def lab_sheet_parts(plan: HasSteps) -> Iterator[Part]:
    steps = plan.steps()
    yield Table("lab_sheet", steps, {name: Column(name, str) for name in steps})
