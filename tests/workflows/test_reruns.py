"""What a second run skips, redoes and refuses."""

import os
import shutil

import pytest
from numpy.testing import assert_array_equal

from bids_powpowcat import read_cross_comodulogram, read_envelope_correlation
from bids_powpowcat.cli import main
from bids_powpowcat.derivatives import provenance
from simulation.bids import write_description
from tests.helpers import QUICK, noise, only, quick, record, result_in, run, table

pytestmark = pytest.mark.workers
TRIALS = [(onset, 5, ("go left", "stop")[onset // 5 % 2]) for onset in range(0, 30, 5)]


def stamps(folder, pattern="sub-*"):
    return {path: path.stat().st_mtime_ns for path in folder.rglob(pattern) if path.is_file()}


def test_a_current_result_is_skipped_even_after_a_copy_and_the_input_is_untouched(bids, out, tmp_path):
    record(bids)
    inputs = stamps(bids, "*")
    assert quick(bids, out) == 0
    before = stamps(out)
    assert quick(bids, out) == 0 and quick(shutil.copytree(bids, tmp_path / "copy"), out) == 0
    assert stamps(out) == before and stamps(bids, "*") == inputs


@pytest.mark.parametrize("change", ["samples", "events", "cut npz", "lost table", "cut sidecar"])
def test_what_is_no_longer_current_is_redone(bids, out, change):
    path = record(bids)
    assert quick(bids, out) == 0
    npz, written = only(out, "*.npz"), path.stat()
    before = npz.stat().st_mtime_ns
    if change == "samples":
        record(bids, samples=noise(seed=1))
        os.utime(path, ns=(written.st_atime_ns, written.st_mtime_ns))
        provenance._checksum.cache_clear()  # as in a new process
    elif change == "events":
        record(bids, events=TRIALS)
    elif change == "lost table":
        only(out, "*_peaks.tsv").unlink()
    else:
        os.truncate(npz if change == "cut npz" else npz.with_suffix(".json"), 100)
    assert quick(bids, out) == 0
    assert npz.stat().st_mtime_ns != before and result_in(out).r.shape == (4, 20, 20) and only(out, "*_peaks.tsv")


def test_other_parameters_never_overwrite_silently(bids, out, capsys):
    record(bids)
    assert quick(bids, out) == 0
    before = stamps(out)
    assert quick(bids, out, "--fmin 2") == 73 and stamps(out) == before
    assert "(--fmin was 1.0); add --desc LABEL to keep both, or --overwrite" in capsys.readouterr().err
    assert quick(bids, out, "--fmin 2 --desc two") == 0 and quick(bids, out, "--fmin 3 --overwrite") == 0
    assert [result_in(out, pattern).freqs[0] for pattern in ("*two", "*Pearson")] == [2, 3]


def test_a_foreign_dataset_in_the_output_is_refused(bids, out):
    record(bids)
    write_description(out)
    assert quick(bids, out, "--overwrite") == 73 and len(list(out.iterdir())) == 1
    assert quick(bids, bids / "derivatives" / "powpowcat") == 0


def test_measures_are_added_to_a_result_without_redoing_it(bids, out):
    record(bids, events=TRIALS)
    assert quick(bids, out) == 0
    before = stamps(out, "*.npz")
    options = "--conditions 'go left' stop --pairs O1:o2 --envelope-bands 8-12:30-45 --max-lag 0.2 --event-window 0 4"
    assert quick(bids, out, options) == 0
    after = stamps(out, "*.npz")
    assert before.items() <= after.items() and len(after) == 5
    assert result_in(out, "*_condition-goleft_*").metadata["Condition"] == "go left"
    assert read_cross_comodulogram(only(out, "*_crosscomodulogram.npz")).names.tolist() == ["O1:O2"]
    envelope = read_envelope_correlation(only(out, "*_envelope.npz"))
    assert float(table(only(out, "*_envelopesummary.tsv"))[0]["peak_r"]) == pytest.approx(
        envelope.peak_r.item(), rel=1e-6
    )
    assert "0 to 4 s from the go left events" in (out / "logs" / "CITATION.md").read_text()
    assert quick(bids, out, options) == 0 and stamps(out, "*.npz") == after


def test_conditions_that_cannot_be_computed(bids, out, capsys):
    record(bids, events=[*TRIALS, (2, 2, "brief")])
    assert quick(bids, out, "--conditions stop brief") == 1
    assert "too few windows" in table(out / "failures.tsv")[0]["cause"] and only(out, "*condition-stop*.npz")
    assert (
        quick(bids, out, "--conditions stop typo") == 18 and "typo; they have brief, go left" in capsys.readouterr().err
    )


def test_power_and_reports_are_added_when_asked_for(bids, out):
    record(bids)
    assert quick(bids, out) == 0 and result_in(out).power is None and not list(out.rglob("*.html"))
    assert run(bids, out, options=QUICK.replace("--no-reports", "--save-power")) == 0
    assert result_in(out).power.shape == (4, 20, 59) and len(list(out.rglob("*.html"))) == 2


def test_p_is_the_same_whichever_subjects_and_cores(bids, tmp_path):
    for number in (1, 2, 3):
        record(bids, f"sub-0{number}_task-rest", noise(seed=number))
    assert quick(bids, tmp_path / "all", "--signals ica --n-jobs 2") == 0
    assert quick(bids, tmp_path / "one", "--signals ica --n-jobs 1 --participant-label 02") == 0
    assert_array_equal(*(result_in(tmp_path / name, "sub-02*").p for name in ("all", "one")))


def test_the_validators_findings_are_warnings(bids, out, capsys):
    record(bids).with_name("stray.txt").write_text("not BIDS")
    assert main([bids, out, "participant", *QUICK.split()]) == 0
    assert "warning: BIDS validator: NOT_INCLUDED" in capsys.readouterr().err
