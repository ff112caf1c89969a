"""The migration from workspace version 1, whose settings were the keys of Streamlit's widgets."""

from __future__ import annotations

import re
from typing import Any

_RENAMED = {
    **{name: name for name in ("family", "level", "replicates", "seed", "b_life")},
    "reliability_time #data": "reliability_time",
    "dataset_group": "group",
    "compared": "compare.families",
    "compared_set": "compare.set",
    "criterion": "compare.criterion",
    "fit_tab open": "fit.tab",
    "draws": "fit.draws",
    "far_start": "fit.far_start",
    "period #data": "fit.period",
    "design_tab open": "design.tab",
    "search_criterion": "design.criterion",
    "search_limit": "design.longest",
    "size_precision": "design.precision",
    "cost unit": "design.cost_of_unit",
    "cost failure": "design.cost_of_failure",
    "cost unit of time": "design.cost_of_time",
    "study_parameter": "study.parameter",
    "gallery_shown": "distributions.shown",
    "view open": "distributions.tab",
    **{name: f"distributions.{name}" for name in ("of", "n", "k")},
    "regression_tab open": "regression.tab",
    "regression_view open": "regression.view",
    "regression_table #data": "regression.table",
    **{name: f"regression.{name}" for name in ("censoring_family", "neighbours", "outlived_only")},
    "tables_tab open": "tables.tab",
}
_PATTERNS = (
    (r"compound_(\w+)", r"build.\1", None),
    (r"design[_ ](kind|source|family|b_life|seed|censor|n|m|missed|preset|way|notation|timed|law)", r"design.\1", None),
    (r"design (time|mean|times) #data", r"design.\1", "loaded"),
    (r"design (time|mean|times) (\S+)", r"design.\1", r"\2"),
    (r"design (\S+)", "design.parameters", r"\1"),
    (r"gallery ([abc])", "distributions.family", r"\1"),
    (r"gallery ([abc]) (\S+)", "distributions.parameters", r"\1 / \2"),
    (r"prior (\S+) (\S+)", "fit.own_prior", r"\1 / \2"),
    (r"prior (\S+) (\S+) (?:shape a|a|mean)", "fit.prior_first", r"\1 / \2"),
    (r"prior (\S+) (\S+) .+", "fit.prior_second", r"\1 / \2"),
    (r"overlaid .*", "compare.plotted", None),
    (r"study truths (\S+)", "study.truths", r"\1"),
    (r"study (\w+)", r"study.\1", None),
    (r"(regression|series|teaching|tables)_(\w+)", r"\1.\2", None),
    (r"regression (values|flag|side|limit) series #data", r"series.\1", None),
    (r"tables (Row|Column|Against row|Against column) #grid", "tables.cell", r"loaded / \1"),
    (r"tables (diagonal|impossible) #grid", r"tables.\1", None),
)
_TABLE = r"(lung|rossi|line|loaded)(?: #data \(.*\))?"


def settings_from_version_one(old: dict[str, Any]) -> dict[str, Any]:
    """A key that version 1 never wrote is passed on, to be refused with the other unknown names."""
    new: dict[str, Any] = {}
    for key, value in old.items():
        if (place := _place(key, old)) is None:
            continue
        name, part = place
        name, kept = _converted(name, value)
        if part is None:
            new[name] = kept
        elif kept is not None:
            new.setdefault(name, {})[part] = kept
    return new


def _converted(name: str, value: Any) -> tuple[str, Any]:
    if (name, value) == ("compare.set", "The usual dozen"):
        return name, "The usual ones"
    if name == "regression.failed" and not isinstance(value, list):
        return name, [value]
    return ("regression.level" if name == "regression.value" and isinstance(value, str) else name), value


def _place(key: str, old: dict[str, Any]) -> tuple[str, str | None] | None:
    """The new name and part. None for a choice that another has superseded."""
    if key in _RENAMED:
        return _RENAMED[key], None
    for pattern, name, part in _PATTERNS:
        if found := re.fullmatch(pattern, key, re.DOTALL):
            return found.expand(name), part and found.expand(part)
    return _regression_place(key, old)


def _regression_place(key: str, old: dict[str, Any]) -> tuple[str, str | None] | None:
    """These keys end with the table that they belong to, which for a loaded one was the repr of its columns."""
    if found := re.fullmatch(rf"regression (time|event|categorical) {_TABLE}", key, re.DOTALL):
        return f"regression.{found[1]}", found[2]
    if found := re.fullmatch(rf"regression (covariates|log|value) (.*?) ({_TABLE})", key, re.DOTALL):
        what, about, whole, table = found.groups()
        if what == "value":
            return "regression.value", f"{table} / {about.rpartition(' ')[0]}"
        if what == "log":
            return "regression.log", f"{table} / {about}"
        time, event = (old.get(f"regression {role} {whole}") for role in ("time", "event"))
        return ("regression.covariates", table) if time is None or about == f"{time} {event or None}" else None
    if found := re.fullmatch(rf"regression failed ({_TABLE}) (.*)", key, re.DOTALL):
        event = old.get(f"regression event {found[1]}")
        return ("regression.failed", f"{found[2]} / {event}") if found[3].startswith(f"{event} ") else None
    return key, None
