"""The parameters under their textbook names, and what the shape says about the hazard."""

from __future__ import annotations

from engine.analyses.fit.options import Fitted, Target
from engine.families.family import Family
from engine.text.formats import as_given, timed
from engine.text.phrases import sentence
from engine.text.vocabulary import PRODUCTS

_GREEK = {
    r"\alpha": "α",
    r"\beta": "β",
    r"\beta_1": "β₁",
    r"\beta_2": "β₂",
    r"\gamma": "γ",
    r"\eta": "η",
    r"\eta_1": "η₁",
    r"\eta_2": "η₂",
    r"\theta": "θ",
    r"\lambda": "λ",
    r"\mu": "μ",
    r"\sigma": "σ",
    r"\tau": "τ",
}
_LOCATION_AND_SCALE = {"mu": "Location μ", "sigma": "Scale σ"}
_TEXTBOOK_NAMES = {
    "weibull": {"scale": "Scale η (characteristic life)"},
    "lognormal": {"mu": "Location μ (mean of log time)", "sigma": "Scale σ (SD of log time)"},
    "gamma": {"shape": "Shape k"},
    "normal": {"mu": "Mean μ", "sigma": "Standard deviation σ"},
    "weibull_cure": {"cure": "Cure fraction p"},
    **dict.fromkeys(("sev", "lev", "logistic", "gen_gamma"), _LOCATION_AND_SCALE),
}
_WEIBULL_MEANINGS = {
    "shape": "It is the slope on Weibull paper. The hazard falls if β is below 1, is constant at 1, and rises above 1.",
    "scale": "It is the time by which 63.2% of {units} have {failed}, whatever the shape is.",
}
_TIMES = ("scale", "scale1", "scale2", "threshold")
_HUMPED = ("lognormal", "inverse_weibull", "inverse_gaussian", "birnbaum_saunders")
_SHAPE_SYMBOLS = {"weibull": "β", "weibull3": "β", "loglogistic": "β", "gamma": "k"}
"""The families whose hazard falls throughout if, and only if, the shape is at most 1."""


def whole_family(family: Family) -> Family:
    """The family as it was before any parameter was fixed."""
    return family.held.base if family.held else family


def label(fitted: Fitted, name: str) -> str:
    """A parameter's heading, such as "Shape β" or "Scale η (characteristic life), hours"."""
    family = whole_family(fitted.fit.family)
    symbol = family.parameters[family.names.index(name)].symbol
    usual = f"{sentence(name)} {_GREEK[symbol]}" if symbol in _GREEK else name
    text = _TEXTBOOK_NAMES.get(family.key, {}).get(name, usual)
    unit = timed("", fitted.data.unit)
    return f"{text},{unit}" if unit and name in _TIMES and symbol.startswith((r"\eta", r"\tau")) else text


def tooltip(fitted: Fitted, name: str) -> str | None:
    """What a parameter of the Weibull means. Other families have their formula below the estimates."""
    if whole_family(fitted.fit.family).key != "weibull":
        return None
    return fitted.data.words.fill(_WEIBULL_MEANINGS[name])


def hazard_trend(fitted: Fitted) -> str:
    """One sentence on how the hazard changes with age, or none if the family has no simple rule.

    A trend is claimed only if the shape's interval excludes 1. One that the family or the user assumes is called so.
    """
    family, words = fitted.fit.family, fitted.data.words
    key, rate = whole_family(family).key, f"{words.failure} rate"
    if key == "exponential":
        return f"This model assumes that the {rate} is constant{_for_products(fitted, 'random failures')}."
    if key in _HUMPED:
        return f"This model assumes that the {rate} first rises and then falls."
    if key not in _SHAPE_SYMBOLS:
        return ""
    shape = f"shape {_SHAPE_SYMBOLS[key]}"
    if family.held and "shape" in family.held.values:
        value = family.held.values["shape"]
        return f"Fixing the {shape} at {as_given(value)} assumes that the {rate} {_trend(fitted, key, value)}."
    row = fitted.intervals([Target("parameter", "shape")]).iloc[0]
    if row.lower > 1 or row.upper < 1:
        side = "above" if row.lower > 1 else "below"
        return f"The {shape} is {side} 1, so by this model the {rate} {_trend(fitted, key, row.estimate)}."
    if key == "loglogistic" or not row.lower <= 1 <= row.upper:
        return ""
    random = _for_products(fitted, "random failures")
    return f"The interval for the {shape} includes 1, so it does not rule out a constant {rate}{random}."


def _trend(fitted: Fitted, key: str, shape: float) -> str:
    with_age = "with age" if fitted.data.words == PRODUCTS else "over time"
    if key == "loglogistic" and shape > 1:
        return "first rises and then falls"
    if shape > 1:
        return f"rises {with_age}{_for_products(fitted, 'wear-out')}"
    if shape < 1 or key == "loglogistic":
        return f"falls {with_age}{_for_products(fitted, 'early failures')}"
    return f"is constant{_for_products(fitted, 'random failures')}"


def _for_products(fitted: Fitted, term: str) -> str:
    return f" ({term})" if fitted.data.words == PRODUCTS else ""
