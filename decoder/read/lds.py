"""The Domesday Duplicator's `.lds`: 10-bit samples, packed, with no header."""

import numpy as np
from numpy.typing import NDArray

from ..model.sample_types import SAMPLE_TYPES
from .source import Layout
from .stores import MadeStore, Store
from .ten_bits import unpack

LAYOUT = Layout(container="lds", sample_type=SAMPLE_TYPES["s16"])
_PACKED_BYTES = 5  # of four samples
_UNPACKED_BYTES = 8
_PIECE_GROUPS = 1 << 14  # few enough to stay in the cache
_EXAMINED_BYTES = 20_000


class LdsStore(MadeStore):
    """The samples as `s16` at the top of the word, which is how ld-lds-converter unpacks it."""

    def __init__(self, packed: Store) -> None:
        self._packed = packed
        if packed.size is not None:
            self.size = packed.size // _PACKED_BYTES * _UNPACKED_BYTES

    def piece(self, offset: int, wanted: int) -> NDArray[np.uint8]:
        group, skip = divmod(offset, _UNPACKED_BYTES)
        packed = np.empty(min(wanted // _UNPACKED_BYTES + 2, _PIECE_GROUPS) * _PACKED_BYTES, np.uint8)
        words = np.empty(self._packed.read_into(group * _PACKED_BYTES, packed) // _PACKED_BYTES * 4, np.uint16)
        unpack(packed, words)
        return words.astype("<u2", copy=False).view(np.uint8)[skip:]

    def release(self, offset: int) -> None:
        self._packed.release(offset // _UNPACKED_BYTES * _PACKED_BYTES)


def looks_packed(store: Store) -> bool:
    """Tell whether the first bytes are far smoother unpacked than as samples of any whole number of bytes."""
    data = np.frombuffer(store.read(0, _EXAMINED_BYTES), np.uint8)
    if len(data) < _EXAMINED_BYTES:
        return False
    words = np.empty(len(data) // _PACKED_BYTES * 4, np.uint16)
    unpack(data, words)
    return 2 * _roughness((words >> 8).astype(np.uint8), 1) < min(_roughness(data, lag) for lag in (1, 2, 3, 4, 8))


def _roughness(data: NDArray[np.uint8], lag: int) -> float:
    """Measure the mean step, the shorter way round. It is 64 for random bytes."""
    return float(np.abs((data[lag:] - data[:-lag]).view(np.int8).astype(np.int16)).mean())
