import pytest
from matplotlib import pyplot

from bids_powpowcat import read_study
from simulation.results import write_subjects


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


@pytest.fixture(scope="package")
def study(tmp_path_factory):
    """Coupling is stronger at rest, the more so in patients, and falls with age."""
    folder = tmp_path_factory.mktemp("channels") / "out"

    def effect(person, level):
        return 0.01 * (40 - person.age) + 0.5 * (person.group == "patient" and level == "rest")

    write_subjects(folder, 16, 4, tasks={"rest": 0.9, "work": 0.6}, signals="channels", effect=effect, n_signals=19)
    return read_study(folder)


@pytest.fixture(scope="package")
def paired(study):
    return study.test(("task", "rest", "work"), n_permutations=200)


@pytest.fixture(scope="package")
def model(study):
    return study.test(model="age + group", n_permutations=200)


@pytest.fixture(scope="package")
def clusters(tmp_path_factory):
    folder = tmp_path_factory.mktemp("components") / "out"
    write_subjects(folder, 4, 1)
    return read_study(folder).cluster(5, cluster_range=(4, 6))
