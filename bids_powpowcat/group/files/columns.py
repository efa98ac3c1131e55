"""What each column of the group level's tables means."""

from ...measures.columns import COLUMNS
from ...options.signals import IC_CLASSES
from ...storage.tables import Meanings

GROUP_COLUMNS: Meanings = {
    **COLUMNS,
    "recording": ("The recording's BIDS entities", None),
    "participant_id": ("The subject", None),
    "session": ("The session", None),
    "task": ("The task", None),
    "run": ("The run; n/a for a result pooled over runs", None),
    "page": ("The recording's report, from the output folder", None),
    "seconds": ("The recording's length", "s"),
    "windows_total": ("The number of windows", None),
    "windows_kept": ("The number of windows that the estimate is made of", None),
    "n_signals": ("The number of components or channels that entered the group level", None),
    "reliability": (
        "The median reliability of those signals; of the brain components among them, unless classes were chosen",
        None,
    ),
    "minutes_needed": ("About how long such a recording must be for a reliability of 0.8; n/a under 0.05", "min"),
    "n_bad_channels": ("The number of channels left out as bad", None),
    "bad_channels": ("Their names", None),
    "n_bad_spans": ("The number of spans in the recording's editable table of bad spans", None),
    "lost_share": ("The share of the time that those take", None),
    "line_frequency": ("The frequency of the line noise", "Hz"),
    "mirrors": ("Where the data hold a mirror image: pairs of frequencies with this sum are not tested", None),
    "n_removed_components": ("The number of artefact components removed from the channels", None),
    "n_brain_components": ("The number of the result's components that ICLabel calls brain", None),
    "n_bad_components": ("The number of the result's components that have since been marked bad", None),
    "ica_converged": ("Whether the ICA converged", None),
    "ica_samples_per_weight": ("The samples that the ICA was fitted on, over the square of its components", None),
    "n_warnings": ("The number of the participant level's warnings", None),
    "warnings": ("Those warnings", None),
    "decomposition": ("The identity of the ICA, as in the sidecars of its recordings", None),
    "cluster": ("The cluster, numbered by falling size", None),
    "distance": ("The Euclidean distance of the comodulogram from its cluster's centre", None),
    "dipole_status": ("Whether the dipole entered the density: used, high_rv, outside or absent", None),
    "k": ("The number of clusters", None),
    "within_cluster_sum": ("The sum of squared distances to the clusters' centres", None),
    "calinski_harabasz": ("The Calinski-Harabasz index; higher is better", None),
    "silhouette": ("The mean silhouette; higher is better", None),
    "davies_bouldin": ("The Davies-Bouldin index; lower is better", None),
    "chosen": ("Whether this k was used", None),
    "n_components": ("The number of components", None),
    "n_subjects": ("The number of subjects", None),
    "stability": (
        "The mean Jaccard overlap with the best-matching cluster when subjects are resampled",
        None,
    ),
    "n_dipoles": ("The number of dipoles in the density", None),
    "n_high_rv": ("Dipoles left out for a residual variance above 0.15", None),
    "n_outside": ("Dipoles left out for lying outside the head", None),
    **{f"centroid_{axis}": (f"The mean {axis} coordinate of the dipoles, in MNI152 space", "mm") for axis in "xyz"},
    "spread": ("The dipoles' root-mean-square distance from their centroid", "mm"),
    **{label: (f"The share of the row's labelled components that ICLabel calls {label}", "%") for label in IC_CLASSES},
    "total": ("The sum over the classes", "%"),
    "features": ("What the classifier was given", None),
    "balanced_accuracy": ("The mean recall over ICLabel's classes, on subjects left out of training", None),
    "chance": ("The balanced accuracy of guessing", None),
    "accuracy": ("The share of components predicted correctly", None),
    "majority": ("The accuracy of always predicting the commonest class", None),
    "classes": ("The classes with enough components to be predicted", None),
    "kept_share": ("The share of windows kept", None),
    "mean_r": ("The mean correlation over signals and tested pairs", None),
    "outlier": (
        "Whether mean_r is over 3.5 robust deviations from the median, or under half the windows were kept",
        None,
    ),
    "n_pairs": ("The number of tested frequency pairs that the row covers", None),
    "measure": ("What was measured", None),
    "feature": ("Which of its values", None),
    "mean": ("The mean over subjects, in Fisher's z for a correlation", None),
    "n_a": ("The number of subjects at level A", None),
    "n_b": ("The number of subjects at level B", None),
    "difference": ("A minus B in Fisher's z, averaged over the region", None),
    "cohen_d": (
        "Cohen's d (dz if paired) of that average; too large, since the region was chosen for its effect",
        None,
    ),
    **{
        f"freq_{which}_{end}": (f"The region's {word} {which}er frequency", "Hz")
        for which in ("low", "high")
        for end, word in (("min", "least"), ("max", "greatest"))
    },
}

TIDY_COLUMNS: Meanings = {
    **{key: GROUP_COLUMNS[key] for key in ("participant_id", "session", "task", "run", "recording", "cluster")},
    "windows_kept": GROUP_COLUMNS["windows_kept"],
    "test_cluster": ("Its cluster in the tests that clusters of comodulograms could bias", None),
    "condition": ("The condition; n/a for the whole recording", None),
}

TEST_COLUMNS: Meanings = {
    **GROUP_COLUMNS,
    "measure": ("comodulogram, bands, harmonics, spectrum, pairs or envelopes", None),
    "name": (
        "The cluster, channel, region of the scalp or pair; or joined channels, those with most of the region first",
        None,
    ),
    "feature": ("The region of frequency pairs, the pair of bands, or a rhythm's harmonic and its statistic", None),
    "term": ("The contrast's factor or the model's term; 1 is the mean", None),
    "estimate": ("A minus B, or the slope, in the unit of the values; n/a for F", None),
    "statistic": ("t or F; for a region that of its mean, which is too large since the region was chosen for it", None),
    "p": ("By permutation, corrected over the measure's features and all clusters or channels", None),
    "n": ("The number of subjects", None),
    "test": ("Whether the statistic is t or F", None),
    "estimate_of": ("What the estimate is", None),
    "ci_low": (
        "The lower end of the estimate's 95% interval, uncorrected; n/a for F, and for a region, chosen for its effect",
        None,
    ),
    "ci_high": ("Its upper end", None),
    "level": ("The level of a paired contrast", None),
    "group": ("The level of the term's categories", None),
    "x": ("The subject's value of the term's numeric column", None),
    "value": ("Fisher's z of r; for excess and locking, the statistic itself; for the spectrum, dB", None),
    "mean": ("The mean of the subjects' values, not adjusted for other terms", None),
    "sd": ("Their standard deviation", None),
}
CHECK_COLUMNS: Meanings = {
    **TEST_COLUMNS,
    "check": ("The other explanation: power, length, cleaning, or one of the subjects", None),
    "estimate": ("The finding's estimate, adjusted for that; for subjects, without the one who matters most", None),
    "p": ("The adjusted test's corrected p; for subjects, the uncorrected p without that one", None),
    "holds": (
        "Whether the finding survives. If not, the two can't be told apart, which doesn't make it an artefact",
        None,
    ),
    "reason": ("Why, in words", None),
}
