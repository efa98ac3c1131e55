"""Channel names as amplifiers write them, and as people type them."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

_PREFIX = re.compile(r"^(eeg|pol)[ _:-]+", re.I)
_REFERENCE = re.compile(r"[-:_ ]+(ref|avg?|ave|car|le|cms|a1a2|m1m2|a[12]|m[12])$", re.I)
_RENAMED = {"t3": "t7", "t4": "t8", "t5": "p7", "t6": "p8", "i1": "o9", "i2": "o10"}  # one place, two names
_PLACEHOLDER = re.compile(r"(eeg|ch|chan|channel)?[ _-]*\d+", re.I)


def plain_name(name: str) -> str:
    """``EEG Fp1-A1A2`` and ``Fp1.`` are both ``fp1``."""
    return _REFERENCE.sub("", _PREFIX.sub("", name.strip()).rstrip(". ")).replace(" ", "").casefold()


def _todays(plain: str) -> str:
    """Of an electrode, or of both in a bipolar channel."""
    return "-".join(_RENAMED.get(part, part) for part in plain.split("-"))


@dataclass(frozen=True)
class Cap:
    """A recording's channels, each with a key that is the same for that electrode in every recording."""

    keys: Mapping[str, str] = field(default_factory=dict)  # by name
    is_scalp: bool = False  # elsewhere, T3 is just the third contact of T

    @classmethod
    def of(cls, names: Iterable[str], *, is_scalp: bool = True) -> "Cap":
        """Give all its channels, bad ones too: in a cap that has both T3 and T7, no name stands for another."""
        plain = {name: plain_name(name) for name in names}
        parts = {part for name in plain.values() for part in name.split("-")}
        renames = is_scalp and not any({old, new} <= parts for old, new in _RENAMED.items())
        keys = {name: _todays(key) if renames else key for name, key in plain.items()}
        # Fp1-A1 and Fp1-A2 are two channels, and so are Fp1 and FP1.
        for finer in (str.casefold, str):
            counts = Counter(keys.values())
            keys = {name: key if counts[key] == 1 else finer(name) for name, key in keys.items()}
        return cls(keys, is_scalp)

    def key(self, name: str) -> str:
        return self.keys.get(name, name)

    def find(self, wanted: str, names: Sequence[str]) -> int | None:
        """The position among some of its channels of this very name, or else of the only one that means the same."""
        if wanted in names:
            return names.index(wanted)
        plain = plain_name(wanted)
        alike = [name for name in names if name.casefold() == wanted.casefold()]
        alike = alike or [name for name in names if plain_name(name) == plain]
        if not alike:
            meant = {key for name, key in self.keys.items() if plain_name(name) == plain}
            meant = meant or {_todays(plain) if self.is_scalp else plain}
            alike = [name for name in names if self.key(name) in meant]
        return names.index(alike[0]) if len(alike) == 1 else None

    def spelling(self, wanted: str) -> str:
        """Its name for a channel that someone typed, or ``wanted`` if it has none."""
        names = list(self.keys)
        return wanted if (position := self.find(wanted, names)) is None else names[position]

    def respelt(self, names: Iterable[str], other: "Cap") -> tuple[str, ...]:
        """Its names for these channels of another recording."""
        by_key = {key: name for name, key in self.keys.items()}
        return tuple(by_key.get(other.key(name), name) for name in names)


def common_names(recordings: Iterable[tuple[Cap, Iterable[str]]]) -> dict[str, str]:
    """By key, one name for each of these channels: the first spelling of today's name, or else the first of any."""
    spellings = defaultdict(list)
    for cap, names in recordings:
        for name in names:
            spellings[cap.key(name)].append(name)
    chosen = {key: min(names, key=lambda name: plain_name(name) != key) for key, names in spellings.items()}
    counts = Counter(chosen.values())
    return {key: name if counts[name] == 1 or plain_name(name) == key else key.upper() for key, name in chosen.items()}


def component_names(count: int) -> list[str]:
    return [f"IC{number:03d}" for number in range(1, count + 1)]


def is_placeholder(name: str) -> bool:
    """A number where a name should be, as in ``EEG 001`` or ``Ch1``."""
    return bool(_PLACEHOLDER.fullmatch(name.strip()))
