"""A study's components, and what can make them alike."""

from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from typing import Self

import numpy as np

from ..arrays import Array
from ..cautions import warn
from ..components.maps import map_images
from ..errors import InputError
from ..stats import dipole_density
from ..stats.clustering import signless_features
from ..storage.tables import Row
from .members import SPECTRUM, Member, WholeMatrices, Z, members_by_subject
from .summaries import DIPOLE

_LEAST_CHANNELS = 3


@dataclass(frozen=True, eq=False)
class Components:
    members: list[Member]
    z: Array  # the upper triangles
    spectra: Array
    images: list[Array | None]
    weights: list[dict[str, float]]  # of its channels, for a component whose map can't be drawn

    @classmethod
    def read(cls, matrices: WholeMatrices) -> Self:
        cohort = matrices.cohort
        members = [
            item for _, found in members_by_subject(cohort.mains, {}, matrices, cohort.n_threads) for item in found
        ]
        images: list[Array | None] = []
        weights: list[dict[str, float]] = []
        for _, alike in groupby(members, lambda member: member.source.name):
            together = list(alike)
            arrays = together[0].source.arrays("names", "maps", "channel_names", "channel_positions")
            maps = arrays["maps"][[arrays["names"].tolist().index(member.key[2]) for member in together]]
            drawn, channels = (
                map_images(maps, arrays["channel_positions"]),
                list(map(together[0].source.cap.key, arrays["channel_names"].tolist())),
            )
            images += [None] * len(maps) if drawn is None else list(drawn.astype(np.float32))
            weights += [dict(zip(channels, row, strict=True)) for row in maps.tolist()]
        z, spectra = (np.array([item.means[None].pop(key).value for item in members]) for key in (Z, SPECTRUM))
        return cls(members, z, spectra, images, weights)

    @cached_property
    def rows(self) -> list[Row]:
        return [
            next(row for row in item.source.sidecar.components if row["name"] == item.key[2]) for item in self.members
        ]

    @cached_property
    def dipoles(self) -> Array:
        return np.array([[row[key] for key in DIPOLE] for row in self.rows], float).reshape(-1, 4)

    @cached_property
    def dipole_status(self) -> Array:
        return dipole_density.dipole_status(self.dipoles)

    @cached_property
    def _common_channels(self) -> list[str]:
        return sorted(set(self.weights[0]).intersection(*self.weights))

    def _usable(self, by: str) -> Array:
        if by == "dipole":
            return np.asarray(self.dipole_status == "used")
        is_drawn = np.array([image is not None for image in self.images])
        return is_drawn | (by == "comodulogram" or len(self._common_channels) >= _LEAST_CHANNELS)

    @property
    def anatomy(self) -> str | None:
        """What can cluster them without their comodulograms."""
        return next((by for by in ("map", "dipole") if self._usable(by).any()), None)

    def clusterable(self, by: str) -> "Components":
        if not self.members or (usable := self._usable(by)).all():
            return self
        fit = f"a dipole in the head with a residual variance of at most {dipole_density.MOST_RESIDUAL_VARIANCE}"
        needed = fit if by == "dipole" else "a scalp map"
        if not usable.any():
            raise InputError(
                f"--cluster-by {by} needs components with {needed}, and there are none; the subjects' pages say why"
            )
        lacking = f"{(~usable).sum()} of {len(usable)} components"
        warn("unclustered", f"Left out of the clusters, for lack of {needed}: {lacking}.")
        kept = np.flatnonzero(usable)
        members, images = [self.members[at] for at in kept], [self.images[at] for at in kept]
        return Components(members, self.z[kept], self.spectra[kept], images, [self.weights[at] for at in kept])

    def features(self, by: str) -> Array:
        if by == "comodulogram" or not self.members:
            # Half of each symmetric matrix, scaled so that distances are those between the whole matrices.
            return np.asarray(np.tanh(self.z) * np.float32(np.sqrt(2)))
        if by == "dipole":
            return self.dipoles[:, :3]
        if all(image is not None for image in self.images):
            return signless_features(np.array(self.images))
        return signless_features(np.array([[row[name] for name in self._common_channels] for row in self.weights]))
