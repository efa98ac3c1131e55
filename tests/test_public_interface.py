"""Programs written against a release keep working: these lists only ever grow."""

import ast
import inspect
from dataclasses import asdict, fields, is_dataclass
from functools import reduce
from types import SimpleNamespace

import pytest

import bids_powpowcat
from bids_powpowcat import read_comodulogram, read_study, viz
from bids_powpowcat.cli import _parser, parse

from .helpers import REPOSITORY, only

NAMES = {
    "Comodulogram",
    "CrossComodulogram",
    "EnvelopeCorrelation",
    "PowPowCatError",
    "PowPowCatWarning",
    "comodulogram",
    "condition_comodulograms",
    "cross_comodulogram",
    "envelope_correlation",
    "read_comodulogram",
    "read_cross_comodulogram",
    "read_envelope_correlation",
    "Study",
    "read_study",
}
PREPARATION = (
    "ica=None, picks=None, tmin=None, tmax=None, sfreq=None, n_jobs=None, verbose=None, highpass='auto', clean='none', "
    "channel_threshold=5.0, span_threshold=8.0, component_threshold=0.5, n_surrogates=5000, random_seed=0, "
    "detrend=None, line_freqs=(), keep_freqs=()"
)
KEYWORDS = (
    f"{PREPARATION}, method='pearson', smoothing=None, fmin=1.0, fmax=None, n_freqs=100, window=1.0, overlap=None, "
    "reject=None, reject_fraction=0.2, null='block', max_surrogates=1000000, min_separation=None, rhythms=()"
)
# Users reach these kinds of object without importing their classes. ``made`` has one of each.
RETURNED = {
    "clusters": "names freqs family r tables warnings spectrum spectrum_sd map by choice cluster_of template for_tests",
    "means": "names freqs family r tables warnings tasks n_subjects conditions condition_r condition_n_subjects "
    "positions",
    "test": "question unit names positions freqs family estimate statistic p effect_index effects corrected_over "
    "values cells cell_r warnings regions cohen_d n_subjects findings clusters checks",
    "question": "factor levels paired model terms participants matched_windows n_permutations seed title",
    "term": "name test meaning groups covariate x",
    "effect": "measure name feature term estimate statistic p n test estimate_of ci_low ci_high",
    "point": "participant_id level group x value",
    "level_mean": "level group mean sd n",
    "template": "t1 affine distance_to_brain axes",
    "study": "output_dir bids_dir descs subjects",
}
RESULTS = ("Comodulogram", "CrossComodulogram", "EnvelopeCorrelation")
SIGNATURES = [
    f"comodulogram(data, *, save_power=False, {KEYWORDS})",
    f"condition_comodulograms(data, conditions, *, event_window=None, events=None, save_power=False, {KEYWORDS})",
    f"cross_comodulogram(data, pairs, *, {KEYWORDS})",
    "envelope_correlation(data, bands, *, pairs=(), max_lag=0.0, conditions=(), event_window=None, "
    f"envelope_interval=0.5, events=None, {PREPARATION})",
    *(
        f"{result}.{method}"
        for result in RESULTS
        for method in ("__getitem__(self, names)", "pick(self, names)", "save(self, path)", "_repr_html_(self)")
    ),
    *(f"{result}.to_data_frame(self, kind=None)" for result in RESULTS),
    "Comodulogram.bands(self)",
    "Comodulogram.harmonics(self)",
    "Comodulogram.summary(self)",
    "CrossComodulogram.peaks(self, fdr=0.05)",
    "EnvelopeCorrelation.summary(self)",
    "read_study(output_dir, bids_dir=None)",
    "Study.select(self, *, subject=None, session=None, task=None, run=None, desc=None, signals=None, method=None, "
    "datatype=None, ic_classes=None, ic_threshold=None, channels=None, pool_runs=None, bids_filter_file=None)",
    "Study.to_data_frame(self, kind='bands', clusters=None, *, bands=None)",
    "Study.cluster(self, n_clusters='auto', *, by='comodulogram', cluster_range=(5, 15), random_seed=0, "
    "predict_denoised=False)",
    "Study.average(self)",
    "Study.test(self, contrast=None, model=None, *, clusters=None, match_length=False, n_permutations=1000, "
    "random_seed=0, n_jobs=None, measures=None, bands=None, rois=None, test_range=None, join_channels=False)",
    *(f"{kind}.save(output_dir=None, *, overwrite=False)" for kind in ("clusters", "means", "test")),
    "clusters.density(index)",
    "clusters.plot(**style)",
    "clusters.to_data_frame(kind='summary')",
    "means.plot(task=None, condition=None, **style)",
    "means.to_data_frame(kind='summary')",
    *(f"test.{method}(effect)" for method in ("term", "region", "points", "means")),
    "test.columns(kind)",
    "test.rows(kind)",
    "test.plot(effect=0, **style)",
    "test.to_data_frame(kind='tests')",
    "read_comodulogram(path)",
    "read_cross_comodulogram(path)",
    "read_envelope_correlation(path)",
    "Comodulogram.peaks(self, fdr=0.05)",
    "Comodulogram.plot(self, name=0, *, fdr=None, ax=None, **style)",
    "CrossComodulogram.plot(self, name=0, *, fdr=None, ax=None, **style)",
    "EnvelopeCorrelation.plot(self, name=0, *, band=0, ax=None)",
    "viz.caption(figure)",
    "viz.plot_channel_means(means, task=None, condition=None, *, limit=None, figure=None)",
    "viz.plot_cluster_criteria(clusters, *, figure=None)",
    "viz.plot_clusters(clusters, numbers=None, *, limit=None, figure=None)",
    "viz.plot_effect(test, effect=0, *, figure=None)",
    "viz.plot_term(test, term=None, *, limit=None, figure=None)",
    "viz.plot_comodulogram(result, name=0, *, fdr=None, denoised=False, limit=0.8, guides=False, "
    "colorbar=True, ax=None)",
    "viz.plot_envelope_course(result, name=0, *, band=0, ax=None)",
    "viz.plot_envelope_lags(result, name=0, *, band=0, ax=None)",
    "viz.plot_explorer(result, name, pair, *, fdr=None, denoised=False, figure=None)",
    "viz.plot_map(result, name=0, *, ax=None)",
    "viz.plot_overview(result, names=None, *, fdr=None, denoised=False, limit=0.8, columns=4, figure=None)",
    "viz.plot_profile(result, name, frequency, *, fdr=0.05, denoised=False, ax=None)",
    "viz.plot_scatter(result, name, pair, *, ax=None)",
    "viz.plot_spectrum(result, name=0, *, pair=None, sd=False, ax=None)",
    "viz.plot_time_courses(result, name, pair, *, ax=None)",
]
FREQUENCY_PAIRS = (
    "freqs r p q n_surrogates family method window_length window_onsets window_kept window_dropped window_run"
)
ATTRIBUTES = {
    "Comodulogram": f"{FREQUENCY_PAIRS} units psd_mean psd_sd course_db course_counts course_bin linear_r power maps "
    "channel_names channel_positions covariance band_p band_q rhythm_freq rhythm_is_peak rhythm_waveform "
    "harmonic_value harmonic_p harmonic_q harmonic_interval alpha_windows denoised reliability "
    "stated_freqs stated_is_peak stated_waveform stated_value stated_p stated_q stated_interval stated_windows",
    "CrossComodulogram": FREQUENCY_PAIRS,
    "EnvelopeCorrelation": "bands r p q lags lag_r peak_lag peak_r peak_p peak_q conditions n_trials times event_r "
    "event_p event_q",
}
FLAGS = """
    --bids-filter-file --channels --cluster-range --conditions --contrast --dask-scheduler --datatype --derivatives
    --desc --dry-run --envelope-bands --envelope-interval --event-window --fmax --fmin --help --highpass --ic-classes
    --ic-threshold --ica --max-lag --max-surrogates --method --min-separation --n-clusters --n-components --n-cpus
    --n-freqs --n-jobs --n-permutations --n-surrogates --no-dipoles --no-reports --nprocs --null --overlap --overwrite
    --pairs --participant-label --quiet --random-seed --reject --reject-fraction --reports-only --run-label
    --save-power --session-label --signals --skip-bids-validation --skip-bids-validator --stop-on-first-crash --task
    --task-label --verbose --version --window -h -q -v
    --channel-threshold --clean --cluster-by --component-threshold --config --match-length --model --no-pool-runs
    --pool-runs --pooled-only --preset --smoothing --span-threshold
    --keep-freqs --line-freqs --rhythms
    --predict-denoised --detrend --measures --bands --rois --test-range --join-channels
"""
CHOICES = {
    "--datatype": "eeg ieeg meg",
    "--signals": "ica channels",
    "--ica": "auto stored fit",
    "--ic-classes": "brain muscle eye heart line_noise channel_noise other",
    "--clean": "none auto",
    "--method": "pearson spearman robust",
    "--reject": "variance sd none",
    "--null": "block shuffle",
    "--cluster-by": "comodulogram dipole map",
    "--preset": "robust",
}
DEFAULTS = {
    **dict.fromkeys(("participant_label", "session_label", "task_label", "run_label", "ic_classes", "channels"), ()),
    **dict.fromkeys(("conditions", "pairs", "envelope_bands", "line_freqs", "keep_freqs", "rhythms"), ()),
    **dict.fromkeys(("bids_filter_file", "derivatives", "n_components", "smoothing", "fmax", "min_separation")),
    **dict.fromkeys(("event_window", "contrast", "model", "config", "preset", "pool_runs", "desc", "n_jobs")),
    "detrend": None,
    **dict.fromkeys(("no_dipoles", "match_length", "overwrite", "dry_run", "no_reports", "reports_only"), False),
    **dict.fromkeys(("save_power", "skip_bids_validation", "stop_on_first_crash", "verbose", "quiet"), False),
    "pooled_only": False,
    **{"datatype": "eeg", "signals": "ica", "ica": "auto", "ic_threshold": 0.0, "highpass": "auto"},
    **{"clean": "none", "channel_threshold": 5.0, "span_threshold": 8.0, "component_threshold": 0.5},
    **{"method": "pearson", "fmin": 1.0, "n_freqs": 100, "window": 1.0, "overlap": 0.5, "reject": "variance"},
    **{"reject_fraction": 0.2, "null": "block", "n_surrogates": 5000, "max_surrogates": 1_000_000, "random_seed": 0},
    **{"max_lag": 0.0, "envelope_interval": 0.5, "dask_scheduler": None},
    **{"cluster_by": "comodulogram", "n_clusters": "auto", "cluster_range": (5, 15), "n_permutations": 1000},
}
ROBUST = {"preset": "robust", "clean": "auto", "method": "robust", "pool_runs": True}
ROBUST |= {"smoothing": 0.05, "overlap": 0.75, "reject": "none"}
TABLES = {
    "result": {
        "summary": "name index label label_probability dipole_x dipole_y dipole_z dipole_rv probability_brain "
        "probability_muscle probability_eye probability_heart probability_line_noise "
        "probability_channel_noise probability_other peak_frequency share_significant reliability",
        "bands": "name band_low band_high r n_pairs p q",
        "harmonics": "name rhythm freq is_peak multiple r r_ci_low r_ci_high r_p r_q excess excess_p excess_q "
        "locking locking_p locking_q kind",
        "peaks": "name freq_low freq_high r q harmonic region region_pairs prominence is_top",
    },
    "study": {
        "bands": "participant_id session task run condition recording name label label_probability cluster "
        "dipole_x dipole_y dipole_z dipole_rv windows_kept band_low band_high r n_pairs p q age desc",
        "harmonics": "participant_id session task run condition recording name label label_probability cluster "
        "dipole_x dipole_y dipole_z dipole_rv windows_kept rhythm freq is_peak multiple r r_ci_low "
        "r_ci_high r_p r_q excess excess_p excess_q locking locking_p locking_q kind age desc",
        "quality": "recording participant_id session task run page kept_share mean_r outlier seconds windows_total "
        "windows_kept n_signals n_bad_channels bad_channels n_bad_spans lost_share line_frequency "
        "n_removed_components n_components n_brain_components n_bad_components ica_converged "
        "ica_samples_per_weight n_warnings warnings reliability minutes_needed desc",
    },
    "clusters": {
        "clusters": "participant_id session name cluster distance label label_probability dipole_x dipole_y "
        "dipole_z dipole_rv dipole_status decomposition",
        "criteria": "k within_cluster_sum calinski_harabasz silhouette davies_bouldin chosen",
        "summary": "cluster n_components n_subjects stability n_dipoles n_high_rv n_outside centroid_x centroid_y "
        "centroid_z spread",
        "labels": "cluster brain muscle eye heart line_noise channel_noise other total n_components",
        "prediction": "",
        "recordings": "recording kept_share mean_r outlier",
        "quality": "recording participant_id session task run page kept_share mean_r outlier seconds windows_total "
        "windows_kept n_signals n_bad_channels bad_channels n_bad_spans lost_share line_frequency "
        "n_removed_components n_components n_brain_components n_bad_components ica_converged "
        "ica_samples_per_weight n_warnings warnings",
    },
    "means": {
        "summary": "task name n_subjects mean_r",
        "recordings": "recording kept_share mean_r outlier",
        "quality": "recording participant_id session task run page kept_share mean_r outlier seconds windows_total "
        "windows_kept n_signals n_bad_channels bad_channels n_bad_spans lost_share line_frequency "
        "n_removed_components n_components n_brain_components n_bad_components ica_converged "
        "ica_samples_per_weight n_warnings warnings",
    },
    "test": {
        "tests": "measure name feature term estimate statistic p n test estimate_of ci_low ci_high",
        "checks": "measure name feature term check estimate p holds reason",
        "values": "measure name feature term participant_id level group x value",
        "means": "measure name feature term level group mean sd n",
    },
}


@pytest.fixture(scope="module")
def made():
    """The public names, and an object of each kind that they return."""
    released = REPOSITORY / "tests" / "derivatives" / "second_release"
    study = read_study(released / "output", released / "raw")
    channels = study.select(signals="channels")
    clusters, test = study.select(signals="ica").cluster(2), channels.test(model="age")
    effect = test.effects[0]
    return SimpleNamespace(
        **{name: getattr(bids_powpowcat, name) for name in (*NAMES, "viz")},
        study=study,
        result=read_comodulogram(only(released, "sub-02*run-1_desc-icaRobust_comodulogram.npz")),
        clusters=clusters,
        template=clusters.template,
        means=channels.average(),
        test=test,
        question=test.question,
        term=test.term(effect),
        effect=effect,
        point=test.points(effect)[0],
        level_mean=test.means(effect)[0],
    )


def test_every_public_name_is_listed_here():
    assert set(bids_powpowcat.__all__) == NAMES
    assert {f"viz.{name}" for name in viz.__all__} == {
        text.partition("(")[0] for text in SIGNATURES if text.startswith("viz.")
    }


@pytest.mark.parametrize("text", SIGNATURES, ids=lambda text: text.partition("(")[0])
def test_a_signature_gains_only_optional_keywords(made, text):
    name, _, rest = text.partition("(")
    pinned = ast.parse(f"def f({rest}: ...").body[0].args
    now = inspect.signature(reduce(getattr, name.split("."), made)).parameters
    positional = [argument.arg for argument in pinned.args]
    keywords = [argument.arg for argument in pinned.kwonlyargs]
    assert [key for key, found in now.items() if found.kind is found.POSITIONAL_OR_KEYWORD] == positional
    assert set(keywords) <= now.keys() and (pinned.kwarg is None or pinned.kwarg.arg in now)
    defaults = dict(zip(positional[::-1], pinned.defaults[::-1], strict=False))
    defaults |= {key: value for key, value in zip(keywords, pinned.kw_defaults, strict=True) if value}
    assert {key: now[key].default for key in defaults} == {k: ast.literal_eval(v) for k, v in defaults.items()}
    assert all(found.default is not found.empty for found in now.values() if found.kind is found.KEYWORD_ONLY)


@pytest.mark.parametrize("name", ATTRIBUTES)
def test_results_keep_their_attributes(name):
    kind = getattr(bids_powpowcat, name)
    present = {*dir(kind), *(member.name for member in fields(kind))}
    assert {"names", "format_version", "metadata", "warnings", "measure", *ATTRIBUTES[name].split()} <= present


@pytest.mark.parametrize("kind", RETURNED)
def test_what_a_study_returns_keeps_its_attributes(made, kind):
    assert [name for name in RETURNED[kind].split() if not hasattr(getattr(made, kind), name)] == []


@pytest.mark.parametrize("source", TABLES)
def test_tables_keep_their_kinds_and_columns(made, source):
    for kind, columns in TABLES[source].items():
        assert set(columns.split()) <= set(getattr(made, source).to_data_frame(kind).columns), kind


def test_errors_and_warnings_are_caught_as_before():
    assert issubclass(bids_powpowcat.PowPowCatWarning, UserWarning) and bids_powpowcat.PowPowCatError.exit_code == 1
    for builtin, refused in (
        (ValueError, lambda: bids_powpowcat.comodulogram([[0.0]], sfreq=100, method="other")),
        (FileNotFoundError, lambda: bids_powpowcat.read_comodulogram("absent.npz")),
    ):
        with pytest.raises(bids_powpowcat.PowPowCatError) as caught:
            refused()
        assert isinstance(caught.value, builtin)


def test_flags_keep_both_spellings_and_their_choices():
    known = {spelling for action in _parser()._actions for spelling in action.option_strings}
    assert {spelling for flag in FLAGS.split() for spelling in (flag, flag[:2] + flag[2:].replace("-", "_"))} <= known
    choices = {spelling: action.choices for action in _parser()._actions for spelling in action.option_strings}
    assert [flag for flag, words in CHOICES.items() if not set(words.split()) <= set(choices[flag])] == []


@pytest.mark.parametrize(
    ("options", "expected", "desc"), [("", DEFAULTS, "icaPearson"), ("--preset robust", DEFAULTS | ROBUST, "icaRobust")]
)
def test_the_defaults_and_the_preset_keep_their_meaning(options, expected, desc):
    settings = parse(["in", "out", "participant", *options.split()])
    groups = [group for group in (*vars(settings).values(), *settings.measures) if is_dataclass(group)]
    values = {name: value for group in groups for name, value in asdict(group).items()}
    assert {name: values[name] for name in expected} == expected and settings.desc == desc
