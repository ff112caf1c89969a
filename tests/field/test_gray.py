"""Gray's test, and the cumulative incidence by group."""

import numpy as np
import pandas as pd
import pytest

import engine
from engine import DataError
from tests.headless import run, words


def trial(size=120, seed=3):
    """Relapse is three times as quick in arm B."""
    rng = np.random.default_rng(seed)
    arm = np.resize(["A", "B"], size)
    latent = rng.exponential([np.where(arm == "A", 15, 5), np.full(size, 20), np.full(size, 25)])
    cause = np.array(["relapse", "death", "censored"])[latent.argmin(axis=0)]
    return pd.DataFrame(
        {"months": latent.min(axis=0), "cause": cause, "arm": arm, "site": rng.choice(["x", "y"], size)}
    )


def modes_of(frame, **reading):
    return engine.fit_modes(frame, "cause", "exponential", time="months", **reading)


def analysed(frame, **options):
    keywords = {"time": "months", "mode": "cause", "group": "arm", "include": ["groups"], "wording": "events"}
    return engine.analyse("modes", frame, **keywords | options)


@pytest.mark.parametrize(
    ("strata", "rho", "statistics", "p_value"),
    [
        (None, 0, [11.922882, 0.13741078], 0.0025761969),
        (None, 1, [13.300692, 0.097612282], 0.0012935747),
        ("hospital", 0, [11.086741, 0.5296744], 0.0039133156),
        ("hospital", 1, [12.885143, 0.32594431], 0.0015923069),
    ],
)
def test_it_agrees_with_cmprsk(outside, strata, rho, statistics, p_value):
    modes = engine.fit_modes(outside / "survival" / "bmt.csv", "cause", time="time", event="event")
    table = modes.gray_test("group", strata=strata, rho=rho)
    assert table["statistic"].tolist() == pytest.approx(statistics, rel=1e-6)
    assert table["df"].tolist() == [2, 2]
    assert table["p_value"].iloc[0] == pytest.approx(p_value, rel=1e-6)


def test_a_small_case_by_hand():
    """Both groups keep a size of 2 until the one relapse, at which A has U = 1/2, with V = 1 × (1/4)/2 for each."""
    frame = pd.DataFrame({"months": [1, 2, 3, 4], "cause": ["relapse", "death", "death", "death"], "arm": list("ABAB")})
    assert modes_of(frame, event=False).gray_test("arm").loc["relapse"].tolist() == pytest.approx([1, 1, 0.3173105])


def test_counts_are_repeated_rows_and_only_the_order_of_times_matters():
    frame = trial().assign(months=lambda rows: np.ceil(rows["months"]))
    counted = frame.value_counts().rename("n").reset_index().assign(months=lambda rows: rows["months"] ** 2)
    expected = modes_of(frame).gray_test("arm", strata="site")
    pd.testing.assert_frame_equal(modes_of(counted, count="n").gray_test("arm", strata="site"), expected)


def test_two_copies_as_strata_double_the_statistic():
    frame = trial()
    twice = pd.concat([frame.assign(site="x"), frame.assign(site="y")], ignore_index=True)
    once = modes_of(frame).gray_test("arm")["statistic"].to_numpy()
    assert modes_of(twice).gray_test("arm", strata="site")["statistic"].to_numpy() == pytest.approx(2 * once)


def test_a_group_that_was_never_at_risk_changes_nothing():
    early = pd.DataFrame({"months": [1e-6], "cause": "censored", "arm": "C", "site": "x"})
    frame = pd.concat([trial(), early], ignore_index=True)
    pd.testing.assert_frame_equal(modes_of(frame).gray_test("arm"), modes_of(trial()).gray_test("arm"))
    assert analysed(frame).tables["incidence_by_group"].query("group == 'C'")["estimate"].isna().all()


@pytest.mark.parametrize(
    ("group", "keywords", "said"),
    [
        ("ward", {}, "no column called “ward”"),
        ("one", {}, "two or more groups"),
        ("arm", {"strata": "arm"}, "nothing to compare"),
        ("arm", {"rho": 50}, "rho must lie"),
    ],
)
def test_what_cannot_be_compared_is_named(group, keywords, said):
    with pytest.raises(DataError, match=said):
        modes_of(trial().assign(one="all")).gray_test(group, **keywords)


def test_delayed_entry_has_curves_but_no_test():
    frame = trial().assign(entered=lambda rows: rows["months"] / 10)
    with pytest.raises(DataError, match="delayed entry"):
        modes_of(frame, entry="entered").gray_test("arm")
    result = analysed(frame, entry="entered")
    assert "gray_test" not in result.tables
    assert "incidence_by_group_1" in result.figures
    assert "not defined for delayed entry" in result.to_text()


def test_patients_get_the_observed_incidence_and_an_adjusted_finding():
    frame = trial().query("cause != 'censored'")
    result = analysed(frame, age=5, event=False)
    relapsed = (frame["cause"] == "relapse") & (frame["months"] <= 5)
    assert f"incidence of “relapse” is {relapsed.mean():.1%}" in result.headline
    assert "differ in the cumulative incidence of “relapse”" in result.details
    by_group = result.tables["incidence_by_group"].query("mode == 'relapse'")
    assert by_group["estimate"].tolist() == pytest.approx(relapsed.groupby(frame["arm"]).mean().tolist())
    tests = result.tables["gray_test"].sort_values("p_value")
    first, second = tests["p_value"]
    assert tests["p_adjusted"].tolist() == pytest.approx([2 * first, max(2 * first, second)])


def test_the_comparison_stands_when_a_model_has_no_maximum():
    frame = trial()
    frame.loc[frame["cause"] == "death", "months"] = 100.0
    result = analysed(frame, family="weibull", wording="products")
    assert "no_maximum" in [warning.code for warning in result.warnings]
    assert result.tables["gray_test"]["p_value"]["relapse"] < 0.05


def test_the_page_opens_on_the_incidence_for_patients():
    content = trial().rename(columns={"cause": "cause of death"}).rename_axis("patient").to_csv().encode()
    app = run("modes", content, {"modes.tab": "Compare groups", "modes.by": "arm"})
    assert [tab.label for tab in app.tabs] == ["Cumulative incidence", "Models", "Compare groups"]
    assert "By Gray's test, the groups of “arm” differ" in words(app.markdown)
    assert "B10" not in words(app.markdown)
