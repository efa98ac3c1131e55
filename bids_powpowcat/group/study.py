"""A study in an output folder: read it, then cluster, average or test, then save."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from threadpoolctl import threadpool_limits

from ..derivatives.catalog import SavedResult, group_by_desc
from ..derivatives.folder import linked_datasets
from ..errors import EmptySelectionError, UsageError
from ..options.group import ClusterOptions, QuestionOptions
from ..options.method import StatisticsOptions
from ..options.selection import Selection
from ..options.signals import SignalOptions
from ..resources import usable_cores
from ..storage.sidecar import Parameters
from ..wording import counted, listing
from .channels import average_channels
from .cohort import Cohort
from .design import plan_test
from .files.summary import read_solutions
from .inputs import open_cohort
from .members import WholeMatrices
from .quality import quality_tables
from .saving import StudyClusters, StudyMeans
from .selection import all_results, check_pools_stay, check_signals, selected
from .summaries import Clusters
from .testing import StudyTest, run_test
from .tidy import tidy_parts

if TYPE_CHECKING:
    from pandas import DataFrame

_LABELLED = ("subject", "session", "task", "run", "ic_classes", "channels")
Named = Mapping[str, Any] | str | Iterable[str] | None
Labels = str | int | Iterable[str | int] | None


def read_study(output_dir: str | PathLike[str], bids_dir: str | PathLike[str] | None = None) -> "Study":
    """Open the participant level's results for analysis as a group. Arrays are read only when they are needed.

    Parameters
    ----------
    output_dir : path
        The folder that the participant level wrote.
    bids_dir : path, optional
        The dataset, for its participants.tsv and sessions.tsv. By default it is where it was when the results were
        made. Without it, the copies of participants.tsv in the sidecars serve.

    Examples
    --------
    >>> study = read_study("my_output").select(signals="ica", ic_classes="brain")
    >>> clusters = study.cluster(by="dipole")
    >>> test = study.test(model="age + sex + group", clusters=clusters)
    >>> test.to_data_frame().query("p <= 0.05")
    >>> test.save()
    """
    output = Path(output_dir).resolve()
    return Study(
        output, Path(bids_dir).resolve() if bids_dir else linked_datasets(output).get("raw"), all_results(output)
    )


def _labels(given: Labels) -> tuple[str, ...]:
    return () if given is None else tuple(map(str, [given] if isinstance(given, str | int) else given))


def _named(given: Named, separator: str) -> tuple[str, ...]:
    """As the command line has them."""
    if not isinstance(given, Mapping):
        return _labels(given)
    return tuple(f"{name}={separator.join(_labels(parts))}" for name, parts in given.items())


@dataclass(frozen=True, eq=False, repr=False)
class Study:
    """The results in an output folder, or a selection of them. Made by :func:`read_study`.

    Attributes
    ----------
    output_dir, bids_dir : Path
        Where the results are, and the dataset if that is known.
    """

    output_dir: Path
    bids_dir: Path | None
    _results: Sequence[SavedResult]
    _wanted: SignalOptions = field(default_factory=SignalOptions)
    _asked_subjects: tuple[str, ...] = ()
    _n_jobs: int | None = None
    _selected_by: tuple[Parameters, ...] = ()

    @property
    def descs(self) -> list[str]:
        """The analyses that lie side by side here. Clusters, means and tests are of one."""
        return sorted({saved.desc for saved in self._results})

    @property
    def subjects(self) -> list[str]:
        """Their labels, without ``sub-``."""
        return sorted({saved.subject for saved in self._results})

    def select(
        self,
        *,
        subject: Labels = None,
        session: Labels = None,
        task: Labels = None,
        run: Labels = None,
        desc: str | None = None,
        signals: str | None = None,
        method: str | None = None,
        datatype: str | None = None,
        ic_classes: Labels = None,
        ic_threshold: float | None = None,
        channels: Labels = None,
        pool_runs: bool | None = None,
        bids_filter_file: str | PathLike[str] | None = None,
    ) -> "Study":
        """A study with fewer results or signals. This one stays as it is.

        Parameters
        ----------
        subject, session, task, run : label or list of labels
            With or without their prefix, such as ``sub-``.
        desc, signals, method, datatype : str
            The analysis, by its label or by what it was made with.
        ic_classes, ic_threshold
            Keep components whose likeliest ICLabel class is among these, with at least this probability.
        channels : name or list of names
            Keep these, in results of channels.
        pool_runs : bool
            ``False`` takes the single runs even where there is a pooled result.
        bids_filter_file : path
            A JSON file of pybids entities that recordings must match.
        """
        given: Parameters = {
            **{
                key: _labels(labels)
                for key, labels in zip(_LABELLED, (subject, session, task, run, ic_classes, channels), strict=True)
            },
            **{"desc": desc, "signals": signals, "method": method, "datatype": datatype, "ic_threshold": ic_threshold},
            **{"pool_runs": pool_runs, "bids_filter_file": bids_filter_file and str(Path(bids_filter_file).resolve())},
        }
        given = {key: value for key, value in given.items() if value not in (None, ())}
        selection = Selection(
            participant_label=_labels(subject),
            session_label=_labels(session),
            task_label=_labels(task),
            run_label=_labels(run),
            datatype=datatype or self._results[0].sidecar.parameters["datatype"],
            bids_filter_file=Path(bids_filter_file) if bids_filter_file else None,
        )
        wanted = SignalOptions(
            ic_classes=_labels(ic_classes) or self._wanted.ic_classes,
            ic_threshold=self._wanted.ic_threshold if ic_threshold is None else ic_threshold,
            channels=_labels(channels) or self._wanted.channels,
        )
        results = [saved for saved in self._results if pool_runs is not False or not saved.sidecar.runs]
        results = selected(
            results, selection, desc and desc.removeprefix("desc-"), signals=signals, method=method, datatype=datatype
        )
        check_pools_stay(self._results, results, "--no-pool-runs" if pool_runs is False else "a selection of runs")
        if wanted.ic_classes:
            results = [saved for saved in results if saved.sidecar.ica] or results
        check_signals(results, wanted)
        asked = tuple(label.removeprefix("sub-") for label in selection.participant_label) or self._asked_subjects
        return replace(
            self, _results=results, _wanted=wanted, _asked_subjects=asked, _selected_by=(*self._selected_by, given)
        )

    def _only(self, names: set[str]) -> "Study":
        """With the recordings of these main results, and of the runs that they pool."""
        mains = [saved for saved in self._results if saved.name in names]
        recordings = {name for saved in mains for name in (saved.recording, *saved.sidecar.runs)}
        if not mains:
            raise EmptySelectionError("none is left")
        return replace(self, _results=[saved for saved in self._results if saved.recording in recordings])

    def _by_desc(self) -> dict[str, "Study"]:
        return {desc: replace(self, _results=results) for desc, results in sorted(group_by_desc(self._results).items())}

    @cached_property
    def _cohort(self) -> Cohort:
        if len(self.descs) > 1:
            raise UsageError(f"this study has the analyses {listing(self.descs)}; choose one with select(desc=...)")
        n_threads = usable_cores(self._n_jobs)
        return open_cohort(
            self.output_dir,
            self.bids_dir,
            self._results,
            self._wanted,
            self._asked_subjects,
            self._selected_by,
            n_threads,
        )

    def to_data_frame(
        self, kind: str = "bands", clusters: Clusters | None = None, *, bands: Named = None
    ) -> "DataFrame":
        """A table of the whole study, as the group level writes it.

        Parameters
        ----------
        kind : str
            ``bands``, ``harmonics``, ``spectra``, ``bandpower``, ``pairs``, ``envelopes`` or ``quality``. All but the
            last have the columns of participants.tsv. Several analyses get a column ``desc``.
        clusters
            From :meth:`cluster`, to fill the columns ``cluster`` and ``test_cluster``.
        bands : dict
            Your own, as in :meth:`test`.
        """
        from pandas import DataFrame, concat

        if len(self.descs) > 1:
            parts = [
                study.to_data_frame(kind, clusters, bands=bands).assign(desc=desc)
                for desc, study in self._by_desc().items()
            ]
            return concat(parts, ignore_index=True)
        if kind == "quality":
            return DataFrame(quality_tables(WholeMatrices(self._cohort))["quality"])
        features = self._cohort.focused(QuestionOptions(bands=_named(bands, "-")))
        if kind not in (known := [table for item in features.values() for table in item.tables]):
            raise UsageError(f"there is no table {kind!r}; choose from {listing([*known, 'quality'])}")
        parts = [DataFrame(part.columns()) for part in tidy_parts(self._cohort, features, clusters, kind)]
        if not parts:
            raise UsageError(f"these results have no {kind}; run the participant level with --overwrite to add them")
        return concat(parts, ignore_index=True).infer_objects()

    def cluster(
        self,
        n_clusters: int | str = "auto",
        *,
        by: str = "comodulogram",
        cluster_range: tuple[int, ...] = ClusterOptions.cluster_range,
        random_seed: int = 0,
        predict_denoised: bool = False,
    ) -> StudyClusters:
        """Cluster the components by k-means.

        Parameters
        ----------
        n_clusters : int or "auto"
            ``auto`` takes the best silhouette among the numbers in ``cluster_range``, (least, most).
        by : {"comodulogram", "dipole", "map"}
            What makes components alike. Beside clusters of comodulograms, tests take clusters of maps.
        random_seed : int
            The same seed gives the same clusters.
        predict_denoised : bool
            Also predict ICLabel's classes from the denoised comodulograms.
        """
        options = ClusterOptions(
            n_clusters=str(n_clusters), cluster_by=by, cluster_range=cluster_range, predict_denoised=predict_denoised
        )
        return self._cluster(options, StatisticsOptions(random_seed=random_seed).random_seed)

    def _cluster(self, options: ClusterOptions, seed: int) -> StudyClusters:
        from .clusters import cluster_components  # scikit-learn takes a second to load

        if not self._cohort.has_components:
            raise UsageError("only components are clustered, and these results are of channels; use average()")
        # One thread: k-means then adds in one order, and gives one answer on any machine's core count.
        with threadpool_limits(limits=1):
            return cluster_components(self._cohort, options, seed, read_solutions(self.output_dir, self.descs[0]))

    def average(self) -> StudyMeans:
        """Each channel's mean comodulogram, per task and condition. Each subject counts once."""
        if self._cohort.has_components:
            raise UsageError("components differ between subjects, so they can't be averaged by name; use cluster()")
        return average_channels(self._cohort)

    def test(
        self,
        contrast: Sequence[str] | None = None,
        model: str | int | None = None,
        *,
        clusters: StudyClusters | None = None,
        measures: Labels = None,
        bands: Named = None,
        rois: Named = None,
        test_range: tuple[float, float] | None = None,
        join_channels: bool = False,
        match_length: bool = False,
        n_permutations: int = QuestionOptions.n_permutations,
        random_seed: int = 0,
        n_jobs: int | None = None,
    ) -> StudyTest:
        """Test a contrast, a model or both, and check each finding.

        Parameters
        ----------
        contrast : (factor, A, B, ...)
            Tests A minus B; or with more levels, all of them by F and then each pair. The factor is task, session,
            condition, acquisition, run, or a column of participants.tsv or sessions.tsv.
        model : str
            Such as ``"age + sex + group"``: each term is tested adjusted for the others. ``"1"`` tests the mean
            against zero. With a paired contrast, the model explains each subject's difference.
        clusters
            For components, from :meth:`cluster`. By default they are clustered with its defaults. ``test.clusters``
            are those that were tested, which are never clusters of comodulograms.
        measures : name or list of names
            Among comodulogram, bands, harmonics, spectrum, pairs and envelopes. By default all that the results
            have, but the spectrum.
        bands : dict
            Your own, as in ``{"sigma": (11, 16), "so": (0.5, 1.5)}``.
        rois : dict
            Regions of the scalp to test in place of single channels, as in ``{"back": ["O1", "Oz", "O2"]}``.
        test_range : (float, float)
            Test only frequencies in this range.
        join_channels : bool
            Let regions grow across neighbouring channels too.
        match_length : bool
            Estimate all values from pieces of one length, which span a like stretch of time.
        n_permutations, random_seed : int
            The least p is 1 / ``n_permutations``.
        n_jobs : int
            The cores to use, by default all. The result doesn't depend on it.
        """
        if isinstance(contrast, str):
            raise UsageError(f"contrast is {contrast!r}; give (factor, A, B), or a formula as model=")
        options = QuestionOptions(
            contrast=None if contrast is None else tuple(contrast),
            model=None if model is None else str(model),
            measures=_labels(measures),
            bands=_named(bands, "-"),
            rois=_named(rois, ","),
            test_range=test_range,
            join_channels=join_channels,
            match_length=match_length,
            n_permutations=n_permutations,
        )
        plan = plan_test(
            self._cohort, options, StatisticsOptions(random_seed=random_seed).random_seed, usable_cores(n_jobs)
        )
        if clusters is None and self._cohort.has_components:
            clusters = self.cluster(random_seed=random_seed)
        elif clusters is None:
            self._cohort.warn_of_inputs()
        elif not isinstance(clusters, StudyClusters) or [clusters._cohort.desc] != self.descs:
            raise UsageError(f"clusters must come from cluster() of a study of desc-{self.descs[0]}")
        return run_test(self._cohort, plan, clusters, usable_cores(n_jobs))

    def __repr__(self) -> str:
        recordings = {saved.recording for saved in self._results if not saved.sidecar.runs}
        sizes = f"{counted(len(self.subjects), 'subject')}, {counted(len(recordings), 'recording')}"
        return f"<Study of {sizes}: {listing(self.descs)}>"
