"""Give components their labels and dipoles, and say why where that can't be done."""

from collections.abc import Callable, Collection
from dataclasses import replace

import numpy as np
from msgspec import convert

from ..arrays import Array
from ..cautions import warn
from ..errors import InputError
from ..options.signals import IC_CLASSES, SignalOptions
from ..signals.names import component_names
from ..storage.sidecar import ComponentRow
from ..wording import listing
from .decomposition import Decomposition
from .dipoles import fit_dipoles
from .labels import label_components, label_obstacle, position_obstacle
from .training import Training

_DIPOLE = ("dipole_x", "dipole_y", "dipole_z", "dipole_rv")
_NUMBERS = ("label_probability", *_DIPOLE, *(f"probability_{label}" for label in IC_CLASSES))


def _obstacle(positions: Array, datatype: str) -> str | None:
    return position_obstacle(positions) if datatype == "eeg" else "labels and dipoles are for scalp EEG only"


def with_labels(
    decomposition: Decomposition, positions: Array, training: Callable[[], Training], datatype: str, n_threads: int
) -> Decomposition:
    """Labels that are already there are kept. ``training`` gives the ICA's channels, and is called only for ICLabel."""
    if decomposition.probabilities is not None:
        return decomposition
    if why := _obstacle(positions, datatype):
        return replace(decomposition, label_obstacle=why)
    copy = training()
    if why := label_obstacle(copy.sfreq, copy.seconds):
        return replace(decomposition, label_obstacle=why)
    probabilities = label_components(decomposition, positions, copy, n_threads)
    return replace(decomposition, probabilities=probabilities, label_source="ICLabel")


def with_dipoles(decomposition: Decomposition, positions: Array, datatype: str, *, wanted: bool) -> Decomposition:
    if not wanted:
        return replace(decomposition, dipoles=None)
    if decomposition.dipoles is not None:
        return decomposition
    if why := _obstacle(positions, datatype):
        return replace(decomposition, dipole_obstacle=why)
    return replace(decomposition, dipoles=fit_dipoles(decomposition.maps, positions), dipole_source="fitted")


def warn_of_missing(decomposition: Decomposition) -> None:
    reasons = {"labels": decomposition.label_obstacle, "dipoles": decomposition.dipole_obstacle}
    for why in filter(None, reasons.values()):
        warn(
            "unannotated",
            f"No {' or '.join(key for key in reasons if reasons[key] == why)}: {why}. "
            "r is unaffected, but components can't be chosen or clustered by what is missing; consider "
            "--signals channels.",
        )


def component_rows(decomposition: Decomposition) -> list[ComponentRow]:
    count, classes = len(decomposition.unmixing), len(IC_CLASSES)
    dipoles = np.full((count, 4), np.nan) if decomposition.dipoles is None else decomposition.dipoles
    votes = np.full((count, classes), np.nan) if decomposition.probabilities is None else decomposition.probabilities
    rows = []
    for index, (name, dipole, vote) in enumerate(zip(component_names(count), dipoles, votes, strict=True)):
        label = IC_CLASSES[vote.argmax()] if np.isfinite(vote).all() else None
        numbers = [float(number) if np.isfinite(number) else None for number in np.r_[vote.max(), dipole, vote]]
        rows.append({"name": name, "index": index, "label": label} | dict(zip(_NUMBERS, numbers, strict=True)))
    return convert(rows, list[ComponentRow])


def selected_components(
    decomposition: Decomposition, bad: Collection[int], options: SignalOptions
) -> list[ComponentRow]:
    rows = [row for row in component_rows(decomposition) if row["index"] not in bad]
    if not rows:
        raise InputError("its components.tsv marks every component bad; mark some good")
    if not options.ic_classes:
        return rows
    if decomposition.probabilities is None:
        raise InputError(f"--ic-classes needs labels, but {decomposition.label_obstacle}; leave it out")
    chosen = [
        row
        for row in rows
        if row["label"] in options.ic_classes and (row["label_probability"] or 0) >= options.ic_threshold
    ]
    if not chosen:
        raise InputError(
            f"no component is labelled {' or '.join(options.ic_classes)} with a probability of at least "
            f"{options.ic_threshold:g} (found: {listing(sorted({str(row['label']) for row in rows}))}); "
            "widen --ic-classes or lower --ic-threshold"
        )
    return chosen
