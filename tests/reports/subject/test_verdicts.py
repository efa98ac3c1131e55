"""The explorer's harmonics and findings."""

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.helpers import only, pixel, result_in, table
from tests.reports.browsing import KINDS, cells, choose, numbers, pixel_at, visit

STEM = "sub-01_task-rest_desc-channelsRobust"


def test_each_harmonic_has_the_tables_numbers_and_the_planted_verdict(page, pooled):
    result, rows = result_in(pooled, STEM), table(only(pooled, f"{STEM}_harmonics.tsv"))
    visit(page, only(pooled, f"{STEM}_report.html"))
    panel = page.locator(".panel").first
    for kind in KINDS:
        choose(page, kind)
        own = [row for row in rows if row["name"] == kind]
        assert panel.locator(".matrix .harmonic").evaluate_all("all => all.map(mark => mark.dataset.kind)") == [
            row["kind"] for row in own
        ]
        box = panel.locator(".matrix .harmonic").first.bounding_box()
        place = pixel_at(panel.locator(".matrix"), *pixel(result, 10, 20), count=50)
        assert (box["x"] + box["width"] / 2, box["y"] + box["height"] / 2) == pytest.approx(place, abs=8)
        expect(panel.locator(".matrix")).to_contain_text(f"×2 {kind}")
        for rhythm in dict.fromkeys(row["rhythm"] for row in own):
            panel.locator(".rhythms").get_by_role("button", name=rhythm).click()
            multiples = [row for row in own if row["rhythm"] == rhythm]
            for row, shown in zip(multiples, cells(panel.locator(".multiples tr"))[1:], strict=True):
                assert shown[1] == row["kind"]
                assert numbers(shown[0])[1] == pytest.approx(float(row["freq"]) * int(row["multiple"]), abs=0.0501)
                expected = [float(row[key]) for key in ("r", "r_ci_low", "r_ci_high", "excess", "locking")]
                assert numbers(" ".join(shown[2:])) == pytest.approx(expected, abs=0.00501)
            passed = [float(row[f"{key}_q"]) <= 0.05 for row in multiples for key in ("r", "excess", "locking")]
            assert panel.locator(".multiples .passed").count() == sum(passed)


@pytest.mark.parametrize(("name", "planted"), [("waveform", 0.6), ("envelope", 0)])
def test_the_mean_wave_has_the_planted_shape(page, pooled, name, planted):
    visit(page, only(pooled, f"{STEM}_report.html"), f"#signal={name}&rhythm=alpha")
    heights = numbers(
        page.locator(".waveform g > path").last.get_attribute("d").replace("h0", "").replace("L", " ")[1:]
    )
    first, second = np.abs(np.fft.rfft(heights[1::2][:-1]))[[2, 4]]  # it shows two cycles
    assert second / first == pytest.approx(planted, abs=0.1)


def test_a_few_findings_stand_for_the_peaks(page, linear, linear_output):
    rows = table(only(linear_output, "*_peaks.tsv"))
    name = max(linear.names, key=lambda name: sum(row["name"] == name for row in rows))
    peaks = [row for row in rows if row["name"] == name]
    choose(page, name)
    findings = page.locator(".findings").first
    expect(findings).to_contain_text(f"4 of {len(peaks)} peaks")
    assert numbers(cells(findings.locator("tr"))[1][3]) == [max(int(peak["region_pairs"]) for peak in peaks)]
    findings.locator(".more").click()
    shown = cells(findings.locator("tr"))[1:]
    assert len(shown) == min(sum(peak["is_top"] == "true" or float(peak["prominence"]) >= 0.1 for peak in peaks), 30)
    by_place = {f"{float(peak['freq_low']):.1f} × {float(peak['freq_high']):.1f}": peak for peak in peaks}
    for place, r, q, _, prominence in shown:
        peak = by_place[place.partition(" Hz")[0]]
        assert [float(r), float(prominence)] == pytest.approx(
            [float(peak["r"]), float(peak["prominence"])], abs=0.00501
        )
        assert float(peak["q"]) * 0.999999 <= float(q) < 1.1 * float(peak["q"])
    findings.locator(".pair").last.click()
    expected = [float(peak[key]) for key in ("freq_low", "freq_high", "r")]
    assert numbers(page.locator(".matrix .readout").first.inner_text())[:3] == pytest.approx(expected, abs=0.0051)
