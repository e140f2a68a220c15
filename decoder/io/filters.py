"""FFmpeg's filters, fed with planes."""

from collections.abc import Sequence
from fractions import Fraction

import av
import av.filter
import numpy as np

from ..standards import WIDTH, Scan
from .track import Planes

_PIXEL_FORMAT = "yuv422p10le"


class Filter:
    """A chain of filters, each given as its name and its arguments."""

    def __init__(self, scan: Scan, chain: Sequence[tuple[str, str]]) -> None:
        self._height = scan.height
        self._count = 0
        self._graph = graph = av.filter.Graph()
        source = graph.add_buffer(
            width=WIDTH, height=scan.height, format=av.VideoFormat(_PIXEL_FORMAT), time_base=Fraction(1)
        )
        graph.link_nodes(source, *(graph.add(*link) for link in chain), graph.add("buffersink")).configure()

    def push(self, planes: Planes) -> list[av.VideoFrame]:
        """Put a picture in, and return the frames that are ready."""
        frame = av.VideoFrame(WIDTH, self._height, _PIXEL_FORMAT)
        for target, plane in zip(planes_of(frame), planes, strict=True):
            target[:] = plane
        frame.pts = self._count
        self._count += 1
        self._graph.push(frame)
        return self._ready()

    def flush(self) -> list[av.VideoFrame]:
        """End the input, and return the frames that were held back."""
        self._graph.push(None)
        return self._ready()

    def _ready(self) -> list[av.VideoFrame]:
        frames = []
        while True:
            try:
                frames.append(self._graph.vpull())
            except (BlockingIOError, EOFError):
                return frames


def planes_of(frame: av.VideoFrame) -> Planes:
    """Views of a ten-bit frame's planes, without the padding of their rows."""
    return tuple(
        np.frombuffer(memoryview(plane), "<u2").reshape(plane.height, -1)[:, : plane.width] for plane in frame.planes
    )
