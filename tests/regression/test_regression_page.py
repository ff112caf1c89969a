from tests import headless


def labelled(widgets, label):
    return next(widget for widget in widgets if widget.label == label)


def test_bounds_are_never_proposed_as_a_response_and_its_covariate():
    app = headless.run("regression", "diabetes", regression_methods=["km_weights"])
    assert labelled(app.selectbox, "Table").value == "lung"
    labelled(app.selectbox, "Table").set_value("loaded").run()
    assert "may be biased" in app.warning[0].value
    assert labelled(app.multiselect, "Covariates").value == ["sex"]
