"""What holds for every page of the participant level."""

import json
import shutil
import subprocess
import sys

import pytest
from PIL import Image
from playwright.sync_api import expect

from bids_powpowcat.cautions import Caution
from bids_powpowcat.reports.subject.cautions import gathered
from tests.helpers import REPOSITORY, edit, noise, only, record, result_in, run
from tests.reports.browsing import REST, WITH_REPORTS, downloaded, numbers, point_at_time, visit
from tools import brain_outlines


def test_text_from_the_dataset_stays_text(page, bids, out, tmp_path):
    name, condition = "<script>alert(1)</script>", "<img src=x onerror=alert(2)>$^$"
    events = [(onset, 3, condition) for onset in range(2, 26, 4)]
    record(bids, names=(name, "Cz", "O1", "O2"), extension=".vhdr", events=events)
    extras = (
        f"--conditions '{condition}' --pairs '{name}:Cz' --envelope-bands 8-12:30-45 --max-lag 0.2 --event-window 0 2"
    )
    assert run(bids, out, options=f"{WITH_REPORTS} {extras}") == 0 and run(bids, out, "group") == 0
    for path in out.rglob("*.html"):
        visit(page, path)
        expect(page.locator("main")).to_contain_text(name)
    visit(page, only(out, "*rest_desc*.html"))
    expect(page.locator(".name").first).to_have_text(name)
    expect(page.locator("#conditions .tile b").last).to_have_text(condition)
    assert page.locator("#pairs img").count() == 1 and page.locator("#envelopes img").count() == 2
    for figure in (page.locator("#conditions .spectra"), page.locator("#pairs figure")):
        figure.hover()
        assert Image.open(downloaded(page, figure.get_by_role("button", name="PNG"), tmp_path)).width > 1000


def test_pages_are_rebuilt_from_the_derivatives_alone(example_output, tmp_path):
    copy = shutil.copytree(example_output, tmp_path / "copy", ignore=shutil.ignore_patterns("*.html"))
    assert [run(tmp_path / "absent", copy, level, "--reports-only") for level in ("participant", "group")] == [0, 0]
    for path in example_output.rglob("*.html"):
        assert (copy / path.relative_to(example_output)).read_bytes() == path.read_bytes()


@pytest.mark.parametrize("released", ["first_release/output", "format1"])
def test_the_first_releases_results_are_shown_with_their_corrections(page, released, bids, out):
    shutil.copytree(REPOSITORY / "tests" / "derivatives" / released, out)
    assert run(bids, out, options="--reports-only") == 0
    stem = "sub-01_task-rest_desc-icaPearson"
    result = result_in(out, stem)
    for path in (out / "sub-01.html", *out.glob("sub-01/eeg/*.html")):
        visit(page, path)
        expect(page.locator("main")).to_contain_text("The correction line-noise may affect")
        assert page.locator(".card").count() == len(result.names)
    visit(page, only(out, f"{stem}_report.html"), f"#x={result.freqs[1]}&y={result.freqs[-2]}")
    shown = numbers(page.locator(".matrix .readout").first.inner_text())
    assert shown[2] == pytest.approx(result.r[0, 1, -2], abs=0.00053)
    expect(page.locator(".harmonics").first).to_contain_text("--overwrite")


def test_a_narrow_window_needs_no_sideways_scrolling(page, example_output, pooled):
    page.set_viewport_size({"width": 360, "height": 800})
    explorers = only(example_output, f"{REST}_report.html"), only(pooled, "*rest_desc-channelsRobust_report.html")
    for path in (example_output / "sub-01.html", pooled / "sub-01.html", *explorers):
        visit(page, path)
        assert page.evaluate("document.documentElement.scrollWidth") <= 360
        assert page.locator(".plot:visible").evaluate_all("all => all.every(e => e.scrollWidth <= e.clientWidth + 1)")
    narrow = page.locator(".matrix image").bounding_box()["width"]
    page.set_viewport_size({"width": 700, "height": 800})
    page.wait_for_function(f"() => document.querySelector('.matrix image').getAttribute('width') > {narrow + 300}")


def test_sessions_a_channel_missing_from_a_run_and_a_failure(page, bids, out):
    for number in (1, 2):
        record(bids, f"sub-01_ses-a_task-rest_run-{number}", noise(seed=number))
    edit(only(bids, "*run-1_channels.tsv"), b"O1\tEEG\tuV\tgood", b"O1\tEEG\tuV\tbad")
    record(bids, "sub-02_ses-a_task-rest").write_bytes(b"broken")
    assert run(bids, out, options=f"{WITH_REPORTS} --method robust --pool-runs") != 0
    page.goto((out / "sub-02.html").as_uri())
    expect(page.locator("#failures")).to_contain_text("sub-02_ses-a_task-rest")
    visit(page, only(out, "*rest_desc*.html"), "#signal=O1")
    assert point_at_time(page, page.locator(".courses").first, 10).endswith("into run 1 · no data")
    page.get_by_role("link", name="Compare across recordings").click()
    page.check("[name=runs]")
    expect(page.locator(".tile").nth(1)).to_contain_text("It has no O1")
    expect(page.locator(".bad-channels")).to_contain_text("marked bad in the dataset")


def test_warnings_of_one_kind_are_said_once():
    short = [(Caution("short-data", f"Only {seconds} s."), f"run {seconds}") for seconds in (95, 8)]
    first, second = gathered([*short, (Caution("epoched", "Only 95 s."), "run 1")])
    assert (first.text, first.places, second.places) == ("Only 95 s.", ["run 95", "run 8"], ["run 1"])


def test_pages_need_no_matplotlib():
    code = (
        "import sys, bids_powpowcat.reports.subject.explorer, bids_powpowcat.reports.subject.page; "
        "exit('matplotlib' in sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


def test_the_brain_is_as_its_tool_traces_it():
    stored = json.loads(brain_outlines.TARGET.read_text(encoding="utf-8"))
    assert stored == {"credit": brain_outlines.CREDIT, **brain_outlines.outlines()}
