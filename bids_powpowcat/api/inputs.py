"""Whatever the Python functions are given, through the same ``prepare`` as the command line's recordings."""

import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import mne
import numpy as np

from ..cautions import collecting
from ..components.decomposition import from_mne_ica
from ..dataset.discovery import discover
from ..dataset.reader import open_recording
from ..dataset.recording import Recording, entities_of, same_label
from ..errors import EmptySelectionError, UsageError
from ..options.selection import Selection
from ..options.settings import AnalysisOptions
from ..preparation.from_file import source_from_file
from ..preparation.from_memory import cap_of, is_mne, source_from_memory
from ..preparation.prepare import prepare
from ..preparation.prepared import PreparedRecording, poolable
from ..preparation.session import Session
from ..preparation.source import Source
from ..resources import usable_cores
from ..signals.model import Event
from ..wording import listing, one_line

Events = Sequence[tuple[float, float, str]]


def _is_bids_path(data: Any) -> bool:
    return "mne_bids" in sys.modules and isinstance(data, sys.modules["mne_bids"].BIDSPath)


@dataclass(frozen=True)
class Input:
    data: Any
    ica: Any
    sfreq: float | None
    picks: Any
    tmin: float | None
    tmax: float | None
    events: Events | None = None

    @property
    def runs(self) -> list[Any]:
        """A list of arrays is epochs, as it always was; a list of recordings is runs."""
        is_list = isinstance(self.data, list | tuple) and len(self.data) > 0
        if not (is_list and any(is_mne(item) or _is_bids_path(item) for item in self.data)):
            return [self.data]
        if not all(is_mne(item) or _is_bids_path(item) for item in self.data):
            raise UsageError("a list of runs takes Raw, Epochs or BIDSPath; wrap an array in mne.io.RawArray")
        if self.events and len(self.data) > 1:
            raise UsageError("events can't say which run they belong to; give each run its own annotations")
        return list(self.data)

    def prepared(self, options: AnalysisOptions) -> list[PreparedRecording]:
        """Each run's signals. The runs share any ICA that is fitted."""
        choice = self.ica if isinstance(self.ica, str) else "auto"
        signals = replace(options.signals, signals="channels" if self.ica is None else "ica", ica=choice)
        options = replace(options, signals=signals)
        with collecting():  # what concerns these recordings is said again when they are opened
            chosen = [self._opener(number, data, options) for number, data in enumerate(self.runs, 1)]
        openers = {name: opener for name, opener, _ in chosen}
        if len(openers) < len(self.runs):
            raise UsageError("the list has the same recording twice; give each run once")
        session = Session(openers, options, usable_cores(options.run.n_jobs))
        runs = [prepare(name, session) for name in openers]
        if len(poolable(runs)) < len(runs):
            raise UsageError("the runs don't share one ICA, so their components can't be pooled; pass one as ica")
        if self.picks is None:
            return runs
        if self.ica is None:
            return [_in_order(run, names) for run, (*_, names) in zip(runs, chosen, strict=True)]
        return [run.with_components(_picked_components(self.picks, run)) for run in runs]

    def _opener(
        self, number: int, data: Any, options: AnalysisOptions
    ) -> tuple[str, Callable[[], Source], Sequence[str]]:
        """The run's name, what opens it, and the channels picked."""
        given = None if self.ica is None or isinstance(self.ica, str) else from_mne_ica(self.ica, origin="given")
        recording = _recording_at(data) if _is_bids_path(data) else None
        names = _picked_channels(self.picks, recording or data) if self.ica is None and self.picks is not None else ()
        options = replace(options, signals=replace(options.signals, channels=names))
        span = self.tmin, self.tmax
        if recording:
            if self.events or self.sfreq:
                raise UsageError("a BIDSPath has its events and its rate in its files; leave events and sfreq out")
            return recording.name, partial(source_from_file, recording, options, given_ica=given, span=span), names
        if given is None and options.signals.ica == "stored":
            raise UsageError('ica="stored" needs a BIDSPath; pass an mne ICA, or ica="fit"')
        marks = [Event(str(name), float(onset), float(duration)) for onset, duration, name in self.events or ()]
        name = f"run {number}"
        opener = partial(
            source_from_memory, name, data, options, given_ica=given, sfreq=self.sfreq, marks=marks, span=span
        )
        return name, opener, names


def _in_order(run: PreparedRecording, picked: Sequence[str]) -> PreparedRecording:
    """A file gives its channels in its own order, and MNE in that of ``picks``."""
    return replace(run, signals=run.signals.pick_names(sorted(run.signals.names, key=picked.index)))


def _recording_at(path: Any) -> Recording:
    if path.root is None or path.subject is None:
        raise UsageError(f"the BIDSPath {path.basename!r} needs a root and a subject")
    datatype = path.datatype or (path.suffix if path.suffix in ("ieeg", "meg") else "eeg")
    found = discover(Path(path.root).resolve(), Selection(participant_label=(path.subject,), datatype=datatype))
    wanted = {key: label for key, label in entities_of(f"{path.basename}_").items() if key != "split"}
    matching = [
        item
        for item in found.selected
        if all(same_label(key, label, item.entities.get(key, "")) for key, label in wanted.items())
    ]
    matching = [item for item in matching if item.entities.keys() == wanted.keys()] or matching
    if len(matching) != 1:
        raise EmptySelectionError(
            f"the BIDSPath {path.basename!r} matches {len(matching)} recordings, and must match one; "
            f"{path.root} has {listing(item.name for item in matching or found.selected)}"
        )
    return matching[0]


def _picked_channels(picks: Any, data: Any) -> tuple[str, ...]:
    if isinstance(data, Recording):
        channels = open_recording(data).channels
        info = mne.create_info([channel.name for channel in channels], 1.0, [channel.kind for channel in channels])
        info["bads"] = [channel.name for channel in channels if channel.bad]
    elif is_mne(data):
        info = data.info
    else:
        info = mne.create_info(np.shape(np.atleast_2d(data))[-2], 1.0, "eeg")
    listed = [picks] if isinstance(picks, str) else picks
    if isinstance(listed, list | tuple) and listed and all(isinstance(item, str) for item in listed):
        # Names are matched as loosely as on the command line.
        found = [cap_of(info).find(item, info.ch_names) for item in listed]
        if None not in found:
            return tuple(info.ch_names[at] for at in found if at is not None)
    try:
        stand_in = mne.EvokedArray(np.zeros((info["nchan"], 1)), info, verbose="error")
        return tuple(stand_in.pick(picks, exclude="bads" if _names_types(listed) else ()).ch_names)
    except (ValueError, TypeError, IndexError, RuntimeError) as error:
        raise UsageError(
            f"picks is {picks!r} ({one_line(error)}); the data have {listing(info.ch_names, 12)}"
        ) from error


def _names_types(picks: Any) -> bool:
    return isinstance(picks, list | tuple) and any(isinstance(item, str) for item in picks)


def _picked_components(picks: Any, run: PreparedRecording) -> list[int]:
    """Positions count among all the ICA's components, as in MNE."""
    rows = run.components
    wanted = range(rows[-1]["index"] + 1)[picks] if isinstance(picks, slice) else np.atleast_1d(np.array(picks, object))
    positions = {key: at for at, row in enumerate(rows) for key in (row["name"], row["index"])}
    if not len(wanted) or any(item not in positions for item in wanted):
        raise UsageError(f"picks is {picks!r}; give positions from 0, or names among {listing(run.signals.names)}")
    return list(dict.fromkeys(positions[item] for item in wanted))
