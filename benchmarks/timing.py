"""Clocks for functions and for programs."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np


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
    """Wall time, peak memory, exit code and output of a program of this Python environment."""
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    with tempfile.TemporaryFile("w+") as log:
        start = time.perf_counter()
        process = subprocess.Popen(
            [str(word) for word in command],
            cwd=folder,
            stdout=log,
            stderr=log,
            env=os.environ | {"PATH": path} | environment,
        )
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        elapsed = time.perf_counter() - start
        log.seek(0)
        return {
            "seconds": elapsed,
            "megabytes": usage.ru_maxrss / 1024,
            "exit_code": process.returncode,
        }, log.read()
