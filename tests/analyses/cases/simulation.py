from tests import headless
from tests.analyses.case import Case, Change

SMALL_STUDY = {
    "study.family": "weibull",
    "study.truths": {"weibull": "2, 1"},
    "study.kind": "type2",
    "study.sizes": "10, 8\n20, 15",
    "study.estimators": ["newton"],
    "study.intervals": ["wald"],
    "study.replicates": 40,
}


def run_the_study(app):
    if any(button.label == "Run the study" for button in app.button):
        headless.labelled(app.button, "Run the study").click()
        headless.rerun(app)
        # The run ends by drawing the page again, which closes the code's panel.
        headless.rerun(app)


CASES = [
    Case(
        "simulate",
        "simulation",
        {"cell": Change(1, {"study.cell": 1}), "parameter": Change("scale", {"study.parameter": "scale"})},
        settings=SMALL_STUDY,
        keywords={"include": ["cell"]},
        prepare=run_the_study,
        same_result=("workers", "scheduler"),
    )
]
