"""Open a signal file of any format, without loading it where the format allows."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from warnings import catch_warnings

import mne
import numpy as np

from ..cautions import warn
from ..errors import InputError, PowPowCatError
from ..wording import listing, one_line
from .brainvision import open_brainvision
from .edf import open_edf
from .eeglab import open_eeglab
from .recording import entities_of
from .signal_file import SignalFile, from_instance
from .text import require_present

_READERS = {".set": open_eeglab, ".edf": open_edf, ".bdf": open_edf, ".vhdr": open_brainvision}
# Of MNE's many warnings, those that bear on the samples.
_TELLING = re.compile("does not match the file size|not unique|Omitted|MaxShield")


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Turn whatever a library raises into a message about the file."""
    require_present(path)
    try:
        with (
            catch_warnings(record=True, action="always") as caught,
            mne.use_log_level("warning"),
            _silenced(),
        ):
            yield
    except (PowPowCatError, MemoryError):
        raise
    except Exception as error:
        raise InputError(
            f"{path.name} can't be read ({type(error).__name__}: {one_line(error)[:300]}); "
            "check that it is complete and in the format of its extension"
        ) from error
    for message in filter(_TELLING.search, (one_line(item.message) for item in caught)):
        warn(
            "from-mne", f"{path.name}: {message.rstrip('.')}. The result may lack data or be distorted; check the file."
        )


@contextmanager
def _silenced() -> Iterator[None]:
    """MNE prints its warnings as well as raising them."""
    logger = mne.utils.logger
    before, logger.disabled = logger.disabled, True
    try:
        yield
    finally:
        logger.disabled = before


def open_file(path: Path, companions: Sequence[Path] = ()) -> SignalFile:
    extension = path.suffix.lower()
    with reading(path):
        if extension in _READERS:
            return _READERS[extension](path)
        if extension != ".fif":
            return from_instance(mne.io.read_raw(path))
        parts = [item for item in companions if item.suffix == path.suffix]
        if path.name.endswith("epo.fif"):
            instance = mne.read_epochs(path, preload=False)
            unread = [part for part in parts if not _continues_in(instance, part)]
        else:
            instance = mne.io.read_raw_fif(path, allow_maxshield=True)
            unread = parts[len(instance.filenames) - 1 :]
            if entities_of(path.name).get("proc") == "clean":
                instance.apply_proj()  # mne-bids-pipeline saves its SSP cleaning unapplied
    # MNE goes from part to part by the names inside them, and stops silently at one that names none.
    if unread:
        raise InputError(
            f"{path.name} doesn't continue in {listing([part.name for part in unread])}, as a split file would; "
            "remove what is left over, or name each part as a run of its own"
        )
    return from_instance(instance)


def _continues_in(epochs: mne.BaseEpochs, part: Path) -> bool:
    """MNE doesn't say which files it read epochs from. But read from any part of them, they end the same."""
    rest = mne.read_epochs(part, preload=False)
    last, parts_last = (item.get_data(item=[len(item.events) - 1]) for item in (epochs, rest))
    return len(rest.events) < len(epochs.events) and np.array_equal(last, parts_last, equal_nan=True)
