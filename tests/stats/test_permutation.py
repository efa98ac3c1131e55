from itertools import permutations

import numpy as np
import pytest
import statsmodels.api as sm
from mne.stats import permutation_cluster_1samp_test
from numpy.testing import assert_allclose
from scipy import ndimage, sparse, stats

from bids_powpowcat.stats.linear_models import mean_design, term_design
from bids_powpowcat.stats.permutation import max_test, region_test
from bids_powpowcat.stats.rearrangements import among
from bids_powpowcat.stats.regions import earlier_neighbours, label_regions

TESTED = np.triu(np.ones((12, 12), bool), 2)


def units(rng, n_subjects, count=3):
    """Units × subjects × pairs, smooth."""
    return ndimage.gaussian_filter(rng.standard_normal((count, n_subjects, 12, 12)), 1, axes=(2, 3))[..., TESTED]


def last_column(matrix, *draws):
    return term_design(matrix, np.arange(matrix.shape[1]) == matrix.shape[1] - 1, *draws)


@pytest.mark.parametrize("seed", range(20))
def test_regions_are_those_that_scipy_labels(seed):
    rng = np.random.default_rng(seed)
    tested, scores = rng.random((15, 15)) < 0.9, 2 * rng.standard_normal((15, 15)) + seed % 3
    expected = []
    for side in (scores > 1, scores < -1):
        labels, count = ndimage.label(side & tested)
        expected += list(ndimage.sum_labels(np.abs(scores), labels, range(1, count + 1)))
    largest, labels, masses = label_regions(scores[tested][None, None], 1.0, earlier_neighbours(tested))
    heads = np.unique(labels[labels >= 0])
    assert_allclose(sorted(masses[heads]), sorted(expected))
    assert_allclose([np.abs(scores[tested][labels == head]).sum() for head in heads], masses[heads])
    assert largest[0] == pytest.approx(max(expected))


@pytest.mark.parametrize("count", [7, 14, 22])
def test_a_paired_contrast_has_the_p_of_mne_for_the_same_seed(count):
    values = units(np.random.default_rng(count), count)
    values[1, :, :20] += 0.2
    chain, chosen = sparse.eye_array(12, k=1), np.flatnonzero(TESTED)
    adjacency = sparse.coo_array(
        sparse.kron(sparse.eye_array(3), sparse.kronsum(chain, chain, "csr")[chosen][:, chosen])
    )
    flat = np.concatenate(values, axis=1)
    options = {"n_permutations": 200, "adjacency": adjacency, "rng": 3, "out_type": "indices", "verbose": "error"}
    t, found, p, _ = permutation_cluster_1samp_test(flat, stats.t.isf(0.025, count - 1), **options)
    outcome = region_test(values, TESTED, mean_design(count, 200, 3))
    assert_allclose(np.abs(outcome.score.ravel()), np.abs(t))
    assert len(outcome.regions) == len(found) > 1
    assert_allclose([outcome.p.ravel()[places[0]] for (places,) in found], p)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("absent", [0, 14])
def test_no_p_is_below_what_the_subjects_of_a_unit_allow(seed, absent):
    """Three against three have ten splits, and four subjects eight pairs of opposite signs."""
    rng, count = np.random.default_rng(seed), 6 + absent
    in_a = np.arange(count) % 2 == 0
    values = units(rng, count, 1) + 5 * in_a[:, None]
    values[:, 6:] = np.nan
    means = units(rng, count, 1) + 5
    means[:, 4:] = np.nan
    for own, design, least in (
        (values, last_column(np.c_[np.ones(count), in_a], 300, seed), 0.1),
        (means, mean_design(count, 300, seed), 0.125),
    ):
        for outcome in (region_test(own, TESTED, design), max_test(own, design)):
            assert least <= outcome.p.min() < 2 * least and outcome.least_p == pytest.approx(least)


def test_ties_are_counted_not_lost_to_rounding():
    """Of the eight pairs of signs, one gives a larger t, and one the same t by another order of adding."""
    values = np.array([0.1, 0.7, -0.1, 0.3])[None, :, None] * np.random.default_rng(0).uniform(0.5, 2, (50, 1, 1))
    assert {max_test(own[None], mean_design(4, 100, 0)).p.item() for own in values} == {3 / 8}


def test_orders_among_some_subjects_stay_equally_likely():
    every = np.array(list(permutations(range(5))))
    orders, counts = np.unique(among(every, np.array([True, False, True, False, True])), axis=0, return_counts=True)
    assert orders.tolist() == [list(order) for order in permutations(range(3))] and (counts == 20).all()


@pytest.mark.parametrize("own", [[1], [2], [3, 4]])
def test_a_term_has_the_estimate_and_statistic_of_statsmodels(own):
    rng = np.random.default_rng(0)
    matrix = np.c_[np.ones(24), rng.normal(40, 10, 24), rng.integers(2, size=24), np.eye(3)[np.arange(24) % 3, 1:]]
    values = rng.standard_normal((2, 24, 4))
    values[1, :5, 2:] = np.nan
    outcome = max_test(values, term_design(matrix, np.isin(range(5), own), 100, 0))
    for unit, feature in np.ndindex(2, 4):
        fit = sm.OLS(values[unit, :, feature], matrix, missing="drop").fit()
        if len(own) == 1:
            assert outcome.estimate[unit, feature] == pytest.approx(fit.params[own[0]])
            assert outcome.score[unit, feature] == pytest.approx(fit.tvalues[own[0]])
        assert outcome.score[unit, feature] ** 2 == pytest.approx(fit.f_test(np.eye(5)[own]).fvalue)


@pytest.mark.parametrize("count", [40, 120])
def test_the_p_of_one_feature_is_near_the_larger_of_the_plain_and_the_robust_parametric_one(count):
    for seed in range(6):
        rng = np.random.default_rng(seed)
        matrix = np.c_[np.ones(count), rng.standard_normal((count, 2))]
        values = rng.standard_normal(count) + 3 * matrix[:, 1]
        expected = max(sm.OLS(values, matrix).fit(cov_type=kind).pvalues[-1] for kind in ("nonrobust", "HC3"))
        found = max_test(values[None, :, None], last_column(matrix, 4000, 0)).p.item()
        assert found == pytest.approx(expected, abs=0.06)


def test_a_small_group_that_varies_more_and_is_older_rarely_differs():
    def rejects(seed):
        rng, is_small = np.random.default_rng(seed), np.arange(32) < 8
        age = rng.standard_normal(32) + 1.5 * is_small
        values = rng.standard_normal((1, 32, 30)) * np.where(is_small, 3, 1)[:, None] + age[:, None]
        return max_test(values, last_column(np.c_[np.ones(32), age, is_small], 100, seed)).p.min() <= 0.05

    assert 0.01 <= np.mean([rejects(seed) for seed in range(400)]) <= 0.07


@pytest.mark.parametrize("paired", [True, False])
def test_contrasts_with_gaps_and_without_an_effect_rarely_reject(paired):
    def rejects(seed):
        values = units(np.random.default_rng(seed), 18)
        values[2, ::4] = np.nan
        design = mean_design(18, 100, seed) if paired else last_column(np.c_[np.ones(18), np.arange(18) < 9], 100, seed)
        return region_test(values, TESTED, design).p.min() <= 0.05

    assert 0.01 <= np.mean([rejects(seed) for seed in range(200)]) <= 0.08


def test_groups_that_vary_unequally_rarely_differ_and_a_quiet_small_one_is_not_missed():
    def share_found(sizes, spread, effect):
        is_first = np.arange(sum(sizes)) < sizes[0]
        found = []
        for seed in range(150):
            values = (
                np.random.default_rng(seed).standard_normal((1, sum(sizes), 100))
                * np.where(is_first, spread, 1)[:, None]
            )
            values[0, is_first, :2] += effect
            found.append(max_test(values, last_column(np.c_[np.ones(sum(sizes)), is_first], 100, seed)).p.min() <= 0.05)
        return np.mean(found)

    assert max(share_found((6, 6), 3, 0), share_found((5, 20), 3, 0)) < 0.085 and share_found((24, 8), 3, 3) > 0.5


@pytest.mark.parametrize("n_groups", [2, 3])
def test_neighbours_that_differ_in_opposite_directions_are_two_regions(n_groups):
    group, values = np.arange(24) % n_groups, units(np.random.default_rng(0), 24, 1)
    values[0, group == 0, :5] += 3
    values[0, group == 0, 5:10] -= 3
    matrix = np.c_[np.ones(24), np.eye(n_groups)[group, 1:]]
    regions = region_test(values, TESTED, term_design(matrix, np.arange(n_groups) > 0, 100, 0)).regions
    found = sorted([pair for pair in region.pairs if pair < 10] for region in regions if region.p <= 0.05)
    assert found == [[0, 1, 2, 3, 4], [5, 6, 7, 8, 9]]


def test_threads_change_nothing():
    values, design = units(np.random.default_rng(0), 12), mean_design(12, 100, 0)
    assert (region_test(values, TESTED, design, 2).p == region_test(values, TESTED, design).p).all()


def test_weights_share_the_error_rate_as_bonferronis_would_among_independent_features():
    values = np.random.default_rng(0).standard_normal((1, 60, 2))
    values = (values - values.mean(axis=1)) / values.std(axis=1, ddof=1) + stats.t.isf(0.01, 59) / np.sqrt(60)
    p = max_test(values, mean_design(60, 20_000, 0), np.array([0.8, 0.2])).p[0]
    assert_allclose(p, [0.02 / 0.8, 0.02 / 0.2], rtol=0.15)


def test_clusters_of_few_subjects_do_not_drown_a_models_region():
    def is_found(seed):
        rng = np.random.default_rng(seed)
        matrix, values = np.c_[np.ones(16), rng.standard_normal((16, 2))], units(rng, 16, 7)
        values[0, :, :25] += 0.5 * matrix[:, 2:]
        for unit in values[1:]:
            unit[rng.permutation(16)[5:]] = np.nan
        return region_test(values, TESTED, last_column(matrix, 100, seed)).p[0].min() <= 0.05

    assert np.mean([is_found(seed) for seed in range(20)]) > 0.6
