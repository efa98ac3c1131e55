"""Electrode positions from any source, checked and coregistered to the template head."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.linalg import orthogonal_procrustes
from scipy.spatial import KDTree

from ..arrays import Array
from ..cautions import warn
from ..signals.names import Cap, plain_name
from ..wording import listing
from .template import NUMBERED_CAPS, SMALL_BIOSEMI_CAPS, cap_positions, fit_sphere, head_ellipsoid, standard_positions

_METRES = {"m": 1.0, "cm": 0.01, "mm": 0.001}
_HEAD_RADIUS = (0.04, 0.14)  # metres, from a newborn's
_TO_RAS = {"RAS": np.eye(3), "ALS": np.array([[0.0, 1, 0], [-1, 0, 0], [0, 0, 1]])}
_LEAST_POINTS = 6
_MOST_MISFIT_MM = 25.0


class _ImplausibleError(Exception):
    pass


@dataclass(frozen=True)
class PositionSource:
    origin: str
    points: dict[str, Array]
    unit: str | None = None  # as declared
    axes: str | None = None  # as declared: RAS, or ALS for the nose along x
    landmarks: Array | None = None
    is_doubtful: bool = False  # part of a larger cap would have the same names


@dataclass(frozen=True)
class Located:
    points: dict[str, Array]  # on the template, in mm
    origin: str

    def of(self, names: Sequence[str]) -> Array:
        return np.array([self.points.get(name, np.full(3, np.nan)) for name in names])

    def warn_of_unplaced(self, names: Sequence[str]) -> None:
        if self.points and (absent := [name for name in names if name not in self.points]):
            warn(
                "missing-positions",
                f"No position for {listing(absent)}: maps, labels and dipoles do without them. "
                "Add them to electrodes.tsv, or give them their 10-05 names.",
            )


def positions_in_info(info: Any) -> PositionSource:
    return PositionSource("the file", {channel["ch_name"]: channel["loc"][:3] for channel in info["chs"]}, axes="RAS")


def locate(names: Sequence[str], sources: Sequence[PositionSource], aliases: Sequence[str] = ()) -> Located:
    """From the first source that covers most channels and looks like a head, else by their names.

    ``aliases`` are the channels' other names, where channels.tsv and the file differ.
    """
    namings = [aliases, names] if aliases else [names]
    standard = _looked_up(names, namings, standard_positions())
    if len(standard) <= len(names) / 2:  # a numbered cap has an A1 and a C3 too
        standard = {}
    caps = [] if standard else [cap for naming in namings for cap in _numbered_cap(naming)]
    for source in [*sources, *caps]:
        points = _looked_up(names, namings, source.points)
        if len(points) < max(len(names) / 2, _LEAST_POINTS):
            continue
        try:
            placed = _coregistered(points, source, standard)
        except _ImplausibleError as error:
            warn(
                "unused-positions",
                f"The positions in {source.origin} were not used: {error}. "
                "Maps, labels and dipoles rest on other positions, if there are any; correct them to use them.",
            )
            continue
        if source.is_doubtful:
            warn(
                "assumed-cap",
                f"Positions were assumed from {source.origin}. If it was another cap, add electrodes.tsv.",
            )
        return Located(standard | placed, source.origin)
    return Located(standard, "the 10-05 system, by name" if standard else "")


def _looked_up(names: Sequence[str], namings: Sequence[Sequence[str]], known: Mapping[str, Array]) -> dict[str, Array]:
    """The channels' points, under whichever naming finds most. Namings aren't mixed, since A1 differs between them."""
    plain = {plain_name(name): point for name, point in known.items()}
    listed = Cap.of(known)
    by_electrode = {listed.key(name): point for name, point in known.items()}
    found = [
        {
            name: point
            for name, key in zip(names, naming, strict=True)
            if (point := known.get(key, plain.get(plain_name(key), by_electrode.get(cap.key(key))))) is not None
            and np.isfinite(point).all()
            and point.any()
        }
        for naming, cap in zip(namings, map(Cap.of, namings), strict=True)
    ]
    return max(found, key=len)


def _numbered_cap(names: Sequence[str]) -> list[PositionSource]:
    plain = {plain_name(name) for name in names}
    for cap in NUMBERED_CAPS:
        points = cap_positions(cap)
        if len(plain & points.keys()) >= 0.9 * max(len(points), len(plain)):
            return [
                PositionSource(f"the {cap} cap, by name", points, axes="RAS", is_doubtful=cap in SMALL_BIOSEMI_CAPS)
            ]
    return []


def _coregistered(named: dict[str, Array], source: PositionSource, standard: dict[str, Array]) -> dict[str, Array]:
    points = np.array(list(named.values()), float)
    spread = np.linalg.svd(points - points.mean(axis=0), compute_uv=False)
    centre, radius = fit_sphere(points)
    if spread[2] <= 0.02 * spread[0] or np.std(np.linalg.norm(points - centre, axis=1)) > 0.18 * radius:
        raise _ImplausibleError("they don't lie on anything shaped like a head")
    if source.unit in _METRES and not _HEAD_RADIUS[0] < radius * _METRES[source.unit] < _HEAD_RADIUS[1]:
        warn(
            "position-unit",
            f"{source.origin} describes a head of radius {radius:.3g} {source.unit}, so its unit is wrong; "
            "it was scaled to the template. "
            "If only the unit is wrong, maps and dipoles are right; correct coordsystem.json.",
        )
    points = (points - centre) / radius
    known = np.array([name in standard for name in named])
    if known.sum() >= _LEAST_POINTS:
        placed = _by_names(points, known, np.array([standard[name] for name in named if name in standard]), source)
    else:
        placed = _onto_template(points @ _axes(points, source))
    return dict(zip(named, placed, strict=True))


def _by_names(points: Array, known: Array, targets: Array, source: PositionSource) -> Array:
    """Standard names say where the nose is, whatever axes were declared."""
    centred, aim = points - points[known].mean(axis=0), targets - targets.mean(axis=0)
    rotation, stretch = orthogonal_procrustes(centred[known], aim)
    placed = centred @ rotation * stretch / np.sum(centred[known] ** 2)
    if np.median(np.linalg.norm(placed[known] - aim, axis=1)) > _MOST_MISFIT_MM:
        raise _ImplausibleError("they don't agree with the channels' 10-05 names")
    if np.linalg.det(rotation) < 0:
        warn(
            "flipped-positions",
            f"Left and right in {source.origin} contradict the channels' names, which were trusted. "
            "If the names are wrong instead, maps and dipoles are mirrored; correct one of them.",
        )
    if known.sum() >= 16:  # enough to fit the head's proportions too
        placed = centred @ np.linalg.lstsq(centred[known], aim)[0]
    return placed + targets.mean(axis=0)


def _axes(points: Array, source: PositionSource) -> Array:
    """The rotation to RAS without names to go by: from landmarks, else from the cap's left-right symmetry."""
    if source.landmarks is not None:
        nasion, left, right = source.landmarks
        up = np.cross(right - left, nasion - left)
        if np.linalg.norm(up) > 0:
            rotation = np.array([right - left, np.cross(up, right - left), up]).T
            rotation /= np.linalg.norm(rotation, axis=0)
            if (points @ rotation).mean(axis=0)[2] > 0:
                return rotation
    if points[:, 2].mean() < 0.7 * np.linalg.norm(points.mean(axis=0)):
        raise _ImplausibleError("z doesn't point up, and no landmarks or 10-05 names say what does")
    tree = KDTree(points)
    asymmetry = {
        axes: tree.query(points * mirror)[0].mean() + 0.005
        for axes, mirror in (("RAS", [-1, 1, 1]), ("ALS", [1, -1, 1]))
    }
    length = {"RAS": np.ptp(points[:, 1]), "ALS": np.ptp(points[:, 0])}
    seen = None
    if max(asymmetry.values()) > 1.5 * min(asymmetry.values()):
        seen = min(asymmetry, key=asymmetry.__getitem__)
    elif max(length.values()) > 1.08 * min(length.values()):
        seen = max(length, key=length.__getitem__)
    axes = seen or source.axes
    if axes is None:
        raise _ImplausibleError("nothing says where the nose is; add a coordsystem.json")
    if axes != source.axes:
        warn(
            "position-axes",
            f"By the cap's shape, the nose in {source.origin} is along {'x' if axes == 'ALS' else 'y'}, "
            "which was assumed. "
            "Check that blinks lie at the front of the maps, and declare the axes in coordsystem.json.",
        )
    return _TO_RAS[axes]


def _onto_template(points: Array) -> Array:
    """From the sphere that fits the cap, along each radius to the template's scalp."""
    centre, axes = head_ellipsoid()
    return centre + points / np.linalg.norm(points / axes, axis=1, keepdims=True)
