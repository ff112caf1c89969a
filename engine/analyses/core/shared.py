"""The options that several analyses have. On the dashboard each keeps its value from page to page."""

from engine.analyses.core.model_options import FamilyKey
from engine.analyses.core.options import Choice, Flag, Number, Pairs, Text
from engine.support.limits import MAX_REPLICATES


def _split_at_equals(text: str, sign: str) -> tuple[str, str, str]:
    name, _, value = text.partition(sign)
    return name.strip(), sign, value


FAMILY = FamilyKey("Model", "weibull", saved_as="family")
FIX = Pairs(
    "Fix parameters",
    {},
    Number("Value", None),
    example="shape=2",
    split=_split_at_equals,
    help="A parameter with a known value is not estimated. A Weibull with a fixed shape is a Weibayes analysis.",
)
CONFIDENCE = Number(
    "Confidence",
    0.95,
    0,
    1,
    exclusive=True,
    offered={level: f"{level:.0%}" for level in (0.8, 0.9, 0.95, 0.99)},
    saved_as="level",
)
SIDE = Choice(
    "Limits",
    "both",
    {"both": "Two-sided", "lower": "Lower bound", "upper": "Upper bound"},
    help="A one-sided bound has the whole confidence: a lower 95% bound is the lower end of a 90% interval.",
    saved_as="side",
)
B_LIFE = Number(
    "B-life: percent {failed}",
    10.0,
    0,
    100,
    1.0,
    exclusive=True,
    help="B10 is the 10th percentile of life: the time by which 10% of {units} have {failed}.",
    saved_as="b_life",
)
RELIABILITY_AT = Number(
    "{Reliability}: at time",
    None,
    0.0,
    help="{Reliability} is the chance that {a_unit} is {running} at this time.",
    saved_as="reliability_time",
    per_data=True,
)
REPLICATES = Number(
    "Bootstrap replicates",
    999,
    19,
    MAX_REPLICATES,
    whole=True,
    offered={count: f"{count:,}" for count in (199, 999, 1999, 9999)},
    saved_as="replicates",
)
FULL_BOOTSTRAP = Flag(
    "Full bootstrap",
    False,
    help="Run every replicate, however long it takes. Otherwise a slow bootstrap is shortened or left out.",
    saved_as="full_bootstrap",
    per_data=True,
)
SEED = Number("Seed", 1, 0, whole=True, help="The same seed gives the same result.", saved_as="seed")
REPORT_TITLE = Text("Title", None, help="Unless you give one, it is the name of the data.", per_data=True)
REPORT_NOTES = Text(
    "Notes", None, help="Your own words for the first page. They are kept as you type them.", per_data=True
)
