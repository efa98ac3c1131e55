"""Participant-level derivatives with planted classes of components, made without any recording."""

from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from pathlib import Path

import numpy as np
from scipy.ndimage import gaussian_filter

from bids_powpowcat import comodulogram
from bids_powpowcat.arrays import Array
from bids_powpowcat.dataset.template import standard_positions
from bids_powpowcat.derivatives.folder import start_dataset
from bids_powpowcat.derivatives.layout import MAIN
from bids_powpowcat.derivatives.provenance import parameters
from bids_powpowcat.derivatives.results import write_result
from bids_powpowcat.measures.bands.means import BANDS
from bids_powpowcat.measures.harmonics.rhythms import ALPHA, MULTIPLES, TESTS
from bids_powpowcat.options.settings import Settings
from bids_powpowcat.signals.names import component_names

from .head import TEN_TWENTY

# Each class: its ICLabel name, its place in MNI152 mm, and the two frequency ranges that it couples.
CLASSES = (
    ("brain", (20, -75, 15), (9, 12), (18, 23)),
    ("brain", (-40, -20, 50), (5, 7), (28, 36)),
    ("muscle", (55, -10, -5), (22, 50), (22, 50)),
    ("eye", (0, 55, -10), (1, 7), (1, 7)),
    ("other", (-10, 20, 35), (2, 4), (12, 18)),
)


def planted_z(rng: np.random.Generator, freqs: Array, classes: Array, strength: Array | float = 0.6) -> Array:
    """Components × F × F in Fisher's z: each class's block, of varying strength, in smooth noise."""
    blocks = np.array(
        [np.outer(*((freqs >= low) & (freqs <= high) for low, high in bands)) for _, _, *bands in CLASSES]
    )
    signal = (strength * rng.uniform(0.8, 1.2, len(classes)))[:, None, None] * (blocks | blocks.swapaxes(1, 2))[classes]
    noise = 0.15 * rng.standard_normal(signal.shape)
    return gaussian_filter(signal + noise + noise.swapaxes(1, 2), (0, len(freqs) / 70, len(freqs) / 70))


@dataclass(frozen=True)
class Participant:
    age: int
    sex: str
    group: str


def participant(number: int) -> Participant:
    """Patients are older, on average."""
    is_patient = number // 2 % 2
    age = np.random.default_rng(number).integers(20, 55) + 15 * is_patient
    return Participant(int(age), "FM"[number % 2], ("control", "patient")[is_patient])


def _channel_names(count: int) -> list[str]:
    known = {name.casefold() for name in TEN_TWENTY}
    return [*TEN_TWENTY, *(name for name in standard_positions() if name not in known)][:count]


def write_subjects(
    output_dir: Path,
    n_subjects: int,
    per_class: int,
    *,
    tasks: dict[str, float] | None = None,
    n_freqs: int = 40,
    signals: str = "ica",
    entity: str = "task",
    effect: Callable[[Participant, str], float] = lambda participant, level: 0.0,
    n_signals: int | None = None,
) -> None:
    """Signal i is of class i mod 5. ``tasks`` gives the first class's strength at each level of ``entity``.

    ``effect`` adds to that, from the subject's row and the level. The first class's second harmonic follows suit.
    """
    rng, harmonic_rng = np.random.default_rng(0), np.random.default_rng(1)
    classes = np.tile(np.arange(len(CLASSES)), per_class)[:n_signals]
    settings = Settings(bids_dir=output_dir.parent / "absent", output_dir=output_dir)
    start_dataset(settings)
    blank = comodulogram(rng.standard_normal((len(classes), 1280)), sfreq=128, n_freqs=n_freqs, n_surrogates=0)
    channels = TEN_TWENTY if signals == "ica" else _channel_names(len(classes))
    names = component_names(len(classes)) if signals == "ica" else channels
    positions = np.array([standard_positions()[name.casefold()] for name in channels])
    for number in range(1, n_subjects + 1):
        places = np.array([CLASSES[index][1] for index in classes]) + rng.normal(0, 5, (len(classes), 3))
        maps = rng.choice([-1, 1], (len(classes), 1)) * np.exp(
            -np.linalg.norm(positions - places[:, None], axis=2) / 30
        )
        rows = [
            {
                "name": name,
                "index": names.index(name),
                "label": CLASSES[index][0],
                "label_probability": 0.9,
                "dipole_rv": 0.05,
            }
            | {f"dipole_{axis}": float(value) for axis, value in zip("xyz", place, strict=True)}
            for name, index, place in zip(names, classes, places, strict=True)
        ]
        for level, strength in (tasks or {"rest": 0.6}).items():
            strengths = np.where(classes == 0, strength + effect(participant(number), level), 0.6)
            r = np.tanh(planted_z(rng, blank.freqs, classes, strengths))
            harmonics = 0.05 * harmonic_rng.standard_normal((len(classes), len(BANDS), len(MULTIPLES), len(TESTS)))
            harmonics[classes == 0, ALPHA, 0] += strengths[0] / 2
            harmonics[..., TESTS.index("locking")] = np.abs(harmonics[..., TESTS.index("locking")])
            session = [f"ses-{level}"] if entity == "ses" else []
            stem = "_".join([f"sub-{number:03d}", *session, f"task-{level if entity == 'task' else 'rest'}"])
            metadata = blank.metadata | {
                "Parameters": parameters(settings, MAIN) | {"n_freqs": n_freqs, "signals": signals},
                "AnalysisID": stem,
                "Participant": {column: str(cell) for column, cell in asdict(participant(number)).items()},
                "Description": "Simulated",
                "Sources": [],
                "Inputs": {},
                "SavedPower": False,
                "Command": "",
                "Channels": {"Used": list(channels), "Bad": [], "Positions": None},
                "Epoched": False,
                "EventTypes": [],
            }
            if signals == "ica":
                ica = {"Identity": f"{number}{session}", "Origin": "stored", "Labels": "stored", "Dipoles": "stored"}
                metadata |= {"Components": rows, "ICA": ica | {"ComponentCount": len(rows), "ExcludedByPipeline": []}}
            result = replace(
                blank,
                names=np.array(names),
                r=r,
                harmonic_value=harmonics,
                maps=maps if signals == "ica" else None,
                channel_names=np.array(channels),
                channel_positions=positions,
                metadata=metadata,
            )
            folder = output_dir.joinpath(f"sub-{number:03d}", *session, "eeg")
            write_result(result, folder / f"{stem}_desc-{signals}Pearson_comodulogram.json")
