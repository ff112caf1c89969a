"""A model's covariates, interactions and strata, and the columns of the design that stand for them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from engine.data.labels import find_label
from engine.support.arrays import Floats, Ints
from engine.support.errors import DataError
from engine.text.phrases import quote, quote_all


@dataclass(frozen=True)
class Covariate:
    """A categorical one has `levels`, the first being the reference."""

    name: str
    typical: float | str
    levels: tuple[str, ...] = ()
    span: tuple[float, float] = (-np.inf, np.inf)

    @property
    def terms(self) -> list[str]:
        return [f"{self.name}: {level}" for level in self.levels[1:]] if self.levels else [self.name]

    def place_of(self, value: object) -> int:
        """Among the levels."""
        label = find_label(value, self.levels)
        if label not in self.levels:
            raise DataError(f"{quote(self.name)} has no level {quote(value)}. Use one of {quote_all(self.levels)}.")
        return self.levels.index(label)

    def encode(self, value: object) -> list[float]:
        if self.levels:
            own = self.place_of(value)
            return [float(own == place) for place in range(1, len(self.levels))]
        if not (isinstance(value, int | float | np.number) and np.isfinite(value)):
            raise DataError(f"{quote(self.name)} needs a number, not {quote(value)}.")
        return [float(value)]


@dataclass(frozen=True)
class Interaction:
    """The products of each column of one covariate with each column of another."""

    first: Covariate
    second: Covariate

    @property
    def name(self) -> str:
        return f"{self.first.name} × {self.second.name}"

    @property
    def terms(self) -> list[str]:
        return [f"{one} × {other}" for one, other in product(self.first.terms, self.second.terms)]

    def columns(self, by_covariate: Mapping[str, Floats]) -> Floats:
        """From each covariate's values, of shape (its terms, rows), to the same for the interaction."""
        first, second = by_covariate[self.first.name], by_covariate[self.second.name]
        return (first[:, None] * second).reshape(-1, first.shape[1])


def interactions_among(covariates: Sequence[Covariate], pairs: Sequence[Sequence[str]]) -> tuple[Interaction, ...]:
    """Each pair once, in whichever order it is first given."""
    by_name = {covariate.name: covariate for covariate in covariates}
    found: dict[frozenset[str], Interaction] = {}
    for pair in pairs:
        if len(pair) != 2 or pair[0] == pair[1]:
            raise DataError('An interaction is between two different covariates. Write it like [("age", "arm")].')
        if absent := [name for name in pair if name not in by_name]:
            raise DataError(f"An interaction needs its main effects. Add {quote_all(absent)} to the covariates.")
        found.setdefault(frozenset(pair), Interaction(by_name[pair[0]], by_name[pair[1]]))
    return tuple(found.values())


@dataclass(frozen=True, eq=False)
class Strata:
    """Each combination of the factors' levels that occurs is a stratum."""

    factors: tuple[Covariate, ...]
    """Their typical values are those of the largest stratum."""
    combinations: Ints
    """Of shape (strata, factors): the place of each stratum's level in each factor."""
    codes: Ints
    """Each record's stratum."""

    @property
    def names(self) -> list[str]:
        return [factor.name for factor in self.factors]

    def find(self, values: Mapping[str, object]) -> int:
        """The stratum with these levels. A factor that is not given takes its typical level."""
        places = [factor.place_of(values.get(factor.name, factor.typical)) for factor in self.factors]
        found = np.flatnonzero((self.combinations == places).all(axis=1))
        if not len(found):
            raise DataError(f"No row has that combination of {quote_all(self.names)}. Choose another stratum.")
        return int(found[0])


@dataclass(frozen=True, eq=False)
class Clusters:
    """Rows in one cluster may depend on each other."""

    name: str
    codes: Ints
    """Each record's cluster, numbered from 0."""

    @property
    def count(self) -> int:
        return int(self.codes.max()) + 1
