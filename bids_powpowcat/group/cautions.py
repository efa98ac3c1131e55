"""Reasons to read a test with care."""

import numpy as np

from ..cautions import repeat, warn
from ..measures.features import Features
from ..stats.permutation import LEAST_SUBJECTS, Tested
from ..wording import listing
from .design import Plan
from .findings import LEVEL
from .summaries import Clusters
from .values import Values


def warn_of_test(plan: Plan, clusters: Clusters | None, values: Values, features: dict[str, Features]) -> None:
    _circularity(plan, clusters)
    repeat(plan.cautions)
    present = ~np.isnan(values.z[..., 0]).all(axis=0)
    for name, array in list(values.by_measure.items())[1:]:
        lacking = np.flatnonzero((present & np.isnan(array).all(axis=(0, 3))).any(axis=0))
        if len(lacking) and array.size:
            subjects = listing((f"sub-{plan.question.participants[index]}" for index in lacking), 4)
            warn("measure-lacking", f"The tests of {name} leave out {subjects}: {features[name].lacking}")


def warn_of_limits(tested: Tested, names: list[str], term: str | None) -> None:
    which = f" for {term}" if term else ""
    if untested := [name for name, p in zip(names, tested.p, strict=True) if np.isnan(p).all()]:
        why = f"for too few subjects ({LEAST_SUBJECTS} are needed at a level)"
        warn("units-untested", f"Not tested{which}, {why}: {listing(untested)}.")
    if tested.least_p > LEVEL and len(untested) < len(names):
        least = f"the least possible p{which} is {tested.least_p:.2g}"
        warn("too-few-subjects", f"With so few subjects {least}: nothing can be significant.")


def _circularity(plan: Plan, clusters: Clusters | None) -> None:
    """A difference within components is untouched by clustering their means. Anything else is not."""
    icas = [
        {
            source.sidecar.ica.identity
            for source in plan.sources
            if source.sidecar.ica and plan.level_of[source.name] == level
        }
        for level in (0, 1)
    ]
    if clusters and clusters.by == "comodulogram" and not icas[0] & icas[1]:
        warn(
            "circular",
            "These clusters were made from the comodulograms that are tested, so this test is circular: a cluster's "
            "mean is far from zero by construction, and a real difference can split a cluster and go unseen. "
            "Use --cluster-by dipole or map.",
        )
