"""Remake the manual's pictures: ``python -m tools.pictures [REANALYSIS_OUTPUT]``.

The patterns are simulated. The explorer is photographed if `make example` has run.
The reanalysis' pictures need the output folder of the commands in docs/reanalysis.md.
"""

import shutil
import sys
from pathlib import Path

import numpy as np
from matplotlib import pyplot
from matplotlib.figure import Figure
from playwright.sync_api import sync_playwright

from bids_powpowcat import comodulogram, read_study, viz
from bids_powpowcat.arrays import Array
from bids_powpowcat.viz.style import frequency_axis
from simulation import artefacts, rhythms

SFREQ = 128.0
N_SAMPLES = round(600 * SFREQ)
DOCS = Path(__file__).parents[1] / "docs"
EXPLORER = DOCS.parent / "example_output/sub-01/eeg/sub-01_task-rest_desc-icaRobust_report.html"


def patterns(rng: np.random.Generator) -> dict[str, tuple[Array, str]]:
    """By title, a signal and the method that it is shown with."""
    span = N_SAMPLES, SFREQ
    bursts = rhythms.envelope(rng, *span, 1.0, 1.0) * rhythms.band_noise(rng, 14, 25, *span)
    planted = {
        "A rhythm with harmonics": (1.5 * rhythms.harmonic_rhythm(rng, *span, 10.0, 1.0), "robust"),
        "Two independent rhythms": (1.5 * rhythms.two_peaks(rng, *span, 0.0, time_constant=1.0), "robust"),
        "A bursting rhythm": (bursts, "robust"),
        "Muscle": (rhythms.muscle(rng, *span), "robust"),
        "Blinks": (25 * rhythms.blinks(rng, *span), "robust"),
        "One artefact": (40 * artefacts.pop(*span, N_SAMPLES // 2 + 16), "pearson"),
    }
    return {title: (own + rhythms.pink_noise(rng, 1, N_SAMPLES), method) for title, (own, method) in planted.items()}


def draw_patterns() -> Figure:
    figure = pyplot.figure(figsize=(11, 8), layout="constrained")
    signals = patterns(np.random.default_rng(0))
    for panel, (title, (samples, method)) in zip(
        figure.subfigures(2, 3, squeeze=False).flat, signals.items(), strict=True
    ):
        result = comodulogram(samples, sfreq=SFREQ, method=method, reject="none", n_surrogates=0, verbose="error")
        above, below = panel.subplots(2, sharex=True, height_ratios=(1, 3.4))
        viz.plot_spectrum(result, ax=above).set(title=title, xlabel="", ylabel="Power (dB)")
        result.plot(ax=below).set(title="", box_aspect=None)
        frequency_axis(below, "x", result.freqs, most=6)
    return figure


def draw_reanalysis(output_dir: str) -> Figure:
    test = read_study(output_dir).test(("task", "eyesclosed", "eyesopen"), measures="comodulogram", join_channels=True)
    return test.plot(test.findings[0])


def photograph_explorer(report: Path) -> None:
    """On the example's alpha component, without the page's footer."""
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1280, "height": 1240})
        page.goto(f"{report.as_uri()}#signal=IC002")
        page.wait_for_selector("body[data-ready]")
        box = page.locator("#explorer").bounding_box()
        assert box
        height = box["y"] + box["height"] + 10
        page.screenshot(
            path=DOCS / "explorer.png", full_page=True, clip={"x": 0, "y": 0, "width": 1280, "height": height}
        )


if __name__ == "__main__":
    if EXPLORER.exists():
        photograph_explorer(EXPLORER)
    if sys.argv[1:]:
        draw_reanalysis(sys.argv[1]).savefig(DOCS / "reanalysis.png", dpi=150)
    draw_patterns().savefig(DOCS / "patterns.png", dpi=100)
