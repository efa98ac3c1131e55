"""``make real``: real recordings from file to report, beside the first release and beside stock libraries.

Name tables to run just those: ``python -m benchmarks.real subject contrast ica``. The last is slow, and not timed.
"""

import re
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import mne

from bids_powpowcat.components.decomposition import from_mne_ica
from bids_powpowcat.components.dipoles import fit_dipoles
from bids_powpowcat.components.labels import label_components
from bids_powpowcat.components.training import Training
from bids_powpowcat.resources import usable_cores

from . import ica_quality, raw64
from .harness import FIRST_RELEASE, REPOSITORY, app, machine, publish, release, state

SUBJECT = raw64.SUBJECTS[0]
_COMPONENTS = "from files to labelled components"
_FIT, _LABELS, _DIPOLES = "– of which the ICA", "– ICLabel", "– dipoles"
_WHOLE, _DISK = "whole", "disk"


@cache
def releases(scratch: Path) -> dict[str, Path]:
    """Where each release's package lies. A small run compiles its kernels, as happens once per installation."""
    found = {"first release": release(FIRST_RELEASE, scratch), "now": REPOSITORY}
    for name, code in found.items():
        small = ("--participant-label", SUBJECT, "--task", "eyesopen", "--n-components", 4)
        app(raw64.dataset(), scratch / f"warm {name}", "participant", *small, code=code)
    return found


def _command_stages(code: Path, output: Path) -> dict[str, float]:
    chosen = ("--participant-label", SUBJECT, "--task", *raw64.TASKS)
    whole, _ = app(raw64.dataset(), output, "participant", *chosen, code=code)
    disk = sum(path.stat().st_size for path in output.rglob("*") if path.is_file()) / 1e6
    log = next(output.glob("logs/*.log")).read_text(encoding="utf-8")
    unmixing = sum(map(float, re.findall(r"reading and unmixing took ([\d.]+) s$", log, re.MULTILINE)))
    return {_COMPONENTS: unmixing, _WHOLE: whole, _DISK: disk}


def _timed(times: dict[str, float], stage: str, work: Callable[..., Any], *arguments: object) -> Any:
    started = time.perf_counter()
    made = work(*arguments)
    times[stage] = time.perf_counter() - started
    return made


def _library_stages() -> tuple[dict[str, float], dict[str, float]]:
    """Ours and the stock libraries', on the same copy of the data."""
    ours: dict[str, float] = {}
    stock: dict[str, float] = {}
    raw = _timed(stock, _COMPONENTS, raw64.stock_copy, SUBJECT)
    found = from_mne_ica(_timed(ours, _FIT, ica_quality.our_ica, raw, 0), origin="fitted")
    positions, copy = raw64.positions(raw), Training(raw.get_data(), raw.info["sfreq"], 0)
    _timed(ours, _LABELS, label_components, found, positions, copy, usable_cores())
    _timed(ours, _DIPOLES, fit_dipoles, found.maps, positions)
    ica = _timed(stock, _FIT, raw64.stock_ica, raw, 0)
    _timed(stock, _LABELS, raw64.stock_labels, raw, ica)
    _timed(stock, _DIPOLES, raw64.stock_dipoles, raw, ica)
    return ours, stock | {_COMPONENTS: sum(stock.values())}


def subject(scratch: Path) -> None:
    """The first row comes from the command's log. Those with a dash are timed apart, on the stock libraries' data."""
    first, now = (_command_stages(code, scratch / f"subject {name}") for name, code in releases(scratch).items())
    parts, stock = _library_stages()
    rows = [(stage, f"{(now | parts)[stage]:.1f}", f"{seconds:.1f}") for stage, seconds in stock.items()]
    note = (
        f"The whole default command takes {now[_WHOLE]:.1f} s and writes {now[_DISK]:.1f} MB: "
        f"{first[_WHOLE] / now[_WHOLE]:.1f}× as fast as release 0.1, in {now[_DISK] / first[_DISK]:.0%} of the disk. "
        f"{machine()}."
    )
    publish("real-subject", ("seconds", "ours", "stock"), rows, note)


def contrast(scratch: Path) -> None:
    tasks, times = ("eyesclosed", "eyesopen"), {}
    for name, code in releases(scratch).items():
        folders = (raw64.dataset(), scratch / f"eyes {name}")
        each, _ = app(*folders, "participant", "--task", *tasks, "--signals", "channels", "--no-reports", code=code)
        asked = ("group", "--contrast", "task", *tasks, "--overwrite")
        app(*folders, *asked, "--participant-label", "001", "002", "003", "--no-reports", code=code)  # compiles
        times[name] = (each, *app(*folders, *asked, code=code))
    (_, before, _), (each, group, peak) = times["first release"], times["now"]
    state(
        "real-contrast",
        f"Contrasting eyes closed and open in 14 people's channels takes {each:.1f} s at the participant level, and "
        f"{group:.1f} s and {peak:.2f} GB at the group level ({before / group:.1f}× as fast as release 0.1).",
    )


def main() -> None:
    tables: dict[str, Callable[[Path], None]] = {
        "subject": subject,
        "contrast": contrast,
        "ica": lambda _: ica_quality.main(),
    }
    asked = sys.argv[1:] or ["subject", "contrast"]
    if not set(asked) <= set(tables):
        raise SystemExit(f"the tables are: {', '.join(tables)}")
    with tempfile.TemporaryDirectory() as scratch, mne.use_log_level("error"), warnings.catch_warnings(action="ignore"):
        for name in asked:
            tables[name](Path(scratch))


if __name__ == "__main__":
    main()
