"""The measures of one recording, for Python."""

from collections.abc import Sequence
from os import PathLike
from typing import Any

import numpy as np

from ..errors import UsageError
from ..measures.comodulogram import ComodulogramMeasure
from ..measures.comodulogram.result import Comodulogram
from ..measures.envelopes import EnvelopeMeasure
from ..measures.envelopes.options import EnvelopeOptions
from ..measures.envelopes.result import EnvelopeCorrelation
from ..measures.pairs import PairMeasure
from ..measures.pairs.computation import Pair
from ..measures.pairs.result import CrossComodulogram
from ..options.events import EventOptions
from .inputs import Events, Input
from .keywords import ALL_OPTIONS, PREPARING, refuse_unknown, with_options
from .measuring import Verbose, analysis_options, compute

_ENVELOPE_OPTIONS = ("detrend", "n_surrogates", "random_seed", *PREPARING)


@with_options(ALL_OPTIONS)
def comodulogram(
    data: Any,
    *,
    ica: Any = None,
    picks: Any = None,
    tmin: float | None = None,
    tmax: float | None = None,
    sfreq: float | None = None,
    n_jobs: int | None = None,
    verbose: Verbose = None,
    save_power: bool = False,
    **options: Any,
) -> Comodulogram:
    """Correlate each signal's power between every pair of frequencies, and test the correlations.

    A list of Raw, Epochs or BIDSPath is pooled as the runs of one recording. A list of arrays is epochs.

    Parameters
    ----------
    {shared}
    save_power : bool
        Keep each window's power, as ``result.power``.
    {options}

    Returns
    -------
    Comodulogram

    Examples
    --------
    >>> import numpy as np
    >>> noise = np.random.default_rng(0).standard_normal((2, 20_000))
    >>> result = comodulogram(noise, sfreq=128, method="robust")
    >>> result.r.shape
    (2, 100, 100)
    >>> table = result.to_data_frame("harmonics")
    """
    refuse_unknown(options, ALL_OPTIONS)
    chosen = analysis_options(options, n_jobs, save_power)
    return compute(ComodulogramMeasure(), Input(data, ica, sfreq, picks, tmin, tmax), chosen, verbose)[0]


@with_options(ALL_OPTIONS)
def condition_comodulograms(
    data: Any,
    conditions: Sequence[str],
    *,
    event_window: Sequence[float] | None = None,
    events: Events | None = None,
    ica: Any = None,
    picks: Any = None,
    tmin: float | None = None,
    tmax: float | None = None,
    sfreq: float | None = None,
    n_jobs: int | None = None,
    verbose: Verbose = None,
    save_power: bool = False,
    **options: Any,
) -> dict[str, Comodulogram]:
    """A comodulogram per condition, from the windows wholly inside its events, or from its epochs.

    A list of Raw, Epochs or BIDSPath is pooled as the runs of one recording.

    Parameters
    ----------
    {shared}
    conditions : list of str
        Annotation descriptions of Raw, event names of Epochs, or trial types of a BIDSPath. ``"move=left+right"``
        takes several as one condition.
    event_window : (float, float), optional
        A trial's span in seconds from its event, instead of the event's duration.
    events : list of (onset, duration, name), optional
        More events, in seconds from the first sample. This is how an array gets them.
    save_power : bool
        Keep each window's power, as ``result.power``.
    {options}

    Returns
    -------
    dict of Comodulogram
        By condition.

    Examples
    --------
    >>> import numpy as np
    >>> noise = np.random.default_rng(0).standard_normal((2, 40_000))
    >>> events = [(0, 150, "rest"), (150, 150, "task")]
    >>> list(condition_comodulograms(noise, ["rest", "task"], events=events, sfreq=128))
    ['rest', 'task']
    """
    refuse_unknown(options, ALL_OPTIONS)
    chosen = analysis_options(options, n_jobs, save_power, events=_events(conditions, event_window))
    if not chosen.events.conditions:
        return {}
    results = compute(ComodulogramMeasure(), Input(data, ica, sfreq, picks, tmin, tmax, events), chosen, verbose)
    return {str(result._sidecar.condition): result for result in results}


@with_options(ALL_OPTIONS)
def cross_comodulogram(
    data: Any,
    pairs: Sequence[Pair],
    *,
    ica: Any = None,
    picks: Any = None,
    tmin: float | None = None,
    tmax: float | None = None,
    sfreq: float | None = None,
    n_jobs: int | None = None,
    verbose: Verbose = None,
    **options: Any,
) -> CrossComodulogram:
    """Correlate one signal's power at every frequency with another's.

    Parameters
    ----------
    {shared}
    pairs : list
        Each is ``"O1:O2"``, two names, or two positions among the signals.
    {options}

    Returns
    -------
    CrossComodulogram

    Examples
    --------
    >>> import numpy as np
    >>> noise = np.random.default_rng(0).standard_normal((2, 20_000))
    >>> cross_comodulogram(noise, [(0, 1)], sfreq=128, verbose="error").names.tolist()
    ['0:1']
    """
    refuse_unknown(options, ALL_OPTIONS)
    given = Input(data, ica, sfreq, picks, tmin, tmax)
    return compute(PairMeasure(), given, analysis_options(options, n_jobs), verbose, _listed(pairs))[0]


@with_options(_ENVELOPE_OPTIONS)
def envelope_correlation(
    data: Any,
    bands: Sequence[Any],
    *,
    pairs: Sequence[Pair] = (),
    max_lag: float = EnvelopeOptions.max_lag,
    conditions: Sequence[str] = (),
    event_window: Sequence[float] | None = None,
    envelope_interval: float = EnvelopeOptions.envelope_interval,
    events: Events | None = None,
    ica: Any = None,
    picks: Any = None,
    tmin: float | None = None,
    tmax: float | None = None,
    sfreq: float | None = None,
    n_jobs: int | None = None,
    verbose: Verbose = None,
    **options: Any,
) -> EnvelopeCorrelation:
    """Correlate two bands' amplitude envelopes, within each signal or across ``pairs``.

    Parameters
    ----------
    {shared}
    bands : list
        Each is ``"8-12:30-45"`` or ``((8, 12), (30, 45))``, in Hz.
    pairs : list
        Each is ``"O1:O2"``, two names, or two positions. The first band is taken from the first signal.
    max_lag : float
        Search lags up to this many seconds. At a positive lag, the second envelope follows the first.
    conditions : list of str
        With ``event_window``, add the course of the correlation around these events, or ``"move=left+right"``.
    event_window : (float, float), optional
        The span of that course, in seconds from the event.
    envelope_interval : float
        The length of the interval that slides along it, in seconds.
    events : list of (onset, duration, name), optional
        More events, in seconds from the first sample. This is how an array gets them.
    {options}

    Returns
    -------
    EnvelopeCorrelation

    Examples
    --------
    >>> import numpy as np
    >>> noise = np.random.default_rng(0).standard_normal((2, 20_000))
    >>> envelope_correlation(noise, ["8-12:30-45"], max_lag=0.5, sfreq=128).peak_lag.shape
    (2, 1)
    """
    refuse_unknown(options, _ENVELOPE_OPTIONS)
    envelopes = EnvelopeOptions(
        envelope_bands=tuple(_band_text(pair) for pair in _listed(bands)),
        max_lag=max_lag,
        envelope_interval=envelope_interval,
    )
    chosen = analysis_options(options, n_jobs, events=_events(conditions, event_window), measures=(envelopes,))
    given = Input(data, ica, sfreq, picks, tmin, tmax, events)
    return compute(EnvelopeMeasure(), given, chosen, verbose, _listed(pairs))[0]


def _listed(values: Any) -> list[Any]:
    return [values] if isinstance(values, str) else list(values)


def _events(conditions: Sequence[str], event_window: Sequence[float] | None) -> EventOptions:
    span = None if event_window is None else tuple(event_window)
    return EventOptions(conditions=tuple(_listed(conditions)), event_window=span)


def _band_text(pair: Any) -> str:
    if isinstance(pair, str):
        return pair
    if np.shape(pair) != (2, 2):
        raise UsageError(f"bands has {pair!r}; give a list of pairs of bands, as in [((8, 12), (30, 45))]")
    return ":".join(f"{low:g}-{high:g}" for low, high in pair)


def read_comodulogram(path: str | PathLike[str]) -> Comodulogram:
    """Open a ``_comodulogram.npz``, or a file from :meth:`Comodulogram.save`. ``path`` may lack the extension."""
    return Comodulogram._read(path)


def read_cross_comodulogram(path: str | PathLike[str]) -> CrossComodulogram:
    """Open a ``_crosscomodulogram.npz``. ``path`` may lack the extension."""
    return CrossComodulogram._read(path)


def read_envelope_correlation(path: str | PathLike[str]) -> EnvelopeCorrelation:
    """Open an ``_envelope.npz``. ``path`` may lack the extension."""
    return EnvelopeCorrelation._read(path)
