"""The choices of the Design page that the Data page sets too."""

from engine.data.sample import Sample
from pages.state.settings import Choice, Flag

_PURPOSES = {
    "estimate": "Estimate life",
    "demonstrate": "Demonstrate a reliability",
    "accelerate": "Accelerate with stress",
}
PURPOSE = Choice(
    "design.purpose",
    "What is the test for?",
    "estimate",
    _PURPOSES,
    look="segments",
    help="You can plan a censored life test, a reliability demonstration test, or an accelerated life test (ALT).",
)
CENSOR = Flag(
    "design.censor",
    "Censor the loaded data",
    False,
    scope="data",
    help="Apply the scheme to your own lifetimes, not to simulated ones. They must be a complete sample, in which "
    "every unit has an exact failure time.",
)


def can_be_censored(sample: Sample) -> bool:
    """Whether a scheme can be applied to it: it is complete, with no truncation and no sampling weights."""
    return sample.is_complete and not (sample.has_entry or sample.is_truncated_above or sample.is_weighted)
