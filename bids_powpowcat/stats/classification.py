"""How comodulograms relate to ICLabel's classes."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from sklearn.decomposition import PCA
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GroupKFold

from ..arrays import Array
from ..options.signals import IC_CLASSES

LEAST_PER_CLASS = 5
_DIMENSIONS = 20
_FOLDS = 5


def class_shares(clusters: Array, classes: Sequence[str | None]) -> list[dict[str, Any]]:
    """A row per cluster, and one for all: the percentage of its labelled components in each class."""
    given = np.array([label or "" for label in classes])
    rows = []
    for name, members in [
        *((label + 1, clusters == label) for label in range(clusters.max() + 1)),
        ("total", True),
    ]:
        labelled = given[members & (given != "")]
        shares = {label: 100 * float(np.mean(labelled == label)) if len(labelled) else None for label in IC_CLASSES}
        rows.append(
            {"cluster": name, **shares, "total": 100.0 if len(labelled) else None, "n_components": len(labelled)}
        )
    return rows


def predictable_classes(classes: Array, subjects: Array) -> list[str]:
    """Those with enough components, from at least two subjects, to be both learned and tested."""
    return [
        label
        for label in IC_CLASSES
        if np.sum(classes == label) >= LEAST_PER_CLASS and len(set(subjects[classes == label])) > 1
    ]


def prediction_scores(
    comodulograms: Array, spectra: Array, classes: Array, subjects: Array, seed: int
) -> list[dict[str, Any]]:
    """Logistic regression on principal components, with every step fitted without the test subjects."""
    feature_sets = {"comodulogram": [0], "spectrum": [1], "both": [0, 1]}
    predicted = {name: np.empty_like(classes) for name in feature_sets}
    for train, test in GroupKFold(min(_FOLDS, len(set(subjects)))).split(classes, groups=subjects):
        scores = [_reduced(features, train, seed) for features in (comodulograms, spectra)]
        for name, parts in feature_sets.items():
            features = np.concatenate([scores[part] for part in parts], axis=1)
            if len(set(classes[train])) == 1:
                predicted[name][test] = classes[train][0]
                continue
            model = LogisticRegression(class_weight="balanced", max_iter=1000).fit(features[train], classes[train])
            predicted[name][test] = model.predict(features[test])
    present, counts = np.unique(classes, return_counts=True)
    return [
        {
            "features": name,
            "balanced_accuracy": float(np.mean([np.mean(guess[classes == label] == label) for label in present])),
            "chance": 1 / len(present),
            "accuracy": float(np.mean(guess == classes)),
            "majority": float(counts.max() / len(classes)),
            "n_components": len(classes),
        }
        for name, guess in predicted.items()
    ]


def _reduced(features: Array, train: Array, seed: int) -> Array:
    """Both kinds of feature get the same total variance, so that neither outweighs the other."""
    count = min(_DIMENSIONS, len(train), features.shape[1])
    scores = PCA(count, svd_solver="randomized", random_state=seed).fit(features[train]).transform(features)
    return scores / (scores[train].std() or 1)
