"""A visit as a workspace, and back."""

from __future__ import annotations

import copy
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from engine.saving.workspace import SetAside, Workspace
from engine.support.errors import DataError
from pages.state import dataset, settings
from pages.state.views import declare_all
from pages.state.visit import Lesson, OwnData, Visit


def workspace_of(visit: Visit) -> Workspace:
    """It shares the data's bytes, and holds nothing that was worked out from them."""
    own = visit.set_aside
    return Workspace(
        dataset.saved(visit.dataset),
        visit.counts,
        [*visit.pinned],
        [*visit.study_schemes],
        [*visit.built],
        copy.deepcopy(visit.settings),
        visit.results,
        SetAside(dataset.saved(own.dataset), copy.deepcopy(own.settings)) if own else None,
    )


def without_lesson(values: Mapping[str, Any], lesson: Lesson) -> dict[str, Any]:
    """The settings with the visitor's own in place of the lesson's. Those that belong to the data stay with them."""
    others = {name: value for name, value in values.items() if name not in lesson.replaced}
    own = {name: copy.deepcopy(value) for name, value in lesson.replaced.items() if value is not None}
    return settings.exchanged(others | own, "data", settings.split(values, "data")[0])


def to_save(visit: Visit) -> Workspace:
    """A lesson is not the visitor's work. What is saved during one is what ending it would bring back."""
    workspace = workspace_of(visit)
    if visit.lesson is None:
        return workspace
    own_settings = without_lesson(workspace.settings, visit.lesson)
    if (own := workspace.set_aside) is None:
        return replace(workspace, settings=own_settings)
    return replace(
        workspace, data=own.data, settings=settings.exchanged(own_settings, "data", own.settings), set_aside=None
    )


def visit_of(workspace: Workspace) -> Visit:
    own = workspace.set_aside
    return Visit(
        copy.deepcopy(dict(workspace.settings)),
        dataset.reopened(workspace.data),
        set_aside=OwnData(dataset.reopened(own.data), copy.deepcopy(dict(own.settings))) if own else None,
        counts=workspace.counts,
        pinned=[*workspace.pinned],
        study_schemes=[*workspace.study_schemes],
        built=[*workspace.compounds],
        results=workspace.results,
    )


def opened(content: bytes) -> Visit:
    """Everything that can fail is done here, before the current work is replaced."""
    workspace = Workspace.from_json(content)
    declare_all()
    try:
        settings.require_sound(workspace.settings)
        settings.require_sound(workspace.set_aside.settings if workspace.set_aside else {})
    except DataError as fault:
        raise DataError(f"This workspace file is damaged. {fault} Use another copy.") from None
    return visit_of(workspace)
