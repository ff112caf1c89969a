"""The settings that several pages, or a page and the report, share."""

from engine.analyses.core import shared
from engine.families import FAMILIES, find_family, hold
from engine.families.family import Family
from pages.state.option_settings import setting_of
from pages.state.settings import LOADED, Choice, Choices, Flag, Number
from pages.state.visit import visit

FAMILY = setting_of(shared.FAMILY)
HELD = Number("held", "Fixed at", None, scope="data", parts=True)
LEVEL = setting_of(shared.CONFIDENCE)
SIDE = setting_of(shared.SIDE)
REPLICATES = setting_of(shared.REPLICATES, width=170)
FULL_BOOTSTRAP = setting_of(shared.FULL_BOOTSTRAP)
SEED = setting_of(shared.SEED, width=140)
B_LIFE = setting_of(shared.B_LIFE, width=200)
TIME = setting_of(shared.RELIABILITY_AT, width=200)
SHOWN = Choices("report.shown", "", [], scope="data", parts=True)
NOT_REPORTED = Choices("report.left_out", "Leave out", [])
"""Older workspaces list titles here. Those analyses start without a tick."""
REPORTED = Flag("report.sections", "", False, scope="data", parts=True)
REPORT_APPENDIX = Flag(
    "report.appendix", "Appendix", True, help="The details: further plots, the statistics of fit, and the first rows."
)
REPORT_FURTHER = Choices("report.further", "Add to the appendix", [], scope="data")
REPORT_TITLE = setting_of(shared.REPORT_TITLE, "report.title")
REPORT_NOTES = setting_of(shared.REPORT_NOTES, "report.notes", height=68)
PLOT_FORMAT = Choice("plot_format", "The camera on each plot saves", "PNG", ["PNG", "SVG"], look="segments")


def family_name(key: str) -> str:
    return find_family(key).name


def held(key: str, parameter: str) -> Number:
    return HELD.at(LOADED, key, parameter)


def fixed_parameters() -> dict[str, float]:
    """Of the family that is chosen on Fit."""
    key = FAMILY.get()
    values = {name: held(key, name).get() for name in find_family(key).names}
    return {name: value for name, value in values.items() if value is not None}


def model() -> Family:
    """That family, with those parameters fixed."""
    return hold(FAMILY.get(), fixed_parameters())


def family_names() -> dict[str, str]:
    """The catalogue, then the families that the visitor has made."""
    return {key: family_name(key) for key in (*FAMILIES, *visit().built)}


def offer(key: str) -> None:
    """Add a family to every list of them."""
    if key not in FAMILIES and key not in visit().built:
        visit().built.append(key)
