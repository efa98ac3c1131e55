"""How far each recording can be trusted, and what the participant level warned of."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from ..arrays import Array
from ..cautions import Caution, texts, warn
from ..derivatives.catalog import SavedResult
from ..stats.outliers import outlying_recordings
from ..storage.tables import Row
from ..wording import counted, hertz, listing
from .cohort import Cohort
from .comparability import compare, warn_of_narrowing
from .members import WholeMatrices
from .summaries import Rows

AIM = 0.8
_LEAST_TO_EXTRAPOLATE = 0.05
_MOST_KINDS = 8
_OF_POOL = (
    *("recording", "participant_id", "session", "task", "page"),
    *("mean_r", "outlier", "n_signals", "reliability", "minutes_needed"),
)


def identity_cells(source: SavedResult) -> dict[str, str | None]:
    labels = {
        column: source.entities.get(key) for column, key in (("session", "ses"), ("task", "task"), ("run", "run"))
    }
    return {"participant_id": f"sub-{source.subject}", **labels}


def quality_tables(matrices: WholeMatrices) -> dict[str, Rows]:
    """``recordings`` has a row per result that was analysed, pooled or not, and ``quality`` one per recording.

    Runs that were only pooled have no r. What depends on it stands in a row of their pool.
    """
    cohort, mean_r = matrices.cohort, matrices.mean_r
    for source in (*cohort.mains, *cohort.recordings):
        if source.recording not in mean_r and not source.is_record:
            matrices.estimates(source)
    pools = {pool.recording: pool for pool in cohort.pool_of.values()}
    sources = [*cohort.recordings, *pools.values()]
    quality = [
        {"recording": source.recording, **identity_cells(source), "page": cohort.page(source)}
        | row
        | dict(_details(cohort, source))
        for source, row in zip(sources, _outliers(sources, mean_r), strict=True)
    ]
    for row in quality[len(cohort.recordings) :]:
        row |= {column: None for column in row if column not in _OF_POOL}
    return {"recordings": _outliers(cohort.mains, mean_r), "quality": quality}


def _outliers(sources: Sequence[SavedResult], mean_r: Mapping[str, float]) -> Rows:
    kept = np.array([source.sidecar.windows.kept / source.sidecar.windows.total for source in sources])
    means = np.array([mean_r.get(source.recording, np.nan) for source in sources])
    flags = outlying_recordings(means, kept)
    return [
        {
            "recording": source.recording,
            "kept_share": share,
            "mean_r": None if source.is_record else mean,
            "outlier": outlier,
        }
        for source, share, mean, outlier in zip(sources, kept.tolist(), means.tolist(), flags.tolist(), strict=True)
    ]


def _details(cohort: Cohort, source: SavedResult) -> Row:
    sidecar = source.sidecar
    cleaning, ica = sidecar.cleaning, sidecar.any_ica
    bad = list(
        dict.fromkeys(sidecar.channels.bad + ([channel.name for channel in cleaning.bad_channels] if cleaning else []))
    )
    arrays = {} if source.is_record else source.arrays("names", "reliability")
    signals = cohort.signals(source, arrays["names"].tolist()) if arrays else {}
    reliability = _typical_reliability(cohort, source, signals, arrays.get("reliability"))
    labels = [row["label"] for row in sidecar.components if row["label"]]
    return {
        "seconds": cleaning and cleaning.seconds,
        "windows_total": sidecar.windows.total,
        "windows_kept": sidecar.windows.kept,
        "n_signals": None if source.is_record else len(signals),
        "reliability": reliability,
        "minutes_needed": minutes_needed(reliability, sidecar.windows.total * sidecar.applied.step),
        "n_bad_channels": len(bad),
        "bad_channels": ", ".join(bad) or None,
        "n_bad_spans": cleaning and len(cleaning.spans),
        "lost_share": cleaning and cleaning.lost_share,
        "line_frequency": cleaning and cleaning.line_frequency,
        "mirrors": hertz(sidecar.applied.mirrors) if sidecar.applied.mirrors else None,
        "n_removed_components": len(cleaning.removed_components) if cleaning and sidecar.cleaning_ica else None,
        "n_components": ica and ica.component_count,
        "n_brain_components": labels.count("brain") if labels else None,
        "n_bad_components": sidecar.ica and len(cohort.marked_bad.get(source.recording, ())),
        "ica_converged": ica and ica.converged,
        "ica_samples_per_weight": ica and ica.samples_per_weight,
        "n_warnings": len(_cautions(source)),
        "warnings": " ".join(texts(_cautions(source))) or None,
    }


def minutes_needed(reliability: float | None, seconds: float) -> float | None:
    """Of such data, to reach the aim. Near 0 the answer is too uncertain to give."""
    if reliability is None or reliability < _LEAST_TO_EXTRAPOLATE:
        return None
    return seconds / 60 * AIM / (1 - AIM) * (1 - reliability) / reliability


def _typical_reliability(
    cohort: Cohort, source: SavedResult, signals: Mapping[int, str], values: Array | None
) -> float | None:
    """Of brain components, unless classes were chosen: artefacts repeat far better, and would flatter a recording."""
    if values is None:
        return None
    brain = {row["name"] for row in source.sidecar.components if row["label"] == "brain"}
    preferred = [] if cohort.wanted.ic_classes else [index for index, name in signals.items() if name in brain]
    known = [value for value in values[preferred or list(signals)].tolist() if not np.isnan(value)]
    return float(np.median(known)) if known else None


def _cautions(source: SavedResult) -> list[Caution]:
    return [caution for caution in source.sidecar.cautions if not caution.concerns_only_p]


def warn_of_study(cohort: Cohort) -> None:
    """Of the participant level's warnings, one of each kind is repeated: a mirror's, then the commonest."""
    cohort.warn_of_inputs()
    compare(cohort.treatments(cohort.results))
    warn_of_narrowing(cohort.scope.freqs, cohort.families)
    kinds: dict[str, dict[str, str]] = defaultdict(dict)
    for source in (*cohort.recordings, *cohort.results):
        for caution in _cautions(source):
            kinds[caution.kind].setdefault(source.recording, caution.text)
    for kind, given in sorted(kinds.items(), key=lambda item: (item[0] != "mirror", -len(item[1])))[:_MOST_KINDS]:
        first = f"{counted(len(given), 'recording')} ({listing(given, 3)})" if len(given) > 1 else next(iter(given))
        likeness = "" if len(set(given.values())) == 1 else ", for example"
        warn(kind, f"The participant level warned of {first}{likeness}: {next(iter(given.values()))}")
    if len(kinds) > _MOST_KINDS:
        warn("more-kinds", f"The quality table has {counted(len(kinds) - _MOST_KINDS, 'more kind')} of warning.")
