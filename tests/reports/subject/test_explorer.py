"""The explorer's comodulogram, cards and controls, in a real Chromium."""

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.helpers import only, record, run, table
from tests.reports.browsing import REST, WITH_REPORTS, attributes, choose, colour_at, numbers, on_axis, pixel_at, visit

SCREEN_POINTS = """path => [...path.getAttribute("d").matchAll(/[ML]\\S+ ([-\\d.]+)/g)]
    .map(match => +match[1] + path.getScreenCTM().f)"""


def point_at(page, x, y):
    return pixel_at(page.locator(".matrix").first, x, y)


def assert_shows(page, result, signal, x, y, panel=0):
    text, q = page.locator(".matrix .readout").nth(panel).inner_text(), result.q[signal, x, y]
    shown = numbers(text)
    assert shown[:2] == pytest.approx(result.freqs[[x, y]], abs=0.0051)
    assert shown[2] == pytest.approx(result.r[signal, x, y], abs=0.00053)
    if not result.family[x, y]:
        assert text.endswith("not tested")
    elif q > 0.2:
        assert text.endswith("q > 0.2")
    else:
        assert "q ≤" in text and q <= shown[3] < q + 10 ** (np.floor(np.log10(q)) - 1)


def test_hover_click_and_keys_show_the_npzs_numbers(page, result):
    choose(page, "IC002")
    strongest = np.unravel_index(np.nanargmin(result.q[1]), (100, 100))
    for x, y in ((40, 64), (90, 5), (50, 51), strongest):
        page.mouse.move(*point_at(page, x, y))
        assert_shows(page, result, 1, x, y)
        expect(page.locator(".profile figcaption").first).to_contain_text(f"{result.freqs[y]:.2f} Hz")
    page.mouse.click(*point_at(page, 30, 70))
    page.mouse.move(0, 0)
    for key in ("ArrowRight", "ArrowRight", "ArrowDown", "Shift+ArrowUp"):
        page.keyboard.press(key)
    assert_shows(page, result, 1, 32, 74)
    page.reload()
    page.wait_for_selector("body[data-ready]")
    assert_shows(page, result, 1, 32, 74)


def test_every_r_and_q_survives_the_packing(page, result):
    last = len(result.names) - 1
    for signal in (0, last):
        r, q = (
            np.array(page.evaluate(f"range(100).map(i => range(100).map(j => app.result.{read}({signal}, i, j)))"))
            for read in ("rOf", "qOf")
        )
        np.testing.assert_allclose(r, result.r[signal], atol=0.000501)
        for level in (0.01, 0.05, 0.2):
            np.testing.assert_array_equal(q <= level, result.q[signal] <= level)
        np.testing.assert_array_equal(np.isnan(q), ~result.family)


def test_masks_and_the_scale(page, result):
    signal = int(np.sum((result.q > 0.01) & (result.q <= 0.05) & (result.r > 0.08), axis=(1, 2)).argmax())
    choose(page, result.names[signal])
    page.mouse.click(*point_at(page, 0, 0))  # takes the marker out of the way
    page.mouse.move(0, 0)
    q = result.q[signal].copy()
    q[:5] = q[:, :5] = np.nan
    q[np.triu_indices(100)] = np.nan  # the harmonics' marks are above the diagonal
    (weak, *_), (middling, *_), (strong, *_) = (
        np.argwhere(own & (np.abs(result.r[signal]) > 0.08)) for own in (q > 0.05, (q > 0.01) & (q <= 0.05), q <= 0.01)
    )

    def colour(pair):
        return colour_at(page, *point_at(page, *pair))

    for mask, hidden in (("0.05", [1, 0, 0]), ("0.01", [1, 1, 0]), ("", [0, 0, 0])):
        page.select_option("[name=mask]", mask)
        assert [colour(pair) == [255, 255, 255] for pair in (weak, middling, strong)] == hidden
    before = colour(weak)
    page.fill("[name=limit]", "0.2")
    page.press("[name=limit]", "Enter")
    assert sum(colour(weak)) < sum(before) and colour((80, 80)) == [228, 228, 228]
    assert page.locator(".matrix svg").first.get_by_text("−0.2").count() == 1
    for switch, added in (("guides", ".matrix text:text-is('3:1')"), ("sd", ".spectrum polygon")):
        assert page.locator(added).count() == 0
        page.check(f"[name={switch}]")
        assert page.locator(added).count() == 1


def test_sorting_filtering_and_comparison(page, result, example_output):
    shown = page.locator(".card:visible b")
    for order, key in (
        ("share", np.sum(result.q <= 0.05, axis=(1, 2))),
        ("strongest", result.r[:, result.family].max(1)),
    ):
        page.select_option("[name=sort]", order)
        assert shown.first.inner_text() == result.names[key.argmax()]
    page.select_option("[name=label]", "eye")
    assert set(shown.all_inner_texts()) == {
        row["name"] for row in result.metadata["Components"] if row["label"] == "eye"
    }
    page.select_option("[name=label]", "")
    page.select_option("[name=coupling]", "significant")
    assert set(shown.all_inner_texts()) == set(result.names[np.any(result.q <= 0.05, axis=(1, 2))])
    page.select_option("[name=coupling]", "harmonic")
    rows = table(only(example_output, f"{REST}_harmonics.tsv"))
    assert set(shown.all_inner_texts()) == {row["name"] for row in rows if row["kind"] in ("waveform", "envelope")}
    choose(page, "IC002")
    page.select_option("[name=compare]", label="IC009")
    page.mouse.click(*point_at(page, 20, 60))
    assert_shows(page, result, 1, 20, 60)
    assert_shows(page, result, 8, 20, 60, panel=1)
    page.select_option("[name=coupling]", "")
    page.get_by_role("button", name="IC004").click(modifiers=["Shift"])
    assert_shows(page, result, 3, 20, 60, panel=1)


def test_the_spectrum_is_drawn_where_its_axis_says(page, result):
    choose(page, "IC002")
    figure = page.locator(".spectrum").first
    drawn = np.array(figure.locator("g > path").last.evaluate(SCREEN_POINTS))
    per_decibel = abs(on_axis(figure, 1, "y") - on_axis(figure, 0, "y"))
    expected = on_axis(figure, 10 * np.log10(result.psd_mean[1]), "y")
    np.testing.assert_allclose(drawn, expected, atol=0.02 * per_decibel)


def test_facts_map_and_dipole_are_the_summarys(page, result, example_output):
    rows = table(only(example_output, f"{REST}_summary.tsv"))
    for index in (0, 1):
        row = rows[index]
        choose(page, row["name"])
        place = np.array([float(row[f"dipole_{axis}"]) for axis in "xyz"])
        facts, dipole = page.locator(".panel:visible .facts").all_inner_texts()
        shares = [100 * float(row[key]) for key in ("label_probability", "share_significant", "dipole_rv")]
        assert row["label"] in facts and numbers(facts)[::2] == pytest.approx(shares[:2], abs=0.5)
        assert numbers(facts)[1] == pytest.approx(float(row["peak_frequency"]), abs=0.05)
        assert numbers(dipole)[:3] == pytest.approx(place, abs=0.5)
        x, y, z = place
        dots = attributes(page.locator(".panel:visible circle.dipole"), "cx", "cy")
        np.testing.assert_allclose(dots, [[y, -z], [x, -z], [x, -y]], atol=0.001)
    # The planted sources lie left of the centre, and at the back on the right.
    for name, (across, down) in (("IC001", (0.3, 0.5)), ("IC002", (0.6, 0.8))):
        box = page.locator(".card", has_text=name).locator(".head image").bounding_box()
        there, opposite = (
            colour_at(page, box["x"] + box["width"] * x, box["y"] + box["height"] * y)
            for x, y in ((across, down), (1 - across, 1 - down))
        )
        assert there[0] - there[2] > 50 and there[1] < opposite[1] - 40


def test_an_untested_result_has_no_mask_and_a_bad_address_does_no_harm(page, bids, out):
    record(bids)
    assert run(bids, out, options=f"{WITH_REPORTS} --n-surrogates 0") == 0
    visit(page, only(out, "*_report.html"), "#mask=0.05&x=oops&signal=absent&limit=-1&rhythm=other")
    expect(page.locator("[name=mask]")).to_be_disabled()
    expect(page.locator(".findings").first).to_contain_text("No test was run")
    expect(page.locator(".matrix .readout").first).to_contain_text("not tested")
