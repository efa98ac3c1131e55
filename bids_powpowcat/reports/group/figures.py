"""The group level's figures, as files and as pictures for its page."""

import base64
import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import matplotlib.style
from matplotlib.figure import Figure

from ...derivatives.layout import group_path
from ...group.staleness import Staleness
from ...storage.atomic import write_text, write_together
from ...viz.group.sheets import Sheet, caption
from ...wording import one_line

# Text stays text, and the same figure gives the same bytes.
_STYLE = {
    "svg.fonttype": "none",
    "svg.hashsalt": "group",
    "image.composite_image": False,
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
}
_DPI = 150  # in an SVG, only of what is smooth: scalp maps and dipole densities
_COLUMN_DPI = 300
_QUICK_PNG = {"pil_kwargs": {"compress_level": 2}}
_NUMBERED = ("*_figure-[0-9][0-9]_effect.svg", "*page[0-9]*.svg")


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
    stale: Staleness
    written: set[Path] = field(default_factory=set)
    _captions: dict[str, str] = field(default_factory=dict)  # by the file's name, since they were last written

    def picture(self, sheet: Sheet, name: str, png: str | None = None) -> Picture:
        """Writes ``name``.svg, and ``png``.png if that is given."""
        with _plain_style():
            figure = sheet.draw(Figure())
            content = self._write(figure, f"{name}.svg", _DPI, metadata={"Date": None, "Creator": None})
            if png:
                self._write(figure, f"{png}.png", _DPI, **_QUICK_PNG)
        link = group_path(Path(), self.desc, f"{name}.svg").as_posix()
        return Picture(link, f"data:image/svg+xml;base64,{base64.b64encode(content).decode()}", sheet)

    def pictures(self, sheet: Sheet, pattern: str, png: str | None = None) -> list[Picture]:
        """One for each page that it fills. From the second on, ``page2`` and so forth take the place of ``{}``."""
        return [
            self.picture(page, pattern.format(f"page{number}" * (number > 1)), png if number == 1 else None)
            for number, page in enumerate(sheet.pages(), 1)
        ]

    def write_png(self, sheet: Sheet, name: str) -> None:
        with _plain_style():
            self._write(sheet.draw(Figure()), f"{name}.png", _COLUMN_DPI, **_QUICK_PNG)

    def write_captions(self, name: str) -> None:
        """Of the figures since the last call."""
        if self._captions:
            text = "\n".join(f"{file}\n{one_line(text)}\n" for file, text in sorted(self._captions.items()))
            if notice := self.stale.tests.get(name.removesuffix("_captions"), self.stale.summary):
                text = f"{notice}\n\n{text}"
            write_text(group_path(self.output_dir, self.desc, f"{name}.txt"), text)
        self._captions.clear()

    def remove_outdated(self) -> None:
        """A test that was run again may have fewer findings, and a figure fewer pages."""
        patterns = (group_path(self.output_dir, self.desc, ending) for ending in _NUMBERED)
        for path in {path for pattern in patterns for path in pattern.parent.glob(pattern.name)} - self.written:
            path.unlink(missing_ok=True)

    def _write(self, figure: Figure, ending: str, dpi: int, **options: Any) -> bytes:
        path, content = group_path(self.output_dir, self.desc, ending), io.BytesIO()
        figure.savefig(content, format=path.suffix[1:], dpi=dpi, **options)
        write_together({path: lambda target: target.write_bytes(content.getvalue())})
        self.written.add(path)
        self._captions[path.name] = caption(figure)
        return content.getvalue()
