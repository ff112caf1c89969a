"""Life at the stress of real use, from a test at higher ones."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from engine.covariates.acceleration import CovariateDesign
from engine.covariates.fit import CovariateFit, fit_with
from engine.covariates.levels import Levels
from engine.covariates.steps import Profile, read_steps
from engine.covariates.stresses import THERMAL, Stress, numeric_columns, scale_of
from engine.data.labels import ByLabel
from engine.data.sample import Sample
from engine.diagnostics.cox_snell import residual_p_value
from engine.families.distributions import Distribution
from engine.families.family import Family
from engine.families.parameters import POSITIVE, REAL
from engine.fitting.fit import fit
from engine.inference.intervals import best_method, interval_table
from engine.inference.quantities import Quantity
from engine.reading.lifetimes import read_sample, refuse_row_options
from engine.reading.table.sources import Source
from engine.support.arguments import type_checked
from engine.support.arrays import Floats
from engine.support.errors import DataError
from engine.support.lazy import lazy
from engine.support.limits import MAX_GROUPS
from engine.text import cautions
from engine.text.notebook import some_values, summary_html
from engine.text.phrases import counted, label_of_value, quote, quote_all

Condition = Mapping[str, float]
_MAY_BE_KELVIN = 250.0


@dataclass(frozen=True, eq=False)
class AcceleratedTest:
    sample: Sample
    stresses: tuple[Stress, ...]
    values: Floats
    """A column for each stress, and a row for each of the sample's rows, or for each step."""
    fit: CovariateFit
    notes: tuple[str, ...] = ()

    @property
    def family(self) -> Family:
        return self.fit.model.base

    @property
    def loglik(self) -> float:
        return self.fit.loglik

    @property
    def starts(self) -> Floats | None:
        """Of the steps, under step stress."""
        return self.fit.model.design.starts

    @property
    def coef(self) -> pd.Series:
        """The intercept and each stress's slope, for mu or log scale, or in other families the log of the median."""
        model, slopes, dist = self.fit.model, self.fit.slopes, self.fit.distribution
        free = dict(zip(dist.family.names, dist.free, strict=True))
        location = free.get("mu", free.get("scale", np.log(dist.median()) if not self.family.whole_line else np.nan))
        intercept = location - model.origin @ slopes - model.origin_offset
        return pd.Series([intercept, *slopes], ["intercept", *(stress.name for stress in self.stresses)])

    @lazy
    def conditions(self) -> dict[str, dict[str, float]]:
        """The levels that were tested, by label. With over 50 there are taken to be none."""
        found = np.unique(self.values, axis=0)
        names = [stress.name for stress in self.stresses]
        levels = found.tolist() if len(found) <= MAX_GROUPS else []
        return ByLabel({label_of(level): dict(zip(names, level, strict=True)) for level in levels})

    @lazy
    def levels(self) -> Levels:
        rows = {} if self.starts is not None else self.conditions
        samples = {
            label: self.sample.take((self.values == list(at.values())).all(axis=1)) for label, at in rows.items()
        }
        return Levels(ByLabel(samples), self.family)

    @lazy
    def misfit_without_estimate(self) -> dict[str, float]:
        """For each level whose life has no estimate of its own, minus its log-likelihood under the relation.

        Where nothing failed, that is about the number of failures that the relation expects.
        """
        found = {}
        for label, sample in self.levels.samples.items():
            if label in self.levels.estimable:
                continue
            dist = self.distribution(self.conditions[label])
            if sample.failures:
                failed = ~sample.is_right
                found[label] = -float(dist.logcdf(sample.upper[failed]) @ sample.count[failed])
            else:
                found[label] = float((dist.logsf(sample.entry) - dist.logsf(sample.lower)) @ sample.count)
        return found

    @lazy
    def models(self) -> pd.DataFrame:
        """ "separate", "common_shape", "relation" and "pooled", each tested against the one above it."""
        # A level with no failure adds twice its expected failures to the statistic. Where the relation expects next to
        # none it tests nothing, and a whole degree of freedom for it would hide misfit at the other levels.
        further_df = int(sum(min(1.0, 2 * misfit) for misfit in self.misfit_without_estimate.values()))
        table = self.levels.table(fit(self.sample, self.family), self.fit, further_df)
        if any(stress.relation == "eyring" for stress in self.stresses):
            # Eyring's offset remains when its slope is 0, so the pooled fit is not inside it.
            table.loc["pooled", ["statistic", "df", "p_value"]] = np.nan
        return table if self.levels.samples else table.iloc[2:]

    @lazy
    def fit_p_value(self) -> float:
        """Of the test of fit on the Cox-Snell residuals. It is NaN where there is no test."""
        return residual_p_value([self.fit.residuals()])

    def at(self, condition: Condition) -> CovariateFit:
        """The fit at these stresses, for `confidence_intervals`."""
        return self.fit.at(*self.predictors(condition))

    def distribution(self, condition: Condition) -> Distribution:
        return self.fit.distribution_at(*self.predictors(condition))

    def predictors(self, condition: Condition) -> tuple[Floats, float]:
        names = [stress.name for stress in self.stresses]
        known = isinstance(condition, Mapping) and set(condition) == set(names)
        if not (known and all(isinstance(v, int | float | np.number) and np.isfinite(v) for v in condition.values())):
            raise DataError(f"A condition needs a number for {quote_all(names)}, and nothing else.")
        design = _design(self.stresses, np.array([[condition[name] for name in names]], dtype=float))
        return design.x[0], float(design.offset[0])

    @type_checked
    def effects(self, level: float = 0.95, *, side: str = "both") -> pd.DataFrame:
        """Each stress's activation energy, power or slope, with limits."""

        def effect(place: int, name: str, sign: float) -> Quantity:
            return Quantity(name, REAL, lambda free: free[self.fit.family.law_size + place] * sign)

        wanted = [effect(place, *stress.effect) for place, stress in enumerate(self.stresses)]
        return interval_table(self.fit, wanted, best_method(self.fit), level, side=side)

    @type_checked
    def acceleration(self, use: Condition, level: float = 0.95, *, side: str = "both") -> pd.DataFrame:
        """How many times as fast each tested level ages a unit as the use condition does, with limits."""
        if self.family.whole_line:
            raise DataError(f"The {self.family.prose_name} is shifted in time, so it has no acceleration factor.")
        x, offset = self.predictors(use)
        size = self.fit.family.law_size

        def factor(label: str, own: Floats, own_offset: float) -> Quantity:
            gaps = x - own
            return Quantity(
                label,
                POSITIVE,
                lambda free: sum(b * gap for b, gap in zip(free[size:], gaps, strict=True)) + (offset - own_offset),
            )

        wanted = [factor(label, *self.predictors(at)) for label, at in self.conditions.items()]
        return interval_table(self.fit, wanted, best_method(self.fit), level, side=side)

    def changed(self, family: str | Family | None = None, relations: Sequence[str] | None = None) -> AcceleratedTest:
        """The same data under another model."""
        relations = relations or [stress.relation for stress in self.stresses]
        stresses = tuple(replace(s, relation=relation) for s, relation in zip(self.stresses, relations, strict=True))
        return _fitted(self.sample, stresses, self.values, self.starts, family or self.family, self.notes)

    def without(self, labels: Iterable[str]) -> AcceleratedTest:
        kept = _kept(self.values, [list(self.conditions[label].values()) for label in labels])
        return _fitted(self.sample.take(kept), self.stresses, self.values[kept], None, self.family, self.notes)

    def __repr__(self) -> str:
        return f"<AcceleratedTest {self.family.key}, {some_values(self.coef.to_dict())}; {self.sample.describe()}>"

    def _repr_html_(self) -> str:
        relations = ["", *(stress.relation for stress in self.stresses)]
        table = pd.DataFrame({"relation": relations, "coefficient": self.coef})
        title = f"{self.family.name} accelerated life test of {self.sample.describe()}"
        return summary_html(title, table, [f"Log-likelihood {self.loglik:,.2f}.", self.fit.message, *self.notes])


def fit_accelerated(
    source: Source | Sample,
    stresses: Mapping[str, str],
    family: str | Family = "weibull",
    *,
    temperature: str | None = None,
    steps: Profile | None = None,
    without: Iterable[float | Sequence[float]] = (),
    **reading: Any,
) -> AcceleratedTest:
    """Fit a life-stress model to an accelerated life test (ALT).

    Parameters
    ----------
    source
        A `Sample`, or what `read_sample` takes.
    stresses
        One or two columns, each with its relation: "arrhenius", "eyring", "inverse_power" or "linear".
    family
        A family's key, such as "weibull", or a `Family`.
    temperature
        "C", "F" or "K", where the column's name does not give the scale.
    steps
        For a step-stress test, a table of each step's `start` and stresses.
    without
        Levels of stress to leave out.
    **reading
        The keywords of `read_sample`.

    Returns
    -------
    AcceleratedTest
        With `coef`, `effects()`, `acceleration(use)` and the nested `models`. `at(condition)` is the fit at some
        stresses.

    Examples
    --------
    These data were simulated with an activation energy of 0.7 eV.

    >>> from engine.examples import example
    >>> test = engine.fit_accelerated(example("insulation").content(), {"celsius": "arrhenius"})
    >>> test.effects()["estimate"].round(2).tolist()
    [0.71]
    """
    if not (isinstance(stresses, Mapping) and 1 <= len(stresses) <= 2):
        raise DataError('Give one or two stresses with their relations, such as {"celsius": "arrhenius"}.')
    if isinstance(source, Sample):
        refuse_row_options(reading)
    else:
        options: dict[str, Any] = {} if steps is not None else {"covariates": list(stresses)}
        source = read_sample(source, **options | reading)
    if steps is None:
        starts, values = None, stress_values(source, list(stresses))
        kept = _kept(values, list(without))
        source, values = (source, values) if kept.all() else (source.take(kept), values[kept])
    elif list(without):
        raise DataError("A step cannot be left out, since every later failure lived through it.")
    else:
        last = source.last_seen.max()
        starts, values = read_steps(steps, list(stresses), float(last))
    notes: list[str] = []
    chosen = tuple(
        Stress(name, relation, temperature or _scale(name, column, notes if relation in THERMAL else None))
        for (name, relation), column in zip(stresses.items(), values.T, strict=True)
    )
    return _fitted(source, chosen, values, starts, family, tuple(notes))


def label_of(level: Sequence[float]) -> str:
    return ", ".join(label_of_value(value) for value in level)


def stress_values(sample: Sample, names: Sequence[str]) -> Floats:
    by_spelling = {name.strip().casefold(): name for name in sample.covariates}
    found = [by_spelling.get(str(name).strip().casefold(), name) for name in names]
    for name in found:
        if name not in sample.covariates or sample.covariates[name].dtype.kind not in "fiu":
            known = quote_all(numeric_columns(sample)) or "none"
            raise DataError(f"A stress must be a column of numbers, and {quote(name)} is not. The data have {known}.")
        if missing := int((~np.isfinite(sample.covariates[name])).sum()):
            raise DataError(f"{quote(name)} is missing in {counted(missing, 'row')}. Fill it in, or remove those rows.")
    return np.column_stack([sample.covariates[name] for name in found]).astype(float)


def _kept(values: Floats, levels: Sequence[Any]) -> Any:
    kept = np.ones(len(values), dtype=bool)
    for level in levels:
        if np.size(level) != values.shape[1] or not (matched := (values == np.ravel(level)).all(axis=1)).any():
            raise DataError(f"The level {quote(level)} cannot be left out, since nothing was tested there.")
        kept &= ~matched
    if not kept.any():
        raise DataError("Every level is left out. Keep at least two.")
    return kept


def _scale(name: str, values: Floats, notes: list[str] | None) -> str:
    """`notes` is None where the scale does not matter."""
    if (scale := scale_of(name)) or notes is None:
        return scale or "C"
    if values.min() > _MAY_BE_KELVIN:
        raise DataError(f'{quote(name)} could be in °C, °F or K. Say which, with temperature="C", "F" or "K".')
    notes.append(cautions.CELSIUS_ASSUMED(name=quote(name)))
    return "C"


def _design(stresses: Sequence[Stress], values: Floats, starts: Floats | None = None) -> CovariateDesign:
    pairs = list(zip(stresses, values.T, strict=True))
    x = np.column_stack([stress.x(column) for stress, column in pairs])
    offset = np.sum([stress.offset(column) for stress, column in pairs], axis=0)
    return CovariateDesign(tuple(stress.name for stress in stresses), x, offset, starts)


def _fitted(
    sample: Sample,
    stresses: tuple[Stress, ...],
    values: Floats,
    starts: Floats | None,
    family: str | Family,
    notes: tuple[str, ...],
) -> AcceleratedTest:
    design = _design(stresses, values, starts)
    failed = ~sample.is_right
    failing = values[failed] if starts is None else values[design.step_at(sample.upper[failed])]
    for stress, tested, seen in zip(stresses, values.T, failing.T, strict=True):
        if np.ptp(tested) == 0:
            raise DataError(
                f"{quote(stress.name)} has only one level, {tested[0]:g}, so its effect cannot be estimated. "
                "A test needs at least two; for one, use Fit."
            )
        if not len(seen):
            raise DataError(
                "Nothing failed at any level, so the effect of stress cannot be estimated. Test for longer."
            )
        if np.ptp(seen) == 0:
            raise DataError(
                f"Units failed at only one level of {quote(stress.name)}, {seen[0]:g}, so its effect has no estimate. "
                "Failures at a second level are needed."
            )
    found = fit_with(sample, design, family)
    if found.status != "converged":
        raise DataError(found.message)
    return AcceleratedTest(sample, stresses, values, found, notes)
