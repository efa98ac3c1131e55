"""The output folder as a session's store: the tables that users have edited, and the fitted ICAs."""

from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

import msgspec
import numpy as np

from ..cautions import Caution, collecting, texts
from ..dataset.recording import join_entities
from ..derivatives import decisions, provenance
from ..derivatives.catalog import SavedResult, read_saved
from ..derivatives.corrections import CORRECTIONS_MADE, WILD_STRETCHES
from ..derivatives.decisions import CHANNELS, COMPONENTS, SPANS, Decided, DecisionTable
from ..derivatives.ica_files import IcaDescription, IcaSource, read_ica, write_ica
from ..derivatives.layout import MAIN, sibling
from ..errors import InputError
from ..preparation.member import Member
from ..preparation.shared_ica import FittedIca, shared_channels
from ..preparation.store import Store
from ..signals.names import Cap
from ..storage.earlier import cautions_of
from ..storage.format import FORMAT_VERSION
from ..storage.sidecar import Cleaning, IcaRecord, Parameters, Span
from .planning import Batch

_DECIDING_THE_ICA = (
    *("signals", "ica", "channels", "n_components", "random_seed"),
    *("clean", "channel_threshold", "span_threshold", "component_threshold", "line_freqs", "keep_freqs", "rhythms"),
)


class OutputStore(Store):
    def __init__(self, batch: Batch, inputs: dict[str, provenance.Fingerprints]) -> None:
        self.batch, self.inputs = batch, inputs
        settings = batch.settings
        self._mains = {item.name: MAIN.sidecar(settings.output_dir, item, settings.desc) for item in batch.recordings}
        # Each table is read once, so that a result records the very edits that it was made with.
        self._decided: dict[Path, Any] = {}
        self._digests: dict[Path, str] = {}
        self._cautions: dict[Path, list[Caution]] = {}

    def _edited(self, table: DecisionTable[Decided], path: Path) -> Decided | None:
        if path not in self._decided:
            with collecting() as self._cautions[path]:
                self._decided[path] = table.edited(path)
            if self._decided[path] is not None:
                self._digests[path] = table.digest(self._decided[path])
        decided: Decided | None = self._decided[path]
        return decided

    def channel_edits(self, recording: str) -> Mapping[str, bool]:
        return self._edited(CHANNELS, decisions.channels_path(self._mains[recording])) or {}

    def restored_in(self, recording: str) -> set[str]:
        edits = self.channel_edits(recording)
        written_bad = CHANNELS.written_bad(decisions.channels_path(self._mains[recording])) if edits else []
        cap = Cap.of(written_bad)
        good = {cap.spelling(name) for name, is_bad in edits.items() if not is_bad}
        return {name for name in written_bad if name in good and not edits.get(name)}

    def restored_channels(self) -> Collection[str]:
        restored: set[str] = set()
        for recording in self.batch.siblings:
            with suppress(InputError):  # raised again when it is that recording's turn
                restored |= self.restored_in(recording.name)
        return restored

    def span_edits(self, recording: str) -> list[Span] | None:
        edited, earlier = self._edited(SPANS, decisions.spans_path(self._mains[recording])), self._added_to(recording)
        return earlier.spans if earlier and edited is None else edited

    def earlier_cleaning(self, recording: str) -> Cleaning | None:
        return self._added_to(recording) or self._with_kept_ica.get(recording)

    def _added_to(self, recording: str) -> Cleaning | None:
        """What is added to an earlier release's result must leave out the same, whatever today's rules would find."""
        if any(job.recording.name == recording and MAIN in job.results for job in self.batch.jobs):
            return None
        main = read_saved(self._mains[recording]) if self.batch.settings.cleaning.is_on else None
        return main.sidecar.cleaning if main and WILD_STRETCHES not in main.sidecar.corrections else None

    @cached_property
    def _with_kept_ica(self) -> dict[str, Cleaning]:
        """Today's rules would find other bad channels, and so lead to another ICA than the one that must be kept."""
        mains = [read_saved(self._mains[item.name]) for item in self.batch.siblings]
        kept = {
            item.name: main.sidecar.cleaning
            for item, main in zip(self.batch.siblings, mains, strict=True)
            if main and main.sidecar.cleaning and self._keeps_earlier_ica(main)
        }
        return kept if len(kept) == len(mains) else {}

    def _keeps_earlier_ica(self, main: SavedResult) -> bool:
        sidecar, settings, ica = main.sidecar, self.batch.settings, main.sidecar.any_ica
        if not (settings.cleaning.is_on and ica and ica.file) or WILD_STRETCHES in sidecar.corrections:
            return False
        now = provenance.parameters(settings, MAIN)
        inputs = {name: found for item in self.batch.siblings for name, found in self.inputs[item.name].items()}
        return (
            (ica.file in self.batch.icas_in_use or self._has_edited_table(main.path.with_name(ica.file)))
            and all(sidecar.parameters[name] == now[name] for name in _DECIDING_THE_ICA)
            and provenance.checksums(sidecar.inputs) == provenance.checksums(inputs)
            and not any(name.endswith("_channels.tsv") for name in decisions.pending_edits(main))
        )

    def _has_edited_table(self, ica_file: Path) -> bool:
        try:
            return self._edited(COMPONENTS, sibling(ica_file, "components.tsv")) is not None
        except InputError:  # raised again if its ICA is used
            return True

    def component_edits(self, ica: IcaRecord) -> Mapping[int, bool]:
        path = decisions.components_path(next(iter(self._mains.values())), ica)
        return decisions.checked_components(path, self._edited(COMPONENTS, path) or {}, ica.component_count)

    def edits_of(self, recording: str, ica: IcaRecord | None) -> tuple[dict[str, str], list[Caution]]:
        """The digests of the edited tables that a recording's results depend on, and any doubts in reading them."""
        paths = decisions.decision_paths(self._mains[recording], self.batch.settings.desc, [recording], ica)
        digests = {path.name: self._digests[path] for path in paths if path in self._digests}
        return digests, [caution for path in paths for caution in self._cautions.get(path, ())]

    def fitted(self, group: list[Member], fit: Callable[[], FittedIca]) -> FittedIca:
        """The file's name is a digest of what it was fitted from."""
        settings, first = self.batch.settings, self.batch.siblings[0]
        inputs = {name: found for member in group for name, found in self.inputs[member.source.name].items()}
        parameters: Parameters = {
            "n_components": settings.signals.n_components,
            "random_seed": settings.statistics.random_seed,
        }
        parameters |= {"clean": settings.cleaning.clean, "span_threshold": settings.cleaning.span_threshold}
        parameters |= {
            name: list(getattr(settings.cleaning_around_rhythms, name)) for name in ("line_freqs", "keep_freqs")
        }
        if settings.signals.signals == "channels":  # its table says what is removed, and must serve nothing else
            parameters["removes_above"] = settings.cleaning.component_threshold
        source = IcaSource(
            checksums=provenance.checksums(inputs),
            channels=shared_channels(group),
            parameters=provenance.without_legacy_values(parameters),
        )
        folder = settings.output_dir / first.folder
        # What is added to existing results must have their components, even if today's fit would differ.
        for name in self.batch.icas_in_use:
            if kept := self._read(folder / name, source):
                return kept
        naming = msgspec.to_builtins(source) | {"FormatVersion": FORMAT_VERSION, "Corrections": CORRECTIONS_MADE}
        path = folder / f"{join_entities(first.session)}_desc-{provenance.digest(naming)}_ica.fif"
        # An edited table belongs to the very components that its user saw, whichever release fitted them.
        for edited in filter(self._has_edited_table, [path, *sorted(folder.glob("sub-*_ica.fif"))]):
            if kept := self._read(edited, source):
                return _with_reminder(kept, edited)
        if not settings.run.overwrite and (saved := self._read(path, source)):
            return saved
        self._write(path, fit(), source)
        # Read back, so that a fresh ICA and a reused one are the same to the last bit.
        saved = self._read(path, source)
        assert saved is not None
        return saved

    def _write(self, path: Path, fitted: FittedIca, source: IcaSource) -> None:
        description = IcaDescription(
            **msgspec.structs.asdict(source),
            format_version=FORMAT_VERSION,
            corrections=CORRECTIONS_MADE,
            sources=list(source.checksums),
            identity=fitted.decomposition().identity,
            details=fitted.record,
            probabilities=None if fitted.probabilities is None else fitted.probabilities.tolist(),
            removal=fitted.removal,
            software_versions=provenance.software_versions(),
            warnings=texts(fitted.cautions),
            warning_kinds=[caution.kind for caution in fitted.cautions],
        )
        write_ica(path, fitted.ica, description)

    def _read(self, path: Path, source: IcaSource) -> FittedIca | None:
        """``None`` unless the file is whole, and was fitted from ``source``."""
        ica, described = read_ica(path) or (None, None)
        if not (described and described.is_from(source)):
            return None
        session = [item.name for item in self.batch.siblings]
        record = msgspec.structs.replace(
            described.details, file=path.name, session=session, corrections=described.corrections
        )
        probabilities = None if described.probabilities is None else np.array(described.probabilities)
        return FittedIca(
            ica, record, probabilities, cautions_of(described.warnings, described.warning_kinds), described.removal
        )


def _with_reminder(kept: FittedIca, path: Path) -> FittedIca:
    if set(CORRECTIONS_MADE) <= set(kept.record.corrections):
        return kept
    reminder = Caution(
        "earlier-ica-kept",
        f"An earlier release's ICA was kept, because {sibling(path, 'components.tsv').name} is edited, so the "
        "corrections to cleaning don't reach it. To get them, delete that table and add --overwrite.",
    )
    return replace(kept, cautions=[*kept.cautions, reminder])
