"""The options of a regression on covariates."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from engine.analyses.core import shared
from engine.analyses.core.options import Choice, Flag, Name, Number, Options, Pairs, Several, option
from engine.families import find_family
from engine.regression.regress import CENSORING_FAMILIES, METHODS
from engine.support.limits import MAX_REPLICATES

METHOD_NAMES = {key: method.name for key, method in METHODS.items()}
BOOTSTRAPPED_UNASKED = 1000
"""The most units for which the full intervals are computed without being asked for."""

_COLUMN = Name("Column", None)
_METHOD = Choice("Method", None, METHOD_NAMES)


@dataclass(frozen=True, kw_only=True)
class RegressionOptions(Options):
    covariates: tuple[str, ...] | None = option(
        Several("Covariates", None, _COLUMN, help="Unless they are named, the first three usable columns are taken.")
    )
    categorical: tuple[str, ...] = option(Several("Numbers that are categories", (), _COLUMN))
    log_time: bool | None = option(
        Flag(
            "Log scale",
            None,
            help="Model the logarithm of the response, so that effects are ratios. It starts on if that is positive.",
        )
    )
    methods: tuple[str, ...] = option(Several("Methods", tuple(METHODS), _METHOD))
    censoring_family: str = option(
        Choice(
            "Censoring, for parametric weights",
            CENSORING_FAMILIES[0],
            {key: find_family(key).name for key in CENSORING_FAMILIES},
        )
    )
    neighbours: int = option(Number("Neighbours, k", 5, 1, 1000, whole=True))
    outlived_only: bool = option(Flag("Only neighbours that outlived it", False))
    intervals: str = option(
        Choice(
            "Intervals",
            "auto",
            {"auto": "Automatic", "quick": "Quick", "full": "Full"},
            help="quick leaves out the bootstrap, and gives Wald limits for a large AFT model. "
            f"auto is full up to {BOOTSTRAPPED_UNASKED:,} {{units}}, and quick above that.",
        )
    )
    confidence: float = option(shared.CONFIDENCE)
    resamples: int = option(
        Number("Resamples", 199, 19, MAX_REPLICATES, whole=True, offered={n: str(n) for n in (99, 199, 999)})
    )
    seed: int = option(shared.SEED)
    plot_method: str | None = option(
        Choice("Method", None, METHOD_NAMES, help="The one whose transformed data and residuals are plotted.")
    )
    against: str | None = option(Name("Against", None, help="The term on the X axis of the transformed data."))
    at: Mapping[str, str] = option(
        Pairs(
            "Covariates for the prediction",
            {},
            Name("Value", None),
            example="age=70",
            help="The others take their median or their commonest level. Include the section called prediction.",
        )
    )
    curves: tuple[str, ...] | None = option(
        Several("Methods to draw", None, _METHOD, help="Those whose predicted survival is plotted.")
    )
