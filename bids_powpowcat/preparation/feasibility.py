"""What the method's options come to for a recording. What can't be done is refused before any sample is read."""

from .. import limits
from ..errors import InputError, UsageError
from ..options.method import DEFAULT_FMAX, MethodOptions
from ..signals.model import Signals
from ..wording import counted


def highest_frequency(options: MethodOptions, sfreq: float) -> float:
    nyquist = sfreq / 2
    for name, value in (("fmax", options.fmax or 0), ("fmin", options.fmin + 1e-9)):
        if value > nyquist:
            raise UsageError(f"--{name} {value:g} is above the Nyquist frequency, {nyquist:g} Hz; lower it")
    fmax = options.fmax or min(DEFAULT_FMAX, nyquist)
    for rhythm in (rhythm for rhythm in options.rhythms if not options.fmin <= rhythm <= fmax / 2):
        way_out = "leave it out"
        if 0 < rhythm < options.fmin:
            way_out = f"lower --fmin to {rhythm:g}"
        elif 0 < 2 * rhythm <= nyquist:
            way_out = f"raise --fmax to {2 * rhythm:g}"
        raise UsageError(
            f"--rhythms has {rhythm:g} Hz, but a rhythm and twice its frequency must both be analysed, which allows "
            f"{options.fmin:g} to {fmax / 2:g} Hz (at this sampling rate, at most {nyquist / 2:g} Hz); {way_out}"
        )
    return fmax


def checked_window(signals: Signals, count: int, options: MethodOptions) -> tuple[int, int]:
    """A window's length and step in samples, if ``count`` such signals are within the limits. It reads nothing."""
    n_freqs = options.n_freqs
    if signals.epoching:
        length = step = signals.epoching.length
    else:
        length = round(options.window * signals.sfreq)
        step = length - min(int(length * options.overlap + 1e-9), length - 1)
    if length < 4:
        raise UsageError(f"a window has {counted(length, 'sample')} at {signals.sfreq:g} Hz; lengthen --window")
    for what, size, limit, way_out in (
        (
            "signals × frequencies × windows",
            count * n_freqs * (signals.n_samples // step),
            limits.MAX_POWER_VALUES,
            "lower --overlap or --n-freqs, or select fewer signals",
        ),
        (
            "signals × frequencies²",
            count * n_freqs**2,
            limits.MAX_RESULT_VALUES,
            "lower --n-freqs, select fewer signals, or check that the array is signals × samples",
        ),
        ("window samples × frequencies", length * n_freqs, limits.MAX_TAPER_VALUES, "shorten --window"),
    ):
        if size > limit:
            raise InputError(f"{what} is {size:,}, and the limit is {limit:,}; {way_out}")
    return length, step
