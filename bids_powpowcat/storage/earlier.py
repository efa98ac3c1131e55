"""What earlier releases wrote only as prose. No other place reads a fact out of a sentence."""

import re
from collections.abc import Sequence

from ..cautions import Caution

# Those that are looked for, or whose ending varies.
_KINDS = {
    "matched to the file by order": "matched-by-order",
    "of usable data: below": "short-data",
    "of usable data on average": "short-runs",
    "too few for a well-calibrated test": "few-windows",
    "The shuffle null": "shuffle-null",
    "Bursts in single signals may take": "bursts-left-in",
    "which is implausible": "implausible-amplitude",
    "One window makes most": "dominant-window",
    "leakage looks like coupling": "leakage",
}


def cautions_of(texts: Sequence[str], kinds: Sequence[str]) -> list[Caution]:
    """From a file's Warnings and, if it has them, its WarningKinds."""
    return list(map(Caution, kinds if len(kinds) == len(texts) else map(_kind, texts), texts))


def _kind(text: str) -> str:
    """Warnings of one kind differ in names and numbers, but end alike."""
    ending = " ".join(re.sub(r"\S*\d\S*", "", text).split()[-5:])
    return next((kind for words, kind in _KINDS.items() if words in text), ending)


def channel_kind(reason: str) -> str:
    """Of a bad channel's reason."""
    return "shared-ica" if ", which has the same ICA (" in reason else reason.partition(":")[0]
