"""The few fields of the JSON sidecars that the analysis needs."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..cautions import warn
from .text import finite_number, read_json

_RECORDING_TYPES = ("continuous", "epoched", "discontinuous")


@dataclass(frozen=True)
class Metadata:
    sfreq: float | None = None
    line_frequency: float | None = None
    recording_type: str | None = None
    epoch_seconds: float | None = None


def read_metadata(paths: Sequence[Path]) -> Metadata:
    """Later files override earlier ones, and keys ignore letter case."""
    merged = {key.strip().casefold(): value for path in paths for key, value in read_json(path).items()}
    given = _single(merged.get("recordingtype"))
    kind = str(given or "").strip().casefold()
    if kind not in (*_RECORDING_TYPES, "", "n/a"):
        warn(
            "recording-type",
            f"The sidecar's RecordingType is {given!r}, which was ignored, so breaks may be missed; "
            "write continuous, epoched or discontinuous.",
        )
    length = _single(merged.get("epochlength"))
    return Metadata(
        _positive(merged.get("samplingfrequency"), "hz"),
        _positive(merged.get("powerlinefrequency"), "hz"),
        kind if kind in _RECORDING_TYPES else None,
        math.inf if length in (math.inf, "Inf", "Infinity") else _positive(length, "s"),
    )


def _single(value: Any) -> Any:
    """MATLAB and R write one value as a list."""
    return value[0] if isinstance(value, list) and len(value) == 1 else value


def _positive(value: Any, unit: str) -> float | None:
    """Also from text such as ``50 Hz`` or ``0,5``."""
    if isinstance(value := _single(value), str):
        value = re.sub(r",(?!\d{3}\b)", ".", value.strip().casefold().removesuffix(unit))
    number = finite_number(value)
    return number if number and number > 0 else None
