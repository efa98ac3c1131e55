"""What a contrast or a model found: one effect, or a term at every cluster or channel."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...arrays import Array
from ...errors import UsageError
from ...group.findings import LEVEL, Effect, GroupTest, Term
from ...group.summaries import Clusters, Summary, other_key
from ...measures.registry import MEASURES
from ...wording import counted, listing
from .clusters import anatomy_panel
from .levels import Colours, level_colours
from .matrices import GREY_PAIRS, Matrix, Tiles, draw_outline, estimate_scale
from .points import points_panel
from .scalp import scalp_panel
from .sheets import PAGE_WIDTH, THIRD, Panel, Scale, Sheet
from .spectra import spectra_panels
from .wording import claim, compared_levels, estimate_name, explained, is_region, located, p_value, place_of, result

_HEIGHT = 2.1
_MOST_ADDED = 24


def _mark(test: GroupTest, effect: Effect, ax: Axes) -> None:
    """Outline its frequency pairs. Each subject has its own alpha, so a harmonic lies somewhere on a line."""
    feature = test._feature(effect)
    if feature.line:
        rhythm = np.r_[np.linspace(*feature.line[:2], 8), np.nan]
        harmonic = rhythm * feature.line[2]
        ring: dict[str, Any] = {"marker": "o", "fillstyle": "none"} if feature.is_at_one_frequency else {}
        ax.plot(np.r_[rhythm, harmonic], np.r_[harmonic, rhythm], color="black", linewidth=0.9, **ring)
    else:
        draw_outline(test.region(effect), ax)


def cells_of_term(test: GroupTest, term: Term) -> dict[str, int]:
    """The rows of ``test.cells`` that show it, by title, in the order of the points."""
    levels, paired, name = (
        test.question.levels,
        compared_levels(test, term) or [""],
        (term.among or term.name) * bool(term.groups),
    )
    groups = term.compared if term.among and not term.levels else None
    rows = [
        row
        for row, (owner, level, group) in enumerate(test.cells.tolist())
        if owner == name and level in paired and group in (groups or [group])
    ]
    rows.sort(key=lambda row: (levels.index(group) if (group := test.cells[row, 2]) in levels else len(levels), group))
    return {", ".join(filter(None, test.cells[row, :0:-1].tolist())) or "All subjects": row for row in rows}


def _over_units(values: Array) -> Array:
    """The mean along the third axis from the end."""
    return np.asarray(np.ma.masked_invalid(values).mean(axis=-3).filled(np.nan))


def _matrix_panels(test: GroupTest, effect: Effect, cells: dict[str, int]) -> tuple[list[Panel], list[Panel]]:
    """The cells' means, and the term's estimate."""
    term, drawn, units, where = test.term(effect), test._map(effect.measure), test._units(effect), located(test, effect)
    is_between = drawn.means is not test.cell_r
    z = drawn.means[np.ix_(list(cells.values()), units)]
    means = np.tanh(_over_units(z if is_between else np.arctanh(z)))
    mark, scale = partial(_mark, test, effect), Scale.of(means, "Mean r")
    text = f"The mean comodulogram {where}" + " at each level" * (len(cells) > 1) + "."
    panels = [
        Matrix(title, where, test.freqs, values, scale, mark, is_between).panel(text, THIRD)
        for title, values in zip(cells, means, strict=False)
    ]
    if not (test.question.paired or term.groups or term.covariate):  # against zero, the estimate is that mean again
        return panels, []
    values, of = _over_units(drawn.estimate[place_of(test, effect)[0], units]), explained(test, term)
    subtitle, scale = " ".join([*of, where]), estimate_scale(term, values)
    what = f"estimate ({' '.join([estimate_name(term), *of])})" if term.test == "t" else estimate_name(term)
    estimate = Matrix(estimate_name(term), subtitle, test.freqs, values, scale, mark, is_between)
    return panels, [estimate.panel(f"The {what} for each pair of frequencies.", THIRD)]


def _other_lockings(test: GroupTest, effect: Effect) -> list[Effect]:
    beside = {
        other.feature: other
        for other in test.effects
        if (other.measure, other.name, other.term) == (effect.measure, effect.name, effect.term) and other != effect
    }
    listed = test._features[effect.measure].listed
    rhythm = test._feature(effect).ranges[0]
    return [
        beside[item.label] for item in listed if item.is_locking and item.label in beside and item.ranges[0] == rhythm
    ]


def effect_sheet(test: GroupTest, effect: Effect, colours: Colours, clusters: Clusters | None = None) -> Sheet:
    """``clusters`` are those that were tested."""
    feature, term = test._feature(effect), test.term(effect)
    cells = cells_of_term(test, term)
    panels = [
        anatomy_panel(clusters, effect.name, _HEIGHT) if clusters else scalp_panel(test, effect, _HEIGHT),
        points_panel(test, effect, colours, _HEIGHT),
        *spectra_panels(test, effect, list(cells.values()), colours, _HEIGHT),
    ]
    means, estimate, notes = list[Panel](), list[Panel](), []
    if feature.is_locking:
        panels += [points_panel(test, other, colours, _HEIGHT) for other in _other_lockings(test, effect)]
    elif feature.line or feature.pairs is not None or (is_region(test, effect) and len(test.region(effect)) > 1):
        means, estimate = _matrix_panels(test, effect, cells)
        if len(means) == 2:  # so that they and their difference lie side by side
            means[0] = replace(means[0], starts_row=True)
        outlined = "The effect's frequencies are outlined" + ", at any of its channels" * bool(test._units(effect)[1:])
        near = "Each subject is measured at its own alpha frequency, near the black line"
        near = "The black rings mark the frequencies" if feature.is_at_one_frequency else near
        notes += [f"{near if feature.line else outlined}.", GREY_PAIRS]
    if test.question.model not in (None, "1") and len({item.among or item.name for item in test.question.terms}) > 1:
        notes.append(f"The estimate is from the model {test.question.model}; points and means are not adjusted.")
    title = f"{claim(test, effect)} ({located(test, effect)}, corrected p\xa0=\xa0{p_value(effect.p)})"
    sheet = Sheet(title, [*filter(None, panels), *means, *estimate], result(test, effect), " ".join(notes))
    if sheet.fits or not means:
        return sheet
    notes.append(f"The {len(means)} levels' mean comodulograms don't fit on the page.")
    return replace(sheet, panels=[*filter(None, panels), *estimate], note=" ".join(notes))


def term_sheet(test: GroupTest, index: int, limit: float | None = None) -> Sheet | None:
    """``None`` if the term could be tested nowhere."""
    term, tested = test.question.terms[index], np.isfinite(test.statistic[index]).any(axis=(1, 2))
    if not tested.any():
        return None
    names, values = test.names[tested].tolist(), test._first_map.estimate[index, tested]
    found = test.p[index, tested] <= LEVEL
    title = f"{' '.join([estimate_name(term), *explained(test, term)])}, for every {test.unit}"
    lead = f"{title} ({test.question.title}; {counted(len(test.question.participants), 'subject')})."
    extent, count = test.extents.get(MEASURES[0].name, {}).get(term.name), int(found.any(axis=(1, 2)).sum())
    outlined = f"Regions with p ≤ {LEVEL} are outlined, in {counted(count, test.unit)}"
    note = f"{outlined if count else f'No region has p ≤ {LEVEL}'}; p is corrected over {extent}."
    note = note if extent else "The pairs of frequencies were not tested one by one."

    def scale(matrix: Array) -> Scale:
        return replace(estimate_scale(term, matrix), limit=limit) if limit else estimate_scale(term, matrix)

    if test.unit == "channel":
        tiles = Tiles(names, test.positions[tested], test.freqs, values, scale(values), found)
        return Sheet(title, [tiles.panel(note + " Their names are bold." * bool(count))], lead)
    # Small clusters are noisy, and on one scale would leave the large ones blank.
    panels = []
    for name, matrix, mask in zip(names, values, found, strict=True):
        heading = name.capitalize() if test.unit == "cluster" else name
        members = f": the mean of {', '.join(test.question.rois[name])}" if name in test.question.rois else ""
        drawn = Matrix(heading, estimate_name(term), test.freqs, matrix, scale(matrix), partial(draw_outline, mask))
        panels.append(drawn.panel(f"{heading}{members}.", _matrix_width(len(names))))
    return Sheet(title, panels, lead, f"{note}{' Each has its own colour scale.' * (not limit)} {GREY_PAIRS}")


def _matrix_width(count: int) -> float:
    return THIRD if count <= 9 else PAGE_WIDTH / 4


def added_sheets(summary: Summary) -> dict[str, Sheet]:
    """The mean matrices of each measure that has a grid and results of its own."""
    sheets = {}
    for name in (measure.name for measure in MEASURES):
        if other_key(name, "means") in summary.others:
            names, tasks, z, counts = (
                summary.others[other_key(name, part)] for part in ("names", "tasks", "means", "counts")
            )
            scale, cells, panels = Scale.of(np.tanh(z), "Mean r"), np.argwhere(counts.T > 0), []
            for unit, task in cells[:_MOST_ADDED]:
                which = f"{tasks[task]}, {counted(int(counts[task, unit]), 'subject')}"
                drawn = Matrix(names[unit], which, summary.freqs, np.tanh(z[task, unit]), scale, is_between=True)
                panels.append(drawn.panel(f"{names[unit]} in {which}.", _matrix_width(len(cells))))
            note = GREY_PAIRS + f" Only the first {_MOST_ADDED} of {len(cells)} are drawn." * (len(cells) > _MOST_ADDED)
            sheets[name] = Sheet(f"The mean comodulograms of {name}", panels, note=note)
    return sheets


def plot_effect(test: GroupTest, effect: Effect | int = 0, *, figure: Figure | None = None) -> Figure:
    """Draw one effect: its spread over the scalp, each subject's value, the levels' spectra, and their means.

    On the scalp, white dots mark the channels where the same effect is significant: the same bands or harmonic, or
    a region that overlaps this one. A cluster has its map and dipoles instead. The subjects are drawn as paired lines,
    as groups or against the covariate, and their values are not adjusted for a model's other terms. No comodulogram
    shows phase locking, so for that the subjects' values at the other harmonics are drawn instead.

    Parameters
    ----------
    test
        A contrast or a model.
    effect
        One of ``test.effects``, or its position there. By default that with the least p.
    figure
        An empty figure to draw on. It is resized.

    Examples
    --------
    >>> test = read_study("my_output").test(contrast=("task", "eyesclosed", "eyesopen"))
    >>> harmonics = [effect for effect in test.effects if effect.measure == "harmonics"]
    >>> plot_effect(test, harmonics[0]).savefig("harmonic.svg")
    """
    if isinstance(effect, int | np.integer) and -len(test.effects) <= effect < len(test.effects):
        effect = test.effects[effect]
    if not isinstance(effect, Effect) or effect not in test.effects:
        raise UsageError(f"this test has {len(test.effects)} effects, and {effect!r} is none of them; see test.effects")
    return effect_sheet(test, effect, level_colours([test.question]), getattr(test, "clusters", None)).draw(figure)


def plot_term(
    test: GroupTest, term: str | None = None, *, limit: float | None = None, figure: Figure | None = None
) -> Figure:
    """Draw a contrast's difference or a term's estimate at every cluster or channel, and outline significant regions.

    Parameters
    ----------
    test
        A contrast or a model.
    term
        The name of one of a model's terms. By default the first. One with three levels or more is drawn as its F.
    limit
        The value at the ends of the colour scale. By default it suits all channels, or each cluster.
    figure
        An empty figure to draw on. It is resized.

    Examples
    --------
    >>> plot_term(read_study("my_output").test(model="age + sex"), "age").savefig("age.svg")
    """
    names = [item.name for item in test.question.terms]
    if term is not None and term not in names:
        raise UsageError(f"this test has no term {term!r}; choose from {listing(names)}")
    if not (sheet := term_sheet(test, names.index(term) if term else 0, limit)):
        raise UsageError(f"{term or names[0]} could be tested in no {test.unit}; test.warnings says why")
    return sheet.draw(figure)
