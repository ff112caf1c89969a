import numpy as np
import pytest
from scipy import stats

from engine import DataError, tables

NAN = np.nan


def poisson_glm(counts):
    """Iteratively reweighted least squares on row and column indicators."""
    row, column = np.nonzero(~np.isnan(counts))
    x, y = np.hstack([np.eye(len(counts))[row], np.eye(counts.shape[1])[column]]), counts[row, column]
    mean = y + 0.5
    for _ in range(60):
        root = np.sqrt(mean)
        mean = np.exp(x @ np.linalg.lstsq(x * root[:, None], root * (np.log(mean) + y / mean - 1))[0])
    return mean, len(y) - np.linalg.matrix_rank(x)


def test_random_patterns_against_a_poisson_glm():
    direct = 0
    for seed in range(120):
        rng = np.random.default_rng(seed)
        shape = rng.integers(2, 7, 2)
        counts = np.where(rng.random(shape) < 0.35, NAN, 1.0 + rng.poisson(rng.gamma(1, 15, shape)))
        if np.isnan(counts).all():
            continue
        fit, (mean, df) = tables.quasi_independence(counts), poisson_glm(counts)
        assert (fit.expected[~np.isnan(counts)], fit.df) == (pytest.approx(mean), df)
        assert fit.expected[fit.isolated] == pytest.approx(counts[fit.isolated])
        if fit.direct is not None:
            direct += 1
            assert fit.direct[~np.isnan(counts)] == pytest.approx(mean)
    assert 30 < direct < 110


def test_a_full_table_is_ordinary_independence():
    counts = np.array([[10, 0, 7], [3, 9, 4]])
    fit, peer = tables.quasi_independence(counts), stats.chi2_contingency(counts)
    assert (fit.x2, fit.df, fit.direct) == (pytest.approx(peer.statistic), 2, pytest.approx(peer.expected_freq))


def test_triangles_and_stairways_are_direct_but_a_missing_diagonal_is_not():
    assert tables.quasi_independence(np.where(np.tri(6), 5.0, NAN)).direct is not None
    assert tables.quasi_independence([[1, 2, NAN, NAN], [3, 4, 5, 6], [NAN, NAN, 7, 8]]).direct is not None
    assert tables.quasi_independence(np.where(np.eye(3), NAN, 5.0)).direct is None


def test_blocks_and_isolated_cells():
    fit = tables.quasi_independence([[5, 2, NAN, NAN], [1, 6, NAN, NAN], [NAN, 4, NAN, NAN], [NAN, NAN, 3, 9]])
    assert fit.blocks == (((0, 1, 2), (0, 1)), ((3,), (2, 3)))
    assert (np.argwhere(fit.isolated).tolist(), fit.df) == ([[2, 1], [3, 2], [3, 3]], 1)


def test_an_estimate_that_does_not_exist_is_fitted_as_zero_and_costs_its_df():
    fit = tables.quasi_independence([[NAN, 4, 0], [0, NAN, 6], [5, 0, NAN]])
    assert (fit.df, fit.vanishing.any()) == (1, False)
    fit = tables.quasi_independence([[3, 1, 0], [2, 4, 0], [NAN, NAN, 7], [0, 0, 0]])
    assert (fit.df, fit.vanishing.sum(), fit.expected[0, 0]) == (1, 5, pytest.approx(2))
    with pytest.raises(DataError, match="nothing to fit"):
        tables.quasi_independence([[0, NAN], [0, 0]])


def test_large_blocks_joined_by_small_counts_still_converge():
    counts = np.array([[9e5, 2e5, NAN, NAN], [1e5, 7e5, 1, NAN], [NAN, 3, 5e5, 1e5], [NAN, NAN, 2e5, 8e5]])
    assert tables.quasi_independence(counts).expected[~np.isnan(counts)] == pytest.approx(poisson_glm(counts)[0])


def test_published_tables(outside):
    stroke = tables.quasi_independence(tables.read_counts(outside / "stroke_triangular.csv").counts)
    assert (stroke.g2, stroke.x2, stroke.df) == pytest.approx((9.595791, 8.369062, 6), abs=1e-6)
    for name, g2, tolerance in (("mobility_glass.csv", 235.78, 0.005), ("mobility_hauser.csv", 683.3, 0.05)):
        fit = tables.quasi_independence(np.where(np.eye(5), NAN, tables.read_counts(outside / name).counts))
        assert (fit.g2, fit.df) == (pytest.approx(g2, abs=tolerance), 11)
