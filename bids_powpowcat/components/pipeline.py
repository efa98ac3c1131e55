"""The ICA that mne-bids-pipeline wrote, with the component table that its user edited."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import mne
import numpy as np

from ..arrays import Array
from ..dataset.formats import reading
from ..dataset.text import read_table
from ..errors import InputError
from .decomposition import Decomposition, from_mne_ica


def pipeline_ica(path: Path, table: Path | None, data_info: Any) -> Decomposition:
    with reading(path):
        ica = mne.preprocessing.read_ica(path)
    excluded = _bad_components(table, ica.n_components_) if table else tuple(map(int, ica.exclude))
    decomposition = from_mne_ica(ica, origin="mne-bids-pipeline", excluded=excluded)
    if not ica.info["custom_ref_applied"]:
        return decomposition
    # The data's own flag proves nothing, since adding a bipolar EOG sets it too.
    if (rereference := _rereference(ica)) is not None:
        return replace(decomposition, unmixing=decomposition.unmixing @ rereference)
    if not data_info["custom_ref_applied"]:
        raise InputError(
            f"{path.name} was fitted on another reference than the filtered data have, and that reference "
            "can't be recovered; use --ica fit"
        )
    return decomposition


def _bad_components(path: Path, count: int) -> tuple[int, ...]:
    table = read_table(path, "component")
    statuses = dict(
        zip(table.numbers("component"), (str(cell).casefold() for cell in table.text("status")), strict=True)
    )
    if set(statuses) != set(range(count)) or len(table.rows) != count or not set(statuses.values()) <= {"good", "bad"}:
        raise InputError(f"{path.name} must list the components 0 to {count - 1} once each, as good or bad; correct it")
    return tuple(index for index in range(count) if statuses[index] == "bad")


def _rereference(ica: Any) -> Array | None:
    """The pipeline fits after re-referencing, but saves its filtered data before. The reference is the
    combination of channels that had no variance in the fit. Applying it twice changes nothing."""
    is_eeg = np.array(ica.info.get_channel_types()) == "eeg"
    empty = ica.pca_components_[ica.pca_explained_variance_ < 1e-10 * ica.pca_explained_variance_[0]]
    reference = empty.T @ (empty @ is_eeg) * is_eeg
    if ica.noise_cov is not None or reference.sum() < 0.1:
        return None
    return np.eye(len(is_eeg)) - np.outer(is_eeg, reference / reference.sum())
