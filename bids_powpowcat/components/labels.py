"""ICLabel's class probabilities, from maps and activations."""

from importlib.metadata import distribution
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import Array
from ..dataset.template import head_ellipsoid
from ..errors import PowPowCatError
from ..resources import map_threads
from .decomposition import Decomposition
from .label_features import autocorrelation_features, map_features, spectrum_features
from .training import Training

LEAST_CHANNELS = 12
LEAST_RATE = 100.0
LEAST_SECONDS = 10.0
MOST_SECONDS = 1200.0  # as much as an ICA is usually fitted on: the first runs alone can give other labels
_BATCH = 4
# Both are private to mne-icalabel, so pyproject.toml bounds its version.
_NETWORK_FILE = "mne_icalabel/iclabel/network/assets/ICLabelNet.onnx"
_NETWORK_INPUTS = {"topo", "psds", "autocorr"}


def position_obstacle(positions: Array) -> str | None:
    """Why maps at these positions can be neither labelled nor located."""
    count = int(np.isfinite(positions).all(axis=1).sum())
    if not count:
        return "the electrodes have no positions, and no standard names"
    if count < LEAST_CHANNELS:
        return f"only {count} EEG channels have positions, and {LEAST_CHANNELS} are needed"
    return None


def label_obstacle(sfreq: float, seconds: float) -> str | None:
    if sfreq < LEAST_RATE:
        return f"ICLabel needs a sampling rate of {LEAST_RATE:g} Hz, and this is {sfreq:g} Hz"
    if seconds < LEAST_SECONDS:
        return f"ICLabel needs {LEAST_SECONDS:g} s of clean data, and there are {seconds:.1f} s"
    return None


def label_components(decomposition: Decomposition, positions: Array, training: Training, n_threads: int = 1) -> Array:
    """Components × classes, whatever units the ICA's origin gave its maps and activations."""
    maps, unmixing = decomposition.maps, decomposition.unmixing
    gains = np.sum(unmixing * maps, axis=1, keepdims=True)  # a map times its activation is in volts times this
    activations = 1e6 * unmixing / gains @ training.samples[:, : round(MOST_SECONDS * training.sfreq)]
    return classify(maps, positions, activations, training.sfreq, n_threads)


def classify(maps: Array, positions: Array, activations: Array, sfreq: float, n_threads: int = 1) -> Array:
    """Components × classes. A map times its activation is in µV.

    Channels without a position, such as EOG, are left out of the maps.
    """
    placed = np.isfinite(positions).all(axis=1)
    maps = maps[:, placed] - maps[:, placed].mean(axis=1, keepdims=True)
    sizes = np.sqrt(np.mean(maps**2, axis=1, keepdims=True))  # EEGLAB scales a component so that this is 1
    # ICLabel reads angles from the origin, which EEGLAB puts at the centre of the head.
    images = map_features(maps, positions[placed] - head_ellipsoid()[0])
    network, rate = _network(), round(sfreq)

    def probabilities(start: int) -> Array:
        batch = slice(start, start + _BATCH)
        microvolts = (sizes[batch] * activations[batch, : round(MOST_SECONDS * sfreq)]).astype(np.float32)
        image, mirrored = images[batch], images[batch, :, ::-1]
        # The network averages over both signs of the map and of its mirror image.
        features = {
            "topo": np.concatenate([image, -image, mirrored, -mirrored])[:, None],
            "psds": np.tile(spectrum_features(microvolts, rate), (4, 1))[:, None, None],
            "autocorr": np.tile(autocorrelation_features(microvolts, rate), (4, 1))[:, None, None],
        }
        return network.run(None, {name: (0.99 * values).astype(np.float32) for name, values in features.items()})[0]

    return np.concatenate(map_threads(probabilities, range(0, len(maps), _BATCH), n_threads)).astype(float)


def _network() -> Any:
    """The network that mne-icalabel ships. Importing that package would take longer than the labels do."""
    import onnxruntime

    package = distribution("mne-icalabel")
    file = Path(str(package.locate_file(_NETWORK_FILE)))
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1  # our own threads share out the batches
    if file.is_file():
        network = onnxruntime.InferenceSession(str(file), options, providers=["CPUExecutionProvider"])
        if {item.name for item in network.get_inputs()} == _NETWORK_INPUTS:
            return network
    raise PowPowCatError(
        f"components can't be labelled: mne-icalabel {package.version} lacks the ICLabel network that this release "
        f"runs ({_NETWORK_FILE}); install bids-powpowcat again with pip, which chooses a version that has it"
    )
