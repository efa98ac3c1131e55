"""Populations of simulated people, from which whole studies with or without an effect are drawn."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.io import savemat

from bids_powpowcat.arrays import Array
from bids_powpowcat.options.signals import IC_CLASSES

from . import rhythms
from .bids import write_description, write_table

SFREQ = 100
CHANNELS = ("O1", "O2", "Pz", "Cz", "F3", "F4")
PLANTED = 2  # the first so many signals carry any effect
_USUAL_COUPLING = 0.3


@dataclass(frozen=True)
class Person:
    label: str
    is_patient: bool
    age: float

    @property
    def site(self) -> str:
        """One has the patients, and two share the controls."""
        return "x" if self.is_patient else "yz"[int(self.label) % 2]


@dataclass(frozen=True)
class Take:
    """One recording. Its two rhythms share their envelopes, and all its frequencies a weaker one."""

    task: str
    seconds: float
    added: float = 0.0  # to the rhythms' coupling in the planted signals; with events, during the first kind
    gain: float = 1.0  # of the rhythms in the planted signals
    drift: float = 0.0  # the depth of a change in all power over minutes
    events: Sequence[tuple[float, float, str]] = ()
    is_coupled: bool = True  # if not, it has rhythms only where coupling is added: even one rhythm couples its flanks


@dataclass(frozen=True)
class Population:
    takes: Callable[[Person, float], list[Take]]  # from a person and the size of the effect, 0 or 1
    sizes: tuple[int, int]  # a study's patients and controls
    n_signals: int = 4
    options: Sequence[str] = ("--signals", "channels", "--method", "robust")
    gaps: float = 0.0  # the chance that a recording lacks one of its channels
    is_unmixed: bool = False  # whether its files hold an ICA, with labels and dipoles
    ageing: float = 0.0  # what a year adds to the depth of the envelope that all frequencies share


def _samples(rng: np.random.Generator, take: Take, traits: Array) -> Array:
    count = round(take.seconds * SFREQ)
    time, rows = np.arange(count) / SFREQ, []
    during = [
        (time >= onset) & (time < onset + length) for onset, length, kind in take.events if kind == take.events[0][2]
    ]
    for index, (depth, coupling, gain) in enumerate(traits * [take.is_coupled, take.is_coupled, 1]):
        shared, *separate = (rhythms.slow_noise(rng, count, SFREQ, 0.5) for _ in range(3))
        added = take.added * (index < PLANTED) * (np.any(during, axis=0) if during else 1)
        share = np.clip(coupling + added, 0, 1)
        waves = sum(
            size
            * np.exp(0.5 * (np.sqrt(share) * shared + np.sqrt(1 - share) * noise))
            * rhythms.carrier(rng, hz, count, SFREQ)
            for size, hz, noise in zip((1.0, 0.6), (10, 21), separate, strict=True)
        )
        background = rhythms.pink_noise(rng, 1, count)[0] * rhythms.envelope(rng, count, SFREQ, 0.5, depth)
        waves *= gain * (take.gain if index < PLANTED else 1) * (take.is_coupled or np.any(added))
        # An envelope varies most at its knots, 10 s apart, so those must not keep step with any trials.
        skipped = int(rng.integers(10 * SFREQ)) if take.drift else 0
        drift = rhythms.envelope(rng, skipped + count, SFREQ, 100, take.drift)[skipped:]
        rows.append(10 * (background + waves) * drift)
    return np.array(rows)


def _structs(**columns: Sequence[object]) -> Array:
    return np.array(list(zip(*columns.values(), strict=True)), [(name, object) for name in columns])


def _ica(rng: np.random.Generator, count: int) -> dict[str, object]:
    """Everyone's components lie near the same places."""
    places = np.random.default_rng(0).uniform(-40, 40, (count, 3)) + rng.normal(0, 4, (count, 3))
    mixing = np.eye(count) + 0.1 * rng.standard_normal((count, count))
    labels = {"classes": np.array(IC_CLASSES, object), "classifications": np.eye(len(IC_CLASSES))[[0] * count]}
    dipoles = _structs(posxyz=list(places), momxyz=[np.ones(3)] * count, rv=[0.05] * count)
    return {
        "icaweights": np.linalg.inv(mixing),
        "icawinv": mixing,
        "icasphere": np.eye(count),
        "dipfit": {"coordformat": "MNI", "model": dipoles},
        "etc": {"ic_classification": {"ICLabel": labels}},
    }


def write_population(root: Path, population: Population, n_studies: int, effect: float, seed: int = 0) -> list[Person]:
    """As many people as ``n_studies`` studies have. Patients are older."""
    write_description(root)
    count, people = population.n_signals, []
    for number, is_patient in enumerate(np.repeat([True, False], np.multiply(population.sizes, n_studies)).tolist()):
        rng = np.random.default_rng([seed, number, round(effect)])
        people.append(person := Person(f"{number:04d}", is_patient, round(rng.normal(40 + 8 * is_patient, 10), 1)))
        usual = [0.15 + population.ageing * (person.age - 40), _USUAL_COUPLING, 0.0]
        traits = usual + rng.normal(0, [0.03, 0.1, 0.2], (count, 3))
        traits[:, 2] = np.exp(traits[:, 2])
        ica = _ica(rng, count) if population.is_unmixed else {}
        (folder := root / f"sub-{person.label}" / "eeg").mkdir(parents=True)
        for take in population.takes(person, effect):
            kept = np.arange(count) != (rng.integers(count) if rng.random() < population.gaps else -1)
            samples = (np.asarray(ica.get("icawinv", np.eye(count))) @ _samples(rng, take, traits))[kept]
            header = {"nbchan": len(samples), "trials": 1, "pnts": samples.shape[1], "srate": SFREQ, "xmin": 0}
            content = header | ica | {"chanlocs": _structs(labels=np.array(CHANNELS[:count])[kept].tolist())}
            stem = f"sub-{person.label}_task-{take.task}"
            savemat(folder / f"{stem}_eeg.set", {"EEG": content | {"data": samples.astype("f4")}}, appendmat=False)
            if take.events:
                write_table(folder / f"{stem}_events.tsv", ("onset", "duration", "trial_type"), take.events)
    rows = [(f"sub-{one.label}", "patient" if one.is_patient else "control", one.age, one.site) for one in people]
    write_table(root / "participants.tsv", ("participant_id", "group", "age", "site"), rows)
    return people
