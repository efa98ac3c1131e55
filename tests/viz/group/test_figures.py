"""The group figures show the records' own numbers, in the right places."""

import io
from dataclasses import replace
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from msgspec import structs
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from bids_powpowcat import PowPowCatError, viz
from bids_powpowcat.dataset.template import standard_positions
from bids_powpowcat.viz.group.matrices import outline, scalp_layout
from bids_powpowcat.viz.group.sheets import Scale
from bids_powpowcat.viz.group.wording import alike, p_value, statement
from simulation.head import TEN_TWENTY
from simulation.results import participant

pytestmark = pytest.mark.filterwarnings("ignore::bids_powpowcat.PowPowCatWarning")
CONTRAST = ("task", "rest", "work")
PLANTED = TEN_TWENTY[::5]  # the channels of the class whose coupling is changed


def best(test, measure, term=None):
    return next(own for own in test.effects if own.measure == measure and term in (None, own.term))


def texts(figure):
    return [text.get_text() for text in figure.findobj(matplotlib.text.Text)]


def matrices(figure):
    return [ax.images[0] for ax in figure.axes if ax.get_xlabel() == "Frequency (Hz)" and ax.images]


def dots(ax):
    return [line for line in ax.lines if line.get_marker() == "o"]


def colour_at(figure, ax, x, y):
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    column, row = ax.transData.transform((x, y)).astype(int)
    return np.asarray(canvas.buffer_rgba())[-1 - row, column, :3].astype(int)


def is_red(colour):
    return colour[0] > colour[2] + 50


def test_a_paired_effect_shows_each_subject_both_means_and_their_difference(paired):
    effect = best(paired, "comodulogram")
    figure, unit = paired.plot(effect), paired.names.tolist().index(effect.name)
    rest, work = (line.get_ydata() for line in dots(figure.axes[2]))
    assert [tick.get_text() for tick in figure.axes[2].get_xticklabels()] == ["rest", "work"] and len(rest) == 16
    assert stats.ttest_rel(rest, work).statistic == pytest.approx(effect.statistic, rel=1e-4)
    first, second, difference = (np.ma.filled(image.get_array(), np.nan) for image in matrices(figure))
    assert_allclose(np.arctanh(first) - np.arctanh(second), difference, atol=1e-4)
    assert_allclose(difference, paired.estimate[0, unit], rtol=1e-6)
    ax = matrices(figure)[2].axes
    assert is_red(colour_at(figure, ax, 10.5, 20.5)) and not is_red(colour_at(figure, ax, 3, 20.5))


@pytest.mark.parametrize("measure", ["comodulogram", "bands", "harmonics"])
def test_the_scalp_marks_the_planted_channels_and_is_red_there(paired, measure):
    effect = best(paired, measure)
    assert {own.name for own in alike(paired, effect)} == set(PLANTED)
    scalp = viz.plot_effect(paired, effect).axes[1]
    (marks,) = (line for line in scalp.lines if line.get_label() == "significant")
    sides = np.sign(np.round([standard_positions()[name.casefold()][0] / 10 for name in PLANTED]))
    assert_array_equal(np.sign(np.round(marks.get_xdata() * 5)), sides)
    image, (least, most, *_) = scalp.images[0].get_array(), scalp.images[0].get_extent()
    columns, rows = ((marks.get_xydata() - least) / (most - least) * len(image)).astype(int).T
    assert_allclose(image[rows, columns], effect.estimate, rtol=0.35)


def test_only_overlapping_regions_of_one_sign_are_one_finding(paired):
    lead, moved, flipped, *rest = alike(paired, best(paired, "comodulogram"))
    index, effects = paired.effect_index.copy(), list(paired.effects)
    unit = paired.names.tolist().index(moved.name)
    index[0, unit] = np.where(np.roll(paired.region(moved), 15, axis=0), effects.index(moved), -1)
    effects[effects.index(flipped)] = structs.replace(flipped, estimate=-flipped.estimate)
    assert alike(replace(paired, effect_index=index, effects=effects), lead) == [lead, *rest]


def test_a_covariate_is_a_scatter_and_groups_are_strips(model):
    people = [participant(int(label)) for label in model.question.participants]
    age = best(model, "harmonics", "age")
    ax = viz.plot_effect(model, age).axes[2]
    assert ax.get_xlabel() == "age" and dots(ax)[0].get_xdata().tolist() == [person.age for person in people]
    assert statement(model, age).endswith("falls with age")
    group = best(model, "comodulogram", "group")
    figure = viz.plot_effect(model, group)
    values = model.values[model.effects.index(group), :, 0]
    for tick, line in zip(figure.axes[2].get_xticklabels(), dots(figure.axes[2]), strict=True):
        assert_array_equal(line.get_ydata(), values[[person.group == tick.get_text() for person in people]])
    assert statement(model, group).endswith("is higher where group is patient than where it is control")
    assert len(matrices(figure)) == 3 and "patient − control" in texts(figure)


def test_a_statement_beside_an_interaction_names_its_baseline(study):
    test = study.test(model="sex * group", n_permutations=100)
    assert statement(test, best(test, "bands", "group")).endswith("control, provided that sex is F")
    assert statement(test, best(test, "bands", "sex:group")).endswith("depends on the interaction of sex and group")


def test_a_model_of_differences_shows_every_group_at_both_levels(study):
    test = study.test(CONTRAST, "group", n_permutations=100)
    effect = best(test, "comodulogram")
    figure = viz.plot_effect(test, effect)
    assert statement(test, effect).startswith("The difference rest − work in coupling at")
    titles = ["control, rest", "control, work", "patient, rest", "patient, work"]
    assert [text for text in texts(figure) if text in titles] == titles
    means = [np.arctanh(image.get_array()[test.region(effect)]).mean() for image in matrices(figure)[:4]]
    assert_allclose(means, [line.get_ydata().mean() for line in dots(figure.axes[2])], atol=1e-4)


def test_locking_is_shown_by_harmonic_and_not_by_comodulograms(paired):
    figure = viz.plot_effect(paired, next(own for own in paired.effects if own.feature == "alpha ×3 locking"))
    assert not matrices(figure)
    assert [text for text in texts(figure) if text.startswith("Harmonic")] == [f"Harmonic ×{n}" for n in (3, 2, 4)]


def test_a_term_marks_its_significant_channels(paired):
    labels = {text.get_text(): text for text in viz.plot_term(paired).axes[0].texts}
    assert {name for name in TEN_TWENTY if labels[name].get_weight() == "bold"} == set(PLANTED)


def test_channel_means_lie_on_the_scalp_each_under_its_own_name(study):
    means = study.average()
    r = np.zeros_like(means.r)
    r[1, means.names.tolist().index("O1"), -10:, :10] = 0.5  # high on the vertical axis, low on the horizontal
    figure = replace(means, r=r).plot("work", limit=0.5)
    places = {text.get_text(): np.array(text.get_position()) for text in figure.axes[0].texts}
    assert places["O1"][0] < places["O2"][0] and places["Fz"][1] < places["Cz"][1] < places["Pz"][1]
    assert is_red(colour_at(figure, figure.axes[0], *places["O1"] + (-0.3, 0.1)))
    for name, offset in (("O1", (0.3, 0.1)), ("O1", (-0.3, 0.7)), ("O2", (-0.3, 0.1))):
        assert not is_red(colour_at(figure, figure.axes[0], *places[name] + offset))


def test_conditions_are_chosen_by_name_and_channels_without_positions_form_a_grid(study):
    means = study.average()
    means = replace(
        means,
        positions=means.positions * np.nan,
        conditions=np.array([["work", "early"]]),
        condition_r=-means.r[:1],
        condition_n_subjects=means.n_subjects[:1],
    )
    figure = means.plot(condition="early")
    assert "Task work, condition early" in texts(figure)
    assert_allclose(matrices(figure)[0].get_array()[means.family], -means.r[0].mean(axis=0)[means.family])
    assert len({text.get_position()[1] for text in figure.axes[0].texts if text.get_text() in TEN_TWENTY}) == 4
    with pytest.raises(PowPowCatError, match=r"task 'rest' and condition 'early'.*work with condition early"):
        means.plot("rest", "early")


@pytest.mark.parametrize("count", [4, 19, 128])
def test_tiles_neither_overlap_nor_shrink_even_for_electrodes_at_one_place(count):
    positions = np.array(list(standard_positions().values()))[np.random.default_rng(0).permutation(300)[:count]]
    positions[1] = positions[0]
    points, side = scalp_layout(positions)
    distances = np.abs(points[:, None] - points).max(axis=2)[np.triu_indices(count, 1)]
    assert distances.min() >= side > np.ptp(points, axis=0).max() / (2 * np.sqrt(count))


def test_an_outline_follows_the_pixels_edges():
    mask = np.zeros((4, 4), bool)
    mask[0, 1:] = True
    pieces = {tuple(piece[:2].ravel()) for piece in (4 * outline(mask)).T.reshape(-1, 3, 2)}
    assert pieces == {(1, 0, 4, 0), (1, 1, 4, 1), (1, 0, 1, 1), (4, 0, 4, 1)}


def test_each_cluster_fills_its_colour_scale_unless_a_limit_is_given(clusters):
    faint = replace(clusters, r=clusters.r * np.array([0.03, 1, 1, 1, 1])[:, None, None])
    figure = faint.plot()
    for image, r in zip(matrices(figure), faint.r, strict=True):
        assert 0.7 < r[clusters.family].max() / image.get_clim()[1] < 1.3
    assert sorted(text for text in texts(figure) if text.endswith("100%")) == [
        f"{name} 100%" for name in ("brain", "brain", "eye", "muscle", "other")
    ]
    chosen = viz.plot_clusters(faint, [4, 1], limit=0.5)
    assert [image.get_clim() for image in matrices(chosen)] == [(-0.5, 0.5)] * 2
    assert_array_equal(matrices(chosen)[0].get_array()[clusters.family], faint.r[3][clusters.family])


def test_dipoles_are_drawn_on_the_side_that_the_letters_say(clusters):
    row = min(clusters.tables["summary"], key=lambda row: row["centroid_x"])  # planted at (-40, -20, 50)
    paper = viz.plot_clusters(clusters, [row["cluster"]]).axes[0]
    assert "".join(text.get_text() for text in paper.texts if text.get_text() in ("P", "A", "L", "R")) == "PALRLR"
    _, behind, _ = (image for image in paper.images if image.get_cmap().name == "YlOrRd")
    height, across = np.divide(np.unravel_index(behind.get_array().argmax(), behind.get_size()), behind.get_size())
    assert behind.origin == "lower" and across == pytest.approx(0.24, abs=0.06) and height > 0.7


def test_the_criteria_mark_the_number_chosen(clusters):
    curve, chosen = viz.plot_cluster_criteria(clusters).axes[1].lines
    assert curve.get_ydata().tolist() == [row["silhouette"] for row in clusters.tables["criteria"]]
    assert chosen.get_xdata()[0] == 5


def test_text_from_a_dataset_stays_text_in_a_given_figure(paired):
    name, level = "$\\no{$<b>", "a$^$\x01"
    effect = structs.replace(paired.effects[0], name=name)
    test = replace(
        paired,
        names=np.array([name if own == paired.effects[0].name else own for own in paired.names]),
        effects=[effect],
        question=structs.replace(paired.question, levels=[level, "work"]),
    )
    figure, content = Figure(layout="constrained"), io.BytesIO()
    assert viz.plot_effect(test, figure=figure) is figure and not pyplot.get_fignums()
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        figure.savefig(content, format="svg")
    written = [text.text for text in ElementTree.fromstring(content.getvalue()).findall(".//{*}text")]
    assert f"at {name}" in written and "a$^$ " in written


def test_what_is_not_there_is_refused_by_name(paired, model, clusters):
    for draw, words in (
        (lambda: paired.plot(10**6), "none of them"),
        (lambda: paired.plot(model.effects[0]), "none of them"),
        (lambda: viz.plot_term(model, "sex"), "choose from age, group"),
        (lambda: viz.plot_term(replace(paired, statistic=paired.p * np.nan)), "could be tested in no channel"),
        (lambda: viz.plot_clusters(clusters, [0]), "from 1 to 5"),
    ):
        with pytest.raises(PowPowCatError, match=words):
            draw()


def test_scales_are_round_and_p_stays_on_its_side_of_the_level():
    limits = [Scale.of(np.array(values, float), "r").limit for values in ([-0.3], [0.0123], [0], [np.nan])]
    assert limits == [0.3, 0.015, 1, 1]
    assert list(map(p_value, (0.04995, 0.05005, 0.000999, 0.00001))) == ["0.05", "0.05005", "0.001", "0.00001"]
