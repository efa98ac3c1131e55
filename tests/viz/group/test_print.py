"""The group figures can go into a journal as they are."""

import re
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from matplotlib.text import Text
from msgspec import structs
from scipy import ndimage

from bids_powpowcat import PowPowCatError, read_study, viz
from bids_powpowcat.components.maps import GRID
from bids_powpowcat.dataset.template import standard_positions
from bids_powpowcat.viz.group.clusters import clusters_sheet
from bids_powpowcat.viz.maps import draw_head
from simulation.head import TEN_TWENTY
from simulation.results import write_subjects

pytestmark = pytest.mark.filterwarnings("ignore::bids_powpowcat.PowPowCatWarning")
STAGES = ("wake", "n2", "n3")


@pytest.fixture(scope="module")
def stages(tmp_path_factory):
    out = tmp_path_factory.mktemp("stages") / "out"
    write_subjects(out, 12, 1, tasks=dict(zip(STAGES, (0.9, 0.5, 0.3), strict=True)), signals="channels", n_freqs=24)
    return read_study(out)


def asked(study, *question, **options):
    return study.test(*question, measures="bands", n_permutations=100, **options)


def rendered(figure):
    """Its pixels, and every text that was really drawn, with its box."""
    drawn, draw = [], Text.draw

    def record(text, renderer):
        if text.get_visible() and text.get_text():
            drawn.append((text, text.get_window_extent(renderer)))
        draw(text, renderer)

    canvas = FigureCanvasAgg(figure)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Text, "draw", record)
        canvas.draw()
    return np.asarray(canvas.buffer_rgba())[::-1, :, :3], drawn


def assert_printable(figure, n_panels):
    width, height = figure.get_size_inches() * 25.4
    assert round(width, 3) in (85, 180) and height <= 230
    figure.set_dpi(200)  # or rounding to pixels widens the text
    _, drawn = rendered(figure)
    plots = [ax.bbox.padded(-1) for ax in figure.axes[1:] if ax.axison]
    for text, box in drawn:
        assert text.get_fontsize() >= 7
        assert figure.bbox.padded(1).count_contains(box.corners()) == 4, text
        assert not box.count_overlaps(plots), text
    for (first, box), (second, other) in combinations([(text, box.padded(-1.5)) for text, box in drawn], 2):
        assert not box.overlaps(other), (first, second)
    letters = "".join(text.get_text() for text, _ in drawn if text.get_fontsize() == 9)
    assert letters == "abcdefghijklmnopqrstuvwxyz"[: n_panels * (n_panels > 1)]
    spans = re.findall(r"(?:^| )\(([a-z])(?:–([a-z]))?\) ", viz.caption(figure))
    assert "".join(letters[letters.index(first) : letters.index(last or first) + 1] for first, last in spans) == letters


def test_effects_fit_with_legible_text_that_covers_nothing(paired, stages, study):
    assert_printable(paired.plot(next(item for item in paired.effects if item.measure == "bands")), 6)
    slopes = asked(study, model="age * group")
    assert_printable(slopes.plot(next(item for item in slopes.effects if item.term == "age:group")), 6)
    assert_printable(asked(stages, ("task", *STAGES), "group").plot(), 10)


def test_long_names_are_cut_in_the_figure_and_whole_in_the_caption(paired):
    names = {level: f"listening to a long story {level}" for level in ("rest", "work")}
    cells = np.array([[term, names[level], group] for term, level, group in paired.cells])
    test = replace(paired, cells=cells, question=structs.replace(paired.question, levels=list(names.values())))
    figure = test.plot(next(item for item in paired.effects if item.measure == "bands"))
    assert_printable(figure, 6)
    assert [tick.get_text()[-4:] for tick in figure.axes[2].get_xticklabels()] == ["rest", "work"]
    assert "higher in listening to a long story rest than" in viz.caption(figure)


@pytest.mark.parametrize(("count", "placed"), [(64, 64), (128, 100), (150, 0)])
def test_any_cap_fits_a_page(study, count, placed):
    means = study.average()
    positions = np.array(list(standard_positions().values()))[np.random.default_rng(0).permutation(300)[:count]]
    positions[placed:] = np.nan
    many = replace(
        means,
        names=np.array([f"E{number}" for number in range(count)]),
        positions=positions,
        r=means.r[:, [0] * count],
        n_subjects=means.n_subjects[:, [0] * count],
        condition_r=means.r[:0, [0] * count],
    )
    figure = many.plot()
    assert_printable(figure, 1)
    assert set(many.names) <= {text.get_text() for text in figure.axes[0].texts}


def test_clusters_fit_a_column_or_as_many_pages_as_they_need(clusters):
    assert_printable(viz.plot_clusters(clusters, [2]), 1)
    assert_printable(viz.plot_cluster_criteria(clusters), 4)
    first, second = clusters_sheet(clusters, [*range(5)] * 2).pages()
    assert len(first.panels) == 8 and first.size[1] * 25.4 <= 230
    assert_printable(second.draw(Figure()), 2)


def test_a_caption_gives_the_tables_numbers(paired):
    effect = next(item for item in paired.effects if item.measure == "bands")
    text = viz.caption(paired.plot(effect))
    assert f"at {effect.name} (rest − work: {effect.estimate:+.3g}; 95% interval {effect.ci_low:.3g} to" in text
    assert f"t = {effect.statistic:.1f}; 16 subjects; p = {effect.p:.2g}, corrected over" in text
    assert all(f"{mean.level} {mean.mean:.3f} ± {mean.sd:.3f}" in text for mean in paired.means(effect))
    assert f"significant: {', '.join(TEN_TWENTY[::5])}." in text
    with pytest.raises(PowPowCatError, match="no caption"):
        viz.caption(Figure())


def test_a_level_keeps_its_colour_in_every_panel_term_and_test(stages):
    seen = set()
    for question in (
        [("task", *STAGES)],
        [("task", "wake", "n3")],
        [("task", "n3", "n2"), "group"],
        [("group", "patient", "control")],
        [None, "group + sex"],
    ):
        test = asked(stages, *question)
        for effect in {item.term: item for item in test.effects}.values():
            paper, _, points, spectra, *_ = test.plot(effect).axes
            strips = [line for line in points.lines if line.get_marker() == "o"]
            assert [line.get_label() for line in strips] == [tick.get_text() for tick in points.get_xticklabels()]
            assert {line.get_label() for line in spectra.lines} == {line.get_label() for line in strips}
            key = [line for line in paper.lines if line.get_color() != "black"]
            seen |= {(line.get_label(), to_hex(line.get_color())) for line in (*strips, *spectra.lines, *key)}
    colours = dict(seen)
    assert len(seen) == len(colours) == 7
    assert len({colours[level] for level in (*STAGES, "patient", "control")}) == 5 and colours["F"] != colours["M"]


def test_joined_channels_are_listed_marked_and_averaged(study):
    test = study.test(("task", "rest", "work"), measures="comodulogram", n_permutations=100)
    effect, index = test.effects[0], test.effect_index.copy()
    units = [test.names.tolist().index(name) for name in TEN_TWENTY[::5]]
    index[0, units] = np.where(test.region(effect), 0, -1)
    test = replace(test, effect_index=index, question=structs.replace(test.question, joins_channels=True))
    figure = test.plot()
    _, scalp, _, spectra, *_, difference = figure.axes
    assert len(next(line for line in scalp.lines if line.get_label() == "significant").get_xdata()) == 4
    assert f"4 channels that the region spans: {', '.join(TEN_TWENTY[::5])}." in viz.caption(figure)
    np.testing.assert_allclose(difference.images[0].get_array().filled(np.nan), test.estimate[0, units].mean(axis=0))
    np.testing.assert_allclose(spectra.lines[1].get_ydata(), test.cell_spectra[1, units, 0].mean(axis=0), rtol=1e-5)


def assert_whole(figure, ax):
    """What is coloured is one convex piece."""
    for artist in [*ax.lines, *ax.patches]:
        artist.set_visible(False)
    ax.images[0].set(cmap="Reds", clim=(-1e9, 1e9))
    (left, bottom), (right, top) = ax.bbox.get_points().astype(int)
    coloured = rendered(figure)[0][bottom + 8 : top - 8, left:right, 2] < 200
    assert coloured.mean() > 0.4
    for lines in (coloured, coloured.T):
        assert all(ndimage.label(line)[1] <= 1 for line in lines)


def test_missing_channels_leave_no_hole(paired):
    missing = ("Cz", "C3", "Pz", "P3", "T7", "T3")
    test = replace(paired, effects=[item for item in paired.effects if item.name not in missing], checks=[])
    figure = test.plot(next(item for item in test.effects if item.measure == "bands"))
    assert len(next(line for line in figure.axes[1].lines if line.get_label() == "untested").get_xdata()) == 5
    assert_whole(figure, figure.axes[1])
    image, figure = np.ones((GRID, GRID)), Figure()
    image[15:25, 15:25] = image[18:22, :6] = np.nan
    draw_head(ax := figure.add_subplot(), image)
    assert_whole(figure, ax)
