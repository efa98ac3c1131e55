"""What was left out of one analysis' recordings, and the tables in which a user can overrule that."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import chain
from pathlib import Path

import numpy as np

from ...arrays import Array
from ...cautions import Caution
from ...derivatives.catalog import SavedResult
from ...derivatives.decisions import pending_edits, tables_written_with
from ...storage.sidecar import BadChannel, Cleaning
from ...wording import hertz, where_true
from ..names import recording_title
from .cautions import Gathered, gathered
from .evidence import traces_of
from .payload import ForScripts, heads


@dataclass(frozen=True)
class EditableTable:
    kind: str
    link: str
    state: str  # "", "edited" or "pending"


@dataclass(frozen=True)
class LostChannel:
    reasons: list[Gathered]
    followers: list[str]  # the recordings that lost it only because they share an ICA with those


@dataclass(frozen=True)
class Losses:
    records: dict[str, Cleaning]  # by the recording's title
    channels: dict[str, LostChannel]
    steps: list[str]
    skipped: dict[tuple[str, str], list[str]]  # the recordings in which a step didn't run for a reason
    line_frequencies: list[float]
    frequencies: list[str]  # what was not tested for the equipment's sake, and what is in doubt
    tables: dict[str, list[EditableTable]]
    drawn: ForScripts  # what static/losses.js draws


def losses_of(mains: Sequence[SavedResult], places: Mapping[str, Array], output_dir: Path) -> Losses:
    """``places`` has the positions of the channels that were used."""
    mains = [main for main in mains if not main.sidecar.runs]
    records = {recording_title(main.recording): record for main in mains if (record := main.sidecar.cleaning)}
    channels, skipped, places = defaultdict(list), defaultdict(list), dict(places)
    for main in mains:
        title, record = recording_title(main.recording), main.sidecar.cleaning
        unexplained = [BadChannel(name=name, reason="bad in the dataset") for name in main.sidecar.channels.bad]
        for channel in record.bad_channels if record else unexplained:
            channels[channel.name].append((channel.caution, title))
            if channel.position:
                places[channel.name] = np.array(channel.position)
        for step in record.skipped.items() if record else ():
            skipped[step].append(title)
    timelines = [
        {
            "title": title,
            "seconds": record.seconds,
            "lost": record.lost_share,
            "spans": record.spans,
            "others": record.other_spans,
        }
        for title, record in records.items()
    ]
    channel_traces, span_traces = traces_of(mains)
    return Losses(
        records=records,
        channels={name: _lost_channel(reasons) for name, reasons in channels.items()},
        steps=list(dict.fromkeys(step for record in records.values() for step in record.steps)),
        skipped=skipped,
        line_frequencies=sorted({record.line_frequency for record in records.values() if record.line_frequency}),
        frequencies=_frequencies(mains),
        tables={recording_title(main.recording): made for main in mains if (made := _tables(main, output_dir))},
        drawn={
            "heads": heads(places),
            "bad": sorted(channels),
            "timelines": timelines,
            "channelTraces": channel_traces,
            "spanTraces": span_traces,
            "spectra": [record.spectra for record in records.values() if record.spectra],
        },
    )


def _frequencies(mains: Sequence[SavedResult]) -> list[str]:
    sidecars = [main.sidecar for main in mains]
    found = {
        "Not tested: frequencies next to machines' lines at {}.": [
            [line for line in sidecar.applied.removed_lines if line < sidecar.applied.fmax + 1] for sidecar in sidecars
        ],
        "Not tested: pairs of frequencies that a mirror image ties together, with a sum or difference near {}.": [
            sidecar.applied.mirrors for sidecar in sidecars
        ],
        "Kept, since they may be a response to a stimulus: narrow lines at {}.": [
            sidecar.cleaning.doubtful_lines for sidecar in sidecars if sidecar.cleaning
        ],
    }
    return [
        sentence
        for text, freqs in found.items()
        for sentence in where_true(text.format(hertz(chain(*freqs))), sum(map(bool, freqs)), len(mains))
    ]


def _lost_channel(reasons: list[tuple[Caution, str]]) -> LostChannel:
    """From pairs of a reason and a recording."""
    direct = [(reason, title) for reason, title in reasons if reason.kind != "shared-ica"] or reasons
    return LostChannel(gathered(direct), [title for reason, title in reasons if (reason, title) not in direct])


def _tables(main: SavedResult, output_dir: Path) -> list[EditableTable]:
    states = dict.fromkeys(main.sidecar.edits, "edited") | dict.fromkeys(pending_edits(main), "pending")
    return [
        EditableTable(path.name.rpartition("_")[2], path.relative_to(output_dir).as_posix(), states.get(path.name, ""))
        for path in tables_written_with(main)
        if path.exists()
    ]
