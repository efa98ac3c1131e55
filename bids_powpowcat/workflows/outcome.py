"""How a recording's work went. Whatever goes wrong comes back as an outcome, not as an exception."""

import errno
import time
import traceback
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from ..cautions import Caution
from ..derivatives.failures import Failure
from ..errors import PowPowCatError, UsageError
from ..signals.trials import AbsentConditionError
from ..systems import file_fault
from ..wording import one_line
from .planning import Job

if TYPE_CHECKING:
    from ..reports.subject.packing import Packed


@dataclass
class JobOutcome:
    """It travels back from the worker, whose own log nobody would see."""

    job: Job
    desc: str
    cautions: dict[str, list[Caution]] = field(default_factory=dict)  # by result; the main one's under ""
    failures: list[Failure] = field(default_factory=list)
    tracebacks: list[str] = field(default_factory=list)
    steps: list[str] = field(default_factory=list)
    blames_an_option: bool = False  # rather than the data
    denoised: "dict[str, Packed]" = field(default_factory=dict)  # from its explorers, for the subject's page

    def note(self, cautions: Iterable[Caution], part: str = "") -> None:
        said = self.cautions.setdefault("", [])
        self.cautions.setdefault(part, []).extend([caution for caution in cautions if caution not in said])

    def fail(self, product: object, cause: str) -> None:
        self.failures.append(Failure(self.job.recording.name, self.desc, str(product), one_line(cause)))

    @contextmanager
    def step(self, name: str, product: object) -> Iterator[None]:
        started = time.perf_counter()
        try:
            yield
        except AbsentConditionError as error:
            self.note(
                [
                    Caution(
                        "absent-condition",
                        f"Skipped a condition: {error}. Check --conditions, unless this task has no such events.",
                    )
                ]
            )
        except Exception as error:
            self.fail(product, _cause(error))
            self.tracebacks.append(traceback.format_exc())
            self.blames_an_option = isinstance(error, UsageError)
        else:
            self.steps.append(f"{name} took {time.perf_counter() - started:.1f} s")


def _cause(error: Exception) -> str:
    if isinstance(error, PowPowCatError):
        return str(error)
    if isinstance(error, MemoryError):
        return "memory ran out; lower --n-jobs or --n-freqs, or allow the job more"
    if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        return f"the output can't be written ({error.strerror}); free some space and run again"
    if isinstance(error, OSError) and error.filename:
        return file_fault(error, error.filename, "check its permissions")
    return f"unexpected {type(error).__name__}: {error}; the traceback is in the log"
