"""Words for a search that found no maximum because the likelihood keeps rising towards an edge."""

import numpy as np

from engine.arrays import Floats
from engine.errors import DataError
from engine.families import FAMILIES
from engine.families.family import Edge, Family
from engine.fitting.likelihood import Likelihood
from engine.fitting.search import Search

_FAR = 3.0
"""On the working scale, an ordinary estimate lies nearer to 0 than this."""


def find_edge(search: Search, family: Family) -> Edge:
    """The edge that the best search ran to. It names a limit only if that family's own fit bears it out."""
    peak = search.rough_peak(family)
    heading = peak.point[0] if np.abs(peak.point).max() > _FAR else _open_side(search, family)
    working = dict(zip(family.names, heading, strict=True))
    farthest = max(working, key=lambda name: abs(working[name]))
    reached = [edge for edge in family.edges if edge.direction * working[edge.parameter] > _FAR]
    for edge in reached:
        if edge.limit and abs(search.rough_peak(FAMILIES[edge.limit]).value[0] - peak.value[0]) < 0.05:
            return edge
    described = [edge for edge in reached if not edge.limit]
    return described[0] if described else Edge(farthest, int(np.sign(working[farthest])))


@np.errstate(all="ignore")
def _open_side(search: Search, family: Family) -> Floats:
    """For a search that stopped near its start: the way along the flattest axis in which the likelihood stays up."""
    peak = search.rough_peak(family)
    axis = np.linalg.eigh(peak.information[0])[1][:, 0]
    ways = 2 * _FAR * np.array([axis, -axis])
    stays_up = Likelihood(family, search.coarse).values(peak.point + ways, np.zeros(2, dtype=int)) > peak.value - 1e-6
    if stays_up.sum() != 1 or not np.isfinite(peak.value[0]):
        raise DataError(
            f"These data do not pin down the {family.prose_name}: its likelihood has no clear maximum. "
            "Use a family with fewer parameters."
        )
    return ways[stays_up.argmax()]


def explain(family: Family, edge: Edge) -> str:
    domain = family.parameters[family.names.index(edge.parameter)].domain
    end = domain.highest if edge.direction > 0 else domain.lowest
    motion = {np.inf: "grows without limit", -np.inf: "falls without limit"}.get(end, f"runs to {end:g}")
    limit = f"the {FAMILIES[edge.limit].prose_name}" if edge.limit else edge.meaning
    advice = "Use that simpler family." if edge.limit else "Prefer a family that has one."
    return (
        f"{edge.parameter} {motion}{f': this is {limit}' if limit else ''}. The likelihood keeps rising on the way, "
        f"so the {family.prose_name} has no maximum here, and no standard errors. {advice}"
    )
