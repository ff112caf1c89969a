from tests.analyses.case import Case, Change

CASES = [
    Case(
        "groups",
        "groups",
        {
            "reference": Change("male", {"groups.reference": "male"}),
            "family": Change("lognormal"),
            "common_shape": Change(True),
            "b_life": Change(25.0),
            "confidence": Change(0.8),
        },
        "lung",
    )
]
