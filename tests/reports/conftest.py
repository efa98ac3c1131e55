import shutil

import numpy as np
import pytest
from playwright.sync_api import sync_playwright

from simulation.rhythms import planted_kind
from tests.helpers import EXAMPLE, only, record, result_in, run
from tests.reports.browsing import KINDS, REST, RUN_SECONDS, visit

FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@pytest.fixture(scope="module")
def browser():
    executable = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    # Without one on the PATH, Playwright takes its own, or says how to install it.
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=executable, args=FLAGS)


@pytest.fixture
def page(browser):
    page, problems = browser.new_page(viewport={"width": 1280, "height": 1000}), []
    page.on("console", lambda message: problems.append(message.text))
    page.on("pageerror", lambda error: problems.append(str(error)))
    page.on("dialog", lambda dialog: (problems.append(dialog.message), dialog.dismiss()))
    page.on(
        "request", lambda request: request.url.startswith(("file:", "data:", "blob:")) or problems.append(request.url)
    )
    yield page
    page.close()
    assert problems == []


@pytest.fixture
def result(example_output, page, tmp_path):
    """Its explorer is open, alone in a folder as if it had been mailed."""
    visit(page, shutil.copy(only(example_output, f"{REST}_report.html"), tmp_path / "mailed.html"))
    return result_in(example_output, REST)


@pytest.fixture(scope="session")
def linear_output(tmp_path_factory):
    """The toolbox's method, which correlates linear power and finds many peaks, on one of the example's recordings."""
    out = tmp_path_factory.mktemp("linear")
    options = "--participant-label 01 --task rest --signals channels --max-surrogates 0"
    assert run(EXAMPLE, out, options=options) == 0
    return out


@pytest.fixture
def linear(linear_output, page):
    """Its explorer is open."""
    visit(page, only(linear_output, "*_report.html"))
    return result_in(linear_output)


@pytest.fixture(scope="session")
def pooled(tmp_path_factory):
    """Two runs of unequal gain, with conditions, and a channel for each verdict on a harmonic that is named by it."""
    folder, rng = tmp_path_factory.mktemp("pooled"), np.random.default_rng(0)
    events = [(onset, 10, ("early", "late")[onset // 10 % 2]) for onset in range(0, RUN_SECONDS, 10)]
    for number, gain in ((1, 5), (2, 20)):
        samples = gain * np.array([planted_kind(rng, kind, 128 * RUN_SECONDS, 128) for kind in KINDS])
        record(folder / "bids", f"sub-01_task-rest_run-{number}", samples, KINDS, events=events)
    options = "--signals channels --n-freqs 50 --n-surrogates 1000 --max-surrogates 0 --pool-runs"
    for more in ("--method robust --conditions early late", "--method pearson"):
        assert run(folder / "bids", folder / "out", options=f"{options} {more}") == 0
    return folder / "out"
