import numpy as np
import streamlit as st

from pages.widgets import shell, show
from pages.widgets.table_input import chosen_counts
from pages.widgets.table_tabs import ignorable_tab, missingness_tab, structural_tab

shell.start("tables")
with st.container(border=True):
    counts = chosen_counts()
if not np.nan_to_num(counts.grid).any():
    st.info("Type the counts into the grid, and the results will appear here.", icon=":material/edit:")
    st.stop()
show.tabs(
    "tables_tab",
    {
        "Partly classified counts": ignorable_tab,
        "Why are they missing?": missingness_tab,
        "Structural zeros": structural_tab,
    },
    counts,
)
