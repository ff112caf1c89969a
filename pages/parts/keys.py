"""Keys for things that a page may draw several of."""

from collections.abc import Mapping

import streamlit as st

_USED = "keys used"


def start_run(already_used: Mapping[str, int] | None = None) -> None:
    st.session_state[_USED] = dict(already_used or {})


def used() -> dict[str, int]:
    """How often each name has been asked for so far in this run."""
    return dict(st.session_state.get(_USED, {}))


def numbered(name: str) -> str:
    """The name with 1, 2, ... for each time that it is asked for within a run."""
    counts = st.session_state.setdefault(_USED, {})
    counts[name] = counts.get(name, 0) + 1
    return f"{name} {counts[name]}"
