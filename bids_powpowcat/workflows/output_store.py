"""The output folder as a session's store: the tables that users have edited, and the fitted ICAs."""

from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import msgspec
import numpy as np

from ..cautions import Caution, collecting, texts
from ..dataset.recording import join_entities
from ..derivatives import decisions, provenance
from ..derivatives.corrections import CORRECTIONS_MADE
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
from ..storage.sidecar import IcaRecord, Parameters, Span
from .planning import Batch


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
        return self._edited(SPANS, decisions.spans_path(self._mains[recording]))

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
        parameters |= {name: list(getattr(settings.cleaning, name)) for name in ("line_freqs", "keep_freqs")}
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
        # An edited table belongs to the very components that its user saw.
        is_kept = not settings.run.overwrite or self._edited(COMPONENTS, sibling(path, "components.tsv")) is not None
        if is_kept and (saved := self._read(path, source)):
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
        return FittedIca(ica, record, probabilities, cautions_of(described.warnings, described.warning_kinds))
