"""Scalp maps of dipoles in a three-layer boundary-element head, unlike the sphere that the product fits."""

from functools import cache
from pathlib import Path
from typing import Any

import mne
import numpy as np
from mne.io.constants import FIFF
from mne.surface import _get_ico_surface, _project_onto_surface, complete_surface_info

from bids_powpowcat.arrays import Array

FSAVERAGE = Path(mne.__file__).parent / "data" / "fsaverage"
TEN_TWENTY = (
    "Fp1",
    "Fp2",
    "F7",
    "F3",
    "Fz",
    "F4",
    "F8",
    "T7",
    "C3",
    "Cz",
    "C4",
    "T8",
    "P7",
    "P3",
    "Pz",
    "P4",
    "P8",
    "O1",
    "O2",
)
_MNI152_TO_FSAVERAGE = np.array(
    [[1.0022, 0.0071, -0.0177, 0.0528], [-0.0146, 0.9990, 0.0027, -1.5519], [0.0129, 0.0094, 1.0027, -1.2012]]
)


def _surface(name: str) -> Any:
    return mne.read_bem_surfaces(FSAVERAGE / name, verbose="error")[0]


@cache
def _bem() -> Any:
    """fsaverage's inner skull and scalp along the same 642 rays, with the outer skull between them."""
    ico = _get_ico_surface(3)
    inner, scalp = _surface("fsaverage-inner_skull-bem.fif")["rr"], _surface("fsaverage-head.fif")["rr"]
    centre = inner.mean(axis=0)

    def radii(points: Array, sharpness: float) -> Array:
        lengths = np.linalg.norm(points - centre, axis=1)
        weights = np.exp(sharpness * (ico["rr"] @ ((points - centre) / lengths[:, None]).T - 1))
        return weights @ lengths / weights.sum(axis=1)

    brain = radii(inner, 500)
    skin = np.clip(radii(scalp, 200), brain + 0.010, brain + 0.030)
    layers = (
        (skin, FIFF.FIFFV_BEM_SURF_ID_HEAD, 0.3),
        (brain + np.minimum((skin - brain) / 2, 0.007), FIFF.FIFFV_BEM_SURF_ID_SKULL, 0.006),
        (brain, FIFF.FIFFV_BEM_SURF_ID_BRAIN, 0.3),
    )
    surfaces = [
        complete_surface_info(
            {
                "rr": centre + ico["rr"] * radius[:, None],
                "tris": ico["tris"],
                "id": kind,
                "sigma": sigma,
                "coord_frame": FIFF.FIFFV_COORD_MRI,
                "np": len(radius),
                "ntri": len(ico["tris"]),
            },
            verbose="error",
        )
        for radius, kind, sigma in layers
    ]
    return mne.make_bem_solution(surfaces, verbose="error")


def electrodes(names: tuple[str, ...]) -> Array:
    """Where a 10-05 cap lies on this head: metres, in fsaverage's MRI frame."""
    cap = mne.channels.make_standard_montage("colin27_1005").get_positions()["ch_pos"]
    points = np.array([cap[name] for name in names])
    return _project_onto_surface(points, _bem()["surfs"][0], project_rrs=True)[2]


def dipole_maps(names: tuple[str, ...], places: Array, moments: Array) -> Array:
    """Dipoles × channels, average-referenced with an RMS of 1. ``places`` are in MNI152 mm."""
    places = (np.asarray(places) @ _MNI152_TO_FSAVERAGE[:, :3].T + _MNI152_TO_FSAVERAGE[:, 3]) / 1000
    with mne.use_log_level("error"):
        info = numbered_info(electrodes(names), 100.0)
        sources = mne.setup_volume_source_space(pos={"rr": places, "nn": np.tile([0.0, 0.0, 1.0], (len(places), 1))})
        forward = mne.make_forward_solution(info, None, sources, _bem(), meg=False)
    maps = np.einsum("cdk,dk->dc", forward["sol"]["data"].reshape(len(names), len(places), 3), moments)
    return unit_maps(maps)


def patch_map(names: tuple[str, ...], place: tuple[float, float, float], reach: float) -> Array:
    """A source outside the skull, such as an eye or a muscle: it fades with distance from ``place``, in mm."""
    distances = np.linalg.norm(1000 * electrodes(names) - place, axis=1)
    return unit_maps(1 / (1 + (distances[None] / reach) ** 3))[0]


def unit_maps(maps: Array) -> Array:
    maps = maps - maps.mean(axis=1, keepdims=True)
    return maps / np.sqrt(np.mean(maps**2, axis=1, keepdims=True))


def brain_places(rng: np.random.Generator, count: int) -> Array:
    """Random places in the upper brain, in MNI152 mm."""
    ways = rng.standard_normal((count, 3))
    ways[:, 2] = np.abs(ways[:, 2])
    ways *= rng.uniform(0.45, 0.95, (count, 1)) / np.linalg.norm(ways, axis=1, keepdims=True)
    return np.array([0, -18, 8]) + ways * [58, 72, 58]


def numbered_info(points: Array, sfreq: float) -> Any:
    """MNE's description of nameless EEG electrodes at these points, in metres."""
    names = [f"E{index}" for index in range(len(points))]
    montage = mne.channels.make_dig_montage(dict(zip(names, points, strict=True)), coord_frame="head")
    return mne.create_info(names, sfreq, "eeg").set_montage(montage)
