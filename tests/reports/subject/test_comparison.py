"""One signal across tasks, runs and conditions."""

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.helpers import only, pixel, record, result_in, run
from tests.reports.browsing import REST, WITH_REPORTS, cells, choose, numbers, pixel_at, visit


def assert_tiles_show(tiles, results, name, x, y):
    for tile, result in zip(tiles.all(), results, strict=True):
        index = result.names.tolist().index(name)
        value, q = tile.locator("output").inner_text(), result.q[index]
        assert numbers(value)[0] == pytest.approx(result.r[index, x, y], abs=0.00501)
        assert value.endswith("q ≤ 0.01" if q[x, y] <= 0.01 else "q ≤ 0.05" if q[x, y] <= 0.05 else "q > 0.05")
        counts = tile.locator("figcaption span").first.inner_text().replace(",", "").replace("<1", "0")
        assert numbers(counts) == pytest.approx(
            [result.window_kept.sum(), 100 * np.mean(q[result.family] <= 0.05)], abs=0.5
        )


def test_a_component_is_compared_across_tasks(page, example_output):
    results = [result_in(example_output, f"sub-01_task-{task}_desc-icaRobust") for task in ("count", "rest")]
    visit(page, only(example_output, f"{REST}_report.html"), "#signal=IC002&x=10&y=20")
    page.get_by_role("link", name="Compare across recordings").click()
    tiles = page.locator(".tile")
    expect(tiles.locator("b")).to_have_text(["count", "rest"])
    assert_tiles_show(tiles, results, "IC002", *pixel(results[0], 10, 20))
    weak, strong = (numbers(text)[0] for text in tiles.locator("output").all_inner_texts())
    assert strong > weak + 0.3
    choose(page, "IC004")
    page.mouse.click(*pixel_at(tiles.first, 80, 60))
    assert_tiles_show(tiles, results, "IC004", 80, 60)
    tiles.first.get_by_role("link").click()
    expect(page.locator(".name").first).to_have_text("IC004")
    shown = numbers(page.locator(".matrix .readout").first.inner_text())
    assert shown[2] == pytest.approx(results[0].r[3, 80, 60], abs=0.00053)


def test_the_subjects_page_links_and_pictures_pools_and_conditions(page, pooled):
    visit(page, pooled / "sub-01.html")
    links = page.locator(".results a").evaluate_all("links => links.map(link => link.href)")
    assert sorted(links) == sorted(path.as_uri() for path in pooled.rglob("*_report.html"))
    for row, run_part in zip(cells(page.locator(".results tr"))[4:], ("", "_run-1", "_run-2"), strict=True):
        result = result_in(pooled, f"*rest{run_part}_desc-channelsRobust")
        assert numbers(row[2]) == [result.window_kept.sum(), len(result.window_kept)]
        assert numbers(row[5]) == [np.any(result.q <= 0.05, axis=(1, 2)).sum(), 4]
    gallery = page.locator(".gallery", has_text="channelsRobust")
    gallery.get_by_role("button", name="envelope").click()
    gallery.locator("[name=runs]").check()
    parts = [
        run + condition for run in ("", "_run-1", "_run-2") for condition in ("", "_condition-early", "_condition-late")
    ]
    results = [result_in(pooled, f"*rest{part}_desc-channelsRobust") for part in parts]
    page.mouse.move(*pixel_at(gallery.locator(".tile").first, 20, 31, count=50))
    assert_tiles_show(gallery.locator(".tile"), results, "envelope", 20, 31)
    gallery.locator("[name=runs]").uncheck()
    expect(gallery.locator(".tile b")).to_have_text(["rest, pooled", "rest, pooled: early", "rest, pooled: late"])
    gallery.locator("[name=result]").select_option(label="rest, run 2: late")
    share = np.mean(results[-1].q[0][results[-1].family] <= 0.05)
    assert numbers(gallery.locator(".card .foot").first.inner_text())[0] == pytest.approx(100 * share, abs=1)


def test_the_explorer_shows_its_conditions_and_keeps_the_selection(page, pooled):
    results = [result_in(pooled, "*rest_desc-channelsRobust")]
    results += [result_in(pooled, f"*rest_condition-{name}_*") for name in ("early", "late")]
    visit(page, only(pooled, "*rest_desc-channelsRobust_report.html"), "#signal=broadband&x=15&y=30")
    x, y = pixel(results[0], 15, 30)
    assert_tiles_show(page.locator("#conditions .tile"), results, "broadband", x, y)
    page.locator("nav").get_by_role("link", name="late").click()
    expect(page.locator("h1")).to_contain_text("late")
    expect(page.locator(".matrix .readout").first).to_contain_text(f"r = {results[2].r[2, x, y]:.3f}")


def test_a_result_with_other_frequencies_names_them(page, bids, out):
    record(bids)
    record(bids, "sub-01_task-slow", sfreq=64)
    assert run(bids, out, options=WITH_REPORTS) == 0
    visit(page, out / "sub-01.html")
    fast, slow, tiles = result_in(out, "*rest*"), result_in(out, "*slow*"), page.locator(".tile")
    page.mouse.move(*pixel_at(tiles.first, 2, 12, count=20))
    x, y = pixel(slow, *fast.freqs[[2, 12]])
    r, *_, low, high = numbers(tiles.last.locator("output").inner_text())
    signal = slow.names.tolist().index(page.locator(".name").inner_text())
    assert [r, low, high] == pytest.approx([slow.r[signal, x, y], *slow.freqs[[x, y]]], abs=0.00501)
    page.mouse.move(*pixel_at(tiles.first, 2, 19, count=20))
    expect(tiles.last.locator("output")).to_have_text("outside its frequencies")
