"""The picture that is laid over the decoded one, as from a set's on-screen display or a SCART socket's RGB pins."""

import os
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..model.errors import SettingsError
from ..model.standards import WIDTH

Rgba = NDArray[np.uint8]  # (rows, columns, R'G'B' and alpha)


class Overlay:
    """An open overlay: a picture file, or an array."""

    def __init__(self, source: str | os.PathLike[str] | NDArray[Any]) -> None:
        if not isinstance(source, np.ndarray):
            from ..read.pictures import read_with_alpha  # PyAV is slow to import

            source = read_with_alpha(Path(source))
        if source.ndim != 3 or source.shape[2] != 4 or source.dtype != np.uint8 or not source.size:
            raise SettingsError("an overlay array must be uint8, shaped (rows, columns, 4) for R, G, B and alpha")
        self._picture: Rgba = source

    def picture(self, height: int) -> Rgba:
        """Stretch the overlay to a frame of `height` rows."""
        if self._picture.shape[:2] == (height, WIDTH):
            return self._picture
        from ..read.pictures import stretched_with_alpha  # PyAV is slow to import

        return stretched_with_alpha(self._picture, height)
