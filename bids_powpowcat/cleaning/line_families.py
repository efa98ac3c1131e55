"""Which narrow lines are surely a machine's.

A brain that follows a flicker or a sound makes a steady line with harmonics too. So a line counts as a machine's only
where the user says so, at a frequency that machines are known by, or if it does what no brain can.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations
from math import gcd

import numpy as np

from ..signals.model import MAINS, REMOVED_HZ
from .line_spectrum import LineSpectrum, Peak

_DECLARED_ADVANTAGE = 4.0
_RAILWAY_HZ = (16.6, 16.8)
_FASTEST_RESPONSE_HZ = 65.0  # at the scalp, a response to anything faster is too faint to stand out
_FASTEST_HARMONIC_HZ = 100.0
_TALLEST_RESPONSE = 1000.0
_MOST_RESPONSE_MULTIPLE = 5
_FASTEST_RHYTHM_HZ = 45.0  # a narrow peak above it is named even if it wanders
_FASTEST_NARROW_RHYTHM_HZ = 30.0  # and above this, where short epochs hide whether it wanders
_LEAST_COMB_HZ = 4.0  # subtracting a finer comb would leave nothing
_TOLERANCE_HZ, _TOLERANCE_SHARE = 0.15, 0.002


def _is_near(frequency: float, others: Iterable[float], reach: float = REMOVED_HZ) -> bool:
    return any(abs(frequency - other) < reach for other in others)


def _multiple(frequency: float, fundamental: float) -> int:
    """Or 0, if it is none."""
    multiple = round(frequency / fundamental)
    return multiple if abs(frequency - multiple * fundamental) < _TOLERANCE_HZ + _TOLERANCE_SHARE * frequency else 0


class LineFamilies:
    """The lines of each machine by its fundamental, and the peaks that no machine accounts for."""

    def __init__(self, spectrum: LineSpectrum, kept: Sequence[float]) -> None:
        self._spectrum, self._kept = spectrum, kept
        self._peaks = [peak for peak in spectrum.peaks() if not any(_multiple(peak.frequency, at) for at in kept)]
        self.found: dict[float, list[float]] = {}

    @property
    def lines(self) -> list[float]:
        return sorted(line for lines in self.found.values() for line in lines)

    def add_mains(self, declared: float | None) -> float | None:
        """Both 50 and 60 Hz may show, as with a screen. Returns the one that counts as the mains."""
        nyquist = self._spectrum.sfreq / 2
        shown = {
            mains: self._spectrum.lines_of(mains) | self._inside_a_notch(mains)
            for mains in dict.fromkeys([declared or MAINS[0], *MAINS])
            # Above the Nyquist frequency, its alias could be any rhythm.
            if (mains == declared or mains <= nyquist) and not _is_near(mains, self._kept)
        }
        strength = {
            mains: max(heights.values()) * (_DECLARED_ADVANTAGE if mains == declared else 1)
            for mains, heights in shown.items()
            if heights
        }
        for mains in sorted(strength, key=lambda mains: -strength[mains]):
            lines = list(shown[mains])
            first = next((line for line in lines if _multiple(line, mains) == 1), lines[0])
            if self.found and (_is_near(first, self.lines) or not _multiple(first, mains)):
                continue  # an alias, or a multiple that both have
            if _multiple(first, mains) > 1:
                if mains != declared and any(_multiple(first, peak.frequency) in (2, 3) for peak in self._peaks):
                    continue  # 150 Hz may come from a screen at 75
                lines += self._spectrum.lines_of(first)  # a notch took the fundamental: aliases keep step with this
            self._add(mains, [*lines, *(self._multiples(first) if _multiple(first, mains) else ())])
        return declared if declared in self.found else next(iter(self.found), None)

    def add_stated(self, fundamental: float) -> None:
        """The fundamental counts even where it doesn't show, so that a study's recordings are treated alike."""
        sfreq = self._spectrum.sfreq
        folded = round(abs((fundamental + sfreq / 2) % sfreq - sfreq / 2), 2)
        exact = [peak.frequency for peak in self._peaks if abs(peak.frequency - folded) < 2 * _TOLERANCE_HZ]
        fundamental_seen = exact[0] if exact and fundamental < sfreq / 2 else fundamental
        lines = [*self._spectrum.lines_of(fundamental_seen), *self._multiples(fundamental_seen), folded]
        self._add(fundamental, lines)

    def add_railway(self) -> None:
        for peak in self._unexplained():
            if _RAILWAY_HZ[0] <= peak.frequency <= _RAILWAY_HZ[1] and peak.is_steady and peak.is_lasting:
                self._add_with_multiples(peak.frequency)

    def add_unlike_a_brain(self) -> None:
        """Harmonics that go on too far, a line that is too tall and too even, and a line that is too fast."""
        for fundamental, line in self._combs():
            if not _is_near(line, self.lines):
                self._add_with_multiples(fundamental)
        for peak in self._unexplained():
            if peak.is_steady and peak.is_constant and peak.height > _TALLEST_RESPONSE and peak in self._unexplained():
                self._add_with_multiples(peak.frequency)
        # The tallest first: the others may be its aliases.
        for peak in sorted(self._unexplained(), key=lambda peak: -peak.height):
            is_fast = peak.frequency > _FASTEST_RESPONSE_HZ and not self._may_be_a_harmonic(peak)
            if peak.is_steady and is_fast and peak in self._unexplained():
                self._add_with_multiples(peak.frequency)

    def doubtful(self) -> list[float]:
        """The other lines that are no rhythm, with their harmonics."""
        lines: list[float] = []
        for peak in self._unexplained():
            lowest = _FASTEST_NARROW_RHYTHM_HZ if peak.is_steady is None else _FASTEST_RHYTHM_HZ
            if (peak.is_steady or peak.frequency > lowest) and not _is_near(peak.frequency, lines):
                harmonics = (line for line in self._spectrum.lines_of(peak.frequency) if line > peak.frequency + 1)
                lines += [peak.frequency, *(line for line in harmonics if not _is_near(line, [*lines, *self.lines]))]
        return sorted(lines)

    def _inside_a_notch(self, mains: float) -> dict[float, float]:
        """What is left of a line there is lower than the notch's sides, but still a peak."""
        return {peak.frequency: peak.height for peak in self._peaks if _multiple(peak.frequency, mains) == 1}

    def _unexplained(self) -> list[Peak]:
        lines = self.lines
        return [peak for peak in self._peaks if not _is_near(peak.frequency, lines)]

    def _multiples(self, fundamental: float) -> list[float]:
        return [peak.frequency for peak in self._peaks if _multiple(peak.frequency, fundamental)]

    def _add(self, fundamental: float, lines: Iterable[float]) -> None:
        for line in lines:
            if not _is_near(line, self.lines) and not _is_near(line, self._kept, REMOVED_HZ / 2):
                self.found.setdefault(fundamental, []).append(line)

    def _add_with_multiples(self, fundamental: float) -> None:
        self._add(round(fundamental, 1), [*self._multiples(fundamental), *self._spectrum.lines_of(fundamental)])

    def _may_be_a_harmonic(self, peak: Peak) -> bool:
        """Of a response: one of its first few, and not the tallest."""
        return peak.frequency < _FASTEST_HARMONIC_HZ and any(
            1 < _multiple(peak.frequency, other.frequency) <= _MOST_RESPONSE_MULTIPLE and other.height > peak.height
            for other in self._unexplained()
        )

    def _combs(self) -> Iterator[tuple[float, float]]:
        """The fundamental and the last of three close multiples that reach too high. Lower ones may lie buried."""
        fast = [peak.frequency for peak in self._unexplained() if peak.frequency > _FASTEST_RESPONSE_HZ]
        for start, first in enumerate(fast):
            for second, third in combinations(fast[start + 1 : start + 6], 2):
                for steps in (2, 3, 4):
                    multiples = [round(line * steps / (third - first)) for line in (first, second, third)]
                    fundamental = (first + second + third) / max(sum(multiples), 1)
                    errors = np.abs(np.multiply(multiples, fundamental) - (first, second, third))
                    is_comb = len(set(multiples)) == 3 and gcd(*multiples) == 1 and errors.max() < _TOLERANCE_HZ / 3
                    if is_comb and fundamental >= _LEAST_COMB_HZ and third > _FASTEST_HARMONIC_HZ:
                        yield fundamental, third
