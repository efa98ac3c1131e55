"""first_release/ holds a simulated dataset and what version 0.1.0 made of it. It is never regenerated."""

import shutil
from pathlib import Path

import mne
import numpy as np
import pytest
from msgspec.structs import replace
from numpy.testing import assert_allclose

from bids_powpowcat import cross_comodulogram, read_cross_comodulogram
from bids_powpowcat.cli import parse
from bids_powpowcat.derivatives import provenance
from bids_powpowcat.derivatives.catalog import SavedResult, find_saved
from bids_powpowcat.derivatives.corrections import CORRECTIONS, corrections_missed
from bids_powpowcat.derivatives.layout import MAIN
from bids_powpowcat.storage.sidecar import ChannelRecord
from tests.helpers import REPOSITORY, only, result_in, run, sidecar, table

OPTIONS = "--n-freqs 8 --n-surrogates 200 --max-surrogates 0 --n-jobs 1"
CONTRAST = "--contrast task rest work --n-clusters 2"


@pytest.fixture
def released(tmp_path):
    folder = shutil.copytree(Path(__file__).with_name("first_release"), tmp_path / "released")
    return folder / "raw", folder / "output"


def contents(output):
    return {path: path.read_bytes() for path in output.glob("sub-*/eeg/*")}


def test_a_rerun_finds_it_done(released, capsys):
    before = contents(released[1])
    assert run(*released, options=f"{OPTIONS} --no-reports") == 0
    assert contents(released[1]) == before and "0 recordings computed" in capsys.readouterr().err


def test_pairs_are_added_with_its_own_ica(released):
    raw, output = released
    before = contents(output)
    assert run(*released, options=f"{OPTIONS} --pairs IC001:IC002") == 0
    assert before.items() <= contents(output).items() and len(list(output.rglob("*_ica.fif"))) == 3
    added, main = read_cross_comodulogram(only(output, "sub-01*rest*_cross*.npz")), result_in(output, "sub-01*rest*")
    assert added.metadata["AnalysisID"] == main.metadata["AnalysisID"]
    data = mne.io.read_raw(only(raw, "sub-01*rest_eeg.edf"), preload=True, verbose="error")
    ica = mne.preprocessing.read_ica(only(output, "sub-01*_ica.fif"), verbose="error")
    expected = cross_comodulogram(data.filter(0.5, None, verbose="error"), ["IC001:IC002"], ica=ica, n_freqs=8)
    assert_allclose(added.r, expected.r, atol=0.02)
    assert "Between signals" in only(output, "sub-01*rest*_report.html").read_text(encoding="utf-8")


def test_its_reports_are_built_with_the_contrast(released):
    output = released[1]
    assert [run(*released, level, "--reports-only") for level in ("participant", "group")] == [0, 0]
    assert len(list(output.rglob("*.html"))) == 10
    assert "rest against work" in (output / "group.html").read_text(encoding="utf-8")


def test_the_group_level_gives_its_numbers_again(released):
    group = released[1] / "group"

    def numbers():
        path = next(group.glob("*_contrast.npz"))
        with np.load(path) as stored:
            return dict(stored), sidecar(path)["Subjects"], table(group / "desc-icaPearson_clusters.tsv")

    before, subjects, clusters = numbers()
    shutil.rmtree(group)
    assert run(*released, "group", f"{CONTRAST} --no-reports") == 0
    after, *rest = numbers()
    assert rest[0] == subjects and [row["cluster"] for row in rest[1]] == [row["cluster"] for row in clusters]
    for key in ("difference", "cohen_d", "t", "p", "n_subjects"):
        assert_allclose(after[key], before[key], rtol=1e-4)


def test_a_result_from_before_a_correction_is_kept_but_not_called_current(released, capsys):
    output = released[1]
    before = contents(output)
    assert run(*released, options=f"{OPTIONS} --no-reports --dry-run") == 0
    assert "line-noise" in capsys.readouterr().out.splitlines()[0]
    assert run(*released, options=OPTIONS) == 0 and before.items() <= contents(output).items()
    assert run(*released, options=OPTIONS) == 0
    printed = capsys.readouterr().err
    assert (
        "line-noise may affect 6 results" in printed
        and "0 recordings computed, 6 kept from before a correction" in printed
    )
    assert "uncut-breaks" not in printed
    assert run(*released, "group", CONTRAST) == 0
    for page in (output / "sub-01.html", only(output, "sub-01*rest*_report.html"), output / "group.html"):
        assert "line-noise" in (text := page.read_text(encoding="utf-8")) and "--overwrite" in text
    capsys.readouterr()
    assert run(*released, options=f"{OPTIONS} --no-reports --overwrite") == 0
    assert "correction" not in capsys.readouterr().err


def test_another_analysis_does_not_inherit_its_ica(released):
    assert run(*released, options=f"{OPTIONS} --no-reports --participant-label 01 --desc again") == 0
    old, new = (result_in(released[1], f"sub-01*rest_desc-{desc}").metadata for desc in ("icaPearson", "again"))
    assert old["ICA"]["File"] != new["ICA"]["File"] and new["Corrections"] == [item.name for item in CORRECTIONS]


def test_every_later_option_has_a_legacy_value_that_its_default_equals(released):
    recorded = sidecar(only(released[1], "sub-01*rest*_comodulogram.json"))["Parameters"]
    now = provenance.parameters(parse(["in", "out", "participant", *OPTIONS.split()]), MAIN)
    assert provenance.with_legacy_values(recorded) == now and provenance.without_legacy_values(now) == recorded


def test_the_changelog_has_every_correction():
    text = (REPOSITORY / "CHANGELOG.md").read_text(encoding="utf-8")
    assert [item.name for item in CORRECTIONS if f"| `{item.name}` | {item.fault} |" not in text] == []


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({}, []),
        ({"event_types": ["-99", "1.23457e+06"]}, ["uncut-breaks", "long-event-codes"]),
        ({"inputs": ["sub-01_task-a_eeg.BDF"]}, ["uncut-breaks"]),
        ({"inputs": ["sub-01_task-a_eeg.vhdr"], "epoched": True}, ["brainvision-markers", "time-zero"]),
        ({"inputs": ["sub-01_task-a_split-01_desc-b_eeg.edf"]}, ["split-parts", "desc-collision"]),
        ({"inputs": ["._sub-01_task-a_eeg.json"]}, ["stray-files"]),
        ({"inputs": ["task-a_eeg.json"]}, []),
        ({"inputs": ["sub-01_proc-clean_raw.fif"], "parameters": {"derivatives": "other"}}, ["pipeline-cleaning"]),
        ({"channels": ChannelRecord(used=["Fz", "Resp oro-nasal"], bad=[], positions=None)}, ["peripheral-channels"]),
        ({"channels": ChannelRecord(used=["A1", "B32"], bad=[], positions=None)}, ["channel-names"]),
    ],
)
def test_a_correction_is_named_only_where_it_may_matter(released, changes, expected):
    saved = find_saved(released[1])[0]
    made = replace(saved.sidecar, ica=None, **changes)
    made = replace(made, inputs={f"bids:raw:{name.removeprefix('bids:raw:')}": None for name in made.inputs})
    assert [item.name for item in corrections_missed(SavedResult(saved.path, made))] == expected
    assert corrections_missed(SavedResult(saved.path, replace(made, corrections=expected))) == []
