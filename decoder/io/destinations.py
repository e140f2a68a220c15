"""Where a decode's tracks go: to standard output, or to a file and its numbered successors."""

import itertools
import os
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path

from ..errors import OutputError
from .codecs import Encoding
from .output import PendingFile, check_output, fitted_name, is_special, refuse_input
from .track import Sink, Track
from .y4m import Y4mSink

STANDARD_OUTPUT = "standard output"


class StandardOutput:
    """Takes one track, as YUV4MPEG2."""

    name = STANDARD_OUTPUT
    is_stream = True

    def __init__(self, inputs: Iterable[Path]) -> None:
        self.paths: list[Path] = []
        try:
            self._descriptor = sys.stdout.fileno()
            status = os.fstat(self._descriptor)
        except (AttributeError, OSError, ValueError):
            raise OutputError("standard output is not open for video; name a file to write") from None
        if os.isatty(self._descriptor):
            raise OutputError("standard output is a terminal; pipe it to a player or an encoder, or name a file")
        refuse_input(self.name, status, inputs)

    def open(self, track: Track) -> Sink:
        return Y4mSink(os.dup(self._descriptor), track)

    def publish(self) -> None:
        """What has been written is with the reader already."""

    def discard(self) -> None:
        """What has been written cannot be taken back."""


class Files:
    """Takes one track a file: NAME.EXT, then NAME-2.EXT, NAME-3.EXT."""

    def __init__(self, path: Path, encoding: Encoding, overwrite: bool, inputs: Iterable[Path]) -> None:
        self.name = str(path)  # of the file in hand
        self.paths: list[Path] = []
        self._path = path
        self._encoding = encoding
        self._overwrite = overwrite
        self._inputs = tuple(inputs)
        self._names = self._free_names()
        self._pending: PendingFile | None = None
        check_output(path, overwrite, self._inputs)
        self.is_stream = is_special(path)
        if encoding.container.quicktime and path.is_fifo():
            raise OutputError(f"{path} is a pipe, which this format cannot be written to; use .mkv or .y4m")
        if encoding.codec is not None:
            from .encoder import check_available  # PyAV is slow to import, and YUV4MPEG2 does without it

            check_available(encoding.codec, self.name)

    def open(self, track: Track) -> Sink:
        self.name = str(next(self._names))
        self._pending = PendingFile(Path(self.name))
        if self._encoding.codec is None:
            descriptor = os.open(self._pending.temporary, os.O_WRONLY | getattr(os, "O_BINARY", 0))
            if os.isatty(descriptor):
                os.close(descriptor)
                raise OutputError(f"{self.name} is a terminal; name a file to write")
            return Y4mSink(descriptor, track)
        from .encoder import EncoderSink

        return EncoderSink(self._pending.temporary, track, self._encoding)

    def publish(self) -> None:
        """Give the file in hand its name, or the next free one if that was taken meanwhile."""
        assert self._pending is not None
        while not self._pending.publish(Path(self.name), self._overwrite):
            self.name = str(next(self._names))
        self.paths.append(Path(self.name))
        self._pending = None

    def discard(self) -> None:
        """Remove the file in hand, if there is one."""
        if (pending := self._pending) is not None:
            pending.discard()

    def _free_names(self) -> Iterator[Path]:
        yield self._path
        for number in itertools.count(2):
            path = self._path.with_name(fitted_name(self._path.stem, f"-{number}{self._path.suffix}"))
            if not os.path.lexists(path) or (self._overwrite and self._may_replace(path)):
                yield path

    def _may_replace(self, path: Path) -> bool:
        try:
            check_output(path, True, [*self._inputs, *self.paths])
        except OutputError:
            return False
        return not is_special(path)
