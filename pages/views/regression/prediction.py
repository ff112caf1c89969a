"""The covariates' values at which survival is predicted."""

from collections.abc import Iterable
from typing import Any

from engine.regression.design import Covariate
from engine.text.formats import tidy
from pages.parts.controls import control
from pages.parts.text import plain
from pages.state.settings import Choice, Number
from pages.views.regression.sources import chosen_source

AT_VALUE = Number("regression.value", "Value", 0.0, step=1.0, width=180, scope="data", parts=True)
AT_LEVEL = Choice("regression.level", "Level", "", width=180, scope="data", parts=True)


def _setting(covariate: Covariate) -> Choice | Number:
    setting: Choice | Number = AT_LEVEL if covariate.levels else AT_VALUE
    return setting.at(chosen_source().key, covariate.name)


def _typical(covariate: Covariate) -> float | str:
    return covariate.typical if isinstance(covariate.typical, str) else tidy(covariate.typical, 12)


def chosen_values(covariates: Iterable[Covariate]) -> dict[str, Any]:
    """Only the values that the visitor has changed."""
    values = {}
    for covariate in covariates:
        setting = _setting(covariate)
        is_possible = not covariate.levels or setting.get() in covariate.levels
        if setting.is_set and is_possible and setting.get() != _typical(covariate):
            values[covariate.name] = setting.get()
    return values


def choose_values(covariates: Iterable[Covariate]) -> None:
    """Draws a control for each."""
    for covariate in covariates:
        control(_setting(covariate), covariate.levels or None, start=_typical(covariate), label=plain(covariate.name))
