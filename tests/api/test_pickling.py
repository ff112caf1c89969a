"""Results survive pickle and deepcopy, and work in another process."""

import copy
import multiprocessing
import pickle
from concurrent.futures import ProcessPoolExecutor
from dataclasses import fields, is_dataclass, replace

import numpy as np
import pandas as pd
import pytest

import engine
from engine import schemes
from engine.families import BASES, LIMITS, WAYS, find_family
from engine.families.derived.conditional import failing_by, working_at_start
from engine.families.family import Family
from engine.regression.methods import METHODS
from tests.api.calls import COLUMNS, NAMES, calls, frame

TIMES = np.array([0.5, 3.0, 40.0, 150.0])


def restored(value):
    return pickle.loads(pickle.dumps(value))


def assert_same(ours, theirs):
    """Field by field, and a family by what it computes."""
    assert type(ours) is type(theirs)
    if isinstance(ours, Family):
        assert (ours.key, ours.name, ours.names, ours.size) == (theirs.key, theirs.name, theirs.names, theirs.size)
        assert ours.sized_by_sample == theirs.sized_by_sample
        free = [0.3 + 0.1 * place for place in range(len(ours.names))]
        with np.errstate(all="ignore"):
            np.testing.assert_array_equal(*(one.curve(np.log(TIMES), *free).log_sf for one in (ours, theirs)))
    elif isinstance(ours, pd.DataFrame):
        pd.testing.assert_frame_equal(ours, theirs, check_exact=True)
    elif hasattr(ours, "keys"):
        assert_same(list(ours.items()), list(theirs.items()))
    elif is_dataclass(ours):
        for field in fields(ours):
            assert_same(getattr(ours, field.name), getattr(theirs, field.name))
    elif isinstance(ours, list | tuple):
        for pair in zip(ours, theirs, strict=True):
            assert_same(*pair)
    else:
        np.testing.assert_array_equal(ours, theirs)


@pytest.mark.parametrize("name", NAMES)
def test_what_a_public_function_returns_can_be_pickled_and_copied(name):
    function, arguments = calls()[name]
    result = function(**arguments)
    assert_same(restored(result), result)
    assert_same(copy.deepcopy(result), result)


def test_a_family_with_a_key_comes_back_as_the_same_object():
    built = [f"{base}+{way}" for way, bases in WAYS.items() for base in bases]
    compounds = [f"{base}+poisson+last" for base in BASES]
    for key in (*engine.FAMILIES, *LIMITS, *built, *compounds):
        family = find_family(key)
        assert restored(family) is family, key
        assert len(pickle.dumps(family)) < 150


def special_families():
    typed = engine.define_family("exp(-(t/b)^a)", "sf", {"a": (0.2, 9), "b": "positive"}, name="My own, new")
    return [
        typed,
        find_family(f"{typed.key}@a=2"),
        find_family("weibull@shape=2.123456789012345"),
        engine.compound("gamma", "binomial", "last", 7),
        find_family("weibull_binomial", 9),
        find_family("weibull_binomial@shape=2", 9),
        find_family("exp_exponential_binomial", 5),
        failing_by(find_family("weibull@shape=2"), 50.0),
        working_at_start(engine.distribution("normal", mu=1, sigma=2)).family,
    ]


def test_a_family_that_its_key_does_not_define_is_never_swapped_for_another():
    changed = replace(find_family("weibull"), curve=find_family("lognormal").curve)
    with pytest.raises(TypeError, match="no recipe"):
        pickle.dumps(changed)


def test_a_restored_sample_is_read_only_and_holds_only_its_own_rows(tmp_path):
    data = frame().assign(site=np.resize(["north", "secret"], 60))
    data.to_csv(tmp_path / "data.csv", index=False)
    sample = engine.read_sample(tmp_path / "data.csv", group="supplier", level=1, **COLUMNS)
    assert b"secret" not in pickle.dumps(sample)
    for twin in (restored(sample), copy.deepcopy(sample)):
        assert twin.digest == sample.digest
        assert twin.take(np.array([2, 0])).covariates["celsius"].tolist() == [100, 80]
        with pytest.raises(ValueError, match="read-only"):
            twin.lower[0] = 1


def figures(result):
    """What a user would ask of each kind of result. It also fills in the lazy attributes."""
    match type(result).__name__:
        case "Fit" | "CovariateFit" | "SystemFit":
            return result.params, result.se, engine.confidence_intervals(result, b_lives=[10])
        case "Groups":
            return result.models, result.lives(common_shape=True), result.fits[2].params
        case "AcceleratedTest":
            return result.models, result.effects(), figures(result.at({"celsius": 40}))
        case "Modes":
            return result.incidence(TIMES), result.fits[1].params, figures(result.without(1))
        case "Posterior":
            return result.summary(b_lives=[10]), result.warnings
        case "Regression":
            test = result.proportional_hazards() if result.method == "cox" else None
            return result.intervals(replicates=19, seed=1), result.survival({"celsius": 90}, TIMES), test
        case "Reading":
            return result.notes, result.groups[1].to_frame(), result.sample.covariates["celsius"]
        case "Outlook":
            return result.se, result.log_life_se()
    return result


@pytest.fixture(scope="module")
def pool():
    with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("spawn")) as executor:
        yield executor


@pytest.mark.slow
def test_results_give_the_same_figures_in_a_fresh_process(pool):
    data = frame()
    sample = engine.read_sample(data, **COLUMNS)
    masked = data.assign(cause=data["cause"].mask(data.index % 9 == 0))
    results = [
        engine.read_with_notes(data, group="supplier", **COLUMNS),
        engine.fit(sample, special_families()[0]),
        engine.fit(sample, "gamma", fixed={"shape": 2}),
        engine.posterior(engine.fit(sample, "weibull"), {"shape": (2, 1)}, 1, draws=100, chains=4),
        engine.fit_groups(data, "supplier", **COLUMNS),
        engine.fit_accelerated(data, {"celsius": "arrhenius"}, **COLUMNS),
        engine.fit_modes(data, "cause", **COLUMNS),
        engine.fit_modes(masked, "cause", {1: "lognormal"}, **COLUMNS),
        schemes.Progressive("(2, 0*4)").outlook(engine.distribution("normal", mu=50, sigma=9)),
        *(
            engine.regress(data, "hours", "failed", ["celsius"], method, censoring_family="exponential")
            for method in METHODS
        ),
    ]
    for result in results:
        expected = figures(result)
        assert_same(pool.submit(figures, result).result(), expected)
        assert_same(figures(copy.deepcopy(result)), expected)


def test_families_go_to_a_fresh_process_and_back(pool):
    families = special_families()
    assert_same(pool.submit(figures, families).result(), families)


def test_public_functions_can_be_given_to_a_pool(pool):
    sample, keys = engine.read_sample(frame(), **COLUMNS), ["weibull", "lognormal+cure"]
    fits = list(pool.map(engine.fit, [sample] * 2, keys))
    assert [fit.params for fit in fits] == [engine.fit(sample, key).params for key in keys]
    assert pool.submit(schemes.parse_removals, "2, 0*2").result() == (2, 0, 0)


@pytest.mark.parametrize(
    ("function", "argument", "kind"),
    [
        (engine.Sample.exact, [1, -2], "RowError"),
        (engine.read_sample, b"hours,failed\n1,1\n,1\n3,0\n", "Question"),
        (engine.survival_table, None, "DataError"),
    ],
)
def test_errors_come_back_from_another_process(pool, function, argument, kind):
    with pytest.raises(engine.DataError) as here:
        function(argument)
    there = pool.submit(function, argument).exception()
    assert (type(there).__name__, str(there), vars(there)) == (kind, str(here.value), vars(here.value))
