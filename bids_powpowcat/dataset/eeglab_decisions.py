"""What was marked in an EEGLAB .set as bad, by its user or by a plug-in, without being deleted."""

from collections.abc import Sequence

import numpy as np

from ..arrays import Array
from ..cautions import warn
from ..signals import spans
from ..signals.marks import BOUNDARY
from ..signals.model import Event
from .eeglab_set import EeglabSet, matrix, records

_TESTS = ("manual", "thresh", "const", "jp", "kurt", "freq")
_EPOCH_FIELDS = ("rejglobal", *(f"{on}rej{test}" for on in ("", "ica") for test in _TESTS))
_REJECTED = "BAD_rejected in EEGLAB"


def rejected_components(stored: EeglabSet, count: int) -> tuple[int, ...]:
    """ICLabel's flags, SASICA and MARA all write to gcompreject."""
    lists = {"reject.gcompreject": stored.part("reject", "gcompreject"), **_manual_marks(stored, "comp_info")}
    return tuple(np.flatnonzero(_flagged(stored, lists, count, "components")).tolist())


def bad_channels(stored: EeglabSet, names: Sequence[str]) -> Array:
    """Whether each is marked bad."""
    is_bad = _flagged(stored, _manual_marks(stored, "chan_info"), len(names), "channels")
    if len(locations := records(stored.part("chanlocs"))) == len(names):
        is_bad |= [bool(np.nan_to_num(matrix(location.get("badchan"))).any()) for location in locations]
    # PREP counts the channels that it was given, some of which may have been deleted since.
    given = stored.part("etc", "noiseDetection", "originalChannelLabels")
    noisy = matrix(stored.part("etc", "noiseDetection", "stillNoisyChannelNumbers")).ravel()
    labels = given if isinstance(given, list) else [] if deleted_channels(stored, names) else names
    return is_bad | np.isin(names, [str(label).strip() for at, label in enumerate(labels, 1) if at in noisy])


def deleted_channels(stored: EeglabSet, names: Sequence[str]) -> tuple[str, ...]:
    """Those that the recording once had."""
    earlier = (*records(stored.part("urchanlocs")), *records(stored.part("chaninfo", "removedchans")))
    labels = (label.strip() for location in earlier if isinstance(label := location.get("labels"), str))
    return tuple(dict.fromkeys(label for label in labels if label not in names))


def rejected_time(stored: EeglabSet, length: int, n_epochs: int, sfreq: float) -> list[Event]:
    """Bad spans and cuts, in seconds from the first sample, epochs end to end."""
    n_samples = length * n_epochs
    is_bad = _flagged(stored, _manual_marks(stored, "time_info"), n_samples, "samples")
    cuts: list[int] = []
    if n_epochs > 1:
        lists = {f"reject.{name}": stored.part("reject", name) for name in _EPOCH_FIELDS}
        is_bad |= np.repeat(_flagged(stored, lists, n_epochs, "epochs"), length)
    elif len(kept := matrix(stored.part("etc", "clean_sample_mask")).ravel() > 0) == n_samples:
        is_bad |= ~kept
    elif kept.sum() == n_samples:  # clean_rawdata deleted the rest, and its boundary events may have been lost since
        cuts = np.cumsum(np.diff(spans.runs(kept)))[:-1].tolist()
    return [
        *(Event(_REJECTED, start / sfreq, (stop - start) / sfreq) for start, stop in spans.runs(is_bad).tolist()),
        *(Event(BOUNDARY, cut / sfreq) for cut in cuts),
    ]


def _manual_marks(stored: EeglabSet, kind: str) -> dict[str, object]:
    """Of the Vised Marks plug-in and the Lossless pipeline. Their other labels only describe."""
    marks = records(stored.part("marks", kind))
    return {f"marks.{kind}": mark.get("flags") for mark in marks if str(mark.get("label")) == "manual"}


def _flagged(stored: EeglabSet, lists: dict[str, object], count: int, things: str) -> Array:
    """By any of these fields."""
    flagged = np.zeros(count, bool)
    for field, value in lists.items():
        flags = matrix(value).ravel(order="F") > 0
        if len(flags) == count:
            flagged |= flags
        elif flags.any():
            warn(
                "stale-rejections",
                f"{field} in {stored.path.name} is about {len(flags):,} {things}, but there are {count:,}, so what it "
                "marks as bad was kept. Mark them again in EEGLAB, or in the derivative tables.",
            )
    return flagged
