"""The settings that several pages, or a page and the report, share."""

from typing import Any

from engine.data.sample import Sample
from engine.diagnostics.ranking import CRITERIA
from engine.families import FAMILIES, GROUPS, USUAL, find_family, hold
from engine.families.family import Family
from engine.support.errors import DataError
from pages.state.settings import LOADED, Choice, Choices, Number
from pages.state.visit import visit


def is_family(value: Any) -> bool:
    try:
        return isinstance(value, str) and find_family(value).key == value
    except DataError:
        return False


FAMILY_SETS = {"The usual ones": USUAL, "All": tuple(FAMILIES), **GROUPS}
OWN_SET = "My own choice"

FAMILY = Choice("family", "Model", "weibull", valid=is_family)
HELD = Number("held", "Held at", None, scope="data", parts=True)
ASSUMED_SHAPE = Number(
    "assumed_shape",
    "Assumed Weibull shape",
    2.0,
    0.1,
    50.0,
    0.1,
    width=200,
    help="Below 1 for early failures, 1 for random ones, and above 1 for wear-out.",
)
LEVEL = Choice("level", "Confidence", 0.95, {level: f"{level:.0%}" for level in (0.8, 0.9, 0.95, 0.99)})
SIDE = Choice(
    "side",
    "Limits",
    "both",
    {"both": "Two-sided", "lower": "Lower bound", "upper": "Upper bound"},
    help="A one-sided bound has the whole confidence: a lower 95% bound is the lower end of a 90% interval.",
)
REPLICATES = Choice("replicates", "Bootstrap replicates", 999, {n: f"{n:,}" for n in (199, 999, 1999, 9999)}, width=170)
SEED = Number("seed", "Seed", 1, 0, 2**31, width=140, help="The same seed gives the same result.")
B_LIFE = Number(
    "b_life",
    "B-life: percent failed",
    10.0,
    1e-6,
    99.9999,
    1.0,
    width=200,
    help="B10 is the time by which 10% of units have failed.",
)
TIME = Number(
    "reliability_time",
    "Reliability: at time",
    0.0,
    0.0,
    width=200,
    scope="data",
    help="Reliability is the chance that a unit is still running at this time.",
)
FAMILY_SET = Choice("compare.set", "Families", "The usual ones", [*FAMILY_SETS, OWN_SET])
OWN_FAMILIES = Choices("compare.families", "Families to compare", list(USUAL), valid=is_family)
CRITERION = Choice(
    "compare.criterion",
    "Rank by",
    "aic",
    CRITERIA,
    look="segments",
    help="Each rewards fit and charges for parameters; lower is better. AICc charges more in small samples, "
    "BIC more in large ones.",
)
NOT_REPORTED = Choices("report.left_out", "Leave out", [])
PLOT_FORMAT = Choice("plot_format", "The camera on each plot saves", "PNG", ["PNG", "SVG"], look="segments")


def family_name(key: str) -> str:
    return find_family(key).name


def held(key: str, parameter: str) -> Number:
    return HELD.at(LOADED, key, parameter)


def with_held(family: Family) -> Family:
    values = {name: held(family.key, name).get() for name in family.names}
    return hold(family, {name: value for name, value in values.items() if value is not None})


def reported_family(sample: Sample) -> Family | None:
    """The one on Fit, or None if that page has not been opened."""
    if not sample.failures:
        return hold("weibull", {"shape": ASSUMED_SHAPE.get()})
    return with_held(find_family(FAMILY.get())) if FAMILY.is_set else None


def family_names() -> dict[str, str]:
    """The catalogue, then the families that the visitor has made."""
    return {key: family_name(key) for key in (*FAMILIES, *visit().built)}


def compared_keys() -> list[str]:
    chosen = FAMILY_SET.get()
    return list(OWN_FAMILIES.get()) if chosen == OWN_SET else [*FAMILY_SETS[chosen], *visit().built]


def offer(key: str) -> None:
    """Add a family to every list of them."""
    if key not in FAMILIES and key not in visit().built:
        visit().built.append(key)
