"""FFmpeg's filters, fed with planes."""

from collections.abc import Sequence
from fractions import Fraction

import av
import av.filter
import numpy as np

from ..model.frame import Planes


class Filter:
    """A chain of filters, each given as its name and its arguments, for pictures of the size and depth of `like`."""

    def __init__(self, like: Planes, chain: Sequence[tuple[str, str]]) -> None:
        self._height, self._width = like[0].shape
        self._format = "yuv422p" if len(like[1]) == self._height else "yuv420p"
        self._format += "" if like[0].dtype == np.uint8 else "10le"
        self._count = 0
        self._graph = graph = av.filter.Graph()
        source = graph.add_buffer(
            width=self._width, height=self._height, format=av.VideoFormat(self._format), time_base=Fraction(1)
        )
        graph.link_nodes(source, *(graph.add(*link) for link in chain), graph.add("buffersink")).configure()

    def push(self, planes: Planes) -> list[av.VideoFrame]:
        """Put a picture in, and return the frames that are ready."""
        frame = av.VideoFrame(self._width, self._height, self._format)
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
    """Views of a planar frame's planes, without the padding of their rows."""
    dtype = "u1" if frame.format.components[0].bits == 8 else "<u2"
    return tuple(
        np.frombuffer(memoryview(plane), dtype).reshape(plane.height, -1)[:, : plane.width] for plane in frame.planes
    )
