import os
import subprocess
import sys
from itertools import permutations, product

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from bids_powpowcat import comodulogram, read_comodulogram
from bids_powpowcat.spectral.correlation import standardised
from bids_powpowcat.stats import significance
from bids_powpowcat.stats.block_null import BlockNull
from bids_powpowcat.stats.kernels import decode_arrangements
from bids_powpowcat.stats.shuffle_null import ShuffleNull
from simulation import rhythms
from tests import oracle
from tests.helpers import REPOSITORY, noise

ROWS, COLUMNS = np.triu_indices(10, 1)


def whole_numbers(length):
    """Few distinct values: many surrogates tie with the data, and integer sums say exactly which."""
    return np.array([np.random.default_rng(row).permutation(np.arange(length) % 3) for row in range(10)])


def exact_tails(series, surrogates):
    observed = (series @ series.T)[ROWS, COLUMNS]
    sums = np.array([(x @ y.T)[ROWS, COLUMNS] for x, y in surrogates])
    assert (sums == observed).any()
    return np.array([(sums >= observed).sum(axis=0), (sums <= observed).sum(axis=0)])


def counted_tails(null, series, draws):
    standard = standardised(series.astype(float))
    return null.counter(standard, standard, ROWS, COLUMNS)(np.arange(len(ROWS)), draws)


def rearranged_runs(series, null, row):
    runs, start, first = [], 0, 0
    for own, count in zip(np.split(series, np.cumsum(null.lengths)[:-1], axis=1), null.blocks, strict=True):
        entries = row[first : first + count].astype(int) - start
        runs.append(oracle.rearranged(own, entries % count, entries // count**2))
        start, first = start + 2 * count**2, first + count
    return np.concatenate(runs, axis=1)


def test_each_code_is_a_different_arrangement():
    entries = decode_arrangements(np.arange(24 * 16), 4)
    decoded = {(tuple(row % 4), tuple(row // 16)) for row in entries}
    assert decoded == set(product(permutations(range(4)), product((0, 1), repeat=4)))


@pytest.mark.parametrize(
    ("blocks", "lengths"), [((8,), (11,)), ((8,), (64,)), ((10,), (75,)), ((12,), (301,)), ((4, 7, 5), (30, 52, 11))]
)
def test_block_counts_are_exact_ties_included(blocks, lengths):
    series, null = whole_numbers(sum(lengths)), BlockNull(lengths, blocks)
    draws = null.draw(np.random.default_rng(0), 300)
    moved = [(series, rearranged_runs(series, null, row)) for row in draws]
    assert_array_equal(counted_tails(null, series, draws), exact_tails(series, moved))


def shuffled_runs(series, null, draws):
    runs = list(zip(np.split(series, np.cumsum(null.lengths)[:-1], axis=1), draws.orders, strict=True))
    return [
        (
            np.hstack([own[:, orders[0, shuffle]] for own, orders in runs]),
            np.hstack([own[:, np.roll(orders[1, shuffle], -shift)] for own, orders in runs]),
        )
        for shuffle, shift in (divmod(number, null.batch) for number in range(draws.count))
    ]


@pytest.mark.parametrize("lengths", [(11,), (64,), (101,), (32, 23)])
def test_shuffle_counts_are_exact_ties_included(lengths):
    series, null = whole_numbers(sum(lengths)), ShuffleNull(lengths)
    draws = null.draw(np.random.default_rng(0), 300)
    assert_array_equal(counted_tails(null, series, draws), exact_tails(series, shuffled_runs(series, null, draws)))


@pytest.mark.parametrize("null", [BlockNull((30, 41), (4, 6)), ShuffleNull((30, 41))])
def test_counts_of_means_are_exact_ties_included(null):
    series, draws = whole_numbers(71), null.draw(np.random.default_rng(0), 300)
    if isinstance(null, BlockNull):
        moved = [(series, rearranged_runs(series, null, row)) for row in draws]
    else:
        moved = shuffled_runs(series, null, draws)
    groups = np.arange(len(ROWS)) % 4 - 1
    observed, *sums = (np.bincount(groups + 1, (x @ y.T)[ROWS, COLUMNS])[1:] for x, y in [(series, series), *moved])
    standard = standardised(series.astype(float))
    counts = null.counter(standard, standard, ROWS, COLUMNS).means(groups, 3)(np.arange(3), draws)
    assert_array_equal(counts, [np.sum(sums >= observed, axis=0), np.sum(sums <= observed, axis=0)])


@pytest.mark.parametrize("null", ["block", "shuffle"])
def test_a_band_of_one_pair_has_that_pairs_p(null):
    result = comodulogram(noise(6, 60), sfreq=128, fmin=10, fmax=20, n_freqs=2, null=null)
    rows = [row for row in result.bands() if row["n_pairs"]]
    assert [row["p"] for row in rows] == result.p[:, 0, 1].tolist()
    assert_allclose([row["q"] for row in rows], stats.false_discovery_control(result.p[:, 0, 1]))
    assert np.isnan([row["p"] for row in result.bands() if not row["n_pairs"]]).all()


def test_tables_that_were_not_held_are_made_again_alike(monkeypatch):
    rng = np.random.default_rng(0)
    samples = noise(8, 130) / 10 + [[2], *[[0]] * 7] * rhythms.two_peaks(rng, 130 * 128, 128, 0.9, time_constant=1.0)
    options = {"sfreq": 128, "n_freqs": 30, "n_surrogates": 500, "max_surrogates": 8000}
    held = comodulogram(samples, **options)
    monkeypatch.setattr(significance, "_HELD_BYTES", -1)
    again = comodulogram(samples, **options)
    assert held.n_surrogates.max() == 8000 and np.nanmin(held.band_p) < 2 / 501
    for key in ("p", "band_p", "harmonic_p"):
        assert_array_equal(getattr(held, key), getattr(again, key))


@pytest.mark.parametrize(
    ("null", "method", "epoched"), list(product(["block", "shuffle"], ["pearson", "spearman"], [False, True]))
)
def test_p_agrees_with_the_slow_oracle(null, method, epoched):
    samples = noise(1, 80)
    data = samples.reshape(80, 1, 128) if epoched else samples
    result = comodulogram(data, sfreq=128, n_freqs=14, null=null, method=method, save_power=True)
    series = result.power[0][:, result.window_kept].astype(float)
    expected = oracle.p_values(
        series if method == "pearson" else stats.rankdata(series, axis=1), null, 3000, np.random.default_rng(1)
    )
    apart = ~np.eye(14, dtype=bool)
    expected, drawn = expected[apart], result.n_surrogates[0][apart]
    error = np.sqrt(expected * (2 - expected) * (1 / drawn + 1 / 3000))
    assert (np.abs(result.p[0][apart] - expected) <= 4 * error + 2 / drawn + 2 / 3000).all()


def test_q_is_benjamini_hochberg_over_all_signals_each_pair_once():
    result = comodulogram(noise(3, 60), sfreq=128, n_freqs=30)
    once = np.triu(np.abs(result.freqs[:, None] - result.freqs) >= 3)
    assert_allclose(result.q[:, once].ravel(), stats.false_discovery_control(result.p[:, once].ravel()))
    assert_array_equal(np.isnan(result.q[0]), ~(once | once.T))
    assert_array_equal(np.isnan(result.p[0]), np.eye(30, dtype=bool))
    assert_array_equal(result.p, result.p.swapaxes(1, 2))


@pytest.mark.parametrize("null", ["block", "shuffle"])
def test_p_depends_on_the_seed_and_not_on_the_threads(null):
    one, two, other = (
        comodulogram(
            noise(5, 60), sfreq=128, n_freqs=30, null=null, n_jobs=jobs, random_seed=seed, max_surrogates=20_000
        )
        for jobs, seed in ((1, 3), (2, 3), (1, 4))
    )
    for key in ("p", "band_p", "harmonic_p"):
        assert_array_equal(getattr(one, key), getattr(two, key))
    assert not np.array_equal(one.p, other.p, equal_nan=True)


def test_results_are_the_same_without_the_compiler(tmp_path):
    options = {"sfreq": 128, "method": "spearman", "n_freqs": 6, "n_surrogates": 100, "max_surrogates": 400}
    samples = np.random.default_rng(0).standard_normal((1, 2560))
    samples *= np.repeat(np.exp(samples[0, :20]), 128)
    np.save(tmp_path / "samples.npy", samples)
    code = (
        "import numpy, bids_powpowcat\n"
        "for null in ('block', 'shuffle'):\n"
        f"    result = bids_powpowcat.comodulogram(numpy.load('samples.npy'), null=null, **{options})\n"
        "    result.save(null), result.peaks()"
    )
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1", "PYTHONPATH": str(REPOSITORY)}
    subprocess.run(
        [sys.executable, "-W", "error::RuntimeWarning", "-c", code], check=True, cwd=tmp_path, env=environment
    )
    for null in ("block", "shuffle"):
        plain, compiled = read_comodulogram(tmp_path / null), comodulogram(samples, null=null, **options)
        for key in ("r", "p", "band_p", "harmonic_p"):
            np.testing.assert_allclose(getattr(plain, key), getattr(compiled, key), rtol=1e-12)
