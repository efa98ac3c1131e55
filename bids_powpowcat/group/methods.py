"""The group level's methods text, written from its results so that it says what was really done."""

from .. import __version__
from ..stats.dipole_density import FWHM_MM, MOST_RESIDUAL_VARIANCE
from ..stats.permutation import FORMING_P, LEAST_SUBJECTS, MANY_SUBJECTS
from ..storage.sidecar import Parameters
from ..wording import counted, hertz
from .cohort import Cohort
from .findings import GroupTest, Question
from .summaries import Clusters, Summary, other_key

_CLUSTERED = {
    "comodulogram": "their comodulograms",
    "dipole": f"the places of their dipoles (residual variance at most {MOST_RESIDUAL_VARIANCE})",
    "map": "their scalp maps, regardless of polarity",
}


def summary_methods(cohort: Cohort, summary: Summary, parameters: Parameters) -> str:
    n_subjects, wanted = len({source.subject for source in cohort.mains}), cohort.wanted
    sentences = [
        f"The comodulograms (Thammasan and Miyakoshi, 2020) of {counted(len(cohort.recordings), 'recording')} from "
        f"{counted(n_subjects, 'subject')} were analysed as a group with bids-powpowcat {__version__}. "
        "Correlations were averaged in Fisher's z."
    ]
    if any(source.sidecar.runs for source in cohort.mains):
        sentences.append("Results pooled over runs were taken in place of those runs.")
    if mirrors := [total for source in cohort.mains for total in source.sidecar.applied.mirrors]:
        sentences.append(
            f"Pairs of frequencies with a sum or difference near {hertz(mirrors)} were left out for all subjects, "
            "because recordings held a mirror image of their spectrum."
        )
    if not isinstance(summary, Clusters):
        return " ".join([*sentences, f"Each of {counted(len(summary.names), 'channel')} was averaged over subjects."])
    from ..stats.clustering import RESAMPLES, RESTARTS

    if wanted.ic_classes:
        least = f", with a probability of at least {wanted.ic_threshold:g}," if wanted.ic_threshold else ""
        classes = " or ".join(wanted.ic_classes)
        sentences.append(f"Only components whose likeliest ICLabel class was {classes}{least} were included.")
    if any(cohort.marked_bad.values()):
        sentences.append("Components marked bad were left out.")
    given = f"{parameters['n_clusters']} clusters, a number given by the user"
    choice = f"{summary.choice} (Rousseeuw, 1987)" if parameters["n_clusters"] == "auto" else given
    sentences += [
        f"{counted(len(summary.tables['clusters']), 'component')}, each averaged over the recordings that shared its "
        f"ICA, were clustered by k-means ({RESTARTS} restarts) on {_CLUSTERED[summary.by]}, into {choice}.",
        f"The stability of a cluster with at least {LEAST_SUBJECTS} subjects is its mean Jaccard overlap with the "
        f"nearest cluster in {RESAMPLES} bootstrap samples of the subjects (Hennig, 2007).",
    ]
    if tested := summary.for_tests:
        sentences.append(
            f"Tests that these clusters could have biased took {len(tested.names)} clusters that were made in the same "
            f"way on {_CLUSTERED[tested.by]}: all but those of paired levels that were equally long and equally noisy."
        )
    if any(row["n_dipoles"] for row in summary.tables["summary"]):
        sentences.append(f"Dipole densities were smoothed with a Gaussian of {FWHM_MM:g} mm FWHM.")
    return " ".join(sentences)


def _statistic(question: Question) -> str:
    is_many, count = len(question.levels) > 2, f"{question.n_permutations:,}"
    contrast = f"{question.factor} ({(', ' if is_many else ' minus ').join(question.levels)})"
    if question.model in (None, "1") and (question.paired or not question.factor):
        by = "the F of an analysis of variance with repeated measures" if is_many else "paired t"
        what = (
            f"The effect of {contrast} was tested by {by}"
            if question.paired
            else "The mean was tested against zero by t"
        )
        return f"{what}, with up to {count} flips of the subjects' signs."
    explained = f"Each subject's difference for {contrast}" if question.paired else "Each subject's value"
    model = f"the model {question.model}" + f", with {contrast} as a term" * bool(
        question.factor and not question.paired
    )
    return (
        f"{explained} was fitted by least squares with {model if question.model else contrast}. Each term was tested "
        "by t or F, adjusted for any others, by the procedure of Freedman and Lane (1983; Winkler et al., 2014). To "
        f"allow for unequal variances, the residuals of the model without the term were permuted {count} times after "
        "scaling them by each subject's spread, and were also divided by one minus their leverage and flipped in sign "
        "as often. The larger of the two p-values was taken."
    ) + (
        f" Where over {MANY_SUBJECTS} subjects all had little leverage, only the signs were flipped."
        * (len(question.participants) > MANY_SUBJECTS)
    )


def _choices(question: Question) -> list[str]:
    regions = "; ".join(f"{name}: {', '.join(channels)}" for name, channels in question.rois.items())
    n_pairs = len(question.levels) * (len(question.levels) - 1) // 2
    sentences = {
        f"Channels were averaged within regions of the scalp ({regions}), over those that a subject had.": regions,
        "Only frequencies from {:g} to {:g} Hz were tested.".format(
            *question.test_range or (0, 0)
        ): question.test_range,
        f"The measures tested were chosen as {' and '.join(question.measures)}.": question.measures,
        "Each interaction was adjusted for all its parts.": ":" in (question.model or ""),
        f"Each of the {n_pairs} pairs of levels was then tested on the subjects that had it. Its p was multiplied by "
        f"{n_pairs}, and was taken to be no smaller than the least p of the test of all levels.": n_pairs > 1,
    }
    return [sentence for sentence, applies in sentences.items() if applies]


def _checks(test: GroupTest) -> list[str]:
    ways = {
        "power": "adjusted for each subject's power above the aperiodic background at the feature's frequencies",
        "length": "adjusted for the amount of data",
        "cleaning": "adjusted for the share of the data that cleaning removed",
        "subjects": "with any one subject left out (uncorrected p ≤ 0.05, and at least half of the estimate)",
    }
    verdicts = {
        check: [row.holds for row in test.checks if row.check == check and row.holds is not None] for check in ways
    }
    tallies = [f"{sum(held)} of {len(held)} held {ways[check]}" for check, held in verdicts.items() if held]
    if not tallies:
        return []
    return [
        f"Of the significant tests, {'; '.join(tallies)}. Adjusting repeated the whole corrected test with sign flips, "
        "and for length and cleaning was done only where these went along with the design. A result that did not "
        "hold cannot be told apart from that explanation, which does not show that it is an artefact."
    ]


def methods_of_test(test: GroupTest) -> str:
    question, over = test.question, test.corrected_over
    sentences = [
        f"Each of {counted(len(question.participants), 'subject')} gave one value per {test.unit}"
        f"{' and level' * question.paired}."
    ]
    if question.matched_windows:
        sentences.append(
            f"To match the amounts of data, each estimate was the mean over pieces of {question.matched_windows} "
            + (
                f"windows, spread alike over {question.matched_seconds:.0f} s."
                if question.matched_seconds
                else "windows, the length of the shortest run or condition."
            )
        )
    sentences.append(_statistic(question))
    sentences += _choices(question)
    for measure, extent in over.items():
        features = test._features[measure]
        is_joined = question.joins_channels and other_key(measure, "names") not in test.others
        joined = ", also across channels that were neighbours in a Delaunay triangulation" * is_joined
        sentences.append(
            f"{features.title} were corrected by the maximum statistic over {extent} (Nichols and Holmes, 2002)."
            if features.listed
            else f"Neighbouring {features.noun}s with p < {FORMING_P} formed regions{joined}, and each region's summed "
            f"statistic was compared with the largest over {extent} (Maris and Oostenveld, 2007)."
        )
        sentences += features.methods()
    if len(over) > 1 or len(question.terms) > 1:
        sentences.append(f"The measures{' and terms' * (len(question.terms) > 1)} were not corrected for each other.")
    if any(effect.ci_low is not None for effect in test.effects):
        robust = " They allow for unequal variances (HC2)." * any(term.groups or term.x for term in question.terms)
        sentences.append(f"The 95% intervals are each of one feature, and not corrected.{robust}")
    return " ".join(sentences + _checks(test))
