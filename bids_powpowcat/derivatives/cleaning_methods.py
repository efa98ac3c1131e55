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
    return sentences + _spatial_sentences([sidecar for sidecar in sidecars if sidecar.cleaning], total)


def _spatial_sentences(sidecars: Sequence[Sidecar], total: int) -> list[str]:
    def removed_by(step: str) -> list[int]:
        records = (sidecar.cleaning for sidecar in sidecars)
        return [len(record.removed_components) for record in records if record and step in record.steps]

    unmixed = "The channels were unmixed by extended infomax (Picard; Ablin et al., 2018), and components"
    sentences = where_true("The channels were average-referenced.", len(removed_by("average reference")), total)
    if removed := removed_by("artefact components"):
        sentences += where_true(
            f"{unmixed} were removed if ICLabel (Pion-Tonachini et al., 2019) gave eye, muscle, heart and channel "
            f"noise together a probability above {sidecars[0].parameters['component_threshold']:g} "
            f"({_typical(removed)}).",
            len(removed),
            total,
        )
    if counts := [ica.averaged_icas for sidecar in sidecars if (ica := sidecar.cleaning_ica) and ica.averaged_icas]:
        sentences += where_true(
            "Components near that probability were removed in part, and the removal was averaged over ICAs from "
            f"different random starts ({_typical(counts)}).",
            len(counts),
            total,
        )
    if removed := removed_by("blink removal"):
        sentences += where_true(
            f"{unmixed} that made up the blinks in the frontal channels were removed ({_typical(removed)}).",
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
