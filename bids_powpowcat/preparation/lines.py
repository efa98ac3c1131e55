"""What the lines in a recording's spectrum mean for the frequencies that are analysed."""

from collections.abc import Sequence

from ..cautions import warn
from ..cleaning.line_noise import LineNoise
from ..options.method import DEFAULT_FMAX, MethodOptions
from ..options.settings import AnalysisOptions
from ..signals.model import REMOVED_HZ
from ..wording import hertz


def in_range(lines: Sequence[float], method: MethodOptions) -> list[float]:
    return [line for line in lines if method.fmin - REMOVED_HZ < line < (method.fmax or DEFAULT_FMAX) + REMOVED_HZ]


def untested_lines(line: LineNoise, options: AnalysisOptions) -> tuple[float, ...]:
    """A line that stays in the signals does harm only if it has another to wax and wane with."""
    is_harmful = len(in_range(line.lines, options.method)) > 1
    return line.lines if options.cleaning.is_on or options.cleaning.line_freqs or is_harmful else ()


def warn_of_lines(line: LineNoise, options: AnalysisOptions) -> None:
    lines, unasked, doubtful = (in_range(found, options.method) for found in (line.lines, line.unasked, line.doubtful))
    is_cleaned = options.cleaning.is_on
    if options.needs_ica and None not in (line.mains, line.declared) and line.mains != line.declared:
        warn(
            "line-frequency",
            f"The sidecar gives a PowerLineFrequency of {line.declared:g} Hz, but the spectrum shows "
            f"{line.mains:g} Hz, which was used. Check the spectra on the subject's page, and correct the sidecar.",
        )
    if is_cleaned and unasked:
        warn(
            "machine-lines",
            f"A machine other than the mains hums at {hertz(unasked)}. That was removed, and is not tested. If it "
            "is a response to your stimulus, give the stimulus's rate in --keep-freqs.",
        )
    if not is_cleaned and len(lines) > 1 and not options.cleaning.line_freqs:
        warn(
            "lines-left-in",
            f"Line noise at {hertz(lines)} raises r there and nearby, so those frequencies are not tested. "
            "--clean auto removes it.",
        )
    if doubtful and (is_cleaned or len(doubtful) + len(lines) > 1):
        warn(
            "narrow-lines",
            f"The spectrum has a narrow, steady line at {hertz(doubtful)}, which was kept and tested. If it is a "
            "machine's, its coupling is an artefact: give its frequency in --line-freqs. If it is a response to your "
            "stimulus, --keep-freqs ends this warning.",
        )
