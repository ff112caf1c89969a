"""Brings a visitor's work back after a reload or a dropped connection."""

import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

import streamlit as st

from pages.shell import sessions
from pages.shell.sweeping import watch
from pages.state.shelf import SHELF, Shelved
from pages.state.visit import Visit, begin, visit

_CLAIM, _COMPONENT = "claim", "tab_secret"
# Session storage belongs to one tab, and outlives its reloads. A new visitor costs no extra run.
_SCRIPT = """
export default function ({data, setStateValue}) {
    try {
        const held = sessionStorage.getItem("lifebench");
        if (held && held !== data.secret && held !== data.answered) setStateValue("held", held);
        else sessionStorage.setItem("lifebench", data.secret);
    } catch (blocked) {}
}
"""


@dataclass
class _Claim:
    secret: str = field(default_factory=lambda: secrets.token_urlsafe(24))
    answered: str | None = None
    """The earlier secret that the tab has shown."""
    notice: str = ""
    address: dict[str, str] = field(default_factory=dict)


@contextmanager
def resumable() -> Iterator[None]:
    """Around a whole run."""
    if _CLAIM not in st.session_state:
        st.session_state[_CLAIM] = _Claim(address=st.query_params.to_dict())
        visit().address = st.session_state[_CLAIM].address
    claim: _Claim = st.session_state[_CLAIM]
    held = (st.session_state.get(_COMPONENT) or {}).get("held")
    if isinstance(held, str) and held != claim.answered:
        claim.answered = held
        _resume(held, claim)
    with st.sidebar.container(key="secret"):
        component = st.components.v2.component(_COMPONENT, js=_SCRIPT)
        component(
            key=_COMPONENT, data={"secret": claim.secret, "answered": claim.answered}, on_held_change=lambda: None
        )
    current = visit()
    session = sessions.current()
    watch(session)
    if claim.notice:
        st.toast(claim.notice, icon=":material/history:")
        claim.notice = ""
    SHELF.put(claim.secret, Shelved.of(current, session))
    try:
        yield
    finally:
        SHELF.put(claim.secret, Shelved.of(current, session))


def shelve() -> None:
    """For a fragment, whose runs do not pass through `resumable`."""
    if claim := st.session_state.get(_CLAIM):
        SHELF.put(claim.secret, Shelved.of(visit(), sessions.current()))


def _resume(held: str, claim: _Claim) -> None:
    if (entry := SHELF.find(held)) is None:
        claim.notice = "Your earlier work is no longer on the server. Save a workspace to keep work for longer."
        return
    with st.spinner("Bringing back your work"):
        begin(entry.visit())
    # A link that was followed in this tab says more than what was shown there before.
    visit().address = claim.address
    # A duplicated tab gets a copy, and leaves the first its own.
    if not sessions.may_be_connected(entry.session):
        SHELF.drop(held)


def start_afresh() -> None:
    begin(Visit())
    st.query_params.clear()
