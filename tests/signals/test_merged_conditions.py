import mne
import numpy as np
import pytest
from numpy.testing import assert_array_equal

from bids_powpowcat import PowPowCatError, condition_comodulograms, envelope_correlation
from bids_powpowcat.options.events import EventOptions
from tests.helpers import noise, only, quick, record, result_in, run, warned

FEW = {"sfreq": 128, "n_freqs": 8, "n_surrogates": 0}
CHEAP = "--n-surrogates 0 --n-jobs 1"


def trials(*names):
    return [(5 * at, 5, name) for at, name in enumerate(names * (24 // len(names)))]


@pytest.mark.parametrize(
    ("text", "events", "expected"),
    [
        ("move=right+left", "left right", {"move": ("left", "right")}),
        ("move = left + right", "left/a right/a", {"move": ("left", "right")}),
        ("load=2", "load=2 2", {"load=2": ("load=2",)}),
        ("load=2", "load=2/visual", {"load=2": ("load=2",)}),
        ("a+b", "a b a+b", {"a+b": ("a+b",)}),
        ("both=a+b+c", "a b a+b c", {"both": ("a+b", "c")}),
        ("hard=load=2+load=4", "load=2 load=4", {"hard": ("load=2", "load=4")}),
        ("cs=CS++CS-", "CS+ CS-", {"cs": ("CS+", "CS-")}),
        ("cs=CS++CS-", "CS-", {"cs": ("CS+", "CS-")}),
        ("any=-1++1", "-1 +1", {"any": ("+1", "-1")}),
    ],
)
def test_the_names_of_events_are_never_taken_apart(text, events, expected):
    assert EventOptions(conditions=(text,)).defined(events.split()) == expected


@pytest.mark.parametrize("texts", [("=a",), ("m=",), ("m=+a",), ("m=a", "m=b"), ("a", "a=a+b")])
def test_unclear_definitions_are_refused(texts):
    with pytest.raises(PowPowCatError, match="--conditions"):
        EventOptions(conditions=texts).defined(["a", "b"])


def test_a_merged_condition_is_as_if_its_events_had_one_name():
    samples, apart, alike = noise(1, 120), trials("left", "rest", "right"), trials("move", "rest", "move")
    merged = condition_comodulograms(samples, ["move=left+right", "rest"], events=apart, **FEW)
    assert list(merged) == ["move", "rest"] and not warned(merged["move"], "is only")
    assert_array_equal(merged["move"].r, condition_comodulograms(samples, "move", events=alike, **FEW)["move"].r)
    first, second = (
        envelope_correlation(
            samples, "8-12:30-40", conditions=[text], events=events, event_window=(0, 2), sfreq=128, n_surrogates=0
        )
        for text, events in (("move=left+right", apart), ("move", alike))
    )
    assert first.conditions.tolist() == ["move"]
    assert_array_equal(first.event_r, second.event_r)


def test_a_type_without_a_duration_is_not_dropped_silently():
    with pytest.raises(PowPowCatError, match="'b' events have no duration"):
        condition_comodulograms(noise(1), ["m=a+b"], events=[(0, 20, "a"), (22, 0, "b")], **FEW)


def test_the_command_line_merges_names_what_is_lacking_and_notices_a_new_meaning(tmp_path, capsys):
    bids, out = tmp_path / "bids", tmp_path / "out"
    for subject in range(4):
        events = trials("left", "rest", "right" if subject else "left")
        record(bids, f"sub-{subject}_task-a", noise(1, 120, seed=subject), ["O1"], events=events)
    assert quick(bids, out, f"{CHEAP} --conditions move=left+rihgt") != 0
    assert "called rihgt" in capsys.readouterr().err and not out.exists()
    for subjects in ("0", "1 2 3"):
        assert quick(bids, out, f"{CHEAP} --conditions move=left+right rest --participant-label {subjects}") == 0
    assert [warned(result_in(out, f"sub-{n}*condition-move*"), "move is only left") for n in (0, 1)] == [True, False]
    written = only(out, "sub-1*condition-move*.npz").stat().st_mtime_ns
    assert quick(bids, out, f"{CHEAP} --conditions move=right+left") == 0
    assert only(out, "sub-1*condition-move*.npz").stat().st_mtime_ns == written
    capsys.readouterr()
    assert run(bids, out, "group", "--no-reports --conditions move=left+right rest --contrast condition move rest") == 0
    assert "events of the condition move: left in sub-0" in capsys.readouterr().err
    assert run(bids, out, "group", "--no-reports --conditions move") == 0
    assert run(bids, out, "group", "--conditions move=left") != 0
    for redefined in ("move=left", "move", "m-ove=left+right"):
        assert quick(bids, out, f"{CHEAP} --conditions {redefined}") != 0
        assert "move was the events left + right" in capsys.readouterr().err
    before = result_in(out, "sub-1*condition-move*").window_kept.sum()
    assert quick(bids, out, f"{CHEAP} --conditions move=left --overwrite") == 0
    assert result_in(out, "sub-1*condition-move*").window_kept.sum() == pytest.approx(before / 2, abs=1)


def test_an_event_in_the_recordings_file_may_hold_an_equals_sign(tmp_path):
    marks = mne.Annotations(np.arange(3) * 10, 10, ["load=2", "load=4", "2"])
    record(tmp_path / "bids", annotations=marks)
    assert quick(tmp_path / "bids", tmp_path / "out", f"{CHEAP} --conditions load=2 load=4 all=load=2+load=4") == 0
    found = [result_in(tmp_path / "out", f"*condition-{label}_*").metadata["Condition"] for label in ("load2", "all")]
    assert found == ["load=2", "all"]
