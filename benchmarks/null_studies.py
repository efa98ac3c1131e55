"""Whole studies, from signals to their tables of tests: how often one without an effect has a finding.

The participant level is run once on a population, and each study is a random sample of its people.
``python -m benchmarks.null_studies [WORD]`` runs the populations whose name has this word.
"""

import sys
import tempfile
import warnings
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from loky import get_reusable_executor

from bids_powpowcat import PowPowCatWarning, Study, read_study
from bids_powpowcat.cli import main as command
from bids_powpowcat.resources import usable_cores
from simulation.bids import write_description, write_table
from simulation.studies import Person, Population, Take, write_population

from .harness import SHARED, publish

STUDIES, PLANTED_STUDIES, PERMUTATIONS = 200, 40, 200
POPULATION, PLANTED_POPULATION = 50, 3  # in studies
QUICK = ("--n-surrogates", "0", "--n-freqs", "20", "--fmax", "40", "--no-reports", "--skip-bids-validation", "-q")
_TRIALS = [event for start in range(0, 300, 10) for event in ((start, 2.5, "cue"), (start + 2.5, 7.5, "pause"))]
_TRIALS += [(100, 53.25, "block")]  # as many windows as the cues have
_GROUPS, _LENGTHS = ("group", "patient", "control"), ("task", "long", "short")


@dataclass(frozen=True)
class Ask:
    name: str
    keywords: dict[str, Any]  # of Study.test
    term: str | None = None  # the one without an effect, if there are others
    select: dict[str, Any] = field(default_factory=dict)
    cluster_by: str | None = None
    sizes: tuple[int, int] | None = None
    is_planted: bool = True


def _alike(person: Person, effect: float) -> list[Take]:
    first = Take("a", 60, effect * (0.25 + 0.35 * person.is_patient), gain=1 + 0.3 * effect)
    return [first, Take("b", 60), Take("c", 25)]


def _few_short_patients(person: Person, effect: float) -> list[Take]:
    return [Take("rest", 25 if person.is_patient else 150, 0.6 * effect * person.is_patient)]


def _drifting(person: Person, effect: float) -> list[Take]:
    return [Take("long", 300, 0.5 * effect, drift=0.3, events=_TRIALS), Take("short", 40, -0.3 * effect, drift=0.3)]


def _hardly_drifting(person: Person, effect: float) -> list[Take]:
    return [Take("long", 300, 0.5 * effect, drift=0.1), Take("short", 40, -0.3 * effect, drift=0.1)]


def _unequal(person: Person, effect: float) -> list[Take]:
    rest = Take("rest", 25 if person.is_patient else 120, 0.6 * effect * person.is_patient)
    return [Take("long", 150, 0.5 * effect), Take("short", 25), rest]


def _equal(person: Person, effect: float) -> list[Take]:
    return [Take("a", 60, 0.5 * effect), Take("b", 60)]


def _three_kinds(person: Person, effect: float) -> list[Take]:
    kinds = ("left", "rest", "right", "rest", "rest") * 6
    return [Take("a", 150, 0.7 * effect, events=[(5 * at, 5, kind) for at, kind in enumerate(kinds)])]


def _uncoupled(person: Person, effect: float) -> list[Take]:
    return [Take("rest", 60, 0.4 * effect, is_coupled=False)]


_TASKS, _IN_A = ("task", "a", "b"), {"task": "a"}
_OWN = {
    "rois": {"back": ["O1", "O2"], "top": ["Pz", "Cz"]},
    "bands": {"mu": (8, 12), "beta": (18, 24)},
    "test_range": (4, 30),
}
_ROBUST = ("--signals", "channels", "--method", "robust")
_CONDITIONS = (*_ROBUST, "--conditions", "cue", "pause", "block")
_STATED = (*_ROBUST, "--conditions", "move=left+right", "rest", "--rhythms", "10.5", "15")
POPULATIONS: dict[str, tuple[Population, list[Ask]]] = {
    "8 + 8 subjects, missing channels, an effect of age": (
        Population(_alike, (8, 8), gaps=0.3, ageing=0.004),
        [
            Ask("paired", {"contrast": _TASKS}),
            Ask("groups, beside age", {"model": "age + group"}, "group", _IN_A),
            Ask("paired × groups", {"contrast": _TASKS, "model": "group"}),
            Ask("`age:group` alone", {"model": "age:group"}, select=_IN_A, is_planted=False),
            Ask("paired, `--join-channels`", {"contrast": _TASKS, "join_channels": True, "measures": ["comodulogram"]}),
            Ask("paired, own regions, bands and range", {"contrast": _TASKS, **_OWN}),
            Ask("three tasks, one of 25 s", {"contrast": ("task", "a", "b", "c")}),
            Ask("three groups, beside age", {"contrast": ("site", "x", "y", "z"), "model": "age"}, "site", _IN_A),
        ],
    ),
    "12 subjects, pairs and envelopes": (
        Population(
            _alike, (0, 12), n_signals=2, options=(*_ROBUST, "--pairs", "O1:O2", "--envelope-bands", "8-13:18-24")
        ),
        [
            Ask(
                "paired: spectrum, pairs, envelopes",
                {"contrast": _TASKS, "measures": ["spectrum", "pairs", "envelopes"]},
            )
        ],
    ),
    "patients with 25 s, controls with 150 s": (
        Population(_few_short_patients, (6, 18)),
        [Ask("6 + 18", {"contrast": _GROUPS}), Ask("6 + 6", {"contrast": _GROUPS}, sizes=(6, 6))],
    ),
    "12 subjects with drift": (
        Population(_drifting, (0, 12), n_signals=2, options=_CONDITIONS),
        [
            Ask("interleaved conditions", {"contrast": ("condition", "cue", "pause")}),
            Ask("the same, `--match-length`", {"contrast": ("condition", "cue", "pause"), "match_length": True}),
            Ask("trials against one block, equally long", {"contrast": ("condition", "cue", "block")}),
            Ask("300 s against 40 s", {"contrast": _LENGTHS}),
        ],
    ),
    "12 subjects with a third of that drift": (
        Population(_hardly_drifting, (0, 12), n_signals=2),
        [Ask("300 s against 40 s", {"contrast": _LENGTHS})],
    ),
    "12 subjects, stated rhythms, a merged condition": (
        Population(_three_kinds, (0, 12), n_signals=2, options=_STATED),
        [
            Ask("60 s against 90 s", {"contrast": ("condition", "move", "rest")}),
            Ask("the same, `--match-length`", {"contrast": ("condition", "move", "rest"), "match_length": True}),
        ],
    ),
    "components, 6 + 6 subjects, 25 s against 150 s": (
        Population(_unequal, (6, 6), n_signals=6, options=("--method", "spearman"), is_unmixed=True),
        [
            Ask("paired, by comodulogram", {"contrast": _LENGTHS}, cluster_by="comodulogram"),
            Ask("paired, by dipole", {"contrast": _LENGTHS}, cluster_by="dipole"),
            Ask("groups, by comodulogram", {"contrast": _GROUPS}, select={"task": "rest"}, cluster_by="comodulogram"),
            Ask("groups, by map", {"contrast": _GROUPS}, select={"task": "rest"}, cluster_by="map"),
        ],
    ),
    "components, 12 subjects, 60 s against 60 s": (
        Population(_equal, (0, 12), n_signals=6, options=("--method", "spearman"), is_unmixed=True),
        [Ask("paired, by comodulogram", {"contrast": _TASKS}, cluster_by="comodulogram")],
    ),
    "12 subjects without coupling, components": (
        Population(_uncoupled, (0, 12), n_signals=6, options=("--method", "robust"), is_unmixed=True),
        [Ask("against zero, by comodulogram", {"model": "1"}, cluster_by="comodulogram")],
    ),
    "12 subjects without coupling, Pearson": (
        Population(_uncoupled, (0, 12), options=("--signals", "channels")),
        [Ask("against zero", {"model": "1"})],
    ),
}


def analysed(scratch: Path, population: Population, n_studies: int, effect: float) -> list[Person]:
    people = write_population(scratch / "bids", population, n_studies, effect)
    assert command([str(scratch / "bids"), str(scratch / "out"), "participant", *QUICK, *population.options]) == 0
    return people


def measures_found(study: Study, ask: Ask, seed: int) -> set[str]:
    clusters = study.cluster(6, by=ask.cluster_by, cluster_range=(6, 6), random_seed=seed) if ask.cluster_by else None
    test = study.test(**ask.keywords, clusters=clusters, n_permutations=PERMUTATIONS, random_seed=seed, n_jobs=1)
    rows = test.to_data_frame()
    assert len(rows), test.warnings
    return set(rows[(rows["p"] <= 0.05) & (rows["term"] == ask.term if ask.term else True)]["measure"])


def counts(out: Path, people: Sequence[Person], sizes: tuple[int, int], ask: Ask, seeds: range) -> Counter[str]:
    """How many of the studies have a finding in each measure, and in any."""
    warnings.simplefilter("ignore", PowPowCatWarning)  # in a worker too
    everyone, found = read_study(out).select(**ask.select), Counter[str]()
    patients, controls = ask.sizes or sizes
    sites = {"x": patients, "y": controls // 2, "z": controls // 2}
    for seed in seeds:
        rng = np.random.default_rng(seed)
        drawn = [
            label
            for site, size in sites.items()
            for label in rng.permutation([one.label for one in people if one.site == site])[:size]
        ]
        measures = measures_found(everyone.select(subject=drawn), ask, seed)
        found.update([*measures, *["any"] * bool(measures)])
    return found


def _shares(found: Counter[str], ask: Ask) -> list[str]:
    """In percent: of each measure that was tested, and of any."""
    measures = ask.keywords.get("measures", ("comodulogram", "bands", "harmonics"))
    return [", ".join(f"{100 * found[name] / STUDIES:g}" for name in names) for names in (measures, ["any"])]


def _counted(population: Population, asks: Sequence[Ask], size: int, effect: float, count: int) -> list[Counter[str]]:
    pool, cores = get_reusable_executor(usable_cores()), usable_cores()
    with tempfile.TemporaryDirectory() as folder:
        study = Path(folder, "out"), analysed(Path(folder), population, size, effect), population.sizes
        work = [[pool.submit(counts, *study, ask, range(at, count, cores)) for at in range(cores)] for ask in asks]
        return [sum((part.result() for part in parts), Counter[str]()) for parts in work]


def simulated(word: str) -> Iterator[list[str]]:
    for name, (population, asks) in POPULATIONS.items():
        if word in name:
            null = _counted(population, asks, POPULATION, 0, STUDIES)
            planted = _counted(population, asks, PLANTED_POPULATION, 1, PLANTED_STUDIES)
            for ask, false, true in zip(asks, null, planted, strict=True):
                power = f"{100 * true['any'] / PLANTED_STUDIES:.0f}" * ask.is_planted
                yield [name if ask is asks[0] else "", ask.name, *_shares(false, ask), power]


def real_splits(dataset: str, task: str, channels: Sequence[str]) -> Iterator[list[str]]:
    """Subjects dealt at random into unequal groups, and each recording's blocks of 5 s into unequal conditions."""
    recordings = sorted((SHARED / "data" / dataset).glob(f"sub-*/eeg/*_task-{task}_eeg.edf"))
    rng, n_sets = np.random.default_rng(0), 15
    with tempfile.TemporaryDirectory() as scratch:
        bids, out = Path(scratch, "bids"), Path(scratch, "out")
        write_description(bids)
        for path in recordings:
            (folder := bids / path.parts[-3] / "eeg").mkdir(parents=True)
            (folder / path.name).symlink_to(path)
            onsets = np.arange(0, 175 if dataset == "arithmetic" else 60, 5)
            events = [
                (onset, 5, f"{'few' if rank < len(onsets) // 3 else 'many'}{number}")
                for number in range(n_sets)
                for rank, onset in enumerate(rng.permutation(onsets).tolist())
            ]
            write_table(
                folder / path.name.replace("_eeg.edf", "_events.tsv"),
                ("onset", "duration", "trial_type"),
                sorted(events),
            )
        is_few = np.array([rng.permutation(len(recordings)) < len(recordings) // 3 for _ in range(STUDIES)])
        rows = [
            (path.parts[-3], *np.where(column, "few", "many"))
            for path, column in zip(recordings, is_few.T, strict=True)
        ]
        write_table(bids / "participants.tsv", ("participant_id", *(f"split{n}" for n in range(STUDIES))), rows)
        conditions = [f"{size}{number}" for size in ("few", "many") for number in range(n_sets)]
        options = (*_ROBUST, "--channels", *channels, "--conditions", *conditions)
        assert command([str(bids), str(out), "participant", *QUICK, *options]) == 0
        study = read_study(out)
        pairs = [("condition", f"few{n % n_sets}", f"many{n // n_sets}") for n in range(STUDIES)]
        asks = {
            "random groups, 1 : 2": [{"contrast": (f"split{n}", "few", "many")} for n in range(STUDIES)],
            "random conditions, 1 : 2": [{"contrast": pair} for pair in pairs],
        }
        for name, questions in asks.items():
            found = [measures_found(study, Ask(name, keywords), seed) for seed, keywords in enumerate(questions)]
            tally = Counter(measure for measures in found for measure in (*measures, *["any"] * bool(measures)))
            yield [f"`{dataset}`, {task}" if "groups" in name else "", name, *_shares(tally, Ask(name, {})), ""]


def main(word: str = "") -> None:
    rows = []
    real = [("arithmetic", "rest", ("O1", "Pz", "Cz", "F3")), ("raw64", "eyesclosed", ("O1", "Pz", "C3", "Fz"))]
    for part in (simulated(word), *(real_splits(*item) for item in real if word in f"real {item[0]}")):
        for row in part:
            print(*row, sep=" | ", flush=True)
            rows.append(row)
    if not word:
        publish("null-studies", ("data", "test", "by measure, %", "any, %", "power, %"), rows)


if __name__ == "__main__":
    main(*sys.argv[1:])
