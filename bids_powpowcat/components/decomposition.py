"""An unmixing of channels into components, whatever its origin."""

from dataclasses import dataclass, replace
from hashlib import sha256
from typing import Any, Self

import mne
import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..signals.adapters import ARBITRARY_UNIT
from ..signals.model import Signals
from ..signals.names import Cap, component_names
from ..wording import listing


@dataclass(frozen=True, kw_only=True)
class Decomposition:
    channels: tuple[str, ...]
    unmixing: Array  # components × channels, for data in SI units
    maps: Array  # components × channels
    offset: Array | float = 0.0
    unit: str = ARBITRARY_UNIT
    origin: str
    excluded: tuple[int, ...] = ()
    probabilities: Array | None = None  # components × ICLabel classes
    dipoles: Array | None = None  # components × (MNI152 x, y, z in mm, residual variance)
    label_source: str = "stored"
    dipole_source: str = "stored"
    label_obstacle: str | None = None  # why it has no labels
    dipole_obstacle: str | None = None  # why it has no dipoles, though they were wanted

    @property
    def identity(self) -> str:
        """Equal for recordings that share their components."""
        return sha256(np.ascontiguousarray(self.unmixing, dtype="<f4").tobytes()).hexdigest()[:12]

    def for_cap(self, cap: Cap) -> Self:
        """With its channels as a recording spells them."""
        spelt = tuple(map(cap.spelling, self.channels))
        spelt = spelt if len(set(spelt)) == len(spelt) else self.channels
        if absent := [name for name in spelt if name not in cap.keys]:
            raise InputError(
                f"its ICA is stale: it needs the channels {listing(absent)}, which the data lack; "
                "fit a new one (--ica fit)"
            )
        return replace(self, channels=spelt)

    def activations(self, channels: Signals) -> Signals:
        chosen = channels.pick_names(self.channels)
        for start, _ in chosen.stretches()[:1]:
            if empty := [
                name
                for name, value in zip(chosen.names, chosen.read(start, start + 1), strict=True)
                if not np.isfinite(value)
            ]:
                raise InputError(f"the ICA needs the channels {listing(empty)}, which hold no numbers; fit a new one")
        return chosen.project(self.unmixing, component_names(len(self.unmixing)), self.unit, self.offset)


def from_mne_ica(ica: Any, **details: Any) -> Decomposition:
    """The same activations as ``ica.get_sources``, as one matrix and offset."""
    if getattr(ica, "current_fit", "unfitted") == "unfitted":
        raise InputError("ica must be a fitted mne.preprocessing.ICA; call its fit() first")
    whitener = ica.pre_whitener_ if ica.noise_cov is not None else np.diag(1 / ica.pre_whitener_[:, 0])
    if active := [projector for projector in ica.info["projs"] if projector["active"]]:
        whitener = whitener @ _projection(active, ica.ch_names)
    rotation = ica.unmixing_matrix_ @ ica.pca_components_[: ica.n_components_]
    maps = ica.get_components()
    maps = np.linalg.pinv(ica.pre_whitener_) @ maps if ica.noise_cov is not None else ica.pre_whitener_ * maps
    return Decomposition(
        channels=tuple(ica.ch_names),
        unmixing=rotation @ whitener,
        maps=maps.T,
        offset=0.0 if ica.pca_mean_ is None else rotation @ ica.pca_mean_,
        **details,
    )


def _projection(projectors: list[Any], names: list[str]) -> Array:
    """The matrix of MNE's projectors: what they make of the identity."""
    with mne.use_log_level("error"):
        identity = mne.io.RawArray(np.eye(len(names)), mne.create_info(names, 1.0, "eeg"))
        return np.asarray(identity.add_proj(projectors).apply_proj().get_data())
