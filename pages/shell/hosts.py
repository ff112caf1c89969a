"""Turns away a page from elsewhere that points a name of its own at a private server.

`lifebench` sets server.allowedHosts for this. In config.toml that setting would also shut out, without a word, the
visitors to `streamlit run app.py --server.address=0.0.0.0`, so `streamlit run` is guarded here.
"""

from urllib.parse import urlsplit

import streamlit as st

from engine.cli.launcher import THIS_MACHINE
from pages.parts.text import plain

_HOSTED = ".streamlit.app"


def admit() -> None:
    if st.get_option("server.allowedHosts") or st.get_option("server.address") not in THIS_MACHINE:
        return
    name = urlsplit(f"//{st.context.headers.get('Host', 'localhost')}").hostname or ""
    if name not in THIS_MACHINE and not name.endswith(_HOSTED):
        st.error(
            plain(
                f"This copy of Lifebench serves its own machine, and was reached as {name}. "
                f"If that is your proxy's name, start it with --server.allowedHosts {name}"
            )
        )
        st.stop()
