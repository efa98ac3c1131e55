"""The harmonics of each signal's rhythms. They are computed with the comodulogram, and kept in its result."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from ..base import Measure, Table

if TYPE_CHECKING:
    from ...storage.sidecar import Sidecar
    from ..features import Features, Scope
    from .result import WithHarmonics


class HarmonicMeasure(Measure["WithHarmonics"]):
    name, kind, table_suffixes = "harmonics", "comodulogram", ("harmonics",)
    feature_options = ("rhythms",)

    def tables(self, result: WithHarmonics) -> dict[str, Table]:
        from .result import HARMONIC_COLUMNS, MEANINGS

        has_any = result.harmonic_value is not None
        return {"harmonics": Table(result.harmonics(), MEANINGS, HARMONIC_COLUMNS)} if has_any else {}

    def features(self, scope: Scope) -> Features:
        from .features import HarmonicFeatures

        return HarmonicFeatures(scope)

    def methods(self, sidecars: Sequence[Sidecar]) -> list[str]:
        files = [name for sidecar in sidecars for name in sidecar.outputs]
        if sidecars[0].condition or not any(name.endswith("_harmonics.tsv") for name in files):
            return []
        sentences = [
            "Each signal's alpha rhythm (the maximum of frequency × median power from 7 to 13.5 Hz) and other clear "
            "spectral peaks were examined for harmonics at 2 to 4 times their frequency, by the rank correlation of "
            "power, its excess over that with the frequencies halfway between harmonics, and the locking of the "
            "phases, weighted by the rank of the rhythm's power."
        ]
        if stated := sidecars[0].parameters.get("rhythms"):
            sentences.append(
                f"So were rhythms at exactly {', '.join(f'{rhythm:g}' for rhythm in stated)} Hz, given by the user. "
                "Peaks at these or their multiples were taken neither for alpha or another rhythm nor for a machine's "
                "line, except the mains'."
            )
        if sidecars[0].parameters["n_surrogates"]:
            sentences.append(
                "These were tested by block permutation (one-sided for excess and locking), and the mean correlation "
                "of each pair of bands with the comodulogram's surrogates; each had its own false discovery rate."
            )
            if stated:
                sentences.append("For the locking of the given rhythms, each moved block got a random shift of phase.")
        return sentences
