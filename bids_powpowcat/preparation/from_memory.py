"""An array or an MNE object, as the Python interface is given it."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import mne

from ..cautions import collecting, warn
from ..components.decomposition import Decomposition
from ..dataset.positions import Located, locate, positions_in_info
from ..errors import InputError, UsageError
from ..options.settings import AnalysisOptions
from ..signals.adapters import SENSOR_UNITS, from_array, from_mne
from ..signals.cropping import cropped
from ..signals.marks import with_marks
from ..signals.model import Event
from ..signals.names import Cap
from ..signals.screening import scan
from ..wording import listing
from .source import Source


def is_mne(data: Any) -> bool:
    return isinstance(data, mne.io.BaseRaw | mne.BaseEpochs)


def cap_of(info: Any) -> Cap:
    return Cap.of(info.ch_names, is_scalp=not {"seeg", "ecog", "dbs"} & set(info.get_channel_types()))


def source_from_memory(
    name: str,
    data: Any,
    options: AnalysisOptions,
    *,
    given_ica: Decomposition | None,
    sfreq: float | None,
    marks: Sequence[Event],
    span: tuple[float | None, float | None],
) -> Source:
    """Channels that the options name are taken even if they are marked bad, as in MNE."""
    wanted, located, line_frequency = options.signals.channels, Located({}, ""), None
    n_bad = 0
    cleans_all = options.cleaning.is_on and bool(wanted)
    if is_mne(data):
        if sfreq is not None and sfreq != data.info["sfreq"]:
            raise UsageError(f"sfreq is {sfreq:g}, but the data are at {data.info['sfreq']:g} Hz; leave sfreq out")
        cap = cap_of(data.info)
        given_ica = given_ica and given_ica.for_cap(cap)
        named = [data.ch_names.index(name) for name in (given_ica.channels if given_ica else wanted)]
        channels = from_mne(data, sorted({*named, *_data_channels(data.info)}) if cleans_all or not named else named)
        channels = replace(channels, cap=cap)
        eeg = [name for name, kind in zip(channels.names, channels.kinds, strict=True) if kind == "eeg"]
        n_bad = sum(
            kind == "eeg" and name in data.info["bads"] and name not in eeg
            for name, kind in zip(data.ch_names, data.get_channel_types(), strict=True)
        )
        with collecting():  # most uses in Python need no positions
            located, line_frequency = locate(eeg, [positions_in_info(data.info)]), data.info["line_freq"]
        if inactive := [projector["desc"] for projector in data.info["projs"] if not projector["active"]]:
            warn(
                "projectors", f"Its projectors ({listing(inactive, 3)}) have not been applied; call apply_proj() first."
            )
    elif options.signals.signals == "ica":
        raise UsageError("ica needs mne Raw or Epochs, to know its channels")
    else:
        channels = from_array(data, sfreq)
        channels = channels.pick_names(wanted) if wanted and not cleans_all else channels
    channels = cropped(with_marks(channels, marks), *span)
    return Source(
        name=name,
        datatype="eeg" if "eeg" in channels.kinds else "other",
        channels=channels,
        dropouts=scan(channels),
        located=located,
        brain_channels=channels.names,
        cap_size=len(located.points) and len(located.points) + n_bad,
        wanted=wanted if cleans_all else (),
        line_frequency=line_frequency,
        existing_ica=given_ica,
        is_raw=options.needs_ica and not (given_ica or channels.epoching),
        is_in_memory=True,
    )


def _data_channels(info: Any) -> list[int]:
    """Good sensor channels; failing those, miscellaneous ones, which is how MNE types sources."""
    good = [
        (index, kind) for index, kind in enumerate(info.get_channel_types()) if info.ch_names[index] not in info["bads"]
    ]
    for wanted in (SENSOR_UNITS, ("misc",)):
        if picks := [index for index, kind in good if kind in wanted]:
            return picks
    raise InputError("the data have no good EEG, iEEG or MEG channel; set the channel types, or clear info['bads']")
