"""Each signal's own comodulogram, of the whole recording and of each condition."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import chain
from typing import TYPE_CHECKING

from ...wording import either, hertz, where_true
from ..base import ComputedMeasure, Table

if TYPE_CHECKING:
    from ...arrays import Array
    from ...options.settings import AnalysisOptions
    from ...spectral.pieces import Pattern
    from ...storage.sidecar import Parameters, Sidecar
    from ..features import Features, Scope
    from ..spectrogram import Spectrogram
    from .result import Comodulogram


class ComodulogramMeasure(ComputedMeasure["Comodulogram"]):
    name = kind = "comodulogram"
    table_suffixes = ("summary", "peaks")
    pools = has_pieces = True

    def result_type(self) -> type[Comodulogram]:
        from .result import Comodulogram

        return Comodulogram

    def wanted(self, options: AnalysisOptions) -> list[str | None]:
        return [None, *options.conditions]

    def parameters(self, options: AnalysisOptions, condition: str | None) -> Parameters:
        if not condition:
            return {}
        span, types = options.events.event_window, list(options.conditions[condition])
        merged = types if types != [condition] else None
        return {"condition": condition, "event_window": span and list(span), "condition_events": merged}

    def pool(
        self, spectrograms: Sequence[Spectrogram], options: AnalysisOptions, condition: str | None
    ) -> Comodulogram:
        from ...storage.sidecar import Sidecar
        from ..runs import gather_runs
        from .computation import within_signals

        runs = gather_runs(
            spectrograms, condition, options.events.event_window, options.conditions[condition] if condition else ()
        )
        result = within_signals(runs, options.statistics, keep_power=options.run.save_power)
        return result._described(Sidecar(parameters=result._sidecar.parameters | self.parameters(options, condition)))

    def tables(self, result: Comodulogram) -> dict[str, Table]:
        from .tables import MEANINGS, PEAK_COLUMNS

        return {"summary": Table(result.summary(), MEANINGS), "peaks": Table(result.peaks(), MEANINGS, PEAK_COLUMNS)}

    def features(self, scope: Scope) -> Features:
        from .features import ComodulogramFeatures

        return ComodulogramFeatures(scope)

    def in_pieces(self, result: Comodulogram, pattern: Pattern) -> dict[str, Array]:
        from .pieces import in_pieces

        return in_pieces(result, pattern)

    def whole_and_in_pieces(
        self, result: Comodulogram, pattern: Pattern, signals: Sequence[int]
    ) -> list[dict[str, Array]]:
        from .pieces import whole_and_in_pieces

        return whole_and_in_pieces(result, pattern, signals)

    def methods(self, sidecars: Sequence[Sidecar]) -> list[str]:
        given = sidecars[0].parameters
        if "condition" not in given:
            return [*_coupling(sidecars), *_untested(sidecars), *_statistics(sidecars)]
        span = "{:g} to {:g} s from".format(*given["event_window"]) if given["event_window"] else "the duration of"
        places = ("epochs of" if sidecar.epoched else f"windows wholly within {span}" for sidecar in sidecars)
        events = " or ".join(sidecars[0].condition_events)
        named = f" (the condition {given['condition']})" if given.get("condition_events") else ""
        return [f"The analysis was repeated on the {place} the {events} events{named}." for place in places]


def _coupling(sidecars: Sequence[Sidecar]) -> list[str]:
    given, total = sidecars[0].parameters, len(sidecars)
    epochs, windows = (
        [sidecar.applied.window for sidecar in sidecars if sidecar.epoched is epoched] for epoched in (True, False)
    )
    sentences = [
        f"Power was estimated with a Hamming taper at {given['n_freqs']} frequencies from {given['fmin']:g} to "
        f"{either(sidecar.applied.fmax for sidecar in sidecars)} Hz, evenly spaced in log(f + 5 Hz).",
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
    if seconds := given.get("detrend"):
        sentences.append(
            "To remove drift, each frequency's power was divided by its local geometric mean over the kept windows of "
            f"its run (Gaussian weights with an SD of {seconds:g} s; outliers clipped)."
        )
    return [*sentences, f"Power was correlated across windows between all pairs of frequencies ({correlation})."]


def _untested(sidecars: Sequence[Sidecar]) -> list[str]:
    given, applied = sidecars[0].parameters, [sidecar.applied for sidecar in sidecars]
    lines = [[line for line in done.removed_lines if line < done.fmax + 1] for done in applied]
    mirrors = [done.mirrors for done in applied]
    sentences = where_true(
        f"Frequencies next to machines' lines at {hertz(chain(*lines))} were not tested.",
        sum(map(bool, lines)),
        len(sidecars),
    )
    if given["keep_freqs"]:
        sentences.append(f"Lines at {hertz(given['keep_freqs'])} and their multiples were kept as responses.")
    return sentences + where_true(
        "The spectrum held a mirror image of itself, found by the agreement of phases, so pairs of frequencies with "
        f"a sum or difference near {hertz(chain(*mirrors))} were not tested.",
        sum(map(bool, mirrors)),
        len(sidecars),
    )


def _statistics(sidecars: Sequence[Sidecar]) -> list[str]:
    given = sidecars[0].parameters
    if not given["n_surrogates"]:
        return ["No significance test was made."]
    null = "shuffling the windows"
    if given["null"] == "block":
        counts = [run.blocks for sidecar in sidecars for run in sidecar.run_details or ()]
        counts += [
            sidecar.applied.n_blocks for sidecar in sidecars if sidecar.applied.n_blocks and not sidecar.run_details
        ]
        null = f"permuting {either(counts)} equal blocks of windows and reversing each at random"
    if any(sidecar.run_details for sidecar in sidecars):
        null += ", within each run"
    most = max(sidecar.statistics.most_surrogates for sidecar in sidecars)
    more = f"; up to {most:,} for pairs near the smallest attainable p" if most > given["n_surrogates"] else ""
    apart = f"{either(sidecar.applied.min_separation for sidecar in sidecars)} Hz"
    if share := sidecars[0].applied.relative_separation:
        apart += f" plus {100 * share:g}% of their sum"
    return [
        f"Two-sided p-values came from {given['n_surrogates']:,} surrogates (fewer for plainly null pairs{more}; "
        f"seed {given['random_seed']}), made by {null}.",
        f"The false discovery rate was controlled (Benjamini & Hochberg, 1995) over all signals of a recording and "
        f"all pairs of different frequencies{'' if apart == '0 Hz' else f' at least {apart} apart'}.",
    ]
