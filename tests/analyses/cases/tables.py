from engine import tables
from tests import headless
from tests.analyses.case import Case, Change

COUNTS = tables.read_counts(b'x,a,"b, c",-d,NA\nr,20,6,9,4\ns,7,15,5,3\nt,8,11,30,6\nNA,2,3,5,1')
READING = {"layout": "list", "header": 1}


def enter_the_counts(app):
    app.session_state["visit"].counts = COUNTS
    app.session_state["visit"].renew("counts")
    headless.rerun(app)


CASES = [
    Case(
        "missingness",
        "tables",
        {
            "cell": Change(("s", "b, c"), {"tables.cell": {"loaded / Row": 1, "loaded / Column": 1}}),
            "odds_ratio": Change(True, {"tables.follow": "An odds ratio"}),
            "against": Change(
                ("t", "-d"),
                {"tables.cell": {"loaded / Against row": 2, "loaded / Against column": 2}},
                {"tables.follow": "An odds ratio"},
                {"odds_ratio": True},
            ),
        },
        settings={"tables.tab": "Why are they missing?"},
        keywords=READING,
        prepare=enter_the_counts,
    ),
    Case(
        "quasi-independence",
        "tables",
        {
            "impossible": Change([("r", "b, c"), ("t", "a")], {"tables.impossible": [1, 6]}),
            "without_diagonal": Change(True, {"tables.diagonal": True}),
        },
        settings={"tables.tab": "Structural zeros"},
        keywords=READING,
        prepare=enter_the_counts,
    ),
]
