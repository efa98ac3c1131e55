"""The comodulogram between two signals."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from functools import partial
from typing import TYPE_CHECKING

from ...options.declaration import OptionGroup, option, require
from ..base import MOST_FIGURES, MOST_ROWS, ComputedMeasure, Section, Table

if TYPE_CHECKING:
    from ...options.settings import AnalysisOptions
    from ...storage.sidecar import Parameters, Sidecar
    from ..features import Features, Scope
    from ..spectrogram import Spectrogram
    from .result import CrossComodulogram


@dataclass(frozen=True, kw_only=True)
class PairOptions(OptionGroup):
    title = "pairs"
    pairs: tuple[str, ...] = option(
        (), "add the comodulogram between the two signals of each pair", count="+", metavar="A:B"
    )

    def check(self) -> None:
        for pair in self.pairs:
            require(re.fullmatch(r".+:.+", pair), f"--pairs has {pair!r}; write two names as in O1:O2")


class PairMeasure(ComputedMeasure["CrossComodulogram"]):
    name, kind = "pairs", "crosscomodulogram"
    table_suffixes = ("crosspeaks",)
    options = PairOptions
    pools = True

    def result_type(self) -> type[CrossComodulogram]:
        from .result import CrossComodulogram

        return CrossComodulogram

    def wanted(self, options: AnalysisOptions) -> list[str | None]:
        return [None] if options.of(PairOptions).pairs else []

    def parameters(self, options: AnalysisOptions, condition: str | None) -> Parameters:
        return asdict(options.of(PairOptions))

    def pool(
        self, spectrograms: Sequence[Spectrogram], options: AnalysisOptions, condition: str | None
    ) -> CrossComodulogram:
        from ..runs import gather_runs
        from .computation import between_signals

        return between_signals(gather_runs(spectrograms), options.of(PairOptions).pairs, options.statistics)

    def tables(self, result: CrossComodulogram) -> dict[str, Table]:
        from .result import CROSS_PEAK_COLUMNS, MEANINGS

        return {"crosspeaks": Table(result.peaks(), MEANINGS, CROSS_PEAK_COLUMNS)}

    def features(self, scope: Scope) -> Features:
        from .features import PairFeatures

        return PairFeatures(scope)

    def methods(self, sidecars: Sequence[Sidecar]) -> list[str]:
        pairs = ", ".join(sidecars[0].parameters["pairs"])
        return [f"The same was done between the two signals of {pairs}, as a family of its own."]

    def section(self, result: CrossComodulogram) -> Section:
        rows = sorted(result.peaks(), key=lambda row: -row["r"])
        plots = [partial(result.plot, index) for index in range(len(result.names))[:MOST_FIGURES]]
        note = "The pictures are not masked."
        if len(plots) < len(result.names):
            note += f" Only {len(plots)} of the {len(result.names)} pairs are drawn."
        if not rows:
            note += " No peak has q ≤ 0.05."
        elif len(rows) > MOST_ROWS:
            note += f" The table has the strongest {MOST_ROWS} of the {len(rows)} peaks with q ≤ 0.05."
        else:
            note += " The table has the peaks with q ≤ 0.05."
        return Section("pairs", "Between signals", plots, (4.4, 3.7), note, rows[:MOST_ROWS])
