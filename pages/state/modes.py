"""The models of the failure modes, which the Failure modes page sets and Forecast uses."""

from engine.analyses.common.mode_models import mode_names
from engine.analyses.modes.options import ModesOptions
from engine.modes.competing_risks import BEST
from pages.state import dataset
from pages.state.option_settings import is_family, setting_of
from pages.state.settings import LOADED, Choice

COMMON_FAMILY = setting_of(ModesOptions.declared()["family"], width=220)
FAMILY = Choice(
    "modes.family", "Family", BEST, valid=lambda key: key == BEST or is_family(key), width=200, scope="data", parts=True
)
MERGED = Choice("modes.merged_into", "Counts as", None, outlasts_its_offer=True, width=200, scope="data", parts=True)


def written_modes() -> list[str]:
    """As the file has them, before any are merged."""
    data = dataset.lifetimes()
    return mode_names(data.sample, data.reading.roles.mode or None)


def merges() -> dict[str, str]:
    """A chain of merges leads to its end, and a circle to its first name."""
    names = written_modes()
    chosen = {name: MERGED.at(LOADED, name).get() for name in names}
    into = {name: other for name, other in chosen.items() if other in names}

    def end(name: str) -> str:
        path = [name]
        while (following := into.get(path[-1], path[-1])) not in path:
            path.append(following)
        return min(path[path.index(following) :])

    return {name: end(name) for name in into if end(name) != name}


def merged_modes() -> list[str]:
    merged = merges()
    return [name for name in written_modes() if name not in merged]


def own_families() -> dict[str, str]:
    chosen = {name: FAMILY.at(LOADED, name).get() for name in merged_modes()}
    return {name: key for name, key in chosen.items() if key != BEST}
