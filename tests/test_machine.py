import os
import subprocess
import sys

import pytest

from twodf_sh.machine import thread_count, threaded_map

POOLS = """
import numpy, scipy.linalg, threadpoolctl, twodf_sh.machine
twodf_sh.machine.share_cores()
print(max(pool["num_threads"] for pool in threadpoolctl.threadpool_info()))
"""


@pytest.mark.skipif(len(os.sched_getaffinity(0)) < 2, reason="needs two cores")
@pytest.mark.parametrize(("chosen", "threads"), [({}, 1), ({"OMP_NUM_THREADS": "2"}, 2)])
def test_ranks_share_the_cores_unless_the_user_chose(chosen, threads):
    environment = {name: value for name, value in os.environ.items() if not name.endswith("_NUM_THREADS")}
    environment |= {"MPI_LOCALNRANKS": str(os.cpu_count())} | chosen
    assert int(subprocess.check_output([sys.executable, "-c", POOLS], env=environment)) == threads


def test_threaded_map_keeps_the_order_and_passes_errors_on(monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "3")
    assert thread_count() == 3
    assert list(threaded_map(abs, range(0, -20, -1))) == list(range(20))
    with pytest.raises(ZeroDivisionError):
        list(threaded_map(lambda x: 1 / x, range(-5, 5)))
