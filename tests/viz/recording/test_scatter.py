"""The scatter's points have the r that the result states."""

import mne
import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy.signal import butter, sosfiltfilt

from bids_powpowcat import PowPowCatError, comodulogram, condition_comodulograms, read_comodulogram, viz
from tests.helpers import noise

OPTIONS = {"n_surrogates": 0, "n_freqs": 40}


def swelling(seed, seconds=100):
    return noise(1, seconds, seed=seed) * np.repeat(np.exp(noise(1, seconds, 1, seed + 9) / 30), 128)


def worst_misfit(result):
    ax, misfits = Figure().add_subplot(), []
    for first in range(0, len(result.freqs) - 3, 2):
        for second in (first + 3, -1):
            points = np.array(viz.plot_scatter(result, 0, result.freqs[[first, second]], ax=ax).lines[-1].get_data())
            points = points[:, np.isfinite(points[0])]
            assert points.shape[1] == result.window_kept.sum()
            misfits.append(abs(np.corrcoef(points)[0, 1] - result.r[0, first, second]))
    return max(misfits)


@pytest.mark.parametrize("method", ["pearson", "spearman", "robust"])
def test_on_any_grid_and_in_a_condition(method):
    for more in ({}, {"fmin": 8, "fmax": 16}, {"detrend": 20}):
        assert worst_misfit(comodulogram(swelling(0), sfreq=128, method=method, **OPTIONS | more)) < 0.005
    events = [(onset, 10, "task") for onset in range(0, 100, 20)]
    results = condition_comodulograms(swelling(0), ["task"], events=events, sfreq=128, method=method, **OPTIONS)
    assert worst_misfit(results["task"]) < 0.005


@pytest.mark.parametrize("method", ["pearson", "spearman", "robust"])
def test_of_pooled_runs_with_other_spectra(method):
    filtered = 10 * sosfiltfilt(butter(8, 20, fs=128, output="sos"), swelling(1, 60)) + noise(1, 60, seed=3) / 20
    info = mne.create_info(["Oz"], 128, "eeg")
    runs = [mne.io.RawArray(1e-6 * samples, info, verbose="error") for samples in (swelling(0), filtered)]
    assert worst_misfit(comodulogram(runs, method=method, **OPTIONS)) < 0.005


def test_saved_power_spares_a_long_recording_its_bins():
    result = comodulogram(swelling(0, 700), sfreq=128, method="robust", save_power=True, **OPTIONS)
    assert result.course_bin > 1 and worst_misfit(result) < 0.005


def test_unknown_smoothing_is_refused(tmp_path):
    path = comodulogram(swelling(0), sfreq=128, method="robust", **OPTIONS).save(tmp_path / "result")
    path.with_suffix(".json").unlink()
    with pytest.raises(PowPowCatError, match="JSON is missing"):
        viz.plot_scatter(read_comodulogram(path), 0, (10, 20))
