"""The bands, and their means as rows of a table and as features."""

from functools import cached_property
from itertools import combinations_with_replacement
from typing import Any

import numpy as np

from ...arrays import Array
from ...errors import UsageError
from ...spectral.correlation import fisher_mean, fisher_z
from ...storage.sidecar import Sidecar
from ...storage.tables import Meanings
from ...wording import listing
from ..columns import COLUMNS
from ..features import Arrays, Bands, Columns, Feature, Features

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


def band_pair_masks(freqs: Array, family: Array, bands: Bands) -> dict[tuple[str, str], Array]:
    """For each pair of bands, the lower first, its tested pairs above the diagonal. Bands may overlap."""
    inside = {
        name: (freqs >= bands[name][0]) & (freqs < bands[name][1])
        for name in sorted(bands, key=lambda name: tuple(bands[name]))
    }
    masks = {(low, high): np.outer(inside[low], inside[high]) for low, high in combinations_with_replacement(inside, 2)}
    return {pair: np.triu(family & (mask | mask.T)) for pair, mask in masks.items()}


def band_edges(bands: Bands) -> str:
    return ", ".join(
        f"{name} {low:g}–{high:g} Hz" if high < np.inf else f"{name} from {low:g} Hz"
        for name, (low, high) in bands.items()
    )


class BandFeatures(Features):
    title, noun, keys = "Pairs of bands", "band pair", ("r",)
    table_keys = ("names", "family", "band_p", "band_q")
    tabulates_values = True

    @property
    def tables(self) -> dict[str, Meanings]:
        named = {"band_low": (f"The lower band: {band_edges(self.scope.bands)}", None)} if self.scope.bands else {}
        return {"bands": {**MEANINGS, **named}}

    @cached_property
    def _masks(self) -> dict[tuple[str, str], Array]:
        return band_pair_masks(self.scope.freqs, self.scope.family, self.scope.bands or BANDS)

    @cached_property
    def listed(self) -> list[Feature]:
        bands = self.scope.bands or BANDS
        return [
            Feature(
                f"{low} × {high}",
                f"Coupling within {low}" if low == high else f"Coupling of {low} with {high}",
                pairs=mask | mask.T,
                ranges=[
                    np.clip(bands[name], min(self.scope.limits), max(self.scope.limits)).tolist()
                    for name in (low, high)
                ],
            )
            for (low, high), mask in self._masks.items()
            if mask.any()
        ]

    def check(self) -> None:
        paired = {name for pair, mask in self._masks.items() if mask.any() for name in pair}
        if alone := [name for name in self.scope.bands or () if name not in paired]:
            low, high = (self.scope.freqs[axis] for axis in self.scope.pairs)
            raise UsageError(
                f"--bands has {listing(alone)}, with no tested pair of frequencies within it or with another band; "
                f"pairs are tested from {low.min():.3g} to {high.max():.3g} Hz, if they lie "
                f"{(high - low).min():.2g} Hz apart, or more at high frequencies. Widen it, "
                "or add a band that lies further off"
            )

    @cached_property
    def _shares(self) -> Array:
        members = np.array([mask[self.scope.pairs] for mask in self._masks.values() if mask.any()], float)
        return members.T / members.sum(axis=1)

    def values(self, arrays: Arrays, sidecar: Sidecar) -> Array | None:
        return fisher_z(arrays["r"][:, *self.scope.pairs]) @ self._shares if self.listed else None

    def columns(self, table: str, arrays: Arrays, sidecar: Sidecar) -> Columns:
        """Over the pairs that the study tests. The recording's p and q hold only where those are its own."""
        names, counts = arrays["names"], np.array([mask.sum() for mask in self._masks.values()])
        r, p, q = np.full((3, len(names), len(counts)), np.nan)
        if self.listed:
            r[:, counts > 0] = np.tanh(arrays["values"])
        if "band_p" in arrays and not self.scope.bands:
            ours, theirs = (band_pair_indices(self.scope.freqs, mask) for mask in (self.scope.family, arrays["family"]))
            is_same = ~np.isin(range(len(BAND_PAIRS)), theirs[ours != theirs])
            p, q = (np.where(is_same, arrays[key], np.nan) for key in ("band_p", "band_q"))
        low, high = (list(side) * len(names) for side in zip(*self._masks, strict=True))
        return {"name": names.repeat(len(counts)), "band_low": low, "band_high": high, "r": r.ravel()} | {
            "n_pairs": counts.tolist() * len(names),
            "p": p.ravel(),
            "q": q.ravel(),
        }

    def methods(self) -> list[str]:
        return [f"The bands were {band_edges(self.scope.bands)}."] if self.scope.bands else []
