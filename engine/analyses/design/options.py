"""The options of a test to estimate life."""

from __future__ import annotations

from dataclasses import dataclass

from engine.analyses.core.model_options import CensoringScheme, Model
from engine.analyses.core.options import Choice, Number, Options, Several, Text, option
from engine.analyses.design import checks, common
from engine.families.distributions import Distribution
from engine.schemes.outlook import MEASURES, Costs
from engine.schemes.scheme import Scheme

_CRITERIA = MEASURES | {"cost": "Cost, for a required precision"}


@dataclass(frozen=True, kw_only=True)
class DesignOptions(Options):
    model: Distribution = option(
        Model("Planning model", "weibull:2,100", help="Every figure assumes that lifetimes follow this distribution.")
    )
    scheme: Scheme = option(CensoringScheme("Censoring scheme", '{"kind": "progressive", "removals": "(1*15)"}'))
    unit: str = option(Text("Unit of time", "time", help="It labels axes and sentences, and converts nothing."))
    b_life: float = option(common.B_LIFE)
    cost_of_unit: float = option(Number("Cost for each unit", 10.0, 0.0, 1e15, 1.0))
    cost_of_failure: float = option(Number("Cost for each failure", 5.0, 0.0, 1e15, 1.0))
    cost_of_time: float = option(Number("Cost for each unit of time", 1.0, 0.0, 1e15, 1.0))
    seed: int = option(common.SEED)
    lifetimes: tuple[float, ...] = option(
        Several(
            "Complete lifetimes",
            (),
            Number("Lifetime", None, 0.0),
            help="The plotted run censors these in place of simulated lifetimes. Give one for each unit.",
        )
    )
    life_off: float = option(checks.LIFE_OFF)
    spread_off: float = option(checks.SPREAD_OFF)
    pinned: tuple[Scheme, ...] = option(Several("Other schemes to compare", (), CensoringScheme("Scheme", None)))
    criterion: str = option(Choice("Minimise", "D", _CRITERIA, help="The criterion for the best removals."))
    max_duration: float | None = option(Number("Expected duration at most", None, 0.0, saved_as="design.longest"))
    inspection_criterion: str = option(
        Choice("Minimise", "quantile", MEASURES, help="The criterion for the best inspection times.")
    )
    precision: int = option(
        Number(
            "Required precision (%)",
            20,
            2,
            100,
            whole=True,
            help="The 95% interval may reach this far above the estimate. It reaches below by the same factor.",
        )
    )

    @property
    def life(self) -> str:
        return common.life_name(self.b_life)

    @property
    def costs(self) -> Costs:
        return Costs(self.cost_of_unit, self.cost_of_failure, self.cost_of_time)

    @property
    def required_factor(self) -> float:
        return (100 + self.precision) / 100
