"""The record that defines a family, and drives every fitter, plot and test."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from engine.calculus.jet import Number
from engine.families.curves import Curve
from engine.families.parameters import Parameter


@dataclass(frozen=True)
class Nested:
    """A simpler family that this one contains. `embed` maps its free parameters to ours."""

    key: str
    embed: Callable[..., Sequence[Number]]


@dataclass(frozen=True)
class Edge:
    """What the family turns into as a parameter runs to the top (+1) or the bottom (-1) of its range."""

    parameter: str
    direction: int
    limit: str | None = None
    """The key of the family in the limit."""
    meaning: str = ""
    """Words for a limit that is not in the catalogue."""


@dataclass(frozen=True, eq=False, repr=False)
class Family:
    """Every function here takes the parameters on their free scale, in order."""

    key: str
    name: str
    parameters: tuple[Parameter, ...]
    formula: str
    example: tuple[float, ...]
    """Natural values at which sliders start."""
    curve: Callable[..., Curve]
    """(log time, *free) -> Curve."""
    log_quantile: Callable[..., Number] | None = None
    """(log-odds, *free) -> log time, where there is a closed form."""
    tail_weight: Callable[..., Number] | None = None
    """The moment of order k is finite only while k × weight < 1. None if all are finite."""
    starts: tuple[tuple[float, ...], ...] = ()
    """Starting points on the working scale, beside the nested fits. With neither, the search starts at 0."""
    nested: tuple[Nested, ...] = ()
    edges: tuple[Edge, ...] = ()
    derived: Mapping[str, Callable[..., Number]] = field(default_factory=dict)
    """The logs of further positive quantities to report beside the parameters."""
    paper: str = "weibull"
    has_scale: bool = True

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(parameter.name for parameter in self.parameters)

    @property
    def prose_name(self) -> str:
        """The name as it is written inside a sentence."""
        eponyms = ("Weibull", "Burr", "Dagum", "Rayleigh", "Gompertz", "Birnbaum", "Nadarajah", "Kumaraswamy")
        return self.name if self.name.startswith(eponyms) else self.name[0].lower() + self.name[1:]

    def __repr__(self) -> str:
        return f"<Family {self.key}({', '.join(self.names)})>"
