"""Runs a page's script without a browser, which is quick enough to try every choice on it."""

from streamlit.testing.v1 import AppTest

from tests.known import ROOT


def _script(root, page, example):
    import runpy

    import streamlit as st

    from pages.widgets import dataset, shell

    if example and dataset.current() is None:
        chosen = st.session_state.to_dict()
        dataset.load_example(example)
        st.session_state.update(chosen)
    shell._is_routing.set(True)
    with shell.showing_data_errors():
        runpy.run_path(f"{root}/pages/{page}.py")


def run(page, example=None, **state):
    app = AppTest.from_function(_script, args=(str(ROOT), page, example), default_timeout=120)
    for key, value in state.items():
        app.session_state[key] = value
    app.run()
    assert not app.exception, app.exception[0].stack_trace
    return app
