"""Small archives of captures, and batches over them."""

import contextlib
import errno
import functools
import json
import os
import sys
import time
import wave
from pathlib import Path

import av
import numpy as np
from signals import signal, volts

from burstlock import jobs
from burstlock.decoder import BurstlockError
from burstlock.decoder.write.formats.capture_writer import write_capture
from burstlock.jobs.archive import executors
from burstlock.jobs.archive.task import Task, perform
from burstlock.jobs.stored_json import as_json, from_json

COMMAND = [sys.executable, "-c", "import sys; from burstlock.cli.main import main; sys.exit(main())"]


@functools.cache
def _frame_pair(pattern):
    return volts(signal("ntsc", pattern, frames=2, rate_hz=13.5e6))


def capture(name, pattern="bars", pairs=1):
    """Two frames of NTSC make a whole colour sequence, so that they can be repeated."""
    path = Path(name)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.unlink(missing_ok=True)
    write_capture(path, [_frame_pair(pattern)] * pairs, 13.5e6)
    return path


def files(*names, content=b"junk"):
    for name in names:
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_bytes(content)


def wav(name, samples=None, rate_hz=48000):
    samples = (8000 * np.sin(np.arange(3200) / 7)).astype("<i2").tobytes() if samples is None else samples
    with wave.open(name, "wb") as file:
        file.setparams((1, 2, rate_hz, 0, "NONE", ""))
        file.writeframes(samples)


def tree(folder):
    """The names that a user sees."""
    names = (path.relative_to(folder).as_posix() for path in Path(folder).rglob("*") if path.is_file())
    return {name for name in names if not name.startswith(".")} - {"manifest.json", "summary.csv", "index.html"}


def entries(folder="out"):
    return {entry["name"]: entry for entry in json.loads(Path(folder, "manifest.json").read_bytes())["captures"]}


def rows(table):
    """A printed table's words, by the first in each row."""
    return {line.split()[0]: line.split()[1:] for line in table.splitlines()[1:]}


def results(run):
    """What a batch's table says became of each capture."""
    return {name: words[0] for name, words in rows(run[1]).items()}


def flip_a_bit(name):
    """And leave its size and its time of modification as they were."""
    path = Path(name)
    status, data = path.stat(), bytearray(path.read_bytes())
    data[len(data) // 2] ^= 1
    path.write_bytes(data)
    os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))


def pictures(path):
    with av.open(str(path)) as video:
        return [b"".join(bytes(plane) for plane in frame.planes) for frame in video.decode(video=0)]


def wait_for(condition):
    deadline = time.monotonic() + 240
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.01)
    return found


def in_hand(folder="out"):
    """The shares that are done of the captures being decoded."""
    try:
        return [float(path.read_text()) for path in Path(folder).glob(".burstlock/run-*/*") if not path.suffix]
    except (OSError, ValueError):
        return []


def run_until_mishap(sources, folder, settings, mishap, steps):
    """Run a batch in this process, which dies, or finds the disk full, after so many changes to the disk.

    The exit status is 9 if that came about. With None for `steps`, their number is written to the file "steps".
    """
    count = 0

    def watch(event, arguments):
        nonlocal count
        is_writing = event == "open" and arguments[2] & (os.O_WRONLY | os.O_RDWR)
        needs_space = is_writing or event in ("os.rename", "os.link", "os.mkdir")
        if needs_space or event in ("os.remove", "os.rmdir"):
            count += 1
            if steps is not None and count > steps:
                if mishap == "kill":
                    os._exit(9)
                if needs_space:
                    raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    executors.supervise = lambda task_json: as_json(perform(from_json(Task, task_json)))
    sys.dont_write_bytecode = True
    sys.addaudithook(watch)
    with contextlib.suppress(BurstlockError):
        jobs.batch(sources, folder, settings)
    if steps is None:
        Path("steps").write_text(str(count))
    os._exit(9 if steps is not None and count > steps else 0)
