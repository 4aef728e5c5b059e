"""This process's share of the machine: cores and memory."""

import functools
import math
import os
import re
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import AbstractContextManager, suppress
from pathlib import Path, PurePosixPath
from typing import Any, TypeVar

from threadpoolctl import ThreadpoolController, threadpool_limits

Item = TypeVar("Item")
Result = TypeVar("Result")

_THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
# Set by MPICH and Intel MPI, Open MPI, MVAPICH and Cray's launcher.
_MPIRUN_RANKS_ON_NODE = (
    *("MPI_LOCALNRANKS", "OMPI_COMM_WORLD_LOCAL_SIZE"),
    *("MV2_COMM_WORLD_LOCAL_SIZE", "PALS_LOCAL_SIZE"),
)
# srun's come last, because an mpirun inside its step inherits them.
_RANKS_ON_NODE = (*_MPIRUN_RANKS_ON_NODE, "SLURM_STEP_TASKS_PER_NODE")
_RANKS_IN_ALL = ("OMPI_COMM_WORLD_SIZE", "MV2_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS")
_MOST_WORKERS = 4  # each holds matrices of its own
_CGROUPS, _MEMBERSHIP = Path("/sys/fs/cgroup"), Path("/proc/self/cgroup")


def thread_count(ranks_on_node: int | None = None) -> int:
    """Threads to use: what the user set, or else this rank's share of the cores."""
    if chosen := _first_number(_THREAD_VARIABLES):
        return chosen
    ranks = ranks_on_node or local_ranks() or 1
    cores = int(min([os.cpu_count() or 1, *_core_quotas()]))
    if ranks > 1:
        cores = min([cores, *_cores_of_the_job()])
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else cores
    return max(1, min(allowed, cores // ranks))


def launched_processes() -> int:
    """How many copies of this program a launcher says that it started, on all nodes."""
    return 1 if _typed_in_sruns_shell() else _first_number(_RANKS_IN_ALL) or 1


def local_ranks() -> int | None:
    """The MPI ranks on this node, if their launcher says. Asking MPI would need every rank to ask at once."""
    return None if _typed_in_sruns_shell() else _first_number(_RANKS_ON_NODE)


def share_cores(ranks_on_node: int | None = None) -> None:
    """Under MPI, hold BLAS and OpenMP to this rank's share of the cores, unless the user chose a number."""
    ranks = ranks_on_node or local_ranks() or 1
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
    """Bytes that this process could use: the machine's, less any container's, batch job's or ulimit."""
    limits = [
        *(each[0] for each in _cgroup_numbers("memory", "memory.max")),
        *(each[0] for each in _cgroup_numbers("memory", "memory.limit_in_bytes")),
    ]
    # This is only a guard, so a system that psutil cannot read must not stop a build.
    with suppress(ImportError, AttributeError, OSError):
        import psutil

        limits.append(psutil.virtual_memory().total)
        if hasattr(psutil, "RLIMIT_AS"):
            address_space = psutil.Process().rlimit(psutil.RLIMIT_AS)[0]
            if address_space != psutil.RLIM_INFINITY:
                limits.append(address_space)
    return float(min(limits, default=math.inf))


def _typed_in_sruns_shell() -> bool:
    """`srun -n 4 --pty bash` gives a shell whose commands run alone, with the variables of 4 tasks."""
    variables = os.environ
    if "SLURM_PTY_PORT" not in variables or _first_number(_MPIRUN_RANKS_ON_NODE):
        return False
    # An srun that is typed in that shell hands the variable on, to tasks that have no terminal.
    if variables.get("SLURM_PROCID", "0") != "0" or variables.get("SLURM_TASK_PID") == str(os.getpid()):
        return False
    others_may_wait = "PMI_RANK" in variables or "PMIX_RANK" in variables
    return not others_may_wait or _has_terminal()


def _has_terminal() -> bool:
    try:
        Path("/dev/tty").open().close()
    except OSError:
        return False
    return True


def _cores_of_the_job() -> list[int]:
    """Limits on the cores that this node's ranks have between them.

    A rank's affinity does not tell whether the others share its cores. Its launcher's does.
    """
    limits = []
    if not _first_number(_MPIRUN_RANKS_ON_NODE) and (granted := _first_number(("SLURM_CPUS_ON_NODE",))):
        limits.append(granted)
    with suppress(Exception):  # a system with no affinities, or a launcher that may not be looked at
        limits.append(len(os.sched_getaffinity(_launcher_id())))
    return limits


def _launcher_id() -> int:
    """The nearest process above this one that is not part of the rank, as a wrapping script is."""
    import psutil

    marks = {name: os.environ[name] for name in _RANKS_ON_NODE if name in os.environ}
    process = psutil.Process(os.getppid())
    with suppress(psutil.Error):
        while marks and marks.items() <= process.environ().items() and (parent := process.parent()):
            process = parent
    return process.pid


def _core_quotas() -> list[int]:
    """The cores' worth of time that containers allow."""
    old = zip(*(_cgroup_numbers("cpu", f"cpu.cfs_{name}_us") for name in ("quota", "period")), strict=False)
    pairs = [*_cgroup_numbers("cpu", "cpu.max"), *(quota + period for quota, period in old)]
    return [math.ceil(quota / period) for quota, period in pairs if quota > 0]


def _cgroup_numbers(controller: str, name: str) -> list[list[int]]:
    """The numbers in this file of our control group and of each above it, where they set a limit."""
    groups = [("", "/"), (controller, "/")]
    with suppress(OSError, ValueError):
        for line in _MEMBERSHIP.read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            if not controllers or controller in controllers.split(","):
                groups.append((controllers and controller, path))
    folders = {
        _CGROUPS / mount / str(level).lstrip("/")
        for mount, path in groups
        for level in (path, *PurePosixPath(path).parents)
    }
    found = []
    for folder in sorted(folders):
        with suppress(OSError, ValueError):  # "max" means no limit
            found.append([int(word) for word in (folder / name).read_text().split()])
    return [numbers for numbers in found if numbers]


def _first_number(names: tuple[str, ...]) -> int | None:
    """Of a list, as in OpenMP's "4,2" or Slurm's "4(x2)", the first entry."""
    matches = (re.match(r"\d+", os.environ.get(name, "")) for name in names)
    return next((int(match[0]) for match in matches if match), None)
