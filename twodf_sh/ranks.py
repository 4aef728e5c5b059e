"""Sharing independent tasks among threads and MPI ranks, with results that do not depend on the sharing."""

import logging
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from importlib import import_module
from types import ModuleType
from typing import Any, TypeVar

from twodf_sh.errors import InputError
from twodf_sh.machine import launched_processes, share_cores, thread_count
from twodf_sh.progress import showing_progress

Item = TypeVar("Item")
Result = TypeVar("Result")


@dataclass(frozen=True)
class Ranks:
    """The processes that run the same program; without an mpi4py communicator, this one alone."""

    communicator: Any = None

    @property
    def rank(self) -> int:
        return 0 if self.communicator is None else self.communicator.rank

    @property
    def size(self) -> int:
        return 1 if self.communicator is None else self.communicator.size

    def gather(self, mine: Item) -> list[Item]:
        """What each rank holds, in order of rank, for every rank."""
        return [mine] if self.communicator is None else self.communicator.allgather(mine)

    def require_same(self, inputs: Mapping[str, Any]) -> None:
        """Refuse unless every rank has these inputs. The keys name them in the message."""
        first, *others = self.gather(inputs)
        for rank, theirs in enumerate(others, start=1):
            if different := [name for name in first if theirs[name] != first[name]]:
                raise InputError(
                    f"MPI ranks 0 and {rank} differ in {' and '.join(different)}, but ranks share one "
                    "task. Give them the same command and files, or run each task on its own, without mpirun."
                )

    def map(self, function: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
        """map(), of which each rank computes one stretch on its threads, and gets the whole."""
        items = list(items)
        mine = items[len(items) * self.rank // self.size : len(items) * (self.rank + 1) // self.size]
        return [result for part in self.gather(on_threads(function, mine)) for result in part]


ALONE = Ranks()


def on_threads(function: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    """map() on all of this process's threads."""
    if thread_count() == 1:
        return list(map(function, items))
    with ThreadPoolExecutor(thread_count()) as pool:
        return list(pool.map(function, items))


def under_mpi() -> bool:
    """Whether a launcher started this process as one of several."""
    return launched_processes() > 1


def start_mpi(module: str) -> ModuleType:
    """Import a module of mpi4py, and keep this rank to its share of the cores."""
    try:
        world = import_module("mpi4py.MPI").COMM_WORLD
    except ModuleNotFoundError as error:
        raise InputError(
            "Running under mpirun or srun needs mpi4py. Install twodf_sh with its `mpi` extra."
        ) from error
    except (ImportError, RuntimeError) as error:
        raise InputError(
            f"mpi4py cannot load the MPI library ({str(error).splitlines()[0]}). Load the cluster's MPI "
            "module, or set MPI4PY_LIBMPI to the library's path."
        ) from error
    if world.size == 1 and under_mpi():
        raise InputError(
            f"{launched_processes()} processes were started, but MPI does not connect them, so each would "
            "do all the work and write the same files. Use mpirun, give srun an `--mpi` that suits the MPI "
            "library (`srun --mpi=list`), or start one process."
        )
    share_cores()
    return import_module(f"mpi4py.{module}")


@contextmanager
def launched_ranks() -> Iterator[Ranks]:
    """The ranks that mpirun started. All but the first are silent, and exit at the end of the block.

    An error on any rank reaches the others at their next exchange, so none hangs, and the first raises it.
    """
    if not under_mpi():
        yield ALONE
        return
    world = _Watchful(start_mpi("MPI").COMM_WORLD)
    if world.rank == 0:
        with world.sharing_errors():
            yield Ranks(world)
        return
    logging.disable(logging.WARNING)
    with suppress(Exception), world.sharing_errors(), showing_progress(False):
        yield Ranks(world)
    raise SystemExit(0)


class _Watchful:
    """A communicator whose exchanges may bring another rank's error, which is then raised here too."""

    def __init__(self, communicator: Any) -> None:
        self._communicator, self._failed = communicator, False
        self.rank, self.size = communicator.rank, communicator.size

    @contextmanager
    def sharing_errors(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            if not self._failed:
                self._communicator.allgather(error)
            raise
        self.allgather(None)

    def allgather(self, mine: Any) -> list[Any]:
        parts = self._communicator.allgather(mine)
        for part in parts:
            if isinstance(part, Exception):
                self._failed = True
                raise part
        return parts
