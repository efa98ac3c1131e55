"""The channels' mean comodulograms, on the scalp."""

import numpy as np
from matplotlib.figure import Figure

from ...arrays import Array
from ...errors import UsageError
from ...group.summaries import ChannelMeans
from ...wording import counted, listing
from .matrices import Tiles
from .sheets import Scale, Sheet

Cell = tuple[str, str | None]  # a task, and one of its conditions or none


def cells_of(means: ChannelMeans) -> dict[Cell, tuple[Array, Array]]:
    """The means and the numbers of subjects, with each task before its conditions."""
    keys: list[Cell] = [(task, None) for task in means.tasks.tolist()] + list(map(tuple, means.conditions.tolist()))
    values = zip([*means.r, *means.condition_r], [*means.n_subjects, *means.condition_n_subjects], strict=True)
    return dict(sorted(zip(keys, values, strict=True), key=lambda item: (item[0][0], item[0][1] or "")))


def common_scale(means: ChannelMeans) -> Scale:
    return Scale.of(np.concatenate([means.r, means.condition_r])[..., np.triu(means.family)], "Mean r")


def means_sheet(means: ChannelMeans, cell: Cell, scale: Scale) -> Sheet:
    r, counts = cells_of(means)[cell]
    present, title = counts > 0, f"Task {cell[0]}" + (f", condition {cell[1]}" if cell[1] else "")
    values = np.where(means.family, r[present], np.nan)
    tiles = Tiles(means.names[present].tolist(), means.positions[present], means.freqs, values, scale)
    fewest, most = int(counts[present].min()), int(counts.max())
    subjects = f"{fewest} to " * (fewest < most) + counted(most, "subject")
    text = f"The mean comodulogram of each of {counted(int(present.sum()), 'channel')}, over {subjects}."
    return Sheet(title, [tiles.panel(text)])


def plot_channel_means(
    means: ChannelMeans,
    task: str | None = None,
    condition: str | None = None,
    *,
    limit: float | None = None,
    figure: Figure | None = None,
) -> Figure:
    """Draw each channel's mean comodulogram at its place on the scalp, seen from above with the nose up.

    Channels without a position are drawn in a grid. The key gives the frequency axes, which are the same for all.

    Parameters
    ----------
    means
        The channel means of a study.
    task
        By default the first task, or the first that has ``condition``.
    condition
        One of the conditions that the participant level computed. By default the whole recordings.
    limit
        The r at the ends of the colour scale. By default it suits the data, and is the same for all tasks.
    figure
        An empty figure to draw on. It is resized.

    Examples
    --------
    >>> means = read_study("my_output").average()
    >>> plot_channel_means(means, "rest").savefig("rest.svg")
    """
    cells = [cell for cell, (_, counts) in cells_of(means).items() if counts.any()]
    chosen = [cell for cell in cells if task in (None, cell[0]) and cell[1] == condition]
    if not chosen:
        known = listing((f"{name} with condition {part}" if part else name for name, part in cells), 20)
        asked = " and ".join(f"{key} {value!r}" for key, value in (("task", task), ("condition", condition)) if value)
        raise UsageError(f"there are no means for {asked}; the tasks are {known}")
    return means_sheet(means, chosen[0], Scale(limit, "Mean r") if limit else common_scale(means)).draw(figure)
