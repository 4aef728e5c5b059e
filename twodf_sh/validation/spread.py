"""Spreading tasks over MPI ranks."""

import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from typing import Any

from twodf_sh.errors import InputError
from twodf_sh.machine import share_cores

_WORLD_SIZES = ("PMI_SIZE", "OMPI_COMM_WORLD_SIZE", "MV2_COMM_WORLD_SIZE", "SLURM_STEP_NUM_TASKS")


@contextmanager
def task_mapper() -> Iterator[Callable[..., Iterable[Any]] | None]:
    """Yield a map(). Under mpirun, rank 0 gets one that hands tasks to the others, and they get None."""
    if not any(os.environ.get(name, "1") != "1" for name in _WORLD_SIZES):
        yield map
        return
    try:
        from mpi4py.futures import MPICommExecutor
    except ImportError as error:
        raise InputError(
            "Running under mpirun needs mpi4py. Install twodf_sh with its `mpi` extra."
        ) from error
    share_cores()
    with MPICommExecutor() as executor:
        yield executor.map if isinstance(executor, Executor) else None
