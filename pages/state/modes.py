"""The model of failure modes, which the Failure modes page sets and Forecast uses."""

from typing import Any

import engine
from engine.data.sample import Sample
from engine.modes.competing_risks import BEST, UNKNOWN, Modes, mode_labels
from engine.text.phrases import natural_order
from pages.state import dataset, memory
from pages.state.option_settings import is_family
from pages.state.settings import LOADED, Choice

FAMILY = Choice(
    "modes.family",
    "Family",
    BEST,
    valid=lambda key: key == BEST or is_family(key),
    width=200,
    scope="data",
    parts=True,
)
MERGED = Choice("modes.merged_into", "Counts as", None, width=200, scope="data", parts=True)


def written_modes(sample: Sample, column: str) -> list[str]:
    def find() -> list[str]:
        return sorted(set(mode_labels(sample, column)) - {"", UNKNOWN}, key=natural_order)

    return memory.remembered("written modes", (dataset.tag(), sample.digest, column), find)


def merges(sample: Sample, column: str) -> dict[str, str]:
    """A chain of merges leads to its end, and a circle to its first name."""
    names = written_modes(sample, column)
    into = {name: other for name in names if (other := MERGED.at(LOADED, name).get()) in names}

    def end(name: str) -> str:
        path = [name]
        while (following := into.get(path[-1], path[-1])) not in path:
            path.append(following)
        return min(path[path.index(following) :])

    return {name: end(name) for name in into if end(name) != name}


def keywords(sample: Sample, column: str) -> dict[str, Any]:
    """For `fit_modes`."""
    merged = merges(sample, column)
    families = {name: FAMILY.at(LOADED, name).get() for name in written_modes(sample, column) if name not in merged}
    return {"mode": column, "family": families} | ({"merge": merged} if merged else {})


def key_of(sample: Sample, column: str) -> tuple[Any, ...]:
    return dataset.tag(), sample.digest, repr(keywords(sample, column))


def fitted(sample: Sample, column: str) -> Modes:
    return memory.remembered(
        "modes", key_of(sample, column), lambda: engine.fit_modes(sample, **keywords(sample, column))
    )
