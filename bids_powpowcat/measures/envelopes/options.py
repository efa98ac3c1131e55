"""The envelopes' options."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import TYPE_CHECKING

from ... import limits
from ...errors import UsageError
from ...options.declaration import OptionGroup, option, require

if TYPE_CHECKING:
    from ...spectral.envelopes import Band


@dataclass(frozen=True, kw_only=True)
class EnvelopeOptions(OptionGroup):
    title = "envelopes"
    envelope_bands: tuple[str, ...] = option(
        (), "add the correlation of two bands' amplitude envelopes", count="+", metavar="LO-HI:LO-HI"
    )
    max_lag: float = option(
        0.0,
        "search the envelopes' correlation over lags up to this",
        kind=float,
        least=0,
        most=limits.MAX_LAG_SECONDS,
        metavar="S",
    )
    envelope_interval: float = option(
        0.5,
        "the sliding interval of the event-related envelope correlation",
        kind=float,
        least=0.1,
        metavar="S",
    )

    def check(self) -> None:
        require(self.envelope_bands or not self.max_lag, "--max-lag needs --envelope-bands")
        self.band_pairs()

    def band_pairs(self) -> list[tuple[Band, Band]]:
        return [_parse_bands(text) for text in self.envelope_bands]


def _parse_bands(text: str) -> tuple[Band, Band]:
    number = r"(\d*\.?\d+)"
    if match := re.fullmatch(f"{number}-{number}:{number}-{number}", text):
        low, high, other_low, other_high = map(float, match.groups())
        if 0 < low < high and 0 < other_low < other_high:
            return (low, high), (other_low, other_high)
    raise UsageError(f"--envelope-bands has {text!r}; write two rising bands above 0 Hz, as in 8-12:30-45")
