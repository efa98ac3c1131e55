"""Alpha's harmonics at the group level."""

from functools import cached_property

import numpy as np

from ...arrays import Array
from ...spectral.correlation import fisher_z
from ...spectral.untested import untested_pairs
from ...storage.sidecar import Applied, Sidecar
from ...storage.tables import Meanings
from ..bands.means import BANDS
from ..features import Arrays, Columns, Feature, Features, as_columns
from .result import MEANINGS, ROW_KEYS, harmonic_rows
from .rhythms import ALPHA, MULTIPLES, TESTS

# Of the error rate, for each multiple. The second harmonic is the question; the others are weak, and lie among muscle.
_SHARES = dict(zip(MULTIPLES, (0.8, 0.1, 0.1), strict=True))
_WORDS = {
    "r": ("Coupling of alpha with its harmonic", "Fisher z"),
    "excess": ("Excess coupling of alpha with its harmonic", "Excess r"),
    "locking": ("Phase locking of alpha's harmonic", "Phase locking"),
}


def _testable(arrays: Arrays, sidecar: Sidecar) -> Array:
    """The values of all rhythms, but for the harmonics that a recording's own test passes over."""
    return np.where(
        untested_harmonics(arrays["rhythm_freq"], sidecar.applied)[..., None], np.nan, arrays["harmonic_value"]
    )


def untested_harmonics(fundamentals: Array, applied: Applied) -> Array:
    """… × multiples: those on a machine's line or a mirror's ridge, or within the taper's reach of their rhythm."""
    freqs = fundamentals[..., None] * np.array(MULTIPLES)
    is_near = freqs - fundamentals[..., None] < applied.min_separation
    return is_near | untested_pairs(
        fundamentals[..., None], freqs, applied.window, applied.removed_lines, applied.mirrors
    )


class HarmonicFeatures(Features):
    title, noun, keys = "Harmonics of alpha", "harmonic statistic", ("harmonic_value", "rhythm_freq")
    table_keys = ("names", "freqs", *ROW_KEYS)
    lacking = (
        "their results are older than the harmonics, or their frequencies don't reach twice alpha. The participant "
        "level with --overwrite renews old results."
    )

    @cached_property
    def listed(self) -> list[Feature]:
        return [
            Feature(
                f"alpha ×{multiple} {test}",
                f"{_WORDS[test][0]} ×{multiple}",
                _WORDS[test][1],
                share,
                line=(*BANDS["alpha"], multiple),
                ranges=np.outer((1, multiple), BANDS["alpha"]).tolist(),
                is_locking=test == "locking",
            )
            for multiple, share in _SHARES.items()
            for test in TESTS
        ]

    def values(self, arrays: Arrays, sidecar: Sidecar) -> Array | None:
        if "rhythm_freq" not in arrays:
            return None
        alpha = _testable(arrays, sidecar)[:, ALPHA]
        alpha[..., TESTS.index("r")] = fisher_z(alpha[..., TESTS.index("r")])
        alpha[~self.scope.holds(self._freqs(arrays)).all(axis=-1)] = np.nan
        return alpha.reshape(len(alpha), -1)

    def _freqs(self, arrays: Arrays) -> Array:
        """Signals × multiples × (the rhythm's, the harmonic's)."""
        return np.asarray(arrays["rhythm_freq"][:, ALPHA, None, None] * [(1, multiple) for multiple in MULTIPLES])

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
        values = _testable(arrays, sidecar)
        intervals = np.where(np.isnan(values[..., :1]), np.nan, arrays["harmonic_interval"])
        return as_columns(harmonic_rows(**{**arrays, "harmonic_value": values, "harmonic_interval": intervals}))

    def methods(self) -> list[str]:
        shares = ", ".join(f"{share:g} for ×{multiple}" for multiple, share in _SHARES.items())
        return [f"In that maximum the harmonics' p-values were weighted ({shares})."]
