import subprocess
import sys

import pytest

from bids_powpowcat.cli import main, parse

from .helpers import noise, only, quick, record


@pytest.mark.parametrize(
    ("arguments", "code", "words"),
    [
        ("{bids}/absent {out} participant", 66, "absent"),
        ("{bids}/sub-01 {out} participant", 16, "dataset_description.json"),
        ("{bids} {out} session", 17, "session"),
        ("{bids} {out} participant --participant-label 01 99", 18, "no subject 99"),
        ("{bids} {out} participant --task sleep", 18, "matches no recording"),
        ("{bids} {out} participant --datatype meg", 18, "--datatype eeg"),
        ("{bids} {bids} participant", 64, "is the input"),
        ("{bids} {bids}/sub-01/out participant", 64, "inside the input"),
        ("{bids} {out} participant --fmin 60", 64, "--fmin"),
        ("{bids} {out} participant --overlap 1", 64, "--overlap"),
        ("{bids} {out} participant --highpass fast", 64, "--highpass"),
        ("{bids} {out} participant --desc my_run", 64, "letters and digits"),
        ("{bids} {out} participant --envelope-bands 12-8:30-45", 64, "8-12:30-45"),
        ("{bids} {out} participant --n-freqs 100000", 64, "limit"),
        ("{bids} {out} participant --wrong", 64, "--wrong"),
        ("{bids} {out} participant --derivatives {out}/absent", 66, "--derivatives"),
        ("{bids} {out} group", 66, "participant level first"),
        ("{bids} {bids}/../file/out participant", 73, "file"),
    ],
)
def test_a_mistake_gets_one_line_and_its_exit_code(bids, out, capsys, arguments, code, words):
    record(bids)
    (bids.parent / "file").touch()
    assert main(arguments.format(bids=bids, out=out).split()) == code
    (line,) = capsys.readouterr().err.splitlines()
    assert words in line and not out.exists()


def test_an_fmax_above_nyquist_is_a_usage_error(bids, out, capsys):
    record(bids)
    assert quick(bids, out, "--fmax 100 -q") == 64
    (line,) = capsys.readouterr().err.splitlines()
    assert "sub-01_task-rest" in line and "Nyquist" in line


def test_other_spellings_mean_the_same():
    usual = parse(
        [
            "in",
            "out",
            "group",
            "--participant-label",
            "1",
            "--task-label",
            "a",
            "--n-jobs",
            "2",
            "--skip-bids-validation",
        ]
    )
    other = parse(
        ["in", "out", "group", "--participant_label", "1", "--task", "a", "--n_cpus", "2", "--skip_bids_validator"]
    )
    assert (usual.selection, usual.run) == (other.selection, other.run)
    assert usual.run.n_jobs == 2 and usual.desc == "icaPearson"


def test_help_shows_one_spelling_and_loads_no_numerical_library():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "bids_powpowcat", "--help"],
        capture_output=True,
        text=True,
        check=True,
    )
    assert "--participant-label" in done.stdout and "--participant_label" not in done.stdout
    assert "(default: 5000)" in " ".join(done.stdout.split()) and "numpy" not in done.stderr


def test_the_console_has_each_kind_of_warning_once_and_the_log_has_all(bids, out, capsys):
    for number, seconds in enumerate((30, 40)):
        record(bids, f"sub-{number}_task-rest", noise(seconds=seconds))
    assert quick(bids, out, "--n-jobs 1 --max-surrogates 1000000") == 0
    printed = capsys.readouterr().err
    assert printed.count("of usable data") == 1 and "1 more warning like those above" in printed
    assert only(out / "logs", "*.log").read_text().count("of usable data") == 2


def test_an_artefact_in_other_channels_is_the_same_kind_of_warning(bids, out, capsys):
    for number in range(2):
        samples = noise(seed=number)
        samples[number, 1000 + 500 * number] += 5000
        record(bids, f"sub-{number}_task-rest", samples)
    assert quick(bids, out, "--n-jobs 1 --reject none") == 0
    assert capsys.readouterr().err.count("One window makes") == 1
    assert next(out.glob("logs/*.log")).read_text(encoding="utf-8").count("One window makes") == 2
