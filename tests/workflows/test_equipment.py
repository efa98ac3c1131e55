"""A mirror and a machine's line, from the command line to the pages."""

import json
import re
from collections import Counter
from unittest.mock import patch

import msgspec
import numpy as np
import pytest
from scipy import signal

from bids_powpowcat.derivatives import corrections
from bids_powpowcat.derivatives.catalog import find_saved
from bids_powpowcat.derivatives.corrections import corrections_missed
from bids_powpowcat.storage import npz
from simulation import artefacts, machines
from simulation.bids import write_table

from ..helpers import only, quick, record, result_in, run, sidecar, table

NAMES = ("Cz", "O1")


def background(seed, sfreq=128):
    return artefacts.background(np.random.default_rng(seed), len(NAMES), 60 * sfreq)


def railway(seed=0):
    samples = background(seed)
    return samples + machines.line(np.random.default_rng(seed), samples, 128, 16.7, (1, 2), 300)


def test_a_mirror_in_one_group_is_no_finding_and_heads_the_group_page(bids, out):
    groups = {f"{number:02d}": "ab"[number % 2] for number in range(10)}
    for seed, (label, group) in enumerate(groups.items()):
        samples = machines.badly_resampled(background(seed), 128, 64) if group == "a" else background(seed)
        record(bids, f"sub-{label}_task-rest", samples, NAMES)
    write_table(bids / "participants.tsv", ("participant_id", "site"), [(f"sub-{a}", b) for a, b in groups.items()])
    assert quick(bids, out, "--n-jobs 1 --n-surrogates 0 --n-freqs 40") == 0
    for saved in find_saved(out):  # so many commoner warnings that the rarer are cut
        content, kinds = sidecar(saved.path), list("abcdefghijkl")
        content |= {"Warnings": content["Warnings"] + kinds, "WarningKinds": content["WarningKinds"] + kinds}
        saved.path.write_text(json.dumps(content))
    assert run(bids, out, "group", "--contrast site a b") == 0

    with np.load(only(out / "group", "*_contrast.npz")) as tested:
        ridge = np.abs(tested["freqs"][:, None] + tested["freqs"] - 64) < 2
        assert not tested["family"][ridge].any()
    assert [row["mirrors"] for row in table(only(out, "*_quality.tsv"))] == ["64 Hz", "n/a"] * 5
    assert any("mirror" in text for text in sidecar(only(out / "group", "*_comodulogram.json"))["Warnings"])
    findings = (out / "group.html").read_text(encoding="utf-8").partition('class="lead"')[2].partition("</section>")[0]
    assert "5 of 10 recordings hold a mirror image" in findings and "sub-00_task-rest" in findings
    assert "mirror image" in only(out / "group", "*methods.md").read_text(encoding="utf-8")


def test_stated_lines_come_from_a_config_file_and_are_named_on_the_page(bids, out, tmp_path):
    record(bids, samples=railway(), names=NAMES)
    (tmp_path / "lines.toml").write_text("line-freqs = 16.7\nkeep_freqs = [12, 15]\n")
    options = f"--config {tmp_path / 'lines.toml'} --signals channels --n-freqs 30 --n-surrogates 0 --clean auto"
    assert run(bids, out, "participant", options) == 0
    metadata = result_in(out).metadata
    assert metadata["Parameters"]["keep_freqs"] == [12, 15]
    assert metadata["Applied"]["removed_lines"] == pytest.approx([16.7, 33.4], abs=0.05)
    page = (out / "sub-01.html").read_text(encoding="utf-8")
    assert "Not tested: frequencies next to" in page and "lines at 16.7 and 33.4 Hz." in page
    assert "lines at 16.7 and 33.4 Hz were not tested" in page and "12 and 15 Hz" in page


def test_corrections_name_only_the_old_results_that_show_their_fault(bids, out):
    high_pass = signal.butter(4, 3, "highpass", fs=128, output="sos")
    faults = {
        "mirror-ridge": machines.badly_resampled(background(0), 128, 64),
        "machine-lines": railway(),
        "filter-shoulder": signal.sosfiltfilt(high_pass, background(0)),
        "none": background(0),
    }
    for name, samples in faults.items():
        record(bids, f"sub-{name.replace('-', '')}_task-rest", samples, NAMES)
    assert quick(bids, out, "--n-jobs 1 --n-surrogates 0 --n-freqs 100") == 0
    for name in faults:
        (saved,) = find_saved(out, name.replace("-", ""))
        assert not corrections_missed(saved)
        made = [item for item in saved.sidecar.corrections if item not in faults]
        old = type(saved)(saved.path, msgspec.structs.replace(saved.sidecar, corrections=made))
        assert [item.name for item in corrections_missed(old)] == [name] * (name != "none")

    for saved in find_saved(out):
        content = sidecar(saved.path)
        content["Corrections"] = [item for item in content["Corrections"] if item not in faults]
        saved.path.write_text(json.dumps(content), encoding="utf-8")
    with patch.dict(corrections._SHOWN, clear=True), patch.object(npz, "read_npz", wraps=npz.read_npz) as read:
        assert run(bids, out, "group", "--model 1 --no-reports") == 0
    warned = " ".join(sidecar(only(out / "group", "*_comodulogram.json"))["Warnings"])
    assert sorted(re.findall(r"correction (\S+) may affect 1 result", warned)) == sorted(faults.keys() - {"none"})
    unpacked = Counter(call.args[0] for call in read.call_args_list if "r" in call.args[1])
    assert list(unpacked.values()) == [2] * len(faults)  # for the means, and for the test
