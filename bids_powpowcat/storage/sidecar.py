"""The JSON beside a result, as a typed record. A key that a later release added has a default."""

from collections.abc import Iterable, Mapping
from functools import reduce
from typing import Any, NotRequired, Self, TypedDict

from msgspec import Struct, ValidationError, convert, field, to_builtins
from msgspec.structs import asdict, replace

from .. import __version__
from ..cautions import Caution, texts
from .earlier import cautions_of, channel_kind
from .format import FORMAT_VERSION

Parameters = dict[str, Any]  # options by name
_OF_ANY_RESULT = ("FormatVersion", "SoftwareVersions", "Parameters", "Applied", "Warnings", "WarningKinds")
OF_COMMAND_LINE = ("AnalysisID", "Sources", "Inputs", "SavedPower", "Participant", "Channels", "Epoched", "EventTypes")
_APPLIED_TO_WINDOWS = ("fmax", "window", "step", "min_separation", "relative_separation", "removed_lines", "mirrors")


class Record(Struct, frozen=True, kw_only=True, rename="pascal"):
    """Its JSON keys are its fields in PascalCase."""


class Fingerprint(Record, frozen=True, kw_only=True):
    sha256: str | None = field(name="SHA256")
    stamp: list[int] | None  # size and times, which spare reading an unchanged file


class FitRecord(Record, frozen=True, kw_only=True, omit_defaults=True):
    """How an ICA was fitted. One that came with the data has none of this."""

    file: str | None = None
    session: list[str] = []  # the recordings among which those that share an ICA were chosen
    recordings: list[str] = []
    rank: int | None = None
    seconds: float | None = None
    gross_artefact_seconds: float | None = None
    samples_per_weight: float | None = None
    iterations: int | None = None
    converged: bool | None = None
    corrections: list[str] = []  # those that it was made with


class IcaRecord(FitRecord, frozen=True, kw_only=True):
    identity: str
    origin: str
    component_count: int
    excluded_by_pipeline: list[str]
    labels: str  # where they came from, or "n/a: " and why there are none
    dipoles: str
    averaged_icas: int | None = field(default=None, name="AveragedICAs")  # how many cleaned the channels


class ChannelRecord(Record, frozen=True, kw_only=True, omit_defaults=True):
    used: list[str]
    bad: list[str]
    positions: str | None  # where they came from
    electrodes: dict[str, str] = {}  # which electrode a channel is, where the names above would mislead


class ColumnMeaning(Record, frozen=True, kw_only=True, omit_defaults=True):
    """What participants.json or sessions.json declares of a column."""

    levels: dict[str, str] = {}  # each code's name
    units: str | None = None
    format: str | None = None


class BadChannel(Record, frozen=True, kw_only=True):
    name: str
    reason: str
    kind: str = ""  # of the reason
    position: list[float] | None = None  # on the template head, in mm

    @property
    def caution(self) -> Caution:
        return Caution(self.kind or channel_kind(self.reason), self.reason)


class Span(Record, frozen=True, kw_only=True):
    onset: float  # seconds from the first sample, with any epochs end to end
    duration: float
    reason: str
    signals: list[str] = []  # those in which it was found


class RemovedComponent(Record, frozen=True, kw_only=True):
    name: str
    label: str | None


class BeforeAndAfter(Record, frozen=True, kw_only=True):
    """The channels' median spectrum in dB, as recorded and as cleaned."""

    freqs: list[float]
    before: list[float]
    after: list[float]


class Cleaning(Record, frozen=True, kw_only=True):
    """What was left out of a recording, and why. Without --clean, only the dataset's and the user's decisions."""

    seconds: float  # the recording's length
    bad_channels: list[BadChannel] = []
    spans: list[Span] = []  # those in the editable table
    other_spans: list[Span] = []  # marked bad in the dataset, flat or missing
    lost_share: float = 0.0  # of the time, to ``spans``
    line_frequency: float | None = None
    doubtful_lines: list[float] = []  # Hz: narrow lines that were kept, since they may be the brain's
    steps: list[str] = []  # of --clean auto, those that ran
    skipped: dict[str, str] = {}  # and those that didn't, with the reason
    removed_components: list[RemovedComponent] = []
    spectra: BeforeAndAfter | None = None


class ComponentRow(TypedDict):
    """The first columns of the summary table."""

    name: str
    index: int
    label: str | None
    label_probability: float | None
    dipole_x: float | None
    dipole_y: float | None
    dipole_z: float | None
    dipole_rv: float | None
    probability_brain: NotRequired[float | None]
    probability_muscle: NotRequired[float | None]
    probability_eye: NotRequired[float | None]
    probability_heart: NotRequired[float | None]
    probability_line_noise: NotRequired[float | None]
    probability_channel_noise: NotRequired[float | None]
    probability_other: NotRequired[float | None]


class Applied(Struct, frozen=True, kw_only=True):
    """What the defaults and ``auto`` came to."""

    fmax: float = 0.0
    window: float = 0.0
    step: float = 0.0
    min_separation: float = 0.0
    relative_separation: float = 0.0
    removed_lines: list[float] = []  # Hz: every machine's line near which nothing is tested, subtracted or not
    mirrors: list[float] = []  # Hz: pairs with such a sum or difference are not tested
    envelope_rate: float = 0.0
    seconds: float = 0.0  # of the envelopes
    n_blocks: int | None = None
    highpass: float | None = None


class WindowCounts(Record, frozen=True, kw_only=True):
    total: int = 0
    kept: int = 0
    dropped: dict[str, int] = {}  # by reason


class RunDetails(Record, frozen=True, kw_only=True):
    """One of the runs that a pooled result is made of."""

    name: str
    sampling_frequency: float
    duration: float
    windows: WindowCounts
    blocks: int


class SurrogateCounts(Record, frozen=True, kw_only=True):
    family_size: int = 0
    most_surrogates: int = 0
    pairs_with_extra_surrogates: int = 0
    fdr_thresholds: dict[str, float | None] = field(default={}, name="FDRThresholds")


class Sidecar(Record, frozen=True, kw_only=True):
    # What a result says of itself.
    format_version: int = FORMAT_VERSION
    software_versions: dict[str, str] = field(default_factory=lambda: {"bids-powpowcat": __version__})
    parameters: Parameters = {}
    applied: Applied = Applied()
    sampling_frequency: float | None = None
    windows: WindowCounts = WindowCounts()
    run_details: list[RunDetails] = []
    statistics: SurrogateCounts = SurrogateCounts()
    units: dict[str, str | list[str]] = {}
    condition: str | None = None
    warnings: list[str] = []
    warning_kinds: list[str] = []
    # How its signals were prepared.
    ica: IcaRecord | None = field(default=None, name="ICA")
    components: list[ComponentRow] = []
    cleaning: Cleaning | None = None  # absent from the first release's results, and from pooled ones
    cleaning_ica: IcaRecord | None = field(default=None, name="CleaningICA")  # the one that cleaned the channels
    # What the command line adds.
    description: str = ""
    sources: list[str] = []
    inputs: dict[str, Fingerprint] = {}
    analysis_id: str = field(default="", name="AnalysisID")
    saved_power: bool = False
    command: str = ""
    participant: dict[str, str | None] = {}
    session: dict[str, str | None] = {}
    study_columns: dict[str, ColumnMeaning] = {}
    channels: ChannelRecord = ChannelRecord(used=[], bad=[], positions=None)
    epoched: bool = False
    event_types: list[str] = []
    corrections: list[str] = []  # those that it was made with
    edits: dict[str, str] = {}  # a digest of each edited table that it depends on, by file name
    runs: dict[str, str] = {}  # of a pooled result: each run's name and AnalysisID
    left_out_runs: list[str] = []
    unselected_runs: list[str] | None = None  # the dataset's other runs at the time; not noted before 0.3
    pooled_only: bool = False  # of a run that has no arrays, since its data are only in its pool
    outputs: dict[str, int] = {}  # the size of each of the result's other files

    @property
    def condition_events(self) -> list[str]:
        """The event types that make its condition."""
        return self.parameters.get("condition_events") or ([self.condition] if self.condition else [])

    @classmethod
    def of(cls, metadata: Mapping[str, Any]) -> Self:
        """A result's metadata, less any key that its user has given another form."""
        try:
            return convert(metadata, cls)
        except ValidationError:
            parts = (cls.of({key: value}) for key, value in metadata.items() if len(metadata) > 1)
            return reduce(cls.updated, parts, cls())

    def as_metadata(self) -> dict[str, Any]:
        """Without what doesn't apply to this result."""
        content, blank = to_builtins(self), to_builtins(Sidecar())
        always = (*_OF_ANY_RESULT, *(OF_COMMAND_LINE if self.analysis_id else ()))
        unused = ("envelope_rate", "seconds") if self.windows.total else _APPLIED_TO_WINDOWS
        content["Applied"] = {key: value for key, value in content["Applied"].items() if key not in unused}
        return {key: value for key, value in content.items() if key in always or value != blank[key]}

    def updated(self, other: "Sidecar") -> Self:
        """With all that the other states."""
        blank = asdict(Sidecar())
        return replace(self, **{name: value for name, value in asdict(other).items() if value != blank[name]})

    @property
    def cautions(self) -> list[Caution]:
        return cautions_of(self.warnings, self.warning_kinds)

    def with_cautions(self, cautions: Iterable[Caution]) -> Self:
        distinct = dict.fromkeys(cautions)
        return replace(self, warnings=texts(distinct), warning_kinds=[caution.kind for caution in distinct])

    @property
    def any_ica(self) -> IcaRecord | None:
        return self.ica or self.cleaning_ica
