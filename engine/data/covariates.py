"""The other columns of a sample's file, row for row."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

from numpy.typing import NDArray

from engine.support.arrays import Ints, Mask, read_only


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
        return f"<Covariates {list(self.names)}>"

    def take(self, rows: Mask | Ints) -> Covariates:
        return replace(self, rows=self.rows[rows])
