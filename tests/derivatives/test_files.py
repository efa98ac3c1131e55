import hashlib
import json

import numpy as np
import openpyxl
import pytest
from bids import BIDSLayout

from bids_powpowcat import read_comodulogram
from bids_powpowcat.dataset.validator import validator_command, validator_errors
from bids_powpowcat.options.method import MethodOptions, StatisticsOptions
from bids_powpowcat.options.signals import SignalOptions
from bids_powpowcat.storage.atomic import text_writer, write_together
from bids_powpowcat.storage.tables import spreadsheet_writer
from tests.helpers import EXAMPLE, only, quick, record, result_in, sidecar, table, warned

STEM = "sub-01_task-rest_desc-icaRobust"


def test_the_validator_finds_no_error_in_the_example_or_its_output(example_output):
    assert validator_command(), "install the dev extra"
    assert [validator_errors(validator_command(), root) for root in (EXAMPLE, example_output)] == [[], []]


def test_pybids_finds_the_results(example_output):
    layout = BIDSLayout(example_output, validate=False, is_derivative=True)
    (found,) = layout.get(subject="01", task="rest", desc="icaRobust", suffix="comodulogram", extension=".npz")
    assert found.filename == f"{STEM}_comodulogram.npz" and found.get_metadata()["FormatVersion"] == 3
    (peaks,) = layout.get(subject="01", task="rest", desc="icaRobust", suffix="peaks", extension=".tsv")
    assert peaks.get_metadata()["freq_low"]["Units"] == "Hz"


def test_the_sidecar_gives_the_provenance(example_output):
    content = sidecar(only(example_output, f"{STEM}_comodulogram.npz"))
    source = "sub-01/eeg/sub-01_task-rest_eeg.edf"
    assert content["Sources"][0] == f"bids:raw:{source}"
    assert (
        content["Inputs"][f"bids:raw:{source}"]["SHA256"] == hashlib.sha256((EXAMPLE / source).read_bytes()).hexdigest()
    )
    assert content["Parameters"].keys() >= {
        name for group in (SignalOptions, MethodOptions, StatisticsOptions) for name, *_ in group.declared()
    }
    windows = content["Windows"]
    assert windows["Total"] == 597 == windows["Kept"] + sum(windows["Dropped"].values())
    assert windows["Dropped"].items() >= {("boundary", 3), ("bad_span", 15)}
    result = read_comodulogram(only(example_output, f"{STEM}_comodulogram.npz"))
    assert content["Statistics"]["FDRThresholds"]["0.05"] == result.p[result.q <= 0.05].max()
    description = json.loads((example_output / "dataset_description.json").read_text())
    assert description["DatasetLinks"] == {"raw": EXAMPLE.as_uri()} and description["DatasetType"] == "derivative"


def test_every_table_has_its_columns_described(example_output):
    tables = list(example_output.rglob("*.tsv"))
    assert len(tables) > 36
    for path in tables:
        inherited = example_output / path.name.rpartition("_")[2]
        described = sidecar(path if path.with_suffix(".json").exists() else inherited)
        assert sorted(path.read_text().splitlines()[0].split("\t")) == sorted(described)
    assert not list(example_output.glob("sub-*/eeg/*_summary.json"))


def test_inherited_descriptions_serve_every_analysis_and_come_back(bids, out):
    record(bids)
    assert quick(bids, out, "--signals ica") == quick(bids, out) == 0
    described = sidecar(out / "summary.json")
    assert all(table(path)[0].keys() <= described.keys() for path in out.rglob("*_summary.tsv"))
    (out / "summary.json").unlink()
    written = only(out, "*channelsPearson_comodulogram.npz").stat().st_mtime_ns
    assert quick(bids, out) == 0 and sidecar(out / "summary.json") == described
    assert only(out, "*channelsPearson_comodulogram.npz").stat().st_mtime_ns == written


def test_the_tables_agree_with_the_arrays(example_output):
    result = read_comodulogram(only(example_output, f"{STEM}_comodulogram.npz"))
    freqs = result.freqs
    row = next(
        row
        for row in table(only(example_output, f"{STEM}_bands.tsv"))
        if (row["band_low"], row["band_high"]) == ("alpha", "beta")
    )
    pairs = np.outer((freqs >= 8) & (freqs < 13), (freqs >= 13) & (freqs < 30)) & result.family
    assert float(row["r"]) == pytest.approx(np.tanh(np.arctanh(result.r[0][pairs]).mean()), rel=1e-6)
    summary = table(only(example_output, f"{STEM}_summary.tsv"))[0]
    assert float(summary["share_significant"]) == pytest.approx(np.mean(result.q[0][result.family] <= 0.05), rel=1e-6)


def test_the_methods_text_is_true_to_the_options(bids, out):
    record(bids)
    assert quick(bids, out, "--method spearman --null shuffle --highpass 2 --fmin 3 --fmax 40") == 0
    text = (out / "logs" / "CITATION.md").read_text()
    assert all(
        words in text
        for words in ("Spearman", "shuffling the windows", "filtered at 2 Hz", "from 3 to 40 Hz", "200 surrogates")
    )
    assert not any(words in text for words in ("rejected", "blocks", "ICLabel"))
    references = (out / "logs" / "CITATION.bib").read_text()
    assert "Thammasan2020" in references and "ICLabel" not in references
    assert table(out / "descriptions.tsv")[0]["desc_id"] == "desc-channelsSpearman"


def test_the_methods_text_names_only_channels_that_were_analysed(bids, out):
    channels = record(bids).with_name("sub-01_task-rest_channels.tsv")
    channels.write_text(channels.read_text().replace("O2\tEEG\tuV\tgood", "O2\tEEG\tuV\tbad"))
    assert quick(bids, out, "--channels fz O1 O2") == 0
    assert "The channels Fz, O1 were analysed" in (out / "logs" / "CITATION.md").read_text()


def test_a_doubt_about_participants_tsv_reaches_the_results(bids, out):
    record(bids)
    (bids / "participants.tsv").write_bytes("participant_id\tsite\nsub-01\tKöln\n".encode("cp1252"))
    assert quick(bids, out) == 0
    assert result_in(out).metadata["Participant"] == {"site": "Köln"} and warned(result_in(out), "participants.tsv")


def test_text_never_becomes_a_formula(bids, out, tmp_path):
    record(bids, names=("=1+1", "@SUM(A1)", "O1", "O2"))
    assert quick(bids, out) == 0
    assert [row["name"] for row in table(only(out, "*_summary.tsv"))][:2] == ["'=1+1", "'@SUM(A1)"]
    assert result_in(out).names[0] == "=1+1"
    spreadsheet_writer([{"name": "=1+1", "distance": -2.5}], "clusters")(tmp_path / "book.xlsx")
    cells = openpyxl.load_workbook(tmp_path / "book.xlsx").active[2]
    assert [(cell.value, cell.data_type) for cell in cells] == [("=1+1", "s"), (-2.5, "n")]


def test_a_failed_write_leaves_the_old_files(tmp_path):
    def fail(path):
        path.write_text("half")
        raise OSError(28, "No space left on device")

    write_together({tmp_path / "a": text_writer("old"), tmp_path / "b": text_writer("old")})
    with pytest.raises(OSError, match="No space"):
        write_together({tmp_path / "a": text_writer("new"), tmp_path / "b": fail})
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"a": "old", "b": "old"}
