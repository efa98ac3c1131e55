import json
import shutil

import numpy as np
import pytest
from sklearn.metrics import adjusted_rand_score

from bids_powpowcat import PowPowCatError, PowPowCatWarning, read_comodulogram, read_study
from bids_powpowcat.derivatives.results import write_result
from bids_powpowcat.group.files.reading import read_analyses
from simulation.bids import write_table
from simulation.head import TEN_TWENTY
from simulation.results import participant, write_subjects
from tests.helpers import only, run, sidecar, table


def group(out, options=""):
    return run(out.parent / "absent", out, "group", f"--no-reports --cluster-range 2 3 {options}")


@pytest.fixture
def both(component_study, out):
    shutil.copytree(component_study, out)
    write_subjects(out, 3, 1, signals="channels", n_freqs=20, tasks={"rest": 0.6, "work": 0.6})
    return out


@pytest.mark.parametrize("by", ["dipole", "map"])
def test_anatomical_clusters_find_the_planted_places_and_can_be_tested(component_study, by):
    study = read_study(component_study)
    clusters = study.cluster(5, by=by, cluster_range=(5, 5))
    rows = clusters.to_data_frame("clusters")
    assert adjusted_rand_score(rows["name"], rows["cluster"]) > 0.9
    test = study.test(model="1", clusters=clusters)
    assert test.findings and not any("circular" in warning for warning in test.warnings)
    tidy = study.to_data_frame("harmonics", clusters).merge(rows, on=["participant_id", "name"])
    assert (tidy["cluster_x"] == tidy["cluster_y"]).all() and len(tidy) >= 40


def test_a_test_takes_clusters_of_maps_in_place_of_those_of_comodulograms(component_study, tmp_path):
    study = read_study(component_study)
    alike, anatomical = (study.cluster(3, by=by, cluster_range=(3, 3)) for by in ("comodulogram", "map"))
    with pytest.warns(PowPowCatWarning, match="circular"):
        test = study.test(model="sex", clusters=alike, n_permutations=100)
    expected = study.test(model="sex", clusters=anatomical, n_permutations=100)
    assert [effect.p for effect in test.effects] == [effect.p for effect in expected.effects]
    test.save(tmp_path)
    tidy, described, tested = (table(only(tmp_path, f"*_{kind}.tsv")) for kind in ("bands", "clusters", "testmembers"))
    assert {row["test_cluster"] for row in tidy} == {effect.name for effect in test.effects} == set(test.names)
    for name in test.names:  # a name that both sets have stands for the same components
        first, second = (
            {
                (row["participant_id"], row["name"])
                for row in rows
                if f"cluster {row['cluster']}" == name or row["cluster"] == name
            }
            for rows in (described, tested)
        )
        assert second and (first == second or name.startswith("map cluster"))
    assert read_analyses(tmp_path)[0].summary.for_tests.names.tolist() == test.names.tolist()


@pytest.mark.parametrize(("noise", "by"), [(0, "comodulogram"), (0.3, "map")])
def test_a_paired_contrast_keeps_clusters_of_comodulograms_only_between_levels_as_noisy(out, noise, by):
    write_subjects(out, 6, 1, n_freqs=20, tasks={"rest": 0.6, "work": 0.6})
    for seed, path in enumerate(sorted(out.glob("sub-*/eeg/*task-work*.npz"))):
        result = read_comodulogram(path)
        added = np.triu(np.random.default_rng(seed).normal(0, noise, result.r.shape), 1)
        result.r[:] = np.clip(result.r + added + added.swapaxes(1, 2), -0.99, 0.99)
        write_result(result, path.with_suffix(".json"))
    study = read_study(out)
    test = study.test(
        contrast=("task", "rest", "work"), clusters=study.cluster(3, cluster_range=(3, 3)), n_permutations=100
    )
    assert test.clusters.by == by


def test_components_without_positions_are_tested_in_clusters_of_their_weights(component_study, out):
    shutil.copytree(component_study, out)
    for path in out.glob("sub-*/eeg/*.npz"):
        result = read_comodulogram(path)
        result.channel_positions[:] = np.nan
        write_result(result, path.with_suffix(".json"))
    study = read_study(out)
    test = study.test(model="1", clusters=study.cluster(5, cluster_range=(5, 5)), n_permutations=100)
    rows = test.clusters.to_data_frame("clusters")
    assert test.clusters.by == "map" and adjusted_rand_score(rows["name"], rows["cluster"]) > 0.9


def test_one_subjects_cluster_has_no_stability_and_its_warnings_arrive(component_study, out):
    shutil.copytree(component_study, out)
    path = only(out, "sub-003*_comodulogram.npz")
    result = read_comodulogram(path)
    result.r[:] = 0.95
    result.r[:, 0, 1] = np.linspace(0.9, 0.95, 5)
    result.metadata["Warnings"] = ["One window makes most of the variance."]
    write_result(result, path.with_suffix(".json"))
    study = read_study(out)
    clusters = study.cluster(6, cluster_range=(6, 6))
    own = next(row["cluster"] for row in clusters.tables["clusters"] if row["participant_id"] == "sub-003")
    assert (clusters.tables["summary"][own - 1]["n_subjects"], clusters.tables["summary"][own - 1]["stability"]) == (
        1,
        None,
    )
    assert all((row["stability"] is None) == (row["n_subjects"] < 3) for row in clusters.tables["summary"])
    assert any("sub-003_task-rest: One window makes" in warning for warning in clusters.warnings)
    quality = study.to_data_frame("quality").set_index("participant_id")
    assert quality.index[quality["outlier"]].tolist() == ["sub-003"] and "One window" in quality["warnings"]["sub-003"]


def test_the_tidy_tables_hold_each_recordings_rows_and_its_covariates(both, tmp_path):
    (tmp_path / "absent").mkdir()
    rows = [(f"sub-{n:03d}", -n, "=1+1", "007", 20190101) for n in range(1, 9)]
    write_table(tmp_path / "absent" / "participants.tsv", ("participant_id", "score", "task", "code", "day"), rows)
    assert group(both, "--signals ica") == 0
    for kind in ("bands", "harmonics"):
        own, tidy = (
            table(only(both / "sub-002", f"*icaPearson_{kind}.tsv")),
            table(only(both / "group", f"*_{kind}.tsv")),
        )
        chosen = [row for row in tidy if row["participant_id"] == "sub-002"]
        assert len(tidy) == 8 * len(own) and [{key: row[key] for key in own[0]} for row in chosen] == own
        expected = {"task": "rest", "label": "brain", "score": "-2", "participant_task": "'=1+1", "code": "007"}
        assert (expected | {"day": "20190101"}).items() <= chosen[0].items() and chosen[0]["cluster"].isdecimal()
    assert set(read_study(both).to_data_frame("bands")["desc"]) == {"icaPearson", "channelsPearson"}


def test_selecting_leaves_the_study_as_it_was_and_nothing_is_written_until_it_is_saved(both, tmp_path):
    study = read_study(both)
    few = study.select(signals="channels", subject=["001", "sub-002"], channels=TEN_TWENTY[1].upper())
    assert (study.descs, len(study.subjects), few.subjects) == (["channelsPearson", "icaPearson"], 8, ["001", "002"])
    with pytest.raises(PowPowCatError, match="choose one with select"):
        study.average()
    means = few.average()
    own = [read_comodulogram(only(both, f"sub-00{n}_task-work*gram.npz")).r[1, 2, 9] for n in (1, 2)]
    assert means.names.tolist() == [TEN_TWENTY[1]] and not (both / "group").exists()
    assert means.r[1, 0, 2, 9] == pytest.approx(np.tanh(np.arctanh(own).mean()), abs=1e-6)
    assert set(few.to_data_frame("bands")["age"]) == {participant(1).age, participant(2).age}
    study.select(signals="channels").test(("task", "rest", "work")).save(tmp_path / "elsewhere")
    (analysis,) = read_analyses(tmp_path / "elsewhere")
    assert list(analysis.tests) == ["factor-task_contrast-restVswork"] and np.isfinite(analysis.summary.positions).all()


def test_classes_and_channels_apply_at_the_group_level(both):
    assert group(both, "--ic-classes brain eye --ic-threshold 0.8") == 0
    assert {row["label"] for row in table(only(both, "*_clusters.tsv"))} == {"brain", "eye"}
    assert not list(both.glob("group/desc-channels*"))
    assert group(both, "--signals ica --ic-classes brain") == 0 and only(both / "group" / "replaced", "*_clusters.tsv")
    assert group(both, f"--signals channels --channels {TEN_TWENTY[2]}") == 0
    assert {row["name"] for row in table(only(both / "group", "desc-channels*_summary.tsv"))} == {TEN_TWENTY[2]}


def test_a_filter_file_selects_results(both, tmp_path):
    (tmp_path / "filter.json").write_text(json.dumps({"eeg": {"task": ["work"], "run": None, "subject": "*"}}))
    assert group(both, f"--bids-filter-file {tmp_path / 'filter.json'}") == 0
    assert [row["task"] for row in table(only(both, "*_quality.tsv"))] == ["work"] * 3


@pytest.mark.parametrize(
    ("options", "code", "words"),
    [
        ("--method pearson --fmax 50 --n-freqs 20 --clean none --random-seed 5 --n-jobs 1", 0, ""),
        ("--fmax 30", 64, "--fmax 30 contradicts sub-001"),
        ("--clean auto", 64, "made with none"),
        ("--conditions left", 64, "no result has the condition left"),
        ("--pairs IC001:IC002", 64, "no result was made with --pairs"),
        ("--desc icaPearson --method spearman", 64, "contradicts desc-icaPearson"),
        ("--channels Cz", 64, "fitted on"),
        ("--method spearman", 18, "icaPearson"),
        ("--datatype meg", 18, "icaPearson"),
        ("--match-length", 64, "add --contrast or --model"),
    ],
)
def test_options_must_agree_with_the_results(component_study, capsys, options, code, words):
    assert group(component_study, f"--dry-run {options}") == code and words in capsys.readouterr().err


def test_results_without_harmonics_are_tested_on_the_rest_with_a_note(out):
    write_subjects(out, 3, 1, signals="channels", n_freqs=20, n_signals=1)
    for path in out.glob("sub-*/eeg/*.npz"):
        with np.load(path) as stored:
            arrays = {key: stored[key] for key in stored.files if not key.startswith(("harmonic", "rhythm", "band"))}
        np.savez(path, **arrays)
        content = sidecar(path)
        content["Outputs"][path.name] = path.stat().st_size
        path.with_suffix(".json").write_text(json.dumps(content))
    test = read_study(out).test(model=1)
    assert list(test.corrected_over) == ["comodulogram", "bands"] and "older than the harmonics" in test.warnings[0]
    assert "the least possible p is 0.25" in test.warnings[1]
    assert test.save().exists() and not list(out.glob("group/*_harmonics.tsv"))


def test_results_draw_themselves(component_study, channel_study):
    study = read_study(channel_study)
    test = study.test(("task", "rest", "work"), n_permutations=100)
    figures = (
        test.plot(),
        study.average().plot("rest"),
        read_study(component_study).cluster(2, cluster_range=(2, 2)).plot(),
    )
    assert all(len(figure.axes) > 1 for figure in figures)
