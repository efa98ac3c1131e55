"""What is kept of a run whose data go only into its pool."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ...options.method import StatisticsOptions
from ...preparation.prepared import PreparedRecording
from ...storage.sidecar import Sidecar
from ..result import StoredResult
from ..runs import gather_runs
from ..spectrogram import Spectrogram
from .cautions import warn_of_mirrors
from .inference import described_runs


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class RunRecord(StoredResult):
    """A comodulogram's sidecar without its arrays. Reruns, pages and the group level learn from it what was done."""

    measure = "record"
    method: str

    @classmethod
    def of(cls, spectrogram: Spectrogram, statistics: StatisticsOptions) -> Self:
        runs = gather_runs([spectrogram])
        warn_of_mirrors(runs)
        described = described_runs(runs, statistics).updated(Sidecar(pooled_only=True))
        return cls(names=np.array(runs.names), method=runs.method.method, metadata=described.as_metadata())

    def _made_from(self, prepared: PreparedRecording) -> Self:
        return super()._made_from(prepared)._described(Sidecar(components=prepared.components))
