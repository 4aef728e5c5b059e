import os
import subprocess
import sys

import pytest

from twodf_sh import machine
from twodf_sh.machine import available_memory, launched_processes, local_ranks, thread_count, threaded_map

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


@pytest.fixture
def control_groups(tmp_path, monkeypatch):
    def lay_out(membership, files):
        for name, text in (files | {"membership": membership}).items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text + "\n")

    monkeypatch.setattr(machine, "_CGROUPS", tmp_path)
    monkeypatch.setattr(machine, "_MEMBERSHIP", tmp_path / "membership")
    return lay_out


@pytest.mark.parametrize(
    ("membership", "files"),
    [
        ("0::/", {"memory.max": "7000000"}),
        (
            "0::/slurm/job_7/step_0",
            {
                "slurm/memory.max": "9000000",
                "slurm/job_7/memory.max": "7000000",
                "slurm/job_7/step_0/memory.max": "max",
                "slurm/job_8/memory.max": "1000",
            },
        ),
        (
            "5:cpu,cpuacct:/other\n4:memory:/pbs/7",
            {
                "memory/memory.limit_in_bytes": "9223372036854771712",
                "memory/pbs/7/memory.limit_in_bytes": "7000000",
                "memory/other/memory.limit_in_bytes": "1000",
            },
        ),
    ],
)
def test_the_tightest_control_group_above_us_limits_the_memory(control_groups, membership, files):
    control_groups(membership, files)
    assert available_memory() == 7e6


@pytest.mark.parametrize(
    ("membership", "files", "cores"),
    [
        ("0::/job/step", {"job/cpu.max": "250000 100000", "job/step/cpu.max": "max 100000"}, 3),
        ("2:cpu,cpuacct:/job", {"cpu/job/cpu.cfs_quota_us": "400", "cpu/job/cpu.cfs_period_us": "100"}, 4),
        ("2:cpu,cpuacct:/", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, 64),
    ],
)
def test_a_quota_of_time_limits_the_threads(control_groups, monkeypatch, membership, files, cores):
    control_groups(membership, files)
    monkeypatch.setattr(os, "environ", {})
    monkeypatch.setattr(os, "cpu_count", lambda: 64)
    monkeypatch.delattr(os, "sched_getaffinity", raising=False)
    assert thread_count() == cores


def test_srun_tells_the_ranks_on_a_node(monkeypatch):
    monkeypatch.setattr(os, "environ", {"SLURM_STEP_TASKS_PER_NODE": "16(x3),15"})
    assert local_ranks() == 16


SRUN = {"SLURM_STEP_NUM_TASKS": "4", "SLURM_STEP_TASKS_PER_NODE": "4", "SLURM_PROCID": "0"}
SHELL = SRUN | {"SLURM_PTY_PORT": "40001", "SLURM_TASK_PID": "1"}
PMI = {"PMI_RANK": "0", "PMI_SIZE": "4"}


@pytest.mark.parametrize(
    ("variables", "terminal", "processes"),
    [
        pytest.param({}, True, 1, id="no launcher"),
        pytest.param(SRUN, False, 4, id="srun"),
        pytest.param(SHELL, True, 1, id="in srun's shell"),
        pytest.param(SHELL, False, 1, id="detached from that shell"),
        pytest.param(SHELL | PMI, True, 1, id="in that shell, with PMI"),
        pytest.param(SHELL | {"SLURM_PROCID": "1"}, False, 4, id="second task of an srun in that shell"),
        pytest.param(SHELL | {"SLURM_TASK_PID": "77"}, True, 4, id="first task"),
        pytest.param(SHELL | PMI, False, 4, id="first task, in a script"),
        pytest.param(SHELL | {"PMI_SIZE": "2", "MPI_LOCALNRANKS": "2"}, True, 2, id="MPICH in that shell"),
        pytest.param(
            SHELL | PMI | {"OMPI_COMM_WORLD_SIZE": "1", "OMPI_COMM_WORLD_LOCAL_SIZE": "1"},
            True,
            1,
            id="one rank of Open MPI in that shell",
        ),
    ],
)
def test_only_a_launchers_own_tasks_count_as_ranks(monkeypatch, variables, terminal, processes):
    monkeypatch.setattr(os, "environ", dict(variables))
    monkeypatch.setattr(os, "getpid", lambda: 77)
    monkeypatch.setattr(machine, "_has_terminal", lambda: terminal)
    assert launched_processes() == (local_ranks() or 1) == processes


@pytest.mark.parametrize(
    ("variables", "launchers", "mine", "threads"),
    [
        pytest.param({"MPI_LOCALNRANKS": "2"}, 2, 2, 1, id="unbound, on 2 cores"),
        pytest.param({"MPI_LOCALNRANKS": "2"}, 4, 2, 2, id="bound to 2 cores each"),
        pytest.param({"MPI_LOCALNRANKS": "8"}, 128, 64, 16, id="bound to sockets"),
        pytest.param({"MPI_LOCALNRANKS": "2"}, 128, 128, 64, id="unbound, on the whole node"),
        pytest.param({"MPI_LOCALNRANKS": "2", "SLURM_CPUS_ON_NODE": "1"}, 8, 8, 4, id="mpirun in a job"),
        pytest.param(SRUN | {"SLURM_CPUS_ON_NODE": "8"}, 128, 8, 2, id="srun, unbound"),
        pytest.param(SRUN | {"SLURM_CPUS_ON_NODE": "8"}, 128, 2, 2, id="srun, bound"),
        pytest.param(SHELL | {"SLURM_CPUS_ON_NODE": "8"}, 128, 8, 8, id="in srun's shell"),
    ],
)
def test_ranks_share_the_cores_of_their_job(control_groups, monkeypatch, variables, launchers, mine, threads):
    control_groups("0::/", {})
    monkeypatch.setattr(os, "environ", dict(variables))
    monkeypatch.setattr(os, "cpu_count", lambda: 128)
    monkeypatch.setattr(os, "sched_getaffinity", lambda pid: set(range(launchers if pid else mine)))
    assert thread_count() == threads


def test_a_script_that_wraps_a_rank_is_not_taken_for_its_launcher():
    ask = "from twodf_sh import machine; print(machine._launcher_id())"
    wrapped = ["sh", "-c", '"$@"; true', "sh", sys.executable, "-c", ask]
    assert int(subprocess.check_output(wrapped, env=os.environ | {"MPI_LOCALNRANKS": "2"})) == os.getpid()


@pytest.mark.parametrize(
    ("prepare", "check"),
    [
        ("sys.modules['resource'] = None; del os.sysconf, os.sched_getaffinity", "memory > 1e8"),
        ("import resource; resource.setrlimit(resource.RLIMIT_AS, (10**9, 10**9))", "memory == 1e9"),
    ],
    ids=["as on Windows", "under ulimit -v"],
)
def test_memory_and_cores_are_found(prepare, check):
    ask = "from twodf_sh import machine; memory = machine.available_memory(); assert machine.thread_count()"
    subprocess.run([sys.executable, "-c", f"import os, sys; {prepare}; {ask}; assert {check}"], check=True)
