"""What writes a file: a sink for frames, or for a video format one for pictures at the track's own rate."""

from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from ...model.frame import Frame, Planes
from ...model.track import Track


class Picture(NamedTuple):
    """One frame of a file, in 4:2:2."""

    planes: Planes


class Sink(Protocol):
    """Writes frames to one or more files. Failures to write are OSErrors.

    One that is made with what `save` returned goes on from there, or raises StaleWorkError.
    """

    def write(self, frame: Frame) -> None: ...

    def save(self) -> Any:
        """Hand all that was written to the system, and return the state as data that JSON can hold."""

    def finish(self, track: Track) -> None:
        """Write whatever is held back, and the end of the file. `track` has the aspect of most of the frames."""

    def close(self) -> None:
        """Let go of the files, finished or not."""


class PictureSink(Protocol):
    """A sink for a video format, which takes pictures at the track's own rate, and sound apart from them."""

    def write(self, picture: Picture) -> None: ...

    def write_sound(self, sound: NDArray[np.float32]) -> None:
        """Write sound that is shaped (samples, channels). It is called only if the track has sound."""

    def save(self) -> Any: ...

    def finish(self, track: Track) -> None: ...

    def close(self) -> None: ...
