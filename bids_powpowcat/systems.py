"""Where Windows and macOS differ from Linux."""

import codecs
import io
import re
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar
from urllib.parse import unquote, urlparse

Returned = TypeVar("Returned")

_LONGEST_WINDOWS_FOLDER = 247  # and 259 characters for a file, unless long paths are enabled
_PAUSES = (0.01, 0.05, 0.1, 0.3, 0.5, 1.0)  # seconds
_IN_ASCII = {"×": "x", "−": "-", "–": "-", "≤": "<=", "≥": ">=", "µ": "u", "²": "2", "…": "..."}


def is_windows() -> bool:
    return sys.platform == "win32"


def when_released(action: Callable[[], Returned]) -> Returned:
    """Windows can't replace or delete a file that is open. A virus scanner or another job soon lets go of it."""
    for pause in _PAUSES if is_windows() else ():
        try:
            return action()
        except PermissionError:
            time.sleep(pause)
    return action()


def length_advice(path: Path | str) -> str | None:
    """Windows says of a path that is too long that it doesn't exist."""
    if not is_windows() or len(str(path)) <= _LONGEST_WINDOWS_FOLDER:
        return None
    return (
        f"the path has {len(str(path))} characters, which may be too many for Windows; use a folder nearer to the "
        "top of the drive, or enable long paths"
    )


def file_fault(error: OSError, path: Path | str, advice: str) -> str:
    """The file, the cause and the way out, which is ``advice`` unless the system suggests a likelier one."""
    path = error.filename2 or error.filename or path  # of a move, the target
    if is_windows() and isinstance(error, PermissionError):
        advice = f"close it if a program such as Excel has it open, or else {advice}"
    else:
        advice = length_advice(path) or advice
    return f"{path}: {error.strerror or error}; {advice}"


def path_in_uri(uri: str) -> str:
    """The inverse of ``Path.as_uri``, also for a drive letter and a network share. A relative one stays so."""
    parts = urlparse(uri)
    path = unquote(parts.path, errors="surrogateescape")
    if parts.scheme == "file" and parts.netloc not in ("", "localhost"):
        return f"//{parts.netloc}{path}"
    return path[1:] if re.match("/[A-Za-z]:", path) else path


def ignores_case(existing: Path) -> bool:
    """Whether the file system that holds this file or folder does."""
    return existing.with_name(existing.name.swapcase()).exists()


def spelled_as(folder: Path, path: Path) -> Path:
    """``path``, beginning with ``folder`` if it lies there under other capitals. macOS doesn't resolve those."""
    start = Path(*path.parts[: len(folder.parts)])
    is_same = str(start).casefold() == str(folder).casefold() and start.exists() and folder.exists()
    return folder / path.relative_to(start) if is_same and start.samefile(folder) else path


def _in_ascii(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    letters = error.object[error.start : error.end]
    return "".join(_IN_ASCII.get(letter) or ascii(letter)[1:-1] for letter in letters), error.end


def print_in_any_encoding() -> None:
    """Sent to a file or a pipe, output on Windows is in a code page that lacks some of our signs."""
    codecs.register_error("in_ascii", _in_ascii)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper) and codecs.lookup(stream.encoding).name != "utf-8":
            stream.reconfigure(errors="in_ascii")
