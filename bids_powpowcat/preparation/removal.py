"""What is subtracted from the channels: artefact components, averaged over several ICAs, or else blinks."""

from collections.abc import Callable

import numpy as np

from ..arrays import Array
from ..cleaning.blinks import BlinkComponents, blink_components
from ..cleaning.cap import ARTEFACTS, BLINKS
from ..cleaning.components import MOST_ICAS, artefact_components, artefact_shares, has_settled, removal_matrix
from ..components.decomposition import Decomposition
from ..components.training import Training
from ..storage.sidecar import Record


class Removal(Record, frozen=True, kw_only=True):
    """It is kept with the ICA that the user sees and can edit."""

    components: dict[int, str]  # those of that ICA that go, and why
    skipped: dict[str, str]  # the steps that it couldn't serve, and why
    matrix: list[list[float]] | None = None  # channels × channels; without it, just those components go
    n_icas: int = 1


def averaged_artefacts(
    first: Decomposition, refit: Callable[[int], Decomposition], training: Training, positions: Array, threshold: float
) -> Removal:
    """With little data, each start leads to another ICA. More are fitted until the mean of their removals settles."""

    def judged(ica: Decomposition) -> tuple[dict[int, str], Array]:
        assert ica.probabilities is not None
        # ICLabel is often unsure of a blink, and even a part of one is too much.
        blinks = _blinks(ica, training, positions).reasons if threshold < 1 else {}
        shares = artefact_shares(ica.probabilities, threshold)
        shares[list(blinks)] = 1
        reasons = blinks | artefact_components(ica.probabilities, threshold)
        return dict(sorted(reasons.items())), removal_matrix(ica.unmixing, ica.maps, shares)

    components, matrix = judged(first)
    covariance, matrices = _whitened_covariance(training.samples), [matrix]
    while len(matrices) < MOST_ICAS and not has_settled(matrices, covariance):
        matrices.append(judged(refit(len(matrices)))[1])
    return Removal(components=components, skipped={}, matrix=np.mean(matrices, axis=0).tolist(), n_icas=len(matrices))


def blinks_only(ica: Decomposition, training: Training, positions: Array, obstacles: dict[str, str]) -> Removal:
    """A blink is so large that every start finds it, and one ICA will do."""
    found = BlinkComponents({}, obstacles[BLINKS]) if BLINKS in obstacles else _blinks(ica, training, positions)
    skipped = {ARTEFACTS: obstacles[ARTEFACTS]} | ({BLINKS: found.obstacle} if found.obstacle else {})
    return Removal(components=found.reasons, skipped=skipped)


def _blinks(ica: Decomposition, training: Training, positions: Array) -> BlinkComponents:
    return blink_components(ica.unmixing, ica.maps, training.samples, positions, training.sfreq)


def _whitened_covariance(samples: Array) -> Array:
    """In the average reference. Differences weigh the frequencies about alike, as a comodulogram does."""
    changes = np.diff(samples)
    changes -= changes.mean(axis=0)
    return changes @ changes.T
