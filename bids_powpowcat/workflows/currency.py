"""Whether existing results still hold."""

from collections.abc import Sequence

from ..dataset.recording import Recording
from ..derivatives import provenance
from ..derivatives.catalog import SavedResult
from ..derivatives.corrections import corrections_missed
from ..derivatives.decisions import pending_edits, tables_written_with
from ..derivatives.layout import MAIN, WITHIN, PlannedResult, report_path
from ..errors import OutputError
from ..options.declaration import flag
from ..options.events import is_among
from ..options.settings import Settings
from ..wording import listing

Existing = dict[PlannedResult, SavedResult | None]


def results_to_compute(
    settings: Settings, existing: Existing, made_of: Sequence[Recording], siblings: Sequence[Recording]
) -> tuple[PlannedResult, ...]:
    """``made_of`` is the recording, or the runs of a pooled result."""
    main = existing[MAIN]
    if main is None or not _is_complete(main, settings) or pending_edits(main):
        return tuple(existing)
    ica = main.sidecar.any_ica
    made_of = [item for item in made_of if item.name not in main.sidecar.left_out_runs]
    files = [path for item in (siblings if ica and ica.session else made_of) for path in item.files()]
    # Deleting a table is how users return to the automatic decisions, which are then written again.
    if not provenance.unchanged(main.sidecar.inputs, files, settings) or not all(
        path.exists() for path in tables_written_with(main)
    ):
        return tuple(existing)
    present = main.sidecar.event_types
    return tuple(
        planned
        for planned, saved in existing.items()
        if planned != MAIN
        and (
            planned.condition is None or any(is_among(kind, present) for kind in settings.conditions[planned.condition])
        )
        and not (saved and saved.extends(main) and _is_complete(saved, settings))
    )


def pages_are_current(existing: Existing) -> bool:
    main = existing[MAIN]
    shown = [saved for saved in existing.values() if main and saved and (saved is main or saved.extends(main))]
    return all(_page_is_current(saved) for saved in shown if saved.kind == WITHIN and not saved.is_record)


def _page_is_current(saved: SavedResult) -> bool:
    """A page from before a correction must come to name it."""
    page, missed = report_path(saved.path), corrections_missed(saved)
    if not (missed and page.exists()):
        return page.exists()
    content = page.read_bytes()
    return all(correction.name.encode() in content for correction in missed)


def _is_complete(saved: SavedResult, settings: Settings) -> bool:
    lacks_power = settings.run.save_power and saved.kind == WITHIN and not saved.sidecar.saved_power
    return saved.is_record or (saved.is_whole() and not lacks_power)


def check_parameters(saved: SavedResult, planned: PlannedResult, settings: Settings) -> None:
    before, now = saved.sidecar.parameters, provenance.parameters(settings, planned)
    if changed := [_as_it_was(name, saved) for name in now if before.get(name) != now[name]]:
        raise OutputError(
            f"{saved.npz.name} was made with other parameters ({listing(changed, 3)}); "
            "add --desc LABEL to keep both, or --overwrite to replace it"
        )


def _as_it_was(name: str, saved: SavedResult) -> str:
    if name in ("condition", "condition_events"):
        return f"the condition {saved.sidecar.condition} was the events {' + '.join(saved.sidecar.condition_events)}"
    return f"{flag(name)} was {_shown(saved.sidecar.parameters.get(name))}"


def _shown(value: object) -> str:
    if isinstance(value, list):
        return " ".join(map(str, value)) or "not given"
    return "not given" if value is None or value is False else "given" if value is True else str(value)
