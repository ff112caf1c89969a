"""The ways in which a coefficient can have no estimate."""

from __future__ import annotations

from collections.abc import Sequence

from engine.support.errors import DataError
from engine.text.phrases import quote_all
from engine.text.vocabulary import Sentence


class NoEstimateError(DataError):
    """`columns` holds the places, from 0, of the columns of the design that are at fault."""

    def __init__(self, message: str, columns: Sequence[int] = ()) -> None:
        super().__init__(message)
        self.columns = tuple(columns)


class SeparationError(NoEstimateError):
    """The likelihood is monotone: it keeps rising as some coefficients run to infinity."""


def separation(columns: Sequence[int], names: Sequence[str]) -> SeparationError:
    """The error that names these columns, of all those in `names`."""
    template = (
        "The fit did not converge because of separation: {terms} orders the {failures} perfectly, or separates them "
        "from the censored rows, so its effect has no finite estimate. Drop it or merge its levels, and check it for "
        "extreme values."
    )
    terms = quote_all(names[column] for column in columns)
    if len(columns) > 1:
        terms = f"a combination of {terms}"
    return SeparationError(Sentence(template, terms=terms), columns)


def not_identified(column: int, names: Sequence[str]) -> NoEstimateError:
    """The error for a column that tells the units of no risk set apart."""
    return NoEstimateError(
        f"The effect of {quote_all([names[column]])} cannot be estimated: among the rows that are at risk together, "
        "it is constant or follows from the other covariates. This happens if it depends only on the stratum or on "
        "time. Leave it out.",
        [column],
    )
