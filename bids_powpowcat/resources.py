"""The cores and memory that this process may really use, and threads that stay within them."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property
from pathlib import Path
from threading import RLock
from typing import TYPE_CHECKING, Any, TypeVar

import loky
import psutil
from threadpoolctl import threadpool_limits

Item = TypeVar("Item")
Returned = TypeVar("Returned")


class _OnceProperty(cached_property[Any]):
    """Computed once though several threads ask, and while other instances compute theirs.

    Python 3.11's cached_property has one lock for all instances, and later ones have none.
    """

    def __get__(self, instance: Any, owner: type | None = None) -> Any:
        if instance is None:
            return self
        values, lock_name = vars(instance), f"_computing_{self.attrname}"
        with values.setdefault(lock_name, RLock()):
            if self.attrname not in values:
                values[self.attrname] = self.func(instance)
            values.pop(lock_name, None)  # a lock can't be pickled
        return values[self.attrname]


if TYPE_CHECKING:
    once_property = cached_property
else:
    once_property = _OnceProperty


def usable_cores(requested: int | None = None) -> int:
    """The request, capped by affinity and the cgroup's quota. ``None`` and -1 ask for all."""
    available = int(loky.cpu_count())
    return available if requested in (None, -1) else min(requested or 1, available)


def usable_memory(root: Path = Path("/")) -> int:
    """Bytes: what is free, capped by every enclosing cgroup, where SLURM and Docker set their limits."""
    ceilings = [int(psutil.virtual_memory().available)]
    membership = root / "proc/self/cgroup"
    for line in membership.read_text(encoding="utf-8").splitlines() if membership.exists() else []:
        _, controllers, group = line.split(":", 2)
        if controllers and "memory" not in controllers.split(","):
            continue
        mount, name = ("memory", "memory.limit_in_bytes") if controllers else ("", "memory.max")
        innermost = Path(group.lstrip("/"))
        for folder in (innermost, *innermost.parents):
            try:
                ceilings.append(int((root / "sys/fs/cgroup" / mount / folder / name).read_text(encoding="utf-8")))
            except (OSError, ValueError):  # not mounted here, or "max"
                continue
    return min(ceilings)


def single_threaded_blas() -> threadpool_limits:
    """Our own threads take the cores, and sums keep one order whatever their number."""
    return threadpool_limits(limits=1, user_api="blas")


def map_threads(work: Callable[[Item], Returned], items: Iterable[Item], n_threads: int) -> list[Returned]:
    if n_threads == 1:
        return [work(item) for item in items]
    with ThreadPoolExecutor(n_threads) as pool:
        return list(pool.map(work, items))


def map_ahead(work: Callable[[Item], Returned], items: Sequence[Item], ahead: int) -> Iterator[Returned]:
    """In order, and while the caller uses one, so many threads make the next. With 1, calls never overlap."""
    if not ahead or len(items) < 2:
        yield from map(work, items)
        return
    with ThreadPoolExecutor(ahead) as pool:
        coming = deque(pool.submit(work, item) for item in items[:ahead])
        for item in items[ahead:]:
            ready = coming.popleft().result()
            coming.append(pool.submit(work, item))
            yield ready
        while coming:
            yield coming.popleft().result()
