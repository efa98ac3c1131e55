"""The group level: false positives of its tests, and a study of 1,000 subjects.

``python -m benchmarks.group`` runs both; ``calibration`` or ``scale [SUBJECTS]`` runs one.
"""

import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
from scipy.ndimage import gaussian_filter

from bids_powpowcat.arrays import Array
from bids_powpowcat.stats.linear_models import mean_design, term_design
from bids_powpowcat.stats.permutation import Design, max_test, region_test
from simulation.results import write_subjects

from .harness import app, machine, publish

STUDIES, PERMUTATIONS, UNITS = 400, 200, 4
TESTED = np.triu(np.ones((16, 16), bool), 2)
# The groups' sizes, the first one's SD over the others', and whether a quarter of the subjects lack each unit.
SAMPLES = {
    "15 and 15": ((15, 15), 1, False),
    "15 and 15, with gaps": ((15, 15), 1, True),
    "8 and 24, the 8 with 3× the SD": ((8, 24), 3, False),
    "8 and 24, the 24 with 3× the SD": ((8, 24), 1 / 3, False),
    "8, 12 and 20, the 8 with 3× the SD": ((8, 12, 20), 3, False),
}
TERMS = ("--model: group, beside age", "--model: a covariate that goes with age", "--contrast of groups", "paired")


def rejections(seed: int, sizes: tuple[int, ...], spread: float, has_gaps: bool, term: str) -> list[bool]:
    """By regions and by max-t, in a study where only age has an effect, and the first group is older."""
    rng, group = np.random.default_rng(seed), np.repeat(range(len(sizes)), sizes)
    count = len(group)
    age = rng.standard_normal(count) + 1.5 * (group == 0)
    matrix = np.c_[np.ones(count), age, age + rng.standard_normal(count), np.eye(len(sizes))[group, 1:]]
    columns = np.arange(matrix.shape[1])
    designs: list[Callable[[], Design]] = [
        lambda: term_design(matrix, columns > 2, PERMUTATIONS, seed),
        lambda: term_design(matrix, columns == 2, PERMUTATIONS, seed),
        lambda: term_design(np.c_[np.ones(count), group == 0], np.array([False, True]), PERMUTATIONS, seed),
        lambda: mean_design(count, PERMUTATIONS, seed),
    ]
    noise = gaussian_filter(rng.standard_normal((UNITS, count, *TESTED.shape)), 1, axes=(2, 3))[..., TESTED]
    values: Array = noise * np.where(group == 0, spread, 1)[:, None] + ("model" in term) * age[:, None]
    values[has_gaps & (rng.random((UNITS, count)) < 0.25)] = np.nan
    design = designs[TERMS.index(term)]()
    outcomes = region_test(list(values), TESTED, design), max_test(list(values[..., ::7]), design)
    return [bool((outcome.p <= 0.05).any()) for outcome in outcomes]


def calibration() -> None:
    rows = []
    for name, sample in SAMPLES.items():
        rates = [np.mean([rejections(seed, *sample, term) for seed in range(STUDIES)], axis=0) for term in TERMS]
        rows.append([name, *(f"{regions:.1%} / {largest:.1%}" for regions, largest in rates)])
    publish("group-calibration", ("subjects", *TERMS), rows)


def scale(n_subjects: int = 1000) -> None:
    rows = []
    with tempfile.TemporaryDirectory() as scratch:
        output = Path(scratch, "out")
        write_subjects(
            output, n_subjects, 13, n_freqs=100, signals="channels", n_signals=64, effect=lambda one, _: one.age / 200
        )
        for options in (("--model", "age + sex + group"), ("--contrast", "group", "patient", "control")):
            wall, peak = app(Path(scratch, "absent"), output, "group", *options)
            rows.append((f"`{' '.join(options)}`", f"{wall:.0f}", f"{peak:.2f}"))
    note = f"{n_subjects:,} subjects × 64 channels × 100 frequencies, 1,000 permutations. {machine()}."
    publish("group-scale", ("test", "s", "GB"), rows, note)


def main(part: str = "", *sizes: str) -> None:
    if part != "scale":
        calibration()
    if part != "calibration":
        scale(*map(int, sizes))


if __name__ == "__main__":
    main(*sys.argv[1:])
