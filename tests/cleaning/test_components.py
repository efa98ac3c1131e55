import mne
import numpy as np
import pytest

from bids_powpowcat.cleaning.cap import cap_obstacles
from bids_powpowcat.cleaning.components import (
    artefact_components,
    artefact_shares,
    has_settled,
    removal_matrix,
    supported_components,
    without,
)
from bids_powpowcat.cleaning.reference import average_referenced
from bids_powpowcat.components.decomposition import from_mne_ica
from bids_powpowcat.dataset.positions import locate
from simulation.head import TEN_TWENTY

from .scenes import SFREQ, as_signals, scalp, whole


def test_the_count_leaves_twenty_samples_for_each_weight():
    assert supported_components(20 * 30**2, 160) == 30 and supported_components(20 * 30**2 - 1, 160) == 29
    assert supported_components(60 * 400, 400) == supported_components(60 * 250, 250)
    assert supported_components(10, 100) == 2


def test_artefact_classes_count_together_and_the_likeliest_is_named():
    # brain, muscle, eye, heart, line noise, channel noise, other
    probabilities = np.array(
        [
            [0.6, 0.4, 0, 0, 0, 0, 0],
            [0, 0, 1, 0, 0, 0, 0],
            [0.4, 0.25, 0, 0, 0, 0.35, 0],
            [0, 0, 0, 0, 0.5, 0, 0.5],
            [np.nan] * 7,
        ]
    )
    found = artefact_components(probabilities)
    assert {index: reason.split(" (")[0] for index, reason in found.items()} == {1: "eye", 2: "channel noise"}
    assert artefact_components(probabilities, 1.0) == {}


def test_a_close_call_removes_about_half_and_the_thresholds_ends_keep_their_meaning():
    muscle = np.array([0, 0.2, 0.49, 0.51, 0.8, 1])
    probabilities = np.c_[1 - muscle, muscle, np.zeros((6, 5))]
    np.testing.assert_allclose(artefact_shares(probabilities), [0, 0, 0.5, 0.5, 1, 1], atol=0.02)
    assert artefact_shares(probabilities, 1).tolist() == [0] * 6
    assert artefact_shares(probabilities, 0).tolist() == [0] + [1] * 5


def test_icas_that_disagree_more_take_longer_to_settle():
    def needed(scatter):
        removals = list(scatter * np.random.default_rng(0).standard_normal((100, 20, 20)) / np.sqrt(20))
        return next(count for count in range(100) if has_settled(removals[:count], np.eye(20)))

    # The mean of n has a variance of scatter² / n, which must fall under 0.01.
    assert needed(0.01) == 2 and 4 <= needed(0.2) <= 6 and 15 <= needed(0.4) <= 18


def test_the_cap_decides_and_not_its_good_channels():
    def obstacles(count, cap_size, kind="eeg"):
        return cap_obstacles([kind] * count, locate(TEN_TWENTY, []).of(TEN_TWENTY[:count]), cap_size)

    assert obstacles(19, 19) == obstacles(13, 16) == {}
    assert obstacles(15, 15).keys() == obstacles(7, 19).keys() == {"average reference", "artefact components"}
    assert "this has 5" in obstacles(5, 5)["blink removal"] and "blink removal" not in obstacles(5, 6)
    assert "not scalp" in obstacles(19, 19, "ecog")["blink removal"]


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("removed", [[], [0, 3]])
def test_removal_is_mnes_and_keeps_what_the_ica_does_not_span(removed):
    samples = 1e-6 * scalp(0, 12, 4000)
    samples -= samples.mean(axis=1, keepdims=True)
    raw = mne.io.RawArray(samples.copy(), mne.create_info(12, SFREQ, "eeg"), verbose="error")
    raw.set_eeg_reference(verbose="error")
    ica = mne.preprocessing.ICA(5, max_iter=5, rng=0).fit(raw, verbose="error")
    ours = from_mne_ica(ica, origin="fitted")
    removal = removal_matrix(ours.unmixing, 7 * ours.maps, np.isin(range(5), removed))
    cleaned = whole(average_referenced(without(as_signals(samples), removal)))
    np.testing.assert_allclose(cleaned, ica.apply(raw, exclude=removed, verbose="error").get_data(), atol=1e-12)
    assert np.linalg.matrix_rank(cleaned, 1e-9) == 11 - len(removed)


def test_the_average_leaves_out_unusable_channels_and_other_sensors():
    samples = scalp(0, 5, 100)
    samples[1] = np.nan
    signals = as_signals(samples, kinds=("eeg",) * 4 + ("mag",), unusable={"1": "missing"})
    referenced, good = whole(average_referenced(without(signals, np.zeros((5, 5))))), [0, 2, 3]
    np.testing.assert_allclose(referenced[good], samples[good] - samples[good].mean(axis=0))
    np.testing.assert_allclose(referenced[4], samples[4])
