"""The check of power on planted effects, and ``--join-channels`` on a real one.

``python -m benchmarks.checks [FOLDER]`` keeps the real recordings' results in that folder, and takes them from there.
"""

import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

from bids_powpowcat import Study, read_study
from bids_powpowcat.cli import main as command
from bids_powpowcat.group.testing import StudyTest
from simulation.studies import Person, Population, Take

from .harness import SHARED, publish
from .null_studies import PERMUTATIONS, analysed

STUDIES, SIZE, SEEDS = 100, 12, (0, 1, 2)
FEW, DRAWS = 10, 20
_USUAL = Take("usual", 80, 0.7, gain=0.6)
_CHANGED = {"louder": replace(_USUAL, gain=0.2), "coupled": replace(_USUAL, added=-0.3)}
_EYES = ("task", "eyesclosed", "eyesopen")


def _takes(person: Person, effect: float) -> list[Take]:
    """Only the controls' changed recordings differ from the usual one."""
    return [_USUAL, *(replace(_USUAL if person.is_patient else take, task=name) for name, take in _CHANGED.items())]


def _outcome(test: StudyTest) -> tuple[bool, bool]:
    """Whether it has a finding, and whether any holds when adjusted for power."""
    return bool(test.findings), any(check.check == "power" and check.holds for check in test.checks)


def planted() -> None:
    rows = []
    with tempfile.TemporaryDirectory() as scratch:
        people = analysed(Path(scratch), Population(_takes, (SIZE, SIZE), n_signals=3), 6, 0)
        everyone, rng = read_study(Path(scratch, "out")), np.random.default_rng(0)
        groups = [[one.label for one in people if one.is_patient == is_patient] for is_patient in (False, True)]
        for task, design in ((task, design) for task in _CHANGED for design in ("paired", "groups")):
            outcomes = []
            for seed in range(STUDIES):
                controls, patients = (rng.permutation(group)[:SIZE].tolist() for group in groups)
                study, contrast = (
                    (everyone.select(subject=controls), ("task", "usual", task))
                    if design == "paired"
                    else (everyone.select(subject=controls + patients, task=task), ("group", "patient", "control"))
                )
                outcomes.append(_outcome(study.test(contrast, n_permutations=PERMUTATIONS, random_seed=seed, n_jobs=1)))
            rows.append([f"only {'more ' * (task == 'coupled')}{task}, {design}", *np.sum(outcomes, axis=0)])
    publish("power-check", (f"of {STUDIES} studies", "have a finding", "have one that holds"), rows)


def _least_p(study: Study, join: bool, seed: int, n_permutations: int = 1000) -> float:
    test = study.test(
        _EYES, measures="comodulogram", join_channels=join, n_permutations=n_permutations, random_seed=seed
    )
    return test.effects[0].p


def joined(folder: Path) -> None:
    options = "--preset robust --signals channels --task-label eyesopen eyesclosed --no-reports --n-surrogates 0 -q"
    studies = []
    for seed in SEEDS:
        out = folder / f"seed-{seed}"
        arguments = [str(SHARED / "data" / "raw64"), str(out), "participant", *options.split()]
        assert command([*arguments, "--skip-bids-validation", "--random-seed", str(seed)]) == 0
        studies.append(read_study(out))
    rng, rows = np.random.default_rng(0), []
    few = [studies[0].select(subject=rng.permutation(studies[0].subjects)[:FEW].tolist()) for _ in range(DRAWS)]
    for join in (False, True):
        least = ", ".join(f"{_least_p(study, join, seed):.3f}" for study, seed in zip(studies, SEEDS, strict=True))
        power = np.mean([_least_p(study, join, seed, PERMUTATIONS) <= 0.05 for seed, study in enumerate(few)])
        rows.append(["`--join-channels`" if join else "channel by channel", least, f"{power:.0%}"])
    publish("joined-channels", ("regions", "least p with three seeds", f"power with {FEW} subjects"), rows)


def main(folder: str = "") -> None:
    planted()
    with tempfile.TemporaryDirectory() as scratch:
        joined(Path(folder or scratch))


if __name__ == "__main__":
    main(*sys.argv[1:])
