"""The other measures' parts of a recording's page, drawn with Matplotlib."""

import base64
import io
import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...derivatives.catalog import SavedResult
from ...measures.base import Section
from ...measures.registry import measure_of

_DRAWING = threading.Lock()  # Matplotlib is not thread-safe


@dataclass(frozen=True)
class DrawnSection:
    content: Section
    figures: list[str]  # as data URIs
    warnings: list[str]


def drawn_sections(entries: Sequence[SavedResult], main: SavedResult) -> list[DrawnSection]:
    """A warning is given with the first section that has it."""
    drawn: list[DrawnSection] = []
    for entry in entries:
        measure = measure_of(entry.kind)
        if section := measure.section(measure.result_type()._read(entry.npz)):
            if entry.recording != main.recording:
                run = entry.entities["run"]
                section = replace(section, anchor=f"{section.anchor}-run{run}-", title=f"{section.title}, run {run}")
            with _DRAWING:
                figures = [_figure(*section.plot_inches, plot) for plot in section.plots]
            new = [
                text
                for _, text in entry.cautions_beyond(main)
                if all(text not in earlier.warnings for earlier in drawn)
            ]
            drawn.append(DrawnSection(section, figures, new))
    return drawn


def _figure(width: float, height: float, plot: Callable[..., Axes]) -> str:
    """Without pyplot, so that it needs no display and keeps no figure open. The same result gives the same bytes."""
    figure, content = Figure(figsize=(width, height), layout="constrained"), io.BytesIO()
    plot(ax=figure.add_subplot())
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "section"}):
        figure.savefig(content, format="svg", dpi=150, bbox_inches="tight", metadata={"Date": None})
    return "data:image/svg+xml;base64," + base64.b64encode(content.getvalue()).decode()
