"""Faults of earlier releases that changed the group's tests. Add to this list and to CHANGELOG.md together."""

from typing import NamedTuple


class Correction(NamedTuple):
    name: str
    affects: str  # a trait of the tests that it may have touched
    fault: str


CORRECTIONS = (
    Correction(
        "circular-clusters",
        "comodulogram clusters",
        "Clusters of comodulograms were used to test those comodulograms, which found effects where there were none, "
        "in paired contrasts of unequal lengths too",
    ),
    Correction(
        "group-contrast",
        "groups",
        "A contrast of groups gave too small a p where the smaller group varied more, and joined effects of opposite "
        "sign into one region",
    ),
    Correction(
        "model-permutations",
        "model",
        "A model gave too small a p in small groups that varied unequally and too large a one where the larger group "
        "varied more, and F joined opposite effects into one region",
    ),
    Correction(
        "matched-spans",
        "matched",
        "The pieces of --match-length could span unlike stretches of time, so that slow drift made an effect",
    ),
    Correction(
        "drift-and-length",
        "unequal lengths",
        "Where power drifted, unequal lengths or conditions that span unlike stretches of time made an effect, with "
        "no more than a caution",
    ),
    Correction(
        "rejection-against-zero",
        "negative means",
        "A test against zero took the slightly negative r that rejecting windows makes for coupling",
    ),
    Correction(
        "interaction-parts",
        "interaction",
        "An interaction written without its parts took up their effects",
    ),
    Correction(
        "harmonics-on-lines",
        "harmonics",
        "With --n-surrogates 0, harmonics on removed line noise were tested",
    ),
    Correction(
        "unlike-levels",
        "levels",
        "A task, session or acquisition that only one level had was averaged into that level",
    ),
)
CORRECTIONS_MADE = tuple(item.name for item in CORRECTIONS)
