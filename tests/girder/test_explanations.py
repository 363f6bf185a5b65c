"""Comparing explanations, against the normal distribution written out in full."""

import numpy as np
import pytest
from scipy.stats import multivariate_normal

from spanwatch.history.girder.causes import causes_for
from spanwatch.history.girder.criteria import EXPLANATIONS
from spanwatch.history.girder.explanations import Explanation, compare_explanations
from tests.support.girders import SITE

(GIRDER,) = SITE.components
NAMES = [f"{support.id} y" for support in GIRDER.supports]
CAUSES = causes_for(GIRDER, NAMES)
ROOT = np.random.default_rng(0).normal(size=(4, 4)) * 0.03
COVARIANCE, SHIFT = ROOT @ ROOT.T + 1e-4 * np.eye(4), np.array([0.02, -0.5, 0.03, -0.3])


def prior_of(causes):
    return sum(one.mean for one in causes), sum(one.loadings @ one.loadings.T for one in causes)


def test_the_odds_of_two_explanations_are_those_of_their_densities():
    def in_full(causes):
        mean, covariance = prior_of(causes)
        return multivariate_normal(mean, covariance + COVARIANCE).logpdf(SHIFT) + sum(one.log_odds for one in causes)

    one, other = (CAUSES[2],), (CAUSES[2], CAUSES[6])
    first, second = (Explanation(causes, SHIFT, np.linalg.inv(COVARIANCE)).log_probability for causes in (one, other))
    assert first - second == pytest.approx(in_full(one) - in_full(other))


@pytest.mark.parametrize("index", range(4))
def test_a_parts_own_change_is_its_posterior_when_it_alone_is_set_free(index):
    causes = CAUSES[2], CAUSES[-1]
    mean, prior = prior_of(causes)
    prior[index, index] += EXPLANATIONS.unexplained_log**2
    gain = prior @ np.linalg.inv(prior + COVARIANCE)
    means, variances = Explanation(causes, SHIFT, np.linalg.inv(COVARIANCE)).own_changes()
    assert means[index] == pytest.approx((mean + gain @ (SHIFT - mean))[index])
    assert variances[index] == pytest.approx((prior - gain @ prior)[index, index])


@pytest.mark.parametrize("lost", [(), (1,), (1, 3), (0, 1, 2)])
def test_the_best_explanation_names_the_parts_that_changed(lost):
    shift = np.array([-0.3 - 0.15 * index if index in lost else 0 for index in range(4)])
    probability, best = compare_explanations(CAUSES, [], shift, 1e-4 * np.eye(4))[0]
    assert ({cause.subject for cause in best.causes}, probability > 0.8) == (
        {GIRDER.supports[i].id for i in lost},
        True,
    )
