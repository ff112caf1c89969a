"""Competing risks: a lifetime model for each failure mode, and the series system that they make."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from scipy import special

from engine.data.labels import ByLabel, find_label, with_labels
from engine.data.sample import Sample
from engine.diagnostics.ranking import fit_candidates, recommended
from engine.families import find_family, hold
from engine.families.distributions import Distribution
from engine.families.family import Family
from engine.families.moments import knots
from engine.fitting.corners import endpoint_index
from engine.fitting.estimates import Estimates
from engine.fitting.fit import Fit, fit
from engine.fitting.newton import maximize
from engine.fitting.search import search_of
from engine.fitting.starts import working_bounds
from engine.modes.gray import gray_test
from engine.modes.incidence import aalen_johansen
from engine.modes.series_system import SeriesLikelihood, in_series, parameter_slices
from engine.reading.lifetimes import read_with_notes, refuse_row_options
from engine.reading.table.sources import Source
from engine.support.arguments import ColumnName, Label, type_checked
from engine.support.arrays import Floats
from engine.support.errors import DataError
from engine.support.lazy import lazy
from engine.text import cautions
from engine.text.notebook import some_names, some_values, summary_html
from engine.text.phrases import label_of_value, natural_order, quote, quote_all
from engine.text.vocabulary import paragraph

PROPOSED = ("weibull", "lognormal", "loglogistic", "exponential")
BEST, UNKNOWN = "best", "Unknown mode"
_UNKNOWN_WORDS = {"", "unknown", "?", "undetermined", "not known", "unk", "unclassified", "masked"}
_MOST_MODES = 12
FEWEST_FOR_A_SHAPE = 3
OTHER_SHAPES = (0.5, 2.0, 5.0)
"""The Weibull shapes that are tried beside the constant rate, for a mode whose own shape cannot be estimated."""
Families = str | Family | Mapping[Any, str | Family]


class NoMaximumError(DataError):
    """The data suit an analysis by mode, but a model for them has no estimate."""


@dataclass(frozen=True, eq=False, repr=False)
class SystemFit(Fit):
    """Some or all of the modes in series. Its intervals allow for the error in each."""

    model: SeriesLikelihood
    parts: tuple[Fit, ...]
    """Independent fits whose parameters are this one's, if there are such."""

    @property
    def likelihood(self) -> SeriesLikelihood:
        return self.model

    def __repr__(self) -> str:
        return f"<Fit of a series system to {self.sample.describe()}; loglik={self.loglik:.6g}>"


@dataclass(frozen=True, eq=False)
class Modes:
    sample: Sample
    labels: NDArray[Any]
    """Each row's mode, or UNKNOWN; empty for a unit that is still running."""
    alone: Mapping[str, Fit]
    """Each mode with every other failure as censored."""
    system: SystemFit
    notes: tuple[str, ...]
    other_shapes: Mapping[float, Modes] = field(default_factory=dict)
    """By Weibull shape, these modes with that shape in place of each constant rate that was only assumed."""

    @property
    def assumed(self) -> list[str]:
        """The modes whose constant rate is an assumption, because they have too few failures for a shape."""
        return [name for name, own in self.alone.items() if own.other_shapes]

    @lazy
    def fits(self) -> dict[str, Fit]:
        """Each mode as if it acted alone."""
        return ByLabel(self.alone if self.system.parts else {name: self._acting([name]) for name in self.alone})

    @lazy
    def distributions(self) -> dict[str, Distribution]:
        free, places = self.system.distribution.free, parameter_slices(self.system.model.modes)
        return ByLabel({name: Distribution(own.family, free[places[name]]) for name, own in self.alone.items()})

    @property
    def failures(self) -> dict[str, int]:
        counts = {name: int(self.sample.count[self.labels == name].sum()) for name in (*self.alone, UNKNOWN)}
        return ByLabel({name: count for name, count in counts.items() if count})

    @type_checked
    def without(self, *removed: Label) -> Fit:
        """The system if these modes were designed out and the rest stayed as they are."""
        removed = tuple(find_label(mode, self.alone) for mode in removed)
        if unknown := set(removed) - self.alone.keys():
            raise DataError(f"There is no mode called {quote_all(unknown)}. Choose from {quote_all(self.alone)}.")
        if not (left := [name for name in self.alone if name not in removed]):
            raise DataError("With every mode removed nothing would fail. Keep at least one.")
        return self.fits[left[0]] if len(left) == 1 else self._acting(left)

    @type_checked
    @np.errstate(all="ignore")
    def incidence(self, times: ArrayLike) -> pd.DataFrame:
        """By time, a column for each mode: the fraction of new units that has failed by it, with all modes acting."""
        at, system = _times(times), self.system.distribution
        y = np.log(at.clip(min=1e-300))
        cuts = np.union1d(knots(system.family, system.free), y)
        cuts = cuts[cuts <= y.max()]
        nodes, weights = np.polynomial.legendre.leggauss(16)
        halves = np.diff(cuts)[:, None] / 2
        curves = [
            dist.family.curve(cuts[:-1, None] + halves * (1 + nodes), *dist.free)
            for dist in self.distributions.values()
        ]
        log_sf = sum(curve.log_sf for curve in curves)
        panels = [np.nan_to_num(np.exp(curve.log_hazard + log_sf) * halves) @ weights for curve in curves]
        found = np.cumsum(np.pad(panels, ((0, 0), (1, 0))), axis=1)[:, np.searchsorted(cuts, y)]
        return pd.DataFrame(found.T, pd.Index(at, name="time"), list(self.alone))

    @type_checked
    def observed_incidence(self, modes: Iterable[Label] | Label, times: ArrayLike, level: float = 0.95) -> pd.DataFrame:
        """The Aalen-Johansen estimate for one mode, or for several together."""
        asked = modes if isinstance(modes, Iterable) and not isinstance(modes, str) else [modes]
        wanted = [find_label(mode, self.alone) for mode in asked]
        if unknown := set(wanted) - self.failures.keys():
            raise DataError(f"There is no mode called {quote_all(unknown)}. Choose from {quote_all(self.failures)}.")
        return aalen_johansen(self.sample, np.isin(self.labels, wanted), _times(times), level)

    @type_checked
    def gray_test(self, group: str, *, strata: str | None = None, rho: float = 0.0) -> pd.DataFrame:
        """Gray's test that a mode's cumulative incidence is the same in every group. It uses none of the models.

        Parameters
        ----------
        group
            The column whose values are the groups.
        strata
            A column, such as the hospital, within whose values the groups are compared.
        rho
            Each time has the weight (1 − F)^rho, where F is the pooled incidence. Above 0, early times count more.

        Returns
        -------
        DataFrame
            By mode: the χ² `statistic`, `df`, and `p_value`, which is not adjusted for the number of modes.
        """
        return gray_test(self.sample, self.labels, list(self.alone), group, strata, rho)

    def observed_lead(self, mode: str, other: str, time: float) -> float:
        """By how many standard errors one mode's Aalen-Johansen estimate exceeds another's. NaN beyond the data."""
        first, second, both = (
            self.observed_incidence(names, [time]).iloc[0] for names in ([mode], [other], [mode, other])
        )
        difference = first["estimate"] - second["estimate"]
        variance = 2 * first["se"] ** 2 + 2 * second["se"] ** 2 - both["se"] ** 2
        return float(difference / np.sqrt(np.maximum(variance, 1e-300)))

    @type_checked
    @np.errstate(all="ignore")
    def hazard_shares(self, times: ArrayLike) -> pd.DataFrame:
        at = _times(times)
        hazards = [
            dist.family.curve(np.log(at), *dist.free).log_hazard + 0 * at for dist in self.distributions.values()
        ]
        return pd.DataFrame(special.softmax(hazards, axis=0).T, pd.Index(at, name="time"), list(self.alone))

    def _acting(self, names: list[str]) -> SystemFit:
        system = self.system
        family = in_series(system.model.modes, names, system.estimates.solution.point[0])
        assumed = [name for name in names if name in self.assumed]
        return replace(
            system,
            estimates=replace(system.estimates, family=family),
            model=replace(system.model, family=family),
            message=paragraph(_assumption(name, self.alone[name]) for name in assumed),
            other_shapes=tuple(other._acting(names) for other in self.other_shapes.values() if assumed),
        )

    def __repr__(self) -> str:
        return f"<Modes {some_names(self.alone)}, fitted to {self.sample.describe()}>"

    def _repr_html_(self) -> str:
        rows = {
            name: {"failures": self.failures[name], "family": dist.family.name, "parameters": some_values(dist.params)}
            for name, dist in self.distributions.items()
        }
        title = f"Failure modes (competing risks) of {self.sample.describe()}"
        return summary_html(title, pd.DataFrame.from_dict(rows, orient="index"), self.notes)


def fit_modes(
    source: Source | Sample,
    mode: ColumnName | None = None,
    family: Families = "weibull",
    *,
    merge: Mapping[Any, Label] | None = None,
    **reading: Any,
) -> Modes:
    """Fit a competing-risks model, with a distribution for each independent failure mode.

    Parameters
    ----------
    source
        A `Sample`, or what `read_sample` takes.
    mode
        The column that holds the failure modes.
    family
        One family for all modes, "best" to rank the usual ones, or a mapping from modes to either.
    merge
        New names for modes. Those with the same name become one mode.
    **reading
        The keywords of `read_sample`.

    Returns
    -------
    Modes
        With `fits` and `distributions` by mode, the fit of the whole `system`, `without(*removed)` and the cumulative
        `incidence(times)`.

    Examples
    --------
    These data were simulated with Weibull shapes of 3.5 (bearing), 2 (impeller) and 0.8 (seal).

    >>> from engine.examples import example
    >>> modes = engine.fit_modes(example("pumps").content(), mode="mode")
    >>> {mode: round(fit.params["shape"], 1) for mode, fit in modes.fits.items()}
    {'Bearing': 3.2, 'Impeller': 1.6, 'Seal': 0.8}
    """
    if isinstance(source, Sample):
        refuse_row_options(reading)
    else:
        level, read = reading.pop("level", None), read_with_notes(source, mode=mode, **reading)
        if level is not None and level not in read.groups:
            raise DataError(f"There is no group called {quote(level)}. Name the column of groups with group=.")
        source, mode = read.sample if level is None else read.groups[level], read.roles.mode or None
    labels = mode_labels(source, mode, merge)
    require_usable(source, names := sorted(set(labels) - {"", UNKNOWN}, key=natural_order))
    if isinstance(family, Mapping):
        family = with_labels(family, names)
    if isinstance(family, Mapping) and (unknown := family.keys() - set(names)):
        raise DataError(f"There is no mode called {quote_all(unknown)}. Choose from {quote_all(names)}.")
    alone = ByLabel({name: _fit_alone(source, labels, name, family) for name in names})
    masked = labels == UNKNOWN
    system = _system(source, alone, masked)
    notes = [_assumption(name, own) for name, own in alone.items() if own.other_shapes]
    other_shapes = _under_other_shapes(source, labels, alone) if notes else {}
    system = replace(
        system, message=paragraph(notes), other_shapes=tuple(other.system for other in other_shapes.values())
    )
    if masked.any():
        notes.append(cautions.UNKNOWN_MODES(counted=cautions.failures_counted(int(source.count[masked].sum()))))
    return Modes(source, labels, alone, system, tuple(notes), other_shapes)


def _under_other_shapes(sample: Sample, labels: NDArray[Any], alone: Mapping[str, Fit]) -> dict[float, Modes]:
    found = {}
    for place, shape in enumerate(OTHER_SHAPES):
        fits = ByLabel({name: own.other_shapes[place] if own.other_shapes else own for name, own in alone.items()})
        found[shape] = Modes(sample, labels, fits, _system(sample, fits, labels == UNKNOWN), ())
    return found


def _assumption(name: str, alone: Fit) -> str:
    counted = cautions.failures_counted(alone.sample.failures)
    return cautions.CONSTANT_RATE_ASSUMED(
        name=quote(name), counted=counted, lowest=min(OTHER_SHAPES), highest=max(OTHER_SHAPES)
    )


def mode_labels(sample: Sample, column: str | None, merge: Mapping[Any, Label] | None = None) -> NDArray[Any]:
    if column is None or column not in sample.covariates:
        raise DataError("Failure modes need a column that says what each unit failed of. Name it with mode=.")
    codes, values = pd.factorize(sample.covariates[column])
    written = [label_of_value(value) for value in values]
    renamed = {old: find_label(new, written) for old, new in with_labels(merge or {}, written).items()}
    named = [UNKNOWN if text.strip().lower() in _UNKNOWN_WORDS else renamed.get(text, text) for text in written]
    if unknown := renamed.keys() - set(written):
        raise DataError(f"There is no mode called {quote_all(unknown)} to merge.")
    return np.where(sample.is_right, "", np.array([*named, UNKNOWN], dtype=object)[codes])


def require_usable(sample: Sample, names: list[str]) -> None:
    """Refuse the data that no analysis by mode can take, with or without a model."""
    sample.refuse("A fit by failure mode", "Fit all the failures together on Fit.", weights=True, truncation=True)
    if sample.has_intervals:
        raise DataError(
            "A fit by failure mode needs each failure's time, and these data have intervals: the other modes' "
            "exposure within them is unknown. Use one time for each, such as its midpoint, if the intervals are short."
        )
    if len(names) < 2:
        raise DataError(f"At least two failure modes are needed, and the failures show {len(names)}. For one, use Fit.")
    if len(names) > _MOST_MODES:
        raise DataError(
            f"There are {len(names)} failure modes, and up to {_MOST_MODES} are fitted. Merge the rare ones."
        )


def _fit_alone(sample: Sample, labels: NDArray[Any], name: str, families: Families) -> Fit:
    follow_up = replace(sample.follow_up, failed_otherwise=~sample.is_right & (labels != name))
    own = replace(sample, upper=np.where(labels == name, sample.upper, np.inf), scheme=None, follow_up=follow_up)
    wanted = families.get(name, BEST) if isinstance(families, Mapping) else families
    named = isinstance(families, Mapping) and wanted != BEST
    if own.failures < FEWEST_FOR_A_SHAPE and not named and (wanted == BEST or len(find_family(wanted).names) > 1):
        return _with_assumed_rate(own, name)
    if wanted == BEST:
        proposed = recommended(fit_candidates(own, PROPOSED))
        if proposed is None or proposed.family.key not in PROPOSED:
            return _with_assumed_rate(own, name)
        wanted = proposed.family
    return _fit_mode(own, name, wanted)


def _with_assumed_rate(own: Sample, name: str) -> Fit:
    constant = _fit_mode(own, name, "exponential")
    others = tuple(_fit_mode(own, name, hold("weibull", {"shape": shape})) for shape in OTHER_SHAPES)
    return replace(constant, message=_assumption(name, constant), other_shapes=others)


def _fit_mode(own: Sample, name: str, wanted: str | Family) -> Fit:
    family = find_family(wanted)
    if family.whole_line or family.has_threshold or endpoint_index(family) is not None:
        raise DataError(
            f"The {family.prose_name} cannot be a mode, which needs a hazard at every age from 0. Choose another."
        )
    try:
        found = fit(own, family)
    except DataError as reason:
        raise NoMaximumError(f"For the mode {quote(name)}: {reason}") from None
    if found.status != "converged":
        raise NoMaximumError(f"For the mode {quote(name)}, choose another family. {found.message}")
    return found


@np.errstate(all="ignore")
def _system(sample: Sample, alone: Mapping[str, Fit], masked: NDArray[np.bool_]) -> SystemFit:
    modes = {name: own.likelihood for name, own in alone.items()}
    start = np.hstack([own.estimates.solution.point for own in alone.values()])
    family, rows = in_series(modes, list(modes), start[0]), search_of(sample).rows
    model = SeriesLikelihood(family, rows, modes, sample.lower[masked], sample.count[masked])
    peak = maximize(model, start, working_bounds(family))
    if not peak.converged[0]:
        raise NoMaximumError("With the failures of unknown mode the likelihood has no maximum. Use simpler families.")
    parts = () if masked.any() else tuple(alone.values())
    return SystemFit(
        sample, Estimates(family, rows.frame, peak), float(peak.value[0]), "converged", "", "newton", model, parts
    )


def _times(times: ArrayLike) -> Floats:
    at = np.atleast_1d(np.asarray(times, dtype=float))
    if not (at.ndim == 1 and len(at) and np.isfinite(at).all() and (at >= 0).all()):
        raise DataError("Give one or more times, each finite and not below 0.")
    return at
