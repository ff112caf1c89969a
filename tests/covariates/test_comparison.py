"""Groups compared with no family. Expected values come from R, from lifelines, or by hand."""

import io
import itertools
import pickle

import numpy as np
import pandas as pd
import pytest
from lifelines import CoxPHFitter, KaplanMeierFitter
from lifelines.statistics import logrank_test
from lifelines.utils import median_survival_times, restricted_mean_survival_time
from scipy import stats

import engine
from engine import DataError, Sample
from engine.covariates.comparison import equal_means_test
from engine.examples import example
from engine.nonparametric.rank_tests import holm

LUNG = pd.read_csv(io.BytesIO(example("lung").content()))


def groups_of(frame, group="group"):
    return engine.fit_groups(frame, group=group, time="time", event="event")


def three_doses(size, seed=3):
    rng = np.random.default_rng(seed)
    dose = np.repeat([0, 10, 40], size)
    life, end = rng.exponential(20 + dose).round() + 1, rng.uniform(5, 90, len(dose)).round()
    site = np.resize(["north", "south"], len(dose))
    return pd.DataFrame({"time": np.minimum(life, end), "event": (life <= end) * 1, "group": dose, "site": site})


def test_restricted_means_match_r(outside):
    table = groups_of(outside / "survival" / "pbc.csv").restricted_means(10, reference=0)
    assert list(table["estimate"]) == pytest.approx([7.2834158, 7.146493], rel=1e-6)
    assert list(table["se"]) == pytest.approx([0.29547809, 0.28277485], rel=1e-6)
    columns = ["difference", "difference_se", "difference_lower", "difference_upper", "p_value", "ratio"]
    expected = [-0.13692276, 0.40898523, -0.93851909, 0.66467356, 0.73778609, 0.98120075]
    assert list(table.loc["1", columns]) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(
    ("file", "group", "strata", "rho", "expected"),
    [
        ("veteran", "trt", None, 0, (0.0082273432, 1, 0.92772723)),
        ("veteran", "trt", None, 1, (0.87120949, 1, 0.35062069)),
        ("veteran", "trt", "celltype", 0, (0.70174335, 1, 0.40219852)),
        ("veteran", "trt", "celltype", 1, (1.0096796, 1, 0.31497961)),
        ("bmt", "group", None, 0, (13.803722, 2, 0.0010059117)),
        ("bmt", "group", None, 1, (15.672471, 2, 0.00039515374)),
        ("bmt", "group", "hospital", 0, (10.783247, 2, 0.0045545722)),
        ("bmt", "group", "hospital", 1, (14.799986, 2, 0.00061125702)),
    ],
)
def test_log_rank_tests_match_survdiff(outside, file, group, strata, rho, expected):
    groups = groups_of(pd.read_csv(outside / "survival" / f"{file}.csv").drop(columns="cause", errors="ignore"), group)
    test = groups.log_rank_test(strata, rho=rho)
    assert (test.statistic, test.df, test.p_value) == pytest.approx(expected, rel=1e-6)
    if not rho:
        assert tuple(groups.rank_tests(strata=strata).loc["Log-rank"]) == pytest.approx(expected, rel=1e-6)


def test_the_exact_test_matches_coin(outside):
    groups = groups_of(outside / "survival" / "aml.csv")
    test = groups.log_rank_test()
    assert (test.method, test.p_value) == ("exact", pytest.approx(0.064693013, rel=1e-6))
    assert groups.rank_tests()["p_value"]["Log-rank"] == pytest.approx(0.065339322, rel=1e-6)


def test_lung_matches_lifelines():
    groups = engine.fit_groups(LUNG, group="sex")
    medians, means, at_year = groups.medians(), groups.restricted_means(600), groups.survival_at(365)
    for sex, rows in LUNG.groupby("sex"):
        peer = KaplanMeierFitter().fit(rows["days"], rows["died"])
        limits = median_survival_times(peer.confidence_interval_).iloc[0]
        assert list(medians.loc[sex, ["estimate", "lower", "upper"]]) == [peer.median_survival_time_, *limits]
        assert means["estimate"][sex] == pytest.approx(restricted_mean_survival_time(peer, 600))
        expected = [peer.predict(365), *peer.confidence_interval_.loc[:365].iloc[-1], (rows["days"] >= 365).sum()]
        assert list(at_year.loc[sex, ["estimate", "lower", "upper", "at_risk"]]) == pytest.approx(expected)
    assert medians["difference"]["male"] == 270 - 426


@pytest.mark.parametrize("strata", [None, "site"])
def test_hazard_ratios_match_lifelines(strata):
    frame = three_doses(30)
    table = groups_of(frame).hazard_ratios(reference=10, strata=strata)
    coded = frame.assign(low=frame["group"] == 0, high=frame["group"] == 40)
    peer = CoxPHFitter().fit(coded, "time", "event", strata=strata, formula="low + high").summary
    columns = ["exp(coef)", "exp(coef) lower 95%", "exp(coef) upper 95%", "p"]
    assert table.drop("10").to_numpy() == pytest.approx(peer[columns].to_numpy(), rel=1e-3)
    assert table["ratio"]["10"] == 1


def test_pairwise_tests_match_lifelines_and_holm_by_hand():
    frame = three_doses(40)
    table = groups_of(frame).pairwise_tests()
    for first, second in itertools.combinations([0, 10, 40], 2):
        one, other = frame[frame["group"] == first], frame[frame["group"] == second]
        peer = logrank_test(one["time"], other["time"], one["event"], other["event"])
        assert table["p_value"][str(first), str(second)] == pytest.approx(peer.p_value)
    assert table["p_holm"].min() == pytest.approx(3 * table["p_value"].min())
    assert holm(np.array([0.04, np.nan, 0.01, 0.03])) == pytest.approx([0.06, np.nan, 0.03, 0.06], nan_ok=True)


def test_several_means_get_welchs_analysis_of_variance():
    lives = [[3, 5, 6, 11], [2, 9, 14, 20, 31], [1, 2, 4]]
    means = pd.DataFrame({"estimate": map(np.mean, lives), "se": map(stats.sem, lives)})
    p_value = equal_means_test(means, np.array([4, 5, 3]))[2]
    assert p_value == pytest.approx(stats.f_oneway(*lives, equal_var=False).pvalue)


def test_trend_by_hand():
    # At time 1 the scores at risk are 0, 1 and 3, and at time 2 they are 1 and 3. The lowest fails each time.
    groups = engine.fit_groups({"0": Sample.exact([1]), "1": Sample.exact([2]), "3": Sample.exact([3])})
    assert groups.trend_test(method="chi2").statistic == pytest.approx((4 / 3 + 1) ** 2 / (14 / 9 + 1))
    # The units score 2/3, 1/6 and −5/6, and of the 6 orders only this one gives |Σ score × dose| as large as 7/3.
    assert groups.trend_test().p_value == pytest.approx(1 / 6)
    with pytest.raises(DataError, match="a score for each"):
        groups.trend_test({"0": 1, "1": 2})


def test_exact_p_values_by_hand():
    early, late = [1, 2, 3, 4], [5, 6, 7, 8]
    scores = 1 - np.cumsum(1 / np.arange(8, 0, -1))
    sums = np.abs([sum(chosen) for chosen in itertools.combinations(scores, 4)])
    test = engine.fit_groups({"A": Sample.exact(early), "B": Sample.exact(late)}).log_rank_test()
    assert (test.method, test.p_value) == ("exact", pytest.approx(np.mean(sums >= sums[0] - 1e-9)))
    # In six matched pairs the same group fails first, which is the sign test.
    pairs = pd.DataFrame({"time": range(1, 13), "event": 1, "group": ["A", "B"] * 6, "pair": np.repeat(range(6), 2)})
    assert groups_of(pairs).log_rank_test("pair").p_value == pytest.approx(2 / 2**6)


def test_random_permutations_are_seeded_and_near_the_exact_value(monkeypatch):
    groups = groups_of(three_doses(3))
    exact = groups.log_rank_test(method="permutation")
    monkeypatch.setattr("engine.nonparametric.permutation._MOST_LISTED", 1)
    first, again, other = (groups.log_rank_test(method="permutation", seed=seed) for seed in (1, 1, 2))
    assert (exact.method, first.method) == ("exact", "monte_carlo")
    assert first.p_value == again.p_value != other.p_value
    assert first.p_value == pytest.approx(exact.p_value, abs=0.015)


def test_counts_stand_for_repeated_rows():
    frame = three_doses(8)
    counted = engine.fit_groups(frame.assign(n=2), group="group", time="time", event="event", count="n")
    repeated = groups_of(pd.concat([frame, frame], ignore_index=True))
    for name in ("medians", "restricted_means", "hazard_ratios", "pairwise_tests"):
        pd.testing.assert_frame_equal(getattr(counted, name)(), getattr(repeated, name)())


def test_a_group_with_no_event_leaves_the_others_as_they_were():
    samples = dict(engine.fit_groups(LUNG, group="sex").samples)
    groups = engine.fit_groups(samples | {"cured": Sample.right_censored([900], [0], [20])})
    ratios = groups.hazard_ratios()["ratio"]
    assert list(ratios) == pytest.approx([1, 1 / 0.5880028, 0])  # R's coxph
    assert groups.medians()["estimate"]["cured"] == np.inf
    assert list(groups.restricted_means(900).loc["cured", ["estimate", "se"]]) == [900, 0]
    assert groups.survival_at(500)["lower"]["cured"] == pytest.approx(0.025 ** (1 / 20))
    assert groups.hazard_ratios(reference="cured")["ratio"]["male"] == np.inf


def test_nothing_needs_a_fit():
    groups = engine.fit_groups({"A": Sample.right_censored([5, 6], [0, 0]), "B": Sample.right_censored([7], [0])})
    assert list(pickle.loads(pickle.dumps(groups)).restricted_means()["estimate"]) == [6, 6]
    assert groups.hazard_ratios()["lower"].isna().all()
    assert "Groups" in repr(groups)


@pytest.mark.parametrize("name", ["medians", "hazard_ratios", "restricted_means", "rank_tests", "pairwise_tests"])
def test_interval_data_are_refused_by_name(name):
    groups = engine.fit_groups({"A": Sample.intervals([1, 2], [2, 4]), "B": Sample.exact([3, 5])})
    with pytest.raises(DataError, match="interval-censored"):
        getattr(groups, name)()


def test_bad_arguments_say_what_to_do():
    groups = engine.fit_groups(LUNG, group="sex")
    with pytest.raises(DataError, match="“female” ends at 965"):
        groups.restricted_means(1000)
    with pytest.raises(DataError, match="no column called “site”"):
        groups.rank_tests(strata="site")
    with pytest.raises(DataError, match="occurs in two groups"):
        groups.rank_tests(strata="sex")
    with pytest.raises(DataError, match="no group called “other”"):
        groups.hazard_ratios(reference="other")


def test_each_groups_parameters_are_those_of_its_own_fit():
    groups = engine.fit_groups(LUNG, group="sex")
    rows = LUNG[LUNG["sex"] == "male"]
    alone = engine.fit(Sample.right_censored(rows["days"], rows["died"]), "weibull")
    assert groups.parameters()["estimate"]["male"].to_dict() == pytest.approx(alone.params)
    common = groups.parameters(common_shape=True)["estimate"]
    assert common["male", "shape"] == pytest.approx(common["female", "shape"])
    assert common["male", "scale"] < common["female", "scale"]
