"""Open the pages from disk, and point at them as a user would."""

import io
import re

import numpy as np
from PIL import Image

from tests.helpers import QUICK

WITH_REPORTS = QUICK.replace("--no-reports", "")
REST = "sub-01_task-rest_desc-icaRobust"
KINDS = ("waveform", "envelope", "broadband", "none")
RUN_SECONDS = 140


def visit(page, path, selection=""):
    page.goto("about:blank")  # or a new selection would not load the page again
    page.goto(path.as_uri() + selection)
    if path.name != "group.html":
        page.wait_for_selector("body[data-ready]")


def numbers(text):
    return [float(number) for number in re.findall(r"(?<![\w.])-?\d+\.?\d*(?:e-\d+)?", text.replace("−", "-"))]


def cells(rows):
    return rows.evaluate_all("rows => rows.map(row => [...row.cells].map(cell => cell.innerText.trim()))")


def attributes(elements, *names):
    """Elements × names, as numbers."""
    return np.array(elements.evaluate_all("(all, names) => all.map(e => names.map(n => +e.getAttribute(n)))", names))


def choose(page, name):
    page.locator(".card button", has=page.get_by_text(name, exact=True)).click()


def pixel_at(figure, x, y, count=100):
    """Where a pair of frequencies, given by index, is on the screen."""
    figure.scroll_into_view_if_needed()
    box = figure.locator("image").bounding_box()
    return box["x"] + box["width"] * (x + 0.5) / count, box["y"] + box["height"] * (count - 0.5 - y) / count


def on_axis(figure, value, axis="x"):
    """Where a value is on the screen, going by the labels of the ticks."""
    figure.scroll_into_view_if_needed()
    anchor = "middle" if axis == "x" else "end"
    labels = figure.locator(f"svg > text[text-anchor={anchor}]").evaluate_all(
        "all => all.map(text => [text.textContent, text.getScreenCTM().e, text.getScreenCTM().f])"
    )
    ticks = np.array([[*numbers(text), x, y] for text, x, y in labels if re.fullmatch(r"−?[\d.]+", text)])
    return np.polyval(np.polyfit(ticks[:, 0], ticks[:, 1 if axis == "x" else 2], 1), value)


def point_at_time(page, figure, seconds):
    left, box = on_axis(figure, seconds), figure.locator(".plot").bounding_box()
    page.mouse.move(left, box["y"] + box["height"] / 2)
    return figure.locator(".moment").inner_text()


def colour_at(page, left, top):
    picture = page.screenshot(clip={"x": int(left), "y": int(top), "width": 1, "height": 1})
    return list(Image.open(io.BytesIO(picture)).convert("RGB").getpixel((0, 0)))


def downloaded(page, button, folder):
    with page.expect_download() as waiting:
        button.click()
    path = folder / waiting.value.suggested_filename
    waiting.value.save_as(path)
    return path
