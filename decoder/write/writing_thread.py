"""The thread that writes beside the decoder, and the short queue that feeds it."""

import threading
from collections import deque
from collections.abc import Callable, Iterator

from ..model.frame import Frame
from .splitting import Pause

_QUEUE_FRAMES = 4


class AbandonedError(Exception):
    """Unwinds the writing thread when the decode has failed or been interrupted."""


class WritingThread:
    """Runs `write` on the items that are put. What that raises comes out of the next `put`, or of `check`."""

    def __init__(self, write: Callable[[Iterator[Frame | Pause]], None]) -> None:
        self._write = write
        self._changed = threading.Condition()
        self._queue: deque[Frame | Pause] = deque()
        self._error: BaseException | None = None
        self._stopped = threading.Event()
        self._closing = self.abandoned = self.started = False

    def start(self) -> None:
        if not self.started:
            threading.Thread(target=self._run, name="burstlock-writer", daemon=True).start()
            self.started = True

    def put(self, item: Frame | Pause) -> None:
        with self._changed:
            if self._closing:
                raise ValueError("the video writer is closed")
            self.start()
            self._changed.wait_for(lambda: len(self._queue) < _QUEUE_FRAMES or self._error is not None)
            self.check()
            self._queue.append(item)
            self._changed.notify_all()

    def end(self, *, abandon: bool) -> None:
        """No more items will come. Those that are queued are still written, unless it is abandoned."""
        with self._changed:
            self._closing = True
            self.abandoned |= abandon
            self._changed.notify_all()

    def wait(self, timeout_s: float | None) -> None:
        self._stopped.wait(timeout_s)

    def check(self) -> None:
        if self._error is not None:
            raise self._error

    def _run(self) -> None:
        try:
            self._write(self._queued())
        except AbandonedError:
            pass
        except BaseException as error:
            with self._changed:
                self._error = error
                self._changed.notify_all()
        finally:
            self._stopped.set()

    def _queued(self) -> Iterator[Frame | Pause]:
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._queue or self._closing)
                if self.abandoned:
                    raise AbandonedError
                if not self._queue:
                    return
                item = self._queue.popleft()
                self._changed.notify_all()
            yield item
