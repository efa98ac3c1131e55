"""Say what cleaning had to leave in the channels."""

import numpy as np

from ..arrays import Array
from ..cautions import warn
from ..cleaning.blinks import blinks_left, eye_contrast
from ..cleaning.cap import ARTEFACTS, BLINKS, REFERENCE
from ..components.training import spread_pieces
from ..dataset.positions import Located
from ..signals.filtering import filtered
from ..signals.model import Signals
from ..storage.sidecar import Cleaning

_SEARCHED_SECONDS = 600.0
_HIGHPASS = 1.0
_BLINKS_DO = "They read as coupling among the frequencies below about 8 Hz, above all near the eyes."


def warn_of_leftovers(recorded: Signals, cleaned: Signals, located: Located, record: Cleaning) -> None:
    """Of the whole cap, before and after anything was subtracted from it."""
    if set(cleaned.kinds) != {"eeg"} or not len(cleaned.stretches()) or cleaned.sfreq <= 2 * _HIGHPASS:
        return
    if why := record.skipped.get(ARTEFACTS):
        kept = ", and the channels keep the stored reference" if REFERENCE in record.skipped else ""
        warn(
            "artefacts-left-in",
            f"Muscle and heart activity were not removed ({why}){kept}. Muscle reads as broad coupling above 20 Hz, "
            "so look at the spectra before you report that, and compare only recordings that were cleaned alike.",
        )
    contrast = eye_contrast(located.of(cleaned.names))
    if contrast is None:
        if BLINKS in record.skipped:
            warn(
                "blinks-left-in",
                f"Any blinks are still in, since {record.skipped[BLINKS]}. {_BLINKS_DO} Remove them beforehand, or "
                "mark them in the derivative events.tsv.",
            )
        return
    before, after = (_eye_course(channels, contrast) for channels in (recorded, cleaned))
    if count := blinks_left(before, after, cleaned.sfreq):
        why = f", since {record.skipped[BLINKS]}" if BLINKS in record.skipped else ""
        has_table = ARTEFACTS in record.steps or BLINKS in record.steps
        way_out = "their component bad in components.tsv" if has_table else "them in the derivative events.tsv"
        warn(
            "blinks-left-in",
            f"Blinks, or waves like them, are still in, about {60 * count * cleaned.sfreq / len(after):.0f} a "
            f"minute{why}. {_BLINKS_DO} Mark {way_out}, or don't interpret that coupling.",
        )


def _eye_course(channels: Signals, contrast: Array) -> Array:
    """High-passed and without gaps, from pieces spread over the recording."""
    course = filtered(channels.project(np.atleast_2d(contrast), ["eyes"], ""), _HIGHPASS)
    pieces = spread_pieces(channels, _SEARCHED_SECONDS)
    return np.concatenate([course.read(start, stop)[0] for start, stop in pieces])
