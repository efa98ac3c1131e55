"""Run a measure on Python's input."""

import logging
import time
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import mne
import msgspec

from ..cautions import texts
from ..errors import PowPowCatWarning, UsageError
from ..measures.base import ComputedMeasure
from ..measures.comodulogram.result import Comodulogram
from ..measures.pairs import PairOptions
from ..measures.pairs.computation import Pair, resolve_pairs
from ..measures.spectrogram import Spectrogram
from ..options.cleaning import CleaningOptions
from ..options.method import MethodOptions, StatisticsOptions
from ..options.running import RunOptions
from ..options.settings import AnalysisOptions
from ..options.signals import SignalOptions
from ..preparation.prepared import PreparedRecording, Result, pooled
from ..resources import single_threaded_blas, usable_cores
from ..wording import counted
from .inputs import Input

Verbose = bool | str | int | None


def analysis_options(
    keywords: dict[str, Any], n_jobs: int | None, save_power: bool = False, **parts: Any
) -> AnalysisOptions:
    highpass = keywords.get("highpass", "auto")
    return AnalysisOptions(
        signals=SignalOptions(highpass="none" if highpass is None else str(highpass)),
        cleaning=CleaningOptions.from_values(keywords),
        method=MethodOptions.from_values(keywords),
        statistics=StatisticsOptions.from_values(keywords),
        run=RunOptions(n_jobs=n_jobs, save_power=save_power),
        **parts,
    )


def measured(
    measure: ComputedMeasure[Result],
    given: Input,
    options: AnalysisOptions,
    verbose: Verbose,
    pairs: Sequence[Pair] = (),
) -> list[Result]:
    """The whole recording's result, or for the comodulogram with conditions, one for each of them."""
    level = _level(verbose)
    conditions: Sequence[str | None] = [name for name in measure.wanted(options) if name is not None]
    conditions = conditions or [None]
    if len(given.runs) > 1 and not measure.pools:
        raise UsageError("this measure doesn't pool runs; pass one recording at a time")
    with single_threaded_blas():
        with _step("Preparing the signals", level):
            runs = given.prepared(options)
        prepared = pooled("runs", runs) if len(runs) > 1 else runs[0]
        names = list(dict.fromkeys(name for run in runs for name in run.signals.names))
        named = PairOptions(pairs=tuple(f"{names[a]}:{names[b]}" for a, b in resolve_pairs(pairs, names)))
        options, n_threads = replace(options, measures=(*options.measures, named)), usable_cores(options.run.n_jobs)
        power = [Spectrogram(run.signals, options.method, n_threads, name=run.name) for run in runs]
        with _step(f"Analysing {counted(len(names), 'signal')}", level):
            results = [
                measure.pool(power, options, condition)
                if len(runs) > 1
                else measure.compute(power[0], options, condition)
                for condition in conditions
            ]
    results = [_described(prepared.place(result), prepared, options) for result in results]
    for message in dict.fromkeys(message for result in results for message in result.warnings):
        if level <= logging.WARNING:
            warnings.warn(message, PowPowCatWarning, stacklevel=3)
    return results


def _described(result: Result, prepared: PreparedRecording, options: AnalysisOptions) -> Result:
    """With what preparing did, under the sidecar's keys."""
    added: dict[str, Any] = {
        "Parameters": result.metadata["Parameters"] | vars(options.cleaning),
        "Applied": result.metadata["Applied"] | {"highpass": prepared.highpass},
        "Warnings": [*texts(prepared.cautions), *result.warnings],
    }
    if options.cleaning.is_on:
        added |= {"Cleaning": prepared.cleaning, "CleaningICA": prepared.cleaning_ica}
    if isinstance(result, Comodulogram) and prepared.ica:
        added |= {"ICA": prepared.ica, "Components": prepared.components}
    return replace(
        result, metadata=result.metadata | msgspec.to_builtins({k: v for k, v in added.items() if v is not None})
    )


def _level(verbose: Verbose) -> int:
    if verbose is None or isinstance(verbose, bool):
        return logging.INFO if verbose else logging.WARNING
    level = logging.getLevelNamesMapping().get(verbose.upper()) if isinstance(verbose, str) else verbose
    if not isinstance(level, int):
        raise UsageError(f'verbose is {verbose!r}; give True, False, "debug", "info", "warning" or "error"')
    return level


@contextmanager
def _step(name: str, level: int) -> Iterator[None]:
    started = time.perf_counter()
    yield
    if level <= logging.INFO:
        with mne.use_log_level("info"):
            mne.utils.logger.info("%s took %.1f s", name, time.perf_counter() - started)
