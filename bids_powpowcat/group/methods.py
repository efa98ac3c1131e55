"""The group level's methods text, written from its results so that it says what was really done."""

from .. import __version__
from ..measures.harmonics.rhythms import MULTIPLES
from ..stats.dipole_density import FWHM_MM, MOST_RESIDUAL_VARIANCE
from ..stats.permutation import FORMING_P, LEAST_SUBJECTS
from ..wording import counted
from .cohort import Cohort
from .findings import GroupTest, Question
from .members import HARMONIC_SHARES
from .summaries import Clusters, Summary

_CLUSTERED = {
    "comodulogram": "their comodulograms",
    "dipole": f"the places of their dipoles (residual variance at most {MOST_RESIDUAL_VARIANCE})",
    "map": "their scalp maps, regardless of polarity",
}


def summary_methods(cohort: Cohort, summary: Summary) -> str:
    n_subjects, wanted = len({source.subject for source in cohort.mains}), cohort.wanted
    sentences = [
        f"The comodulograms (Thammasan and Miyakoshi, 2020) of {counted(len(cohort.recordings), 'recording')} from "
        f"{counted(n_subjects, 'subject')} were analysed as a group with bids-powpowcat {__version__}. "
        "Correlations were averaged in Fisher's z."
    ]
    if any(source.sidecar.runs for source in cohort.mains):
        sentences.append("Results pooled over runs were taken in place of those runs.")
    if not isinstance(summary, Clusters):
        return " ".join([*sentences, f"Each of {counted(len(summary.names), 'channel')} was averaged over subjects."])
    from ..stats.clustering import RESAMPLES, RESTARTS

    if wanted.ic_classes:
        least = f", with a probability of at least {wanted.ic_threshold:g}," if wanted.ic_threshold else ""
        classes = " or ".join(wanted.ic_classes)
        sentences.append(f"Only components whose likeliest ICLabel class was {classes}{least} were included.")
    if any(cohort.marked_bad.values()):
        sentences.append("Components marked bad were left out.")
    choice = summary.choice.replace("as given by --n-clusters", "a number given by the user")
    sentences += [
        f"{counted(len(summary.tables['clusters']), 'component')}, each averaged over the recordings that shared its "
        f"ICA, were clustered by k-means ({RESTARTS} restarts) on {_CLUSTERED[summary.by]}, into {choice}"
        f"{' (Rousseeuw, 1987)' * ('silhouette' in choice)}.",
        f"The stability of a cluster with at least {LEAST_SUBJECTS} subjects is its mean Jaccard overlap with the "
        f"nearest cluster in {RESAMPLES} bootstrap samples of the subjects (Hennig, 2007).",
    ]
    if any(row["n_dipoles"] for row in summary.tables["summary"]):
        sentences.append(f"Dipole densities were smoothed with a Gaussian of {FWHM_MM:g} mm FWHM.")
    return " ".join(sentences)


def _statistic(question: Question) -> str:
    contrast = f"{question.factor} ({' minus '.join(question.levels)})"
    count = f"up to {question.n_permutations:,}"
    if question.model is None and not question.paired:
        return f"The effect of {contrast} was tested by Welch's t, with {count} permutations of the subjects."
    if question.model is None or (question.model == "1" and (question.paired or not question.factor)):
        what = (
            f"The effect of {contrast} was tested by paired t"
            if question.paired
            else "The mean was tested against zero by t"
        )
        return f"{what}, with {count} sign flips."
    explained = f"Each subject's difference for {contrast}" if question.paired else "Each subject's value"
    beside = f", with {contrast} as a term" if question.factor and not question.paired else ""
    return (
        f"{explained} was fitted by least squares with the model {question.model}{beside}. Each term was tested "
        "by t or F, adjusted for the others, by the procedure of Freedman and Lane (1983; Winkler et al., 2014). The "
        f"residuals of the model without the term were permuted {question.n_permutations:,} times. To allow for "
        "unequal variances they were also divided by one minus their leverage and flipped in sign as often, and the "
        "larger of the two p-values was taken."
    )


def methods_of_test(test: GroupTest) -> str:
    question, over = test.question, test.corrected_over
    sentences = [
        f"Each of {counted(len(question.participants), 'subject')} gave one value per {test.unit}"
        f"{' and level' * question.paired}."
    ]
    if question.matched_windows:
        sentences.append(
            f"To match the amounts of data, each estimate was the mean over pieces of {question.matched_windows} "
            "windows, the length of the shortest run or condition."
        )
    sentences.append(_statistic(question))
    if "comodulogram" in over:
        sentences.append(
            f"Neighbouring frequency pairs with p < {FORMING_P} formed regions, and each region's summed statistic was "
            f"compared with the largest over {over['comodulogram']} (Maris and Oostenveld, 2007)."
        )
    named = {"bands": "The means within pairs of bands", "harmonics": "The harmonics of alpha"}
    sentences += [
        f"{name} were corrected by the maximum statistic over {over[measure]} (Nichols and Holmes, 2002)."
        for measure, name in named.items()
        if measure in over
    ]
    if "harmonics" in over:
        shares = ", ".join(
            f"{share:g} for ×{multiple}" for multiple, share in zip(MULTIPLES, HARMONIC_SHARES, strict=True)
        )
        sentences.append(f"In that maximum the harmonics' p-values were weighted ({shares}).")
    return " ".join(
        [*sentences, f"The measures{' and terms' * (len(question.terms) > 1)} were not corrected for each other."]
    )
