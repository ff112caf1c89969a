"""An argument of the wrong type gets a DataError that names it."""

import inspect
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

import engine
from engine import DataError, planning, schemes, simulation, tables
from tests.api.calls import COLUMNS, NAMES, calls, frame

NEVER_RIGHT = [object(), {"a": object()}, [[object()]], pd.Series([object(), object()]), np.timedelta64(3, "D")]


def test_every_public_function_is_among_the_calls():
    for module in (engine, schemes, planning, simulation, tables):
        functions = {name for name in module.__all__ if inspect.isfunction(getattr(module, name))}
        assert functions - set(NAMES) <= {"analyse"}


@pytest.mark.parametrize("name", NAMES)
def test_every_argument_refuses_what_it_cannot_be(name):
    function, arguments = calls()[name]
    for parameter in inspect.signature(function).parameters.values():
        if parameter.kind is not parameter.VAR_KEYWORD:
            for wrong in NEVER_RIGHT:
                with pytest.raises(DataError):
                    function(**arguments | {parameter.name: wrong})


@pytest.mark.parametrize(
    ("name", "wrong", "message"),
    [
        ("fit", {"sample": [1, 2]}, r"sample must be a Sample, not a list\. Build one with Sample\.exact"),
        ("survival_table", {"sample": frame()}, "sample must be a Sample, not a DataFrame"),
        ("posterior", {"fit": None}, r"fit must be a Fit, not None\. Get one from fit\("),
        ("confidence_intervals", {"level": "0.9"}, "level must be a number, not the text “0.9”"),
        ("confidence_intervals", {"mean": "no"}, "mean must be True or False"),
        ("confidence_intervals", {"b_lives": [10, None]}, "b_lives must be .* not a list that holds None"),
        ("confidence_intervals", {"times": pd.DataFrame([[1, 2]])}, "times must be a list"),
        ("goodness_of_fit", {"seed": -1}, "seed must be a whole number, 0 or more"),
        ("expected_failures", {"period": pd.Timedelta(days=1)}, "period must be a number.* Divide durations"),
        ("read_sample", {"time": pd.Series([1, 2])}, "time must be a column's name.* and not the values"),
        ("read_sample", {"source": {"hours": [1]}}, "source must be a path.* not a dict"),
        ("fit_groups", {"inspected_once": "no"}, "inspected_once must be True or False"),
        ("fit_groups", {"source": {"A": [1, 2]}}, "source must be .* not a dict that holds a list"),
        ("fit_groups", {"group": 7}, "no column called “7”"),
        ("read_counts", {"colour": "red"}, "no option “colour”"),
        ("optimal", {"dist": "weibull"}, r"dist must be a Distribution.* Use fit\.distribution"),
        ("Distribution.cdf", {"x": None}, "x must be plain numbers, not None"),
        ("Groups.at", {"group": ["1"]}, "group must be a name or a number"),
    ],
)
def test_the_message_names_the_argument_and_the_remedy(name, wrong, message):
    function, arguments = calls()[name]
    with pytest.raises(DataError, match=message):
        function(**arguments | wrong)


def test_other_spellings_of_the_right_type_are_taken():
    fit = engine.fit(engine.read_sample(frame(), **COLUMNS), "weibull")
    expected = engine.confidence_intervals(fit, "wald", 0.5, b_lives=[10])
    for level in (np.float32(0.5), np.array(0.5), Decimal("0.5")):
        for b_lives in (10, "10", ["10"], np.array([10]), pd.Series([10]), range(10, 11), iter([10])):
            assert engine.confidence_intervals(fit, "wald", level, b_lives=b_lives, replicates=None).equals(expected)
    assert engine.compound("gamma", "binomial", "first", np.int64(7)).size == 7
