"""The raw traces of bad channels and spans, against what was planted."""

import shutil

import numpy as np
import pytest
from playwright.sync_api import expect

from bids_powpowcat.derivatives.catalog import read_saved
from bids_powpowcat.storage.traces import MISSING_LEVEL, read_traces
from tests.helpers import noise, only, quick, record, run
from tests.reports.browsing import WITH_REPORTS, numbers, on_axis, visit

NAMES = ("Fp1", "Fp2", "F3", "F4", "C3", "C4", "P3", "P4", "O1", "O2")
SFREQ, STEP_SECONDS, STEP_MICROVOLTS, WORST_SECONDS = 256, 20, 900, 42


@pytest.fixture(scope="module")
def planted(tmp_path_factory):
    """O2 is noisy, and far more so for a moment. C3 jumps, and Fp1 dies halfway."""
    folder = tmp_path_factory.mktemp("evidence")
    samples = noise(10, 60, SFREQ) / 3 + noise(1, 60, SFREQ, seed=1)
    samples[9] += 20 * noise(1, 60, SFREQ, seed=2)[0]
    samples[9, WORST_SECONDS * SFREQ :][:SFREQ] *= 5
    samples[4, STEP_SECONDS * SFREQ :] += STEP_MICROVOLTS
    samples[0, 30 * SFREQ :] = 0
    record(folder / "bids", samples=samples, names=NAMES, sfreq=SFREQ)
    assert quick(folder / "bids", folder / "out", "--clean auto --n-surrogates 0") == 0
    return folder


@pytest.fixture
def shown(planted, page, bids, out):
    """Made without the dataset."""
    shutil.copytree(planted / "out", out)
    assert run(bids, out, options="--reports-only") == 0
    visit(page, out / "sub-01.html")
    return page


def traces(figure):
    """The rows' names, and their times and microvolts as the axis and the scale bar give them."""
    names = figure.locator("svg > text[text-anchor=end]").all_text_contents()
    _, bottom, top = numbers(figure.locator(".scale").get_attribute("d").replace("M", "").replace("V", " "))
    label = figure.locator("svg > text[text-anchor=start]").text_content()
    assert label.endswith(" µV")
    zero, one = on_axis(figure, [0, 1]) - figure.locator("svg").bounding_box()["x"]
    lines = figure.locator("g > path").evaluate_all("all => all.map(path => path.getAttribute('d'))")
    points = [np.reshape(numbers(line[1:].replace("h0", "").replace("L", " ")), (-1, 2)).T for line in lines]
    return names, (points[0][0] - zero) / (one - zero), [-y * numbers(label)[0] / (bottom - top) for _, y in points]


def test_a_bad_channel_opens_at_its_worst_beside_its_neighbours(shown):
    figure = shown.locator(".of-channel")
    expect(figure.locator(".plot")).to_be_hidden()
    shown.locator(".bad-channels").get_by_role("button", name="O2").click()
    names, times, (noisy, *others) = traces(figure)
    assert names[0] == "O2" and set(names[1:]) == {"O1", "P4", "P3"}
    assert WORST_SECONDS <= times[np.abs(noisy - noisy.mean()).argmax()] <= WORST_SECONDS + 1
    assert np.ptp(noisy) > 20 * max(map(np.ptp, others))
    figure.locator("select").select_option(label="Fp1 · rest")
    names, times, (dead, *_) = traces(figure)
    assert names[0] == "Fp1" and np.ptp(dead[times > 30.05]) == 0 < np.ptp(dead[times < 30])


def test_a_span_opens_with_its_context_and_a_true_scale(shown):
    timeline, figure = shown.locator(".timeline"), shown.locator(".of-span")
    shown.mouse.click(on_axis(timeline, STEP_SECONDS), timeline.locator(".recording").bounding_box()["y"] + 5)
    names, times, (jumping, *others) = traces(figure)
    assert names[0] == "C3" and times[0] < STEP_SECONDS - 1.5 and times[-1] > STEP_SECONDS + 1.5
    assert times[np.diff(jumping).argmax()] == pytest.approx(STEP_SECONDS, abs=0.03)
    assert jumping[-100:].mean() - jumping[:100].mean() == pytest.approx(STEP_MICROVOLTS, rel=0.02)
    assert max(map(np.ptp, others)) < 100
    shown.set_viewport_size({"width": 700, "height": 900})
    expect(figure.locator("svg")).to_contain_text("C3")


@pytest.mark.parametrize("content", [None, b"cut"])
def test_a_page_does_without_traces(planted, page, bids, out, content):
    path = only(shutil.copytree(planted / "out", out), "*_traces.zip")
    path.write_bytes(content) if content else path.unlink()
    assert run(bids, out, options="--reports-only") == 0
    visit(page, out / "sub-01.html")
    expect(page.locator(".bad-channels")).to_contain_text("O2")
    assert page.locator(".evidence, .bad-channels button").count() == 0


def test_traces_of_edited_spans_are_capped_and_belong_to_their_analysis(bids, out):
    samples = noise(seconds=200)
    samples[:, 1280:1300] = np.nan
    record(bids, samples=samples, extension=".set")
    assert quick(bids, out, "--n-surrogates 0") == 0 and not list(out.rglob("*_traces.zip"))
    rows = [(-5, 6), (9, 30), (199.9, 5), (500, 1), *((50 + 2 * number, 0) for number in range(60))]
    only(out, "*_events.tsv").write_text("onset\tduration\n" + "".join(f"{a}\t{b}\n" for a, b in rows))
    assert run(bids, out, options=f"{WITH_REPORTS} --n-surrogates 0") == 0
    path, sidecar = only(out, "*_traces.zip"), read_saved(only(out, "*_comodulogram.json")).sidecar
    excerpts = read_traces(path, sidecar.analysis_id)
    assert len(excerpts) == 39 and path.stat().st_size < 2000 * len(excerpts) and not read_traces(path, "another")
    assert excerpts[0].stop - excerpts[0].start == pytest.approx(10, abs=0.01)
    assert (excerpts[0].levels == MISSING_LEVEL).any(axis=1).all()
    assert "39 of the 64" in (out / "sub-01.html").read_text(encoding="utf-8")
