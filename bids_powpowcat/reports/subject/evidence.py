"""The raw traces that a subject's page shows of bad channels and spans."""

from collections.abc import Sequence
from itertools import zip_longest

import numpy as np
from msgspec import structs

from ...derivatives.catalog import SavedResult
from ...derivatives.layout import traces_path
from ...storage.traces import MISSING_LEVEL, Excerpt, read_traces
from ..names import recording_title
from .packing import Packed
from .payload import ForScripts

_MOST_CHANNELS, _MOST_SPANS = 64, 200  # of one analysis, shared evenly among its recordings


def traces_of(mains: Sequence[SavedResult]) -> tuple[dict[str, list[ForScripts]], list[ForScripts]]:
    """Those of each bad channel, and those of the spans."""
    saved = [read_traces(traces_path(main.path), main.sidecar.analysis_id) for main in mains]

    def chosen(of_channels: bool, most: int) -> list[tuple[int, Excerpt]]:
        each = (
            [(number, excerpt) for excerpt in excerpts if isinstance(excerpt.about, str) == of_channels]
            for number, excerpts in enumerate(saved)
        )
        in_turn = [item for turn in zip_longest(*each) for item in turn if item]
        return sorted(in_turn[:most], key=lambda item: (item[0], item[1].start))

    def shown(number: int, excerpt: Excerpt) -> ForScripts:
        levels = Packed(np.where(excerpt.levels == MISSING_LEVEL, np.nan, excerpt.levels), 1, "image")
        return structs.asdict(excerpt) | {"title": recording_title(mains[number].recording), "levels": levels}

    channels: dict[str, list[ForScripts]] = {}
    for number, excerpt in chosen(True, _MOST_CHANNELS):
        channels.setdefault(str(excerpt.about), []).append(shown(number, excerpt))
    return channels, [shown(*item) for item in chosen(False, _MOST_SPANS)]
