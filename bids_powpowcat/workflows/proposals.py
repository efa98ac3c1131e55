"""Write a recording's automatic decisions into the tables that users may edit."""

from pathlib import Path

from ..components.annotation import component_rows
from ..derivatives.decisions import CHANNELS, COMPONENTS, SPANS, channels_path, components_path, spans_path
from ..preparation.prepared import PreparedRecording
from ..signals.adapters import SENSOR_UNITS

_BIDS_TYPES = {"mag": "MEGMAG", "grad": "MEGGRADPLANAR"}


def _status(reason: str | None) -> dict[str, str | None]:
    return {"status": "bad" if reason else "good", "status_description": reason}


def write_proposals(prepared: PreparedRecording, main_sidecar: Path, output_dir: Path) -> None:
    """Before any result, so that a recording that cleaning left too short can still be overruled."""
    assert prepared.cleaning
    reasons = {channel.name: channel.reason for channel in prepared.cleaning.bad_channels}
    channels = [
        {"name": name, "type": _BIDS_TYPES.get(kind, kind.upper()), "units": SENSOR_UNITS.get(kind, (None,))[0]}
        | _status(reasons.get(name))
        for name, kind in prepared.channel_kinds.items()
    ]
    CHANNELS.propose(
        channels_path(main_sidecar), channels, {name: name in reasons for name in prepared.channel_kinds}, output_dir
    )
    spans = [
        # As text, since a table's numbers have too few digits for a sample of a long recording.
        {
            "onset": repr(span.onset),
            "duration": repr(span.duration),
            "trial_type": f"BAD_{span.reason}",
            "signals": ", ".join(span.signals),
        }
        for span in prepared.cleaning.spans
    ]
    SPANS.propose(spans_path(main_sidecar), spans, prepared.cleaning.spans, output_dir)
    if ica := prepared.session_ica:
        rows = component_rows(ica.decomposition)
        components = [
            {**row, "component": row["index"], "type": "ica", "description": row["label"]}
            | _status(ica.proposed.get(row["index"]))
            for row in rows
        ]
        decided = {row["index"]: row["index"] in ica.proposed for row in rows}
        COMPONENTS.propose(components_path(main_sidecar, ica.record()), components, decided, output_dir)
