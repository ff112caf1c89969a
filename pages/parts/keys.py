"""Keys for things that a page may draw several of."""

import streamlit as st

_USED = "keys used"


def start_run() -> None:
    st.session_state[_USED] = {}


def numbered(name: str) -> str:
    """The name with 1, 2, ... for each time that it is asked for within a run."""
    used = st.session_state.setdefault(_USED, {})
    used[name] = used.get(name, 0) + 1
    return f"{name} {used[name]}"
