"""A methods text, written from the sidecars so that it says what was really done."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from importlib.resources import files

from ..measures.registry import stored_in
from ..signals.names import common_names
from ..storage.sidecar import Sidecar
from ..wording import counted, either, where_true
from .catalog import SavedResult, cap_in
from .cleaning_methods import cleaning_sentences, edit_sentences

_ICA_ORIGINS = {
    "fitted": "Independent components were fitted per subject and session by extended infomax (Picard; Ablin et al., "
    "2018), on a copy without bad channels, bad spans{line} and gross artefacts, "
    "filtered to 1–100 Hz where the sampling "
    "rate allowed{reference}, with {count}.",
    "stored": "Independent components were those stored in the EEGLAB files.",
    "mne-bids-pipeline": "Independent components were those of mne-bids-pipeline, less the ones marked bad there.",
}
_ANNOTATIONS = {
    ("labels", "ICLabel"): "Components were classified by ICLabel (Pion-Tonachini et al., 2019).",
    ("labels", "stored"): "ICLabel classes (Pion-Tonachini et al., 2019) were those stored in the files.",
    (
        "dipoles",
        "fitted",
    ): "An equivalent dipole was fitted to each map in a four-shell sphere warped to a template head.",
    ("dipoles", "stored"): "Equivalent dipoles were the stored DIPFIT models.",
}


def short_description(saved: SavedResult) -> str:
    given = saved.sidecar.parameters
    signals = "independent components" if given["signals"] == "ica" else "channels"
    return f"{given['method'].capitalize()} comodulograms of {signals}"


def bibliography(text: str) -> str:
    """The references that the text cites."""
    entries = files(__package__).joinpath("references.bib").read_text(encoding="utf-8").strip().split("\n\n")
    return "\n\n".join(entry for entry in entries if re.split(r"[{\d]", entry)[1] in text) + "\n"


def methods_text(results: Sequence[SavedResult]) -> str:
    """A paragraph for each set of parameters among one analysis' results."""
    paragraphs = []
    for mains in _alike(saved for saved in results if saved.is_main and not saved.sidecar.runs):
        analyses = {main.sidecar.analysis_id for main in mains}
        pooled = [saved for saved in results if analyses & {*saved.sidecar.runs.values()}]
        # Where runs have no results, their pool says how the coupling was computed.
        records = {main.sidecar.analysis_id for main in mains if main.is_record}
        computed = [saved for saved in results if saved.sidecar.analysis_id in analyses and not saved.is_record]
        computed += [saved for saved in pooled if records & {*saved.sidecar.runs.values()}]
        sentences = _signals([main.sidecar for main in mains])
        for alike in _alike(sorted(computed, key=lambda saved: not saved.is_main)):
            for measure in stored_in(alike[0].kind):
                sentences += measure.methods([saved.sidecar for saved in alike])
        sentences += _pooling([saved.sidecar for saved in pooled], "" if records else "also ")
        paragraphs.append(" ".join(dict.fromkeys(sentences)))
    return "\n\n".join(paragraphs)


def _alike(results: Iterable[SavedResult]) -> list[list[SavedResult]]:
    groups = defaultdict(list)
    for saved in results:
        groups[saved.kind, repr(sorted(saved.sidecar.parameters.items()))].append(saved)
    return list(groups.values())


def _signals(sidecars: list[Sidecar]) -> list[str]:
    given, total = sidecars[0].parameters, len(sidecars)
    ours, mne = (either(c.software_versions[name] for c in sidecars) for name in ("bids-powpowcat", "mne"))
    sentences = [
        f"Cross-frequency power-power coupling (Thammasan & Miyakoshi, 2020) was computed for "
        f"{counted(total, 'recording')} with bids-powpowcat {ours} and MNE-Python {mne} (Gramfort et al., 2013)."
    ]
    if given["derivatives"]:
        sentences.append("The data had been preprocessed by another pipeline.")
    cutoffs = [c.applied.highpass for c in sidecars if c.applied.highpass]
    filtering = f"Each unbroken stretch of data was high-pass filtered at {either(cutoffs)} Hz (zero-phase FIR)."
    sentences += where_true(filtering, len(cutoffs), total) or ["No filter was applied to the analysed signals."]
    sentences += cleaning_sentences(sidecars)
    if given["signals"] == "channels":
        which = _named_channels(sidecars) if given["channels"] else "All good channels"
        is_referenced = any(sidecar.cleaning_ica for sidecar in sidecars)
        return [
            *sentences,
            f"{which} were analysed{'' if is_referenced else ', without re-referencing'}.",
            *edit_sentences(sidecars),
        ]
    icas = [sidecar.ica for sidecar in sidecars if sidecar.ica]
    fitted = {
        "line": ", line noise" if all("line-noise" in sidecar.corrections for sidecar in sidecars) else "",
        "reference": " and average-referenced" if given["datatype"] == "eeg" else "",
        "count": f"at most {given['n_components']} components"
        if given["n_components"]
        else "as many components as the data's rank" + (" and length allowed" if given["clean"] == "auto" else ""),
    }
    for origin, sentence in _ICA_ORIGINS.items():
        sentences += where_true(sentence.format(**fitted), sum(ica.origin == origin for ica in icas), total)
    for (key, value), sentence in _ANNOTATIONS.items():
        sentences += where_true(sentence, sum(getattr(ica, key) == value for ica in icas), total)
    if given["ic_classes"]:
        least = f", with a probability of at least {given['ic_threshold']:g}," if given["ic_threshold"] else ""
        sentences.append(
            f"Only components whose likeliest class was {' or '.join(given['ic_classes'])}{least} were analysed."
        )
    return sentences + edit_sentences(sidecars)


def _pooling(pooled: list[Sidecar], also: str) -> list[str]:
    if not pooled:
        return []
    return [
        f"The {either(len(sidecar.runs) for sidecar in pooled)} runs of a subject, session and task were {also}pooled, "
        "with power standardised and surrogates made within each run."
    ]


def _named_channels(sidecars: list[Sidecar]) -> str:
    used = common_names((cap_in(sidecar), sidecar.channels.used) for sidecar in sidecars).values()
    in_all = all(len(sidecar.channels.used) == len(used) for sidecar in sidecars)
    return f"The channels {', '.join(used)}" + ("" if in_all else ", where they were present and good,")
