"""The correlation of two bands' amplitude envelopes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import asdict
from functools import partial
from typing import TYPE_CHECKING

from ...drawing import plot_function
from ..base import MOST_FIGURES, MOST_ROWS, ComputedMeasure, Section, Table
from ..pairs import PairOptions
from .options import EnvelopeOptions

if TYPE_CHECKING:
    from ...options.settings import AnalysisOptions
    from ...storage.sidecar import Parameters, Sidecar
    from ..features import Features, Scope
    from ..spectrogram import Spectrogram
    from .result import EnvelopeCorrelation


class EnvelopeMeasure(ComputedMeasure["EnvelopeCorrelation"]):
    name, kind = "envelopes", "envelope"
    table_suffixes = ("envelopesummary",)
    options = EnvelopeOptions
    feature_options = ("envelope_bands",)

    def result_type(self) -> type[EnvelopeCorrelation]:
        from .result import EnvelopeCorrelation

        return EnvelopeCorrelation

    def wanted(self, options: AnalysisOptions) -> list[str | None]:
        return [None] if options.of(EnvelopeOptions).envelope_bands else []

    def parameters(self, options: AnalysisOptions, condition: str | None) -> Parameters:
        return asdict(options.events) | asdict(options.of(PairOptions)) | asdict(options.of(EnvelopeOptions))

    def compute(self, spectrogram: Spectrogram, options: AnalysisOptions, condition: str | None) -> EnvelopeCorrelation:
        from .computation import correlate_envelopes

        return correlate_envelopes(spectrogram.signals, options, spectrogram.n_threads)

    def tables(self, result: EnvelopeCorrelation) -> dict[str, Table]:
        from .result import MEANINGS

        return {"envelopesummary": Table(result.summary(), MEANINGS)}

    def features(self, scope: Scope) -> Features:
        from .features import EnvelopeFeatures

        return EnvelopeFeatures(scope)

    def methods(self, sidecars: Sequence[Sidecar]) -> list[str]:
        given = sidecars[0].parameters
        lag, is_tested = given["max_lag"], given["n_surrogates"]
        text = f"Amplitude envelopes in the bands {', '.join(given['envelope_bands'])} Hz were "
        text += "detrended like power, and correlated (Pearson)" if given.get("detrend") else "correlated (Pearson)"
        text += f" at lags up to ±{lag:g} s" if lag else ""
        if is_tested:
            text += ", and tested by permuting blocks" + (
                ", with the maximum over lags as the statistic" if lag else ""
            )
        if given["event_window"]:
            text += ". They were also correlated per trial, {:g} to {:g} s from each event".format(
                *given["event_window"]
            )
            text += f", in sliding intervals of {given['envelope_interval']:g} s, and averaged in Fisher's z"
            if is_tested:
                text += "; this was tested by re-pairing trials, with the maximum over time as the statistic"
            if any("=" in item for item in given["conditions"]):
                text += f". The events were {', '.join(given['conditions'])}"
        return [text + "."]

    def section(self, result: EnvelopeCorrelation) -> Section:
        import numpy as np

        order = np.argsort(-np.nan_to_num(np.abs(result.peak_r)), axis=None, kind="stable")
        views = [plot_function("plot_envelope_lags")] if len(result.lags) > 1 else []
        views += [plot_function("plot_envelope_course")] if len(result.conditions) else []
        strongest = [divmod(int(place), len(result.bands)) for place in order[: MOST_FIGURES // max(len(views), 1)]]
        plots = [partial(view, result, index, band=band) for view in views for index, band in strongest]
        rows = self.tables(result)["envelopesummary"].rows
        notes = {
            f"The table has the strongest {MOST_ROWS} of {len(rows)}.": len(rows) > MOST_ROWS,
            "At a positive lag, the second envelope follows the first.": len(result.lags) > 1,
            "On an event-related course, dots mark p ≤ 0.05, corrected over time.": len(result.conditions) > 0,
        }
        note = " ".join(text for text, applies in notes.items() if applies)
        shown = [rows[place] for place in order[:MOST_ROWS]]
        return Section("envelopes", "Envelope correlation", plots, (4.4, 3.0), note, shown)
