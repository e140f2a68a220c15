"""The picture that is laid over the decoded one, as from a set's on-screen display or a SCART socket's RGB pins."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ..model.errors import SettingsError
from ..model.standards import WIDTH

if TYPE_CHECKING:
    from ..read.clip import Clip

Rgba = NDArray[np.uint8]  # (rows, columns, R'G'B' and alpha)


class Overlay:
    """An open overlay: a picture or a video file, or an array. Threads may share it.

    A video begins with the capture's first sample, and begins again when it ends. Its alpha is the fast blanking.
    """

    def __init__(self, source: str | os.PathLike[str] | NDArray[Any]) -> None:
        self._source: Rgba | Clip
        if isinstance(source, np.ndarray):
            if source.ndim != 3 or source.shape[2] != 4 or source.dtype != np.uint8 or not source.size:
                raise SettingsError("an overlay array must be uint8, shaped (rows, columns, 4) for R, G, B and alpha")
            self._source = source
        else:
            from ..read import clip  # PyAV is slow to import

            self._source = clip.Clip(Path(source))

    def number_at(self, time_s: float) -> int:
        """Give the number of the picture that is showing at this time of the capture."""
        return 0 if isinstance(self._source, np.ndarray) else self._source.number_at(time_s)

    def picture(self, number: int, height: int) -> Rgba:
        """Stretch that picture to a frame of `height` rows."""
        picture = self._source if isinstance(self._source, np.ndarray) else self._source.picture(number)
        if picture.shape[:2] == (height, WIDTH):
            return picture
        from ..read.clip import stretched  # PyAV is slow to import

        return stretched(picture, height)

    def close(self) -> None:
        if not isinstance(self._source, np.ndarray):
            self._source.close()
