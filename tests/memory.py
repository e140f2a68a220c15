"""Resident memory, measured in a process of its own.

tracemalloc cannot see dsp/buffers.pyx, which holds every frame. And in the process of the tests, memory that earlier
tests have freed is still resident, so a leak could fill it unseen.
"""

import json
import os
import re
import runpy
import subprocess
import sys
from pathlib import Path

import pytest

_STATUS = Path("/proc/self/status")


def growth_mb(steps, *arguments, warm_up):
    """Return by how much the peak grows after the first `warm_up` steps.

    `steps` is a generator function at the top of its module, and its arguments are such as JSON can hold.
    """
    if not _STATUS.exists():
        pytest.skip("resident memory is read from /proc")
    command = [sys.executable, __file__, steps.__code__.co_filename, steps.__name__, json.dumps(arguments)]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    done = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    peaks_kb = json.loads(done.stdout)
    assert len(peaks_kb) > warm_up
    return (peaks_kb[-1] - peaks_kb[warm_up - 1]) / 1000


def _peak_kb():
    """Unlike getrusage, this does not count what the parent had when it started this process."""
    return int(re.search(r"VmHWM:\s*(\d+)", _STATUS.read_text())[1])


if __name__ == "__main__":
    _, path, name, given = sys.argv
    print(json.dumps([_peak_kb() for _ in runpy.run_path(path)[name](*json.loads(given))]))
