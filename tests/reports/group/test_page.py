"""The group page and its files, read as text and in a real Chromium."""

import base64
import io
import json
import re
import shutil
from pathlib import Path
from types import SimpleNamespace
from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect

from bids_powpowcat.derivatives.corrections import CORRECTIONS_MADE
from bids_powpowcat.group.findings import Question
from bids_powpowcat.reports.group.quality import distributions, splits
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
    assert len({round(panel.bounding_box()["y"]) for panel in panels}) == (len(panels) if width == 420 else 2)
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


def test_each_figure_has_its_caption_on_the_page_and_in_a_file(page, channels):
    page.goto((channels / "group.html").as_uri())
    captions = {}
    for path in (channels / "group").glob("*_captions.txt"):
        captions |= dict(entry.splitlines() for entry in path.read_text(encoding="utf-8").split("\n\n"))
    assert set(captions) == {path.name for path in (channels / "group").iterdir() if path.suffix in (".svg", ".png")}
    shown = page.locator(".caption").evaluate_all("all => all.map(e => [e.querySelector('a').href, e.textContent])")
    assert {link.split("/")[-1]: text.removesuffix(" SVG") for link, text in shown} == {
        name: text for name, text in captions.items() if name.endswith(".svg")
    }


def test_quality_is_split_by_each_tests_levels_in_the_colours_of_its_figures(page, channels):
    page.goto((channels / "group.html").as_uri())
    sex = {row["participant_id"]: row["sex"] for row in table(only(channels / "group", "*_bands.tsv"))}
    for title, stem, level_of in (
        ("rest against work", "restVswork", lambda name: name.split("task-")[1][:4]),
        ("model sex", "model-sex", lambda name: sex[name.split("_")[0]]),
    ):
        plot = page.locator(".test", has_text=title).locator(".quality figure", has_text="Mean r")
        dots = plot.locator("a").evaluate_all("all => all.map(e => [e.textContent, e.lastChild.getAttribute('fill')])")
        colours = {(level_of(name), colour) for name, colour in dots}
        assert len(dots) == 20 and len(colours) == len(dict(colours)) == len({colour for _, colour in colours}) == 2
        figure = only(channels, f"*{stem}_figure-01_effect.svg").read_text(encoding="utf-8")
        for level, colour in colours:
            assert f"stroke: {colour}" in figure and f"{level}: median" in plot.text_content()


def test_conditions_of_one_recording_are_compared_by_their_windows():
    question = Question(
        factor="condition", levels=["b", "a"], paired=True, terms=[], participants=["1"], n_permutations=1, seed=0
    )
    recordings = np.array([["sub-1", "a"], ["sub-1", "b"]])
    test = SimpleNamespace(question=question, recordings=recordings, recording_windows=np.array([30, 70]))
    (split,) = splits(test, [{"recording": "sub-1", "windows_kept": 100, "mean_r": 0.1}], {})
    (windows,) = split.distributions
    assert [(strip.name, strip.median) for strip in windows.strips] == [("b", "70"), ("a", "30")]


def test_links_lead_from_the_group_to_a_member_its_subject_and_a_recording(page, example_output):
    page.goto((example_output / "group.html").as_uri())
    expect(page.locator("[id$=means] .clusters .panel")).to_have_count(
        len(table(only(example_output / "group", "*_summary.tsv")))
    )
    highest = max(table(only(example_output / "group", "*_quality.tsv")), key=lambda row: float(row["mean_r"]))
    points = page.locator("[id$=quality] figure", has_text="Mean r").locator("circle").all()
    point = max(points, key=lambda point: point.bounding_box()["x"])
    point.hover()
    expect(page.locator(".distributions .same")).to_have_count(page.locator("[id$=quality] figure").count())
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
    (measure,) = distributions({"": [{"recording": str(n), "windows_kept": n} for n in values.tolist()]}, {})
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


def test_the_second_releases_tests_get_figures_that_fit_a_page(out):
    shutil.copytree(DERIVATIVES / "second_release" / "output", out)
    rebuilt(out)
    for path in (out / "group").glob("*.svg"):
        width, height = (
            float(ElementTree.parse(path).getroot().get(key)[:-2]) / 72 * 25.4 for key in ("width", "height")
        )
        assert round(width) in (85, 180) and height <= 230
    assert len(list((out / "group").glob("*_effect.svg"))) >= 3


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
