import shutil
from dataclasses import replace

import numpy as np
import pytest

from bids_powpowcat import read_comodulogram, read_study
from bids_powpowcat.reports.group.quality import outlooks
from simulation.results import write_subjects
from tests.helpers import only, record, run, table


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """The two brain components come first. The last subject's result is as an earlier release left it."""
    out = tmp_path_factory.mktemp("reliability") / "out"
    write_subjects(out, 6, 1, n_freqs=20)
    paths = sorted(out.rglob("*_comodulogram.npz"))
    for path, values in zip(paths, [np.array([0.1, 0.3, 0.9, 0.9, 0.9])] * 5 + [None], strict=True):
        result = replace(read_comodulogram(path), reliability=values)
        result.metadata["Outputs"] = {}
        result.save(path)
    return out


def test_quality_says_how_many_minutes_the_brain_components_need(study, bids, tmp_path):
    out = shutil.copytree(study, tmp_path / "out")
    record(bids)
    assert run(bids, out, "group", "--n-clusters 2 --cluster-range 2 2 --predict-denoised") == 0
    rows = table(only(out, "*_quality.tsv"))
    # 0.2 is a ratio of 1:4 and 0.8 one of 4:1, so it takes 16 times the 9.5 s.
    assert [float(rows[0][key]) for key in ("reliability", "minutes_needed")] == pytest.approx(
        [0.2, 16 * 9.5 / 60], 1e-3
    )
    assert rows[-1]["reliability"] == rows[-1]["minutes_needed"] == "n/a"
    assert "about 2.5" in (out / "group.html").read_text(encoding="utf-8")
    scores = {row["features"]: float(row["balanced_accuracy"]) for row in table(only(out, "*_prediction.tsv"))}
    assert list(scores)[3:] == ["comodulogram, denoised", "both, denoised"]
    assert scores["comodulogram, denoised"] > 0.5


def test_chosen_classes_count_instead(study):
    quality = read_study(study).select(ic_classes=["muscle"]).to_data_frame("quality")
    assert quality["reliability"][0] == pytest.approx(0.9)


def test_the_page_gives_no_minutes_where_most_recordings_hold_only_noise():
    rows = [{"task": "rest", "reliability": value, "minutes_needed": None} for value in (0.0, 0.02)]
    (outlook,) = outlooks([*rows, {"task": "rest", "reliability": 0.5, "minutes_needed": 8}])
    assert (outlook.reliability, outlook.minutes) == (0.02, None)
