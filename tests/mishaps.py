"""Run the command in a process that is killed, interrupted or finds its disk full at a chosen moment."""

import itertools
import multiprocessing
import os
import resource
import shutil
import signal
import sys
from pathlib import Path

from burstlock.cli.main import main
from burstlock.decoder.model import checkpoints

SPACING = 6  # frames between checkpoints, so that a short capture has several
_CHANGING_FILES = ("writev", "fsync", "link", "replace", "unlink", "ftruncate")
_IMPORTED_LATE = [
    "burstlock.cli.decode",
    "burstlock.jobs.identity",
    *(f"burstlock.decoder.sound.{name}" for name in ("recorded", "mixer", "soundtrack")),
    *(f"burstlock.decoder.write.formats.{name}" for name in ("encoder", "stills", "tbc_writer")),
    "pytest",  # each process imports the program that started it
]
_PROCESSES = multiprocessing.get_context("forkserver")  # which saves each process its imports
_PROCESSES.set_forkserver_preload(["burstlock.cli.main", "burstlock.jobs.decode_job", "av", *_IMPORTED_LATE])


def start(arguments, mishap=None, moment=0):
    """A "full" disk takes files of `moment` bytes. A signal comes before that many changes have been made to files.

    The folder `out` is copied to `before` just ahead of a signal. A run with no mishap leaves its count in `changes`.
    """
    process = _PROCESSES.Process(target=_run, args=(Path.cwd(), [*map(str, arguments)], mishap, moment), daemon=True)
    process.start()
    return process


def status_of(process):
    process.join(300)
    return process.exitcode


def _run(folder, arguments, mishap, moment):
    os.chdir(folder)
    sys.stderr = open(os.devnull, "w")  # noqa: PTH123, SIM115 (the limit on files' sizes would hit pytest's capture)
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
    checkpoints._EARLY_SPACING = SPACING
    changes = itertools.count()

    def counted(function):
        def change(*given, **more):
            if next(changes) == moment and isinstance(mishap, signal.Signals):
                _copy(folder / "out", folder / "before")
                os.kill(os.getpid(), mishap)
            return function(*given, **more)

        return change

    for name in _CHANGING_FILES:
        setattr(os, name, counted(getattr(os, name)))
    if mishap == "full":
        resource.setrlimit(resource.RLIMIT_FSIZE, (moment, moment))
    status = main(arguments)
    if mishap is None:
        Path("changes").write_text(str(next(changes)))
    sys.exit(status)


def _copy(folder, copy):
    """Other threads go on meanwhile, so a file may vanish."""
    copy.mkdir()
    for path in [*folder.glob("*"), *folder.glob("*/checkpoint.json")]:
        try:
            shutil.copyfile(path, copy / path.name)
        except (FileNotFoundError, IsADirectoryError):
            continue
