import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bids_powpowcat.spectral.pieces import Pattern, closeness, lay_pieces


@given(st.integers(0, 1000), st.integers(1, 6), st.integers(2, 8), st.integers(50, 300))
def test_pieces_have_the_patterns_windows_within_its_span(seed, bout, n_bouts, span):
    steps = np.flatnonzero(np.random.default_rng(seed).random(400) < 0.7)
    for piece in lay_pieces(steps, Pattern(bout * n_bouts, span, bout)):
        assert len(set(piece)) == bout * n_bouts and np.ptp(steps[piece]) < span


def test_pieces_of_long_trials_lie_as_the_short_trials_do_and_use_every_window():
    trials = 20 * np.arange(30)[:, None]
    short, long = (trials + np.arange(3)).ravel(), (trials + np.arange(4, 19)).ravel()
    pattern = Pattern(90, 583, 3)
    (only,), pieces = lay_pieces(short, pattern), lay_pieces(long, pattern)
    assert len(np.unique(pieces)) > 0.95 * len(long)
    constants = np.array([1, 10, 100.0])
    assert closeness(long[pieces[0]], constants) == pytest.approx(closeness(short[only], constants), rel=0.1)


def test_no_bout_lies_across_two_trials():
    steps = (40 * np.arange(30)[:, None] + np.arange(10, 37)).ravel()
    bouts = steps[np.array(lay_pieces(steps, Pattern(210, 1167, 7)))].reshape(-1, 7)
    assert len(bouts) >= 120 and (np.diff(bouts) == 1).all()


def test_closeness_is_the_mean_correlation_of_all_pairs():
    steps = np.array([3, 4, 9, 30, 31])
    expected = [np.exp(-abs(steps[:, None] - steps) / constant).mean() for constant in (1, 20)]
    assert closeness(steps, np.array([1.0, 20])) == pytest.approx(expected)
