"""The template head, in MNI305 millimetres: x to the right, y to the nose, z up."""

from functools import cache

import mne
import numpy as np

from ..arrays import Array

SMALL_BIOSEMI_CAPS = ("biosemi32", "biosemi64")
# Caps that number their electrodes, recognised when nearly all of their names are present.
NUMBERED_CAPS = (
    "GSN-HydroCel-32",
    "GSN-HydroCel-65_1.0",
    "GSN-HydroCel-129",
    "GSN-HydroCel-257",
    *SMALL_BIOSEMI_CAPS,
    "biosemi128",
    "biosemi160",
    "biosemi256",
)
_MNI152_TO_305 = np.array(
    [
        [1.0022, 0.0071, -0.0177, 0.0528],
        [-0.0146, 0.9990, 0.0027, -1.5519],
        [0.0129, 0.0094, 1.0027, -1.2012],
        [0, 0, 0, 1],
    ]
)  # FreeSurfer's


@cache
def montage_positions(name: str) -> dict[str, Array]:
    points = mne.channels.make_standard_montage(name).get_positions()["ch_pos"]
    return {label.casefold(): 1000 * point for label, point in points.items()}


def cap_positions(cap: str) -> dict[str, Array]:
    """By the numbers that the amplifier writes. MNE lists BioSemi's small caps in that order, but by 10-20 names."""
    points = montage_positions(cap)
    if cap not in SMALL_BIOSEMI_CAPS:
        return points
    return {f"{'ab'[index // 32]}{index % 32 + 1}": point for index, point in enumerate(points.values())}


def standard_positions() -> dict[str, Array]:
    """The 10-05 system on the Colin27 head, by names in lower case."""
    return montage_positions("colin27_1005")


def fit_sphere(points: Array) -> tuple[Array, float]:
    solution = np.linalg.lstsq(np.c_[2 * points, np.ones(len(points))], np.sum(points**2, axis=1))[0]
    return solution[:3], float(np.sqrt(abs(solution[3] + solution[:3] @ solution[:3])))


@cache
def head_ellipsoid() -> tuple[Array, Array]:
    """The centre and semi-axes of the template's scalp."""
    points = np.array(list(standard_positions().values()))
    points = points[points[:, 2] > -20]  # lower ones lie on the neck and cheeks
    centre, _ = fit_sphere(points)
    return centre, 1 / np.sqrt(np.linalg.lstsq((points - centre) ** 2, np.ones(len(points)))[0])


def directions(points: Array) -> Array:
    """Unit vectors from the head's centre, once the head is squeezed into a sphere."""
    centre, axes = head_ellipsoid()
    scaled = (points - centre) / axes
    return scaled / np.linalg.norm(scaled, axis=1, keepdims=True)


def to_mni152(points: Array) -> Array:
    return mne.transforms.apply_trans(np.linalg.inv(_MNI152_TO_305), points)
