"""The options of Groups."""

from __future__ import annotations

from dataclasses import dataclass

from engine.analyses.core import shared
from engine.analyses.core.model_options import FamilyKey
from engine.analyses.core.options import Flag, Name, Options, option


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
