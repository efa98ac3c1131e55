"""A result's provenance: what it was made from, and how."""

import shlex

import msgspec

from ..cautions import Caution
from ..dataset.recording import Recording
from ..derivatives import provenance
from ..derivatives.corrections import CORRECTIONS_MADE
from ..derivatives.layout import MAIN, PlannedResult
from ..measures.base import Result
from ..measures.comodulogram.result import Comodulogram
from ..options.settings import Settings
from ..preparation.prepared import PreparedRecording
from ..storage.sidecar import Sidecar
from ..wording import counted
from .output_store import OutputStore
from .planning import Batch, Job


def describe(
    batch: Batch,
    recording: Recording,
    prepared: PreparedRecording,
    by_recording: dict[str, provenance.Fingerprints],
    store: OutputStore,
) -> Sidecar:
    """What all results of a recording share."""
    settings, ica = batch.settings, prepared.ica or prepared.cleaning_ica
    edits, doubts = store.edits_of(recording.name, ica)
    inputs = {
        name: fingerprint
        for source in (ica and ica.session) or [recording.name]
        for name, fingerprint in by_recording[source].items()
    }
    parameters = provenance.parameters(settings, MAIN)
    identifying = [recording.name, provenance.without_legacy_values(parameters), provenance.checksums(inputs)]
    return Sidecar(
        description=recording.name,
        sources=[provenance.uri(path, settings) for path in recording.files()],
        inputs=inputs,
        analysis_id=provenance.digest([*identifying, ica and ica.identity, *([edits] if edits else [])]),
        parameters=parameters,
        software_versions=provenance.software_versions(),
        command=shlex.join(settings.command),
        participant=batch.tables.row,
        session=batch.tables.sessions.get(recording.entities.get("ses", ""), {}),
        study_columns=batch.tables.meanings,
        channels=prepared.channels,
        epoched=prepared.signals.epoching is not None,
        event_types=sorted({event.name for event in prepared.signals.events}),
        ica=prepared.ica,
        cleaning_ica=prepared.cleaning_ica,
        cleaning=prepared.cleaning,
        edits=edits,
        corrections=ica.corrections if ica and ica.file else CORRECTIONS_MADE,  # an older ICA keeps its faults
    ).with_cautions([*prepared.cautions, *batch.cautions, *doubts])


def describe_pooled(
    prepared: PreparedRecording, runs: dict[str, Sidecar], left_out: dict[str, str], job: Job
) -> Sidecar:
    """``left_out`` says why each of the other runs was not pooled."""
    sidecars = list(runs.values())
    analyses = {name: run.analysis_id for name, run in runs.items()}
    # What only some runs are warned of stands with their own results.
    common = [caution for caution in sidecars[0].cautions if all(caution in run.cautions for run in sidecars)]
    unpooled = [
        Caution("unpooled-run", f"{name} was not pooled: {why}. The pooled result lacks its data until that is mended.")
        for name, why in left_out.items()
    ]
    return msgspec.structs.replace(
        sidecars[0],
        description=f"{prepared.name}, pooled over {counted(len(sidecars), 'run')}",
        sources=list(dict.fromkeys(source for run in sidecars for source in run.sources)),
        inputs={name: fingerprint for run in sidecars for name, fingerprint in run.inputs.items()},
        analysis_id=provenance.digest(analyses),
        channels=prepared.channels,
        event_types=sorted({name for run in sidecars for name in run.event_types}),
        corrections=[name for name in sidecars[0].corrections if all(name in run.corrections for run in sidecars)],
        cleaning=None,
        edits={name: digest for run in sidecars for name, digest in run.edits.items()},
        runs=analyses,
        left_out_runs=list(left_out),
        unselected_runs=list(job.unselected_runs),
    ).with_cautions(common + unpooled)


def with_provenance(result: Result, shared: Sidecar, planned: PlannedResult, settings: Settings) -> Result:
    return result._described(
        msgspec.structs.replace(
            shared,
            description=f"The {result.measure} of {shared.description}" + (f", {planned}" if planned.condition else ""),
            parameters=provenance.parameters(settings, planned),
            saved_power=settings.run.save_power and isinstance(result, Comodulogram),
        ).with_cautions(())
    )
