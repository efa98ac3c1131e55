"""Timing, peak memory, and tables that go to the console and to docs/benchmarks.md."""

import os
import platform
import re
import subprocess
import sys
import tarfile
import time
import warnings
from collections.abc import Callable, Sequence
from io import BytesIO
from pathlib import Path
from statistics import median

from bids_powpowcat import PowPowCatWarning
from bids_powpowcat.resources import usable_cores

REPOSITORY = Path(__file__).resolve().parents[1]
DOCS = REPOSITORY / "docs"
SHARED = Path(os.environ.get("POWPOWCAT_SHARED", REPOSITORY.parent / "shared")).resolve()
FIRST_RELEASE, SECOND_RELEASE = "e1d1ef3", "b558c13"
warnings.simplefilter("ignore", PowPowCatWarning)


def seconds(work: Callable[[], object], repeats: int = 1) -> float:
    """The median wall time."""
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        work()
        times.append(time.perf_counter() - started)
    return median(times)


def python_process(*arguments: object, code: Path = REPOSITORY) -> tuple[float, float]:
    """The wall time, and the peak resident GB of the largest process, of a fresh Python started in ``code``."""
    # Linux starts a child's peak at its parent's size, so a small process does the measuring.
    measure = (
        "import resource, subprocess, sys, time; started = time.perf_counter(); "
        "subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL); "
        "print(time.perf_counter() - started, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    command = [sys.executable, "-c", measure, sys.executable, *map(str, arguments)]
    wall, peak = map(float, subprocess.check_output(command, cwd=code, text=True).split())
    return wall, peak * (1 if sys.platform == "darwin" else 1024) / 1e9


def app(*arguments: object, code: Path = REPOSITORY) -> tuple[float, float]:
    return python_process("-m", "bids_powpowcat", *arguments, "--skip-bids-validation", "-q", code=code)


def release(commit: str, scratch: Path) -> Path:
    """Its package and simulations, from this repository's history."""
    archive = subprocess.check_output(["git", "archive", commit, "bids_powpowcat", "simulation"], cwd=REPOSITORY)
    with tarfile.open(fileobj=BytesIO(archive)) as files:
        files.extractall(scratch / commit, filter="data")
    return scratch / commit


def machine() -> str:
    cpu = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", cpu.read_text()) if cpu.exists() else None
    return f"{usable_cores()} cores of {model[1] if model else platform.machine()}, Python {platform.python_version()}"


def updating_docs() -> bool:
    return bool(os.environ.get("UPDATE_DOCS"))


def publish(name: str, header: Sequence[str], rows: Sequence[Sequence[object]], note: str = "") -> None:
    lines = ["| " + " | ".join(map(str, row)) + " |" for row in (header, ["---"] * len(header), *rows)]
    state(name, "\n".join(lines) + (f"\n\n{note}" if note else ""))


def state(name: str, text: str) -> None:
    """For figures that are too few for a table."""
    print(f"\n{name}\n\n{text}", flush=True)
    if updating_docs():
        page, start, end = DOCS / "benchmarks.md", f"<!-- {name} -->\n", "\n<!-- end -->"
        before, rest = page.read_text(encoding="utf-8").split(start)
        page.write_text(before + start + text + rest[rest.index(end) :], encoding="utf-8")
