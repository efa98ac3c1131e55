"""Where a cluster's dipoles lie, on the grid of nilearn's ICBM152 template."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.ndimage import distance_transform_edt, map_coordinates

from ..arrays import Array

MOST_RESIDUAL_VARIANCE = 0.15
FWHM_MM = 20.0
_BRAIN_TO_SCALP_MM = 15.0
_VOXEL_MM = 2


@dataclass(frozen=True)
class Template:
    """The ICBM152 head, on the grid of the dipole densities.

    Attributes
    ----------
    t1, distance_to_brain : (x, y, z)
        The anatomical image, and each voxel's distance in mm.
    affine : (4, 4)
        From voxels to MNI coordinates.
    """

    t1: Array
    affine: Array
    distance_to_brain: Array

    def axes(self) -> list[Array]:
        """The voxels' coordinates along x, y and z, in mm."""
        return [
            self.affine[axis, 3] + self.affine[axis, axis] * np.arange(size) for axis, size in enumerate(self.t1.shape)
        ]


@cache
def template() -> Template:
    from nilearn.datasets import load_mni152_template

    image = load_mni152_template(resolution=1).slicer[::_VOXEL_MM, ::_VOXEL_MM, ::_VOXEL_MM]
    t1 = image.get_fdata(dtype=np.float32)
    return Template(t1, image.affine, distance_transform_edt(t1 < 0.2 * t1.max(), sampling=_VOXEL_MM))


def dipole_status(dipoles: Array) -> Array:
    """For rows of (x, y, z, residual variance): used, absent, high_rv or outside."""
    absent = np.isnan(dipoles[:, :3]).any(axis=1)
    if absent.all():
        return np.full(len(dipoles), "absent")
    head = template()
    voxels = (np.nan_to_num(dipoles[:, :3]) - head.affine[:3, 3]) / _VOXEL_MM
    outside = map_coordinates(head.distance_to_brain, voxels.T, order=0, cval=np.inf) > _BRAIN_TO_SCALP_MM
    return np.select(
        [absent, dipoles[:, 3] > MOST_RESIDUAL_VARIANCE, outside], ["absent", "high_rv", "outside"], "used"
    )


def density(places: Array) -> Array:
    """A Gaussian about each place, summing to 1 over the template's grid."""
    sigma = FWHM_MM / np.sqrt(8 * np.log(2))
    x, y, z = (
        np.exp(-0.5 * ((axis - places[:, [index]]) / sigma) ** 2) for index, axis in enumerate(template().axes())
    )
    volume = np.stack([(x * layer[:, None]).T @ y for layer in z.T], axis=2)
    volume[volume < 1e-6 * volume.max()] = 0  # compresses
    return (volume / volume.sum()).astype(np.float32)


def centroid_and_spread(places: Array) -> tuple[Array, float]:
    centroid = places.mean(axis=0)
    return centroid, float(np.sqrt(np.mean(np.sum((places - centroid) ** 2, axis=1))))
