import threading

import pytest

from bids_powpowcat.dataset.recording import Recording
from bids_powpowcat.resources import map_ahead, map_threads, once_property, usable_cores, usable_memory
from bids_powpowcat.workflows.planning import Batch, Job
from bids_powpowcat.workflows.scheduling import worker_count


@pytest.mark.parametrize(
    ("membership", "limits"),
    [
        ("0::/slurm/job/step", {"slurm/job/memory.max": "5000", "slurm/job/step/memory.max": "max"}),
        ("3:cpu:/other\n4:memory:/job", {"memory/job/memory.limit_in_bytes": "5000"}),
    ],
)
def test_memory_is_capped_by_an_enclosing_cgroup(tmp_path, membership, limits):
    for name, text in {"proc/self/cgroup": membership, **{f"sys/fs/cgroup/{k}": v for k, v in limits.items()}}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert usable_memory(tmp_path) == 5000


def test_workers_fit_the_cores_and_the_memory(tmp_path):
    tasks = [Batch(None, (Job(Recording(tmp_path / "absent.edf", "eeg", {}), ()),))] * 10
    assert [worker_count(tasks, 4, memory) for memory in (1e8, 2e9, 1e11)] == [1, 2, 4]
    assert usable_cores(1) == 1 and usable_cores(10**6) == usable_cores()


@pytest.mark.parametrize("ahead", [0, 1, 2, 9])
def test_reading_ahead_keeps_the_order_and_stays_within_its_reach(ahead):
    begun = []
    for item in map_ahead(lambda item: begun.append(item) or item, range(6), ahead):
        assert item in begun and max(begun) <= item + ahead
    assert sorted(begun) == list(map_ahead(int, range(6), ahead)) == list(range(6))


def test_a_property_is_computed_once_and_holds_up_no_other_instance():
    both_began, calls = threading.Barrier(2, timeout=30), []

    class Slow:
        @once_property
        def value(self):
            calls.append(self)
            return both_began.wait()

    first, second = Slow(), Slow()
    values = map_threads(lambda item: item.value, [first, first, second, second], 4)
    assert values in ([0, 0, 1, 1], [1, 1, 0, 0]) and len(calls) == 2 and list(vars(first)) == ["value"]
