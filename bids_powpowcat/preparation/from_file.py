"""Open a recording of a dataset, and choose the ICA that it will use."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from ..cautions import collecting, repeat, warn
from ..components.decomposition import Decomposition
from ..components.pipeline import pipeline_ica
from ..components.stored import StaleIcaError, stored_ica
from ..dataset.channels import warn_of_channels
from ..dataset.eeglab_decisions import deleted_channels, rejected_components
from ..dataset.eeglab_set import matrix
from ..dataset.reader import OpenRecording, open_recording
from ..dataset.recording import Recording
from ..dataset.template import standard_positions
from ..errors import InputError
from ..options.settings import AnalysisOptions
from ..options.signals import SignalOptions
from ..signals.cropping import cropped
from ..signals.model import IN_MEMORY_VALUES
from ..signals.names import plain_name
from ..signals.screening import scan
from ..wording import counted
from .feasibility import checked_window, highest_frequency
from .source import Source

_MOST_DELETED = 0.25


def source_from_file(
    recording: Recording,
    options: AnalysisOptions,
    *,
    given_ica: Decomposition | None = None,
    span: tuple[float | None, float | None] = (None, None),
    restored: Collection[str] = (),
    most_values: int = IN_MEMORY_VALUES,
) -> Source:
    """``restored`` overrules the dataset's bad marks. Up to ``most_values`` samples are kept in memory."""
    opened, chosen = open_recording(recording), options.signals
    opened = replace(
        opened,
        channels=[replace(channel, bad=channel.bad and channel.name not in restored) for channel in opened.channels],
    )
    wanted = opened.good_names(chosen.channels)
    channels = opened.signals(wanted)
    highest_frequency(options.method, channels.sfreq)
    checked_window(channels, min(chosen.n_components or len(wanted), len(wanted)), options.method)
    existing_ica = given_ica or (_existing_ica(opened, chosen) if chosen.signals == "ica" else None)
    if not options.needs_ica:
        _warn_of_flagged_components(opened)
    cleans_whole_cap = options.cleaning.is_on and chosen.signals == "channels" and bool(chosen.channels)
    if existing_ica:
        existing_ica = existing_ica.for_cap(opened.cap)
        channels = opened.signals(existing_ica.channels)
    elif cleans_whole_cap:
        alike = [
            channel
            for channel in opened.channels
            if channel.rate == channels.sfreq and not (channel.bad or channel.fault)
        ]
        channels = opened.signals(
            [channel.name for channel in alike if channel.name in (*wanted, *opened.data_names())]
        )
    channels = cropped(channels, *span).in_memory_if_small(most_values)
    brain, kinds = opened.data_names(), dict(zip(channels.names, channels.kinds, strict=True))
    warn_of_channels(opened.channels, channels.names, wanted if chosen.channels else ())
    opened.located.warn_of_unplaced([name for name in channels.names if name in brain])
    return Source(
        name=recording.name,
        datatype=recording.datatype,
        channels=channels,
        dropouts=scan(channels),
        located=opened.located,
        brain_channels=tuple(brain),
        cap_size=_cap_size(opened),
        kinds={
            channel.name: kinds.get(channel.name, channel.kind)
            for channel in opened.channels
            if channel.name in kinds or (channel.bad and channel.name in brain)
        },
        wanted=tuple(wanted) if cleans_whole_cap else (),
        line_frequency=opened.line_frequency,
        marked_bad=tuple(channel.name for channel in opened.channels if channel.bad),
        existing_ica=existing_ica,
        is_raw=not (channels.epoching or recording.preprocessed or (existing_ica and not given_ica)),
    )


def _cap_size(opened: OpenRecording) -> int:
    present = len(opened.located.points)
    earlier = deleted_channels(opened.file.eeglab, opened.names) if opened.file.eeglab else ()
    deleted = sum(plain_name(name) in standard_positions() for name in earlier)
    # With more of them gone, what is left was chosen as a smaller cap.
    return present + deleted if deleted <= _MOST_DELETED * (present + deleted) else present


def _warn_of_flagged_components(opened: OpenRecording) -> None:
    """EEGLAB's flags don't change the channels until the components are subtracted."""
    stored = opened.file.eeglab
    if not stored or not (weights := matrix(stored.part("icaweights"))).size:
        return
    if flagged := rejected_components(stored, len(np.atleast_2d(weights))):
        warn(
            "flagged-components-left-in",
            f"{stored.path.name} flags {counted(len(flagged), 'component')} for rejection, but their activity is still "
            "in the channels that are analysed. Remove them in EEGLAB (pop_subcomp), or add --clean auto.",
        )


def _existing_ica(opened: OpenRecording, options: SignalOptions) -> Decomposition | None:
    """The ICA that comes with the recording, or ``None`` if one is to be fitted."""
    if options.ica == "fit":
        return None
    files = opened.recording.preprocessed
    try:
        with collecting() as about_stored:
            stored = stored_ica(opened.file.eeglab, opened.names) if opened.file.eeglab else None
    except StaleIcaError as error:
        if options.ica == "stored":
            raise StaleIcaError(f"{error}; use --ica fit") from error
        warn(
            "new-ica",
            f"A new ICA was fitted, because {error}. "
            "Its components are not those that you know from the stored one; review them on the subject's page.",
        )
        return None
    if stored is None and "ica" not in files:
        if options.ica == "stored":
            raise InputError("it has no stored ICA; use --ica fit, or --signals channels")
        return None
    if options.channels or options.n_components:
        warn(
            "new-ica",
            "A new ICA was fitted, because --channels and --n-components can't change the stored one. "
            "Its components are not those that you know from the stored one; review them on the subject's page.",
        )
        return None
    repeat(about_stored)
    return stored or pipeline_ica(files["ica"], files.get("components"), opened.file.instance.info)
