"""Clusters of components, by their comodulograms, their dipoles or their maps."""

from collections.abc import Mapping
from dataclasses import replace
from hashlib import sha256
from typing import Any

import numpy as np

from ..arrays import Array
from ..cautions import collecting, repeat, texts, warn
from ..components.maps import GRID
from ..derivatives.catalog import SavedResult
from ..errors import InputError
from ..measures.registry import measure_of
from ..options.group import ClusterOptions
from ..stats import classification, dipole_density
from ..stats.clustering import Clustering, aligned_mean, distances_to_centres
from ..stats.permutation import LEAST_SUBJECTS
from ..wording import listing
from .added import added_means
from .cohort import Cohort
from .components import Components
from .members import Estimates, Member, MemberKey, WholeMatrices, Z, members_by_subject, varying
from .quality import quality_tables, warn_of_study
from .saving import StudyClusters
from .summaries import DIPOLE, Clusters, Rows

_LEAST_COMPONENTS = 4
_FOR_TESTS = "tests_"  # begins the keys of their solutions
_CRITERIA = ("within_cluster_sum", "calinski_harabasz", "silhouette", "davies_bouldin")
Solutions = Mapping[str, Any]  # what was clustered, and the labels and criteria for each k


def cluster_components(cohort: Cohort, options: ClusterOptions, seed: int, known: Solutions) -> StudyClusters:
    clusters = _both_clusterings(cohort, options, seed, known)
    others, rows = added_means(cohort, clusters._tested or clusters)
    return replace(clusters, others=others, tables=clusters.tables | {"addedmeans": rows})


def _both_clusterings(cohort: Cohort, options: ClusterOptions, seed: int, known: Solutions) -> StudyClusters:
    """Whatever is ``known`` of these very components isn't solved again.

    Clusters of comodulograms can't test those comodulograms: noise decides who joins, so a cluster's mean leans
    toward whichever level or group is the noisier. They therefore come with anatomical clusters for the tests.
    """
    with collecting() as cautions:
        matrices = WholeMatrices(cohort)
        components = Components.read(matrices)
        warn_of_study(cohort)
        chosen = components.clusterable(options.cluster_by)
        clusters = _clusters(matrices, chosen, options, seed, known)
        tables = {"prediction": _prediction(matrices, chosen, seed, options.predict_denoised)} | quality_tables(
            matrices
        )
    repeat(cautions)
    clusters = replace(clusters, tables=clusters.tables | tables, warnings=texts(cautions))
    if options.cluster_by != "comodulogram" or not components.anatomy:
        return clusters
    options = replace(options, cluster_by=components.anatomy)
    known = {key.removeprefix(_FOR_TESTS): value for key, value in known.items() if key.startswith(_FOR_TESTS)}
    with collecting() as cautions:
        try:
            other = _clusters(matrices, components.clusterable(options.cluster_by), options, seed, known)
        except InputError:  # too few; only a test needs them, and it will say so
            return clusters
    other = replace(other, names=_names_beside(other, clusters), tables=other.tables | tables, warnings=texts(cautions))
    solutions = {**clusters._solutions, **{_FOR_TESTS + key: value for key, value in other._solutions.items()}}
    return replace(clusters, for_tests=other, _solutions=solutions)


def _names_beside(clusters: Clusters, first: Clusters) -> Array:
    """One name never stands for two sets of components, nor two names for one."""

    def sets(of: Clusters) -> list[frozenset[MemberKey]]:
        found = of.cluster_of
        return [frozenset(key for key in found if found[key] == index + 1) for index in range(len(of.names))]

    named = dict(zip(sets(first), first.names.tolist(), strict=True))
    return np.array(
        [named.get(keys, f"{clusters.by} cluster {number}") for number, keys in enumerate(sets(clusters), 1)]
    )


def _clusters(
    matrices: WholeMatrices, components: Components, options: ClusterOptions, seed: int, known: Solutions
) -> StudyClusters:
    cohort, z, spectra, features = (
        matrices.cohort,
        components.z,
        components.spectra,
        components.features(options.cluster_by),
    )
    owners, dipoles, status = (
        np.array([item.key[0] for item in components.members]),
        components.dipoles,
        components.dipole_status,
    )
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
    rows = _member_rows(components, labels, distances_to_centres(clustering.features, labels))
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
    }
    return StudyClusters(
        names=np.array([f"cluster {row['cluster']}" for row in summary]),
        freqs=cohort.scope.freqs,
        family=cohort.scope.family,
        r=matrices.r(np.array([z[group].mean(axis=0) for group in groups])),
        spectrum=np.array([spectra[group].mean(axis=0) for group in groups]),
        spectrum_sd=np.array([spectra[group].std(axis=0) for group in groups]),
        map=np.array([_mean_map([components.images[index] for index in group]) for group in groups]),
        by=options.cluster_by,
        choice=choice,
        tables=tables,
        warnings=[],
        _cohort=cohort,
        _parameters={key: getattr(options, key) for key in ("n_clusters", "cluster_range")}
        | {"random_seed": seed, "cluster_by": options.cluster_by}
        | ({"predict_denoised": True} if options.predict_denoised else {}),
        _solutions=solutions,
    )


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
    solutions: dict[str, Any] = {"source": source}
    if known.get("source") == source:
        solutions |= {key: value for key, value in known.items() if not key.startswith(_FOR_TESTS)}
    for k in (k for k in candidates if f"labels_{k}" not in solutions):
        solutions[f"labels_{k}"] = clustering.solve(k)
        scores = clustering.criteria(solutions[f"labels_{k}"])
        solutions[f"criteria_{k}"] = np.array([scores[name] for name in _CRITERIA])
    return solutions


def _member_rows(components: Components, labels: Array, distances: Array) -> Rows:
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
            components.members, components.rows, labels, distances, components.dipole_status, strict=True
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


def _prediction(matrices: WholeMatrices, components: Components, seed: int, with_denoised: bool) -> Rows:
    z, spectra = components.z[:, matrices.tested], components.spectra
    classes, owners = (
        np.array([row["label"] or "" for row in components.rows]),
        np.array([item.key[0] for item in components.members]),
    )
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
    if with_denoised:
        z = _denoised_z(matrices.cohort, components.members)
        again = classification.prediction_scores(z[chosen], spectra[chosen], classes[chosen], owners[chosen], seed)
        scores += [row | {"features": f"{row['features']}, denoised"} for row in again if row["features"] != "spectrum"]
    return [row | {"classes": ", ".join(usable)} for row in scores]


def _denoised_z(cohort: Cohort, members: list[Member]) -> Array:
    """Over the tested pairs. Each recording is denoised alone, before a component's recordings are averaged."""

    def estimate(source: SavedResult) -> Estimates:
        result = measure_of(source.kind).result_type()._read(source.npz)
        z = cohort.scope.tested_z(result.denoised)
        signals, _ = varying(cohort, source, result.names.tolist(), z)
        return Estimates({key: {Z: z[at]} for at, key in signals.items()}, [])

    subjects = members_by_subject(cohort.mains, {}, estimate, 1)
    means = {member.key: member.means[None][Z].value for _, found in subjects for member in found}
    return np.array([means[member.key] for member in members])
