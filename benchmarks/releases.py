"""``make releases``: the preset, r alone and the scaling, each beside an earlier release in the same run.

Name tables to run just those: ``python -m benchmarks.releases preset profile r scale``.
"""

import cProfile
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from unittest.mock import patch

import numpy as np

from bids_powpowcat import comodulogram
from bids_powpowcat.cli import main as command
from bids_powpowcat.workflows.scheduling import in_this_process

from . import raw64, scale
from .harness import FIRST_RELEASE, REPOSITORY, SECOND_RELEASE, app, machine, publish, release, state

_REPEATS = 3
_ALONE, _PAIR = raw64.SUBJECTS[:1], raw64.SUBJECTS[1:3]
_ONE, _PROCESSOR, _TWO = "**one subject, s**", "– processor time", "**two subjects, s**"
_DISK, _FILES = "**disk per subject, MB**", "files per subject"
_SIZE, _SFREQ = (64, 150_000), 250
_TIMED_R = f"""
import sys, timeit, numpy, bids_powpowcat
x = numpy.random.default_rng(0).standard_normal({_SIZE})
print(*timeit.repeat(lambda: bids_powpowcat.comodulogram(x, sfreq={_SFREQ}, n_surrogates=0).r, number=1, repeat=8))
"""
# By the functions that do them. The first release did none of these.
_ADDED_SINCE = {
    "harmonics": ["harmonic_arrays"],
    "mirrors": ["find_mirrors"],
    "machines' lines": ["find_line_noise"],
}
_PARTS = {
    "the ICA": ["fit_ica"],
    "its labels": ["label_components"],
    "cleaning": ["find_line_noise", "find_bad_channels", "find_channel_spans", "find_signal_spans", "cleaning_record"],
    "surrogates": ["PairTests.start", "PairTests.finish"],
    "harmonics and mirrors": ["harmonic_arrays", "find_mirrors"],
    "power and r": ["Runs.powers", "Runs.series_of", "correlation_and_reliability", "_spread", "Binning.course"],
    "files": ["rounded", "write_result"],
    "pages": ["write_explorers", "write_subject_page"],
}


def _shares(work: Callable[[], object], parts: Mapping[str, Sequence[str]]) -> str:
    """Of its second call, since the first loads the libraries."""
    work()
    profile = cProfile.Profile()
    profile.runcall(work)
    spent = {getattr(entry.code, "co_qualname", ""): entry.totaltime for entry in profile.getstats()}
    return ", ".join(
        f"{part} {sum(spent[name] for name in names) / max(spent.values()):.0%}" for part, names in parts.items()
    )


def profile(scratch: Path) -> None:
    def analyse() -> None:
        options = ("--preset", "robust", "--participant-label", *_ALONE, "--task", *raw64.TASKS, "--n-jobs", "1", "-q")
        assert not command(
            [str(raw64.dataset()), tempfile.mkdtemp(dir=scratch), "participant", "--skip-bids-validation", *options]
        )

    with patch("bids_powpowcat.workflows.participant.execute", in_this_process):
        state(
            "preset-profile",
            f"On one core, and without its start, the preset spends its time on: {_shares(analyse, _PARTS)}.",
        )


def _preset(code: Path, output: Path, subjects: Sequence[str], *options: str) -> dict[str, float]:
    before = os.times()
    chosen = ("--participant-label", *subjects, "--task", *raw64.TASKS)
    wall, _ = app(raw64.dataset(), output, "participant", "--preset", "robust", *chosen, *options, code=code)
    return {_ONE: wall, _PROCESSOR: sum(os.times()[2:4]) - sum(before[2:4])}


def _sizes(folders: Sequence[Path]) -> list[int]:
    return [path.stat().st_size for folder in folders for path in folder.rglob("*") if path.is_file()]


def preset(scratch: Path) -> None:
    earlier = release(SECOND_RELEASE, scratch)
    ways = {"release 0.2": (earlier, []), "now": (REPOSITORY, []), "`--pooled-only`": (REPOSITORY, ["--pooled-only"])}
    for code in (earlier, REPOSITORY):  # compiles the kernels, as happens once per installation
        _preset(code, Path(tempfile.mkdtemp(dir=scratch)), _ALONE, "--run-label", "3", "7", "--n-components", "8")
    alone: dict[str, list[dict[str, float]]] = {name: [] for name in ways}
    for repeat in range(_REPEATS):
        for number, (name, (code, options)) in enumerate(ways.items()):
            alone[name].append(_preset(code, scratch / f"{number} {repeat}", _ALONE, *options))
    columns, count = [], len(_ALONE + _PAIR)
    for number, (name, (code, options)) in enumerate(ways.items()):
        both = _preset(code, scratch / f"{number} pair", _PAIR, *options)[_ONE]
        sizes = _sizes([scratch / f"{number} 0", scratch / f"{number} pair"])
        fastest = min(alone[name], key=lambda stages: stages[_ONE])
        columns.append(fastest | {_TWO: both, _DISK: sum(sizes) / count / 1e6, _FILES: len(sizes) / count})

    def cell(row: str, column: dict[str, float]) -> str:
        ratio = column[row] / columns[0][row]
        beside = {_ONE: f" ({1 / ratio:.2f}× as fast)", _TWO: f" ({1 / ratio:.2f}×)", _DISK: f" ({ratio:.0%})"}
        return f"{column[row]:.{int(row != _FILES)}f}" + (beside.get(row, "") if column is not columns[0] else "")

    rows = (_ONE, _PROCESSOR, _TWO, _DISK, _FILES)
    recordings = (path for subject in _ALONE + _PAIR for path in raw64.runs(subject))
    note = f"A subject's recordings have {sum(path.stat().st_size for path in recordings) / count / 1e6:.1f} MB."
    cells = [(row, *(cell(row, column) for column in columns)) for row in rows]
    publish("preset-speed", ("", *ways), cells, f"{note} {machine()}.")


def r_alone(scratch: Path) -> None:
    codes = {
        "release 0.1": release(FIRST_RELEASE, scratch),
        "release 0.2": release(SECOND_RELEASE, scratch),
        "now": REPOSITORY,
    }
    calls: dict[str, list[float]] = {name: [] for name in codes}
    for name, code in [*codes.items()] * _REPEATS:  # in turns, since a shared machine's speed wanders
        printed = subprocess.check_output([sys.executable, "-W", "ignore", "-c", _TIMED_R], cwd=code, text=True)
        calls[name] += map(float, printed.split()[1:])
    times = {name: float(np.median(found)) for name, found in calls.items()}
    noise = np.random.default_rng(0).standard_normal(_SIZE)
    shares = _shares(lambda: comodulogram(noise, sfreq=_SFREQ, n_surrogates=0, n_jobs=1), _ADDED_SINCE)
    rows = [(name, f"{seconds:.2f}", f"{seconds / times['release 0.1']:.2f}×") for name, seconds in times.items()]
    note = f"On one core, these shares of a call go to what release 0.1 didn't measure: {shares}."
    publish("r-alone", ("r alone", "s", "ratio"), rows, note)


def main() -> None:
    tables: dict[str, Callable[[Path], None]] = {
        "preset": preset,
        "profile": profile,
        "r": r_alone,
        "scale": scale.measure,
    }
    if not set(asked := sys.argv[1:] or list(tables)) <= set(tables):
        raise SystemExit(f"the tables are: {', '.join(tables)}")
    with tempfile.TemporaryDirectory() as scratch:
        for name in asked:
            tables[name](Path(scratch))


if __name__ == "__main__":
    main()
