"""Fit's options, and what each of its sections is given."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from engine.analyses.common.model import BootstrapOptions
from engine.analyses.common.model_plots import BANDWIDTH
from engine.analyses.common.percentile import B_LIFE, usual_percent
from engine.analyses.core import shared
from engine.analyses.core.data import Lifetimes
from engine.analyses.core.options import Choice, Flag, Name, Number, NumberList, Pairs, option
from engine.diagnostics.envelope import Envelope
from engine.fitting.fit import Fit
from engine.inference import quantities
from engine.inference.extrapolation import life_name, why_not_reached
from engine.inference.future_sample import MOST_FUTURE_UNITS
from engine.inference.intervals import best_method, interval_table
from engine.inference.prediction import PREDICTION_METHODS
from engine.inference.quantities import Quantity
from engine.plots.models import ModelPlots
from engine.plots.paper import PAPERS
from engine.results.steps import keep, reused
from engine.support.limits import MAX_DRAWS
from engine.text.phrases import sentence


@dataclass(frozen=True, kw_only=True)
class FitOptions(BootstrapOptions):
    family: str = option(shared.FAMILY)
    fix: Mapping[str, float] = option(shared.FIX)
    method: str = option(
        Choice(
            "Fitted by",
            "newton",
            {"newton": "MLE (Newton-Raphson)", "em": "MLE (EM)"},
            help="Both algorithms look for the same maximum likelihood estimate (MLE).",
        )
    )
    confidence: float = option(shared.CONFIDENCE)
    side: str = option(shared.SIDE)
    b_life: float | None = option(B_LIFE)
    reliability_at: float | None = option(shared.RELIABILITY_AT)
    bandwidth: float | None = option(BANDWIDTH)

    paper: str = option(
        Choice(
            "Probability paper",
            "own",
            {"own": "The model's own"} | {key: sentence(one.name) for key, one in PAPERS.items()},
            help="The axes are scaled so that this family is a straight line.",
        )
    )
    rank_regression: str = option(
        Choice(
            "Rank regression",
            "x",
            {"none": "None", "x": "On X (RRX)", "y": "On Y (RRY)"},
            help="It fits a straight line to the points by least squares. RRX measures the errors in time, and RRY in "
            "probability. RRX is Weibull++'s default, and Minitab's least-squares method.",
            saved_as="fit.rank_line",
        )
    )
    ranks: str = option(
        Choice(
            "Median ranks",
            "exact",
            {"exact": "Exact", "benard": "Benard's"},
            help="They are the plotting positions for rank regression. Benard's approximation is (i − 0.3)/(n + 0.4).",
        )
    )

    last_spacing: str = option(
        Choice(
            "Last spacing in MPS",
            "survival",
            {"survival": "1 − F(x)", "end_of_test": "F(T) − F(x)"},
            help="It matters when the test ended at a time T after its last {failure} x. Papers on the maximum product "
            "of spacings (MPS) use 1 − F(x). The other form is usually less biased.",
        )
    )

    draws: int = option(
        Number(
            "Draws in each of 16 chains",
            1000,
            100,
            MAX_DRAWS,
            whole=True,
            help="The posterior is sampled by Markov chain Monte Carlo (MCMC). More draws are more precise.",
            offered={count: f"{count:,}" for count in (500, 1000, 2000, 10_000)},
        )
    )
    prior: Mapping[str, tuple[float, ...]] = option(
        Pairs(
            "Priors",
            {},
            NumberList("Its two numbers", None),
            example="shape=2,1",
            help="Two numbers for a parameter: for a positive one, a gamma's shape and rate.",
        )
    )
    linex: float = option(
        Number(
            "LINEX c",
            0.5,
            step=0.1,
            help="Above 0, LINEX loss punishes overestimates more than underestimates. The constant has the unit of 1 "
            "over the quantity, so a long life needs a small one.",
        )
    )
    entropy: float = option(
        Number(
            "Entropy q",
            0.5,
            step=0.1,
            help="Above 0, general entropy loss punishes overestimates more than underestimates. −1 gives the mean.",
        )
    )

    period: float | None = option(
        Number(
            "Next period",
            None,
            0.0,
            help="The length of time to predict for, in the data's unit. It is a quarter of their span unless given.",
            per_data=True,
        )
    )
    prediction: str = option(
        Choice(
            "Prediction interval",
            "posterior",
            PREDICTION_METHODS,
            help="The plug-in interval takes the estimates as the true values, so it is too narrow in a small "
            "sample. The papers on progressive censoring use it.",
        )
    )
    future_size: int = option(
        Number("Future sample size, N", 10, 1, MOST_FUTURE_UNITS, whole=True, help="The number of new {units}.")
    )
    future_order: int = option(
        Number("Order, j", 1, 1, MOST_FUTURE_UNITS, whole=True, help="1 asks for the first {failure} among the N.")
    )

    given_age: float | None = option(
        Number(
            "Given age",
            None,
            0.0,
            help="The age that {a_unit} has already reached. It is near the middle of the {failures} unless given.",
            per_data=True,
        )
    )
    listed_rows: int = option(
        Number("Rows to list", 100, 1, 10**7, whole=True, help="The rows with the highest chances are listed.")
    )
    planned_cost: float = option(
        Number(
            "Cost of a planned replacement",
            1.0,
            0.0,
            step=1.0,
            exclusive=True,
            help="The cost of replacing a unit before it fails (preventive maintenance), in any currency.",
        )
    )
    unplanned_cost: float = option(
        Number(
            "Cost of an unplanned replacement",
            5.0,
            0.0,
            step=1.0,
            exclusive=True,
            help="The whole cost of a failure (corrective maintenance): the new unit, the downtime and any damage.",
        )
    )

    x_axis: str | None = option(
        Name("X axis", None, help="The parameter on the X axis of the algorithms' paths.", saved_as="fit.across")
    )
    y_axis: str | None = option(Name("Y axis", None, help="The parameter on their Y axis.", saved_as="fit.up"))
    far_start: bool = option(
        Flag("Start far from the answer", False, help="It shows how each algorithm copes with poor starting values.")
    )


@dataclass(frozen=True)
class Target:
    """Something to estimate, as plain values that a step can take: a `Quantity` holds a closure."""

    kind: str
    """One of "parameter", "b_life", "reliability", "hazard" and "mean"."""
    value: float | str = 0.0

    def of(self, fit: Fit) -> Quantity:
        if self.kind == "parameter":
            return next(one for one in quantities.parameters(fit.family, derived=True) if one.name == self.value)
        if self.kind == "b_life":
            return quantities.requested(fit.family, b_lives=[float(self.value)])[0]
        if self.kind == "reliability":
            return quantities.requested(fit.family, times=[float(self.value)])[0]
        if self.kind == "hazard":
            return quantities.requested(fit.family, hazards=[float(self.value)])[0]
        return quantities.mean_life(fit.family)


@dataclass(frozen=True)
class Fitted:
    fit: Fit
    data: Lifetimes
    options: FitOptions

    @property
    def b_life(self) -> float:
        return self.options.b_life or usual_percent(self.data.words)

    def asked(self) -> list[Target]:
        """The user's B-life, and their reliability and hazard if they gave a time."""
        targets = [Target("b_life", self.b_life)]
        if self.options.reliability_at:
            targets.append(Target("reliability", self.options.reliability_at))
            targets.append(Target("hazard", self.options.reliability_at))
        return targets

    def parameters(self, derived: bool = False) -> list[Target]:
        return [Target("parameter", one.name) for one in quantities.parameters(self.fit.family, derived)]

    def intervals(self, targets: list[Target]) -> pd.DataFrame:
        """The one interval that every part of the result shows for each quantity."""
        level, side = self.options.confidence, self.options.side
        return pd.concat([reused(_best_interval, self.fit, target, level, side) for target in dict.fromkeys(targets)])

    def not_reached(self, percent: float) -> str:
        """The sentence that takes the place of a B-life that lies too far beyond the data."""
        reason = self.data.words.say(why_not_reached(self.fit.sample, percent, self.data.unit))
        return f"{sentence(life_name(percent))} is not reached: {reason}."

    def plots(self, envelope: Envelope | None = None) -> ModelPlots:
        data, options = self.data, self.options
        return reused(
            ModelPlots, [self.fit], data.unit, options.confidence, envelope, data.words, options.bandwidth, options.side
        )


@keep(60)
def _best_interval(fit: Fit, target: Target, level: float, side: str) -> pd.DataFrame:
    return interval_table(fit, [target.of(fit)], best_method(fit), level, side=side)
