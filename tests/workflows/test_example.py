"""The README's commands on the example, against what was planted in it."""

import json

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose

from simulation.example import make_example
from tests.helpers import EXAMPLE, only, pixel, result_in, table

TRUTH = json.loads((EXAMPLE / "sourcedata" / "truth.json").read_text())


def component_of(result, subject, source):
    match = np.abs(np.corrcoef(TRUTH[subject]["maps"][source], result.maps)[0, 1:])
    assert match.max() > 0.95
    return match.argmax()


@pytest.mark.parametrize("subject", TRUTH)
def test_planted_sources_come_back_labelled_and_located(example_output, subject):
    result = result_in(example_output, f"{subject}_task-rest*")
    rows = {
        source: result.metadata["Components"][component_of(result, subject, source)]
        for source in TRUTH[subject]["maps"]
    }
    assert [rows[source]["label"] for source in ("alpha", "muscle", "blinks")] == ["brain", "muscle", "eye"]
    errors = [
        np.linalg.norm(np.subtract([rows[source][f"dipole_{axis}"] for axis in "xyz"], place))
        for source, place in TRUTH[subject]["mni152_mm"].items()
    ]
    assert np.median(errors) < 15


@pytest.mark.parametrize("subject", TRUTH)
def test_harmonics_are_found_where_planted_and_not_in_the_uncoupled_source(example_output, subject):
    rest, count = (result_in(example_output, f"{subject}_task-{task}*") for task in ("rest", "count"))
    alpha, uncoupled = (component_of(rest, subject, source) for source in ("alpha", "uncoupled"))
    frequency = TRUTH[subject]["alpha_hz"]
    peaks = [
        row
        for row in table(only(example_output, f"{subject}_task-rest*_peaks.tsv"))
        if abs(float(row["freq_low"]) - frequency) < 1.5
    ]
    assert {row["harmonic"] for row in peaks if row["name"] == rest.names[alpha]} >= {"2", "3"}
    # A false discovery rate of 5% lets a stray pair through now and then, but not where the second rhythm lies.
    strays = [peak for peak in rest.peaks() + count.peaks() if peak["name"] == rest.names[uncoupled]]
    assert not [peak for peak in strays if peak["harmonic"] == 2 or (peak["harmonic"] and peak["q"] <= 0.01)]
    summary = table(only(example_output, f"{subject}_task-rest*_summary.tsv"))
    assert abs(float(summary[alpha]["peak_frequency"]) - frequency) < 0.5
    at = pixel(rest, frequency, 2 * frequency)
    assert rest.q[uncoupled][at] > 0.05 and rest.r[alpha][at] > count.r[alpha][at] + 0.2
    assert rest.psd_mean[uncoupled, at[1]] > 5 * rest.psd_mean[uncoupled, pixel(rest, 15)[0]]


def test_the_group_level_finds_the_task_effect_in_the_alpha_cluster(example_output):
    results = {subject: result_in(example_output, f"{subject}_task-rest*") for subject in TRUTH}
    alphas = {(subject, own.names[component_of(own, subject, "alpha")]) for subject, own in results.items()}
    rows = [
        row
        for row in table(only(example_output / "group", "*_bands.tsv"))
        if (row["participant_id"], row["name"]) in alphas
    ]
    ((cluster, tested),) = {(f"cluster {row['cluster']}", row["test_cluster"]) for row in rows}
    found = [row for row in table(only(example_output, "*_regions.tsv")) if float(row["p"]) <= 0.05]
    assert {row["name"] for row in found} in ({cluster}, {tested}) and float(found[0]["difference"]) > 0


def test_the_simulator_makes_the_committed_example(tmp_path):
    make_example(tmp_path)
    files = [path for path in EXAMPLE.rglob("*") if path.is_file()]
    assert sum(path.stat().st_size for path in files) <= 10**7
    assert {path.relative_to(EXAMPLE) for path in files} == {
        path.relative_to(tmp_path) for path in tmp_path.rglob("*") if path.is_file()
    }
    made, committed = (
        mne.io.read_raw(only(root, "sub-06_task-count_eeg.edf"), verbose="error").get_data()
        for root in (tmp_path, EXAMPLE)
    )
    assert_allclose(made, committed, atol=1e-7)
