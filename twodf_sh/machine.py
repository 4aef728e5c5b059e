"""This process's share of the machine: cores and memory."""

import functools
import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import AbstractContextManager, suppress
from pathlib import Path
from typing import Any, TypeVar

from threadpoolctl import ThreadpoolController, threadpool_limits

Item = TypeVar("Item")
Result = TypeVar("Result")

_THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
_RANKS_ON_NODE = ("MPI_LOCALNRANKS", "OMPI_COMM_WORLD_LOCAL_SIZE", "MV2_COMM_WORLD_LOCAL_SIZE")
_MOST_WORKERS = 4  # each holds matrices of its own
_MEMORY_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def thread_count(ranks_on_node: int | None = None) -> int:
    """Threads to use: what the user set, or else this rank's share of the cores."""
    if chosen := _first_number(_THREAD_VARIABLES):
        return chosen
    cores = os.cpu_count() or 1
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else cores
    return max(1, min(allowed, cores // (ranks_on_node or _first_number(_RANKS_ON_NODE) or 1)))


def share_cores(ranks_on_node: int | None = None) -> None:
    """Under MPI, hold BLAS and OpenMP to this rank's share of the cores, unless the user chose a number."""
    ranks = ranks_on_node or _first_number(_RANKS_ON_NODE) or 1
    if ranks > 1 and not _first_number(_THREAD_VARIABLES):
        threads = thread_count(ranks)
        os.environ["OMP_NUM_THREADS"] = str(threads)  # for libraries that are not loaded yet
        threadpool_limits(threads)


def threaded_map(function: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
    """map(), shared among threads that each run BLAS alone, which beats one task on a threaded BLAS."""
    workers = min(thread_count(), _MOST_WORKERS)
    pending: deque[Future[Result]] = deque()
    with threadpool_limits(max(1, thread_count() // workers)), ThreadPoolExecutor(workers) as pool:
        for item in items:
            pending.append(pool.submit(function, item))
            if len(pending) > workers:
                yield pending.popleft().result()
        yield from (task.result() for task in pending)


def one_blas_pool() -> AbstractContextManager[Any]:
    """Keep NumPy's BLAS to one thread while it takes turns with SciPy's.

    Their wheels each bundle a BLAS, whose idle threads spin and can make the other three times slower.
    """
    return _numpys_own_blas().limit(limits=1)


@functools.cache
def _numpys_own_blas() -> ThreadpoolController:
    controller = ThreadpoolController()
    bundled = [
        info["filepath"] for info in controller.info() if "numpy" in Path(info["filepath"]).parent.name
    ]
    return controller.select(filepath=bundled)


def available_memory() -> float:
    """Bytes that this process could use: the machine's, less any container or address-space limit."""
    import resource

    limits = [float(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))]
    for name in _MEMORY_LIMITS:
        with suppress(OSError, ValueError):
            limits.append(float(Path(name).read_text()))
    address_space = resource.getrlimit(resource.RLIMIT_AS)[0]
    if address_space != resource.RLIM_INFINITY:
        limits.append(float(address_space))
    return min(limits)


def _first_number(names: tuple[str, ...]) -> int | None:
    values = (os.environ.get(name, "") for name in names)
    return next((int(value) for value in values if value.isdigit()), None)
