"""Writes that leave either the whole file or none."""

import json
import os
import socket
import uuid
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import psutil

from ..systems import is_windows, when_released

Writer = Callable[[Path], object]
_PARTIAL = ".partial"


def _host() -> str:
    return uuid.uuid5(uuid.NAMESPACE_DNS, socket.gethostname()).hex[:8]


@contextmanager
def _partial_files(writers: Mapping[Path, Writer]) -> Iterator[dict[Path, Path]]:
    partial: dict[Path, Path] = {}
    try:
        for path, write in writers.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            # The ending stays, since some libraries choose the format by it.
            ending = path.name.rpartition("_")[2]
            partial[path] = path.with_name(f"{_PARTIAL}-{_host()}-{os.getpid()}-{uuid.uuid4().hex[:8]}_{ending}")
            write(partial[path])
            with partial[path].open("rb+") as written:
                os.fsync(written.fileno())
        yield partial
    finally:
        for leftover in partial.values():
            remove(leftover)


def write_together(writers: Mapping[Path, Writer]) -> None:
    """Write a set of files whose last one vouches for the others.

    All are written aside first, so a full disk loses nothing. The last is absent while the others are
    replaced, so a kill never leaves a mixture that looks whole.
    """
    with _partial_files(writers) as partial:
        for path in partial if is_windows() else ():
            _require_writable(path)
        if len(partial) > 1:
            remove(list(partial)[-1])
        for path, written in partial.items():
            move(written, path)


def _require_writable(path: Path) -> None:
    """Asked first, so that a table that is open in Excel doesn't cost the rest of its set."""
    with suppress(FileNotFoundError):
        when_released(lambda: path.open("rb+")).close()


def move(path: Path, target: Path) -> None:
    when_released(lambda: path.replace(target))


def remove(path: Path) -> None:
    when_released(lambda: path.unlink(missing_ok=True))


def text_writer(text: str) -> Writer:
    return lambda path: path.write_text(text, encoding="utf-8", newline="\n")


def json_writer(content: Any) -> Writer:
    return text_writer(json.dumps(content, indent=2, ensure_ascii=False, allow_nan=False) + "\n")


def write_text(path: Path, text: str) -> None:
    write_together({path: text_writer(text)})


def write_json(path: Path, content: Any) -> None:
    write_together({path: json_writer(content)})


def remove_abandoned(folder: Path, *, below: bool = True) -> None:
    """Delete what killed processes of this machine left half-written."""
    pattern = f"{_PARTIAL}-{_host()}-*"
    for path in folder.rglob(pattern) if below else folder.glob(pattern):
        with suppress(OSError, ValueError):
            if not _is_running(int(path.name.split("-")[2])):
                path.unlink()


def _is_running(pid: int) -> bool:
    try:
        return bool(psutil.Process(pid).status() != psutil.STATUS_ZOMBIE)
    except psutil.NoSuchProcess:
        return False
    except psutil.AccessDenied:  # another user's
        return True
