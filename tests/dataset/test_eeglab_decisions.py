"""What an EEGLAB file marks as bad without having deleted it."""

import numpy as np
import pytest

from tests.helpers import (
    NAMES,
    edit,
    noise,
    only,
    open_in,
    quick,
    record_set,
    result_in,
    said_on_opening,
    signals_in,
    struct_array,
    table,
    warned,
)

ICA = {"icaweights": np.random.default_rng(0).standard_normal((4, 4)), "icasphere": np.eye(4)}
N = 30 * 128


def flags(count, chosen):
    return np.isin(np.arange(count), chosen).astype(float)


def marks(kind, count, chosen):
    rows = [{"label": "manual", "flags": flags(count, chosen)}, {"label": "rank", "flags": flags(count, [0])}]
    return {"marks": {kind: struct_array(rows)}}


@pytest.mark.parametrize("fields", [{"reject": {"gcompreject": flags(4, [1])}}, marks("comp_info", 4, [1])])
def test_flagged_components_are_left_out_until_the_table_restores_them(bids, out, fields):
    record_set(bids, noise(), NAMES, **ICA, **fields)
    assert quick(bids, out, "--signals ica") == 0 and result_in(out).names.tolist() == ["IC001", "IC003", "IC004"]
    path = only(out, "*_components.tsv")
    assert table(path)[1]["status_description"] == "marked bad in EEGLAB"
    edit(path, b"\tbad\t", b"\tgood\t")
    assert quick(bids, out, "--signals ica") == 0 and len(result_in(out).names) == 4


def test_channels_that_still_hold_flagged_components_get_a_warning(bids, out):
    record_set(bids, noise(), NAMES, **ICA, reject={"gcompreject": flags(4, [1, 2])})
    assert quick(bids, out) == 0 and warned(result_in(out), "flags 2 components for rejection")


@pytest.mark.parametrize(
    "fields",
    [
        {"chanlocs": struct_array([{"labels": name, "badchan": 1 if name == "O1" else []} for name in NAMES])},
        marks("chan_info", 4, [2]),
        {"etc": {"noiseDetection": {"stillNoisyChannelNumbers": 3}}},
        {
            "etc": {
                "noiseDetection": {
                    "stillNoisyChannelNumbers": [1, 4],
                    "originalChannelLabels": np.array(["Fp1", *NAMES], object),
                }
            }
        },
    ],
)
def test_flagged_channels_are_bad(bids, fields):
    record_set(bids, noise(), NAMES, **fields)
    assert open_in(bids).good_names() == ["Fz", "Cz", "O2"]


@pytest.mark.parametrize("field", ["rejmanual", "rejthresh", "rejjp", "icarejkurt", "rejglobal"])
def test_flagged_epochs_are_left_out(bids, field):
    record_set(bids, noise().reshape(4, 128, 30), NAMES, reject={field: flags(30, [0, 7, 8])})
    assert signals_in(bids).gaps["bad_span"].tolist() == [[0, 128], [7 * 128, 9 * 128]]


@pytest.mark.parametrize(
    "fields", [marks("time_info", N, range(100, 300)), {"etc": {"clean_sample_mask": 1 - flags(N, range(100, 300))}}]
)
def test_flagged_samples_are_left_out(bids, fields):
    record_set(bids, noise(), NAMES, **fields)
    assert signals_in(bids).gaps["bad_span"].tolist() == [[100, 300]]


def test_samples_that_were_deleted_leave_a_cut_even_without_its_event(bids):
    deleted = [*range(50), *range(1000, 1200)]
    record_set(bids, noise(), NAMES, etc={"clean_sample_mask": 1 - flags(N + 250, deleted)})
    signals = signals_in(bids)
    assert signals.cuts.tolist() == [950] and not len(signals.gaps["bad_span"])


@pytest.mark.parametrize(("stale", "is_told"), [(flags(33, [4]), True), (flags(33, []), False), ("none", False)])
def test_flags_that_no_longer_fit_are_not_guessed_at(bids, stale, is_told):
    record_set(bids, noise().reshape(4, 128, 30), NAMES, reject={"rejmanual": stale}, marks=3)
    assert ("about 33 epochs, but there are 30" in said_on_opening(bids)) == is_told
    assert not len(signals_in(bids).gaps["bad_span"])
