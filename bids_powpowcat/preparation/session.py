"""The recordings that may share an ICA. Each is opened once, and each ICA fitted once."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import numpy as np
from msgspec.structs import asdict

from ..arrays import Array
from ..cautions import Caution, collecting
from ..cleaning.cap import ARTEFACTS, BLINKS
from ..cleaning.components import artefact_components, removal_matrix
from ..components.annotation import with_dipoles, with_labels
from ..components.decomposition import Decomposition
from ..components.labels import MOST_SECONDS
from ..components.training import training_copy
from ..errors import InputError
from ..options.settings import AnalysisOptions
from ..resources import map_threads
from ..signals.names import component_names
from ..storage.sidecar import FitRecord, IcaRecord
from ..wording import listing
from .member import BY_USER, IN_DATASET, Member
from .removal import Removal
from .shared_ica import fit_shared_ica, ica_groups
from .source import Source
from .store import Store

_LEAST_SECONDS = 5.0


@dataclass(frozen=True)
class SessionIca:
    decomposition: Decomposition
    fit: FitRecord = field(default_factory=FitRecord)
    lacks: Mapping[str, str] = field(default_factory=dict)  # channels that are good in only some of its recordings
    proposed: Mapping[int, str] = field(default_factory=dict)  # the components that are bad before any edit, and why
    bad: Mapping[int, str] = field(default_factory=dict)
    cautions: Sequence[Caution] = ()  # from fitting it
    removal: Removal | None = None
    is_edited: bool = False

    @property
    def _average(self) -> Removal | None:
        """An edited table has the last word: just the components that it marks go, and whole."""
        return self.removal if self.removal and self.removal.matrix and not self.is_edited else None

    def subtracted(self) -> Array:
        """Channels × channels: what gives the part of them that goes."""
        if self._average:
            return np.array(self._average.matrix)
        ica = self.decomposition
        return removal_matrix(ica.unmixing, ica.maps, np.isin(np.arange(len(ica.maps)), list(self.bad)))

    def record(self) -> IcaRecord:
        ica = self.decomposition
        names = component_names(len(ica.unmixing))
        return IcaRecord(
            identity=ica.identity,
            origin=ica.origin,
            component_count=len(names),
            excluded_by_pipeline=[names[index] for index in ica.excluded],
            labels=f"n/a: {ica.label_obstacle}" if ica.probabilities is None else ica.label_source,
            dipoles=f"n/a: {ica.dipole_obstacle or '--no-dipoles'}" if ica.dipoles is None else ica.dipole_source,
            averaged_icas=self._average.n_icas if self._average else None,
            **asdict(self.fit),
        )


def _as_spelt_by(member: Member, fitted: SessionIca, group: list[Member]) -> SessionIca:
    """The group's ICA for one of its members. It was fitted with the first one's names."""
    channels = member.respelt(fitted.decomposition.channels, group[0])
    left_out = {
        name: _why_lacking(name, member, group)
        for other in group
        for name in member.respelt(other.good, other)
        if name not in channels
    }
    return replace(
        fitted, decomposition=replace(fitted.decomposition, channels=channels), lacks=dict(sorted(left_out.items()))
    )


def _why_lacking(name: str, named_by: Member, group: list[Member]) -> str:
    member = next(member for member in group if named_by.source.cap.key(name) not in member.good_keys)
    (channel,) = member.respelt([name], named_by)
    why = member.bad.get(channel) or member.screened.unusable.get(channel, IN_DATASET)
    return f"bad in {member.source.name}, which has the same ICA ({why})"


@dataclass
class Session:
    openers: Mapping[str, Callable[[], Source]]  # by the recordings' names
    options: AnalysisOptions
    n_threads: int = 1
    store: Store = field(default_factory=Store)

    def __post_init__(self) -> None:
        # An error is kept too, and raised when it is that recording's turn.
        self._members: dict[str, Member | Exception] = {}
        self._fitted: dict[str, SessionIca | Exception] = {}

    def member(self, name: str) -> Member:
        if name not in self._members:
            try:
                self._members[name] = self._open(name)
            except Exception as error:
                self._members[name] = error
        if isinstance(member := self._members[name], Exception):
            raise member
        return member

    def _open(self, name: str) -> Member:
        with collecting() as cautions:
            edits, source = self.store.channel_edits(name), self.openers[name]()
        written, edits = edits, {source.cap.spelling(name): is_bad for name, is_bad in edits.items()}
        if clashing := [name for name, is_bad in written.items() if edits[source.cap.spelling(name)] != is_bad]:
            raise InputError(
                f"its derivative channels.tsv has {listing(clashing)} again under another name, with the other "
                "status; keep one row"
            )
        if unknown := edits.keys() - {*source.brain_channels, *source.channels.names}:
            raise InputError(
                f"its derivative channels.tsv lists {listing(sorted(unknown))}, which the recording lacks; correct "
                "the names, or delete the file to return to the automatic decisions"
            )
        restored = set(map(source.cap.spelling, self.store.restored_channels()))
        return Member(
            source, self.options.cleaning_around_rhythms, edits, restored, cautions, self.store.earlier_cleaning(name)
        )

    def ica_of(self, name: str) -> SessionIca | None:
        """The ICA that is analysed, or that cleans the channels: the recording's own, else one fitted for its like."""
        member = self.member(name)
        source = member.source
        if source.existing_ica and source.is_in_memory:
            return SessionIca(source.existing_ica)
        if source.existing_ica:
            return self._judged(SessionIca(self._annotated(source.existing_ica, member)))
        if not self._wants_fit(member):
            return None
        self._judge_channels()
        if member.seconds < _LEAST_SECONDS:
            raise InputError(
                f"it is too short to analyse: {member.seconds:.2g} s are not bad, flat or missing; leave it out"
            )
        if name not in self._fitted:
            group = next(group for group in self._groups if member in group)
            shared = self._fit(group)
            for other in group:
                self._fitted[other.source.name] = (
                    shared if isinstance(shared, InputError) else _as_spelt_by(other, shared, group)
                )
        if isinstance(fitted := self._fitted[name], Exception):
            raise fitted
        return fitted

    def _judge_channels(self) -> None:
        """Of all recordings side by side, since which of them share an ICA depends on it."""

        def judge(member: Member) -> None:
            with suppress(Exception):  # raised again when it is that recording's turn
                _ = member.seconds

        if not self._fitted:
            opened = []
            for name in self.openers:
                with suppress(Exception):
                    opened.append(self.member(name))
            map_threads(judge, [member for member in opened if not member.source.existing_ica], self.n_threads)

    def _wants_fit(self, member: Member) -> bool:
        if self.options.signals.signals == "ica":
            return member.source.existing_ica is None
        if not self.options.cleaning.is_on or member.seconds < _LEAST_SECONDS:
            return False
        return not {ARTEFACTS, BLINKS} <= member.obstacles(member.good).keys()

    @cached_property
    def _groups(self) -> list[list[Member]]:
        members = []
        for name in self.openers:
            with suppress(Exception):  # raised again when it is that recording's turn
                if (member := self.member(name)).seconds >= _LEAST_SECONDS and self._wants_fit(member):
                    members.append(member)
        return ica_groups(members)

    def _fit(self, group: list[Member]) -> SessionIca | InputError:
        try:
            fitted = self.store.fitted(group, partial(fit_shared_ica, group, self.options, self.n_threads))
            ica = self._annotated(fitted.decomposition(), group[0])
            return self._judged(SessionIca(ica, fitted.record, cautions=fitted.cautions, removal=fitted.removal))
        except InputError as error:
            return error

    def _annotated(self, ica: Decomposition, member: Member) -> Decomposition:
        source, chosen = member.source, self.options.signals
        positions = source.located.of(ica.channels)
        ica = with_labels(
            ica,
            positions,
            lambda: training_copy(member.for_ica(ica.channels), MOST_SECONDS),
            source.datatype,
            self.n_threads,
        )
        return with_dipoles(ica, positions, source.datatype, wanted=chosen.signals == "ica" and not chosen.no_dipoles)

    def _judged(self, found: SessionIca) -> SessionIca:
        ica = found.decomposition
        program = "EEGLAB" if ica.origin == "stored" else "mne-bids-pipeline"
        proposed = dict.fromkeys(ica.excluded, f"marked bad in {program}")
        if found.removal:
            proposed = found.removal.components
        elif self.options.signals.signals == "channels" and ica.probabilities is not None:
            proposed = artefact_components(ica.probabilities, self.options.cleaning.component_threshold)
        edits = self.store.component_edits(found.record())
        bad = [index for index in range(len(ica.unmixing)) if edits.get(index, index in proposed)]
        reasons = {index: proposed.get(index, BY_USER) for index in bad}
        return replace(found, proposed=proposed, bad=reasons, is_edited=bool(edits))
