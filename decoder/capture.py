"""Open a capture and decode it: the heart of the public interface."""

import math
import os
from collections.abc import Generator, Iterator
from typing import Any, BinaryIO, Self

from numpy.typing import NDArray

from .errors import CaptureError, SettingsError
from .frame import Frame
from .info import CaptureInfo
from .io.capture import open_source
from .pipeline import Pipeline
from .probe.plan import Plan, make_plan
from .report import Report
from .settings import Settings


class Capture:
    """An open capture. `open_capture` makes one."""

    def __init__(self, plan: Plan) -> None:
        self.info: CaptureInfo = plan.info
        self.report = Report(plan.info, plan.settings.separator)  # of the latest call of `frames`
        self._plan = plan
        self._decodes: list[Generator[Frame, None, None]] = []
        self._closed = False

    def frames(self, start_s: float = 0.0, duration_s: float | None = None) -> Iterator[Frame]:
        """Decode the frames that begin in this span, which counts from the capture's first sample.

        A file or an array is sought, and can be decoded again; a stream only once.
        """
        name = self.info.name
        if self._closed:
            raise CaptureError(f"{name} has been closed; open it again")
        if not 0 <= start_s < math.inf or not (duration_s is None or duration_s > 0):
            raise SettingsError("the start must be 0 or later, and the duration more than 0")
        if self.info.duration_s is not None and start_s >= self.info.duration_s:
            raise SettingsError(f"{name} ends at {self.info.duration_s:.2f} s, before the start at {start_s:g} s")
        if self._decodes and not self._plan.reader.source.seekable:
            raise CaptureError(f"{name} is a stream, which can be decoded only once; save it to a file first")
        self.report = Report(self.info, self._plan.settings.separator)
        self._decodes.append(self._decode(Pipeline(self._plan, self.report, start_s, duration_s), start_s, duration_s))
        return self._decodes[-1]

    def __iter__(self) -> Iterator[Frame]:
        return self.frames()

    def close(self) -> None:
        """Stop any decode, and close the file if it was opened by name."""
        self._closed = True
        for decode in self._decodes:
            decode.close()
        self._plan.reader.source.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _decode(self, pipeline: Pipeline, start_s: float, duration_s: float | None) -> Generator[Frame, None, None]:
        report = self.report
        yield from pipeline.frames()
        if not report.frames:
            span = f" from {start_s:g} s" * bool(start_s) + (f" for {duration_s:g} s" if duration_s else "")
            advice = next(iter(self.info.warnings), "check the settings") if not span else "choose another span"
            raise CaptureError(f"{self.info.name} gives no frame{span}; {advice}")


def open_capture(source: str | os.PathLike[str] | BinaryIO | NDArray[Any], settings: Settings | None = None) -> Capture:
    """Open a path, "-" for standard input, a binary file, or an array of samples, and find what signal it holds.

    Raises CaptureError if it cannot be read or holds no video.
    """
    opened = open_source(source)
    try:
        return Capture(make_plan(opened, settings or Settings()))
    except BaseException:
        opened.close()
        raise
