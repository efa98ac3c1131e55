"""Figures saved from a page."""

from xml.etree import ElementTree

import numpy as np
from matplotlib import colormaps
from PIL import Image

from tests.helpers import pixel
from tests.reports.browsing import REST, choose, downloaded, visit

SVG = "{http://www.w3.org/2000/svg}"


def save(page, figure, form, folder):
    figure.hover()
    return downloaded(page, figure.get_by_role("button", name=form), folder)


def words_in(path):
    return [text.text for text in ElementTree.parse(path).iter(f"{SVG}text")]


def test_every_panel_is_saved_with_real_text(page, result, tmp_path):
    choose(page, "IC002")
    saved = [save(page, figure, "SVG", tmp_path) for figure in page.locator(".panel:visible figure").all()]
    views = ("map", "dipole", "denoised_comodulogram", "waveform", "profile", "spectrum", "courses", "scatter")
    assert [path.name for path in saved] == [f"{REST}_IC002_{view}.svg" for view in views]
    titles = [words_in(path)[0] for path in saved]
    assert titles.pop(2) == "sub-01 · rest · IC002 · denoised"
    assert set(titles) == {"sub-01 · rest · IC002"}
    assert {"Frequency (Hz)", "×2 waveform"} <= set(words_in(saved[2]))
    page.select_option("[name=mask]", "0.05")
    assert words_in(save(page, page.locator(".matrix").first, "SVG", tmp_path))[0].endswith("q ≤ 0.05")


def test_a_png_has_the_colours_of_r(page, result, tmp_path):
    choose(page, "IC002")
    page.select_option("[name=show]", "plain")
    figure = page.locator(".matrix").first
    picture = Image.open(save(page, figure, "PNG", tmp_path)).convert("RGB")
    image = figure.locator("image")
    left, top, size = (float(image.get_attribute(name)) for name in ("x", "y", "width"))
    for x, y in (pixel(result, 20, 10), pixel(result, 30, 10), pixel(result, 40, 3)):
        place = 8 + left + size * (x + 0.5) / 100, 28 + top + size * (99.5 - y) / 100
        expected = colormaps["RdBu_r"](0.5 + result.r[1, x, y] / 1.6, bytes=True)[:3]
        np.testing.assert_allclose(picture.getpixel([int(4 * own) for own in place]), expected, atol=4)


def test_the_subjects_figures_are_saved_under_names_of_their_own(page, example_output, tmp_path):
    visit(page, example_output / "sub-01.html")
    saved = [save(page, figure, "SVG", tmp_path) for figure in page.locator("figure").all()]
    assert len(set(saved)) == len(saved) >= 6 and all(words_in(path)[0].startswith("sub-01") for path in saved)
