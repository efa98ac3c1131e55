"""Faults of earlier releases that changed results, and which results each may have touched.

A sidecar lists the corrections that its result was made with. Add to this list and to CHANGELOG.md together.
"""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType

from ..cautions import warn
from ..dataset.recording import stray_words
from ..resources import map_ahead
from ..signals.marks import is_cut
from ..signals.names import Cap
from ..storage.sidecar import Sidecar
from ..wording import counted
from .catalog import SavedResult
from .layout import WITHIN


@dataclass(frozen=True)
class Correction:
    name: str
    fault: str
    may_affect: Callable[[Sidecar], bool] = lambda _: True
    shows: Callable[[SavedResult], bool] | None = None  # in the arrays, where the sidecar can't tell


def _signs() -> ModuleType:
    from . import signs  # planning loads no numerical library unless there are old results

    return signs


def _input_names(sidecar: Sidecar) -> list[str]:
    return [re.split("[:/]", uri)[-1] for uri in sidecar.inputs]


def _reads(sidecar: Sidecar, pattern: str) -> bool:
    """Whether the name of any file that it depends on has this pattern."""
    return any(re.search(pattern, name, re.IGNORECASE) for name in _input_names(sidecar))


def _has_labels(sidecar: Sidecar) -> bool:
    return sidecar.ica is not None and sidecar.ica.labels == "ICLabel"


def _labels_depend_on_unit(sidecar: Sidecar) -> bool:
    is_implausible = any(caution.kind == "implausible-amplitude" for caution in sidecar.cautions)
    is_labelled = sidecar.any_ica is not None and sidecar.any_ica.labels == "ICLabel"
    return is_labelled and (is_implausible or sidecar.parameters["clean"] == "auto")


def _may_have_uncut_breaks(sidecar: Sidecar) -> bool:
    # Where events.tsv had events, the sidecar doesn't list the marks that only the signal file had.
    may_hide = bool(sidecar.event_types) and _reads(sidecar, r"_events\.tsv$") and _reads(sidecar, r"\.(set|vhdr)$")
    return may_hide or _reads(sidecar, r"\.bdf$") or any(map(is_cut, sidecar.event_types))


def _lost_names(sidecar: Sidecar) -> bool:
    is_numbered = all(re.fullmatch(r"[AB]\d\d?", name) for name in sidecar.channels.used)
    by_order = any(caution.kind == "matched-by-order" for caution in sidecar.cautions)
    return by_order or (is_numbered and sidecar.channels.positions is None)


def _may_have_split_electrodes(sidecar: Sidecar) -> bool:
    ica, used = sidecar.any_ica, sidecar.channels.used
    electrodes = {Cap.of([name]).key(name) for name in used}
    return bool(sidecar.runs and len(electrodes) < len(used)) or bool(ica and len(ica.recordings) < len(ica.session))


def _is_cleaned(sidecar: Sidecar) -> bool:
    return sidecar.parameters.get("clean") == "auto"


def _has_judged_channels(sidecar: Sidecar) -> bool:
    """Pooled results don't list their runs' steps."""
    has_judged = sidecar.cleaning is None or "bad channels" in sidecar.cleaning.steps
    return _is_cleaned(sidecar) and has_judged and sidecar.parameters["datatype"] != "meg"


def _is_cleaned_without_ica(sidecar: Sidecar) -> bool:
    return _is_cleaned(sidecar) and sidecar.any_ica is None and sidecar.channels.positions is not None


def _may_have_lost_bursts(sidecar: Sidecar) -> bool:
    has_bursts = sidecar.cleaning is None or any(span.reason == "burst" for span in sidecar.cleaning.spans)
    return _is_cleaned(sidecar) and has_bursts and sidecar.parameters["method"] != "pearson"


WILD_STRETCHES = "wild-stretches"
_PERIPHERAL = re.compile(r"(resp|sao2|spo2|erg|mcg|light|sound|event|pleth|pulse|misc|bio|stim|temp) .+", re.IGNORECASE)

CORRECTIONS = (
    Correction(
        "uncut-breaks",
        "Breaks marked as -99, discontinuity, break cnt, DC Correction or in BioSemi's Status channel were not cut, "
        "and looked like coupling between all frequencies",
        _may_have_uncut_breaks,
    ),
    Correction(
        "line-noise",
        "Line noise was left in what the ICA was fitted on and ICLabel read, and could take up half of the components",
        lambda sidecar: _has_labels(sidecar) or (sidecar.ica is not None and sidecar.ica.origin == "fitted"),
    ),
    Correction(
        "iclabel-amplitude",
        "ICLabel was given every component at the same amplitude, which shifted its probabilities",
        _has_labels,
    ),
    Correction(
        "pipeline-cleaning",
        "SSP projectors, renamed events and the cuts between epochs were lost from "
        "mne-bids-pipeline's continuous files",
        lambda sidecar: bool(sidecar.parameters["derivatives"]) and _reads(sidecar, r"_raw\.fif$"),
    ),
    Correction(
        "brainvision-markers",
        "A BrainVision header that named another run's marker file got that run's breaks and events",
        lambda sidecar: _reads(sidecar, r"\.vhdr$"),
    ),
    Correction(
        "time-zero",
        "Epochs of a segmented BrainVision file were named by their first event instead of the one at Time 0",
        lambda sidecar: sidecar.epoched and _reads(sidecar, r"\.vhdr$"),
    ),
    Correction(
        "split-parts",
        "Only the first part of a split recording was analysed",
        lambda sidecar: _reads(sidecar, r"_split-.*\.(edf|bdf|vhdr|set)$"),
    ),
    Correction(
        "stray-files",
        "A hidden file or a stray copy could be read in place of a recording's own file",
        lambda sidecar: any(map(stray_words, _input_names(sidecar))),
    ),
    Correction(
        "desc-collision",
        "Recordings that differ only in desc overwrote each other's results",
        lambda sidecar: not sidecar.parameters["derivatives"] and _reads(sidecar, "_desc-"),
    ),
    Correction(
        "peripheral-channels",
        "Channels with an EDF+ type in front of their name, such as Resp or Temp, were analysed as brain signals",
        lambda sidecar: any(map(_PERIPHERAL.fullmatch, sidecar.channels.used)),
    ),
    Correction(
        "channel-names",
        "Channels that were matched to channels.tsv by order, or numbered on a BioSemi cap, lost their names or "
        "positions, and so their labels and dipoles",
        _lost_names,
    ),
    Correction(
        "long-event-codes",
        "EEGLAB event codes of seven digits or more were rounded, which merged different events",
        lambda sidecar: any(re.fullmatch(r"-?\d(\.\d+)?e\+\d+", name) for name in sidecar.event_types),
    ),
    Correction(
        "electrode-names",
        "An electrode under two names, such as T3 and T7 or Cz and CZ, was two channels in pooled runs, and kept "
        "recordings from sharing an ICA",
        _may_have_split_electrodes,
    ),
    Correction(
        "machine-lines",
        "Lines of a railway, a screen or a stimulator, and without cleaning the mains' multiples and aliases, were"
        " tested and came out as coupling and harmonics",
        shows=lambda saved: _signs().shows_lines(saved),
    ),
    Correction(
        "mirror-ridge",
        "The mirror image that poor resampling leaves was tested, and came out as a ridge of coupling",
        shows=lambda saved: _signs().shows_ridge(saved),
    ),
    Correction(
        "filter-shoulder",
        "The shoulder of a notch or a filter was reported as a peak frequency or a rhythm",
        shows=lambda saved: _signs().shows_shoulder(saved),
    ),
    Correction(
        "unit",
        "ICLabel's labels depended on the unit and amplitude of the data, and so did what cleaning removed",
        _labels_depend_on_unit,
    ),
    Correction(
        WILD_STRETCHES,
        "Cleaning missed artefacts that filled over a tenth of the time, and they looked like coupling between all "
        "frequencies",
        _is_cleaned,
    ),
    Correction(
        "stored-reference",
        "Which channels cleaning found bad depended on the reference that the data were stored in",
        _has_judged_channels,
    ),
    Correction(
        "small-caps",
        "With under 16 good channels, cleaning left the blinks in, and a larger cap lost its average reference",
        _is_cleaned_without_ica,
    ),
    Correction(
        "single-ica",
        "One ICA decided what cleaning removed from the channels, so another seed could give another comodulogram",
        lambda sidecar: (
            sidecar.cleaning_ica is not None and not any(name.endswith("_components.tsv") for name in sidecar.edits)
        ),
    ),
    Correction(
        "weak-bursts",
        "Cleaning left out weak bursts that don't sway ranks, which cost windows and made r noisier",
        _may_have_lost_bursts,
    ),
    Correction(
        "eeglab-rejections",
        "Components, channels, epochs and samples that an EEGLAB file marks as rejected were analysed",
        lambda sidecar: _reads(sidecar, r"\.set$"),
    ),
)
CORRECTIONS_MADE = [item.name for item in CORRECTIONS]
_SHOWN: dict[tuple[str, Path, int], bool] = {}


def corrections_missed(saved: SavedResult) -> list[Correction]:
    sidecar = saved.sidecar
    possible = (item for item in CORRECTIONS if item.name not in sidecar.corrections and item.may_affect(sidecar))
    return [item for item in possible if item.shows is None or _shows(item, saved)]


def _shows(item: Correction, saved: SavedResult) -> bool:
    """The arrays are read once, though the plan, the console and each page ask."""
    if item.shows is None or saved.kind != WITHIN or saved.is_record or not saved.is_whole():
        return False
    key = (item.name, saved.npz, saved.npz.stat().st_mtime_ns)
    if key not in _SHOWN:
        _SHOWN[key] = item.shows(saved)
    return _SHOWN[key]


def warn_of_corrections(results: Iterable[SavedResult], ahead: int = 0) -> None:
    """A warning per correction, with the number of results that it may affect."""
    missed = [item for items in map_ahead(corrections_missed, list(results), ahead) for item in items]
    for item in filter(missed.count, CORRECTIONS):
        warn(
            f"correction-{item.name}",
            f"The correction {item.name} may affect {counted(missed.count(item), 'result')} made before it: "
            f"{item.fault}. The participant level with --overwrite redoes them.",
        )
