import json
import shutil

import nibabel
import numpy as np
import openpyxl
import pytest
from numpy.testing import assert_allclose
from sklearn.metrics import adjusted_rand_score

from bids_powpowcat import read_comodulogram
from bids_powpowcat.stats.clustering import Clustering
from simulation import rhythms
from simulation.bids import write_table
from simulation.head import TEN_TWENTY
from simulation.results import CLASSES, write_subjects
from tests.helpers import noise, only, quick, record, run, sidecar, table

TASKS = {"rest": 0.8, "work": 0.5}


def group(out, options=""):
    return run(out.parent / "absent", out, "group", f"--no-reports --n-permutations 200 --cluster-range 3 7 {options}")


def significant(out):
    return {row["name"] for row in table(only(out / "group", "*_regions.tsv")) if float(row["p"]) <= 0.05}


def test_planted_classes_places_and_task_effect_are_recovered(out):
    write_subjects(out, 10, 2, tasks=TASKS)
    assert group(out, "--contrast task rest work --cluster-range 5 15") == 0
    rows = table(only(out, "*_clusters.tsv"))
    planted, found = [(int(row["name"][2:]) - 1) % 5 for row in rows], [int(row["cluster"]) for row in rows]
    assert len(rows) == 100 and adjusted_rand_score(planted, found) > 0.9
    cluster_of = dict(zip(planted, found, strict=True))
    labels, summary = table(only(out, "*_labels.tsv")), table(only(out / "group", "*_summary.tsv"))
    for index, (label, place, *_) in enumerate(CLASSES):
        image = nibabel.load(only(out, f"*cluster-{cluster_of[index]:02d}*.nii.gz"))
        peak = np.unravel_index(image.get_fdata().argmax(), image.shape)
        assert np.linalg.norm(nibabel.affines.apply_affine(image.affine, peak) - place) < 15
        assert labels[cluster_of[index] - 1][label] == "100" and summary[index]["n_subjects"] == "10"
    assert (labels[-1]["cluster"], labels[-1]["brain"], labels[-1]["total"]) == ("total", "40", "100")
    assert significant(out) == {f"cluster {cluster_of[0]}"}
    assert float(table(only(out, "*_prediction.tsv"))[0]["balanced_accuracy"]) > 0.9
    assert "best silhouette" in sidecar(only(out / "group", "*_comodulogram.npz"))["Choice"]
    assert [cell.value for cell in openpyxl.load_workbook(only(out, "*.xlsx")).active["D"]][1:] == found
    members = np.array([read_comodulogram(path).r[[0, 5]] for path in out.glob("sub-*/eeg/*.npz")])
    with np.load(only(out / "group", "*_comodulogram.npz")) as stored:
        assert_allclose(
            np.triu(stored["r"][cluster_of[0] - 1], 1),
            np.triu(np.tanh(np.arctanh(members).mean(axis=(0, 1))), 1),
            atol=1e-5,
        )


def test_another_number_of_clusters_solves_nothing_again_and_loses_nothing(out, monkeypatch):
    write_subjects(out, 4, 1)
    assert group(out) == 0
    first = only(out, "*_clusters.tsv").read_text()
    monkeypatch.delattr(Clustering, "solve")
    assert group(out, "--n-clusters 3") == 0
    assert {row["cluster"] for row in table(out / "group" / "desc-icaPearson_clusters.tsv")} == {"1", "2", "3"}
    assert only(out / "group" / "replaced", "*_clusters.tsv").read_text() == first


def test_sessions_have_their_own_components_and_are_paired(out):
    write_subjects(out, 8, 1, tasks=TASKS, entity="ses")
    assert group(out, "--contrast session ses-rest work --n-clusters 5") == 0
    assert len(table(only(out, "*_clusters.tsv"))) == 80 and len(significant(out)) == 1


def test_groups_come_from_participants_tsv_or_its_copy(out, tmp_path):
    write_subjects(out, 14, 1, signals="channels", tasks={"rest": 0.9})
    write_subjects(out, 7, 1, signals="channels", tasks={"rest": 0.4})
    assert group(out, "--contrast sex F M") == 0
    assert sidecar(only(out, "*_contrast.npz"))["Subjects"][0] == [f"{number:03d}" for number in range(2, 15, 2)]
    shutil.rmtree(out / "group")
    (tmp_path / "absent").mkdir()
    rows = [(f"sub-{number:03d}", "patient" if number <= 7 else "Control") for number in range(1, 15)]
    write_table(tmp_path / "absent" / "participants.tsv", ("participant_id", "Group"), rows)
    assert group(out, "--contrast group patient control") == 0 and significant(out) == {TEN_TWENTY[0]}
    assert float(table(only(out, "*_regions.tsv"))[0]["difference"]) < 0


def test_channels_get_means_per_task_and_each_desc_is_analysed(out):
    write_subjects(out, 3, 1, tasks=TASKS, signals="channels")
    write_subjects(out, 3, 1)
    assert group(out, "--desc channelsPearson") == 0 and not list(out.glob("group/desc-ica*"))
    own = np.array([read_comodulogram(path).r for path in out.glob("sub-*/eeg/*work_desc-channels*.npz")])
    with np.load(out / "group" / "desc-channelsPearson_comodulogram.npz") as stored:
        assert stored["tasks"].tolist() == ["rest", "work"] and (stored["n_subjects"] == 3).all()
        assert_allclose(np.triu(stored["r"][1], 1), np.triu(np.tanh(np.arctanh(own).mean(axis=0)), 1), atol=1e-5)
    assert group(out) == 0 and len(list(out.glob("group/*_comodulogram.npz"))) == 2


def test_a_contrast_of_conditions(bids, out):
    events = [(onset, 10, "AB"[onset // 10 % 2]) for onset in range(0, 120, 10)]
    for number in range(7):
        rng, samples = np.random.default_rng(number), noise(2, 120, seed=number)
        coupled, uncoupled = (
            rhythms.two_peaks(rng, 120 * 128, 128, coupling, time_constant=0.5) for coupling in (0.95, 0)
        )
        samples[1] += 30 * np.where(np.arange(120 * 128) // 1280 % 2, uncoupled, coupled)
        record(bids, f"sub-{number}_task-rest", samples, ("O1", "O2"), events=events)
    assert quick(bids, out, "--conditions A B --n-freqs 40") == 0
    shutil.rmtree(bids)
    assert run(bids, out, "group", "--contrast condition A B") == 0
    assert significant(out) == {"O2"} and "condition: A against B" in (out / "group.html").read_text()


@pytest.mark.parametrize(
    ("key", "value", "words"), [("method", "spearman", "mixed methods"), ("n_freqs", 50, "mixed frequency grids")]
)
def test_mixed_results_are_named(out, capsys, key, value, words):
    write_subjects(out, 3, 1)
    path = only(out, "sub-002*_comodulogram.json")
    content = sidecar(path)
    content["Parameters"][key] = value
    path.write_text(json.dumps(content))
    assert group(out) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert words in line and path.stem in line


@pytest.mark.parametrize(
    ("options", "code", "words"),
    [
        ("--n-clusters 10", 1, "too few components"),
        ("--participant-label 001 007", 18, "sub-007"),
        ("--desc other", 18, "icaPearson"),
        ("--contrast task rest sleep", 18, "no result has task sleep"),
        ("--contrast hand L R", 64, "'hand'"),
        ("--contrast sex F M", 1, "needs 3 subjects"),
        ("", 0, "Missing subjects, with no desc-icaPearson results: sub-003"),
        ("", 0, "clipped to 3–5"),
    ],
)
def test_what_falls_short_is_named(out, tmp_path, capsys, options, code, words):
    write_subjects(out, 2, 1)
    (tmp_path / "absent" / "sub-003").mkdir(parents=True)
    assert group(out, options) == code and words in capsys.readouterr().err
