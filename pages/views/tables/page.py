"""The Contingency tables page."""

import numpy as np
import streamlit as st

from pages.parts import show
from pages.views.tables.counts import chosen_counts
from pages.views.tables.tabs import TAB, TABS


def draw() -> None:
    with st.container(border=True):
        counts = chosen_counts()
    if np.nan_to_num(counts.grid).any():
        show.tabs(TAB, TABS)
    else:
        st.info("Type the counts into the grid, and the results will appear here.", icon=":material/edit:")
