import json
import shutil

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from bids_powpowcat import PowPowCatError, read_comodulogram, read_study
from bids_powpowcat.derivatives.results import write_result
from simulation.results import participant, write_subjects
from tests.helpers import only, run, sidecar, table

PATIENTS = [number for number in range(1, 13) if participant(number).group == "patient"]
GROUPS = ("group", "patient", "control")


@pytest.fixture
def study(out):
    write_subjects(out, 12, 1, signals="channels", n_freqs=20, n_signals=2)
    return out


def change(out, numbers, **keys):
    for number in numbers:
        path = only(out, f"sub-{number:03d}*_comodulogram.json")
        content = sidecar(path)
        content |= {
            key: content.get(key, {}) | value if isinstance(value, dict) else value for key, value in keys.items()
        }
        path.write_text(json.dumps(content))


CHOICES = [
    ({"Parameters": {"overlap": 0.9}}, "--overlap"),
    ({"Parameters": {"reject": "sd"}}, "--reject"),
    ({"Applied": {"highpass": 2.0}}, "high-pass filter"),
    ({"Cleaning": {"Seconds": 10, "Steps": ["artefact components"]}}, "average reference"),
]
FACTS = [({"SamplingFrequency": 500}, "sampling rate"), ({"SoftwareVersions": {"bids-powpowcat": "0.0.9"}}, "release")]


@pytest.mark.parametrize(("keys", "words"), CHOICES + FACTS)
def test_a_difference_is_named_with_its_subjects_and_a_choice_that_goes_with_the_groups_is_refused(study, keys, words):
    change(study, PATIENTS[:2], **keys)
    difference = read_study(study).test(GROUPS, n_permutations=100).differences[0]
    assert words in difference and "sub-002, sub-003 (2 at patient)" in difference
    change(study, PATIENTS, **keys)
    if (keys, words) in FACTS:
        assert "(6 at patient)" in read_study(study).test(GROUPS, n_permutations=100).differences[0]
    else:
        with pytest.raises(PowPowCatError, match=f"levels of group differ in .*{words}"):
            read_study(study).test(model="age + group")


def test_what_the_dataset_declares_is_compared_and_comes_first_on_the_page(study, tmp_path):
    (bids := tmp_path / "absent").mkdir()
    for number in range(1, 13):
        name = f"sub-{number:03d}_eeg.json"
        (bids / name).write_text(
            json.dumps({"EEGReference": "Cz" if number > 1 else "mastoids", "HardwareFilters": "n/a"})
        )
        change(study, [number], Sources=[f"bids:raw:{name}"])
    assert run(bids, study, "group", "--contrast group patient control --n-permutations 100") == 0
    lead = (study / "group.html").read_text(encoding="utf-8").partition('class="test"')[0]
    assert "declared reference: mastoids in sub-001" in lead and "filters" not in lead.partition("<body")[2]


def renamed(out, tasks):
    """Sessions pre and post have rest. The other levels become tasks of post."""
    for path in sorted(out.glob("sub-*/ses-*/eeg/*")):
        if (level := path.parts[-3][4:]) in tasks:
            name = path.name.replace(f"ses-{level}_task-rest", f"ses-post_task-{level}")
            content = path.read_bytes()
            if path.name.endswith("comodulogram.json"):
                content = content.replace(f"ses-{level}_task-rest".encode(), f"ses-post_task-{level}".encode())
            (path.parents[2] / "ses-post" / "eeg").mkdir(parents=True, exist_ok=True)
            (path.parents[2] / "ses-post" / "eeg" / name).write_bytes(content)
            path.unlink()


def test_a_task_that_only_one_session_has_is_left_out_and_named(out):
    write_subjects(
        out, 8, 1, tasks={"pre": 0.3, "post": 0.3, "odd": 1.5}, entity="ses", signals="channels", n_signals=1
    )
    renamed(out, ["odd"])
    test, at_rest = (read_study(out).select(task=task).test(("session", "pre", "post")) for task in (None, "rest"))
    assert test.effects == at_rest.effects and "task odd is left out" in test.differences[0]
    for path in out.glob("sub-*/ses-post/eeg/*task-rest*"):
        path.unlink()
    with pytest.raises(PowPowCatError, match="levels rest on different tasks"):
        read_study(out).test(("session", "pre", "post"))


def test_a_task_that_only_one_group_has_is_left_out(out):
    write_subjects(out, 12, 1, tasks={"rest": 0.3, "odd": 1.5}, signals="channels", n_freqs=20, n_signals=1)
    for number in set(range(1, 13)) - set(PATIENTS):
        for path in out.glob(f"sub-{number:03d}/eeg/*task-odd*"):
            path.unlink()
    test, at_rest = (read_study(out).select(task=task).test(model="group") for task in (None, "rest"))
    assert test.effects == at_rest.effects and "task odd is left out" in test.differences[0]


def test_a_recording_that_removes_frequencies_is_named_and_the_table_rests_on_the_tested_pairs(study):
    path = only(study, "sub-005*_comodulogram.npz")
    result = read_comodulogram(path)
    result.family[-2:] = result.family[:, -2:] = False
    write_result(result, path.with_suffix(".json"))
    assert run(study.parent / "absent", study, "group", "--model 1 --no-reports") == 0
    (warning,) = (text for text in sidecar(only(study / "group", "*gram.npz"))["Warnings"] if "whole study" in text)
    assert "sub-005_task-rest" in warning and f"{result.freqs[-2]:.3g}–50 Hz" in warning
    rows = table(only(study / "group", "*_bands.tsv"))
    for test in (row for row in table(only(study, "*_tests.tsv")) if row["measure"] == "bands"):
        chosen = [
            row
            for row in rows
            if (row["name"], f"{row['band_low']} × {row['band_high']}") == (test["name"], test["feature"])
        ]
        expected = stats.ttest_1samp(np.arctanh([float(row["r"]) for row in chosen]), 0).statistic
        assert_allclose(float(test["statistic"]), expected, rtol=1e-4, atol=1e-4)


def test_a_harmonic_on_a_removed_line_is_in_no_test_or_table_even_without_surrogates(study, tmp_path):
    for path in study.glob("sub-*/eeg/*.npz"):
        result = read_comodulogram(path)
        result.rhythm_freq[:, 2] = 12.5
        result.metadata["Applied"]["removed_lines"] = [50.0]
        write_result(result, path.with_suffix(".json"))
    shutil.rmtree(tmp_path / "absent", ignore_errors=True)
    features = {
        effect.feature[:8] for effect in read_study(study).test(model=1).effects if effect.measure == "harmonics"
    }
    known = read_study(study).to_data_frame("harmonics").query("rhythm == 'alpha'").dropna(subset="r")
    assert features == {"alpha ×2", "alpha ×3"} and set(known["multiple"]) == {2, 3}
