"""The harmonics' arrays in a result, and their table."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...arrays import Array
from ...errors import InputError
from ...storage.tables import Meanings
from ..bands.means import BANDS
from ..columns import COLUMNS
from ..result import StoredResult
from .rhythms import ALPHA, MULTIPLES, NOMINAL_ALPHA, kind_of, rhythm_names

ROW_KEYS = ("rhythm_freq", "rhythm_is_peak", "harmonic_value", "harmonic_p", "harmonic_q", "harmonic_interval")
# The arrays of the bands' rhythms have a fixed shape, so those of --rhythms have keys of their own.
STATED_KEYS = {key: f"stated_{key.partition('_')[2]}" for key in (*ROW_KEYS[1:], "rhythm_waveform")}
PER_SIGNAL = (*ROW_KEYS, "rhythm_waveform", "alpha_windows", *STATED_KEYS.values(), "stated_windows")
HARMONIC_COLUMNS = (
    *("name", "rhythm", "freq", "is_peak", "multiple"),
    *("r", "r_ci_low", "r_ci_high", "r_p", "r_q"),
    *("excess", "excess_p", "excess_q", "locking", "locking_p", "locking_q", "kind"),
)
_SIDES = {"r": "two", "excess": "one", "locking": "one"}
MEANINGS: Meanings = {
    **COLUMNS,
    "rhythm": ("Alpha, another band that has a clear peak, or a frequency given in --rhythms", None),
    "freq": ("The rhythm's frequency", "Hz"),
    "is_peak": ("Whether the spectrum has a clear peak at that frequency", None),
    "multiple": ("The harmonic is sought at this many times the rhythm's frequency", None),
    "r_ci_low": ("The lower end of r's 95% confidence interval, which allows for slow changes in power", None),
    "r_ci_high": ("Its upper end", None),
    "excess": ("r, less the mean r with the frequencies half a multiple below and above", None),
    "locking": ("How steadily the harmonic's phase follows the rhythm's, from 0 to 1", None),
    **{f"{test}_p": (f"The {sides}-sided p-value of {test}", None) for test, sides in _SIDES.items()},
    **{f"{test}_q": (f"{test}_p, Benjamini-Hochberg adjusted over the recording's rows", None) for test in _SIDES},
    "kind": (
        "By q ≤ 0.05: waveform (locked phases), envelope (an excess without locking), broadband (a positive r "
        "without either) or none",
        None,
    ),
}


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class WithHarmonics(StoredResult):
    freqs: Array
    rhythm_freq: Array | None = None
    rhythm_is_peak: Array | None = None
    rhythm_waveform: Array | None = None
    harmonic_value: Array | None = None
    harmonic_p: Array | None = None
    harmonic_q: Array | None = None
    harmonic_interval: Array | None = None
    alpha_windows: Array | None = None
    stated_freqs: Array | None = None
    stated_is_peak: Array | None = None
    stated_waveform: Array | None = None
    stated_value: Array | None = None
    stated_p: Array | None = None
    stated_q: Array | None = None
    stated_interval: Array | None = None
    stated_windows: Array | None = None

    def harmonics(self) -> list[dict[str, Any]]:
        """A row per signal, rhythm and multiple: is the power there the rhythm's harmonic? See docs/harmonics.md.

        ``kind`` is "waveform" (the phases are locked), "envelope" (power is coupled more than at the neighbouring
        frequencies), "broadband" (it is coupled, but no more than there) or "none", and None without a test.

        Examples
        --------
        >>> {row["multiple"]: row["kind"] for row in result["O1"].harmonics() if row["rhythm"] == "alpha"}
        """
        if self.harmonic_value is None:
            raise InputError(
                "this result was made by a release that didn't examine harmonics; compute it again, with "
                "--overwrite on the command line"
            )
        return harmonic_rows(vars(self))


def of_all_rhythms(arrays: Mapping[str, Any], key: str) -> Array:
    """One of the NPZ's arrays of signals × bands, with the stated rhythms after the bands."""
    found: Array = arrays[key]
    if (stated := arrays.get("stated_freqs")) is None:
        return found
    return np.concatenate([found, arrays[STATED_KEYS[key]] if key in STATED_KEYS else [stated] * len(found)], axis=1)


def rhythms_in(arrays: Mapping[str, Any]) -> list[str]:
    """The names along that axis."""
    stated = arrays.get("stated_freqs")
    return rhythm_names(() if stated is None else stated)


def harmonic_rows(arrays: Mapping[str, Any], untested: Array | None = None) -> list[dict[str, Any]]:
    """From the NPZ's arrays. A signal without usable data keeps its rows of alpha and of the stated rhythms, with NaN.

    So do the harmonics in ``untested``, which is signals × rhythms × multiples.
    """
    freq, is_peak, value, p, q, interval = (of_all_rhythms(arrays, key) for key in ROW_KEYS)
    names, placed = rhythms_in(arrays), freq.copy()
    if arrays["freqs"][0] <= NOMINAL_ALPHA:
        is_displaced = ~np.isnan(value[:, len(BANDS) :]).all(axis=(1, 2, 3))  # by a stated rhythm, if alpha is missing
        placed[np.isnan(placed[:, ALPHA]) & ~is_displaced, ALPHA] = NOMINAL_ALPHA
    if untested is not None:
        value, interval = (np.where(untested[..., None], np.nan, array) for array in (value, interval))
    rows = []
    for signal, place, multiple in np.argwhere(placed[..., None] * MULTIPLES <= arrays["freqs"][-1]).tolist():
        at = (signal, place, multiple)
        r, excess, locking = zip(*(array[at].tolist() for array in (value, p, q)), strict=True)
        rhythm = (names[place], float(freq[signal, place]), bool(is_peak[signal, place]))
        numbers = (r[0], *interval[at].tolist(), *r[1:], *excess, *locking)
        cells = (str(arrays["names"][signal]), *rhythm, MULTIPLES[multiple], *numbers, kind_of(r[0], q[at]))
        rows.append(dict(zip(HARMONIC_COLUMNS, cells, strict=True)))
    return rows
