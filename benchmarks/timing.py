"""Clocks for functions and for programs."""

import json
import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

# A child's peak memory starts at its parent's, so programs are started from a small one.
_LAUNCHER = """
import json, resource, subprocess, sys, time
start = time.perf_counter()
code = subprocess.call(sys.argv[1:], stdout=sys.stderr)
seconds, usage = time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN)
cost = {"seconds": seconds, "cpu_seconds": usage.ru_utime + usage.ru_stime}
print(json.dumps(cost | {"megabytes": usage.ru_maxrss / 1024, "exit_code": code}))
"""


def seconds(function, repeats):
    """The median time of function(0), function(1)..., after one call to warm up."""
    function(repeats)
    times = []
    for index in range(repeats):
        start = time.perf_counter()
        function(index)
        times.append(time.perf_counter() - start)
    return float(np.median(times))


def run_program(command, folder, **environment):
    """Wall and CPU time, peak memory and exit code of a program of this environment, and its output."""
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    result = subprocess.run(
        [sys.executable, "-c", _LAUNCHER, *map(str, command)],
        cwd=folder,
        env=os.environ | {"PATH": path} | environment,
        capture_output=True,
        text=True,
    )
    return json.loads(result.stdout), result.stderr
