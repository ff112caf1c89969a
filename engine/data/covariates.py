"""The other columns of a sample's file, row for row."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.support.arrays import Ints, Mask, read_only
from engine.text.notebook import some_names


@dataclass(frozen=True, eq=False, repr=False)
class Covariates(Mapping[str, NDArray[Any]]):
    """Numbers (NaN where missing), dates or labels by column name. A column is only parsed when it is asked for."""

    names: tuple[str, ...]
    read: Callable[[str], NDArray[Any]]
    rows: Ints
    """Each of the sample's rows' place in what `read` gives."""

    def __getitem__(self, name: str) -> NDArray[Any]:
        if name not in self.names:
            raise KeyError(name)
        return read_only(self.read(name)[self.rows])

    def __contains__(self, name: object) -> bool:
        return name in self.names

    def __iter__(self) -> Iterator[str]:
        return iter(self.names)

    def __len__(self) -> int:
        return len(self.names)

    def __repr__(self) -> str:
        return f"<Covariates {some_names(self.names)}>"

    def __reduce__(self) -> tuple[Any, ...]:
        """A pickle holds the values in these rows, and not the whole file that they were read from."""
        return _of_columns, (dict(self),)

    def take(self, rows: Mask | Ints) -> Covariates:
        return replace(self, rows=self.rows[rows])


def _of_columns(columns: dict[str, NDArray[Any]]) -> Covariates:
    length = max(map(len, columns.values()), default=0)
    return Covariates(tuple(columns), columns.__getitem__, np.arange(length))
