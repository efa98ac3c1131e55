"""Clusters of components, by their comodulograms, their dipoles or their maps."""

from collections.abc import Mapping, Sequence
from hashlib import sha256
from itertools import groupby
from typing import Any

import numpy as np

from ..arrays import Array
from ..components.maps import GRID, map_images
from ..errors import InputError
from ..options.group import GroupOptions
from ..stats import classification, dipole_density
from ..stats.clustering import Clustering, aligned_mean, distances_to_centres, signless_features
from ..stats.permutation import LEAST_SUBJECTS
from ..wording import listing
from .cohort import Cohort
from .members import ALL, Member, subjects
from .quality import quality_tables, study_warnings
from .summaries import DIPOLE, Clusters, Rows

_LEAST_COMPONENTS = 4
_CRITERIA = ("within_cluster_sum", "calinski_harabasz", "silhouette", "davies_bouldin")
Solutions = Mapping[str, Any]  # what was clustered, and the labels and criteria for each k


def cluster_components(
    cohort: Cohort, options: GroupOptions, seed: int, known: Solutions
) -> tuple[Clusters, Solutions]:
    """Whatever is ``known`` of these very components isn't solved again."""
    grid, members, warnings = cohort.grid, [], study_warnings(cohort)
    mean_r: dict[str, float] = {}
    for subject in subjects(cohort, lambda source: [ALL] * source.is_main, cohort.n_threads):
        members += subject.members
        mean_r |= subject.mean_r
        warnings += subject.warnings
    members, images = _clusterable(members, options.cluster_by, warnings)
    owners = np.array([member.key[0] for member in members])
    z = np.array([member.z.pop(ALL).value for member in members])
    dipoles, status = _dipoles(members)
    features = _features(options.cluster_by, z, dipoles, images) if members else z
    candidates = _candidates(len({hash(row.tobytes()) for row in features}), options, warnings)
    clustering = Clustering(features, seed)
    solutions = _solutions(clustering, candidates, known)
    criteria = [{"k": k, **dict(zip(_CRITERIA, solutions[f"criteria_{k}"].tolist(), strict=True))} for k in candidates]
    if options.n_clusters == "auto":
        k = max(criteria, key=lambda row: row["silhouette"])["k"]
        choice = f"{k} clusters, the best silhouette from {candidates[0]} to {candidates[-1]}"
    else:
        k, choice = int(options.n_clusters), f"{options.n_clusters} clusters, as given by --n-clusters"
    labels = solutions[f"labels_{k}"]
    groups = [np.flatnonzero(labels == label) for label in range(labels.max() + 1)]
    spectra = np.array([member.spectrum.value for member in members])
    rows = _member_rows(members, labels, distances_to_centres(clustering.features, labels), status)
    summary = _summary_rows(groups, owners, clustering.stability(labels, owners.tolist()), dipoles, status)
    if lonely := [row["cluster"] for row in summary if row["n_subjects"] < LEAST_SUBJECTS]:
        warnings.append(
            f"Under {LEAST_SUBJECTS} subjects make up cluster {listing(lonely)}. Such a cluster may be one person's "
            "artefact, and gets no stability."
        )
    tables = {
        "clusters": rows,
        "criteria": [row | {"chosen": row["k"] == k} for row in criteria],
        "summary": summary,
        "labels": classification.class_shares(labels, [row["label"] for row in rows]),
        "prediction": _prediction(z[:, grid.tested], spectra, rows, owners, seed, warnings),
    }
    clusters = Clusters(
        names=np.array([f"cluster {row['cluster']}" for row in summary]),
        freqs=grid.freqs,
        family=grid.family,
        r=grid.matrices(np.tanh([z[own].mean(axis=0) for own in groups]), 1.0),
        spectrum=np.array([spectra[own].mean(axis=0) for own in groups]),
        spectrum_sd=np.array([spectra[own].std(axis=0) for own in groups]),
        map=np.array([_mean_map([images[index] for index in own]) for own in groups]),
        by=options.cluster_by,
        choice=choice,
        tables=tables | quality_tables(cohort, mean_r),
        warnings=warnings,
    )
    return clusters, solutions


def _described(member: Member) -> dict[str, Any]:
    return next(dict(row) for row in member.source.sidecar.components if row["name"] == member.name)


def _dipoles(members: Sequence[Member]) -> tuple[Array, Array]:
    dipoles = np.array([[row[key] for key in DIPOLE] for row in map(_described, members)], float).reshape(-1, 4)
    return dipoles, dipole_density.dipole_status(dipoles)


def _images(members: Sequence[Member]) -> list[Array | None]:
    images: list[Array | None] = []
    for _, alike in groupby(members, lambda member: member.source.name):
        own = list(alike)
        arrays = own[0].source.arrays("names", "maps", "channel_positions")
        drawn, names = map_images(arrays["maps"], arrays["channel_positions"]), arrays["names"].tolist()
        images += [None if drawn is None else drawn[names.index(member.name)].astype(np.float32) for member in own]
    return images


def _clusterable(members: list[Member], by: str, warnings: list[str]) -> tuple[list[Member], list[Array | None]]:
    images = _images(members)
    if by == "comodulogram" or not members:
        return members, images
    if by == "dipole":
        usable = _dipoles(members)[1] == "used"
        needed = f"a dipole in the head with a residual variance of at most {dipole_density.MOST_RESIDUAL_VARIANCE}"
    else:
        usable, needed = np.array([image is not None for image in images]), "a scalp map"
    if not usable.any():
        raise InputError(
            f"--cluster-by {by} needs components with {needed}, and there are none; the subjects' pages say why"
        )
    if not usable.all():
        warnings.append(
            f"Left out of the clusters, for lack of {needed}: {(~usable).sum()} of {len(members)} components."
        )
    kept = np.flatnonzero(usable)
    return [members[index] for index in kept], [images[index] for index in kept]


def _features(by: str, z: Array, dipoles: Array, images: Sequence[Array | None]) -> Array:
    if by == "comodulogram":
        # Half of each symmetric matrix, scaled so that distances are those between the whole matrices.
        return np.asarray(np.tanh(z) * np.float32(np.sqrt(2)))
    return dipoles[:, :3] if by == "dipole" else signless_features(np.array(images))


def _candidates(count: int, options: GroupOptions, warnings: list[str]) -> list[int]:
    """The range, clipped so that a cluster has two components on average, and any k asked for."""
    (least, most), asked = options.cluster_range, options.n_clusters
    needed = max(_LEAST_COMPONENTS, 0 if asked == "auto" else int(asked) + 1)
    if count < needed:
        raise InputError(
            f"too few components to cluster: there are {count}, and {needed} are needed; add subjects, or "
            "lower --n-clusters"
        )
    if most > count // 2:
        least, most = least if least <= count // 2 else 2, count // 2
        warnings.append(f"With {count} components, --cluster-range was clipped to {least}–{most}.")
    return sorted({*range(least, most + 1), *([] if asked == "auto" else [int(asked)])})


def _solutions(clustering: Clustering, candidates: list[int], known: Solutions) -> Solutions:
    source = f"{sha256(clustering.features.tobytes()).hexdigest()}-{clustering.seed}"
    solutions: dict[str, Any] = dict(known) if known.get("source") == source else {"source": source}
    for k in (k for k in candidates if f"labels_{k}" not in solutions):
        solutions[f"labels_{k}"] = clustering.solve(k)
        scores = clustering.criteria(solutions[f"labels_{k}"])
        solutions[f"criteria_{k}"] = np.array([scores[name] for name in _CRITERIA])
    return solutions


def _member_rows(members: list[Member], labels: Array, distances: Array, status: Array) -> Rows:
    return [
        {
            "participant_id": f"sub-{member.key[0]}",
            "session": member.source.entities.get("ses"),
            "name": member.name,
            "cluster": int(label) + 1,
            "distance": float(distance),
            **{key: described[key] for key in ("label", "label_probability", *DIPOLE)},
            "dipole_status": str(used),
            "decomposition": member.key[1],
        }
        for member, described, label, distance, used in zip(
            members, map(_described, members), labels, distances, status, strict=True
        )
    ]


def _summary_rows(groups: list[Array], owners: Array, stability: Array, dipoles: Array, status: Array) -> Rows:
    rows = []
    for label, own in enumerate(groups):
        n_subjects, places = len(set(owners[own])), dipoles[own][status[own] == "used", :3]
        centroid, spread = dipole_density.centroid_and_spread(places) if len(places) else (np.full(3, np.nan), np.nan)
        rows.append(
            {
                "cluster": label + 1,
                "n_components": len(own),
                "n_subjects": n_subjects,
                # Whenever its one subject is drawn, such a cluster comes back whole.
                "stability": float(stability[label]) if n_subjects >= LEAST_SUBJECTS else None,
                "n_dipoles": len(places),
                "n_high_rv": int(np.sum(status[own] == "high_rv")),
                "n_outside": int(np.sum(status[own] == "outside")),
                **{f"centroid_{axis}": float(value) for axis, value in zip("xyz", centroid, strict=True)},
                "spread": spread,
            }
        )
    return rows


def _mean_map(images: list[Array | None]) -> Array:
    present = [image for image in images if image is not None]
    return aligned_mean(np.array(present)) if present else np.full((GRID, GRID), np.nan)


def _prediction(z: Array, spectra: Array, rows: Rows, owners: Array, seed: int, warnings: list[str]) -> Rows:
    classes = np.array([row["label"] or "" for row in rows])
    usable = classification.predictable_classes(classes, owners)
    if len(usable) < 2:
        warnings.append(
            f"ICLabel's classes were not predicted: that needs two classes with {classification.LEAST_PER_CLASS} "
            "components each, from at least two subjects."
        )
        return []
    chosen = np.isin(classes, usable)
    scores = classification.prediction_scores(z[chosen], spectra[chosen], classes[chosen], owners[chosen], seed)
    return [row | {"classes": ", ".join(usable)} for row in scores]
