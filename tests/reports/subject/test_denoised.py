import numpy as np
import pytest

from tests.helpers import only, pixel, result_in
from tests.reports.browsing import choose, colour_at, numbers, pixel_at, visit

POOL = "sub-01_task-rest_desc-channels"


def test_the_explorer_shows_either_and_says_which(pooled, page):
    result = result_in(pooled, f"{POOL}Robust")
    visit(page, only(pooled, f"{POOL}Robust_report.html"), "#signal=envelope&x=10&y=20")
    matrix, at = page.locator(".panel:visible .matrix"), (1, *pixel(result, 10, 20))
    readout = matrix.locator(".readout").inner_text()
    assert numbers(readout)[2] == pytest.approx(result.r[at], abs=0.001)
    assert numbers(matrix.locator(".denoised").inner_text())[0] == pytest.approx(result.denoised[at], abs=0.006)
    facts = page.locator(".panel:visible .facts").first.inner_text()
    assert numbers(facts)[-1] == pytest.approx(result.reliability[1], abs=0.006)
    cards = [numbers(text)[0] for text in page.locator(".card .reliability").all_inner_texts()]
    assert cards == pytest.approx(result.reliability, abs=0.006)

    choose(page, "none")
    chance = np.abs(np.where(result.family & (np.abs(result.denoised[3]) < 0.01), result.r[3], 0))[2:-2, 2:-2]
    x, y = np.add(np.unravel_index(chance.argmax(), chance.shape), 2)
    darkness = []
    for shown in ("denoised", "plain"):
        assert page.locator(".cards-legend").inner_text() == f"Colours: {shown} r"
        assert f"{shown} r" in matrix.locator("svg").text_content()
        darkness.append(255 - min(colour_at(page, *pixel_at(matrix, x, y, 50))))
        page.select_option("[name=show]", "plain")
    assert darkness[0] < 15 < darkness[1]
    assert matrix.locator(".denoised").inner_text() == ""
    page.locator(".panel:visible .across").click()
    page.wait_for_selector(".gallery .tile")
    assert page.locator(".gallery [name=show]").evaluate_all("all => all.map(field => field.value)") == ["plain"] * 2


def test_only_the_robust_method_opens_on_the_denoised_one(pooled, page):
    visit(page, pooled / "sub-01.html")
    assert page.locator(".cards-legend").all_inner_texts() == ["Colours: plain r", "Colours: denoised r"]
    tile = page.locator(".gallery").last.locator(".tile").first
    assert "denoised" in tile.locator(".denoised").inner_text()
    assert "reliability" in tile.inner_text()
