"""Derivatives are rounded once, without changing a decision, and are then stored without loss."""

import zipfile
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from bids_powpowcat import comodulogram, read_comodulogram
from bids_powpowcat.derivatives.precision import rounded
from bids_powpowcat.spectral.correlation import fisher_z
from bids_powpowcat.storage import npz
from simulation.rhythms import envelope
from tests.helpers import noise

KEYS = ("r", "linear_r", "p", "q", "course_db")


@pytest.fixture(scope="module")
def exact():
    samples = noise(3, 120)
    samples[2] = 0
    return comodulogram(samples, sfreq=128, n_freqs=30, method="spearman", n_surrogates=199)


def test_rounding_moves_nothing_that_matters_and_saves_over_a_quarter(exact, tmp_path):
    result = rounded(exact)
    assert_array_equal([result.p, result.q], [exact.p, exact.q])
    for key in ("r", "linear_r"):
        assert_allclose(getattr(result, key), getattr(exact, key), rtol=2e-7, atol=0)
    assert_allclose(result.course_db.astype(float), exact.course_db.astype(float), rtol=0, atol=0.125)
    assert result.save(tmp_path / "a").stat().st_size < 0.75 * exact.save(tmp_path / "b").stat().st_size


def test_a_steady_course_keeps_its_detail(exact):
    course = np.random.default_rng(0).normal(3, 0.1, exact.course_db.shape).astype(np.float16)
    course[0, 0, :9] = np.nan, -np.inf, *course[0, 0, 2:9]
    course[1, 1] = 3.3
    assert_allclose(rounded(replace(exact, course_db=course)).course_db.astype(float), course, rtol=0, atol=0.005)


@pytest.mark.parametrize("stored", [lambda result: result, rounded])
def test_what_is_read_back_is_what_was_in_memory(exact, tmp_path, stored):
    result = stored(exact)
    path = result.save(tmp_path / "saved")
    read = read_comodulogram(path)
    with np.load(path) as plain:
        for key in KEYS:
            assert_array_equal(getattr(read, key), getattr(result, key), strict=True)
            assert_array_equal(plain[key], getattr(result, key))
            assert getattr(read, key).dtype == getattr(exact, key).dtype


@pytest.fixture(scope="module")
def robust():
    rng = np.random.default_rng(0)
    samples = noise(4, 120) * [envelope(rng, 120 * 128, 128, depth=depth) for depth in (0, 0, 0.1, 0.5)]
    samples[0] = 0
    return comodulogram(samples, sfreq=128, method="robust", n_surrogates=999, max_surrogates=0)


def test_the_robust_method_keeps_its_stated_precision_in_far_less_space(robust, tmp_path):
    result = rounded(robust)
    for key, error in (("r", 0.001), ("linear_r", 0.008), ("course_db", 0.25), ("denoised", 0.01)):
        assert_allclose(getattr(result, key).astype(float), getattr(robust, key), rtol=0, atol=error)
    assert_allclose(fisher_z(result.r), fisher_z(robust.r), rtol=0, atol=0.005)
    assert_array_equal(result.r, result.r.swapaxes(1, 2))
    assert result.save(tmp_path / "a").stat().st_size < 0.6 * robust.save(tmp_path / "b").stat().st_size


def test_no_p_or_q_crosses_a_level_and_no_peak_comes_or_goes(robust):
    result = rounded(robust)
    assert_array_equal(result.p[robust.p <= 0.25], robust.p[robust.p <= 0.25])
    assert_allclose([result.p, result.q], [robust.p, robust.q], rtol=0, atol=0.025)
    assert np.any(result.q > robust.q) and not np.any(result.q < result.p)
    for level in (1e-3, 0.025, 0.125, *(twentieths / 20 for twentieths in range(1, 21))):
        for coarse, exact in ((result.p, robust.p), (result.q, robust.q)):
            assert_array_equal([coarse <= level, coarse < level], [exact <= level, exact < level])

    def places(found):
        return [(peak["name"], peak["freq_low"], peak["freq_high"], peak["is_top"]) for peak in found.peaks(0.25)]

    assert places(result) == places(robust) != places(replace(robust, r=np.rint(robust.r * 512) / 512))


def test_streamed_and_packed_arrays_make_one_sound_archive(tmp_path, monkeypatch):
    monkeypatch.setattr(npz, "_MOST_AT_ONCE", 100)
    arrays = {"first": np.arange(3), "large": np.arange(999.0), "name": "ü", "larger": np.eye(50), "none": np.empty(0)}
    npz.npz_writer(arrays)(tmp_path / "a.npz")
    with zipfile.ZipFile(tmp_path / "a.npz") as archive, np.load(tmp_path / "a.npz") as stored:
        assert archive.testzip() is None and stored.files == list(arrays)
        for key, array in arrays.items():
            assert_array_equal(stored[key], array)
