"""The JSON beside a result, as a typed record. A key that a later release added has a default."""

from collections.abc import Iterable
from typing import Any, Self

from msgspec import Struct, field
from msgspec.structs import replace

from ..cautions import Caution, texts
from .earlier import cautions_of

Parameters = dict[str, Any]  # options by name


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


class ChannelRecord(Record, frozen=True, kw_only=True):
    used: list[str]
    bad: list[str]
    positions: str | None  # where they came from


# In a channel's reason, between the recording that it is bad in and the reason there.
BAD_IN_ANOTHER = ", which has the same ICA ("


class BadChannel(Record, frozen=True, kw_only=True):
    name: str
    reason: str
    position: list[float] | None = None  # on the template head, in mm


class Span(Record, frozen=True, kw_only=True):
    onset: float  # seconds from the first sample, with any epochs end to end
    duration: float
    reason: str
    signals: list[str] = []  # those in which it was found


class RemovedComponent(Record, frozen=True, kw_only=True):
    name: str
    label: str | None


class Spectra(Record, frozen=True, kw_only=True):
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
    steps: list[str] = []  # of --clean auto, those that ran
    skipped: dict[str, str] = {}  # and those that didn't, with the reason
    removed_components: list[RemovedComponent] = []
    spectra: Spectra | None = None


class Applied(Struct, frozen=True, kw_only=True):
    """What the defaults and ``auto`` came to. Envelopes have no windows, and so few of these."""

    highpass: float | None = None
    fmax: float = 0.0
    window: float = 0.0
    step: float = 0.0
    min_separation: float = 0.0
    relative_separation: float = 0.0
    n_blocks: int | None = None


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
    most_surrogates: int = 0


class Provenance(Record, frozen=True, kw_only=True, omit_defaults=True):
    """What the command line adds to a result's own metadata."""

    description: str
    sources: list[str]
    inputs: dict[str, Fingerprint]
    analysis_id: str = field(name="AnalysisID")
    parameters: Parameters
    saved_power: bool
    software_versions: dict[str, str]
    command: str
    participant: dict[str, str | None]
    warnings: list[str]
    warning_kinds: list[str] = []
    channels: ChannelRecord
    epoched: bool
    event_types: list[str]
    ica: IcaRecord | None = field(default=None, name="ICA")
    components: list[dict[str, Any]] = []  # the first columns of the summary table
    corrections: list[str] = []  # those that it was made with
    cleaning: Cleaning | None = None  # absent from the first release's results, and from pooled ones
    edits: dict[str, str] = {}  # a digest of each edited table that it depends on, by file name
    runs: dict[str, str] = {}  # of a pooled result: each run's name and AnalysisID
    left_out_runs: list[str] = []
    cleaning_ica: IcaRecord | None = field(default=None, name="CleaningICA")  # the one that cleaned the channels

    @property
    def cautions(self) -> list[Caution]:
        return cautions_of(self.warnings, self.warning_kinds)

    def with_cautions(self, cautions: Iterable[Caution]) -> Self:
        distinct = dict.fromkeys(cautions)
        return replace(self, warnings=texts(distinct), warning_kinds=[caution.kind for caution in distinct])

    @property
    def any_ica(self) -> IcaRecord | None:
        return self.ica or self.cleaning_ica


class Sidecar(Provenance, frozen=True, kw_only=True):
    format_version: int
    outputs: dict[str, int]  # the size of each of the result's other files
    applied: Applied
    windows: WindowCounts = WindowCounts()
    statistics: SurrogateCounts = SurrogateCounts()
    run_details: list[RunDetails] = []
    sampling_frequency: float | None = None
    condition: str | None = None
