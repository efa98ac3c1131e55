import numpy as np
import pytest
from scipy import signal

from bids_powpowcat import comodulogram
from simulation import machines, rhythms

SFREQ, N = 250, 250 * 200
CUTS = {"notch": ((45, 55), "bandstop"), "odd notch": ((30, 36), "bandstop"), "high-pass": (3, "highpass")}


def cut(samples, name):
    return signal.sosfiltfilt(signal.butter(4, *CUTS[name], fs=SFREQ, output="sos"), samples)


def peaks_and_rhythms(samples, **options):
    result = comodulogram(samples, sfreq=SFREQ, n_freqs=70, n_surrogates=0, **{"fmax": 120} | options)
    return [row["peak_frequency"] for row in result.summary()], result.rhythm_freq[result.rhythm_is_peak].tolist()


def pink():
    return rhythms.pink_noise(np.random.default_rng(0), 2, N)


@pytest.mark.parametrize("name", CUTS)
def test_a_shoulder_is_no_peak_and_no_rhythm(name):
    assert peaks_and_rhythms(cut(pink(), name)) == ([None, None], [])


def test_nor_is_the_edge_of_a_removed_line():
    samples = pink() + machines.line(np.random.default_rng(0), pink(), SFREQ, 16.7, (1, 2), 100)
    assert peaks_and_rhythms(samples, clean="auto") == ([None, None], [])


@pytest.mark.parametrize(("name", "frequency"), [("notch", 41), ("notch", 57), ("odd notch", 40), ("high-pass", 6)])
def test_a_rhythm_beside_the_cut_stays(name, frequency):
    rhythm = 0.5 * rhythms.band_noise(np.random.default_rng(1), frequency - 1, frequency + 1, N, SFREQ)
    peaks, found = peaks_and_rhythms(cut(pink() + rhythm, name))
    assert peaks + found == pytest.approx([frequency] * 4, abs=1)  # within its band


@pytest.mark.parametrize("fmax", [14, 50])
def test_alpha_stays_where_the_analysed_range_begins_on_its_flank(fmax):
    samples = pink() + 0.7 * rhythms.band_noise(np.random.default_rng(1), 9, 11, N, SFREQ)
    assert peaks_and_rhythms(samples, fmin=8, fmax=fmax)[0] == pytest.approx([10, 10], abs=0.6)
