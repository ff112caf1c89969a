"""The Fit page's settings."""

from engine.analyses.fit import FIT
from engine.families import find_family
from pages.parts.quantities import b_life_option
from pages.state import common, dataset
from pages.state.forms import Form
from pages.state.settings import Choice, Flag, Number

ASSUMED_SHAPE = Number(
    "assumed_shape",
    "Assumed Weibull shape",
    2.0,
    0.1,
    50.0,
    0.1,
    width=200,
    help="It is below 1 for early {failures}, 1 for random ones, and above 1 for wear-out.",
)
OWN_PRIOR = Flag("fit.own_prior", "My own prior", False, parts=True)
PRIOR_FIRST = Number("fit.prior_first", "Its first number", 1.0, parts=True)
PRIOR_SECOND = Number("fit.prior_second", "Its second number", 1.0, parts=True)
X_AXIS = Choice("fit.across", "X axis", "", width=160)
Y_AXIS = Choice("fit.up", "Y axis", "", width=160)


def _has_failures() -> bool:
    return dataset.lifetimes().sample.failures > 0


def _family() -> str:
    return common.FAMILY.get() if _has_failures() else "weibull"


def _fixed() -> dict[str, float]:
    return common.fixed_parameters() if _has_failures() else {"shape": ASSUMED_SHAPE.get()}


def free_parameters() -> list[str]:
    fixed = _fixed()
    return [name for name in find_family(_family()).names if name not in fixed]


def prior_part(name: str) -> tuple[str, str]:
    """Each family keeps its own priors, and so does each way of fixing its parameters."""
    return common.model().key, name


def _priors() -> dict[str, tuple[float, float]]:
    own = [name for name in free_parameters() if _has_failures() and OWN_PRIOR.at(*prior_part(name)).get()]
    return {name: (PRIOR_FIRST.at(*prior_part(name)).get(), PRIOR_SECOND.at(*prior_part(name)).get()) for name in own}


def _x_axis() -> str | None:
    """The axes are only offered where there are more than two parameters."""
    names = free_parameters()
    return X_AXIS.get() if len(names) > 2 and X_AXIS.get() in names else None


def _y_axis() -> str | None:
    names = free_parameters()
    return Y_AXIS.get() if len(names) > 2 and Y_AXIS.get() in names and Y_AXIS.get() != _x_axis() else None


FORM = Form(FIT, family=_family, fix=_fixed, b_life=b_life_option, prior=_priors, x_axis=_x_axis, y_axis=_y_axis)
