"""Large arrays that are used again: a fresh one costs more in page faults than a kernel takes to fill it."""

import math
import weakref
from collections import defaultdict
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

Scalar = TypeVar("Scalar", bound=np.generic)

ALIGNMENT = 64
MOST_SPARE = 16  # of one size

_spare: defaultdict[int, list[memoryview]] = defaultdict(list)


def recycled(shape: tuple[int, ...], dtype: type[Scalar]) -> NDArray[Scalar]:
    """An aligned, unfilled array whose memory is handed out again once it and all its views are gone.

    A kernel may read up to ALIGNMENT bytes past either end.
    """
    size = math.prod(shape) * np.dtype(dtype).itemsize
    spare = _spare[size]
    try:
        memory = spare.pop()
    except IndexError:
        fresh = np.zeros(size + 3 * ALIGNMENT, np.uint8)
        start = ALIGNMENT + -fresh.ctypes.data % ALIGNMENT
        memory = fresh[start : start + size].data
    # NumPy's views keep alive the first array that was made from foreign memory: this one.
    array = np.frombuffer(memory, dtype)
    weakref.finalize(array, _give_back, spare, memory).atexit = False
    return array.reshape(shape)


def _give_back(spare: list[memoryview], memory: memoryview) -> None:
    if len(spare) < MOST_SPARE:
        spare.append(memory)
