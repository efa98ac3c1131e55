from dataclasses import fields, replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from bids_powpowcat import PowPowCatError, comodulogram, cross_comodulogram, envelope_correlation, read_comodulogram
from simulation import rhythms
from tests.helpers import REPOSITORY, only, quick, record, result_in

NAMES = np.array(["<b>", *"BCDEFG"])  # seven, which is the length of no other axis


@pytest.fixture(scope="module")
def samples():
    rng = np.random.default_rng(0)
    return 10 * np.array([rhythms.planted_kind(rng, "waveform", 130 * 128, 128) for _ in NAMES])


@pytest.fixture(scope="module")
def results(samples):
    options = {"sfreq": 128, "n_surrogates": 1000}
    cues = {"events": [(at, 0, "cue") for at in range(5, 125, 5)], "conditions": ["cue"], "event_window": (0, 1)}
    made = (
        comodulogram(samples, method="robust", n_freqs=20, save_power=True, **options),
        cross_comodulogram(samples, [(k, (k + 1) % 7) for k in range(7)], n_freqs=10, max_surrogates=0, **options),
        envelope_correlation(samples, ["8-12:18-22"], max_lag=0.1, **cues, **options),
    )
    return [replace(result, names=NAMES, metadata=result.metadata | {"Warnings": ["<i>"]}) for result in made]


def test_data_frames_are_the_files(samples, bids, out):
    record(bids, samples=samples[:4])
    assert quick(bids, out, "--n-surrogates 5000") == 0
    for kind in ("summary", "bands", "peaks", "harmonics"):
        frame, written = result_in(out).to_data_frame(kind), pd.read_csv(only(out, f"*_{kind}.tsv"), sep="\t")
        assert len(frame) and list(frame) == list(written)
        pd.testing.assert_frame_equal(frame, written, check_dtype=False, rtol=1e-5)


def test_a_table_without_rows_has_its_columns_and_an_unknown_one_is_named(results):
    within, between, envelopes = results
    assert between.to_data_frame().shape[1] == 5 and len(envelopes.to_data_frame()) == 7
    assert "prominence" in replace(within, q=np.ones_like(within.q)).to_data_frame("peaks")
    with pytest.raises(PowPowCatError, match="summary, bands, peaks, harmonics"):
        within.to_data_frame("harmonic")


def test_picking_takes_every_array_along_the_names(results):
    for result in results:
        picked = result.pick(["G", 1])
        for member in fields(result):
            if isinstance(whole := getattr(result, member.name), np.ndarray):
                expected = whole.take([6, 1], whole.shape.index(7)) if 7 in whole.shape else whole
                assert_array_equal(getattr(picked, member.name), expected, member.name)
    assert results[0]["C"].harmonics() == [row for row in results[0].harmonics() if row["name"] == "C"]
    with pytest.raises(PowPowCatError, match="no 'Z'"):
        results[0]["Z"]


def test_a_result_describes_itself_and_text_stays_text(results):
    assert "robust | 20 frequencies, 1–50 Hz | 517 of 517 windows" in repr(results[0])
    assert "waveform" in repr(results[0])
    for result in results:
        page = result._repr_html_()
        assert "&lt;b&gt;" in page and "&lt;i&gt;" in page and "<b>" not in page and "1 warning" in repr(result)


def test_a_file_of_the_first_release_has_its_tables_but_no_harmonics():
    old = read_comodulogram(only(REPOSITORY / "tests/derivatives/format1", "sub-02*_comodulogram.npz"))
    bands = old.to_data_frame("bands")
    written = pd.read_csv(only(REPOSITORY / "tests/derivatives/format1", "sub-02*_bands.tsv"), sep="\t")
    assert_allclose(bands["r"], written["r"], rtol=1e-6)
    assert bands["p"].isna().all() and old["IC002"].summary()[0]["index"] == 1 and "pearson" in old._repr_html_()
    with pytest.raises(PowPowCatError, match="compute it again"):
        old.harmonics()
