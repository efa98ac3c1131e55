import numpy as np
from numpy.testing import assert_allclose
from scipy.ndimage import gaussian_filter, label

from bids_powpowcat.measures.comodulogram.peaks import significant_peaks

FREQS = np.arange(1.0, 31)


def peaks_of(r, significant):
    return significant_peaks(r, np.where(significant, 0.01, 0.5), FREQS, np.zeros(30, bool), 0.05)


def test_ripples_share_their_region_and_have_little_prominence():
    r = np.zeros((30, 30))
    r[2:7, 15:22], r[3, 16], r[5, 20], r[12, 25], r[7:12, 22:25] = 0.5, 0.6, 0.53, 0.3, -0.4
    r = r + r.T + np.eye(30)
    rows = [row for row in peaks_of(r, np.triu(r != 0, 1)) if row["r"] != 0.5]
    assert [(row["region"], row["region_pairs"], row["is_top"]) for row in rows] == [
        (1, 35, True),
        (1, 35, False),
        (2, 1, True),
    ]
    assert_allclose([row["prominence"] for row in rows], [0.6, 0.03, 0.3])


def test_prominence_is_the_drop_before_higher_ground_is_in_reach():
    field = gaussian_filter(np.random.default_rng(0).standard_normal((30, 30)), 1)
    r = (field + field.T) / 2
    np.fill_diagonal(r, 1)
    rows = peaks_of(r, ~np.eye(30, dtype=bool))
    assert len(rows) > 10
    for row in rows:
        at = (int(row["freq_low"]) - 1, int(row["freq_high"]) - 1)
        for level in np.unique(r[r <= r[at]])[::-1]:
            islands, _ = label(r >= level, np.ones((3, 3)))
            if r[islands == islands[at]].max() > r[at]:
                break
        assert_allclose(row["prominence"], r[at] - level)
