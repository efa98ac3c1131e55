"""The real recordings that the benchmarks use, and their way to components with stock MNE, Picard and mne-icalabel."""

from pathlib import Path
from typing import Any

import mne
import numpy as np

from bids_powpowcat.arrays import Array
from bids_powpowcat.dataset.positions import locate

from .harness import SHARED

TASKS = ("movement", "imagery")
SUBJECTS = ("009", "010", "011", "012", "015")  # those with six runs of these tasks
_MAINS = 60
_TOLERANCE = 1e-4  # on the gradient, as ours. Picard's own, 1e-7, takes longer.


def dataset() -> Path:
    root = SHARED / "data" / "raw64"
    if not root.is_dir():
        raise SystemExit(f"{root} does not exist; set POWPOWCAT_SHARED to the folder that holds data/raw64")
    return root


def runs(subject: str) -> list[Path]:
    return sorted(path for task in TASKS for path in dataset().glob(f"sub-{subject}/eeg/*task-{task}_*.edf"))


def stock_copy(subject: str) -> Any:
    """The six runs as one Raw: above 1 Hz, without line noise, and average-referenced."""
    filtered = []
    for path in runs(subject):
        raw = mne.io.read_raw_edf(path, preload=True).rename_channels(lambda name: name.strip("."))
        raw.crop(tmax=raw.times[np.flatnonzero(raw.get_data().any(axis=0))[-1]])  # the files end in zeros
        filtered.append(raw.filter(1, None).notch_filter(_MAINS))
    return mne.concatenate_raws(filtered).set_montage("colin27_1005", match_case=False).set_eeg_reference()


def positions(raw: Any) -> Array:
    return locate(raw.ch_names, []).of(raw.ch_names)


def stock_ica(raw: Any, seed: int) -> Any:
    extended = {"ortho": False, "extended": True, "tol": _TOLERANCE}
    return mne.preprocessing.ICA(len(raw.ch_names) - 1, method="picard", fit_params=extended, rng=seed).fit(raw)


def stock_labels(raw: Any, ica: Any) -> Array:
    from mne_icalabel.iclabel import iclabel_label_components

    return np.asarray(iclabel_label_components(raw, ica, inplace=False, backend="onnx"))


def stock_dipoles(raw: Any, ica: Any) -> Any:
    maps = mne.EvokedArray(ica.get_components(), raw.info).set_eeg_reference(projection=True)
    sphere = mne.make_sphere_model("auto", "auto", raw.info)
    return mne.fit_dipole(maps, mne.make_ad_hoc_cov(raw.info), sphere)[0]
