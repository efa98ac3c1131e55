"""Long recordings, many subjects and reruns, through the command line."""

from collections.abc import Callable, Sequence
from pathlib import Path

import mne
import numpy as np
from scipy.signal import lfilter
from scipy.spatial.distance import cdist

from bids_powpowcat.dataset.positions import locate
from simulation.bids import write_recording

from .harness import REPOSITORY, SECOND_RELEASE, app, machine, publish, python_process, release

SFREQ = 256
NAMES = [f"E{number}" for number in range(32)]
CHANNEL_MODE = ("participant", "--signals", "channels")
Row = tuple[str, float, float, float, float]


def simulate(root: Path, subjects: int, minutes: float, names: list[str]) -> Path:
    rng = np.random.default_rng(0)
    for number in range(subjects):
        samples = 10 * rng.standard_normal((len(names), round(minutes * 60 * SFREQ)), np.float32)
        write_recording(root, f"sub-{number:03d}_task-rest", samples, names, SFREQ)
    return root


def simulate_scalp(root: Path, minutes: float) -> Path:
    """Drifting sources that spread over a real cap, so that no step of the cleaning is skipped."""
    rng = np.random.default_rng(0)
    names = mne.channels.make_standard_montage("biosemi32").ch_names
    positions = locate(names, []).of(names)
    mixing = np.exp(-cdist(positions, positions) / 60).astype(np.float32)
    count = round(minutes * 60 * SFREQ)
    sources = np.array([lfilter([1], [1, -0.9], rng.laplace(size=count)).astype(np.float32) for _ in names])
    write_recording(root, "sub-000_task-rest", mixing @ sources, names, SFREQ)
    return root


def _compared(name: str, releases: Sequence[Path], run: Callable[[Path, str], tuple[float, float]]) -> Row:
    now, before = (run(code, f"out{number}") for number, code in enumerate(releases))
    return name, *now, *before


def _analysis(bids: Path) -> Callable[[Path, str], tuple[float, float]]:
    return lambda code, output: app(bids, bids / "derivatives" / output, *CHANNEL_MODE, code=code)


def measure(scratch: Path) -> None:
    releases, rows = (REPOSITORY, release(SECOND_RELEASE, scratch)), []
    for name, subjects, minutes, names in (
        ("compiling the kernels", 1, 2, NAMES[:8]),
        ("48 min × 32 channels", 1, 48, NAMES),
        ("8 h × 32 channels", 1, 480, NAMES),
        ("10 subjects", 10, 2, NAMES[:8]),
        ("100 subjects", 100, 2, NAMES[:8]),
    ):
        bids = simulate(scratch / name, subjects, minutes, names)
        rows.append(_compared(name, releases, _analysis(bids)))
    del rows[0]
    rows.append(_compared("the same 100 subjects, unchanged", releases, _analysis(bids)))
    rows.append(
        _compared("`--help`", releases, lambda code, _: python_process("-m", "bids_powpowcat", "-h", code=code))
    )
    scalp = simulate_scalp(scratch / "scalp", 480)
    robust = app(scalp, scalp / "derivatives" / "out", *CHANNEL_MODE, "--preset", "robust")
    page = next(scratch.glob("8 h*/derivatives/out0/sub-*/eeg/*.html")).stat().st_size
    length, study = (np.divide(rows[at + 1][1:], rows[at][1:]) for at in (0, 2))
    growth = "{:.1f}× the time and {:.1f}× the memory ({:.1f}× and {:.1f}× in release 0.2)".format
    note = (
        f"Ten times the length costs {growth(*length)}, and ten times the subjects {growth(*study)}. "
        f"The 8 h page has {page / 1e6:.1f} MB. With `--preset robust`, 8 h of a 32-channel cap take "
        f"{robust[0]:.0f} s and {robust[1]:.2f} GB. {machine()}."
    )
    cells = [(name, *(f"{value:.2f}" for value in values)) for name, *values in rows]
    publish("scale", ("run", "s", "largest process, GB", "release 0.2, s", "its GB"), cells, note)
