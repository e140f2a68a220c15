"""Write frames in a thread beside the decoder. `VideoWriter` and the decode job are both built on this."""

import contextlib
import itertools
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any, Self, cast

from ..model.frame import MOST_SOUND_CHANNELS, Frame
from ..model.settings import Settings
from ..model.track import scan_of
from .files.output import as_output_error
from .recorder import Pause, Recorder
from .storage import PartStatistics, Storage

_QUEUE_FRAMES = 4
_STALLED_READER_S = 0.5  # how long an abandoned decode waits for a pipe whose reader may never read again
_LEAST_SIDE = 16  # pixels or rows


class Writer:
    """A context manager that writes frames into a storage, and closes that at the end.

    Call `finish` after the last frame. Leaving the block without it abandons the part in hand, unless that is live.
    Each part is committed as it is finished, except in resumable work, whose owner commits them all at the end.
    """

    def __init__(self, storage: Storage) -> None:
        self._storage = storage
        self._destination = storage.destination
        self._recorder = Recorder(storage, self._part_finished)
        self._thread = _WritingThread(self._record)

    @property
    def parts(self) -> list[PartStatistics]:
        """The parts that are finished."""
        return self._recorder.finished

    def write(self, frame: Frame) -> None:
        """Queue a frame. Raises OutputError if an earlier one failed."""
        self._thread.put(self._checked(frame))

    def pause(self, state: dict[str, Any]) -> None:
        """Bring the files up to date after the frames so far. In resumable work, save `state` in a checkpoint then."""
        self._thread.put(Pause(state))

    def resume(self, saved: dict[str, Any], lead_in: Sequence[Frame]) -> None:
        """Take up the `files` of a checkpoint, whose last frames were `lead_in`. Raises StaleWorkError."""
        with as_output_error(self._destination.name):
            self._recorder.resume(saved, [self._checked(frame) for frame in lead_in])

    def finish(self) -> None:
        """Write the frames that are queued, and end the files. Raises OutputError."""
        self._thread.end(abandon=False)
        try:
            self._thread.wait()
        except BaseException:  # Ctrl-C while the encoder drains
            self._abandon()
            raise
        self._thread.check()

    def close(self) -> None:
        try:
            if self._destination.live and self._destination.plain_files() and not self._thread.is_ending:
                self._storage.has_failed = True
                self._thread.end(abandon=False)
                self._thread.wait()
            else:
                self._abandon()
        finally:
            self._storage.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _abandon(self) -> None:
        self._thread.end(abandon=True)
        self._storage.abandon()  # at once, in case a second Ctrl-C cuts the wait short
        self._thread.wait(_STALLED_READER_S if self._destination.is_stream else None)

    def _checked(self, frame: Frame) -> Frame:
        _check_shapes(frame)
        if self._destination.encoding.container.holds_signal and not frame.tbc_fields:
            raise ValueError("a .tbc or a CVBS file needs frames that were decoded with Settings(tbc_fields=True)")
        if frame.pictures and self._destination.encoding.deinterlacer != "best":
            frame = replace(frame, pictures=())
        aspect = self._destination.settings.aspect
        return replace(frame, wide_screen=aspect) if aspect else frame

    def _part_finished(self) -> None:
        if self._thread.is_abandoned:
            raise _AbandonedError
        if not self._storage.checkpoint:  # or a resumed decode would find its own files in its way
            self._storage.commit(self.parts)

    def _record(self, items: Iterator[Frame | Pause]) -> None:
        with as_output_error(self._destination.name), contextlib.ExitStack() as on_failure:
            on_failure.callback(self._salvage if self._destination.live else self._storage.abandon)
            if not self._destination.live:
                on_failure.callback(self._recorder.close)
            self._recorder.record(self._with_pictures(items))
            on_failure.pop_all()

    def _with_pictures(self, items: Iterator[Frame | Pause]) -> Iterator[Frame | Pause]:
        """Deinterlace the frames that the decoder has not, if the best deinterlacer is wanted, or find their pulldown.

        The decode job has the decoder do it, since the stages need more neighbours than a checkpoint gives a writer.
        """
        is_best = self._destination.encoding.deinterlacer == "best"
        for item in items:
            if not _lacks(item, pictures=is_best, pulldown=self._destination.settings.film):
                yield item
                continue
            from ..pipeline.woven_frames import ScannedFrame, with_pictures  # other formats do not wait for it

            if not self._destination.live:  # the first picture is some frames away, but a failure is told at once
                self._storage.begin(len(self.parts) + 1)
            frames = cast("Iterator[Frame]", itertools.chain([item], items))
            scanned = (ScannedFrame(frame, scan_of(frame)) for frame in frames)
            yield from with_pictures(scanned, Settings().thread_count, pulldown_only=not is_best)

    def _salvage(self) -> None:
        self._recorder.salvage()
        with contextlib.suppress(Exception):  # the first error is the one to tell
            self._storage.commit(self.parts)


class _AbandonedError(Exception):
    """Unwinds the writing thread when the decode has failed or been interrupted."""


class _WritingThread:
    """Runs `write` on the items that are put. What that raises comes out of the next `put`, or of `check`."""

    def __init__(self, write: Callable[[Iterator[Frame | Pause]], None]) -> None:
        self.is_ending = False
        self.is_abandoned = False
        self._write = write
        self._changed = threading.Condition()
        self._queue: deque[Frame | Pause] = deque()
        self._error: BaseException | None = None
        self._is_started = False
        self._stopped = threading.Event()

    def put(self, item: Frame | Pause) -> None:
        with self._changed:
            if self.is_ending:
                raise ValueError("the video writer is closed")
            self._start()
            self._changed.wait_for(lambda: len(self._queue) < _QUEUE_FRAMES or self._error is not None)
            self.check()
            self._queue.append(item)
            self._changed.notify_all()

    def end(self, *, abandon: bool) -> None:
        """Say that no more items will come. Those that are queued are still written, unless they are abandoned."""
        with self._changed:
            self.is_ending = True
            self.is_abandoned |= abandon
            self._changed.notify_all()
            is_idle = not self._is_started
            self._is_started = True
        if is_idle:  # no frame came, but resumed files may still have to be ended or closed
            self._run()

    def wait(self, timeout_s: float | None = None) -> None:
        self._stopped.wait(timeout_s)

    def check(self) -> None:
        if self._error is not None:
            raise self._error

    def _start(self) -> None:
        if not self._is_started:
            threading.Thread(target=self._run, name="burstlock-writer", daemon=True).start()
            self._is_started = True

    def _run(self) -> None:
        try:
            self._write(self._queued())
        except _AbandonedError:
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
                self._changed.wait_for(lambda: self._queue or self.is_ending)
                if self.is_abandoned:
                    raise _AbandonedError
                if not self._queue:
                    return
                item = self._queue.popleft()
                self._changed.notify_all()
            yield item


def _lacks(item: Frame | Pause, *, pictures: bool, pulldown: bool) -> bool:
    if not isinstance(item, Frame) or item.progressive:
        return False
    return (pictures and not item.pictures) or (pulldown and not item.pulldown)


def _check_shapes(frame: Frame) -> None:
    shapes = [plane.shape for plane in (frame.y, frame.cb, frame.cr)]
    height, width = shapes[0] if frame.y.ndim == 2 else (0, 0)
    if min(height, width) < _LEAST_SIDE or width % 2 or shapes[1:] != [(height, width // 2)] * 2:
        raise ValueError(f"planes of {shapes} are not a 4:2:2 raster")
    if frame.sound is not None and not (frame.sound.ndim == 2 and 1 <= frame.sound.shape[1] <= MOST_SOUND_CHANNELS):
        raise ValueError(f"sound shaped {frame.sound.shape} is not (samples, 1 to {MOST_SOUND_CHANNELS} channels)")
