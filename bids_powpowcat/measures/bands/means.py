"""The bands, and their means as rows of a table and as features."""

from functools import cached_property
from itertools import combinations_with_replacement
from typing import Any

import numpy as np

from ...arrays import Array
from ...spectral.correlation import fisher_mean
from ...storage.sidecar import Sidecar
from ...storage.tables import Meanings
from ..columns import COLUMNS
from ..features import Arrays, Feature, Features

BANDS = {"delta": (1, 4), "theta": (4, 8), "alpha": (8, 13), "beta": (13, 30), "gamma": (30, np.inf)}
BAND_PAIRS = tuple(combinations_with_replacement(BANDS, 2))
MEANINGS: Meanings = {
    **COLUMNS,
    "band_low": ("The lower band: delta 1-4, theta 4-8, alpha 8-13, beta 13-30, gamma from 30 Hz", None),
    "band_high": ("The higher band", None),
    "n_pairs": ("The number of tested frequency pairs that the row covers", None),
}


def band_pair_indices(freqs: Array, family: Array) -> Array:
    """Frequencies × frequencies: each tested pair's place in BAND_PAIRS, above the diagonal, and elsewhere -1."""
    members = {name: (freqs >= low) & (freqs < high) for name, (low, high) in BANDS.items()}
    indices = np.full(family.shape, -1)
    for index, (lower, upper) in enumerate(BAND_PAIRS):
        indices[np.triu(family) & np.outer(members[lower], members[upper])] = index
    return indices


def band_rows(
    names: Array, freqs: Array, family: Array, r: Array, band_p: Array | None = None, band_q: Array | None = None
) -> list[dict[str, Any]]:
    """The arguments are the NPZ's keys."""
    indices = band_pair_indices(freqs, family)
    means = [fisher_mean(r[:, indices == pair], axis=1).tolist() for pair in range(len(BAND_PAIRS))]
    counts = np.bincount(indices[indices >= 0], minlength=len(BAND_PAIRS)).tolist()
    p, q = (np.full((len(names), len(means)), np.nan) if tested is None else tested for tested in (band_p, band_q))
    return [
        {"name": name, "band_low": lower, "band_high": upper, "r": means[pair][signal], "n_pairs": counts[pair]}
        | {"p": float(p[signal, pair]), "q": float(q[signal, pair])}
        for signal, name in enumerate(names.tolist())
        for pair, (lower, upper) in enumerate(BAND_PAIRS)
    ]


class BandFeatures(Features):
    title, noun, keys = "Pairs of bands", "band pair", ("r",)
    table, table_keys, meanings = "bands", ("names", "freqs", "family", "r", "band_p", "band_q"), MEANINGS

    @cached_property
    def listed(self) -> list[Feature]:
        indices = band_pair_indices(self.scope.freqs, self.scope.family)
        return [
            Feature(
                f"{low} × {high}",
                f"Coupling within {low}" if low == high else f"Coupling of {low} with {high}",
                pairs=(indices == index) | (index == indices.T),
            )
            for index, (low, high) in enumerate(BAND_PAIRS)
            if (indices == index).any()
        ]

    @cached_property
    def _shares(self) -> Array:
        members = np.array([np.asarray(feature.pairs)[self.scope.pairs] for feature in self.listed], float)
        return members.T / members.sum(axis=1)

    def values(self, arrays: Arrays, sidecar: Sidecar) -> Array | None:
        return self.scope.tested_z(arrays["r"]).astype(float) @ self._shares if self.listed else None

    def rows(self, arrays: Arrays, sidecar: Sidecar) -> list[dict[str, Any]]:
        """Over the pairs that the study tests. The recording's p and q hold only where those are its own."""
        family, r = self.scope.family, arrays["r"]
        ours, theirs = (band_pair_indices(self.scope.freqs, mask) for mask in (family, arrays["family"]))
        is_same = ~np.isin(range(len(BAND_PAIRS)), theirs[ours != theirs])
        tested = (np.where(is_same, arrays[key], np.nan) if key in arrays else None for key in ("band_p", "band_q"))
        is_flat = np.isnan(r[:, family]).any(axis=1)
        return band_rows(
            arrays["names"], self.scope.freqs, family, np.where(is_flat[:, None, None], np.nan, r), *tested
        )
