"""Groups, levels and modes that are called 1 and 2 can be asked for by number."""

import numpy as np
import pytest

import engine
from engine.text.phrases import label_of_value
from tests.api.calls import COLUMNS, frame

NUMBERS = pytest.mark.parametrize("number", [int, float, np.int64, np.float32])


@pytest.mark.parametrize(
    ("value", "label"),
    [
        (1, "1"),
        (1.0, "1"),
        (np.uint8(1), "1"),
        (0.1 + 0.2, "0.3"),
        (1234567890123.0, "1234567890123"),
        ("1.0", "1.0"),
        (True, "True"),
    ],
)
def test_the_label_of_a_value(value, label):
    assert label_of_value(value) == label


@NUMBERS
def test_groups(number):
    data, one, two = frame(), number(1), number(2)
    groups = engine.fit_groups(data, "supplier", **COLUMNS)
    assert list(groups.fits) == ["1", "2"]
    assert groups.fits[one] is groups.fits.get(one) is groups.fits["1"]
    assert one in groups.fits
    assert number(3) not in groups.fits
    assert groups.at(two).params == groups.at("2").params
    assert groups.lives(reference=two).loc["2", "ratio"] == 1
    assert groups.outlasts(one, two) == groups.outlasts("1", "2")
    hours = data.loc[data["supplier"] == 2, "hours"].tolist()
    assert engine.read_sample(data, group="supplier", level=two, **COLUMNS).lower.tolist() == hours
    assert engine.read_with_notes(data, group="supplier", **COLUMNS).groups[two].lower.tolist() == hours
    again = engine.fit_groups({one: groups.samples[one], two: groups.samples[two]})
    assert list(again.fits) == [one, two]
    assert again.distributions(common_shape=True)[two] == groups.at("2").distribution


@NUMBERS
def test_modes(number):
    data, one, two = frame(), number(1), number(2)
    modes = engine.fit_modes(data, "cause", {one: "lognormal", two: "weibull"}, **COLUMNS)
    assert list(modes.fits) == ["1", "2", "3"]
    assert modes.fits[one].family.key == modes.distributions[one].family.key == "lognormal"
    assert modes.without(one, two) is modes.fits["3"]
    assert modes.observed_incidence(one, [50]).equals(modes.observed_incidence("1", [50]))
    assert modes.observed_incidence([one, two], [50]).equals(modes.observed_incidence(["1", "2"], [50]))
    merged = engine.fit_modes(data, "cause", merge={one: two}, **COLUMNS)
    assert merged.failures == {"2": data["cause"].isin([1, 2]).sum(), "3": (data["cause"] == 3).sum()}
    assert engine.fit_modes(data, "cause", group="supplier", level=two, **COLUMNS).sample.n == 30


def test_levels_of_stress_and_of_a_categorical_covariate():
    test = engine.fit_accelerated(frame(), {"celsius": "arrhenius"}, **COLUMNS)
    assert test.levels.samples[80].n == 20
    assert test.without([80.0]).sample.n == 40
    fit = engine.regress(frame(), "hours", "failed", "supplier", "weibull_aft", categorical="supplier")
    assert list(fit.coef.index[1:]) == ["supplier: 2"]
    assert fit.survival({"supplier": 2.0}, 100) == fit.survival({"supplier": "2"}, 100)


@pytest.mark.parametrize("written", ["1.0", "01"])
def test_a_number_finds_the_files_own_spelling(written):
    text = f"hours,lot\n5,{written}\n6,{written}\n7,2\n".encode()
    assert list(engine.read_with_notes(text, group="lot").groups) == [written, "2"]
    assert engine.read_sample(text, group="lot", level=1).lower.tolist() == [5, 6]


def test_a_number_that_names_nothing_or_names_twice_is_refused():
    groups = engine.fit_groups(frame(), "supplier", **COLUMNS)
    with pytest.raises(engine.DataError, match=r"no group called “3”\. Choose from “1” and “2”"):
        groups.at(3.0)
    with pytest.raises(KeyError):
        groups.fits[3]
    with pytest.raises(engine.DataError, match="“1” is given twice"):
        engine.fit_modes(frame(), "supplier", merge={1: 2, "1": 2}, **COLUMNS)
