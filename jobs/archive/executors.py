"""Run each task in a process of its own, on this machine or on a Dask cluster, so that a crash costs only that."""

import contextlib
import logging
import os
import signal
import socket
import subprocess
import sys
import tempfile
import uuid
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from burstlock.decoder.model.errors import BurstlockError

from ..stored_json import as_json, from_json
from .task import Task, TaskOutcome

_POLL_S = 0.2  # between checks of whether the run has ended
_KILLED = -9  # the exit status after SIGKILL
_LOST = "the scheduler at {} has gone; what is finished is kept, so start it and run the batch again"


class ClusterError(BurstlockError):
    """The scheduler cannot be used."""


@dataclass(frozen=True, kw_only=True)
class Executor:
    """Somewhere to run tasks. A task and its outcome are JSON."""

    submit: Callable[[bytes], Future[bytes]]
    room: Callable[[], int]  # how many tasks it can run at once just now
    explain: Callable[[BaseException], str] = repr  # why a task gave no outcome; may raise ClusterError


@contextlib.contextmanager
def local(jobs: int) -> Iterator[Executor]:
    with ThreadPoolExecutor(jobs) as pool:
        yield Executor(submit=lambda task: pool.submit(supervise, task), room=lambda: jobs)


@contextlib.contextmanager
def cluster(address: str, jobs: int | None) -> Iterator[Executor]:
    """Connect to a Dask scheduler. It gives the task of a worker that died to another, which resumes it."""
    dask = _distributed()
    # Its loggers, which have levels of their own, would show tracebacks of what is reported here.
    for name in ("distributed", "distributed.client"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
    if not address.strip():  # for which Dask would start a cluster of its own
        raise ClusterError("the scheduler's address is empty; write it as tcp://HOST:8786")
    try:
        client = dask.Client(address.strip(), set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise ClusterError(
            f"cannot reach a Dask scheduler at {address} ({error}); start one with `dask scheduler`,"
            " and write its address as tcp://HOST:8786"
        ) from None

    @contextlib.contextmanager
    def connected() -> Iterator[None]:
        try:
            if client.status == "running":
                yield
                return
        except Exception as error:  # Dask has several kinds for this
            if client.status == "running" and not isinstance(error, OSError):
                raise
        raise ClusterError(_LOST.format(address))

    def submit(task: bytes) -> Future[bytes]:
        future: Future[bytes] = Future()
        with connected():
            # A key of its own: a task is to be run anew, whatever an earlier one of its kind gave.
            remote = client.submit(supervise, task, key=f"burstlock-{uuid.uuid4()}")
            remote.add_done_callback(lambda remote: _collect(remote, future))
        return future

    def room() -> int:
        """No more are submitted than can run: tasks that last hours should go to whichever worker is free first."""
        with connected():
            threads: int = sum(client.nthreads().values())
        return jobs or threads

    def explain(error: BaseException) -> str:
        if isinstance(error, dask.KilledWorker):
            return "every worker that was given it died; see their logs"
        if isinstance(error, CancelledError) or not isinstance(error, Exception):
            raise ClusterError(_LOST.format(address))
        return f"the cluster could not run it ({error!r}); install this burstlock on the scheduler and every worker"

    with client:
        yield Executor(submit=submit, room=room, explain=explain)


def _collect(remote: Any, future: Future[bytes]) -> None:
    """Dask computes a result again if it is still held when its worker dies, which here would be a whole decode."""
    try:
        outcome = remote.result()
    except BaseException as error:  # asyncio's cancellation is no Exception
        future.set_exception(error)
    else:
        remote.release()
        future.set_result(outcome)


def _distributed() -> Any:
    try:
        import distributed  # an extra, and slow to import
    except ImportError:
        raise ClusterError('--scheduler needs Dask; in burstlock\'s source, run `pip install ".[cluster]"`') from None
    return distributed


def supervise(task_json: bytes) -> bytes:
    """Turn a Task into its TaskOutcome, both as JSON. This runs in a thread of the batch, or of a Dask worker."""
    task = from_json(Task, task_json)
    run = Path(task.progress).parent
    if not run.is_dir():
        unseen = f"{socket.gethostname()} cannot see {task.folder}; mount it under that name on every machine"
        return as_json(TaskOutcome(error=unseen))
    # Not multiprocessing: a Dask worker is a daemon, to which that allows no children.
    command = [sys.executable, "-P", "-m", f"{__package__}.task"]  # -P: import nothing from the current folder
    with tempfile.TemporaryFile() as said, tempfile.TemporaryFile() as errors:
        with subprocess.Popen(command, bufsize=0, stdin=subprocess.PIPE, stdout=said, stderr=errors) as child:
            assert child.stdin is not None
            with contextlib.suppress(OSError):  # it has died already, and its status will say so
                child.stdin.write(task_json + b"\n")
            while child.poll() is None:
                if not run.is_dir():
                    child.kill()
                with contextlib.suppress(subprocess.TimeoutExpired):
                    child.wait(_POLL_S)
        said.seek(0)
        if child.returncode == 0 and (lines := said.read().splitlines()):
            return lines[-1]
        errors.seek(max(0, errors.seek(0, os.SEEK_END) - 300))
        return as_json(TaskOutcome(error=_death(child.returncode, errors.read().decode(errors="replace"))))


def _death(status: int, last_words: str) -> str:
    if status == _KILLED:
        return "its process was killed, perhaps for lack of memory; run the batch again"
    how = signal.strsignal(-status) if status < 0 else f"exit status {status}"
    causes = [str(how), *last_words.strip().splitlines()[-1:]]
    return f"its process ended early ({': '.join(causes)}); try `burstlock decode` on it"
