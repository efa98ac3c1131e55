"""The documentation site. `make docs` builds it, with warnings as errors."""

import re

import pytest
from playwright.sync_api import expect

import bids_powpowcat
from bids_powpowcat import viz
from tools.api_pages import api_pages

from .helpers import REPOSITORY
from .reports.conftest import browser  # noqa: F401
from .test_public_interface import RETURNED, SIGNATURES, made  # noqa: F401


@pytest.fixture(scope="module")
def pages():
    return api_pages()


@pytest.fixture(scope="module")
def site():
    if not (REPOSITORY / "build" / "site" / "index.html").exists():
        pytest.skip("run `make docs` first")
    return REPOSITORY / "build" / "site"


def test_every_public_name_has_a_page(pages):
    declared = [re.search(r"py:(?:class|function|exception):: (\w+)", text) for text in pages.values()]
    assert {found[1] for found in declared if found} >= {*bids_powpowcat.__all__, *viz.__all__}
    assert len({name.casefold() for name in pages}) == len(pages)


def test_what_a_study_returns_has_a_page_with_all_that_is_promised(pages, made):  # noqa: F811
    absent = []
    for kind, attributes in RETURNED.items():
        methods = [found[1] for text in SIGNATURES if (found := re.match(rf"{kind}\.(\w+)", text))]
        page = pages[f"class-{type(getattr(made, kind)).__name__}"]
        described = re.findall(r"\w+", " ".join(re.findall(r"\*\*.+?\*\*|``.+?``|:: \w+", page)))
        absent += [f"{kind}.{name}" for name in (*attributes.split(), *methods) if name not in described]
    assert absent == []


def test_no_sentence_is_taken_for_an_arguments_name(pages):
    assert [name for text in pages.values() for name in re.findall(r"^ +\*\*(\w+ \w+ .*)", text, re.M)] == []


def test_no_page_names_a_private_module(pages):
    paths = {path for text in pages.values() for path in re.findall(r"bids_powpowcat\.(?:viz\.)?(\w+)", text)}
    assert paths <= {*bids_powpowcat.__all__, *viz.__all__, "viz"}


def test_the_site_loads_nothing_from_the_network(site):
    remote = r"""(?:\bsrc=|<link[^>]*\bhref=|url\(|@import )["']?(?:https?:)?//"""
    files = [*site.rglob("*.html"), *site.rglob("*.css")]
    assert [path.name for path in files if re.search(remote, path.read_text(encoding="utf-8"))] == []


def test_search_finds_pages_and_names_from_disk(site, browser):  # noqa: F811
    page, requests = browser.new_page(viewport={"width": 1280, "height": 1000}), []
    page.on("request", lambda request: requests.append(request.url))
    for words, target in (("--match-length", "options.html"), ("plot_effect", "function-plot_effect.html")):
        page.goto((site / "index.html").as_uri())
        page.locator("input[name=q]").fill(words)
        page.keyboard.press("Enter")
        expect(page.locator(f"#search-results a[href*='{target}']").first).to_be_visible(timeout=30_000)
    assert [url for url in requests if not url.startswith(("file:", "data:"))] == []
