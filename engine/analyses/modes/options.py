"""The options of Failure modes."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from engine.analyses.common.mode_models import ModeOptions
from engine.analyses.core import shared
from engine.analyses.core.model_options import FamilyKey
from engine.analyses.core.options import Name, Number, Several, option
from engine.data.sample import Sample
from engine.modes.competing_risks import BEST
from engine.modes.gray import LARGEST_RHO
from engine.text.formats import tidy


@dataclass(frozen=True, kw_only=True)
class ModesOptions(ModeOptions):
    family: str = option(
        FamilyKey(
            "Family for every mode",
            BEST,
            also=[BEST],
            help="“best” ranks the usual ones for each.",
            saved_as="modes.common_family",
            per_data=True,
        )
    )
    age: float | None = option(
        Number("Age of interest", None, 0.0, exclusive=True, help="It is late in the data unless given.", per_data=True)
    )
    remove: tuple[str, ...] = option(
        Several(
            "{Modes} to remove",
            (),
            Name("Mode", None),
            one_by_one=True,
            help="The leading one unless given.",
            per_data=True,
        )
    )
    b_life: float = option(shared.B_LIFE)
    confidence: float = option(shared.CONFIDENCE)
    by: str | None = option(Name("Compare by", None, help="It is the column of groups unless given.", per_data=True))
    strata: str | None = option(
        Name("Strata", None, help="Gray's test compares the groups within each value of this column.", per_data=True)
    )
    rho: float = option(
        Number(
            "Weight ρ",
            0.0,
            -LARGEST_RHO,
            LARGEST_RHO,
            0.5,
            help="The usual Gray's test has 0. Above 0, early differences count more.",
        )
    )


def usual_age(sample: Sample) -> float:
    """A round age by which most of the failures had come."""
    failures = sample.upper[~sample.is_right]
    return tidy(float(np.quantile(failures, 0.75))) if len(failures) else 1.0
