"""A visit as a workspace, and back."""

from __future__ import annotations

import contextlib
import copy
import importlib
import pkgutil

from engine.saving.workspace import Workspace
from engine.support.errors import DataError
from pages.state import dataset, settings
from pages.state.visit import Visit


def workspace_of(visit: Visit) -> Workspace:
    """It shares the data's bytes, and holds nothing that was worked out from them."""
    return Workspace(
        dataset.saved(visit.dataset),
        visit.counts,
        [*visit.pinned],
        [*visit.study_schemes],
        [*visit.built],
        copy.deepcopy(visit.settings),
        visit.results,
    )


def visit_of(workspace: Workspace) -> Visit:
    return Visit(
        copy.deepcopy(dict(workspace.settings)),
        dataset.reopened(workspace.data),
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
    except DataError as fault:
        raise DataError(f"This workspace file is damaged. {fault} Use another copy.") from None
    return visit_of(workspace)


def declare_all() -> None:
    """A page's settings are declared when its views are first imported."""
    views = importlib.import_module("pages.views")
    for module in pkgutil.walk_packages(views.__path__, "pages.views."):
        with contextlib.suppress(ImportError, AttributeError):  # PORTING
            importlib.import_module(module.name)
