"""Distributions: what does this family look like?"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from itertools import permutations

import pandas as pd

from engine.analyses.core.analysis import Analysis
from engine.analyses.core.data import Data
from engine.analyses.core.model_options import Model
from engine.analyses.core.options import Choice, Number, Options, option, require_among
from engine.families.distributions import Distribution
from engine.plots import distributions as plots
from engine.results.parts import Column, Figure, Formula, Note, Paragraph, Part, Section, Table, digits
from engine.results.result import Result
from engine.support.errors import DataError
from engine.text.formats import as_given, number, tidy, whole_number
from engine.text.phrases import joined, listing

_CURVES = {
    "density": ("Density", "The probability density function (PDF) shows at which ages failures are most common."),
    "hazard": ("Hazard", "The hazard is the failure rate among the units that are still running."),
    "survival": ("Survival", "The survival function, or reliability, is the share of units that are still running."),
    "mean_residual_life": ("Mean residual life", "This is how much longer a running unit can expect to last."),
}
_MOMENTS = ("Mean", "Variance", "Skewness", "Excess kurtosis")
_PERCENTS = (1, 10, 25, 50, 75, 90, 99)
_MOST_UNITS = 10_000

Lettered = Mapping[str, Distribution]
"""By "A", "B" and "C"."""


@dataclass(frozen=True, kw_only=True)
class DistributionsOptions(Options):
    a: Distribution | None = option(Model("Distribution A", None, help="With none of the three, A is a Weibull."))
    b: Distribution | None = option(Model("Distribution B", None))
    c: Distribution | None = option(Model("Distribution C", None))
    of: str | None = option(
        Choice("Order statistic of", None, {letter: letter for letter in "ABC"}, help="It is the first unless chosen.")
    )
    n: int = option(Number("Units, n", 10, 1, _MOST_UNITS, whole=True))
    k: int = option(
        Number("Failure number, k", 1, 1, _MOST_UNITS, whole=True, help="The k-th of n failures is an order statistic.")
    )


def analyse_distributions(_: Data, options: DistributionsOptions) -> Result:
    given = {"A": options.a, "B": options.b, "C": options.c}
    dists = {letter: dist for letter, dist in given.items() if dist is not None}
    if not dists:
        dists = {"A": Model("", None).checked("weibull")}
    of = options.of or next(iter(dists))
    require_among([of], dists, "distribution")
    sections = [
        Section("curves", "", _curves, dists),
        Section("moments", "Moments and quantiles", _moments, dists),
        Section("order_statistics", "Order statistics", _order_statistic, dists, of, options.k, options.n),
        Section("divergence", "Divergence", _divergence, dists),
    ]
    shapes = [f"{letter}'s hazard is {_hazard_shape(dist)}." for letter, dist in dists.items()]
    medians = [f"{number(dist.median(), 4)} for {letter}" for letter, dist in dists.items()]
    about = [_described(letter, dist) for letter, dist in dists.items()]
    return Result(joined(*shapes), f"The median life is {listing(medians)}.", sections=sections, about_data=about)


def _hazard_shape(dist: Distribution) -> str:
    return dist.hazard_shape().replace("bathtub", "bathtub-shaped")


def _described(letter: str, dist: Distribution) -> str:
    values = [f"{name} = {as_given(value)}" for name, value in dist.params.items()]
    return f"{letter} is the {dist.family.prose_name} distribution with {listing(values)}."


def _name(letter: str, dists: Lettered) -> str:
    return f"{letter}: {dists[letter].family.name}"


def _legend(letter: str, dists: Lettered) -> str:
    values = [f"{name} {as_given(tidy(value, 4))}" for name, value in dists[letter].params.items()]
    return f"{_name(letter, dists)} ({', '.join(values)})"


def _curves(dists: Lettered) -> Iterator[Part]:
    named = {_legend(letter, dists): dist for letter, dist in dists.items()}
    time = plots.time_grid(named)
    for name, (title, meaning) in _CURVES.items():
        yield Figure(name, title, partial(plots.overlay, named, title, time), meaning)
    for name, dist in named.items():
        symbols = {parameter.name: parameter.symbol for parameter in dist.family.parameters}
        yield Formula(dist.family.formula, symbols, f"{name}.")


def _moments(dists: Lettered) -> Iterator[Part]:
    table = pd.DataFrame({letter: _summary(dist) for letter, dist in dists.items()})
    columns = {letter: Column(_name(letter, dists), digits(6)) for letter in dists}
    yield Table("moments", table, columns, Column("Quantity", _quantity_label))
    yield Note(
        "∞ marks a moment that is infinite because the tail is too heavy, or that is over 1e308. "
        "A dash marks one that is then undefined."
    )


def _quantity_label(name: str) -> str:
    return "Mean (MTTF)" if name == "Mean" else name


def _summary(dist: Distribution) -> dict[str, float]:
    moments = dict(zip(_MOMENTS, dist.stats(), strict=True))
    quantiles = {f"{percent}% quantile": float(dist.ppf(percent / 100)) for percent in _PERCENTS}
    return {**moments, "Entropy (nats)": dist.entropy(), **quantiles}


def _order_statistic(dists: Lettered, of: str, k: int, n: int) -> Iterator[Part]:
    if k > n:
        raise DataError(f"The failure number must be from 1 to n = {whole_number(n)}, not {whole_number(k)}.")
    draw = partial(plots.order_statistic, dists[of], _legend(of, dists), k, n)
    yield Figure("order_statistic", "Density of the k-th failure time", draw)


def _divergence(dists: Lettered) -> Iterator[Part]:
    if len(dists) < 2:
        yield Paragraph("Add another distribution to measure how far apart they are.")
        return
    rows = [
        (_name(true, dists), _name(model, dists), dists[true].kl_divergence(dists[model]))
        for true, model in permutations(dists, 2)
    ]
    columns = {
        "true": Column("True distribution", str),
        "model": Column("Model that is used", str),
        "divergence": Column("Kullback-Leibler divergence"),
    }
    yield Table("divergence", pd.DataFrame(rows, columns=list(columns)), columns)
    yield Note(
        "The divergence is the log-likelihood that the wrong model loses for each unit, on average. It is not "
        "symmetric. A complete sample begins to tell the two apart at a size of about 2 divided by the divergence."
    )


DISTRIBUTIONS = Analysis(
    "distributions",
    "Distributions",
    "Describe up to three distributions, with no data.",
    DistributionsOptions,
    analyse_distributions,
    reads=None,
    extras={
        "moments": "moments, entropy and quantiles",
        "order_statistics": "the density of the k-th of n failures",
        "divergence": "the Kullback-Leibler divergence of each pair",
    },
)
ANALYSES = (DISTRIBUTIONS,)
