"""The harmonics' arrays in a result, and their table."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...arrays import Array
from ...errors import InputError
from ...storage.tables import Meanings
from ..bands.means import BANDS
from ..columns import COLUMNS
from ..result import StoredResult
from .rhythms import ALPHA, MULTIPLES, NOMINAL_ALPHA, kind_of

ROW_KEYS = ("rhythm_freq", "rhythm_is_peak", "harmonic_value", "harmonic_p", "harmonic_q", "harmonic_interval")
HARMONIC_COLUMNS = (
    *("name", "rhythm", "freq", "is_peak", "multiple"),
    *("r", "r_ci_low", "r_ci_high", "r_p", "r_q"),
    *("excess", "excess_p", "excess_q", "locking", "locking_p", "locking_q", "kind"),
)
_SIDES = {"r": "two", "excess": "one", "locking": "one"}
MEANINGS: Meanings = {
    **COLUMNS,
    "rhythm": ("The rhythm's band. Every signal has alpha; the others are clear peaks of its spectrum", None),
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
        return harmonic_rows(self.names, self.freqs, **{key: getattr(self, key) for key in ROW_KEYS})


def harmonic_rows(
    names: Array,
    freqs: Array,
    rhythm_freq: Array,
    rhythm_is_peak: Array,
    harmonic_value: Array,
    harmonic_p: Array,
    harmonic_q: Array,
    harmonic_interval: Array,
) -> list[dict[str, Any]]:
    """The arguments are the NPZ's keys. A signal without usable data keeps its alpha rows, with NaN in them."""
    placed = rhythm_freq.copy()
    if freqs[0] <= NOMINAL_ALPHA:
        placed[np.isnan(placed[:, ALPHA]), ALPHA] = NOMINAL_ALPHA
    rows = []
    for signal, band, multiple in np.argwhere(placed[..., None] * MULTIPLES <= freqs[-1]).tolist():
        at = (signal, band, multiple)
        r, excess, locking = zip(
            *(array[at].tolist() for array in (harmonic_value, harmonic_p, harmonic_q)), strict=True
        )
        rhythm = (list(BANDS)[band], float(rhythm_freq[signal, band]), bool(rhythm_is_peak[signal, band]))
        numbers = (r[0], *harmonic_interval[at].tolist(), *r[1:], *excess, *locking)
        cells = (str(names[signal]), *rhythm, MULTIPLES[multiple], *numbers, kind_of(r[0], harmonic_q[at]))
        rows.append(dict(zip(HARMONIC_COLUMNS, cells, strict=True)))
    return rows
