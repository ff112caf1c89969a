"""The models of the failure modes, which Failure modes shows and Forecast can use."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from engine.analyses.core.model_options import FamilyKey
from engine.analyses.core.options import Name, Options, Pairs, option
from engine.data.sample import Sample
from engine.modes.competing_risks import BEST, FEWEST_FOR_A_SHAPE, UNKNOWN, Modes, fit_modes, mode_labels
from engine.results.steps import reused
from engine.text.phrases import natural_order


@dataclass(frozen=True, kw_only=True)
class ModeOptions(Options):
    mode_family: Mapping[str, str] = option(
        Pairs(
            "A family for one mode",
            {},
            FamilyKey("Family", None, also=[BEST]),
            example="seal=lognormal",
            split=str.partition,
        )
    )
    merge: Mapping[str, str] = option(Pairs("Count one mode as another", {}, Name("Mode", None), example="gasket=seal"))


def fitted_modes(sample: Sample, column: str | None, family: str, options: ModeOptions) -> Modes:
    """`family` is for each mode that has none of its own."""
    families: str | dict[str, str] = family
    if options.mode_family:
        labels = reused(mode_labels, sample, column, dict(options.merge))
        families = {}
        for name in mode_names(sample, column, options.merge):
            # A family that is named for a mode is fitted however few its failures, and the common one must not be.
            is_rare = sample.count[labels == name].sum() < FEWEST_FOR_A_SHAPE
            families[name] = BEST if is_rare and family != "exponential" else family
        families |= options.mode_family
    return reused(fit_modes, sample, column, families, merge=dict(options.merge))


def mode_names(sample: Sample, column: str | None, merge: Mapping[str, str] | None = None) -> list[str]:
    return reused(_names, sample, column, dict(merge or {}))


def _names(sample: Sample, column: str | None, merge: Mapping[str, str]) -> list[str]:
    return sorted(set(mode_labels(sample, column, merge)) - {"", UNKNOWN}, key=natural_order)
