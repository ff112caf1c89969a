import io

import numpy as np
import pandas as pd
import pytest
from lifelines.statistics import multivariate_logrank_test
from scipy import stats

import engine
from engine import DataError, Sample
from engine.examples import example

RNG = np.random.default_rng(2)
LOGS = {"A": RNG.normal(3, 0.5, 9), "B": RNG.normal(3.6, 0.5, 7)}
LOGNORMAL = {name: Sample.exact(np.exp(logs)) for name, logs in LOGS.items()}


@pytest.mark.parametrize(
    ("family", "logliks"),
    [("normal", [-285.3584, -286.6587, -286.9452]), ("weibull", [-284.5564, -285.4476, -285.8157])],
)
def test_snubber(outside, family, logliks):
    groups = engine.fit_groups(outside / "snubber.csv", group="design", family=family)
    assert list(groups.models["loglik"]) == pytest.approx(logliks, abs=1e-4)


def test_two_lognormals_with_a_common_shape_give_students_test_and_interval():
    groups, student = engine.fit_groups(LOGNORMAL, family="lognormal"), stats.ttest_ind(LOGS["B"], LOGS["A"])
    ratio = groups.lives(common_shape=True).loc["B", ["ratio_lower", "ratio_upper"]]
    assert list(np.log(ratio.astype(float))) == pytest.approx(list(student.confidence_interval()), rel=1e-5)
    assert groups.models["p_value"]["pooled"] == pytest.approx(student.pvalue, rel=0.02)
    assert groups.models["p_value"]["common_shape"] == pytest.approx(stats.bartlett(*LOGS.values()).pvalue, abs=0.1)


def test_the_chance_of_outlasting_is_that_of_a_normal_difference():
    gap = (LOGS["B"].mean() - LOGS["A"].mean()) / np.hypot(LOGS["A"].std(), LOGS["B"].std())
    chance = engine.fit_groups(LOGNORMAL, family="lognormal").outlasts("B", "A")
    assert chance == pytest.approx(stats.norm.cdf(gap), abs=1e-4)


def test_rank_tests_match_lifelines():
    frame = pd.read_csv(io.BytesIO(example("lung").content()))
    table = engine.fit_groups(frame, group="sex").rank_tests()
    for name, weighting in (("Log-rank", None), ("Wilcoxon", "wilcoxon")):
        peer = multivariate_logrank_test(frame["days"], frame["sex"], frame["died"], weightings=weighting)
        assert table["statistic"][name] == pytest.approx(peer.test_statistic, rel=1e-9)


def test_a_group_without_failures_counts_in_the_test_but_gets_no_estimate():
    groups = engine.fit_groups(LOGNORMAL | {"C": Sample.right_censored([200], [0], [10])})
    assert list(groups.models["df"][1:]) == [1, 2]
    assert np.isnan(groups.lives()["estimate"]["C"])
    rows = [sample.to_frame().assign(lot=name) for name, sample in groups.samples.items()]
    frame = pd.concat(rows).drop(columns="entry")
    assert "“C” leads" in engine.analyse("groups", frame, group="lot").headline


def test_weights_that_are_counts_give_the_same_estimates_but_no_test():
    def weighted(kind):
        return {
            name: Sample.right_censored(np.exp(logs), 1 + 0 * logs, **{kind: 1 + np.arange(len(logs)) % 3})
            for name, logs in LOGS.items()
        }

    counted, weighed = engine.fit_groups(weighted("counts")), engine.fit_groups(weighted("weights"))
    assert weighed.at("B").params == pytest.approx(counted.at("B").params, rel=1e-6)
    assert weighed.at("B").se["shape"] > counted.at("B").se["shape"]
    assert weighed.models["p_value"].isna().all()


def test_one_group_is_refused():
    with pytest.raises(DataError, match="at least two values"):
        engine.fit_groups(b"hours,design\n1,a\n2,a\n", group="design")


def test_a_sample_is_split_as_its_file_is():
    content = example("bearings").content()
    split, read = (engine.fit_groups(source, group="supplier") for source in (engine.read_sample(content), content))
    pd.testing.assert_frame_equal(split.models, read.models)
