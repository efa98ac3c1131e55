"""What the subject's page says was left out, and overruling that from a page."""

import json
import shutil

import numpy as np
import pytest
from playwright.sync_api import expect

from simulation import artefacts
from simulation.head import TEN_TWENTY
from tests.helpers import EXAMPLE, edit, microvolts, only, record, result_in, run, signals_in, table
from tests.reports.browsing import REST, WITH_REPORTS, cells, downloaded, numbers, on_axis, visit

OPTIONS = f"{WITH_REPORTS} --clean auto"
SFREQ, POP_SECONDS = 128, 20


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    """Two tasks with blinks, muscle and hum. In the first, P4 is loose and C3 pops."""
    folder, rng = tmp_path_factory.mktemp("cleaned"), np.random.default_rng(0)
    for index, task in enumerate(("first", "second")):
        samples = microvolts(signals_in(EXAMPLE, index))[: len(TEN_TWENTY), : 58 * SFREQ]
        count = samples.shape[1]
        samples += rng.uniform(20, 40, (len(samples), 1)) * artefacts.mains(rng, count, SFREQ, 50, (1,))
        if task == "first":
            samples[TEN_TWENTY.index("P4")] = artefacts.disconnected(rng, count, 200)
            samples[TEN_TWENTY.index("C3")] += 500 * artefacts.pop(count, SFREQ, POP_SECONDS * SFREQ)
        record(folder / "bids", f"sub-01_task-{task}", samples, TEN_TWENTY)
    assert run(folder / "bids", folder / "out", options=OPTIONS) == 0
    return folder


@pytest.fixture
def cleaned(original, page, out):
    """A copy to edit, with its page open."""
    visit(page, shutil.copytree(original / "out", out) / "sub-01.html")
    return out


def bad_in(path):
    return [row["name"] for row in table(path) if row["status"] == "bad"]


def test_the_loose_channel_is_on_the_head_with_its_reason(page, cleaned):
    ((name, why),) = cells(page.locator(".bad-channels tr"))
    (row,) = (row for row in table(only(cleaned, "*first*_channels.tsv")) if row["status"] == "bad")
    assert name == row["name"] == "P4" and why.startswith(f"{row['status_description']} · first")
    assert why.endswith("Also left out of 1 recording with the same ICA.")
    dot = page.locator(".cap .bad")
    assert float(dot.get_attribute("cx")) > 15 and float(dot.get_attribute("cy")) > 15  # to the right, and behind


def test_the_pop_is_on_the_timeline_at_its_time(page, cleaned):
    spans, figure = (
        [table(only(cleaned, f"*{task}*_events.tsv")) for task in ("first", "second")],
        page.locator(".timeline"),
    )
    assert figure.locator(".span").count() == sum(map(len, spans))
    (pop,) = (span for span in spans[0] if 0 <= POP_SECONDS - float(span["onset"]) < float(span["duration"]))
    start, end = float(pop["onset"]), float(pop["onset"]) + float(pop["duration"])
    edges, box = on_axis(figure, [start, end]), figure.locator(".span").nth(spans[0].index(pop)).bounding_box()
    assert [box["x"], box["x"] + box["width"]] == pytest.approx(edges, abs=0.5)
    page.mouse.move(edges.mean(), box["y"] + 5)
    expect(figure.locator(".moment")).to_contain_text(f"first · {start:.2f}–{end:.2f} s · pop in C3")


def test_the_hum_is_in_the_spectrum_before_and_not_after(page, cleaned):
    figure = page.locator(".before-after")
    expect(page.locator("#left-out")).to_contain_text("The line frequency is 50 Hz")
    hum = on_axis(figure, 50) - figure.locator("svg").bounding_box()["x"]
    lines = figure.locator("g > path").evaluate_all("all => all.map(path => path.getAttribute('d'))")
    points = [np.reshape(numbers(line[1:].replace("h0", "").replace("L", " ")), (-1, 2)).T for line in lines]
    before, _, after, _ = (np.interp(hum, *own) for own in points)
    assert (after - before) / (on_axis(figure, 0, "y") - on_axis(figure, 1, "y")) > 20


def test_ticks_are_saved_as_a_table_that_a_rerun_honours(page, cleaned, original, tmp_path):
    path, before = only(cleaned, "*_components.tsv"), result_in(cleaned, "*first*")
    removed = bad_in(path)
    assert removed and page.locator(".removed b").all_inner_texts() == removed
    assert page.locator(".removed .head image").count() == len(removed)
    expect(page.locator(".marks")).to_be_hidden()
    page.locator(".components summary").click()
    added = page.locator(".kept b").first.inner_text()
    page.get_by_label(f"{added} is bad").check()
    page.get_by_label(f"{removed[0]} is bad").uncheck()
    saved = downloaded(page, page.get_by_role("button", name="Save components.tsv"), tmp_path)
    expect(page.locator(".marks")).to_contain_text(path.relative_to(cleaned).as_posix())
    wanted = sorted([*removed[1:], added])
    assert saved.name == path.name and bad_in(saved) == wanted
    assert len(set(saved.read_bytes().splitlines()) - set(path.read_bytes().splitlines())) == 2

    shutil.copy(saved, path)
    assert run(original / "bids", cleaned, options="--reports-only") == 0
    visit(page, cleaned / "sub-01.html")
    expect(page.locator("#warnings")).to_contain_text(f"{path.name} has changed")
    expect(page.locator(".editable")).to_contain_text("changed, not yet applied")

    assert run(original / "bids", cleaned, options=OPTIONS) == 0
    cleaning = json.loads(only(cleaned, "*first*_comodulogram.json").read_text(encoding="utf-8"))["Cleaning"]
    assert [row["Name"] for row in cleaning["RemovedComponents"]] == wanted and path.read_bytes() == saved.read_bytes()
    assert not np.allclose(result_in(cleaned, "*first*").psd_mean, before.psd_mean, rtol=0.1)
    visit(page, cleaned / "sub-01.html")
    assert page.locator(".removed b").all_inner_texts() == wanted
    expect(page.locator(".editable")).to_contain_text("edited by you")
    expect(page.locator(".marks")).to_be_hidden()


def test_a_users_own_column_is_kept_and_a_broken_table_is_named(page, cleaned, original, tmp_path):
    path = only(cleaned, "*_components.tsv")
    header, *lines = path.read_text(encoding="utf-8").splitlines()
    noted = [f"{header}\tnote", *(f"{line}\tseen {at}" for at, line in enumerate(lines))]
    path.write_text("\n".join([noted[0], *noted[:0:-1]]), encoding="utf-16")
    assert run(original / "bids", cleaned, options="--reports-only") == 0
    visit(page, cleaned / "sub-01.html")
    page.locator(".removed input").first.uncheck()
    saved = downloaded(page, page.get_by_role("button", name="Save components.tsv"), tmp_path)
    assert [row["note"] for row in table(saved)] == [f"seen {at}" for at in range(len(lines))]
    edit(shutil.copy(saved, path), b"\tgood", b"\tfine")
    assert run(original / "bids", cleaned, options="--reports-only") == 0
    visit(page, cleaned / "sub-01.html")
    expect(page.locator("#warnings")).to_contain_text("write good or bad")
    assert page.locator(".tick").count() == 0


def test_the_explorer_saves_ticks_too_and_shares_them_with_the_subjects_page(page, example_output, tmp_path):
    visit(page, only(example_output, f"{REST}_report.html"), "#signal=IC003")
    page.locator(".identity").get_by_label("IC003 is bad").check()
    page.locator(".cards").get_by_label("IC001 is bad").check()
    expect(page.locator(".cards").get_by_label("IC003 is bad")).to_be_checked()
    saved = downloaded(page, page.get_by_role("button", name="Save components.tsv"), tmp_path)
    written = example_output / "sub-01" / "eeg" / saved.name
    assert bad_in(saved) == ["IC001", "IC003"] and table(saved)[3:] == table(written)[3:]
    visit(page, example_output / "sub-01.html")
    expect(page.locator(".marks")).to_contain_text("2 components changed")
    page.get_by_role("button", name="Undo ticks").click()
    assert page.locator(".tick :checked").count() == 0


def test_steps_that_could_not_run_are_named(page, bids, out):
    record(bids)
    assert run(bids, out, options=OPTIONS) == 0
    visit(page, out / "sub-01.html")
    skipped = json.loads(only(out, "*_comodulogram.json").read_text(encoding="utf-8"))["Cleaning"]["Skipped"]
    assert skipped and page.locator(".skipped li").count() == len(skipped)
    for step, why in skipped.items():
        expect(page.locator(".skipped")).to_contain_text(f"{step}. {why}", ignore_case=True)


def test_a_component_ticked_in_the_explorer_leaves_the_results(page, original, out, tmp_path):
    options = f"{WITH_REPORTS} --signals ica --task second"
    assert run(original / "bids", out, options=options) == 0
    names = result_in(out).names.tolist()
    visit(page, only(out, "*_report.html"))
    page.locator(".cards").get_by_label("IC002 is bad").check()
    saved = downloaded(page, page.get_by_role("button", name="Save components.tsv"), tmp_path)
    shutil.copy(saved, only(out, saved.name))
    assert run(original / "bids", out, options=options) == 0
    assert result_in(out).names.tolist() == [name for name in names if name != "IC002"]
    visit(page, out / "sub-01.html")
    assert page.locator(".removed b").all_inner_texts() == ["IC002"] and page.locator(".removed image").count() == 1
