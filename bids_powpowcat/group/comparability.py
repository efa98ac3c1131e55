"""Whether a study's results are alike enough to be taken together."""

from collections import defaultdict
from collections.abc import Callable, Sequence

from ..cautions import warn
from ..derivatives.catalog import SavedResult
from ..errors import InputError
from ..storage.sidecar import Sidecar
from ..wording import listing

Aspects = dict[str, Callable[[Sidecar], str]]
_MUST_AGREE: Aspects = {
    "frequency grids": lambda c: (
        f"{c.parameters['n_freqs']} from {c.parameters['fmin']:.10g} to {c.applied.fmax:.10g} Hz"
    ),
    "methods": lambda c: c.parameters["method"],
    "signals": lambda c: f"{c.parameters['datatype']} {c.parameters['signals']}",
}
_CHANGE_R: Aspects = {
    "windows": lambda c: f"{c.applied.window:.2g} s",
    "overlaps": lambda c: f"{c.parameters['overlap']:g}",
    "smoothing": lambda c: str(c.parameters["smoothing"]),
    "cleaning": lambda c: c.parameters["clean"],
    "rejection": lambda c: f"{c.parameters['reject']} {c.parameters['reject_fraction']:g}",
    "class selections": lambda c: " ".join(c.parameters["ic_classes"]) or "all",
}


def _variants(sources: Sequence[SavedResult], describe: Callable[[Sidecar], str]) -> str | None:
    files = defaultdict(list)
    for source in sources:
        files[describe(source.sidecar)].append(source.name)
    return "; ".join(f"{kind} in {listing(names, 3)}" for kind, names in files.items()) if len(files) > 1 else None


def refuse_mixed(sources: Sequence[SavedResult]) -> None:
    for what, describe in _MUST_AGREE.items():
        if variants := _variants(sources, describe):
            raise InputError(
                f"the results have mixed {what}: {variants}; recompute them alike with --overwrite, or select some"
            )


def warn_of_differences(sources: Sequence[SavedResult]) -> None:
    for what, describe in _CHANGE_R.items():
        if variants := _variants(sources, describe):
            warn("unlike-results", f"The results have different {what}, which changes r: {variants}.")
