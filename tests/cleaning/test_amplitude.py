"""The unit that the data were stored in changes no r."""

import mne
import numpy as np
import pytest

from bids_powpowcat import comodulogram
from bids_powpowcat.cleaning.amplitude import in_usual_size, warn_of_amplitude
from simulation import artefacts

from ..helpers import EXAMPLE, said
from .scenes import SFREQ, as_signals, scalp, whole

QUICK = {"n_freqs": 20, "n_surrogates": 0}


@pytest.mark.parametrize(("kind", "factor", "warns"), [("eeg", 1, 0), ("eeg", 10, 1), ("eeg", 0.1, 1), ("ecog", 10, 0)])
def test_ten_times_the_usual_is_warned_of_but_no_offset_or_bad_channel(cautions, kind, factor, warns):
    samples = factor * scalp() + 5000
    samples[3] *= 1000
    warn_of_amplitude(as_signals(1e-6 * samples, kind=kind))
    assert len(cautions) == warns


def test_the_warning_gives_the_amplitude(cautions):
    sine = 300e-6 * np.sqrt(2) * np.sin(2 * np.pi * 10 * np.arange(4000) / SFREQ)
    warn_of_amplitude(as_signals(sine[None]))
    assert "about 300 µV" in said(cautions)


def test_without_cleaning_only_a_wrong_unit_is_put_right():
    volts = 3e-6 * scalp()
    for factor in (1e-6, 1, 1e3):
        np.testing.assert_allclose(whole(in_usual_size(as_signals(factor * volts), exactly=False)), volts)


@pytest.mark.parametrize("options", [{}, {"reject": "sd"}, {"method": "robust", "clean": "auto"}])
@pytest.mark.parametrize("size", [1e-20, 1e-12, 1e8])  # from a millionth of MEG's teslas
def test_arrays_give_the_same_at_any_scale(options, size):
    rng, samples = np.random.default_rng(0), scalp(0, 8)
    artefacts.add_pops(rng, samples, SFREQ, 3, 20)
    samples[2] = artefacts.disconnected(rng, samples.shape[1], 10)
    samples += 20 * artefacts.mains(rng, samples.shape[1], SFREQ, 50, (1,))
    true, scaled = (comodulogram(factor * samples, sfreq=SFREQ, **QUICK, **options) for factor in (1, size))
    np.testing.assert_array_equal(scaled.window_kept, true.window_kept)
    np.testing.assert_array_equal(scaled.family, true.family)
    np.testing.assert_allclose(scaled.r, true.r, atol=2e-3)
    np.testing.assert_allclose(scaled.rhythm_freq, true.rhythm_freq, atol=1e-3)
    np.testing.assert_allclose(scaled.course_db.astype(float) - 20 * np.log10(size), true.course_db, atol=0.2)


def test_the_same_components_are_removed_at_any_scale():
    raw = mne.io.read_raw(EXAMPLE / "sub-01/eeg/sub-01_task-rest_eeg.edf", verbose="error").crop(0, 60)
    samples = raw.get_data()
    true, *scaled = (
        comodulogram(
            mne.io.RawArray(factor * samples, raw.info, verbose="error"), clean="auto", method="robust", **QUICK
        )
        for factor in (1, 1e-6, 37e3)
    )
    for result in scaled:
        assert result.metadata["Cleaning"]["RemovedComponents"] == true.metadata["Cleaning"]["RemovedComponents"] != []
        np.testing.assert_allclose(result.r, true.r, atol=0.01)
