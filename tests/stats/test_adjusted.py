import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from mne.stats import combine_adjacency, permutation_cluster_1samp_test
from numpy.testing import assert_allclose
from scipy import linalg, ndimage, sparse, stats
from statsmodels.stats.anova import AnovaRM

from bids_powpowcat.stats.adjusted import AdjustedDesign
from bids_powpowcat.stats.linear_models import LinearDesign, mean_design, term_design
from bids_powpowcat.stats.permutation import max_test, region_test
from bids_powpowcat.stats.regions import adjacent_points

RNG = np.random.default_rng(0)
MATRIX = np.c_[np.ones(20), RNG.standard_normal(20), np.eye(3)[np.arange(20) % 3, 1:]]
VALUES = RNG.standard_normal((20, 3, 5))
EVERYONE = np.ones(20, bool)


@pytest.mark.parametrize("columns", [None, [1], [2, 3]])
def test_each_feature_is_adjusted_for_its_own_covariates_as_by_statsmodels(columns):
    matrix, chosen = (MATRIX, columns) if columns else (MATRIX[:, :1], [0])
    plain = term_design(matrix, np.isin(range(4), chosen), 100, 0) if columns else mean_design(20, 100, 0)
    tested = max_test([VALUES], AdjustedDesign(plain, 2))
    for feature in range(5):
        fit = sm.OLS(VALUES[:, 0, feature], np.c_[matrix, VALUES[:, 1:, feature]]).fit()
        assert tested.score[0, feature] ** 2 == pytest.approx(fit.f_test(np.eye(len(fit.params))[chosen]).fvalue)
        if len(chosen) == 1:
            assert tested.estimate[0, feature] == pytest.approx(fit.params[chosen[0]])


def test_an_effect_that_a_covariate_explains_rarely_survives():
    def rejects(seed):
        rng = np.random.default_rng(seed)
        covariate = 1 + rng.standard_normal((14, 20))
        values = np.stack([covariate + rng.standard_normal((14, 20)), covariate], axis=1)
        return max_test([values], AdjustedDesign(mean_design(14, 100, seed), 1)).p.min() <= 0.05

    assert np.mean([rejects(seed) for seed in range(200)]) <= 0.06


def test_repeated_measures_have_the_f_of_statsmodels():
    design = mean_design(20, 100, 0)
    contrasts = np.einsum("cl,slf->scf", linalg.helmert(3), VALUES)
    score = max_test([contrasts], LinearDesign(design.matrix, design.columns, design.flips, n_responses=2)).score
    frame = pd.DataFrame(
        [(subject, level, VALUES[subject, level, 4]) for subject, level in np.ndindex(20, 3)], columns=[*"slv"]
    )
    assert score[0, 4] ** 2 == pytest.approx(AnovaRM(frame, "v", "s", ["l"]).fit().anova_table["F Value"].item())


def test_intervals_are_students_for_a_mean_and_welchs_for_equal_groups_and_cover_with_unequal_ones():
    values, is_first = VALUES[:, 0], np.arange(20) < 10
    interval = stats.ttest_1samp(values, 0).confidence_interval()
    assert_allclose(max_test([values], mean_design(20, 100, 0)).margin[0], (interval.high - interval.low) / 2)
    design = term_design(np.c_[np.ones(20), is_first], np.array([False, True]), 100, 0)
    interval = stats.ttest_ind(values[:10], values[10:]).confidence_interval()
    assert_allclose(design(EVERYONE).margins(values), (interval.high - interval.low) / 2)
    is_first = np.arange(20) < 4
    term = term_design(np.c_[np.ones(20), is_first], np.array([False, True]), 100, 0)(EVERYONE)
    values = np.random.default_rng(0).standard_normal((20, 4000)) * np.where(is_first, 3, 1)[:, None]
    assert 0.92 < np.mean(abs(term.observe(values)[0]) < term.margins(values)) < 0.97


def test_leaving_each_subject_out_is_as_fitting_again():
    estimates, p = term_design(MATRIX, np.arange(4) == 1, 100, 0)(EVERYONE).without_each(VALUES[:, 0, :1])
    fits = [sm.OLS(np.delete(VALUES[:, 0, 0], out), np.delete(MATRIX, out, axis=0)).fit() for out in range(20)]
    assert_allclose([estimates, p], [[fit.params[1] for fit in fits], [fit.pvalues[1] for fit in fits]])


def test_regions_across_channels_have_the_p_of_mne():
    rng = np.random.default_rng(1)
    adjacent = adjacent_points(rng.standard_normal((7, 2)))
    values = ndimage.gaussian_filter(rng.standard_normal((12, 7, 5, 6)), 0.7, axes=(2, 3))
    values[:, :4, :2, :2] += 0.3
    options = {"n_permutations": 200, "rng": 3, "out_type": "indices", "verbose": "error"}
    adjacency = combine_adjacency(sparse.coo_array(adjacent), 5, 6)
    _, found, p, _ = permutation_cluster_1samp_test(values, stats.t.isf(0.025, 11), adjacency=adjacency, **options)
    units = list(values.reshape(12, 7, 30).swapaxes(0, 1))
    tested = region_test(units, np.ones((5, 6), bool), mean_design(12, 200, 3), 2, adjacent)
    assert len(tested.regions) == len(found) > 3 and len(tested.regions[0].leading_units) > 1
    assert_allclose([tested.p.reshape(7, 5, 6)[places][0] for places in found], p)


def test_electrodes_in_a_row_touch_only_the_next_and_one_without_a_place_touches_none():
    adjacent = adjacent_points(np.array([[0, 2], [np.nan, np.nan], [0, 0], [0, 1.0]]))
    assert np.argwhere(np.triu(adjacent)).tolist() == [[0, 3], [2, 3]]
