"""The group command's time and memory, beside release 0.2's: ``python -m benchmarks.group [SUBJECTS]``.

That release writes the simulated results, so that both can read them.
"""

import shutil
import sys
import tempfile
from pathlib import Path

import pandas as pd

from simulation.bids import write_table
from simulation.results import participant

from .harness import REPOSITORY, SECOND_RELEASE, app, machine, publish, python_process, release

_MODEL, _FEW = "age + sex + group", 14


def _write(code: Path, output: Path, n_subjects: int, keywords: str = "") -> None:
    call = f"write_subjects(Path({str(output)!r}), {n_subjects}, 13, n_freqs=100, signals='channels', n_signals=64, "
    program = f"from pathlib import Path; from simulation.results import write_subjects; {call}{keywords})"
    python_process("-W", "ignore", "-c", program, code=code)


def _with_other_sexes(bids: Path, n_subjects: int) -> Path:
    """Nothing is planted, but the simulated sexes happen to give a finding, whose checks take time."""
    rows = [
        (f"sub-{number:03d}", participant(number).age, "FM"[number // 4 % 2], participant(number).group)
        for number in range(1, n_subjects + 1)
    ]
    bids.mkdir()
    write_table(bids / "participants.tsv", ("participant_id", "age", "sex", "group"), rows)
    return bids


def _measured(code: Path, bids: Path, output: Path, *options: str) -> tuple[float, float, bool]:
    """Seconds, GB, and whether there was a finding."""
    shutil.rmtree(output / "group", ignore_errors=True)
    wall, peak = app(bids, output, "group", *options, code=code)
    (tests,) = output.glob("group/*_tests.tsv")
    return wall, peak, bool(pd.read_csv(tests, sep="\t")["p"].min() <= 0.05)


def main(size: str = "1000") -> None:
    rows, n_subjects = [], int(size)
    with tempfile.TemporaryDirectory() as scratch:
        absent, few, many = (Path(scratch, name) for name in ("absent", "few", "many"))
        codes = release(SECOND_RELEASE, Path(scratch)), REPOSITORY
        _write(codes[0], few, _FEW, "tasks={'rest': 0.6, 'work': 0.3}")
        _write(codes[0], many, n_subjects)
        contrast = ("--contrast", "task", "rest", "work")
        for code in codes:  # compiles its kernels
            _measured(code, absent, few, *contrast, "--no-reports")
        for count, bids, output, options in (
            (_FEW, absent, few, contrast),
            (n_subjects, _with_other_sexes(Path(scratch, "bids"), n_subjects), many, ("--model", _MODEL)),
            (n_subjects, absent, many, ("--model", _MODEL)),
        ):
            before, now = (_measured(code, bids, output, *options) for code in codes)
            cells = [f"{seconds:.0f} s, {peak:.2f} GB" for seconds, peak, _ in (before, now)]
            cells[1] += f" ({before[0] / now[0]:.2f}× as fast)"
            rows.append([f"{count:,}", f"`{' '.join(options)}`", "yes" if now[2] else "no", *cells])
            print(*rows[-1], sep=" | ", flush=True)
    note = f"64 channels, 100 frequencies, 1,000 permutations. {machine()}."
    publish("group-scale", ("subjects", "test", "findings", "release 0.2", "now"), rows, note)


if __name__ == "__main__":
    main(*sys.argv[1:])
