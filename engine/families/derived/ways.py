"""Threshold, cure and mixture by name, and the Weibull's three, which have keys of their own in the catalogue."""

from dataclasses import replace

from engine.families.catalogue.extreme_value import WEIBULL
from engine.families.derived.cure import with_cure
from engine.families.derived.mixture import mixture_of
from engine.families.derived.threshold import with_threshold
from engine.families.family import Family

_GROUP = "Threshold, cure and mixture"

ON_THE_WEIBULL = {
    "threshold": replace(
        with_threshold(WEIBULL),
        key="weibull3",
        formula=r"S(t) = \exp\left[-\left(\dfrac{t - \tau}{\eta}\right)^{\beta}\right],\quad t > \tau",
        example=(3.5, 70, 30),
        group=_GROUP,
    ),
    "cure": replace(
        with_cure(WEIBULL),
        key="weibull_cure",
        formula=r"S(t) = p + (1 - p)\exp\left[-(t/\eta)^{\beta}\right]",
        group=_GROUP,
    ),
    "mixture": replace(
        mixture_of(WEIBULL, "weibull_cure"),
        key="weibull_mixture",
        formula=r"S(t) = w\exp\left[-(t/\eta_1)^{\beta_1}\right] + (1 - w)\exp\left[-(t/\eta_2)^{\beta_2}\right]",
        example=(0.3, 1.5, 20, 4, 100),
        group=_GROUP,
    ),
}


def build(base: Family, way: str) -> Family:
    if base is WEIBULL:
        return ON_THE_WEIBULL[way]
    if way == "mixture":
        return mixture_of(base, with_cure(base).key)
    return with_threshold(base) if way == "threshold" else with_cure(base)


def allows(base: Family, way: str) -> bool:
    """No model gets over five parameters, or one that the base's own already stand for."""
    if base.latent or base.has_threshold or "cure" in base.names or len(base.names) > 3:
        return False
    if way == "threshold":
        return base.has_scale and not base.whole_line
    return way == "cure" or (base.has_scale and len(base.names) <= 2 and not (base.scan or base.gauge))
