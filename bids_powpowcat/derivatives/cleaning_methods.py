"""The methods text's sentences on cleaning, and on what the user overruled."""

from collections.abc import Sequence
from statistics import median

from ..storage.sidecar import Sidecar
from ..wording import either, where_true

_EDITED = {"channels": "bad channels", "events": "bad spans", "components": "bad components"}


def _typical(values: Sequence[float], unit: str = "") -> str:
    middle, low, high = (f"{round(value, 1):g}{unit}" for value in (median(values), min(values), max(values)))
    return f"{middle} per recording" if low == high else f"median {middle} per recording, range {low} to {high}"


def cleaning_sentences(sidecars: Sequence[Sidecar]) -> list[str]:
    given, total = sidecars[0].parameters, len(sidecars)
    records = [sidecar.cleaning for sidecar in sidecars if sidecar.cleaning]
    if given["clean"] != "auto" or not records:
        return []
    mains = [record.line_frequency for record in records if record.line_frequency]
    sentences = where_true(
        f"Line noise at {either(mains)} Hz and its harmonics was subtracted by sliding sine fits.", len(mains), total
    )
    sentences += where_true(
        "The lines of other machines were subtracted by sliding sine fits.",
        sum(bool(given["line_freqs"]) or "machine-lines" in sidecar.warning_kinds for sidecar in sidecars),
        total,
    )
    sentences += where_true(
        "Bad channels were found by the criteria of the PREP pipeline (Bigdely-Shamlo et al., 2015; threshold "
        f"{given['channel_threshold']:g}), and left out of all recordings that shared an ICA, without interpolation "
        f"({_typical([len(record.bad_channels) for record in records])}).",
        sum("bad channels" in record.steps for record in records),
        total,
    )
    sentences += where_true(
        "Spans with pops, steps, clipping or movement, in the channels or in any analysed signal (threshold "
        f"{given['span_threshold']:g}), were left out "
        f"({_typical([100 * record.lost_share for record in records], '%')}).",
        sum("bad spans" in record.steps for record in records),
        total,
    )
    if removed := [len(record.removed_components) for record in records if "artefact components" in record.steps]:
        sentences += where_true(
            "The channels were average-referenced and unmixed by extended infomax (Picard; Ablin et al., 2018), and "
            "components were removed if ICLabel (Pion-Tonachini et al., 2019) gave eye, muscle, heart and channel "
            f"noise together a probability above {given['component_threshold']:g} ({_typical(removed)}).",
            len(removed),
            total,
        )
    return sentences


def edit_sentences(sidecars: Sequence[Sidecar]) -> list[str]:
    return [
        sentence
        for suffix, what in _EDITED.items()
        for sentence in where_true(
            f"The choice of {what} was edited by the user.",
            sum(any(name.endswith(f"_{suffix}.tsv") for name in sidecar.edits) for sidecar in sidecars),
            len(sidecars),
        )
    ]
