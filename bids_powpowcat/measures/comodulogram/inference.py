"""Test the pairs of frequencies of either comodulogram, and describe what was done."""

from collections.abc import Callable
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
from msgspec import structs

from ...arrays import Array
from ...options.method import StatisticsOptions
from ...spectral.smoothing import REACH
from ...spectral.untested import LEAKAGE_WIDTH
from ...stats import fdr
from ...stats.shuffle_null import ShuffleNull
from ...stats.significance import Counter, Null, SequentialTests, Significance, surrogates_for
from ...storage.sidecar import Applied, RunDetails, Sidecar, SurrogateCounts
from ..bands.means import BAND_PAIRS, band_pair_indices
from ..harmonics.result import of_all_rhythms
from ..harmonics.rhythms import SIDES
from ..runs import Runs
from ..spectrogram import window_counts
from .cautions import check_calibration, check_surrogates, warn_of_mirrors


@dataclass(frozen=True)
class Inference:
    arrays: dict[str, Any]
    sidecar: Sidecar


class PairTests:
    """Items (signals, or pairs of them) are started one by one, so that only their series need be in memory.

    ``series(item)`` makes an item's two series again. Where they are the same, the means of the bands are tested too.
    """

    def __init__(
        self,
        runs: Runs,
        options: StatisticsOptions,
        n_items: int,
        series: Callable[[int], tuple[Array, Array]],
        *,
        symmetric: bool,
    ) -> None:
        self._runs, self._options, self._series, self._symmetric = runs, options, series, symmetric
        freqs, (self.separation, relative_separation) = runs.freqs, _separations(runs, options)
        least = self.separation + relative_separation * (freqs[:, None] + freqs)
        intact = ~runs.untested(freqs[:, None], freqs, relative_separation)
        self.family = intact & (np.abs(freqs[:, None] - freqs) >= least - 1e-9)
        if symmetric:
            np.fill_diagonal(self.family, False)
        pairs = np.triu(intact, 1) if symmetric else intact
        self._rows, self._columns = np.nonzero(pairs)
        self._band_of = band_pair_indices(freqs, self.family)[pairs]
        self._null: Null = runs.block_null if options.null == "block" else ShuffleNull(runs.lengths)
        self.surrogates = surrogates_for(self._null, options)
        self._pairs = SequentialTests((n_items, len(self._rows)), self.surrogates, self._pair_counter)
        self._bands = SequentialTests((n_items, len(BAND_PAIRS)), self.surrogates, self._band_counter)

    def start(self, item: int, x: Array, y: Array) -> None:
        pairs = self._defined(x, y)
        if not self._options.n_surrogates or not len(pairs):
            return
        counter = self._null.counter(x, y, self._rows[pairs], self._columns[pairs])
        self._pairs.start(item, pairs, counter)
        if self._symmetric:
            bands = np.flatnonzero(np.bincount(self._band_of[pairs] + 1)[1:])
            self._bands.start(item, bands, self._means(counter, pairs, bands))

    def finish(self) -> Inference:
        runs, rows, columns = self._runs, self._rows, self._columns
        outcome = self._pairs.finish(self.family[rows, columns], runs.n_threads)
        source = np.full(self.family.shape, len(rows))
        source[rows, columns] = np.arange(len(rows))
        if self._symmetric:
            source[columns, rows] = source[rows, columns]

        def matrices(values: Array, diagonal: float) -> Array:
            return np.pad(values, ((0, 0), (0, 1)), constant_values=diagonal).take(source, axis=1)

        arrays = {
            "freqs": runs.freqs,
            "p": matrices(outcome.p, np.nan),
            "q": matrices(outcome.q, np.nan),
            "n_surrogates": matrices(outcome.n_surrogates, 0),
            "family": self.family,
            "method": runs.method.method,
            **_window_arrays(runs),
        }
        if self._symmetric:
            bands = self._bands.finish(n_threads=runs.n_threads)
            arrays |= {"band_p": bands.p, "band_q": bands.q}
        warn_of_mirrors(runs)
        check_calibration(runs, self._options, self.family)
        return Inference(arrays, self._sidecar(outcome))

    def check_surrogates(self, arrays: dict[str, Any]) -> None:
        """For all the tests among a result's arrays."""
        tests = [("pairs of frequencies", arrays["p"], arrays["q"], 2)]
        if self._symmetric:
            tests.append(("bands", arrays["band_p"], arrays["band_q"], 2))
            p, q = (of_all_rhythms(arrays, key) for key in ("harmonic_p", "harmonic_q"))
            tests += [("harmonics", p[..., test], q[..., test], sides) for test, sides in enumerate(SIDES)]
        first, most = self._options.n_surrogates, self._options.max_surrogates
        check_surrogates(first and max(first, most), "--max-surrogates", tests)

    def _defined(self, x: Array, y: Array) -> Array:
        return np.flatnonzero(~np.isnan(x[:, 0])[self._rows] & ~np.isnan(y[:, 0])[self._columns])

    def _pair_counter(self, item: int, pairs: Array) -> Counter:
        """It prepares no series that these pairs don't use."""
        x, y = self._series(item)
        used_rows, rows = np.unique(self._rows[pairs], return_inverse=True)
        used_columns, columns = np.unique(self._columns[pairs], return_inverse=True)
        return self._null.counter(x[used_rows], y[used_columns], rows, columns)

    def _band_counter(self, item: int, bands: Array) -> Counter:
        x, y = self._series(item)
        pairs = self._defined(x, y)
        return self._means(self._null.counter(x, y, self._rows[pairs], self._columns[pairs]), pairs, bands)

    def _means(self, counter: Counter, pairs: Array, bands: Array) -> Counter:
        places = np.full(len(BAND_PAIRS) + 1, -1)  # the last is for the pairs in no band
        places[bands] = np.arange(len(bands))
        return counter.means(places[self._band_of[pairs]], len(bands))

    def _sidecar(self, outcome: Significance) -> Sidecar:
        counts = SurrogateCounts(
            family_size=int(np.sum(~np.isnan(outcome.q))),
            most_surrogates=int(outcome.n_surrogates.max(initial=0)),
            pairs_with_extra_surrogates=int(np.sum(outcome.n_surrogates > self._options.n_surrogates)),
            fdr_thresholds=fdr.thresholds(outcome.p, outcome.q),
        )
        return structs.replace(described_runs(self._runs, self._options), statistics=counts)


def _separations(runs: Runs, options: StatisticsOptions) -> tuple[float, float]:
    """How far apart tested frequencies are: in Hz, plus a share of their sum."""
    hertz = LEAKAGE_WIDTH / runs.window_seconds if options.min_separation is None else options.min_separation
    return hertz, REACH * (runs.method.smoothing or 0.0)


def described_runs(runs: Runs, options: StatisticsOptions) -> Sidecar:
    """All that is known before anything is correlated."""
    first, (separation, relative_separation) = runs.parts[0], _separations(runs, options)
    return Sidecar(
        parameters=asdict(runs.method) | {"rhythms": list(runs.method.rhythms)} | asdict(options),
        applied=Applied(
            fmax=float(runs.freqs[-1]),
            window=runs.window_seconds,
            step=first.windows.step / first.signals.sfreq,
            min_separation=separation,
            relative_separation=relative_separation,
            removed_lines=list(runs.removed_lines),
            mirrors=list(runs.mirrors),
            n_blocks=sum(runs.block_null.blocks) if options.null == "block" else None,
        ),
        sampling_frequency=min(part.signals.sfreq for part in runs.parts),
        windows=window_counts(runs.windows),
        run_details=_run_details(runs) if runs.is_pooled else [],
        units={"freqs": "Hz", "window_onsets": "s"},
        condition=runs.condition,
    )


def _window_arrays(runs: Runs) -> dict[str, Any]:
    offsets = np.cumsum([0, *(part.signals.duration for part in runs.parts[:-1])])
    onsets = [at + part.windows.starts / part.signals.sfreq for at, part in zip(offsets, runs.parts, strict=True)]
    return {
        "window_length": runs.window_seconds,
        "window_onsets": np.concatenate(onsets),
        "window_kept": runs.windows.kept,
        "window_dropped": runs.windows.dropped,
        "window_run": np.repeat(np.arange(len(onsets)), list(map(len, onsets))) if runs.is_pooled else None,
    }


def _run_details(runs: Runs) -> list[RunDetails]:
    return [
        RunDetails(
            name=label,
            sampling_frequency=part.signals.sfreq,
            duration=part.signals.duration,
            windows=window_counts(part.windows),
            blocks=blocks,
        )
        for part, label, blocks in zip(runs.parts, runs.labels, runs.block_null.blocks, strict=True)
    ]
