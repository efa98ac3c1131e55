"""What docs/architecture.md says of the code is true."""

import ast
import re
from collections import Counter
from dataclasses import asdict, dataclass
from graphlib import TopologicalSorter
from importlib.util import resolve_name

import numpy as np
import pytest

from bids_powpowcat.measures import registry
from bids_powpowcat.measures import spectrogram as spectra
from bids_powpowcat.measures.base import ComputedMeasure, Section, Table
from bids_powpowcat.measures.features import Feature, Features
from bids_powpowcat.measures.result import StoredResult
from bids_powpowcat.options.declaration import OptionGroup, option
from bids_powpowcat.preparation import from_file
from bids_powpowcat.signals import screening
from tests.helpers import QUICK, REPOSITORY, noise, only, quick, record, run, table

PACKAGE = REPOSITORY / "bids_powpowcat"
PAGE = (REPOSITORY / "docs" / "architecture.md").read_text(encoding="utf-8")
PACKAGES = [*re.findall(r"^\|[\w ]+\| `(\w+)/` \|", PAGE, re.M), "cli", "__init__", "__main__"]
BASICS = (
    "arrays",
    "drawing",
    "errors",
    "cautions",
    "compilation",
    "limits",
    "medians",
    "resources",
    "systems",
    "wording",
)


def module_name(path):
    return ".".join(path.relative_to(REPOSITORY).with_suffix("").parts).removesuffix(".__init__")


def imports(path):
    """Each imported name with its module, also where the import waits in a function or serves only annotations."""
    package = ".".join(path.relative_to(REPOSITORY).parent.parts)
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names if alias.name != "__version__")


def test_a_package_imports_only_those_before_it():
    order, upward = [*BASICS, *PACKAGES], []
    for path in PACKAGE.rglob("*.py"):
        place = order.index(path.relative_to(PACKAGE).parts[0].removesuffix(".py"))
        ours = (name for name in imports(path) if name.startswith("bids_powpowcat."))
        upward += [f"{module_name(path)} imports {name}" for name in ours if order.index(name.split(".")[1]) > place]
    assert upward == []


def test_no_module_is_in_a_circle_of_imports():
    paths = {module_name(path): path for path in PACKAGE.rglob("*.py")}
    graph = {
        module: {name if name in paths else name.rpartition(".")[0] for name in imports(path)} & paths.keys()
        for module, path in paths.items()
    }
    assert set(TopologicalSorter(graph).static_order()) == paths.keys()


def test_the_group_level_names_no_measure():
    named = re.compile("|".join(rf"measures\.{measure.name}\b" for measure in registry.MEASURES))
    paths = [path for folder in ("group", "viz/group", "reports/group") for path in (PACKAGE / folder).rglob("*.py")]
    assert paths and [path.name for path in paths if any(map(named.search, imports(path)))] == []


@pytest.mark.parametrize(
    ("layers", "forbidden"),
    [
        ("storage", r"bids_powpowcat\.options"),
        ("spectral stats cleaning", r"matplotlib|bids_powpowcat\.(storage|viz)"),
        ("group measures", r"matplotlib\.(pyplot|style)|bids_powpowcat\.(viz|reports)"),
        ("viz", r"sklearn|scipy\.stats|bids_powpowcat\.stats"),
    ],
)
def test_files_statistics_and_figures_stay_apart(layers, forbidden):
    paths = [path for layer in layers.split() for path in (PACKAGE / layer).rglob("*.py")]
    assert paths and [(path.name, name) for path in paths for name in imports(path) if re.match(forbidden, name)] == []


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


class SpreadFeatures(Features):
    title, noun, keys = "Percentiles", "percentile", ("level",)
    listed = (Feature("spread", "The spread of the samples", "µV"),)

    def values(self, arrays, sidecar):
        return arrays["level"][:, None]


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

    def features(self, scope):
        return SpreadFeatures(scope)

    def section(self, result):
        return Section("spread", "Percentiles", [lambda ax: ax.plot(result.level)], (3, 2), "", [])


@pytest.fixture
def registered():
    registry.MEASURES.append(SpreadMeasure())
    yield
    registry.MEASURES.pop()


def test_a_measure_needs_only_its_module_and_a_line_in_the_registry(bids, out, registered):
    record(bids)
    assert run(bids, out, options=QUICK.replace("--no-reports", "--spread 90 --highpass none")) == 0
    levels = [float(row["level"]) for row in table(only(out, "*_levels.tsv"))]
    assert levels == pytest.approx(np.percentile(noise(), 90, axis=1), abs=0.01)
    assert "Percentiles were taken." in (out / "logs" / "CITATION.md").read_text(encoding="utf-8")
    assert "Percentiles" in only(out, "*_report.html").read_text(encoding="utf-8")
    assert "*_levels.*" in (out / ".bidsignore").read_text()


def test_such_a_measure_reaches_the_group_level_by_itself(bids, out, registered):
    for subject in range(8):
        for task, gain in (("loud", 1.5), ("soft", 1)):
            samples = noise(seed=[subject, int(gain * 2)]) * np.array([1, 1, gain, 1])[:, None]
            record(bids, f"sub-{subject}_task-{task}", samples)
            # One at a time stays in this process, which alone knows the measure.
            assert quick(bids, out, f"--spread 90 --n-surrogates 0 --participant-label {subject} --task {task}") == 0
    assert run(bids, out, "group", "--contrast task loud soft") == 0
    (found,) = (row for row in table(only(out, "*_tests.tsv")) if row["measure"] == "spread" and float(row["p"]) < 0.05)
    assert found["name"] == "O1" and float(found["estimate"]) == pytest.approx(0.5 * 12.8, rel=0.1)
    assert "The spread of the samples is higher in loud than in soft" in (out / "group.html").read_text(
        encoding="utf-8"
    )
    assert "Percentiles were corrected" in only(out, "*_methods.md").read_text(encoding="utf-8")
