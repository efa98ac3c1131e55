"""The console, and the invocation's log file with the options that repeat it."""

import logging
import os
import shlex
import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress

from tqdm import tqdm

from .. import __version__
from ..cautions import Caution
from ..options.settings import Settings
from ..storage.atomic import write_text
from ..wording import counted
from .config import config_text

logger = logging.getLogger("bids_powpowcat")


class _Console(logging.Handler):
    """Prints above the progress bar. Of each kind of warning it prints one, unless verbose."""

    def __init__(self, level: int) -> None:
        super().__init__(level)
        self._first: dict[str, str] = {}  # what each kind of warning was first about
        self.held_back = 0

    def emit(self, record: logging.LogRecord) -> None:
        if getattr(record, "file_only", False):
            return
        if record.levelno == logging.WARNING and self.level > logging.DEBUG and self._is_repeat(record):
            self.held_back += 1
            return
        prefix = f"{record.levelname.lower()}: " if record.levelno >= logging.WARNING else ""
        tqdm.write(prefix + record.getMessage(), file=sys.stderr)

    def _is_repeat(self, record: logging.LogRecord) -> bool:
        """Two warnings of a kind about one result say two things. About two results, they say one."""
        about = getattr(record, "about", "")
        return bool(about) and self._first.setdefault(record.__dict__["kind"], about) != about


class _File(logging.FileHandler):
    def handleError(self, record: logging.LogRecord) -> None:
        """A full disk is reported by the write that matters, not by a traceback per log line."""


@contextmanager
def _attached(handler: logging.Handler) -> Iterator[None]:
    logger.setLevel(logging.DEBUG)
    logger.propagate = False
    logger.addHandler(handler)
    try:
        yield
    finally:
        logger.removeHandler(handler)
        with suppress(OSError):
            handler.close()


@contextmanager
def console(settings: Settings) -> Iterator[None]:
    level = logging.ERROR if settings.run.quiet else logging.DEBUG if settings.run.verbose else logging.INFO
    with _attached(handler := _Console(level)):
        yield
        if handler.held_back:
            logger.info("The log and the reports have %s like those above.", counted(handler.held_back, "more warning"))


@contextmanager
def log_file(settings: Settings) -> Iterator[None]:
    folder = settings.output_dir / "logs"
    folder.mkdir(exist_ok=True)
    path = folder / f"{time.strftime('%Y%m%dT%H%M%S')}_{settings.level}_{os.urandom(3).hex()}.log"
    write_text(path.with_suffix(".toml"), config_text(settings))
    handler = _File(path, encoding="utf-8")
    handler.setFormatter(logging.Formatter("%(asctime)s %(levelname)s %(message)s"))
    with _attached(handler):
        to_file_only(f"version {__version__}: {shlex.join(settings.command)}")
        try:
            yield
        except Exception:
            logger.debug("stopped", exc_info=True, extra={"file_only": True})
            raise


def to_file_only(text: str) -> None:
    logger.debug("%s", text, extra={"file_only": True})


def log_cautions(cautions: Iterable[Caution], recording: str = "", part: str = "") -> None:
    """``part`` names the result, unless that is the recording's main one."""
    about = (f"{recording}: " if recording else "") + (f"In the {part}: " if part else "")
    for kind, text in cautions:
        logger.warning("%s%s", about, text, extra={"about": about, "kind": kind})
