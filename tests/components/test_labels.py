"""ICLabel's probabilities, against mne-icalabel's."""

import mne
import numpy as np
import pytest
from mne_icalabel.iclabel import iclabel_label_components

from bids_powpowcat import PowPowCatError
from bids_powpowcat.components import labels
from bids_powpowcat.components.annotation import with_labels
from bids_powpowcat.components.decomposition import Decomposition, from_mne_ica
from bids_powpowcat.components.fitting import as_mne_ica
from bids_powpowcat.components.labels import classify
from bids_powpowcat.components.training import Training
from bids_powpowcat.dataset.template import head_ellipsoid, standard_positions
from simulation.head import numbered_info

NAMES = ["fp1", "fp2", "f3", "f4", "c3", "c4", "p3", "p4", "o1", "o2", "f7", "f8", "t7", "t8", "p7", "p8", "fz", "cz"]
POSITIONS = np.array([standard_positions()[name] for name in NAMES])
MICROVOLTS = np.array([0.3, 1, 2, 5, 20, 60])


def components(rate):
    """Maps with an RMS of 1, and coloured activations from faint to huge, two of them with a notch."""
    rng = np.random.default_rng(rate)
    maps = 1 / (40 + np.linalg.norm(POSITIONS[[0, 4, 7, 9, 12, 17], None] - POSITIONS, axis=2)) ** 2
    maps -= maps.mean(axis=1, keepdims=True)
    maps /= maps.std(axis=1, keepdims=True)
    freqs = np.fft.rfftfreq(20 * rate + 38, 1 / rate)
    shapes = (1 + freqs) ** -rng.uniform(0, 1.2, (6, 1)) + rng.uniform(0, 1, (6, 1)) * np.exp(-((freqs - 10) ** 2))
    shapes[:2] *= np.abs(freqs - [[50], [60]]) > 1
    activations = np.fft.irfft(shapes * np.fft.rfft(rng.normal(size=(6, 20 * rate + 38))))
    return maps, activations * (MICROVOLTS / activations.std(axis=1))[:, None]


def mne_objects(maps, activations, rate, scale=1.0):
    info = numbered_info((POSITIONS - head_ellipsoid()[0]) / 1000, rate)
    axes, ones = np.linalg.svd(maps.T)[0].T, np.ones(len(NAMES))
    ica = as_mne_ica(info, np.linalg.inv(axes[: len(maps)] @ maps.T), axes, ones, scale * ones[:, None])
    ica._update_ica_names()  # as reading it from a file would
    return mne.io.RawArray(1e-6 * maps.T @ activations, info, verbose="error"), ica


def stock_probabilities(maps, activations, rate):
    with mne.use_log_level("error"):
        return iclabel_label_components(*mne_objects(maps, activations, rate), inplace=False, backend="onnx")


@pytest.mark.parametrize("rate", [100, 125, 256])
def test_probabilities_are_those_of_mne_icalabel(rate):
    maps, activations = components(rate)
    expected = stock_probabilities(maps, activations, rate)
    np.testing.assert_allclose(classify(maps, POSITIONS, activations, rate), expected, atol=1e-4)


def test_every_origin_is_labelled_at_its_true_microvolts():
    maps, activations = components(250)
    expected = stock_probabilities(maps, activations, 250)
    raw, ica = mne_objects(maps, activations, 250, scale=3e-5)
    unscaled = maps * np.geomspace(0.01, 100, 6)[:, None]
    stored = Decomposition(channels=tuple(NAMES), unmixing=1e6 * np.linalg.pinv(unscaled.T), maps=unscaled, origin="")
    for decomposition in (stored, from_mne_ica(ica, origin="")):
        found = with_labels(decomposition, POSITIONS, lambda: Training(raw.get_data(), 250, 0), "eeg", 1)
        np.testing.assert_allclose(found.probabilities, expected, atol=1e-4)
    louder = classify(maps, POSITIONS, 10 * activations, 250)
    assert np.abs(louder - expected).max() > 0.05


def test_a_label_depends_on_neither_the_other_components_nor_the_threads():
    maps, activations = components(250)
    together = classify(maps, POSITIONS, activations, 250)
    np.testing.assert_array_equal(classify(maps, POSITIONS, activations, 250, n_threads=2), together)
    np.testing.assert_allclose(classify(maps[3:4], POSITIONS, activations[3:4], 250), together[3:4], atol=1e-5)


def test_a_silent_component_and_electrodes_at_one_place_get_probabilities():
    maps, activations = components(250)
    activations[0] = 0
    found = classify(np.c_[maps, maps[:, 0] + 0.1], np.r_[POSITIONS, POSITIONS[:1]], activations, 250)
    np.testing.assert_allclose(found.sum(axis=1), 1, atol=1e-5)


@pytest.mark.parametrize(("name", "value"), [("_NETWORK_FILE", "moved.onnx"), ("_NETWORK_INPUTS", {"renamed"})])
def test_a_release_of_mne_icalabel_without_our_network_is_named(monkeypatch, name, value):
    monkeypatch.setattr(labels, name, value)
    maps, activations = components(100)
    with pytest.raises(PowPowCatError, match=r"mne-icalabel \d\S+ lacks the ICLabel network"):
        classify(maps, POSITIONS, activations, 100)
