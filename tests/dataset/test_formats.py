import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose

from bids_powpowcat import comodulogram
from tests.helpers import (
    NAMES,
    edit,
    microvolts,
    noise,
    quick,
    record,
    record_set,
    result_in,
    signals_in,
    struct_array,
    table,
    warned,
    write_edf,
    write_paused_edf,
)

PLAIN = "--highpass none --reject none"


def expected(samples, sfreq=128):
    return comodulogram(samples, sfreq=sfreq, n_freqs=20, n_surrogates=0, reject="none")


@pytest.mark.parametrize("extension", [".edf", ".bdf", ".vhdr", ".set"])
def test_each_format_gives_the_arrays_result(bids, out, extension):
    record(bids, extension=extension)
    assert quick(bids, out, PLAIN) == 0
    assert_allclose(result_in(out).r, expected(noise()).r, atol=1e-3)
    assert_allclose(result_in(out).psd_mean, expected(noise()).psd_mean, rtol=1e-3)


@pytest.mark.parametrize("extension", [".edf", ".vhdr", ".set"])
def test_marks_in_the_file_and_in_events_both_count(bids, out, extension):
    marks = mne.Annotations([5.25, 10], [0, 0.25], ["boundary", "BAD_move"])
    record(bids, extension=extension, annotations=marks, events=[(20.25, "n/a", "boundary")])
    assert quick(bids, out, PLAIN) == 0
    result = result_in(out)
    assert result.window_onsets[~result.window_kept].tolist() == [4.5, 5, 9.5, 10, 19.5, 20]


def test_an_epoched_set_with_its_conditions(bids, out):
    epochs = noise(4, 48).reshape(4, 24, 256).swapaxes(1, 2)
    events = [
        {"type": name, "latency": 256.0 * index + at, "epoch": index + 1}
        for index in range(24)
        for name, at in (("ab"[index % 2], 65), ("a", 200))
    ]
    record_set(bids, epochs, NAMES, xmin=-0.5, xmax=191 / 128, event=struct_array(events))
    assert quick(bids, out, "--reject none --conditions a") == 0
    assert_allclose(result_in(out, "*rest_desc*").r, expected(epochs.transpose(2, 0, 1)).r, atol=1e-5)
    assert_allclose(result_in(out, "*condition-a*").r, expected(epochs.transpose(2, 0, 1)[::2]).r, atol=1e-5)


@pytest.mark.parametrize(("unit", "scale"), [("microV", 1), ("mV", 1e-3), ("", 1)])
def test_an_edfs_unit_is_understood_or_taken_from_the_table(bids, out, unit, scale):
    write_edf(record(bids), noise() * scale, unit=unit)
    assert quick(bids, out, PLAIN) == 0
    assert_allclose(result_in(out).psd_mean, expected(noise()).psd_mean, rtol=1e-3)
    assert warned(result_in(out), "is not the file's") == (unit == "mV")


def test_an_implausible_scale_is_warned_of(bids, out):
    record(bids, samples=noise() * 1e6, extension=".set")
    assert quick(bids, out) == 0 and warned(result_in(out), "implausible")


def test_a_faster_auxiliary_channel_does_not_set_the_rate(bids, out):
    write_edf(record(bids, types={"O2": "ECG"}), [*noise()[:3], noise(1, 30, 512)[0]], rates=(128, 128, 128, 512))
    assert quick(bids, out, PLAIN) == 0
    assert_allclose(result_in(out).r, expected(noise()[:3]).r, atol=1e-3)


def test_brain_signals_at_mixed_rates_are_refused(bids, out):
    write_edf(record(bids), [*noise()[:3], noise(1, 30, 32)[0]], rates=(128, 128, 128, 32))
    assert quick(bids, out) == 1 and "O2 are sampled more slowly" in table(out / "failures.tsv")[0]["cause"]


def test_a_discontinuous_edf_keeps_its_true_time(bids, out):
    write_paused_edf(record(bids))
    assert quick(bids, out, PLAIN) == 0
    result = result_in(out)
    assert result.window_onsets[result.window_kept].tolist() == [
        *np.arange(0, 19.5, 0.5),
        *np.setdiff1d(np.arange(60, 69.5, 0.5), [64.5, 65]),
    ]


@pytest.mark.parametrize("extension", [".edf", ".vhdr", ".set"])
def test_a_file_that_is_something_else_is_named(bids, out, extension):
    path = record(bids, extension=extension)
    path.write_text("version https://git-lfs\n" * 30)
    assert quick(bids, out) == 1 and f"{path.name} can't be read" in table(out / "failures.tsv")[0]["cause"]


def test_a_truncated_edf_is_warned_of(bids, out):
    path = record(bids)
    path.write_bytes(path.read_bytes()[:-5000])
    assert quick(bids, out) == 0 and warned(result_in(out), "does not match the file size")


def test_flat_channels_nan_and_zeros_poison_nothing(bids, out):
    samples = noise() + 3000
    samples[0], samples[1, 1280:1300], samples[:, -64:] = 0, np.nan, 0
    record_set(bids, samples, NAMES)
    assert quick(bids, out, "--reject none") == 0
    result = result_in(out)
    assert result.names.tolist() == ["Cz", "O1", "O2"] and warned(result, "Fz is flat")
    assert result.metadata["Windows"]["Dropped"] == {"missing": 2, "flat": 1}
    assert_allclose(result.psd_mean[:, 5:], expected(noise()[1:]).psd_mean[:, 5:], rtol=0.2)


@pytest.mark.parametrize("signals", ["channels", "ica"])
@pytest.mark.parametrize(
    ("datatype", "kinds"), [("meg", ["mag", "mag", "grad", "grad"]), ("ieeg", ["ECOG", "ECOG", "SEEG", "SEEG"])]
)
def test_meg_and_ieeg(bids, out, datatype, kinds, signals):
    path = record(
        bids, datatype=datatype, types=dict(zip(NAMES, kinds if datatype == "ieeg" else ["n/a"] * 4, strict=True))
    )
    if datatype == "meg":
        path.unlink()
        mne.io.RawArray(noise() * 1e-14, mne.create_info(list(NAMES), 128, kinds), verbose="error").save(
            path.with_suffix(".fif"), verbose="error"
        )
    assert quick(bids, out, f"--datatype {datatype} --signals {signals}") == 0
    result = result_in(out / "sub-01" / datatype)
    assert len(result.names) == 4
    # Two scores, each rejecting a fifth, leave fewer windows than one does.
    assert (result.window_kept.sum() < 47) == (signals == "channels")
    assert warned(result, "scalp EEG only") == (signals == "ica")


@pytest.mark.parametrize("layout", ["VECTORIZED", "ASCII"])
def test_brainvisions_other_layouts(bids, layout, cautions):
    path = record(bids, extension=".vhdr")
    if layout == "ASCII":
        edit(path, b"DataFormat=BINARY", b"DataFormat=ASCII\n")
        edit(path, b"[Channel Infos]", b"[ASCII Infos]\nSkipLines=1\n[Channel Infos]")
        np.savetxt(path.with_suffix(".eeg"), 10 * noise().T, header=" ".join(NAMES))
    else:
        edit(path, b"Orientation=MULTIPLEXED", b"Orientation=VECTORIZED")
        (10 * noise()).astype("<f4").tofile(path.with_suffix(".eeg"))
    assert_allclose(microvolts(signals_in(bids)), noise(), atol=1e-4)
    assert not cautions
