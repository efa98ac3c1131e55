"""The ICA, ICLabel classes and DIPFIT models stored in an EEGLAB .set."""

from typing import Any

import numpy as np

from ..arrays import Array
from ..cautions import warn
from ..dataset.eeglab_decisions import rejected_components
from ..dataset.eeglab_set import EeglabSet, matrix, records
from ..errors import InputError
from ..options.signals import IC_CLASSES
from .decomposition import Decomposition

# DIPFIT's own transform from its spherical head to MNI space.
_SPHERICAL_TO_MNI = np.array(
    [[0.0101, -0.94, 0, 0.5588], [1.1889, 0.008, 0.053, -18.0041], [-0.0005, 0, 1.1268, 1.8045]]
)


class StaleIcaError(InputError):
    pass


def stored_ica(stored: EeglabSet, channel_names: list[str]) -> Decomposition | None:
    """Activations are weights × sphere × data in µV, as in EEGLAB."""
    weights, sphere = (np.atleast_2d(matrix(stored.part(name))) for name in ("icaweights", "icasphere"))
    if not weights.size:
        return None
    indices = np.nan_to_num(matrix(stored.part("icachansind")), posinf=0, neginf=0).ravel().astype(int) - 1
    if not indices.size:
        indices = np.arange(len(channel_names))
    if not sphere.size:
        sphere = np.eye(weights.shape[1])
    fits = (
        weights.ndim == sphere.ndim == 2
        and weights.shape[1] == len(sphere)
        and len(weights) <= sphere.shape[1] == len(indices)
    )
    if not (fits and 0 <= indices.min() <= indices.max() < len(channel_names)):
        raise StaleIcaError(
            f"the ICA stored in {stored.path.name} is stale: it has {len(weights)} components over "
            f"{sphere.shape[1]} channels, but the file has {len(channel_names)} channels"
        )
    unmixing = weights @ sphere
    if not np.isfinite(unmixing).all() or not unmixing.any(axis=1).all():
        raise StaleIcaError(f"the ICA stored in {stored.path.name} is stale: its weights are empty or not finite")
    inverse = matrix(stored.part("icawinv"))
    # After components were removed, only icawinv still holds the true maps of the rest.
    mixing = inverse.reshape(unmixing.T.shape) if inverse.size == unmixing.size else None
    if mixing is None or not np.allclose(unmixing @ mixing, np.eye(len(unmixing)), atol=0.05):
        if mixing is not None:
            warn(
                "stale-maps",
                "The stored icawinv doesn't invert the stored weights; maps were taken from the weights. "
                "They may differ from EEGLAB's, and so may labels and dipoles; check them, or use --ica fit.",
            )
        mixing = np.linalg.pinv(unmixing)
    return Decomposition(
        channels=tuple(channel_names[index] for index in indices),
        unmixing=unmixing * 1e6,
        maps=mixing.T,
        unit="µV",
        origin="stored",
        excluded=rejected_components(stored, len(unmixing)),
        probabilities=_probabilities(stored, len(unmixing)),
        dipoles=stored_dipoles(stored, len(unmixing)),
    )


def _probabilities(stored: EeglabSet, count: int) -> Array | None:
    labels = stored.part("etc", "ic_classification", "ICLabel")
    if not isinstance(labels, dict) or not (values := matrix(labels.get("classifications"))).size:
        return None
    named = labels.get("classes")
    classes = [str(name).strip().casefold().replace(" ", "_") for name in named] if np.iterable(named) else []
    if sorted(classes) != sorted(IC_CLASSES) or np.atleast_2d(values).shape != (count, len(IC_CLASSES)):
        warn(
            "stale-labels",
            "The stored ICLabel classes are stale: they don't fit the stored ICA, and were not used. "
            "ICLabel was run here instead, where possible; check its classes on the subject's page.",
        )
        return None
    return np.atleast_2d(values)[:, [classes.index(name) for name in IC_CLASSES]]


def stored_dipoles(stored: EeglabSet, count: int) -> Array | None:
    models = records(stored.part("dipfit", "model"))
    dipoles = np.array([_dipole(model) for model in models]).reshape(-1, 4)
    if np.isnan(dipoles).all():
        return None
    frame = str(stored.part("dipfit", "coordformat")).strip().casefold()
    if len(models) != count or frame not in ("mni", "spherical"):
        why = (
            "are stale: they don't fit the stored ICA"
            if len(models) != count
            else f"are in unknown coordinates ({frame})"
        )
        warn(
            "stale-dipoles",
            f"The stored dipoles {why}, and were not used. "
            "Dipoles were fitted here instead, where possible; run DIPFIT again to use EEGLAB's.",
        )
        return None
    if frame == "spherical":
        dipoles[:, :3] = dipoles[:, :3] @ _SPHERICAL_TO_MNI[:, :3].T + _SPHERICAL_TO_MNI[:, 3]
    return dipoles


def _dipole(model: dict[str, Any]) -> Array:
    """Of a bilateral pair, the one with the larger moment."""
    positions, moments, residual = (matrix(model.get(name)) for name in ("posxyz", "momxyz", "rv"))
    if not positions.size or positions.size % 3 or moments.size != positions.size or not positions.any():
        return np.full(4, np.nan)
    larger = np.linalg.norm(moments.reshape(-1, 3), axis=1).argmax()
    return np.r_[positions.reshape(-1, 3)[larger], residual.item() if residual.size == 1 else np.nan]
