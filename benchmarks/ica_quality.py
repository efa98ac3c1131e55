"""Our ICA beside stock Picard's on five real subjects: the likelihood, and the brain components that each finds."""

from typing import Any

import numpy as np
from scipy.integrate import quad
from scipy.optimize import minimize_scalar

from bids_powpowcat.arrays import Array
from bids_powpowcat.components.decomposition import from_mne_ica
from bids_powpowcat.components.dipoles import fit_dipoles
from bids_powpowcat.components.fitting import fit_ica
from bids_powpowcat.components.labels import label_components
from bids_powpowcat.components.training import Training
from bids_powpowcat.options.signals import IC_CLASSES
from bids_powpowcat.resources import usable_cores

from . import raw64
from .harness import state

SEEDS = (0, 1, 2)
MOST_RESIDUAL = 0.15


def our_ica(raw: Any, seed: int) -> Any:
    kinds, sfreq = raw.get_channel_types(), raw.info["sfreq"]
    return fit_ica(raw.get_data(), raw.ch_names, kinds, sfreq, None, seed, usable_cores()).ica


def log_likelihood(sources: Array) -> float:
    """Per sample, less that of the Gaussian with the data's covariance. It shares no code with either solver."""
    sources = (sources - sources.mean(axis=1, keepdims=True)) / sources.std(axis=1, keepdims=True)
    gains = sum(max(_best_density(source, sign) for sign in (1, -1)) for source in sources)
    return float(gains + np.linalg.slogdet(np.corrcoef(sources))[1] / 2 + len(sources) * np.log(2 * np.pi * np.e) / 2)


def _best_density(source: Array, sign: int) -> float:
    """The mean log of the density exp(−y²/2) / cosh(y) ** sign, at the source's best scale."""

    def loss(scale: float) -> float:
        size = scale * np.abs(source)
        return float(scale**2 / 2 + sign * np.mean(size + np.log1p(np.exp(-2 * size))) - np.log(scale))

    area = quad(lambda y: np.exp(-(y**2) / 2) * (2 * np.cosh(y)) ** -sign, -20, 20)[0]
    return float(-minimize_scalar(loss, bounds=(0.3, 3), options={"xatol": 1e-4}).fun - np.log(area))


def _judged(raw: Any, ica: Any) -> tuple[float, int]:
    found, samples, positions = from_mne_ica(ica, origin="fitted"), raw.get_data(), raw64.positions(raw)
    labels = label_components(found, positions, Training(samples, raw.info["sfreq"], 0)).argmax(axis=1)
    dipolar = fit_dipoles(found.maps, positions)[:, 3] < MOST_RESIDUAL
    return log_likelihood(found.unmixing @ samples), int(np.sum(dipolar & (labels == IC_CLASSES.index("brain"))))


def main() -> None:
    scores = []
    for subject in raw64.SUBJECTS:
        raw = raw64.stock_copy(subject)
        ours = np.array([_judged(raw, our_ica(raw, seed)) for seed in SEEDS])
        likelihood, count = _judged(raw, raw64.stock_ica(raw, 0))  # one seed: a fit takes minutes
        gaps, counts = ours[:, 0] - likelihood, ours[:, 1].astype(int)
        scores.append((gaps.mean(), np.ptp(gaps), counts.mean(), count, gaps.min()))
        print(f"{subject}: Picard {likelihood:.4f}, {count}; ours less that {gaps.round(4)}, {counts}", flush=True)
    (gap, spread, our_count, stock_count, _), worst = np.mean(scores, axis=0), np.min(scores, axis=0)[-1]
    state(
        "ica-quality",
        f"Our log likelihood per sample less Picard's is {gap:+.4f} on average and {worst:+.4f} at worst, and our "
        f"seeds differ by {spread:.4f}. We find {our_count:.1f} brain components with a good dipole per subject, and "
        f"Picard {stock_count:.1f}.",
    )
