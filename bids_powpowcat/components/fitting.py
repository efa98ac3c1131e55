"""Extended infomax at the data's true rank."""

from dataclasses import dataclass
from typing import Any

import mne
import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..resources import single_threaded_blas
from ..signals.adapters import SENSOR_UNITS
from .solver import extended_infomax

MAX_ITERATIONS = 500


@dataclass(frozen=True)
class Fit:
    ica: Any  # MNE's
    rank: int
    converged: bool


def true_rank(variances: Array) -> int:
    """Of falling variances, those before a cliff down to rounding noise, as interpolation or cleaning leaves."""
    relative = np.maximum(variances / variances[0], 1e-30)
    is_noise = (relative[1:] < 1e-10) | ((relative[1:] < 1e-5) & (relative[1:] < relative[:-1] / 100))
    return 1 + int(np.argmax(is_noise)) if is_noise.any() else len(variances)


def fit_ica(
    samples: Array,
    names: list[str],
    kinds: list[str],
    sfreq: float,
    n_components: int | None,
    seed: int,
    n_threads: int = 1,
    *,
    keeps_reference: bool = False,
) -> Fit:
    """EEG is average-referenced, unless it ``keeps_reference``.

    Components are sorted by variance, and scaled so that a map's RMS is 1.
    The number of threads changes nothing in the result.
    """
    samples, scales = _standardised(samples, np.array(kinds), keeps_reference)
    with single_threaded_blas():
        variances, axes = np.linalg.eigh(samples @ samples.T / samples.shape[1])
        variances, axes = variances[::-1].clip(0), axes.T[::-1]
        axes = axes * _sign_of_largest(axes)[:, None]
        rank = true_rank(variances)
        if rank < 2:
            raise InputError(
                f"ICA needs two independent channels, and these {len(names)} span one; use --signals channels"
            )
        count = min(n_components or rank, rank)
        whitening = 1 / np.sqrt(variances[:count])
        solution = extended_infomax(samples, whitening[:, None] * axes[:count], seed, MAX_ITERATIONS, n_threads)
        unmixing = solution.weights * whitening
        maps = (axes[:count].T @ np.linalg.inv(unmixing)).T
        order = np.argsort(-np.sum(maps**2, axis=1) * np.sum(solution.weights**2, axis=1))
        size = np.sqrt(np.mean(maps**2, axis=1)) * _sign_of_largest(maps) * scales[0, 0] * SENSOR_UNITS[kinds[0]][1]
        info = mne.create_info(names, sfreq, kinds)
        ica = as_mne_ica(info, (size[:, None] * unmixing)[order], axes, variances, scales)
    ica.n_samples_, ica.n_iter_ = samples.shape[1], solution.iterations
    return Fit(ica, rank, solution.converged)


def _standardised(samples: Array, kinds: Array, keeps_reference: bool) -> tuple[Array, Array]:
    """A copy without the means, in which each kind of channel has a variance of 1; and what it was divided by."""
    samples = samples - samples.mean(axis=1, keepdims=True, dtype=float)
    if (kinds == "eeg").all() and not keeps_reference:
        samples -= samples.mean(axis=0)
    power = np.einsum("ct,ct->c", samples, samples) / samples.shape[1]
    scales = np.sqrt([[power[kinds == kind].mean()] for kind in kinds])
    if not scales.all():
        raise InputError("its channels are all the same signal, so there is nothing to unmix; use --signals channels")
    samples /= scales
    return samples, scales


def _sign_of_largest(rows: Array) -> Array:
    return np.sign(rows[np.arange(len(rows)), np.abs(rows).argmax(axis=1)])


def as_mne_ica(info: Any, unmixing: Array, axes: Array, variances: Array, scales: Array) -> Any:
    """An ICA whose sources are ``unmixing @ axes[:n] @ (data / scales)``. MNE names its components once it is saved."""
    ica = mne.preprocessing.ICA(
        len(unmixing), method="picard", fit_params={"ortho": False, "extended": True}, verbose="error"
    )
    ica.info, ica.ch_names, ica.current_fit = info, info.ch_names, "raw"
    ica.n_components_, ica.pre_whitener_, ica.reject_ = len(unmixing), scales, None
    ica.pca_mean_, ica.pca_components_, ica.pca_explained_variance_ = np.zeros(len(scales)), axes, variances
    ica.unmixing_matrix_, ica.mixing_matrix_ = unmixing, np.linalg.inv(unmixing)
    return ica
