"""Like for like: the levels of a test must rest on the same tasks, sessions and acquisitions."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import combinations

import numpy as np

from ..arrays import Array
from ..cautions import Caution
from ..derivatives.catalog import SavedResult
from ..errors import InputError
from ..wording import listing
from .comparability import UNLIKE
from .findings import Question

ENTITIES = {"task": "task", "ses": "session", "acq": "acquisition", "proc": "processing", "recording": "recording"}
_MOST_IMBALANCE = 0.25  # in the share of subjects that have a task


def imbalance(question: Question, values: Array) -> float:
    """The most that a quantity (subjects × levels) differs along what is tested. A covariate spans two SDs."""
    gaps = [0.0]
    for explained in [first - second for first, second in combinations(values.T, 2)] or [values[:, 0]]:
        known = ~np.isnan(explained)
        if not known.any():
            continue
        gaps.append(abs(explained[known].mean()) * question.paired)
        for term in question.terms:
            if term.groups:
                groups = np.array(term.groups)[known]
                gaps.append(np.ptp([explained[known][groups == level].mean() for level in set(groups)]))
            if term.x and np.ptp(x := np.array(term.x)[known]):
                gaps.append(2 * abs(np.cov(x, explained[known], bias=True)[0, 1]) / np.std(x))
    return float(max(gaps))


def unlike_sources(
    question: Question, sources: Sequence[SavedResult], level_of: Mapping[str, int], entity: str | None
) -> tuple[set[str], list[Caution]]:
    """The names of the results to leave out, and why. ``entity`` is the one that is tested."""
    dropped: set[str] = set()
    cautions = []
    for key, noun in ENTITIES.items():
        kept = [source for source in sources if source.name not in dropped]
        if key == entity or len({source.entities.get(key) for source in kept}) < 2:
            continue
        if question.paired:
            # Conditions may well come from tasks of their own, and a drug from a session of its own.
            odd = _at_one_level(kept, level_of, key, must_share=key == "task" and entity != "condition")
        else:
            odd = _in_some_subjects(question, kept) if key == "task" else []
        if not odd:
            continue
        labels, subjects = (listing(sorted({item.entities.get(name, "n/a") for item in odd})) for name in (key, "sub"))
        if len(odd) == len(kept):
            raise InputError(
                f"the levels rest on different {noun}s ({labels}), so a test would compare those; choose a {noun} "
                "that all levels have with --task-label, or test the tasks with --contrast task A B"
            )
        dropped |= {source.name for source in odd}
        text = (
            f"The {noun} {labels} is left out of this test (subjects {subjects}), since not all its levels have that."
        )
        cautions.append(Caution(UNLIKE, text))
    return dropped, cautions


def _at_one_level(
    sources: Sequence[SavedResult], level_of: Mapping[str, int], key: str, *, must_share: bool
) -> list[SavedResult]:
    labels: dict[str, dict[int, set[str | None]]] = defaultdict(lambda: defaultdict(set))
    for source in sources:
        labels[source.subject][level_of[source.name]].add(source.entities.get(key))
    shared = {subject: set.intersection(*levels.values()) for subject, levels in labels.items()}
    return [
        item
        for item in sources
        if (must_share or shared[item.subject]) and item.entities.get(key) not in shared[item.subject]
    ]


def _in_some_subjects(question: Question, sources: Sequence[SavedResult]) -> list[SavedResult]:
    subjects = defaultdict(set)
    for source in sources:
        subjects[source.entities.get("task")].add(source.subject)
    has = {task: np.isin(question.participants, list(found))[:, None] * 1.0 for task, found in subjects.items()}
    uneven = {task for task in has if imbalance(question, has[task]) > _MOST_IMBALANCE}
    return [source for source in sources if source.entities.get("task") in uneven]
