"""The group page and its files, read as text and in a real Chromium."""

import base64
import io
import json
import re
import shutil
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect

from bids_powpowcat.derivatives.corrections import CORRECTIONS_MADE
from bids_powpowcat.reports.group.quality import distributions
from simulation.head import TEN_TWENTY
from simulation.results import write_subjects
from tests.helpers import only, run, table

DERIVATIVES = Path(__file__).parents[2] / "derivatives"
CONTRAST = "--contrast task rest work"


def group(out, options=""):
    assert run(out.parent / "absent", out, "group", f"--n-permutations 200 {options}") == 0
    return (out / "group.html").read_text(encoding="utf-8")


def rebuilt(out):
    assert run(out.parent / "absent", out, "group", "--reports-only") == 0
    return (out / "group.html").read_text(encoding="utf-8")


def edit(path, change):
    content = json.loads(path.read_text(encoding="utf-8"))
    path.write_text(json.dumps(content | change(content)), encoding="utf-8")


@pytest.fixture(scope="module")
def channels(tmp_path_factory):
    """The tasks differ at every fifth channel, and sex makes no difference."""
    out = tmp_path_factory.mktemp("channels") / "out"
    write_subjects(out, 10, 2, tasks={"rest": 0.9, "work": 0.4}, signals="channels")
    assert run(out.parent / "absent", out, "group", "--model sex --n-permutations 200 --no-reports") == 0
    group(out, CONTRAST)
    return out


def test_it_leads_with_each_finding_once_and_gives_the_tables_numbers(page, channels):
    page.goto((channels / "group.html").as_uri())
    rows = [row for row in table(only(channels, "*restVswork_tests.tsv")) if float(row["p"]) <= 0.05]
    lead = next(row for row in rows if row["measure"] == "comodulogram")
    section = page.locator(".test", has_text="rest against work")
    finding = section.locator(".finding", has_text="Coupling at")
    expect(finding).to_have_count(1)
    expect(finding.locator("h3")).to_contain_text(f"{lead['feature']} is higher in rest than in work")
    expect(page.locator(".lead")).to_contain_text(f"{lead['feature']} is higher in rest than in work")
    text = " ".join(finding.inner_text().split())
    assert set(re.search(r"at 2 channels: (\w+), (\w+)\.", text).groups()) == set(TEN_TWENTY[:10:5])
    assert f"at {lead['name']} (rest − work: {float(lead['estimate']):+.3g}, t = {float(lead['statistic']):.1f}" in text
    assert re.search(r"corrected over [\d,]+ frequency pairs in 10 channels", text)
    for mean in table(only(channels, "*restVswork_means.tsv")):
        if (mean["name"], mean["feature"]) == (lead["name"], lead["feature"]):
            assert f"{mean['level']} {float(mean['mean']):.3f} ± {float(mean['sd']):.3f}" in text
    expect(section).to_contain_text(f"{len(rows)} tests are significant")
    expect(section).to_contain_text("not corrected for each other")


def test_a_null_result_is_said_plainly_and_the_nearest_is_drawn(page, channels):
    page.goto((channels / "group.html").as_uri())
    section, nearest = page.locator(".test", has_text="model sex"), table(only(channels, "*model-sex_tests.tsv"))[0]
    expect(section.locator(".verdict")).to_contain_text("No finding")
    expect(section.locator(".finding")).to_have_count(1)
    expect(section.locator(".finding")).to_contain_text(f"Not significant at {nearest['name']}")


@pytest.mark.parametrize("width", [420, 1280])
def test_mailed_alone_it_draws_every_panel_and_fits_the_window(page, channels, tmp_path, width):
    page.set_viewport_size({"width": width, "height": 900})
    page.goto(Path(shutil.copy(channels / "group.html", tmp_path)).as_uri())
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    panels = page.locator(".finding").first.locator(".panel").all()
    assert len({round(panel.bounding_box()["y"]) for panel in panels}) == (len(panels) if width == 420 else 1)
    for panel in [*panels, page.locator(".scalps .panel").last]:
        pixels = np.asarray(Image.open(io.BytesIO(panel.screenshot())).convert("RGB"), int)
        assert np.sum(pixels[..., 0] > pixels[..., 2] + 60) > 30


def test_its_links_lead_to_files_and_its_headings_are_no_column_keys(page, channels):
    page.goto((channels / "group.html").as_uri())
    links = set(page.evaluate("[...document.querySelectorAll('a')].map(link => link.getAttribute('href'))"))
    files = {link for link in links if link.startswith("group/")}
    assert {"bands", "harmonics", "quality", "tests", "values"} <= {Path(link).stem.split("_")[-1] for link in files}
    assert all((channels / link).is_file() for link in files)
    ids = page.evaluate("[...document.querySelectorAll('[id]')].map(element => '#' + element.id)")
    assert len(set(ids)) == len(ids) and {link for link in links if link[0] == "#"} <= set(ids)
    assert all(heading[0].isupper() or heading == "p" for heading in page.locator("th").all_text_contents())
    expect(page.locator(".references")).to_contain_text("Maris, E., Oostenveld, R. (2007).")
    expect(page.locator(".references")).to_contain_text("Business & Economic")


def test_the_svgs_have_real_text_and_come_out_the_same_again(channels, out):
    shutil.copytree(channels, out)
    figures = {path: path.read_bytes() for path in (out / "group").glob("*.svg")}
    outdated = out / "group" / "desc-channelsPearson_model-sex_figure-09_effect.svg"
    outdated.write_text("")
    text = rebuilt(out)
    assert {path: path.read_bytes() for path in (out / "group").glob("*.svg")} == figures and len(figures) > 6
    for content in figures.values():
        assert base64.b64encode(content).decode() in text
        assert len(ElementTree.fromstring(content).findall(".//{*}text")) > 10
    assert Image.open(only(out, "*_factor-task_contrast-restVswork_contrast.png")).width > 500


def test_links_lead_from_the_group_to_a_member_its_subject_and_a_recording(page, example_output):
    page.goto((example_output / "group.html").as_uri())
    expect(page.locator(".clusters").first.locator(".panel")).to_have_count(
        len(table(only(example_output / "group", "*_summary.tsv")))
    )
    highest = max(table(only(example_output / "group", "*_quality.tsv")), key=lambda row: float(row["mean_r"]))
    points = page.locator(".distributions figure", has_text="Mean r").locator("circle").all()
    point = max(points, key=lambda point: point.bounding_box()["x"])
    point.hover()
    expect(page.locator(".distributions .same")).to_have_count(page.locator(".distributions figure").count())
    point.click()
    page.wait_for_url(f"**/{highest['recording']}_desc-icaRobust_report.html")
    page.go_back()
    page.get_by_text("Members, most typical").nth(1).click()
    link = page.locator("details[open] .members a").first
    subject, name = link.inner_text().split()
    link.click()
    expect(page.locator(".name").first).to_have_text(name)
    page.get_by_role("link", name="Subject").click()
    expect(page.locator("h1")).to_have_text(subject)
    expect(page.locator("section").first).to_contain_text("Can I trust this run?")
    expect(page.locator("#trust")).to_contain_text("15 bad span")


def test_text_from_participants_tsv_stays_text(page, out):
    levels = {"F": "<img src=x onerror=alert(1)>", "M": "$^$眠"}
    write_subjects(out, 8, 1, signals="channels", n_freqs=20, effect=lambda person, _: person.sex == "F")
    for path in out.glob("sub-*/eeg/*_comodulogram.json"):
        edit(path, lambda content: {"Participant": {"sex": levels[content["Participant"]["sex"]]}})
    group(out, f"--contrast sex '{levels['F']}' '{levels['M']}'")
    page.goto((out / "group.html").as_uri())
    expect(page.locator(".test h2")).to_have_text(f"sex: {levels['F']} against {levels['M']}")
    assert page.locator("img").count() == 0
    figure = ElementTree.parse(only(out, "*_figure-01_effect.svg"))
    assert levels["M"] in [text.text for text in figure.findall(".//{*}text")]


def test_thousands_of_recordings_keep_their_extremes_and_their_quartiles():
    values = np.random.default_rng(0).permutation(6001)
    (measure,) = distributions([{"recording": str(value), "windows_kept": value} for value in values.tolist()])
    (strip,) = measure.strips
    shown = [dot.row["windows_kept"] for dot in strip.dots]
    assert measure.is_thinned and len(shown) == 300 and {*range(5), *range(5996, 6001)} <= set(shown)
    assert np.percentile(shown, [25, 75]) == pytest.approx([1500, 4500], abs=100)
    assert measure.median == "3,000" and strip.quartiles == pytest.approx([27.5, 50, 72.5])


@pytest.mark.parametrize("folder", ["format1", "first_release/output"])
def test_the_first_releases_results_get_a_page_their_pictures_and_their_corrections(folder, out):
    shutil.copytree(DERIVATIVES / folder, out)
    text = rebuilt(out)
    assert re.search(r"The correction line-noise may affect \d results", text) and "ties" not in text.split()
    pictures = {path.name.removeprefix("desc-icaPearson_") for path in (out / "group").glob("*.png")}
    assert {"criteria.png", "cluster-01_summary.png", "cluster-02_summary.png"} <= pictures


def test_old_group_results_keep_their_corrections_until_they_are_redone(out):
    shutil.copytree(DERIVATIVES / "first_release" / "output", out)
    first, second, *_ = sorted(out.glob("sub-*/eeg/*_comodulogram.json"))
    edit(first, lambda _: {"Corrections": CORRECTIONS_MADE})
    second.unlink()
    edit(only(out, "*_contrast.json"), lambda _: {"Paired": False})
    text = rebuilt(out)
    assert "line-noise may affect 5 results" in text and "older than 1 result" in text
    assert "1 result that can no longer be read" in text
    assert "lose ties between permutations to rounding, so that p was too small. Running the group level again" in text
