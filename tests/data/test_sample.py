import numpy as np
import pytest

from engine import DataError, Sample


def test_it_says_in_words_what_it_holds():
    sample = Sample.intervals([2, 0, 3, 9], [2, 4, 6, np.inf], counts=[1, 2, 3, 1200], entry=[1, 0, 0, 0])
    assert sample.describe() == (
        "1,206 units: 1 failed, 2 failed before first seen, 3 failed between two inspections, "
        "1,200 still running; 1 entered late"
    )


def test_progressive_removals_stay_with_their_failure():
    sample = Sample.progressive([5, 2, 9], [0, 3, 1])
    assert sample.to_frame()[["lower", "upper", "count"]].to_numpy().tolist() == [
        [2, 2, 1], [2, np.inf, 3], [5, 5, 1], [9, 9, 1], [9, np.inf, 1],
    ]  # fmt: skip
    assert sample.scheme.settings["removals"] == (3, 0, 1)


def test_it_is_immutable_and_does_not_share_the_callers_array():
    times = np.array([1.0, 2.0])
    sample = Sample.exact(times)
    times[0] = 7
    assert sample.lower[0] == 1
    with pytest.raises(ValueError, match="read-only"):
        sample.lower[0] = 3


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Sample.exact([]), "no rows"),
        (lambda: Sample.exact([1, -2]), "Row 2 has the negative time -2"),
        (lambda: Sample.exact([0, 2]), "Row 1 failed at time 0"),
        (lambda: Sample.exact([1, np.nan]), "Row 2 has a missing value"),
        (lambda: Sample.exact([1, np.inf]), "Row 2 has the time inf"),
        (lambda: Sample.exact(["soon"]), "plain numbers"),
        (lambda: Sample.exact(np.array([3], dtype="timedelta64[D]")), "plain numbers"),
        (lambda: Sample.right_censored([1, 2], [1, 2]), "Row 2 has the event 2"),
        (lambda: Sample.right_censored([1, 2], [1]), "2 rows but 1 events"),
        (lambda: Sample.right_censored([1], [1], counts=[0.5]), "count 0.5"),
        (lambda: Sample.right_censored([1], [1], entry=[1]), "entered at 1"),
        (lambda: Sample.intervals([3], [2]), "above its upper bound"),
        (lambda: Sample.progressive([1, 2], [0, -1]), "Row 2 has -1 removals"),
    ],
)
def test_bad_rows_are_named(build, message):
    with pytest.raises(DataError, match=message):
        build()
