"""Run a measure on Python's input."""

import json
import logging
import time
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import mne

from ..cautions import collecting, repeat
from ..errors import PowPowCatWarning, UsageError
from ..measures.base import ComputedMeasure, Result
from ..measures.pairs import PairOptions
from ..measures.pairs.computation import Pair, resolve_pairs
from ..measures.spectrogram import Spectrogram
from ..options.cleaning import CleaningOptions
from ..options.method import MethodOptions, StatisticsOptions
from ..options.running import RunOptions
from ..options.settings import AnalysisOptions
from ..options.signals import SignalOptions
from ..preparation.prepared import PreparedRecording, pooled
from ..resources import single_threaded_blas, usable_cores
from ..signals.model import common_cap
from ..signals.names import common_names
from ..storage.sidecar import Sidecar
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


def compute(
    measure: ComputedMeasure[Result],
    given: Input,
    options: AnalysisOptions,
    verbose: Verbose,
    pairs: Sequence[Pair] = (),
) -> list[Result]:
    """The whole recording's result, or for the comodulogram with conditions, one for each of them."""
    level = _level(verbose)
    if len(given.runs) > 1 and not measure.pools:
        raise UsageError("this measure doesn't pool runs; pass one recording at a time")
    with single_threaded_blas():
        with _step("Preparing the signals", level):
            runs = given.prepared(options)
        options = replace(options, event_names=frozenset(event.name for run in runs for event in run.signals.events))
        conditions: Sequence[str | None] = [name for name in measure.wanted(options) if name is not None]
        conditions = conditions or [None]
        prepared = pooled("runs", runs) if len(runs) > 1 else runs[0]
        names = list(common_names((run.signals.cap, run.signals.names) for run in runs).values())
        cap = common_cap([run.signals for run in runs])
        named = PairOptions(pairs=tuple(f"{names[a]}:{names[b]}" for a, b in resolve_pairs(pairs, names, cap)))
        options, n_threads = replace(options, measures=(*options.measures, named)), usable_cores(options.run.n_jobs)
        power = [Spectrogram(run.signals, options.method, n_threads, name=run.name) for run in runs]
        with _step(f"Analysing {counted(len(names), 'signal')}", level):
            results = [_result(measure, power, prepared, options, condition) for condition in conditions]
    for message in dict.fromkeys(message for result in results for message in result.warnings):
        if level <= logging.WARNING:
            warnings.warn(message, PowPowCatWarning, stacklevel=3)
    return results


def _result(
    measure: ComputedMeasure[Result],
    power: list[Spectrogram],
    prepared: PreparedRecording,
    options: AnalysisOptions,
    condition: str | None,
) -> Result:
    with collecting() as cautions:
        repeat(prepared.cautions)
        result = (
            measure.pool(power, options, condition) if len(power) > 1 else measure.compute(power[0], options, condition)
        )
    cleaned = (
        Sidecar(cleaning=prepared.cleaning, cleaning_ica=prepared.cleaning_ica) if options.cleaning.is_on else Sidecar()
    )
    cleaning = json.loads(json.dumps(vars(options.cleaning)))  # as a saved result gives it back
    added = Sidecar(parameters=result._sidecar.parameters | cleaning)
    return result._made_from(prepared)._described(added.updated(cleaned))._with_cautions(cautions)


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
