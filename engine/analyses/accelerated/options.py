"""The options of an accelerated test."""

from __future__ import annotations

import json
import os
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from engine.analyses.core import shared
from engine.analyses.core.model_options import FamilyKey
from engine.analyses.core.options import Choice, Number, NumberList, Option, Options, Pairs, Several, flag_with, option
from engine.covariates.stresses import RELATIONS, SCALES


@dataclass(frozen=True)
class StepProfile(Option):
    """A file's name, or the table itself as lists by column. As text, the table is JSON."""

    def checked(self, value: Any) -> str | bytes | dict[str, list[float]]:
        if isinstance(value, str) and value.startswith("{"):
            value = json.loads(value)
        if isinstance(value, Mapping | pd.DataFrame):
            return {str(name): [float(item) for item in column] for name, column in value.items()}
        return os.fspath(value)

    def expected(self) -> str:
        return "a file or a table, with each step's start and stresses"

    def flag_keywords(self) -> dict[str, Any]:
        return {"metavar": "FILE"}

    def arguments(self, flag: str, value: Any) -> list[str]:
        return flag_with(flag, value if isinstance(value, str) else json.dumps(value))


@dataclass(frozen=True, kw_only=True)
class StressOptions(Options):
    stress: Mapping[str, str] = option(
        Pairs(
            "Stresses",
            {},
            Choice("Relation", None, RELATIONS),
            example="celsius=arrhenius",
            help=f"One or two columns, each with its life-stress relation: {', '.join(RELATIONS)}.",
        )
    )
    use: Mapping[str, float] = option(Pairs("Each stress in use", {}, Number("Value", None), example="celsius=40"))
    without: tuple[tuple[float, ...], ...] = option(
        Several("Leave out levels", (), NumberList("Level", None), one_by_one=True, help="Such as 361.4, or 35,85.")
    )
    temperature: str | None = option(
        Choice(
            "Temperature in",
            None,
            SCALES,
            help="The scale of the file's values, where the column's name does not say.",
            saved_as="accelerated.scale",
            per_data=True,
        )
    )
    steps: Any = option(StepProfile("Step stress", None, help="A table of each step's start and stresses."))


@dataclass(frozen=True, kw_only=True)
class AcceleratedOptions(StressOptions):
    family: str = option(FamilyKey("Model", "weibull"))
    b_life: float = option(shared.B_LIFE)
    reliability_at: float | None = option(shared.RELIABILITY_AT)
    confidence: float = option(shared.CONFIDENCE)
    side: str = option(shared.SIDE)
