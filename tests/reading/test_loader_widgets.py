import pytest
from streamlit.testing.v1 import AppTest


def page():
    import streamlit as st

    from engine import schemes
    from engine.data.sample import Plan
    from pages.parts.sample import require_sample
    from pages.state import dataset
    from pages.views.data import loader

    if st.button("Generate"):
        dataset.load_trial("Simulated", schemes.Progressive([3, 0]).run([1, 2, 2, 2, 2]), "time")
    if st.button("Declare"):
        dataset.declare_scheme(Plan("type1", {"time": 9}))
    loader.choose_data()
    if (loaded := dataset.current()) and loaded.reading:
        st.session_state["sample"] = require_sample()[0]
        st.text(st.session_state["sample"].describe())


@pytest.fixture
def app():
    return AppTest.from_function(page, default_timeout=30).run()


def labelled(widgets, label):
    return next(widget for widget in widgets if widget.label.startswith(label))


def click(app, label):
    labelled(app.button, label).click().run()
    assert not app.exception


def open_panel(app, name):
    app.segmented_control[0].set_value(name).run()


def paste(app, text):
    if not app.text_area:
        open_panel(app, "Load other data")
    app.text_area[0].set_value(text)
    click(app, "Use these values")


def test_an_example_and_one_of_its_groups(app):
    click(app, "Lung cancer")
    assert app.text[0].value == "228 units: 165 failed, 63 still running"
    app.sidebar.selectbox[0].set_value("female").run()
    assert app.text[0].value == "90 units: 53 failed, 37 still running"


def test_the_columns_can_be_chosen_in_place_of_an_answer(app):
    paste(app, "ttr,relapse,yearsSmoking\n5,1,30\n8,0,12\n9,0,7")
    click(app, "Choose the columns myself")
    labelled(app.selectbox, "Time").set_value("ttr").run()
    assert app.session_state["sample"].lower.tolist() == [5, 8, 9]


def test_a_question_is_one_click_and_the_answer_can_be_changed(app):
    paste(app, "time,cens\n5,1\n8,0\n9,0")
    assert "Which means that the unit failed" in app.warning[0].value
    click(app, "0 means failed")
    assert app.text[0].value == "3 units: 2 failed, 1 still running"
    open_panel(app, "Columns")
    app.multiselect[0].set_value(["1"]).run()
    assert app.text[0].value == "3 units: 1 failed, 2 still running"
    labelled(app.selectbox, "Status").set_value("").run()
    assert app.text[0].value == "3 units: 3 failed"


def test_a_format_guess_can_be_changed(app):
    paste(app, "time;event\n1.234;1\n50;0")
    click(app, "Thousands")
    assert app.session_state["sample"].lower.tolist() == [1234, 50]
    open_panel(app, "Format")
    labelled(app.selectbox, "Decimal sign").set_value(".").run()
    assert app.session_state["sample"].lower.tolist() == [1.234, 50]


def test_bad_input_never_loses_the_loaded_data(app):
    click(app, "Carbon fibre")
    paste(app, " ")
    assert "empty" in app.error[0].value
    assert app.text[0].value == "63 units: 63 failed"
    paste(app, "time\n1\n-2")
    assert "Row 3" in app.error[0].value
    click(app, "Go back")
    assert app.text[0].value == "63 units: 63 failed"


def test_a_generated_sample_and_a_declared_scheme(app):
    click(app, "Generate")
    assert app.text[0].value == "5 units: 2 failed, 3 withdrawn"
    click(app, "Declare")
    assert app.session_state["sample"].scheme.kind == "type1"


def test_a_declared_scheme_lasts_as_long_as_the_rows_stay_the_same(app):
    paste(app, "time;event\n4;1\n9;0")
    click(app, "Declare")
    open_panel(app, "Format")
    labelled(app.selectbox, "Decimal sign").set_value(",").run()
    assert app.session_state["sample"].scheme.kind == "type1"
    open_panel(app, "Columns")
    labelled(app.selectbox, "Status").set_value("").run()
    assert app.session_state["sample"].scheme is None


def test_the_grid_waits_for_its_tab_and_then_stays(app):
    for tab, drawn in (("Paste", False), ("Type in a grid", True), ("Paste", True)):
        app.session_state["loader_source"] = tab
        assert any(button.label == "Use this grid" for button in app.run().button) == drawn
