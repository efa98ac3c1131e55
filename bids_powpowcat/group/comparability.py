"""Whether a study's results are alike enough to be compared: by all that was done to them, asked for or not."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..cautions import warn
from ..derivatives.catalog import SavedResult
from ..errors import InputError
from ..options.declaration import flag
from ..options.events import is_among
from ..storage.sidecar import Sidecar
from ..wording import counted, listing

UNLIKE = "unlike-results"  # the kind of warning that a page puts first
_MUST_AGREE: dict[str, Callable[[Sidecar], str]] = {
    "frequency grids": lambda c: (
        f"{c.parameters['n_freqs']} from {c.parameters['fmin']:.10g} to {c.applied.fmax:.10g} Hz"
    ),
    "methods": lambda c: c.parameters["method"],
    "signals": lambda c: f"{c.parameters['datatype']} {c.parameters['signals']}",
}
# These change no value that the group level takes, or are compared by what they came to.
_NO_MATTER = {"n_surrogates", "max_surrogates", "null", "random_seed", "no_dipoles", "min_separation", "condition"}
_NO_MATTER |= {"conditions", "condition_events", "pairs", "fmax", "window", "highpass"}
# Levels may differ in these by design, so they are named but never refused.
_BY_DESIGN = {"event_window", "ic_classes", "ic_threshold", "channels", "derivatives", "ica", "n_components"}
_REFERENCE, _REMOVAL = "average reference", "artefact components"


class Aspect(NamedTuple):
    what: str
    is_choice: bool  # of the analysis, which can be made alike, and which changes r by itself


Treatment = dict[Aspect, str]


def _shown(value: object) -> str:
    if isinstance(value, list):
        return " ".join(map(_shown, value)) or "not given"
    return "not given" if value is None or value is False else f"{value:g}" if isinstance(value, float) else str(value)


def options_of(sidecar: Sidecar) -> Treatment:
    given = sidecar.parameters.items()
    found = {
        Aspect(flag(name), name not in _BY_DESIGN): _shown(value) for name, value in given if name not in _NO_MATTER
    }
    if sidecar.condition:
        present = [kind for kind in sidecar.condition_events if is_among(kind, sidecar.event_types)]
        found[Aspect(f"the events of the condition {sidecar.condition}", False)] = " + ".join(present)
    return found


def treatment_of(sidecar: Sidecar, declared: Mapping[str, str], pool: SavedResult | None = None) -> Treatment:
    """Of one recording. ``declared`` is what the dataset says of its acquisition.

    A filter's edge shows in r, so a run that has none goes by its ``pool``.
    """
    applied, kinds = sidecar.applied, {caution.kind for caution in sidecar.cautions}
    kinds |= {"leakage"} & {caution.kind for caution in (pool.sidecar.cautions if pool else ())}
    steps, skipped = (sidecar.cleaning.steps, sidecar.cleaning.skipped) if sidecar.cleaning else ([], {})
    is_averaged = _REFERENCE in steps or _REMOVAL in steps or bool(sidecar.ica and sidecar.ica.origin == "fitted")
    found = {
        Aspect("the window", True): f"{applied.window:.2g} s" + " epochs" * sidecar.epoched,
        Aspect("the high-pass filter", True): f"{applied.highpass:g} Hz" if applied.highpass else "none",
        Aspect("the sampling rate", False): f"{sidecar.sampling_frequency or 0:.4g} Hz",
        Aspect("the release", False): sidecar.software_versions["bids-powpowcat"],
        Aspect("the edge of a filter among the frequencies", False): "found" if "leakage" in kinds else "none",
        Aspect("the mirror of an earlier resampling", False): "found" if "mirror" in kinds else "none",
        Aspect("the cleaning steps that were skipped", False): listing(sorted(set(skipped) - {_REFERENCE, _REMOVAL})),
    }
    if sidecar.ica:
        found[Aspect("the origin of the ICA", False)] = sidecar.ica.origin
    else:
        found[Aspect("the step to an average reference", True)] = "run" if is_averaged else "not run"
        found[Aspect("the step that removes artefact components", True)] = "run" if _REMOVAL in steps else "not run"
    relevant = {
        what: text for what, text in declared.items() if "reference" not in what or not (is_averaged or sidecar.ica)
    }
    return found | {Aspect(what, False): text for what, text in relevant.items()}


def refuse_mixed(sources: Sequence[SavedResult]) -> None:
    for what, describe in _MUST_AGREE.items():
        files = defaultdict(list)
        for source in sources:
            files[describe(source.sidecar)].append(source.name)
        if len(files) > 1:
            variants = "; ".join(f"{kind} in {listing(names, 3)}" for kind, names in files.items())
            raise InputError(
                f"the results have mixed {what}: {variants}; recompute them alike with --overwrite, or select some"
            )


def compare(
    treated: Iterable[tuple[SavedResult, Treatment]], factors: Mapping[str, Mapping[str, str]] | None = None
) -> None:
    """Name each difference, and refuse a choice that goes wholly with a factor: its levels, by the result's name."""
    variants: dict[Aspect, dict[str, dict[str, SavedResult]]] = defaultdict(lambda: defaultdict(dict))
    for source, treatment in treated:
        for aspect, variant in treatment.items():
            variants[aspect][variant][source.name] = source
    for aspect, found in variants.items():
        if len(found) < 2:
            continue
        rarest_first = sorted(found.items(), key=lambda item: len(item[1]))
        text = "; ".join(f"{variant} in {_who(sources, factors or {})}" for variant, sources in rarest_first)
        for factor, level_of in (factors or {}).items() if aspect.is_choice else ():
            if all(len({level_of[name] for name in sources}) == 1 for sources in found.values()):
                raise InputError(
                    f"the levels of {factor} differ in {aspect.what}, so a test would compare that: {text}; run the "
                    "participant level alike for all of them, with --overwrite or another --desc"
                )
        risk = "An effect may come from that alone" if factors is not None else "That can change r"
        warn(UNLIKE, f"The recordings differ in {aspect.what}: {text}. {risk}; make them alike, or select some.")


def _who(sources: Mapping[str, SavedResult], factors: Mapping[str, Mapping[str, str]]) -> str:
    levels = Counter(level_of[name] for level_of in factors.values() for name in sources)
    spread = f" ({listing(f'{count} at {level}' for level, count in levels.items())})" if levels else ""
    return listing(sorted({f"sub-{source.subject}" for source in sources.values()}), 12 if factors else 4) + spread


def warn_of_narrowing(freqs: Array, families: Sequence[tuple[Array, list[str]]]) -> None:
    """Each family of pairs, with the recordings that have it. The study tests only what all of them do."""
    anywhere = np.logical_or.reduce([family for family, _ in families])
    for family, recordings in sorted(families, key=lambda item: item[0].sum())[:5]:
        if n_lost := int(np.triu(anywhere & ~family).sum()):
            is_lost = np.r_[False, anywhere.any(axis=1) & ~family.any(axis=1), False]
            firsts, stops = np.flatnonzero(is_lost[1:] != is_lost[:-1]).reshape(-1, 2).T
            ranges = (
                "–".join(dict.fromkeys(f"{f:.3g}" for f in freqs[[a, b - 1]]))
                for a, b in zip(firsts, stops, strict=True)
            )
            where = f", among them all at {listing(ranges)} Hz," if len(firsts) else ""
            warn(
                "pairs-removed",
                f"The whole study's tests and tables lack {counted(n_lost, 'frequency pair')}{where} because of "
                f"{listing(recordings, 4)}. To keep them, leave out the recordings named.",
            )
