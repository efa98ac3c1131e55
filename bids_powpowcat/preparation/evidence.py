"""A few seconds of the raw channels around each decision of cleaning, so that a person can judge it."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ..arrays import Array
from ..cleaning.frames import frame_length, frame_starts
from ..cleaning.line_noise import remove_line_noise
from ..cleaning.marks import CLIPPING
from ..signals import spans
from ..signals.adapters import in_sensor_units
from ..signals.model import Signals
from ..storage.sidecar import BadChannel, Span
from ..storage.traces import MISSING_LEVEL, Excerpt
from .member import Member
from .prepared import PreparedRecording

_MOST_CHANNELS, _MOST_SPANS = 32, 40  # of a recording
_ROWS, _POINTS = 4, 400
_HEIGHT = 150  # levels, of all rows together: about one for each pixel on the page
_SECONDS, _MOST_SECONDS, _CONTEXT_SECONDS = 4.0, 10.0, 1.5
_MOST_FRAMES = 60


def excerpts(member: Member, prepared: PreparedRecording) -> list[Excerpt]:
    """What the dataset marks bad is never read, and a channel that is bad only in another recording is shown there."""
    assert prepared.cleaning
    scene = _Scene(member, prepared)
    bad = [item for item in prepared.cleaning.bad_channels if item.name in scene.raw.names]
    bad = [item for item in bad if item.kind not in ("dataset", "shared-ica")][:_MOST_CHANNELS]
    found = [*scene.of_channels(bad), *map(scene.of_span, _foremost(prepared.cleaning.spans))]
    return [excerpt for excerpt in found if excerpt]


def _foremost(found: Sequence[Span]) -> list[Span]:
    """The longest of each reason in turn."""
    by_reason = defaultdict(list)
    for span in sorted(found, key=lambda span: -span.duration):
        by_reason[span.reason].append(span)
    ranked = sorted((item for alike in by_reason.values() for item in enumerate(alike)), key=lambda item: item[0])
    return [span for _, span in ranked[:_MOST_SPANS]]


class _Scene:
    def __init__(self, member: Member, prepared: PreparedRecording) -> None:
        self._member, self._prepared = member, prepared
        self.raw = in_sensor_units(member.source.channels)
        self._places = member.source.located.of(self.raw.names)
        self._is_good = np.array([name in member.good and name not in member.bad for name in self.raw.names])

    def of_channels(self, bad: Sequence[BadChannel]) -> Iterator[Excerpt | None]:
        if not bad:
            return
        rows = [self._with_neighbours([self.raw.names.index(item.name)]) for item in bad]
        length = frame_length(self._member.screened, _SECONDS)
        starts = frame_starts(self._member.screened, length, length, _MOST_FRAMES)
        scores = np.zeros((len(starts), len(bad)))
        for frame, start in enumerate(starts):
            samples = self.raw.read(start, start + length)
            scores[frame] = [_unlikeness(samples[some]) for some in rows]
        for at, (item, some) in enumerate(zip(bad, rows, strict=True)):
            start = int(starts[scores[:, at].argmax()]) if len(starts) else 0
            lost = spans.union(*self._member.source.dropouts[item.name])
            if item.kind == "dropouts" and len(lost):  # where its longest dropout begins
                start = max(int(lost[np.diff(lost).argmax(), 0]) - length // 4, 0)
            yield self._excerpt(item.name, some, 1, start, start + length)

    def of_span(self, span: Span) -> Excerpt | None:
        raw, ica = self.raw, self._prepared.session_ica
        context = max(_CONTEXT_SECONDS, (_SECONDS - span.duration) / 2)
        start = round(max(span.onset - context, 0) * raw.sfreq)
        stop = round(min(span.onset + span.duration + context, start / raw.sfreq + _MOST_SECONDS) * raw.sfreq)
        if min(stop, raw.n_samples) - start < 2:
            return None
        named = [raw.names.index(name) for name in span.signals if name in raw.names][:2]
        components = {row["name"]: row["index"] for row in self._prepared.components}
        component = next((name for name in span.signals if name in components), None)
        activation = None
        if ica and component and not named:
            index, unmixed = components[component], ica.decomposition
            named = [raw.names.index(unmixed.channels[np.abs(unmixed.maps[index]).argmax()])]
            channels = self._member.source.channels.pick_names(unmixed.channels)
            activation = channels.project(unmixed.unmixing[[index]], [component], "")
        if not named:
            first = min(round(max(span.onset, 0) * raw.sfreq), raw.n_samples - 1)
            inside = raw.read(
                first, min(max(round((span.onset + span.duration) * raw.sfreq), first + 1), stop, raw.n_samples)
            )
            return self._excerpt(span, self._with_neighbours([_wildest(inside, self._is_good)]), 0, start, stop)
        return self._excerpt(span, self._with_neighbours(named), len(named), start, stop, activation)

    def _with_neighbours(self, rows: list[int]) -> list[int]:
        """The nearest good channels of the first one's type, by position or else by their order in the file."""
        distances = np.linalg.norm(self._places - self._places[rows[0]], axis=1)
        order = np.lexsort((np.abs(np.arange(len(distances)) - rows[0]), distances))
        others = [at for at in order.tolist() if self._is_good[at] and at not in rows]
        return [at for at in (*rows, *others) if self.raw.kinds[at] == self.raw.kinds[rows[0]]][:_ROWS]

    def _without_hum(self, signals: Signals) -> Signals:
        return remove_line_noise(replace(signals, gaps=self._member.screened.gaps), self._member.line)

    def _excerpt(
        self,
        about: str | Span,
        rows: list[int],
        n_faulty: int,
        start: int,
        stop: int,
        activation: Signals | None = None,
    ) -> Excerpt | None:
        stop = min(stop, self.raw.n_samples)
        if stop - start < 2:
            return None
        shown = self.raw.pick(rows)
        # Hum would hide what was found beneath it. Taking it out would bend a clipped stretch.
        lacks_hum = isinstance(about, Span) and about.reason != CLIPPING and bool(self._prepared.signals.removed_lines)
        if lacks_hum:
            shown, activation = self._without_hum(shown), activation and self._without_hum(activation)
        levels, step = _levels(shown.read(start, stop), _HEIGHT)
        if activation:
            levels = np.concatenate([_levels(activation.read(start, stop), _HEIGHT // 3)[0], levels])
        return Excerpt(
            about=about,
            names=[*(activation.names if activation else ()), *shown.names],
            n_faulty=1 if activation else n_faulty,
            has_component=activation is not None,
            lacks_hum=lacks_hum,
            start=start / shown.sfreq,
            stop=(stop - 1) / shown.sfreq,
            step=step,
            unit=shown.units[0],
            levels=levels,
        )


def _levels(samples: Array, height: int) -> tuple[Array, float]:
    """Bytes on one scale, and its step. Each short stretch keeps its extremes, so that no spike or noise is lost."""
    if samples.shape[1] > _POINTS:
        parts = np.split(samples, np.linspace(0, samples.shape[1], _POINTS // 2 + 1).round().astype(int)[1:-1], axis=1)
        extremes = (np.sort([part.argmin(axis=1), part.argmax(axis=1)], axis=0).T for part in parts)
        samples = np.hstack([np.take_along_axis(part, at, axis=1) for part, at in zip(parts, extremes, strict=True)])
    samples = np.where(np.isfinite(samples), samples, np.nan)
    centred = samples - (np.fmin.reduce(samples, axis=1) + np.fmax.reduce(samples, axis=1))[:, None] / 2
    step = float(np.fmax.reduce(np.abs(centred), axis=1, initial=0).sum()) * 2 / height or 1.0
    return np.nan_to_num(np.rint(centred / step), nan=MISSING_LEVEL).astype(np.int8), step


def _wildest(samples: Array, is_good: Array) -> int:
    return int(np.argmax(np.nan_to_num(np.ptp(samples, axis=1), posinf=0) * is_good))


def _unlikeness(samples: Array) -> float:
    """How far the first row is from the others in size, in roughness and in shape."""
    if len(samples) < 2 or samples.shape[1] < 3 or not np.isfinite(samples).all():
        return 0.0
    centred = samples - samples.mean(axis=1, keepdims=True)
    size, roughness = (np.maximum(np.linalg.norm(rows, axis=1), 1e-30) for rows in (centred, np.diff(centred)))
    likeness = np.max(np.abs(centred[1:] @ centred[0]) / size[1:]) / size[0]
    return float(max(abs(np.log(trait[0] / np.median(trait[1:]))) for trait in (size, roughness)) + 1 - likeness)
