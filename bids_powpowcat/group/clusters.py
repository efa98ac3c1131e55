"""Clusters of components, by their comodulograms, their dipoles or their maps."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from hashlib import sha256
from itertools import groupby
from typing import Any

import numpy as np

from ..arrays import Array
from ..cautions import collecting, repeat, texts, warn
from ..components.maps import GRID, map_images
from ..errors import InputError
from ..options.group import ClusterOptions
from ..stats import classification, dipole_density
from ..stats.clustering import Clustering, aligned_mean, distances_to_centres, signless_features
from ..stats.permutation import LEAST_SUBJECTS
from ..storage.tables import Row
from ..wording import listing
from .cohort import Cohort
from .members import SPECTRUM, Member, WholeMatrices, Z, members_by_subject
from .quality import quality_tables, warn_of_study
from .saving import StudyClusters
from .summaries import DIPOLE, Rows

_LEAST_COMPONENTS = 4
_CRITERIA = ("within_cluster_sum", "calinski_harabasz", "silhouette", "davies_bouldin")
Solutions = Mapping[str, Any]  # what was clustered, and the labels and criteria for each k


def cluster_components(cohort: Cohort, options: ClusterOptions, seed: int, known: Solutions) -> StudyClusters:
    """Whatever is ``known`` of these very components isn't solved again."""
    with collecting() as cautions:
        warn_of_study(cohort)
        clusters = _clusters(cohort, options, seed, known)
    repeat(cautions)
    return replace(clusters, warnings=texts(cautions))


def _clusters(cohort: Cohort, options: ClusterOptions, seed: int, known: Solutions) -> StudyClusters:
    matrices, all_mains = WholeMatrices(cohort), dict.fromkeys(source.name for source in cohort.mains)
    members = [item for _, found in members_by_subject(cohort, all_mains, matrices, cohort.n_threads) for item in found]
    members, images = _clusterable(members, options.cluster_by)
    owners = np.array([member.key[0] for member in members])
    z = np.array([member.means[None].pop(Z).value for member in members])
    dipoles, status = _dipoles(members)
    features = _features(options.cluster_by, z, dipoles, images) if members else z
    candidates = _candidates(len({hash(row.tobytes()) for row in features}), options)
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
    spectra = np.array([member.means[None][SPECTRUM].value for member in members])
    rows = _member_rows(members, labels, distances_to_centres(clustering.features, labels), status)
    summary = _summary_rows(groups, owners, clustering.stability(labels, owners.tolist()), dipoles, status)
    if lonely := [row["cluster"] for row in summary if row["n_subjects"] < LEAST_SUBJECTS]:
        warn(
            "small-clusters",
            f"Under {LEAST_SUBJECTS} subjects make up cluster {listing(lonely)}. Such a cluster may be one person's "
            "artefact, and gets no stability.",
        )
    tables = {
        "clusters": rows,
        "criteria": [row | {"chosen": row["k"] == k} for row in criteria],
        "summary": summary,
        "labels": classification.class_shares(labels, [row["label"] for row in rows]),
        "prediction": _prediction(z[:, matrices.tested], spectra, rows, owners, seed),
    }
    return StudyClusters(
        names=np.array([f"cluster {row['cluster']}" for row in summary]),
        freqs=cohort.scope.freqs,
        family=cohort.scope.family,
        r=matrices.r(np.array([z[group].mean(axis=0) for group in groups])),
        spectrum=np.array([spectra[group].mean(axis=0) for group in groups]),
        spectrum_sd=np.array([spectra[group].std(axis=0) for group in groups]),
        map=np.array([_mean_map([images[index] for index in group]) for group in groups]),
        by=options.cluster_by,
        choice=choice,
        tables=tables | quality_tables(matrices),
        warnings=[],
        _cohort=cohort,
        _parameters={key: getattr(options, key) for key in ("n_clusters", "cluster_range")}
        | {"random_seed": seed, "cluster_by": options.cluster_by},
        _solutions=solutions,
    )


def _described(member: Member) -> Row:
    return next(row for row in member.source.sidecar.components if row["name"] == member.key[2])


def _dipoles(members: Sequence[Member]) -> tuple[Array, Array]:
    dipoles = np.array([[row[key] for key in DIPOLE] for row in map(_described, members)], float).reshape(-1, 4)
    return dipoles, dipole_density.dipole_status(dipoles)


def _images(members: Sequence[Member]) -> list[Array | None]:
    images: list[Array | None] = []
    for _, alike in groupby(members, lambda member: member.source.name):
        together = list(alike)
        arrays = together[0].source.arrays("names", "maps", "channel_positions")
        drawn, names = map_images(arrays["maps"], arrays["channel_positions"]), arrays["names"].tolist()
        images += [
            None if drawn is None else drawn[names.index(member.key[2])].astype(np.float32) for member in together
        ]
    return images


def _clusterable(members: list[Member], by: str) -> tuple[list[Member], list[Array | None]]:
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
        warn(
            "unclustered",
            f"Left out of the clusters, for lack of {needed}: {(~usable).sum()} of {len(members)} components.",
        )
    kept = np.flatnonzero(usable)
    return [members[index] for index in kept], [images[index] for index in kept]


def _features(by: str, z: Array, dipoles: Array, images: Sequence[Array | None]) -> Array:
    if by == "comodulogram":
        # Half of each symmetric matrix, scaled so that distances are those between the whole matrices.
        return np.asarray(np.tanh(z) * np.float32(np.sqrt(2)))
    return dipoles[:, :3] if by == "dipole" else signless_features(np.array(images))


def _candidates(count: int, options: ClusterOptions) -> list[int]:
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
        warn("cluster-range", f"With {count} components, --cluster-range was clipped to {least}–{most}.")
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
            "name": member.key[2],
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
    for label, group in enumerate(groups):
        n_subjects, places = len(set(owners[group])), dipoles[group][status[group] == "used", :3]
        centroid, spread = dipole_density.centroid_and_spread(places) if len(places) else (np.full(3, np.nan), np.nan)
        rows.append(
            {
                "cluster": label + 1,
                "n_components": len(group),
                "n_subjects": n_subjects,
                # Whenever its one subject is drawn, such a cluster comes back whole.
                "stability": float(stability[label]) if n_subjects >= LEAST_SUBJECTS else None,
                "n_dipoles": len(places),
                "n_high_rv": int(np.sum(status[group] == "high_rv")),
                "n_outside": int(np.sum(status[group] == "outside")),
                **{f"centroid_{axis}": float(value) for axis, value in zip("xyz", centroid, strict=True)},
                "spread": spread,
            }
        )
    return rows


def _mean_map(images: list[Array | None]) -> Array:
    present = [image for image in images if image is not None]
    return aligned_mean(np.array(present)) if present else np.full((GRID, GRID), np.nan)


def _prediction(z: Array, spectra: Array, rows: Rows, owners: Array, seed: int) -> Rows:
    classes = np.array([row["label"] or "" for row in rows])
    usable = classification.predictable_classes(classes, owners)
    if len(usable) < 2:
        warn(
            "no-prediction",
            f"ICLabel's classes were not predicted: that needs two classes with {classification.LEAST_PER_CLASS} "
            "components each, from at least two subjects.",
        )
        return []
    chosen = np.isin(classes, usable)
    scores = classification.prediction_scores(z[chosen], spectra[chosen], classes[chosen], owners[chosen], seed)
    return [row | {"classes": ", ".join(usable)} for row in scores]
