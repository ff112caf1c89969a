"""Words for a search that found no maximum because the likelihood keeps rising towards an edge."""

import numpy as np

from engine.arrays import Floats
from engine.errors import DataError
from engine.families import FAMILIES
from engine.families.family import Edge, Family
from engine.fitting.likelihood import Likelihood
from engine.fitting.search import FAR_OUT, Search


def explain_boundary(search: Search, family: Family) -> str:
    found = search.rough_summit(family)
    if found.limit and (found.only_spikes or family.spurious):
        return (
            f"The {family.prose_name} has no interior maximum on these data: its likelihood only grows, without "
            "bound, by piling density on one or two failures. The figures are those of the "
            f"{FAMILIES[found.limit.key].prose_name}, which it contains. Use that simpler family."
        )
    edge = _find_edge(search, family)
    domain = family.parameters[family.names.index(edge.parameter)].domain
    end = domain.highest if edge.direction > 0 else domain.lowest
    motion = {np.inf: "grows without limit", -np.inf: "falls without limit"}.get(end, f"runs to {end:g}")
    limit = f"the {FAMILIES[edge.limit].prose_name}" if edge.limit else edge.meaning
    advice = "Use that simpler family." if edge.limit else "Prefer a family that has one."
    return (
        f"{edge.parameter} {motion}{f': this is {limit}' if limit else ''}. The likelihood keeps rising on the way, "
        f"so the {family.prose_name} has no maximum here, and no standard errors. {advice}"
    )


def _find_edge(search: Search, family: Family) -> Edge:
    """The edge that the best run went to. It names a limit only if that family's own fit bears it out."""
    found = search.rough_summit(family)
    if found.limit:
        return next(edge for edge in family.edges if edge.limit == found.limit.key)
    point = found.peak.point[0]
    working = dict(
        zip(family.names, point if np.abs(point).max() > FAR_OUT else _open_side(search, family), strict=True)
    )
    reached = [edge for edge in family.edges if edge.direction * working[edge.parameter] > FAR_OUT]
    reached.sort(key=lambda edge: -abs(working[edge.parameter]))
    for edge in reached:
        if not edge.limit or found.peak.value[0] < search.rough_summit(FAMILIES[edge.limit]).peak.value[0] + 0.01:
            return edge
    farthest = max(working, key=lambda name: abs(working[name]))
    return Edge(farthest, int(np.sign(working[farthest])))


@np.errstate(all="ignore")
def _open_side(search: Search, family: Family) -> Floats:
    """For a search that stopped near its start: the way along the flattest axis in which the likelihood stays up."""
    peak = search.rough_summit(family).peak
    axis = np.linalg.eigh(peak.information[0])[1][:, 0]
    ways = 2 * FAR_OUT * np.array([axis, -axis])
    stays_up = Likelihood(family, search.coarse).values(peak.point + ways, np.zeros(2, dtype=int)) > peak.value - 1e-6
    if stays_up.sum() != 1 or not np.isfinite(peak.value[0]):
        raise DataError(
            f"These data do not pin down the {family.prose_name}: its likelihood has no clear maximum. "
            "Use a family with fewer parameters."
        )
    return ways[stays_up.argmax()]
