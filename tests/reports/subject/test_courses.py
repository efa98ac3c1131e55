"""The explorer's time courses and scatter."""

import numpy as np
import pytest
from playwright.sync_api import expect

from simulation.example import BAD_SPAN
from simulation.head import TEN_TWENTY
from tests.helpers import noise, only, pixel, record, result_in, run
from tests.reports.browsing import (
    RUN_SECONDS,
    WITH_REPORTS,
    attributes,
    choose,
    numbers,
    on_axis,
    pixel_at,
    point_at_time,
    visit,
)

P4 = TEN_TWENTY.index("P4")


def select(page, name, x, y, count=100):
    choose(page, name)
    page.mouse.click(*pixel_at(page.locator(".matrix").first, x, y, count))


def dots(page):
    """Rightwards and upwards."""
    return attributes(page.locator(".scatter").first.locator("g[fill-opacity] circle"), "cx", "cy").T * [[1], [-1]]


def test_pointing_at_the_courses_reads_time_and_power(page, linear):
    select(page, "P4", 32, 69)
    figure = page.locator(".courses").first
    course = np.array(page.evaluate(f"courseOf({P4}, 32)"), float)
    np.testing.assert_allclose(course, linear.course_db[P4, 32].astype(float), atol=0.13)
    for window in np.flatnonzero(linear.window_kept)[[0, 100, 200]]:
        middle = linear.window_onsets[window] + linear.window_length / 2
        time, first, _, second, _ = numbers(point_at_time(page, figure, middle))
        assert time == pytest.approx(middle, abs=0.005)
        assert [first, second] == pytest.approx(linear.course_db[P4, [32, 69], window].astype(float), abs=0.18)
    assert "dropped: bad" in point_at_time(page, figure, BAD_SPAN[0] + 1)


def test_the_scatter_is_of_linear_power_or_of_decibels(page, linear):
    x, y = pixel(linear, 10, 20)
    select(page, "P4", x, y)
    caption, levels = page.locator(".scatter figcaption").first, linear.course_db[P4, [x, y]][:, linear.window_kept]
    expect(caption).to_contain_text(f"A point per kept window ({linear.window_kept.sum()})")
    assert numbers(caption.inner_text())[1] == pytest.approx(linear.r[P4, x, y], abs=0.00053)
    assert np.corrcoef(dots(page))[0, 1] == pytest.approx(linear.r[P4, x, y], abs=0.005)
    page.check("[name=db]")
    expect(caption).to_contain_text("on linear power, not on dB")
    assert np.corrcoef(dots(page))[0, 1] == pytest.approx(np.corrcoef(levels)[0, 1], abs=0.002)
    figure, highest = page.locator(".scatter").first, levels[0].argmax()
    page.mouse.move(*(on_axis(figure, float(levels[at, highest]), axis) for at, axis in enumerate("xy")))
    middle = linear.window_onsets[linear.window_kept][highest] + linear.window_length / 2
    assert numbers(page.locator(".moment").first.inner_text())[0] == pytest.approx(middle, abs=0.005)


@pytest.mark.parametrize(("method", "basis"), [("Robust", "ranks of smoothed power"), ("Pearson", "linear power")])
def test_pooled_runs_have_borders_and_are_scattered_as_they_were_correlated(page, pooled, method, basis):
    stem = f"sub-01_task-rest_desc-channels{method}"
    result = result_in(pooled, stem)
    visit(page, only(pooled, f"{stem}_report.html"))
    for signal, pair in ((1, (10, 20)), (3, (10, 20)), (2, (25, 45))):
        x, y = pixel(result, *pair)
        select(page, result.names[signal], x, y, count=50)
        assert np.corrcoef(dots(page))[0, 1] == pytest.approx(result.r[signal, x, y], abs=0.005)
    expect(page.locator(".scatter figcaption").first).to_contain_text(f"on {basis}, within each run")
    figure = page.locator(".courses").first
    left = on_axis(figure, RUN_SECONDS)
    border = figure.locator("path[stroke-dasharray='4 3']").evaluate("path => path.getBoundingClientRect().x")
    assert border == pytest.approx(left, abs=1)
    for seconds, number in ((30, 1), (RUN_SECONDS + 30, 2)):
        time, shown, *_ = numbers(point_at_time(page, figure, seconds))
        assert time == pytest.approx(30, abs=0.6) and shown == number


def test_a_narrow_grid_is_scattered_as_it_was_correlated(page, bids, out):
    record(bids, samples=noise(1, 100), names=["Oz"])
    assert run(bids, out, options=f"{WITH_REPORTS} --method robust --fmin 8 --fmax 16 --n-surrogates 0") == 0
    result = result_in(out)
    for x, y in ((7, 10), (9, 19), (0, 19)):
        visit(page, only(out, "*_report.html"), f"#signal=Oz&x={result.freqs[x]}&y={result.freqs[y]}")
        assert np.corrcoef(dots(page))[0, 1] == pytest.approx(result.r[0, x, y], abs=0.005)


def test_binned_points_are_named(page, bids, out):
    record(bids, samples=noise(4, 1300))
    assert run(bids, out, options=f"{WITH_REPORTS} --n-surrogates 0") == 0
    visit(page, only(out, "*_report.html"))
    expect(page.locator(".scatter figcaption").first).to_contain_text("single windows, not of these points")
    expect(page.locator(".courses figcaption").first).to_contain_text(f"up to {result_in(out).course_bin} windows")
    assert numbers(point_at_time(page, page.locator(".courses").first, 1000))[0] == pytest.approx(1000, abs=3)


def test_the_coarser_rounding_of_a_large_result_is_as_its_caption_says(page, bids, out):
    record(bids, samples=noise(32, 150), names=[f"E{number}" for number in range(32)])
    assert run(bids, out, options=f"{WITH_REPORTS} --n-freqs 100 --n-surrogates 0") == 0
    result = result_in(out)
    visit(page, only(out, "*_report.html"), "#signal=E31&x=10&y=20")
    stated = numbers(page.locator(".courses figcaption").first.inner_text())[-1]
    added = stated - 0.125  # to the file's own rounding
    assert 0.13 < added <= 0.35
    for frequency in pixel(result, 10, 20):
        course = np.array(page.evaluate(f"courseOf(31, {frequency})"), float)
        np.testing.assert_allclose(course, result.course_db[31, frequency].astype(float), atol=added + 0.005)
    assert only(out, "*_report.html").stat().st_size < 32 / 64 * 1.7e6
