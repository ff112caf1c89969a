import numpy as np
import pytest

import engine
from engine import Sample
from engine.analyses.compare.verdict import verdict
from engine.diagnostics.ranking import fit_candidates
from engine.nonparametric.empirical import empirical
from tests import known


def test_the_fibres_give_a_tie_ahead_of_the_lognormal():
    keys = ["lognormal", "inverse_weibull", "burr3", "weibull"]
    table = engine.compare(known.complete("carbon_fibre.csv"), keys)
    assert table["aic"][:3].to_dict() == pytest.approx(
        {"burr3": 502.4946, "inverse_weibull": 502.4983, "lognormal": 507.2042}, abs=1e-4
    )
    support = np.exp(-np.array([0, 0.0037, 4.7096, 26.3336]) / 2)
    assert list(table["weight"]) == pytest.approx(support / support.sum(), abs=1e-4)
    found = verdict(fit_candidates(known.complete("carbon_fibre.csv"), keys))
    assert found.headline == "The Burr III and the inverse Weibull tie for the lead."
    assert "The lognormal is 4.7 behind on AIC" in found.margins


def test_a_decisive_lead_is_called_clear():
    assert verdict(fit_candidates(known.lung(), ["lognormal", "weibull"])).headline == "The Weibull leads clearly."


def test_the_criterion_decides_the_order():
    """On the toy prices the gamma gains 1.33 in log-likelihood: worth a parameter to AIC, but not to BIC."""
    sample = known.complete("toy_prices.csv")
    assert engine.compare(sample, ["exponential", "gamma"], "aic").index[0] == "gamma"
    assert engine.compare(sample, ["exponential", "gamma"], "bic").index[0] == "exponential"


def test_aicc_needs_enough_units():
    found = verdict(fit_candidates(Sample.exact([1, 3]), ["weibull"]), "aicc")
    assert found.headline == "There are too few units for AICc."


@pytest.mark.parametrize("entry", [0.0, 0.7])
def test_censored_distances_match_brute_force_integrals(entry):
    times = [1, 1.5, 1.5, 2, 2, 3, 4.5, 6]
    sample = Sample.right_censored(times, [1, 1, 1, 0, 1, 0, 1, 0], entry=[entry] * 7 + [2.5 * entry])
    row = engine.compare(sample, ["weibull"]).loc["weibull"]
    dist, estimate = engine.fit(sample, "weibull").distribution, empirical(sample)
    edges = np.linspace(entry, 6, 400_001)
    time = (edges[1:] + edges[:-1]) / 2
    model, step = 1 - dist.sf(time) / dist.sf(entry), -np.diff(dist.sf(edges)) / dist.sf(entry)
    gap = 1 - np.append(1, estimate.survival)[np.searchsorted(estimate.time, time)] - model
    assert row["ks"] == pytest.approx(np.abs(gap).max(), abs=1e-4)
    assert row["cvm"] == pytest.approx(8 * gap**2 @ step, rel=1e-4)
    assert row["ad"] == pytest.approx(8 * (gap**2 / (model * (1 - model))) @ step, rel=1e-4)
    assert np.isnan(row["w_star"])
