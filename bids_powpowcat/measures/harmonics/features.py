"""The harmonics of alpha and of the stated rhythms at the group level."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ...spectral.correlation import fisher_z
from ...spectral.untested import untested_pairs
from ...storage.sidecar import Applied, Sidecar
from ...storage.tables import Meanings
from ...wording import listing
from ..bands.means import BANDS
from ..features import Arrays, Columns, Feature, Features, as_columns
from .result import MEANINGS, ROW_KEYS, STATED_KEYS, harmonic_rows, of_all_rhythms, rhythms_in
from .rhythms import MULTIPLES, TESTS, rhythm_names

# Of the error rate, for each multiple. The second harmonic is the question; the others are weak, and lie among muscle.
_SHARES = dict(zip(MULTIPLES, (0.8, 0.1, 0.1), strict=True))
_WORDS = {
    "r": ("Coupling of {} with its harmonic", "Fisher z"),
    "excess": ("Excess coupling of {} with its harmonic", "Excess r"),
    "locking": ("Phase locking of {}'s harmonic", "Phase locking"),
}


class _Harmonic(NamedTuple):
    rhythm: str
    low: float  # Hz: the rhythm lies between these
    high: float
    multiple: int


def untested_harmonics(fundamentals: Array, applied: Applied) -> Array:
    """… × multiples: those on a machine's line or a mirror's ridge, or within the taper's reach of their rhythm."""
    freqs = fundamentals[..., None] * np.array(MULTIPLES)
    is_near = freqs - fundamentals[..., None] < applied.min_separation
    return is_near | untested_pairs(
        fundamentals[..., None], freqs, applied.window, applied.removed_lines, applied.mirrors
    )


class HarmonicFeatures(Features):
    noun, keys = "harmonic statistic", ("harmonic_value", "rhythm_freq", "stated_value", "stated_freqs")
    table_keys = ("names", "freqs", *ROW_KEYS, "stated_freqs", *(STATED_KEYS[key] for key in ROW_KEYS[1:]))
    lacking = (
        "their results are older than the harmonics, or their frequencies don't reach twice alpha. The participant "
        "level with --overwrite renews old results."
    )

    @property
    def title(self) -> str:  # type: ignore[override]
        return "Harmonics of alpha" + (
            f" and of {listing(f'{rhythm:g}' for rhythm in self._stated)} Hz" if self._stated else ""
        )

    @cached_property
    def _stated(self) -> list[float]:
        given = sorted(self.scope.options.get("rhythms", ()))
        return [frequency for frequency in given if self.scope.holds(frequency * np.array([1, MULTIPLES[0]])).all()]

    @cached_property
    def _harmonics(self) -> list[_Harmonic]:
        """Alpha's vary with the subject, so all are listed; a stated rhythm's only where they are tested."""
        stated = zip(rhythm_names(self._stated)[len(BANDS) :], self._stated, strict=True)
        return [_Harmonic("alpha", *BANDS["alpha"], multiple) for multiple in MULTIPLES] + [
            _Harmonic(name, frequency, frequency, multiple)
            for name, frequency in stated
            for multiple in MULTIPLES
            if multiple * frequency <= min(self.scope.freqs[-1], self.scope.limits[1])
        ]

    @cached_property
    def listed(self) -> list[Feature]:
        return [
            Feature(
                f"{rhythm} ×{multiple} {test}",
                f"{_WORDS[test][0].format(rhythm if rhythm in BANDS else f'the {rhythm} rhythm')} ×{multiple}",
                _WORDS[test][1],
                _SHARES[multiple],
                line=(low, high, multiple),
                ranges=np.outer((1, multiple), (low, high)).tolist(),
                is_locking=test == "locking",
            )
            for rhythm, low, high, multiple in self._harmonics
            for test in TESTS
        ]

    def values(self, arrays: Arrays, sidecar: Sidecar) -> Array | None:
        if "rhythm_freq" not in arrays:
            return None
        untested = untested_harmonics(of_all_rhythms(arrays, "rhythm_freq"), sidecar.applied)
        values = self._picked(arrays, np.where(untested[..., None], np.nan, of_all_rhythms(arrays, "harmonic_value")))
        values[..., TESTS.index("r")] = fisher_z(values[..., TESTS.index("r")])
        values[~self.scope.holds(self._freqs(arrays)).all(axis=-1)] = np.nan
        return values.reshape(len(values), -1)

    def _picked(self, arrays: Arrays, values: Array) -> Array:
        """From signals × rhythms × multiples × … to signals × the listed harmonics × …, NaN for any that it lacks."""
        names = rhythms_in(arrays)
        picked = np.full((len(values), len(self._harmonics), values.shape[-1]), np.nan, values.dtype)
        for at, harmonic in enumerate(self._harmonics):
            if harmonic.rhythm in names:
                picked[:, at] = values[:, names.index(harmonic.rhythm), MULTIPLES.index(harmonic.multiple)]
        return picked

    def _freqs(self, arrays: Arrays) -> Array:
        """Signals × the listed harmonics × (the rhythm's, the harmonic's)."""
        ratios = [(1, multiple) for multiple in MULTIPLES]
        return self._picked(arrays, of_all_rhythms(arrays, "rhythm_freq")[..., None, None] * ratios)

    def power(self, arrays: Arrays, above: Array) -> Array:
        """At each signal's own frequencies."""
        found = [
            np.interp(freqs, self.scope.freqs, levels)
            for freqs, levels in zip(self._freqs(arrays), above[:, 0], strict=True)
        ]
        return np.repeat(found, len(TESTS), axis=1).reshape(len(above), -1)

    @property
    def tables(self) -> dict[str, Meanings]:
        return {"harmonics": MEANINGS}

    def columns(self, table: str, arrays: Arrays, sidecar: Sidecar) -> Columns:
        if "harmonic_value" not in arrays:
            return {}
        untested = untested_harmonics(of_all_rhythms(arrays, "rhythm_freq"), sidecar.applied)
        return as_columns(harmonic_rows(arrays, untested))

    def methods(self) -> list[str]:
        shares = ", ".join(f"{share:g} for ×{multiple}" for multiple, share in _SHARES.items())
        alike = ", alike for each rhythm" * bool(self._stated)
        return [f"In that maximum the harmonics' p-values were weighted ({shares}){alike}."]
