"""Alpha's harmonics at the group level."""

from functools import cached_property
from typing import Any

import numpy as np

from ...arrays import Array
from ...spectral.correlation import fisher_z
from ...storage.sidecar import Sidecar
from ..bands.means import BANDS
from ..features import Arrays, Feature, Features
from .result import MEANINGS, ROW_KEYS, harmonic_rows
from .rhythms import ALPHA, MULTIPLES, TESTS

# Of the error rate, for each multiple. The second harmonic is the question; the others are weak, and lie among muscle.
_SHARES = dict(zip(MULTIPLES, (0.8, 0.1, 0.1), strict=True))
_WORDS = {
    "r": ("Coupling of alpha with its harmonic", "Fisher z"),
    "excess": ("Excess coupling of alpha with its harmonic", "Excess r"),
    "locking": ("Phase locking of alpha's harmonic", "Phase locking"),
}


class HarmonicFeatures(Features):
    title, noun, keys = "Harmonics of alpha", "harmonic statistic", ("harmonic_value", "harmonic_p")
    table, table_keys, meanings = "harmonics", ("names", "freqs", *ROW_KEYS), MEANINGS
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
                is_locking=test == "locking",
            )
            for multiple, share in _SHARES.items()
            for test in TESTS
        ]

    def values(self, arrays: Arrays, sidecar: Sidecar) -> Array | None:
        if "harmonic_p" not in arrays:
            return None
        alpha = arrays["harmonic_value"][:, ALPHA].copy()
        alpha[..., TESTS.index("r")] = fisher_z(alpha[..., TESTS.index("r")])
        # Where a recording's own test passed a harmonic over, it lies on a removed line or within the taper's reach.
        untested = np.isnan(arrays["harmonic_p"][:, ALPHA])
        return np.where(untested & ~untested.all(), np.nan, alpha).reshape(len(alpha), -1)

    def rows(self, arrays: Arrays, sidecar: Sidecar) -> list[dict[str, Any]]:
        return harmonic_rows(**arrays) if "harmonic_value" in arrays else []

    def methods(self) -> list[str]:
        shares = ", ".join(f"{share:g} for ×{multiple}" for multiple, share in _SHARES.items())
        return [f"In that maximum the harmonics' p-values were weighted ({shares})."]
