import locale
import os
from pathlib import Path

import matplotlib
import pytest
from filelock import FileLock
from hypothesis import settings

from bids_powpowcat.cautions import collecting
from bids_powpowcat.cli import main
from bids_powpowcat.workflows.scheduling import in_this_process

from .helpers import EXAMPLE, REPOSITORY
from .manual import example_commands

matplotlib.use("agg")
settings.register_profile("seeded", derandomize=True, max_examples=40, deadline=None, database=None)
settings.load_profile("seeded")


def pytest_configure():
    if locale.getpreferredencoding(False).lower() not in ("utf-8", "utf8"):
        raise pytest.UsageError("the tests read and write text as UTF-8; set PYTHONUTF8=1")


def pytest_collection_modifyitems(items):
    """The slowest go first, so that no process is left alone with them at the end."""
    items.sort(key=lambda item: not item.get_closest_marker("workers"))


@pytest.fixture(scope="session")
def shared():
    folder = Path(os.environ.get("POWPOWCAT_SHARED", REPOSITORY.parent / "shared"))
    if not (folder / "data").is_dir():
        pytest.skip("the real recordings and the toolbox's results are not here; see docs/architecture.md")
    return folder


@pytest.fixture(scope="session")
def example_output(tmp_path_factory):
    """The README's commands on the example, run once for all test processes. Tests must not change it."""
    base = tmp_path_factory.getbasetemp()
    output = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / "example_output"
    with FileLock(f"{output}.lock"):
        if not (output / "group.html").exists():
            assert [main([EXAMPLE, output, *command]) for command in example_commands("README.md")] == [0, 0]
    return output


@pytest.fixture
def bids(tmp_path):
    return tmp_path / "bids"


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


@pytest.fixture
def cautions():
    """What the test's own calls warn of."""
    with collecting() as collected:
        yield collected


@pytest.fixture(scope="module", autouse=True)
def one_process(request):
    """Spares each command the seconds that its workers take to start, but in the modules marked `workers`."""
    with pytest.MonkeyPatch.context() as patch:
        if not request.node.get_closest_marker("workers"):
            patch.setattr("bids_powpowcat.workflows.participant.execute", in_this_process)
        yield
