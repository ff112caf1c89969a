"""The panel "Show the code", with the script and the command that repeat a page's analysis."""

from collections.abc import Sequence

import streamlit as st

from engine.analyses.core import scripts
from pages.state import dataset
from pages.state.forms import Form

_KEY = "code_panel"


def is_code_shown() -> bool:
    return bool(st.session_state.get(_KEY))


def code_panel(form: Form, extras: Sequence[str] = ()) -> None:
    """`placed` draws it. A page that has no result yet may draw it alone."""
    panel = st.expander("Show the code", icon=":material/code:", key=_KEY, on_change="rerun")
    if not panel.open:
        return
    request = form.request(extras)
    script = scripts.script(request)
    with panel:
        st.code(script, wrap_lines=True)
        st.caption("The same from a terminal:")
        st.code(scripts.command(request), "bash", wrap_lines=True)
        with st.container(horizontal=True):
            _download("Download the script", script.encode(), "analysis.py")
            if file := scripts.file_of(request):
                _download("Download the data that it reads", form.content(), file)
            if (loaded := dataset.current()) and (added := request.data.reader_keywords.get("add_file")):
                _download("Download the second file", loaded.added_content, added)


def _download(label: str, content: bytes, name: str) -> None:
    st.download_button(label, lambda: content, name, on_click="ignore", icon=":material/download:")
