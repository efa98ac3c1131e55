"""The group level's figures, as files and as pictures for its page."""

import base64
import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

import matplotlib.style
from matplotlib.figure import Figure

from ...derivatives.layout import group_path
from ...storage.atomic import write_together
from ...viz.group.sheets import Sheet

# Text stays text, and the same figure gives the same bytes.
_STYLE = {
    "svg.fonttype": "none",
    "svg.hashsalt": "group",
    "image.composite_image": False,
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
}
_DPI = 150


@dataclass(frozen=True)
class Picture:
    """The page holds the SVG once, and shows each of the sheet's panels through a window of its own."""

    file: str
    uri: str
    sheet: Sheet


@contextmanager
def _plain_style() -> Iterator[None]:
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the reader's own fonts draw an SVG's text
        yield


@dataclass
class FigureFiles:
    """Those of one analysis."""

    output_dir: Path
    desc: str
    written: set[Path] = field(default_factory=set)

    def picture(self, sheet: Sheet, name: str, png: str | None = None) -> Picture:
        """Writes ``name``.svg, and ``png``.png if that is given."""
        with _plain_style():
            figure = sheet.draw(Figure())
            content = self._write(figure, f"{name}.svg", metadata={"Date": None, "Creator": None})
            if png:
                self._write(figure, f"{png}.png")
        link = group_path(Path(), self.desc, f"{name}.svg").as_posix()
        return Picture(link, f"data:image/svg+xml;base64,{base64.b64encode(content).decode()}", sheet)

    def write_png(self, sheet: Sheet, name: str) -> None:
        with _plain_style():
            self._write(sheet.draw(Figure()), f"{name}.png")

    def remove_outdated(self) -> None:
        """A test that was run again may have fewer findings."""
        pattern = group_path(self.output_dir, self.desc, "*_figure-[0-9][0-9]_effect.svg")
        for path in set(pattern.parent.glob(pattern.name)) - self.written:
            path.unlink(missing_ok=True)

    def _write(self, figure: Figure, ending: str, metadata: dict[str, None] | None = None) -> bytes:
        path, content = group_path(self.output_dir, self.desc, ending), io.BytesIO()
        figure.savefig(content, format=path.suffix[1:], dpi=_DPI, metadata=metadata)
        write_together({path: lambda target: target.write_bytes(content.getvalue())})
        self.written.add(path)
        return content.getvalue()
