import json

from bids_powpowcat import read_study
from bids_powpowcat.storage.sidecar import Sidecar
from simulation.results import write_subjects


def test_a_key_that_a_user_has_changed_costs_only_itself():
    sidecar = Sidecar.of({"Participant": {"age": 30}, "Condition": "rest", "Mine": object()})
    assert sidecar.condition == "rest" and sidecar.participant == {}


def test_earlier_warnings_that_differ_in_numbers_are_of_one_kind():
    texts = [f"Cleaning marked {share}% of the recording bad. Raise it to keep more." for share in (30, 41)]
    first, second, other = Sidecar(warnings=[*texts, "The data are epoched."]).cautions
    assert first.kind == second.kind != other.kind


def test_the_group_level_repeats_no_doubt_about_a_recordings_p(out):
    write_subjects(out, 3, 1, signals="channels", n_freqs=10)
    texts = ["Only 59 s of usable data: below 120 s the test is not well calibrated.", "The data are epoched."]
    for path, kinds in zip(out.rglob("*_comodulogram.json"), ([], ["short-data", "epoched"]), strict=False):
        content = json.loads(path.read_text(encoding="utf-8")) | {"Warnings": texts, "WarningKinds": kinds}
        path.write_text(json.dumps(content))
    means = read_study(out).average()
    for told in (str(means.warnings), str(means.tables["quality"])):
        assert "epoched" in told and "usable data" not in told
