"""Runs a page's script without a browser, which is quick enough to try every choice on it."""

from streamlit.testing.v1 import AppTest

from tests.known import ROOT


def _script(root, page, example):
    import runpy

    import streamlit as st

    from pages.widgets import dataset, shell

    if example and dataset.current() is None:
        chosen = st.session_state.to_dict()
        if isinstance(example, bytes):
            dataset.load(dataset.Dataset("data.csv", example, {}))
        else:
            dataset.load_example(example)
        st.session_state.update(chosen)
    shell._is_routing.set(True)
    with shell.showing_data_errors():
        runpy.run_path(f"{root}/pages/{page}.py")


def run(page, example=None, **state):
    """`example` is an example's key, or a file's content."""
    app = AppTest.from_function(_script, args=(str(ROOT), page, example), default_timeout=120)
    for key, value in state.items():
        app.session_state[key] = value
    app.run()
    assert not app.exception, app.exception[0].stack_trace
    return app


def labelled(widgets, label):
    return next(widget for widget in widgets if widget.label == label)


def words(elements):
    """What they show, without the marks that keep users' text literal."""
    return " ".join(element.value for element in elements).replace("\\", "").replace("\u2060", "")
