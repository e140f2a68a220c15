"""One capture's work, in a process of its own, so that whatever becomes of that the batch goes on."""

import contextlib
import os
import signal
import socket
import subprocess
import sys
import tempfile
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..stored_json import as_json, from_json
from .checksums import FileRecord
from .manifest import Decode

_LOOK_S = 0.2  # between looks at whether the run has ended


@dataclass(frozen=True, kw_only=True)
class Task:
    """Its paths are absolute, but for `video` and `report`, which are as in the manifest."""

    version: str
    folder: str
    progress: str  # a file in the run's own folder, for the share that is done
    inputs: list[str]  # the capture first
    video: str
    report: str
    options: dict[str, Any]
    settings: dict[str, Any]  # as the manifest holds them
    taken: list[str] = field(default_factory=list)  # names beside the video that its later parts cannot have
    known: Decode | None = None  # which stands if its checksums do
    page: bool = False
    restart: bool = False


@dataclass(kw_only=True)
class Outcome:
    error: str | None = None
    decode: Decode | None = None  # its outputs are those that stay
    made: list[FileRecord] = field(default_factory=list)  # on the bench, by their names there
    decoded: bool = False
    resumed_frames: int = 0


def python_command(*arguments: str) -> list[str]:
    return [sys.executable, "-P", *arguments]  # -P: import nothing from the current folder


def supervise(task_json: bytes) -> bytes:
    """From a Task to its Outcome, as JSON. It runs in a thread of the batch, or of a Dask worker."""
    task = from_json(Task, task_json)
    run = Path(task.progress).parent
    if not run.is_dir():
        unseen = f"{socket.gethostname()} cannot see {task.folder}; mount it under that name on every machine"
        return as_json(Outcome(error=unseen))
    # Not multiprocessing: a Dask worker is a daemon, to which that allows no children.
    command = python_command("-m", f"{__package__}.child")
    with tempfile.TemporaryFile() as said, tempfile.TemporaryFile() as errors:
        with subprocess.Popen(command, bufsize=0, stdin=subprocess.PIPE, stdout=said, stderr=errors) as child:
            assert child.stdin is not None
            with contextlib.suppress(BrokenPipeError):
                child.stdin.write(task_json + b"\n")
            while child.poll() is None:
                if not run.is_dir():
                    child.kill()
                with contextlib.suppress(subprocess.TimeoutExpired):
                    child.wait(_LOOK_S)
        said.seek(0)
        if child.returncode == 0 and (lines := said.read().splitlines()):
            return lines[-1]
        errors.seek(max(0, errors.seek(0, os.SEEK_END) - 300))
        return as_json(Outcome(error=_death(child.returncode, errors.read().decode(errors="replace"))))


def _death(status: int, last_words: str) -> str:
    if status == -9:
        return "its process was killed, perhaps for lack of memory; run the batch again"
    how = signal.strsignal(-status) if status < 0 else f"exit status {status}"
    causes = [str(how), *last_words.strip().splitlines()[-1:]]
    return f"its process ended early ({': '.join(causes)}); try `burstlock decode` on it"
