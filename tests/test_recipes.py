"""The commands of docs/recipes.md, as they stand there, on small studies with a planted effect."""

import re
import shlex

import numpy as np
import pytest

from bids_powpowcat.cli import main
from simulation import rhythms
from simulation.bids import write_table

from .helpers import REPOSITORY, only, record, table

SFREQ, CHANNELS = 100, ("O1", "Oz", "O2", "F3", "Fz", "F4")
CHEAP = {
    "participant": "--clean none --n-surrogates 0 --n-freqs 24 --skip-bids-validation",
    "group": "--n-permutations 200",
}


def background(rng, seconds):
    return 10 * rng.standard_normal((len(CHANNELS), seconds * SFREQ))


def two_rhythms(rng, seconds, freqs, is_coupled, time_constant=0.5):
    """At the back of the head."""
    samples, count = background(rng, seconds), seconds * SFREQ
    first, second = (rhythms.envelope(rng, count, SFREQ, time_constant) for _ in freqs)
    sizes = (first, np.where(is_coupled, first, second))
    samples[:3] += sum(
        20 * size * rhythms.carrier(rng, hz, count, SFREQ) for size, hz in zip(sizes, freqs, strict=True)
    )
    return samples


def write(bids, stem, samples, events=()):
    record(bids, stem, samples, CHANNELS, SFREQ, events=events)


def sleep(bids, rng):
    stages = [(0, 80, "W"), (80, 80, "N2"), (160, 40, "N3"), (200, 40, "N4")]
    for subject in range(9):
        samples = two_rhythms(rng, 240, (1, 13), np.arange(240 * SFREQ) >= 160 * SFREQ, 1)
        write(bids, f"sub-{subject}_task-sleep", samples, stages)


def clinic(bids, rng):
    for subject in range(12):
        write(bids, f"sub-{subject}_task-rest", two_rhythms(rng, 40, (10, 23), subject % 2))
    rows = [(f"sub-{subject}", ("control", "patient")[subject % 2], rng.integers(20, 70)) for subject in range(12)]
    write_table(bids / "participants.tsv", ("participant_id", "group", "age"), rows)


def flicker(bids, rng):
    trials = [(6 * at, 0, name) for at, name in enumerate(("13Hz", "17Hz", "rest") * 4)]
    for subject in range(8):
        samples = background(rng, 72)
        for onset, _, name in (trial for trial in trials if trial[2] != "rest"):
            phase = 2 * np.pi * (int(name[:2]) * np.arange(6 * SFREQ) / SFREQ + rng.random())
            samples[:3, onset * SFREQ : (onset + 6) * SFREQ] += 8 * np.cos(phase) + 4 * np.cos(2 * phase)
        write(bids, f"sub-{subject}_task-flicker", samples, trials)


def trial(bids, rng):
    for subject in range(8):
        for when in ("pre", "post"):
            write(bids, f"sub-{subject}_task-rest_acq-{when}", two_rhythms(rng, 40, (10, 23), when == "post"))


def commands():
    text = (REPOSITORY / "docs" / "recipes.md").read_text(encoding="utf-8").replace("\\\n", " ")
    return [shlex.split(line) for line in re.findall(r"^    bids-powpowcat (.+)", text, re.M)]


def covers(feature, low, high):
    spans = [[float(edge) for edge in span.split("–")] for span in feature.removesuffix(" Hz").split(" × ")]
    return all(span[0] - 1 <= hz <= span[-1] + 1 for span, hz in zip(spans, (low, high), strict=True))


PLANTED = {
    sleep: lambda row: row["name"] == "Oz" and row["feature"] == "so × sigma" and row["test"] == "F",
    clinic: lambda row: (row["name"], row["measure"]) == ("back", "comodulogram") and covers(row["feature"], 10, 23),
    flicker: lambda row: (row["name"], row["feature"]) == ("back", "13 Hz ×2 locking") and float(row["estimate"]) > 0.5,
    trial: lambda row: {"O1", "Oz", "O2"} <= set(row["name"].split(", ")) and covers(row["feature"], 10, 23),
}


def test_every_recipe_has_a_study_here():
    assert [(words[0], words[2]) for words in commands()] == [(study.__name__, at) for study in PLANTED for at in CHEAP]


@pytest.mark.parametrize("study", PLANTED, ids=lambda study: study.__name__)
def test_a_recipe_finds_the_planted_effect(study, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    study(tmp_path / study.__name__, np.random.default_rng(0))
    for words in (words for words in commands() if words[0] == study.__name__):
        assert main([*words, *CHEAP[words[2]].split(), "--no-reports", "--n-jobs", "1"]) == 0
    found = [row for row in table(only(tmp_path / "out" / "group", "*_tests.tsv")) if float(row["p"]) <= 0.05]
    assert any(map(PLANTED[study], found))
