"""A decode of what cannot be read again, from a pipe or a device: Ctrl-C ends it, and its files are finished."""

import contextlib
import io
import os
import signal
import stat
import sys
import threading
import time
from collections.abc import Iterable
from pathlib import Path
from typing import Any, BinaryIO, Self, cast

from burstlock.decoder.portability import ENDING_SIGNALS, on_console_interrupt
from burstlock.decoder.read.live import LiveStream

from .decoding import CaptureSource

# Keys bounce, and `timeout` signals both a process and its group. Only a signal after this long means "stop waiting".
_PATIENCE_S = 2.0


def is_live(capture: CaptureSource, inputs: Iterable[Path]) -> bool:
    """Tell whether the capture, or another input, can be read only once."""
    if isinstance(capture, str) and capture == "-":
        return True
    if hasattr(capture, "read") and not (isinstance(capture, io.IOBase) and capture.seekable()):
        return True
    return any(map(_is_stream, inputs))


class LiveRecording:
    """A context manager in which the signals that would stop the program end the capture instead.

    Decode `source` in place of the capture. Only the main thread gets signals, and a program's own handlers stay.
    """

    def __init__(self, capture: CaptureSource) -> None:
        self.source = capture
        self._stream: LiveStream | None = None
        self._first_signal: int | None = None
        self._signalled_s = 0.0
        self._handlers: dict[int, Any] = {}
        self._owned = contextlib.ExitStack()

    @property
    def is_interrupted(self) -> bool:
        return self._first_signal is not None

    @property
    def must_stop(self) -> bool:
        """Whether the caller has to stop taking frames, since the capture is not a stream that can be ended."""
        return self.is_interrupted and self._stream is None

    def __enter__(self) -> Self:
        with contextlib.suppress(OSError):  # opening the capture in the usual way will say what is wrong
            self._stream = self._open_stream()
        if self._stream:
            self.source = cast(BinaryIO, self._stream)
        if threading.current_thread() is threading.main_thread():
            for number in ENDING_SIGNALS:
                if signal.getsignal(number) in (signal.default_int_handler, signal.SIG_DFL):
                    self._handlers[number] = signal.signal(number, self._on_signal)
        if self._stream and signal.SIGINT in self._handlers:
            self._owned.enter_context(on_console_interrupt(self._stream.end))
        return self

    def __exit__(self, *_: object) -> None:
        for number, handler in self._handlers.items():
            signal.signal(number, handler)
        self._owned.close()
        if self._first_signal is not None and self._handlers[self._first_signal] == signal.SIG_DFL:
            signal.raise_signal(self._first_signal)  # the program would have ended by it, and now may

    def _open_stream(self) -> LiveStream | None:
        if not isinstance(self.source, str | os.PathLike):
            return None
        if self.source == "-":
            file = getattr(getattr(sys.stdin, "buffer", None), "raw", None)
            return LiveStream(file, "standard input", None) if file else None
        path = Path(self.source)
        if not _is_stream(path):
            return None
        return LiveStream(self._owned.enter_context(path.open("rb", buffering=0)), os.fspath(self.source), path)

    def _on_signal(self, number: int, _: object) -> None:
        if self._first_signal is None:
            self._first_signal = number
            self._signalled_s = time.monotonic()
            if self._stream:
                self._stream.end()
        elif time.monotonic() - self._signalled_s > _PATIENCE_S:
            raise KeyboardInterrupt


def _is_stream(path: Path) -> bool:
    try:
        mode = path.stat().st_mode
    except (OSError, ValueError):
        return False
    return stat.S_ISFIFO(mode) or stat.S_ISCHR(mode) or stat.S_ISSOCK(mode)
