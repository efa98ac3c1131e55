"""Which recordings share an ICA, and its fit."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import mne
import numpy as np

from ..arrays import Array
from ..cautions import Caution, collecting, warn
from ..cleaning.cap import ARTEFACTS, REFERENCE
from ..cleaning.components import SAMPLES_PER_WEIGHT, supported_components
from ..components.annotation import with_labels
from ..components.decomposition import Decomposition, from_mne_ica
from ..components.fitting import MAX_ITERATIONS, Fit, fit_ica
from ..components.training import Training, training_copy
from ..dataset.template import head_ellipsoid
from ..options.settings import AnalysisOptions
from ..options.signals import IC_CLASSES
from ..resources import map_threads
from ..signals.adapters import SENSOR_UNITS
from ..storage.sidecar import FitRecord
from .member import Member
from .removal import Removal, averaged_artefacts, blinks_only

_TRAINING_SECONDS = 1200.0
_MOST_TRAINING_VALUES = 2**26
_LEAST_SHARED = 0.75  # a recording that would leave less of the best one's channels gets an ICA of its own
_SEED_BITS = 32
_EARS_BELOW_CENTRE_MM = 40.0
_MNE_LABELS = {"eye": "eog", "heart": "ecg", "channel_noise": "ch_noise"}


@dataclass(frozen=True)
class FittedIca:
    ica: Any  # MNE's
    record: FitRecord
    probabilities: Array | None
    cautions: Sequence[Caution]
    removal: Removal | None = None  # in channel mode, but for the ICAs of 0.2

    def decomposition(self) -> Decomposition:
        kinds = set(self.ica.info.get_channel_types())
        return from_mne_ica(
            self.ica,
            origin="fitted",
            probabilities=self.probabilities,
            label_source="ICLabel",
            **({"unit": SENSOR_UNITS[kinds.pop()][0]} if len(kinds) == 1 else {}),
        )


def shared_channels(group: Sequence[Member]) -> list[str]:
    """As the first member spells them."""
    key = group[0].source.cap.key
    return [name for name in group[0].good if all(key(name) in member.good_keys for member in group)]


def ica_groups(members: Sequence[Member]) -> list[list[Member]]:
    """Recordings with the same cap share an ICA, on the channels that are good in them all."""

    def electrodes(member: Member) -> set[str]:
        return set(map(member.source.cap.key, member.source.brain_channels))

    def suits(member: Member, group: list[Member]) -> bool:
        same_cap = electrodes(member) == electrodes(group[0])
        return same_cap and len(shared_channels([*group, member])) >= _LEAST_SHARED * len(group[0].good)

    groups: list[list[Member]] = []
    for member in sorted(members, key=lambda item: -len(item.good)):
        if group := next((group for group in groups if suits(member, group)), None):
            group.append(member)
        else:
            groups.append([member])
    return [sorted(group, key=lambda item: item.source.name) for group in groups]


def fit_shared_ica(group: list[Member], options: AnalysisOptions, n_threads: int) -> FittedIca:
    names, first, asked = shared_channels(group), group[0].source, options.signals.n_components
    copies = _training_copies(group, names, n_threads)
    samples = np.concatenate([copy.samples for copy in copies], axis=1)
    kinds = list(first.channels.pick_names(names).kinds)
    sfreq = max(copies, key=lambda copy: copy.seconds).sfreq
    most = asked or (supported_components(samples.shape[1], sfreq) if options.cleaning.is_on else None)
    positions, seed = first.located.of(names), options.statistics.random_seed
    cleans_channels = options.signals.signals == "channels"
    obstacles = {
        step: why
        for member in (group if cleans_channels else ())
        for step, why in member.obstacles(member.respelt(names, group[0])).items()
    }
    same_rate = [copy.samples for copy in copies if copy.sfreq == sfreq]
    training = Training(samples if len(same_rate) == len(copies) else np.concatenate(same_rate, axis=1), sfreq, 0.0)

    def fitted(number: int) -> tuple[Fit, Decomposition]:
        # No two values of --random-seed share a start.
        start = seed + (number << _SEED_BITS)
        fit = fit_ica(samples, names, kinds, sfreq, most, start, n_threads, keeps_reference=REFERENCE in obstacles)
        ica = from_mne_ica(fit.ica, origin="fitted")
        return fit, with_labels(ica, positions, lambda: training, first.datatype, n_threads)

    (fit, labelled), removal = fitted(0), None
    if cleans_channels:
        if why := obstacles.get(ARTEFACTS) or labelled.label_obstacle:
            removal = blinks_only(labelled, training, positions, obstacles | {ARTEFACTS: why})
        else:
            threshold = options.cleaning.component_threshold
            removal = averaged_artefacts(labelled, lambda number: fitted(number)[1], training, positions, threshold)
        fit.ica.exclude = list(removal.components)
    _place_electrodes(fit.ica.info, positions)
    count = fit.ica.n_components_
    record = FitRecord(
        recordings=[member.source.name for member in group],
        rank=fit.rank,
        seconds=sum(copy.seconds for copy in copies),
        gross_artefact_seconds=sum(copy.gross_seconds for copy in copies),
        samples_per_weight=samples.shape[1] / count**2,
        iterations=fit.ica.n_iter_,
        converged=fit.converged,
    )
    if labelled.probabilities is not None:
        likeliest = labelled.probabilities.argmax(axis=1)
        fit.ica.labels_ = {
            _MNE_LABELS.get(label, label): np.flatnonzero(likeliest == at).tolist()
            for at, label in enumerate(IC_CLASSES)
        }
    with collecting() as cautions:
        _check_fit(record, count, asked)
    return FittedIca(fit.ica, record, labelled.probabilities, cautions, removal)


def _training_copies(group: list[Member], names: list[str], n_threads: int) -> list[Training]:
    total = sum(member.seconds for member in group)
    # Dense caps need more than the usual share, as far as memory allows. 250 Hz is the least rate after decimation.
    enough = min(1.5 * SAMPLES_PER_WEIGHT * len(names) ** 2, _MOST_TRAINING_VALUES / len(names)) / 250
    share = max(_TRAINING_SECONDS, enough) / total

    def copy(member: Member) -> Training:
        return training_copy(member.for_ica(member.respelt(names, group[0])), share * member.seconds)

    return map_threads(copy, group, n_threads)


def _place_electrodes(info: Any, positions: Array) -> None:
    """So that MNE can draw the saved components."""
    if np.isfinite(positions).any():
        in_head = (positions - head_ellipsoid()[0] + [0, 0, _EARS_BELOW_CENTRE_MM]) / 1000
        placed = {name: point for name, point in zip(info.ch_names, in_head, strict=True) if np.isfinite(point).all()}
        info.set_montage(
            mne.channels.make_dig_montage(placed, coord_frame="head"), on_missing="ignore", verbose="error"
        )


def _check_fit(record: FitRecord, count: int, asked: int | None) -> None:
    if asked and count < asked:
        warn(
            "ica-rank",
            f"The data's rank is {count}, so the ICA has that many components, not {asked}. "
            "Other subjects may have more; lower --n-components to treat them alike.",
        )
    if (per_weight := record.samples_per_weight or 0) < SAMPLES_PER_WEIGHT:
        warn(
            "ica-short-data",
            f"Too little data for a reliable ICA of {count} components: {per_weight:.1f} samples per "
            f"weight, where {SAMPLES_PER_WEIGHT} are advised. Select more recordings, or lower --n-components.",
        )
    if not record.converged:
        warn(
            "ica-not-converged",
            f"The ICA did not converge in {MAX_ITERATIONS} iterations. Lower --n-components, or mark bad data.",
        )
