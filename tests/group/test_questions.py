"""A study's own bands, regions, range, levels and factors."""

import shutil

import numpy as np
import pytest
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.stats.anova import AnovaRM

from bids_powpowcat import read_comodulogram, read_study
from bids_powpowcat.cli import parse
from bids_powpowcat.group.files.reading import read_analyses
from simulation import rhythms
from simulation.bids import write_table
from simulation.head import TEN_TWENTY
from simulation.results import write_subjects
from tests.helpers import noise, only, quick, record, run, table

STAGES = {"wake": 0.9, "n2": 0.5, "n3": 0.5}
FIRST, SECOND, THIRD = TEN_TWENTY[:3]
CONTRAST = ("task", "wake", "n2")


@pytest.fixture(scope="module")
def stages(tmp_path_factory):
    out = tmp_path_factory.mktemp("stages") / "out"
    write_subjects(
        out,
        12,
        1,
        tasks=STAGES,
        signals="channels",
        n_freqs=24,
        n_signals=3,
        effect=lambda person, level: 1.5 * (person.group == "patient" and level == "n3"),
    )
    return out


def band_values(study, name=FIRST, low="alpha", high="beta", **keywords):
    rows = study.to_data_frame("bands", **keywords).query("name == @name and band_low == @low and band_high == @high")
    return rows.assign(z=np.arctanh(rows["r"]))


def band_tests(test, name=FIRST, feature="alpha × beta"):
    return test.to_data_frame().query("name == @name and feature == @feature").set_index("term")


def test_three_paired_levels_get_one_f_and_each_pair_corrected(stages):
    study = read_study(stages)
    test, values = study.test(("task", *STAGES), measures="bands"), band_values(study)
    rows, wide = band_tests(test), values.pivot(index="participant_id", columns="task", values="z")
    assert rows["statistic"]["task"] == pytest.approx(
        AnovaRM(values, "z", "participant_id", ["task"]).fit().anova_table["F Value"].item(), rel=1e-4
    )
    assert rows["statistic"]["task: wake − n2"] == pytest.approx(
        stats.ttest_rel(wide["wake"], wide["n2"]).statistic, rel=1e-4
    )
    alone = band_tests(study.test(CONTRAST, measures="bands"))["p"].item()
    assert rows["p"]["task: wake − n2"] == pytest.approx(
        max(3 * alone, test.to_data_frame().query("term == 'task'")["p"].min())
    )
    controls = values.query("group == 'control'")["participant_id"].unique().tolist()  # whose stages differ alike
    assert len(rows) == 4 and study.select(subject=controls).test(("task", *STAGES), measures="bands").findings


@pytest.mark.filterwarnings("ignore:The design matrix is rank-deficient")
def test_three_paired_levels_with_a_model_test_the_interaction(stages):
    study = read_study(stages)
    rows, values = band_tests(study.test(("task", *STAGES), "group", measures="bands")), band_values(study)
    reduced, whole = (smf.ols(f"z ~ participant_id + task{more}", values).fit() for more in ("", " + task:group"))
    assert rows["statistic"]["group"] == pytest.approx((reduced.ssr - whole.ssr) / 2 / (whole.ssr / 20), rel=1e-4)
    assert rows["p"]["group"] <= 0.05 < rows["p"]["group: wake − n2"] and rows["estimate"]["group: n2 − n3"] < 0


def test_a_subject_without_a_level_is_named_and_counts_for_the_pairs_it_has(stages, out):
    shutil.copytree(stages, out)
    for path in out.glob("sub-001/eeg/*task-n3*"):
        path.unlink()
    assert run(out.parent / "absent", out, "group", "--contrast task wake n2 n3 --n-permutations 200") == 0
    (test,) = read_analyses(out)[0].tests.values()
    assert band_tests(test)["n"].to_dict() == {
        "task": 11,
        "task: wake − n2": 12,
        "task: wake − n3": 11,
        "task: n2 − n3": 11,
    }
    assert any("no task n3 for sub-001" in warning for warning in test.warnings)
    page = (out / "group.html").read_text(encoding="utf-8")
    assert "differs between wake, n2 and n3" in page and "is higher in wake than in n2" in page
    assert "repeated measures" in only(out, "*_methods.md").read_text(encoding="utf-8")


@pytest.mark.parametrize("model", [None, "score"])
def test_three_groups_get_one_f_and_each_pair_on_its_own_subjects(stages, tmp_path, model):
    people = [(f"sub-{number:03d}", "xyzw"[number % 3], number**2 % 7) for number in range(1, 13)]
    write_table(tmp_path / "participants.tsv", ("participant_id", "site", "score"), people)
    study = read_study(stages, tmp_path).select(task="wake")
    rows, values = band_tests(study.test(("site", "x", "y", "z"), model, n_permutations=100)), band_values(study)
    whole, pair = (smf.ols(f"z ~ site + {model or 1}", part).fit() for part in (values, values.query("site != 'z'")))
    assert rows["statistic"]["site"] == pytest.approx(whole.f_test("site[T.y] = 0, site[T.z] = 0").fvalue, rel=1e-3)
    assert rows["statistic"]["site: x − y"] == pytest.approx(-pair.tvalues["site[T.y]"], rel=1e-3)


def test_own_bands_are_tested_and_tabled_and_their_names_stay_text(stages, out, tmp_path):
    shutil.copytree(stages, out)
    (tmp_path / "options.toml").write_text('bands = ["=<b>=9-12", "fast=18-23"]\ncontrast = ["task", "wake", "n2"]\n')
    assert run(out.parent / "absent", out, "group", f"--config {tmp_path / 'options.toml'} --measures bands") == 0
    (row, *_), tidy = table(only(out, "*_tests.tsv")), table(only(out / "group", "*_bands.tsv"))
    assert (row["name"], row["feature"]) == (FIRST, "'=<b> × fast") and {row["band_high"] for row in tidy} == {
        "'=<b>",
        "fast",
    }
    result = read_comodulogram(only(out, "sub-001_task-wake*gram.npz"))
    inside = np.outer(*((result.freqs >= low) & (result.freqs < high) for low, high in ((9, 12), (18, 23))))
    found = band_values(read_study(out), low="slow", high="fast", bands={"slow": (9, 12), "fast": (18, 23)}).query(
        "task == 'wake'"
    )
    assert found["z"].iloc[0] == pytest.approx(np.arctanh(result.r[0][inside & result.family]).mean())
    page = (out / "group.html").read_text(encoding="utf-8")
    assert "=&lt;b&gt; with fast" in page and "=<b>" not in page and "fast 18–23 Hz" in page


def test_a_region_of_the_scalp_is_the_mean_of_the_channels_that_a_subject_has(stages, out):
    study = read_study(stages)
    rois = {"front": [FIRST.upper(), SECOND], "other": [THIRD]}
    test = study.test(CONTRAST, rois=rois, measures="bands")
    means = (
        sum(
            band_values(study, name).pivot(index="participant_id", columns="task", values="z")
            for name in (FIRST, SECOND)
        )
        / 2
    )
    assert band_tests(test, "front")["estimate"].item() == pytest.approx((means["wake"] - means["n2"]).mean(), rel=1e-5)
    assert (
        test.names.tolist() == ["front", "other"]
        and "in 2 regions" in test.corrected_over["bands"]
        and test.plot().axes
    )
    shutil.copytree(stages, out)
    write_subjects(out, 1, 1, tasks={"n2": 0.5}, signals="channels", n_freqs=24, n_signals=1)
    lacking = read_study(out).test(CONTRAST, rois=rois, measures="bands")
    assert any("channels of front are lacking in sub-001" in warning for warning in lacking.warnings)
    first = band_values(read_study(out)).query("participant_id == 'sub-001'").set_index("task")["z"]
    effect = next(item for item in lacking.effects if (item.name, item.feature) == ("front", "alpha × beta"))
    assert_allclose([point.value for point in lacking.points(effect)[:2]], first[["wake", "n2"]], rtol=1e-5)


def test_a_range_limits_every_measure_and_each_question_has_its_own_files(stages, tmp_path):
    study = read_study(stages)
    test = study.test(CONTRAST, test_range=(6, 28), n_permutations=100)
    tested = test.freqs[np.isfinite(test.p).any(axis=(0, 1, 2))]
    assert 6 <= tested.min() < 7 and 25 < tested.max() <= 28
    assert not any(word in effect.feature for effect in test.effects for word in ("delta", "gamma", "×4"))
    others = [
        {},
        {"bands": ["a=6-12", "b=15-30"]},
        {"bands": ["a=6-13", "b=15-30"]},
        {"rois": {"a b": [FIRST]}},
        {"rois": {"A-B": [SECOND]}},
    ]
    paths = [
        item.save(tmp_path)
        for item in (test, *(study.test(CONTRAST, n_permutations=100, measures="bands", **more) for more in others))
    ]
    assert len({path.name.casefold() for path in paths}) == 6 and all(path.exists() for path in paths)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--bands so=0.1-0.5 sigma=11-16 fast=30-40", "--bands has so, with no tested pair"),
        ("--bands sigma=16-11", "rising edges"),
        ("--bands sigma", "as in sigma=11-16"),
        ("--rois back=O9,Cq", f"O9, Cq, which no result has; they have {FIRST}"),
        ("--test-range 10 11", "those lie from 1 to 50 Hz"),
        ("--rois a=Fp1 --join-channels", "choose one"),
    ],
)
def test_what_cannot_be_asked_says_what_is_possible(stages, out, capsys, options, words):
    shutil.copytree(stages, out)
    assert run(out.parent / "absent", out, "group", f"--contrast task wake n2 {options}") == 64
    assert words in capsys.readouterr().err


@pytest.mark.parametrize("levels", ["a b", "a b c d"])
@pytest.mark.parametrize(
    "words", ["@ in out group", "in @ out group -q", "in out @ group", "in out group @ -q", "@ --n-jobs 1 in out group"]
)
def test_a_contrast_may_stand_anywhere_among_the_positional_arguments(words, levels):
    settings = parse(words.replace("@", f"--contrast task {levels}").split())
    assert settings.group.contrast == ("task", *levels.split()) and settings.bids_dir.name == "in"


@pytest.fixture(scope="module")
def acquisitions(tmp_path_factory):
    """In acq-post, one envelope drives both channels. Run 2 has a second one in C4."""
    root = tmp_path_factory.mktemp("acquisitions")
    for number, acq, run_label in np.ndindex(7, 2, 2):
        rng = np.random.default_rng([number, acq, run_label])
        samples = noise(2, seed=rng) * rhythms.envelope(rng, 3840, 128, 0.5, 0.6 * acq)
        samples[1] *= rhythms.envelope(rng, 3840, 128, 0.5, 0.8 * run_label)
        record(
            root / "bids",
            f"sub-{number}_task-rest_acq-{('pre', 'post')[acq]}_run-0{run_label + 1}",
            samples,
            ("C3", "C4"),
        )
    options = "--method spearman --pool-runs --pairs C3:C4 --envelope-bands 8-12:18-26 --n-surrogates 0 --n-jobs 1"
    assert quick(root / "bids", root / "out", options) == 0
    return root


def test_acquisitions_and_runs_are_factors_and_are_never_averaged_in_silence(acquisitions):
    study = read_study(acquisitions / "out")
    runs = study.test(("run", "2", "1"), measures="bands")
    assert {effect.name for effect in runs.findings if effect.estimate > 0} == {"C4"}
    assert any("mean over the acquisitions post, pre" in warning for warning in runs.warnings)


def test_pairs_and_envelopes_are_averaged_and_tested(acquisitions, out):
    shutil.copytree(acquisitions / "out", out)
    assert run(acquisitions / "bids", out, "group", "--contrast acquisition post pre") == 0
    found = [row for row in table(only(out, "*_tests.tsv")) if float(row["p"]) <= 0.05 and float(row["estimate"]) > 0]
    assert {("pairs", "C3:C4"), ("envelopes", "C3:C4")} <= {(row["measure"], row["name"]) for row in found}
    z = read_study(out).to_data_frame("envelopes").assign(z=lambda rows: np.arctanh(rows["r"]))
    (row,) = (row for row in found if row["measure"] == "envelopes")
    difference = np.mean(np.where(z["recording"].str.contains("post"), 2, -2) * z["z"])
    assert float(row["estimate"]) == pytest.approx(difference, rel=1e-4)
    assert float(table(only(out, "*_addedmeans.tsv"))[0]["mean"]) == pytest.approx(z["z"].mean(), rel=1e-4)
    crossed = np.arctanh(
        [np.load(path)["r"][0, 0, -1] for path in out.glob("sub-*/eeg/*pre_desc*crosscom*.npz")]
        + [np.load(path)["r"][0, 0, -1] for path in out.glob("sub-*/eeg/*post_desc*crosscom*.npz")]
    )
    assert np.load(only(out / "group", "*_comodulogram.npz"))["of_pairs_means"][0, 0, 0, -1] == pytest.approx(
        crossed.mean(), rel=1e-4
    )
    page = (out / "group.html").read_text(encoding="utf-8")
    assert (
        "Coupling between the two signals" in page
        and "envelopes at 8–12 and 18–26 Hz" in page
        and only(out, "*_pairs.tsv")
    )
