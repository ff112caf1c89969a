"""Words for a search that found no maximum because the likelihood keeps rising towards an edge."""

import numpy as np

from engine.families import FAMILIES, find_family
from engine.families.family import Edge, Family, Nested
from engine.fitting.likelihood import Likelihood
from engine.fitting.newton import columns
from engine.fitting.search import Search
from engine.fitting.starts import ORDINARY_RANGE
from engine.support.arrays import Floats
from engine.support.errors import DataError


def explain_boundary(search: Search, family: Family) -> str:
    """Why a single fit has no maximum, and what to use in its place."""
    simpler = _simpler_family_taken(search, family)
    only_degenerate = search.coarse_maxima(family).only_degenerate[0]
    on_a_named_edge = simpler and any(edge.limit == simpler.key for edge in family.edges)
    if simpler and (not on_a_named_edge if family.populations else only_degenerate):
        cause = ""
        if any(block.kind == "exact" for block in search.rows.blocks):
            cause = ": its likelihood only grows, without bound, by piling density on one or two failures"
        return (
            f"The {family.prose_name} has no interior maximum on these data{cause}. The figures are those of the "
            f"{find_family(simpler.key).prose_name}, which it contains. {_advice(search, simpler.key)}"
        )
    edge = _find_edge(search, family)
    domain = family.parameters[family.names.index(edge.parameter)].domain
    end = domain.highest if edge.direction > 0 else domain.lowest
    motion = {np.inf: "grows without limit", -np.inf: "falls without limit"}.get(end, f"runs to {end:g}")
    if edge.parameter == "threshold" and edge.direction > 0:
        motion = "runs up to the first failure"
    limit = f"the {find_family(edge.limit).prose_name}" if edge.limit else edge.meaning
    return (
        f"{edge.parameter} {motion}{f': this is {limit}' if limit else ''}. The likelihood keeps rising on the way, "
        f"so the {family.prose_name} has no maximum here, and no standard errors. {_advice(search, edge.limit)}"
    )


def _advice(search: Search, limit: str | None) -> str:
    if limit and limit in FAMILIES and search.coarse_maxima(find_family(limit)).solution.converged[0]:
        return "Use that simpler family."
    return "Prefer a family that has a maximum."


def limit_of(search: Search, family: Family) -> str | None:
    """The key of the family that a fit at a boundary tends to, if that is known."""
    simpler = _simpler_family_taken(search, family)
    return simpler.key if simpler else _find_edge(search, family).limit


def _simpler_family_taken(search: Search, family: Family) -> Nested | None:
    place = search.coarse_maxima(family).limit[0]
    return family.nested[place] if place >= 0 else None


def _find_edge(search: Search, family: Family) -> Edge:
    """The edge that the best run went to. It names a limit only if that family's own fit bears it out."""
    found = search.coarse_maxima(family)
    if simpler := _simpler_family_taken(search, family):
        return next(edge for edge in family.edges if edge.limit == simpler.key)
    point = found.solution.point[0]
    working = dict(zip(family.names, point, strict=True))
    for edge in sorted(family.edges, key=lambda edge: -edge.direction * working[edge.parameter]):
        distance = edge.direction * working[edge.parameter]
        if edge.limit and edge.limit in FAMILIES and distance > ORDINARY_RANGE:
            if found.solution.value[0] < search.coarse_maxima(find_family(edge.limit)).solution.value[0] + 0.01:
                return edge
        # Under heavy censoring a ridge goes level long before its parameter is far out.
        elif edge.limit not in FAMILIES and distance > min(ORDINARY_RANGE, max(1.0, np.abs(point).max() / 4)):
            return edge
    if np.abs(point).max() <= ORDINARY_RANGE:
        working = dict(zip(family.names, _flat_direction(search, family), strict=True))
    if family.needs_wide_search:
        working = _free_changes(search, family, np.array(list(working.values())))
    farthest = max(working, key=lambda name: abs(working[name]))
    return Edge(farthest, int(np.sign(working[farthest])))


@np.errstate(all="ignore")
def _free_changes(search: Search, family: Family, point: Floats) -> dict[str, float]:
    """How far each free value is from its usual place. A typed parameter's stride may be tiny, or negative."""
    free = family.chart(search.rows.frame).free(columns(np.array([point, 0 * point])))
    return {name: float(value[0, 0] - value[1, 0]) for name, value in zip(family.names, free, strict=True)}


@np.errstate(all="ignore")
def _flat_direction(search: Search, family: Family) -> Floats:
    """For a search that stopped near its start: the way along the flattest axis in which the likelihood stays up."""
    solution = search.coarse_maxima(family).solution
    axis = np.linalg.eigh(solution.information[0])[1][:, 0]
    directions = 2 * ORDINARY_RANGE * np.array([axis, -axis])
    loglik = Likelihood(family, search.coarse).values(solution.point + directions, np.zeros(2, dtype=int))
    stays_up = loglik > solution.value - 1e-6
    if stays_up.sum() != 1 or not np.isfinite(solution.value[0]):
        raise DataError(
            f"These data do not pin down the {family.prose_name}: its likelihood has no clear maximum. "
            "Use a family with fewer parameters."
        )
    return directions[stays_up.argmax()]
