"""What docs/architecture.md says of the code is true."""

import ast
import re
from collections import Counter
from dataclasses import asdict, dataclass
from importlib.util import resolve_name

import numpy as np
import pytest

from bids_powpowcat import PowPowCatError
from bids_powpowcat.measures import registry
from bids_powpowcat.measures import spectrogram as spectra
from bids_powpowcat.measures.base import ComputedMeasure, Section, Table
from bids_powpowcat.measures.result import StoredResult
from bids_powpowcat.options.declaration import OptionGroup, option
from bids_powpowcat.preparation import from_file
from bids_powpowcat.signals import screening
from tests.helpers import QUICK, REPOSITORY, noise, only, quick, record, run, table

PACKAGE = REPOSITORY / "bids_powpowcat"
PAGE = (REPOSITORY / "docs" / "architecture.md").read_text(encoding="utf-8")
LAYERS = [*re.findall(r"^\| `(\w+)/` \|", PAGE, re.M), "cli", "__init__", "__main__"]
BASICS = ("arrays", "drawing", "errors", "cautions", "compilation", "limits", "resources", "wording")


def imports(path):
    """Each imported module's name, and whether the import waits inside a function."""
    tree = ast.parse(path.read_text(encoding="utf-8"))
    functions = [node for node in ast.walk(tree) if isinstance(node, ast.FunctionDef)]
    deferred = {inner for function in functions for inner in ast.walk(function)}
    package = ".".join(path.relative_to(REPOSITORY).parent.parts)
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from ((alias.name, node in deferred) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from ((f"{module}.{alias.name}", node in deferred) for alias in node.names)


def test_a_layer_imports_only_those_before_it():
    order, upward = [*BASICS, *LAYERS], []
    for path in PACKAGE.rglob("*.py"):
        own = path.relative_to(PACKAGE).parts[0].removesuffix(".py")
        for name, is_deferred in imports(path):
            top, layer, *_ = f"{name}.".split(".")
            if top != "bids_powpowcat" or layer == "__version__" or (layer == "viz" and is_deferred):
                continue
            if order.index(layer) > order.index(own):
                upward.append(f"{path.relative_to(PACKAGE)} imports {name}")
    assert upward == []


@pytest.mark.parametrize(
    ("layers", "forbidden"),
    [
        ("storage", r"bids_powpowcat\.options"),
        ("spectral stats cleaning", r"matplotlib|bids_powpowcat\.(storage|viz)"),
        ("group", r"bids_powpowcat\.reports"),
        ("viz", r"sklearn|scipy\.stats|bids_powpowcat\.stats"),
    ],
)
def test_files_statistics_and_figures_stay_apart(layers, forbidden):
    paths = [path for layer in layers.split() for path in (PACKAGE / layer).rglob("*.py")]
    assert (
        paths and [(path.name, name) for path in paths for name, _ in imports(path) if re.match(forbidden, name)] == []
    )


def test_a_recording_is_opened_scanned_and_transformed_once(bids, out, monkeypatch):
    calls = Counter()

    def counted(module, name):
        original = getattr(module, name)
        monkeypatch.setattr(module, name, lambda *given, **more: calls.update([name]) or original(*given, **more))

    for place in ((from_file, "open_recording"), (from_file, "scan"), (screening, "scan"), (spectra, "window_power")):
        counted(*place)
    record(bids, events=[(0, 15, "early"), (15, 15, "late")])
    assert quick(bids, out, "--signals ica --conditions early late --pairs IC001:IC002") == 0
    assert calls == {"open_recording": 1, "scan": 1, "window_power": 1}


@dataclass(frozen=True, kw_only=True)
class SpreadOptions(OptionGroup):
    title = "spread"
    spread: float | None = option(None, "add this percentile of each signal's samples", kind=float)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Spread(StoredResult):
    measure = "spread"
    level: np.ndarray


class SpreadMeasure(ComputedMeasure):
    name, kind, table_suffixes, options = "spread", "spread", ("levels",), SpreadOptions

    def result_type(self):
        return Spread

    def wanted(self, options):
        return [None] if options.of(SpreadOptions).spread else []

    def parameters(self, options, condition):
        return asdict(options.of(SpreadOptions))

    def compute(self, spectrogram, options, condition):
        signals = spectrogram.signals
        level = np.percentile(signals.read(0, signals.n_samples), options.of(SpreadOptions).spread, axis=1)
        return Spread(names=np.array(signals.names), level=level)

    def tables(self, result):
        return {"levels": Table([{"level": level} for level in result.level], {"level": ("The percentile", "µV")})}

    def methods(self, sidecars):
        return ["Percentiles were taken."]

    def section(self, result):
        return Section("spread", "Percentiles", [lambda ax: ax.plot(result.level)], (3, 2), "", [])


def test_a_measure_needs_only_its_module_and_a_line_in_the_registry(bids, out):
    record(bids)
    registry.MEASURES.append(SpreadMeasure())
    try:
        assert run(bids, out, options=QUICK.replace("--no-reports", "--spread 90 --highpass none")) == 0
    finally:
        registry.MEASURES.pop()
    levels = [float(row["level"]) for row in table(only(out, "*_levels.tsv"))]
    assert levels == pytest.approx(np.percentile(noise(), 90, axis=1), abs=0.01)
    assert "Percentiles were taken." in (out / "logs" / "CITATION.md").read_text(encoding="utf-8")
    assert "Percentiles" in only(out, "*_report.html").read_text(encoding="utf-8")
    assert "*_levels.*" in (out / ".bidsignore").read_text()
    with pytest.raises(PowPowCatError, match="no measure 'spread'"):
        registry.measure_of("spread")
