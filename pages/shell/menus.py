"""The sidebar's menus: the report, the workspace and the lessons."""

import streamlit as st

from engine.support.errors import DataError
from engine.support.limits import MAX_WORKSPACE_BYTES
from pages.parts.text import plain
from pages.shell import lessons
from pages.shell.reporting import report_menu
from pages.shell.resuming import start_afresh
from pages.state.visit import begin, visit
from pages.state.workspace import opened, to_save

_OUTCOME = "workspace_outcome"


def menus() -> None:
    with st.sidebar.container(gap="xxsmall", key="menus"):
        # Each is only filled while it is open, and opening it reruns the page, so what it offers is up to date.
        for label, icon, fill in (
            ("Report", "summarize", report_menu),
            ("Workspace", "save", _workspace),
            ("Lessons", "school", lessons.menu),
        ):
            menu = st.popover(label, icon=f":material/{icon}:", type="tertiary", key=f"menu {label}", on_change="rerun")
            if menu.open:
                with menu:
                    fill()
    if problem := st.session_state.pop(_OUTCOME, None):
        st.error(f"{plain(problem)} Your current work is as it was.", icon=":material/error:")


def _workspace() -> None:
    st.caption("Your data, every choice and any study's results, in one file.")
    if visit().lesson:
        st.caption("The lesson is not saved. The file holds your own data and choices, as they were before it.")
    save = to_save(visit()).to_json
    st.download_button(
        "Save the workspace", save, "workspace.json", "application/json", on_click="ignore", type="primary"
    )
    st.file_uploader(
        "Open a workspace",
        ["json"],
        key="workspace_file",
        max_upload_size=MAX_WORKSPACE_BYTES // 1_000_000,
        on_change=_open_upload,
    )
    st.caption("Reloading this tab brings your work back for a day, while the server runs.")
    st.button(
        "Start afresh", on_click=_start_afresh, icon=":material/restart_alt:", help="Forget the data and every choice."
    )


def _start_afresh() -> None:
    start_afresh()
    st.session_state["menu Workspace"] = False


def _open_upload() -> None:
    if file := st.session_state["workspace_file"]:
        try:
            begin(opened(file.getvalue()))
        except DataError as problem:
            st.session_state[_OUTCOME] = str(problem)
        st.session_state["menu Workspace"] = False
