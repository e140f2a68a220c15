"""Where tasks run: on this machine, or on a Dask cluster."""

import contextlib
import logging
import uuid
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

from burstlock.decoder.model.errors import BurstlockError

from .task import supervise

_LOST = "the scheduler at {} has gone; what is finished is kept, so start it and run the batch again"


class ClusterError(BurstlockError):
    """The scheduler cannot be used."""


@dataclass(frozen=True, kw_only=True)
class Executor:
    submit: Callable[[bytes], Future[bytes]]
    room: Callable[[], int]  # how many tasks it can run at once just now
    explain: Callable[[BaseException], str] = repr  # why a task gave no outcome; may raise ClusterError


@contextlib.contextmanager
def local(jobs: int) -> Iterator[Executor]:
    with ThreadPoolExecutor(jobs) as pool:
        yield Executor(submit=lambda task: pool.submit(supervise, task), room=lambda: jobs)


@contextlib.contextmanager
def cluster(address: str, jobs: int | None) -> Iterator[Executor]:
    """The scheduler gives the task of a worker that died to another, which resumes it from the shared folder."""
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
        import distributed
    except ImportError:
        raise ClusterError('--scheduler needs Dask; in burstlock\'s source, run `pip install ".[cluster]"`') from None
    return distributed
