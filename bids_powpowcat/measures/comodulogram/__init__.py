"""Each signal's own comodulogram, of the whole recording and of each condition."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from ...wording import either, where_true
from ..base import Measure, Table

if TYPE_CHECKING:
    from ...options.settings import AnalysisOptions
    from ...storage.sidecar import Parameters, Sidecar
    from ..spectrogram import Spectrogram
    from .result import Comodulogram


class ComodulogramMeasure(Measure["Comodulogram"]):
    kind = "comodulogram"
    table_suffixes = ("summary", "peaks", "bands", "harmonics")
    pools = True

    def result_type(self) -> type[Comodulogram]:
        from .result import Comodulogram

        return Comodulogram

    def wanted(self, options: AnalysisOptions) -> list[str | None]:
        return [None, *options.events.conditions]

    def parameters(self, options: AnalysisOptions, condition: str | None) -> Parameters:
        span = options.events.event_window
        return {"condition": condition, "event_window": span and list(span)} if condition else {}

    def compute(self, spectrogram: Spectrogram, options: AnalysisOptions, condition: str | None) -> Comodulogram:
        return self.pool([spectrogram], options, condition)

    def pool(
        self, spectrograms: Sequence[Spectrogram], options: AnalysisOptions, condition: str | None
    ) -> Comodulogram:
        from ..runs import gather_runs
        from .computation import within_signals

        runs = gather_runs(spectrograms, condition, options.events.event_window)
        result = within_signals(runs, options.statistics, keep_power=options.run.save_power)
        if condition is not None:
            result.metadata["Condition"] = condition
            result.metadata["Parameters"]["event_window"] = self.parameters(options, condition)["event_window"]
        return result

    def tables(self, result: Comodulogram) -> dict[str, Table]:
        from ..columns import COLUMNS, HARMONIC_COLUMNS, PEAK_COLUMNS

        tables = {
            "summary": Table(result.summary(), COLUMNS),
            "peaks": Table(result.peaks(), COLUMNS, PEAK_COLUMNS),
            "bands": Table(result.bands(), COLUMNS),
        }
        if result.harmonic_value is not None:
            tables["harmonics"] = Table(result.harmonics(), COLUMNS, HARMONIC_COLUMNS)
        return tables

    def methods(self, sidecars: Sequence[Sidecar]) -> list[str]:
        given = sidecars[0].parameters
        if "condition" not in given:
            return [*_coupling(sidecars), *_statistics(sidecars), *_harmonics(sidecars)]
        span = "{:g} to {:g} s from".format(*given["event_window"]) if given["event_window"] else "the duration of"
        places = ("epochs of" if sidecar.epoched else f"windows wholly within {span}" for sidecar in sidecars)
        return [f"The analysis was repeated on the {place} the {given['condition']} events." for place in places]


def _coupling(sidecars: Sequence[Sidecar]) -> list[str]:
    given, total = sidecars[0].parameters, len(sidecars)
    epochs, windows = ([own.applied.window for own in sidecars if own.epoched is epoched] for epoched in (True, False))
    sentences = [
        f"Power was estimated with a Hamming taper at {given['n_freqs']} frequencies from {given['fmin']:g} to "
        f"{either(own.applied.fmax for own in sidecars)} Hz, evenly spaced in log(f + 5 Hz).",
        *where_true(
            f"Windows were {either(windows)} s long and overlapped by {100 * given['overlap']:g}%.",
            len(windows),
            total,
        ),
        *where_true(f"Each epoch of {either(epochs)} s was one window.", len(epochs), total),
        "Windows that spanned a discontinuity or touched bad, flat or missing data were dropped.",
    ]
    if given["reject"] != "none":
        divisor = "variance" if given["reject"] == "variance" else "standard deviation"
        sentences.append(
            f"Of the rest, the {100 * given['reject_fraction']:g}% with the largest summed absolute deviation from the "
            f"median power, divided by the {divisor}, were rejected (for each sensor type)."
        )
    correlation = given["method"].capitalize()
    if given["method"] == "robust":
        correlation = "Spearman"
        sentences.append(
            "Each frequency's power was divided by its median over windows and smoothed across frequencies with a "
            f"Gaussian whose SD was {100 * given['smoothing']:g}% of the frequency, but not across mains frequencies "
            "or steep edges of the spectrum."
        )
    return [*sentences, f"Power was correlated across windows between all pairs of frequencies ({correlation})."]


def _statistics(sidecars: Sequence[Sidecar]) -> list[str]:
    given = sidecars[0].parameters
    if not given["n_surrogates"]:
        return ["No significance test was made."]
    null = "shuffling the windows"
    if given["null"] == "block":
        counts = [run.blocks for own in sidecars for run in own.run_details or ()]
        counts += [own.applied.n_blocks for own in sidecars if own.applied.n_blocks and not own.run_details]
        null = f"permuting {either(counts)} equal blocks of windows and reversing each at random"
    if any(own.run_details for own in sidecars):
        null += ", within each run"
    most = max(own.statistics.most_surrogates for own in sidecars)
    more = f"; up to {most:,} for pairs near the smallest attainable p" if most > given["n_surrogates"] else ""
    apart = f"{either(own.applied.min_separation for own in sidecars)} Hz"
    if share := sidecars[0].applied.relative_separation:
        apart += f" plus {100 * share:g}% of their sum"
    return [
        f"Two-sided p-values came from {given['n_surrogates']:,} surrogates (fewer for plainly null pairs{more}; "
        f"seed {given['random_seed']}), made by {null}.",
        f"The false discovery rate was controlled (Benjamini & Hochberg, 1995) over all signals of a recording and "
        f"all pairs of different frequencies{'' if apart == '0 Hz' else f' at least {apart} apart'}.",
    ]


def _harmonics(sidecars: Sequence[Sidecar]) -> list[str]:
    if not any(name.endswith("_harmonics.tsv") for own in sidecars for name in own.outputs):
        return []
    sentences = [
        "Each signal's alpha rhythm (the maximum of frequency × median power from 7 to 13.5 Hz) and other clear "
        "spectral peaks were examined for harmonics at 2 to 4 times their frequency, by the rank correlation of "
        "power, its excess over that with the frequencies halfway between harmonics, and the locking of the phases, "
        "weighted by the rank of the rhythm's power."
    ]
    if sidecars[0].parameters["n_surrogates"]:
        sentences.append(
            "These were tested by block permutation (one-sided for excess and locking), and the mean correlation of "
            "each pair of bands with the comodulogram's surrogates; each had its own false discovery rate."
        )
    return sentences
